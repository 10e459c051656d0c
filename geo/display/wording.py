"""Put findings into words, so that every page and the report describe them alike."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from geo.base.arrays import Column
from geo.base.text import count, km, number
from geo.display import symbols
from geo.earth import places
from geo.engine.assessment import CLEAR, Assessment, Finding
from geo.engine.contours import Contour
from geo.engine.coverage import compared, look_up
from geo.engine.verdicts import LEVELS, Level
from geo.results.causes import causes
from geo.results.features import line_label
from geo.results.filters import were_compared
from geo.review.comparison import Difference
from geo.study.decisions import standing
from geo.study.model import FindingKey, Study
from geo.study.stations import Stations

WOULD_CLEAR = "clear on its own figures"
"""The remark on a threshold conflict that the calculated method would clear."""
_STATUSES = np.array(["Clear", "Not assessed", "Conflict"], dtype=object)


@dataclass(frozen=True)
class Chip:
    tone: str
    words: str


def headline(assessment: Assessment) -> list[Chip]:
    """Return the coloured labels of the headline, which count a study's findings.

    They are green only when something was compared, everything was assessed and nothing was found.
    """
    if not len(assessment.study.stations):
        return [Chip("plain", "No stations yet")]
    found = counts(assessment)
    if not found:
        found = [Chip("plain", "Nothing to compare") if compared(assessment).nothing else Chip("good", "No conflicts")]
    return found + reservations(assessment)


def counts(assessment: Assessment) -> list[Chip]:
    """Return the labels that count the conflicts, the violations and what was not assessed, where there are any."""
    conflicts, violations, unassessed, _ = map(assessment.count, LEVELS)
    chips = [
        Chip("bad", count(conflicts, "conflict")) if conflicts else None,
        Chip("bad", count(violations, "violation")) if violations else None,
        Chip("doubt", f"{number(unassessed, 0)} not assessed") if unassessed else None,
    ]
    return [chip for chip in chips if chip]


def reservations(assessment: Assessment) -> list[Chip]:
    """Return the labels that qualify a headline: any warnings, and that the general budget was switched off."""
    warnings = assessment.count("warning")
    found = [Chip("doubt", count(warnings, "warning"))] * bool(warnings)
    return found + [Chip("plain", "Five Recommendations only")] * assessment.context.only_recommendations


def statuses(assessment: Assessment) -> Column:
    """Return each station's status in words."""
    alone = (assessment.status == CLEAR) & ~were_compared(assessment)
    return np.where(alone, "Not compared", _STATUSES[assessment.status])


def is_fault(finding: Finding) -> bool:
    return finding.level in ("conflict", "violation")


def opens(finding: Finding) -> bool:
    """Test whether a finding opens in a panel of its own. Any other is listed in its station's panel."""
    return is_fault(finding) or len(finding.rows) == 2


def worst_findings(assessment: Assessment, limit: int, row: int | None = None) -> list[Finding]:
    """Return the worst conflicts and then the violations, keeping room for some of each."""
    violations = list(islice(assessment.findings("violation", row), limit))
    violations += [finding for finding, sources in assessment.broken_sums if row is not None and row in sources]
    conflicts = list(assessment.conflicts(limit, row))
    room = max(limit // 2, limit - len(violations))
    return [*conflicts[:room], *violations][:limit]


def worst_and_decided(assessment: Assessment, limit: int) -> tuple[list[Finding], list[Finding]]:
    """Return two lists: the worst findings followed by any others with a decision, and all with a decision."""
    decided = [finding for key in assessment.study.decisions if (finding := assessment.find(key))]
    return list({item.key: item for item in (*worst_findings(assessment, limit), *decided)}.values()), decided


def standing_with_note(study: Study, key: FindingKey) -> str:
    decision = study.decisions.get(key)
    return standing(study, key) + (f": {decision.note}" if decision and decision.note else "")


def whereabouts(stations: Stations, row: int) -> str:
    """Describe a station's place, such as "12 km east of Rodez". A satellite has none."""
    if stations.kind(row) == "satellite":
        return ""
    place = places.describe(lat=float(stations.lat[row]), lon=float(stations.lon[row]))
    if not (track := stations.track(row)):
        return place
    return f"starts {place}" if track.is_route else f"an area with a corner {place}"


def pairing(finding: Finding) -> str:
    return " → ".join(reversed(finding.names))


def difference_cells(item: Difference) -> dict[str, str]:
    def state(finding: Finding | None) -> str:
        return "no finding" if finding is None else line_label(finding) or "violation"

    assert item.finding.rule
    return {
        "Change": item.change.capitalize(),
        "Stations": pairing(item.finding),
        "Rule": item.finding.rule.title,
        "In the baseline": state(item.before),
        "Now": "unknown" if item.change == "no longer assessed" else state(item.after),
    }


def own_figures(assessment: Assessment) -> str:
    """Say how many threshold conflicts the calculated method would clear. The text is empty if there are none."""
    clearing, total = assessment.would_clear_count, assessment.count("conflict")
    if not clearing:
        return ""
    if clearing == total:
        return f"{'It' if total == 1 else 'All of them'} would be clear on the stations' own figures."
    others = "The other is" if total - clearing == 1 else f"The other {number(total - clearing, 0)} are"
    return f"{number(clearing, 0)} of them would be clear on the stations' own figures. {others} listed first."


def overview(assessment: Assessment) -> str:
    """Sum up the results in a few sentences, for readers who are not engineers."""
    conflicts, violations, unassessed, _ = map(assessment.count, LEVELS)
    parts = []
    if conflicts:
        close = not any(rule and rule.by_margin for rule, *_ in assessment.causes("conflict"))
        pairs = count(conflicts, "pair of stations is", "pairs of stations are")
        parts.append(f"{pairs} {'too close together' if close else 'in conflict'}.")
        parts += filter(None, [own_figures(assessment)])
    if violations:
        parts.append(f"A limit is broken in {count(violations, 'case')}.")
    if unassessed:
        doubtful = count(unassessed, "station or path", "stations or paths")
        parts.append(f"{doubtful} could not be assessed, and must not be taken as clear.")
    if not len(assessment.study.stations):
        return "The study has no stations yet."
    if not parts and compared(assessment).nothing:
        return compared(assessment).sentence
    return " ".join(parts) or "No station in this study is too close to another, and none breaks a limit."


def coverage(assessment: Assessment) -> str:
    """Say what was compared, in a sentence to follow `overview`."""
    sentence = compared(assessment).sentence
    return sentence if len(assessment.study.stations) and sentence != overview(assessment) else ""


def by_distance(finding: Finding) -> bool:
    return bool(finding.pair_rule) and not finding.in_decibels


def past_decisions(assessment: Assessment) -> list[dict[str, str]]:
    study = assessment.study
    return [
        {
            "The finding was": item.summary, "Now": _fate(assessment, key), "State": standing(study, key),
            "Note": item.note, "Decided": item.date,
        }
        for key, item in study.decisions.items()
        if not assessment.find(key)
    ]  # fmt: skip


def _fate(assessment: Assessment, key: FindingKey) -> str:
    """Say what became of a finding that is gone: it may be clear, not assessed, or its station deleted."""
    stations = assessment.study.stations
    if not all(station_id in stations for station_id in key[1]):
        return "Station deleted"
    if pair := look_up(assessment, key):
        return pair.level.replace("_", " ").capitalize()
    doubts = (item for row in map(stations.row, key[1]) for item in assessment.findings("not_assessed", row))
    return "Not assessed" if any(len(item.rows) == 1 for item in doubts) else "No finding"


def ring_legend(contours: Iterable[Contour]) -> list[dict[str, Any]]:
    """Return a legend entry for each rule, with its distance if all its rings share one."""
    by_rule: dict[str, list[Contour]] = {}
    for contour in contours:
        by_rule.setdefault(contour.rule.title, []).append(contour)
    entries = []
    for title, members in by_rule.items():
        sizes = {"" if item.varies else km(item.distance_km) for item in members if not item.is_guide}
        words = f"{sizes.pop()}: {title}" if len(sizes) == 1 and "" not in sizes else title
        if members[0].by_budget:
            words = "Contour for a typical station on the same channel"
        elif not members[0].rule.has_contours:
            words = f"{title}: {' and '.join(dict.fromkeys(item.note.partition(' from')[0] for item in members))}"
        entries.append({"words": words, "colour": members[0].rule.colour, "dash": symbols.dash(members[0].rule)})
    return entries


def by_cause(
    assessment: Assessment, level: Level, most_named: int, row: int | None = None
) -> Iterator[tuple[str, str]]:
    """Yield a heading with a count, and the first few names, for each cause of one level's findings.

    With `row`, only the findings of that station are counted.
    """
    for cause in causes(assessment, level, row):
        yield cause.heading + f", for {cause.amount}" * (len(cause) > 1), f"{cause.named(most_named)}."
