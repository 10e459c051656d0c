"""The report: one self-contained HTML file, laid out for A4. Its first page can be read alone."""

import html
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice
from typing import Any

import numpy as np

from geo.base.text import number
from geo.charts.findings import of_finding
from geo.display import glossary, markup, wording
from geo.documents import path_profile, report_annexes, summary
from geo.documents.cast import Cast
from geo.documents.svg_chart import svg_chart
from geo.documents.svg_map import legend, svg_map
from geo.earth import nationality
from geo.earth.terrain import Terrain
from geo.engine import explain
from geo.engine.assessment import Assessment, Finding, assess, context_of
from geo.engine.verdicts import Level
from geo.formats import receipts
from geo.results import passages
from geo.results.extract import Extract
from geo.results.features import line_label
from geo.results.whereabouts import country_codes
from geo.review import countries, profile, summits
from geo.review.candidates import Candidate
from geo.review.comparison import differences
from geo.rules.groups import Group
from geo.study.decisions import standing
from geo.study.kinds import KINDS
from geo.study.model import Study
from geo.version import __version__

MOST_WORKED = 6
MOST_DECIDED_WORKED = 100
MOST_ROWS = 2000
_MOST_ON_FIRST_PAGE = 4
_MOST_NAMED = 30
_MARKUP = re.compile("<[^>]*>")


@dataclass(frozen=True)
class _Entry:
    """A conflict or a violation, with its number in the report."""

    number: int
    finding: Finding
    assessment: Assessment

    @property
    def state(self) -> str:
        return standing(self.assessment.study, self.finding.key)


def render(
    subject: Assessment | Extract | Sequence[Candidate], remarks: Sequence[str] = (), terrain: Terrain | None = None
) -> str:
    """Write the report of a whole study, of one party's extract from it, or of candidate sites side by side.

    `remarks` are the warnings from reading the input files. `terrain` is for the path profiles and the baseline, which
    may use elevation files when the study's own method does not.
    """
    subject = Extract.whole(subject) if isinstance(subject, Assessment) else subject
    candidates = [] if isinstance(subject, Extract) else list(subject)
    parts = [subject] if isinstance(subject, Extract) else [item.extract for item in candidates]
    first = parts[0]
    study, context, is_whole = first.assessment.study, first.assessment.context, not first.filter
    terrain, today = terrain or context.terrain, date.today().isoformat()
    cast, entries = Cast.of(parts), _entries(parts)
    total = sum(part.assessment.fault_count for part in parts)
    states = Counter(item.state for item in entries)
    states["Open"] += total - len(entries)
    baseline = study.baseline and assess(study.baseline, context_of(study.baseline, terrain=terrain))
    changes = differences(baseline, first.assessment) if baseline else []
    worst = [] if candidates else _varied(entries, _MOST_ON_FIRST_PAGE)
    places, worked = _places(cast), _to_work(entries, max(MOST_WORKED, len(parts)))
    compared = [(item.verdict, item.cells()) for item in candidates]
    sentences = [(item.number, explain.sentence(item.finding, context)) for item in worst]
    overview = (
        summary.of_candidates(candidates) if candidates else f"{summary.overview(first)} {summary.by_receiver(first)}"
    )
    paragraphs = [*study.conclusion.strip().splitlines(), overview, *(words for _, words in sentences)]
    map_px = _room_for_map(study, paragraphs, [cells for _, cells in compared])
    # The general budget's contours reach far beyond its stations, so they have a second map.
    near, wide = (replace(cast, drawn=[at for at in cast.drawn if at[1].by_budget == it]) for it in (False, True))
    body = markup.render(
        "report.html",
        study=study, version=__version__, today=today, method=context.method,
        method_words=summary.METHODS[context.method], meaning=summary.MEANING, subject=summary.subject(parts),
        chips=[] if candidates else summary.chips(first),
        overview=overview, by_budget=any(part.uses_general_budget for part in parts), budget_words=summary.BUDGET,
        candidates=compared, total=total,
        states=[f"{number(amount, 0)} {state.lower()}" for state, amount in states.items() if amount],
        worst=sentences,
        map=svg_map(near, [item.finding for item in entries], context, study.overlays, map_px),
        legend=legend(cast, near.drawn), rings=bool(near.drawn), unringed=cast.unringed,
        wide_map=svg_map(wide, [], context, study.overlays, 420) + legend(cast, wide.drawn) if wide.drawn else "",
        station_total=len(cast.stations),
        rows=[_row(item, places) for item in entries], busiest=list(_busiest(parts)),
        worked=[_worked(item, terrain, (at / len(worked))) for at, item in enumerate(worked)],
        past=[row for part in parts for row in wording.past_decisions(part.assessment)],
        has_baseline=bool(baseline), change_total=len(changes),
        changes=[wording.difference_cells(item) for item in changes[:MOST_ROWS]],
        unassessed=_causes(parts, "not_assessed"), warnings=_causes(parts, "warning"),
        cautions=list(dict.fromkeys(words for part in parts for words in part.cautions)),
        alone=summary.names([name for part in parts for name in summary.not_compared(part)], _MOST_NAMED),
        hints=[words for part in parts for words in summits.warnings(part.assessment, part.chosen)]
        + profile.station_hints(cast.stations, terrain) + _file_warnings(context.terrain, is_whole, remarks),
        countries=list(report_annexes.countries_reached(cast, context)), plots=report_annexes.plots(cast, context),
        stations=list(report_annexes.station_rows(cast)), defaults=list(report_annexes.defaults(cast.stations)),
        recommendations=report_annexes.recommendations_used(parts),
        credits=[countries.CREDIT, *(terrain.credits if terrain else ())],
        # The names of files, and what was said of their rows, can tell of the stations that a filter left out.
        remarks=remarks if is_whole else (), receipts=receipts.saved(study.receipts), receipt_header=receipts.HEADER,
        terrain=_terrain_words(context.terrain, is_whole),
    )  # fmt: skip
    terms = glossary.terms_in(html.unescape(_MARKUP.sub(" ", body)))
    return markup.render(
        "report_frame.html", body=body, terms=terms, title=study.title, version=__version__, today=today
    )


def _room_for_map(study: Study, paragraphs: Sequence[str], candidates: Sequence[dict[str, list[str]]]) -> int:
    """Estimate the height, in pixels, that the text of the first page leaves for the map."""
    lines = (
        4 * bool(study.conclusion) + 2 * (len(study.title) // 45) + sum(len(text) // 100 + 1.1 for text in paragraphs)
    )
    lines += sum(0.8 * max(len("".join(cell)) / 22 + len(cell) for cell in cells.values()) for cells in candidates)
    return int(np.clip(690 - 19 * lines, 240, 520))


def _terrain_words(terrain: Terrain | None, is_whole: bool) -> list[str]:
    if not terrain:
        return []
    return terrain.listing() if is_whole else ["Heights were taken from elevation files."]


def _file_warnings(terrain: Terrain | None, is_whole: bool, remarks: Sequence[str]) -> list[str]:
    """Return the warnings on elevation files that the remarks do not show. A report for one party names no file."""
    if not (terrain and terrain.warnings):
        return []
    if not is_whole:
        return ["The heights in an elevation file may have been misread. The report of the whole study says why."]
    return [words for words in terrain.warnings[:30] if words not in remarks[:30]]


def _entries(parts: Sequence[Extract]) -> list[_Entry]:
    found = (
        (finding, part.assessment)
        for part in parts
        for finding in wording.worst_and_decided(part.assessment, MOST_ROWS // len(parts))[0]
    )
    return [_Entry(at, *item) for at, item in enumerate(found, 1)]


def _varied(entries: Sequence[_Entry], most: int) -> list[_Entry]:
    return [entries[at] for at in summary.most_telling([item.finding for item in entries], most)]


def _to_work(entries: Sequence[_Entry], most: int) -> list[_Entry]:
    decided = (item for item in entries if item.finding.key in item.assessment.study.decisions)
    numbers = {item.number for item in (*_varied(entries, most), *islice(decided, MOST_DECIDED_WORKED))}
    return [item for item in entries if item.number in numbers]


def _causes(parts: Sequence[Extract], level: Level) -> list[tuple[str, str]]:
    return list(dict.fromkeys(item for part in parts for item in wording.by_cause(part.assessment, level, _MOST_NAMED)))


def _places(cast: Cast) -> dict[str, str]:
    """Describe each station that has a finding by its position, country and frequency."""
    stations, rows, names = cast.stations, np.flatnonzero(cast.status), nationality.names()
    places = {}
    for row, code in zip(rows.tolist(), country_codes(stations, rows), strict=True):
        stated = Group.of(stations, row).own("frequency_mhz")
        frequency = f"{number(stated, 3)} MHz" if stated is not None else ""
        facts = [report_annexes.position(stations, row), names.get(code), frequency.replace(" ", "\u00a0")]
        places[stations.ids[row]] = " · ".join(filter(None, facts))
    return places


def _row(entry: _Entry, places: dict[str, str]) -> dict[str, Any]:
    finding = entry.finding
    assert finding.rule
    lengths = (finding.distance_km, finding.required_km, finding.required_km - finding.distance_km)
    is_placed = len(finding.rows) == 2 and finding.stations.kind(finding.rows[1]) != "satellite"
    figures = [f"{number(finding.distance_km)} km" if is_placed else "", "", line_label(finding)]
    if wording.by_distance(finding):
        figures = [f"{number(length, 1 if lengths[2] >= 0.1 else 3)} km" for length in lengths]
    sides = [(name, places.get(key, "")) for name, key in zip(finding.names, finding.key[1], strict=True)]
    return {
        "number": entry.number, "sides": sides[::-1],
        "rule": finding.rule.title + f" ({wording.WOULD_CLEAR})" * finding.would_clear,
        "figures": [text.replace(" ", "\u00a0") for text in figures],
        "state": wording.standing_with_note(entry.assessment.study, finding.key),
    }  # fmt: skip


def _worked(entry: _Entry, terrain: Terrain | None, fraction_done: float) -> dict[str, Any]:
    finding, context = entry.finding, entry.assessment.context
    assert finding.rule
    context.report(fraction_done, "Writing the report")
    # A profile of the ground explains only a verdict that rests on the ground, or one that files of heights may change.
    has_profile = finding.rule.method_used(context) == "modelled" or terrain is not None
    return {
        "index": entry.number, "title": wording.pairing(finding), "working": explain.explain(finding, context),
        "clause": finding.rule.basis(context),
        "state": entry.state, "decision": entry.assessment.study.decisions.get(finding.key),
        "flight": passages.sentences(finding.flight) if finding.flight else [],
        "profile": path_profile.html(finding, context, terrain) if has_profile else "",
        "charts": [svg_chart(chart) for _, chart in of_finding(finding, context)],
    }  # fmt: skip


def _busiest(parts: Sequence[Extract]) -> Iterator[tuple[str, str, str]]:
    """Yield the stations with the most conflicts."""
    totals = Counter[tuple[str, str, str]]()
    for part in parts:
        stations = part.assessment.study.stations
        counts = np.zeros(len(stations), dtype=int)
        for *_, rows in part.assessment.causes("conflict"):
            counts += np.bincount(rows.ravel(), minlength=len(stations))
        for row in np.argsort(-counts, kind="stable")[:15].tolist():
            totals[stations.ids[row], stations.names[row], KINDS[stations.kind(row)].short] += int(counts[row])
    for (_, name, kind), total in (+totals).most_common(15):
        yield name, kind, number(total, 0)
