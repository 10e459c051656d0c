"""Cut an assessment down to what may be handed to someone else. Every export, report and map starts from here."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from geo.base.arrays import BoolArray, Column, IntArray
from geo.base.text import count
from geo.engine import coverage
from geo.engine.assessment import CLEAR, IN_CONFLICT, NOT_ASSESSED, Assessment
from geo.engine.results import RuleResult
from geo.engine.verdicts import LEVELS
from geo.recommendations import RECOMMENDED
from geo.results.filters import Filter, Shown, were_compared
from geo.rules.base import Party, Rule
from geo.rules.groups import Group
from geo.study.fields import CORE, KNOWN
from geo.study.kinds import KINDS
from geo.study.model import SETTINGS, Decision, FindingKey, Study
from geo.study.stations import Stations
from geo.study.validation import objects

UNNAMED = "(another station)"
"""The name given to a station that is left out, where the working of a sum must still count it."""
_LABELS = ("network",)
"""The fields that hold a user's own words, and that the rules only compare with each other."""
_SHORTEST_NAME = 4
_MOST_COUNTED = 500


@dataclass(frozen=True, eq=False)
class Extract:
    """The stations that pass a filter, their findings, and their partners in those findings."""

    assessment: Assessment
    """The assessment, with only those findings.

    The other stations keep their rows, so that sums still count them, but their names are erased.
    """
    chosen: BoolArray
    """Marks the stations that passed the filter."""
    kept: BoolArray
    """Marks those stations and their partners. Nothing else may be listed or drawn."""
    filter: Filter
    hidden_faults: int = 0
    """How many conflicts and violations of the chosen stations the filter leaves out."""
    other_doubts: int = 0
    """How many other stations could not be assessed, and might disturb the chosen ones or be disturbed by them."""
    warnings: tuple[str, ...] = ()
    """Warnings for the sender that their own text still names a station that was left out."""

    @classmethod
    def whole(cls, assessment: Assessment) -> "Extract":
        everything = np.ones(len(assessment.study.stations), dtype=bool)
        return cls(assessment, everything, everything, Filter())

    @classmethod
    def of(cls, shown: Shown) -> "Extract":
        if not shown.filter:
            return cls.whole(shown.whole)
        part, whole, chosen = shown.assessment, shown.whole, shown.stations
        kept, status = _with_partners(part, chosen)
        source = whole.study
        # Only what is named here is copied. The baseline, overlays, receipts and foreign members stay behind.
        study = Study(
            _withheld(source.stations, chosen, kept),
            decisions=dict(_decisions(shown, kept)),
            **{name: getattr(source, name) for name in SETTINGS},
        )
        assessment = replace(part, study=study)
        # A chosen station whose conflict is hidden is not clear. A partner's other conflicts are not told.
        vars(assessment)["status"] = np.where(chosen, whole.status, status)
        hidden = 0
        if shown.filter.limits_findings:
            theirs = Filter(stations=tuple(source.stations.ids[chosen])).apply(whole).assessment
            hidden = max(theirs.fault_count - part.fault_count, 0) if chosen.any() else 0
        doubts = _other_doubts(whole, chosen)
        return cls(assessment, chosen, kept, shown.filter, hidden, doubts, tuple(_mentions(source, study, kept)))

    @cached_property
    def study(self) -> Study:
        """The study of the kept stations alone, as an export holds it."""
        study = self.assessment.study
        if not self.filter:
            return study
        columns = study.stations.take(np.flatnonzero(self.kept)).columns
        # Even the name of an empty column can tell of the stations that filled it.
        stated = {name: column for name, column in columns.items() if name in CORE or _stated(column).any()}
        return replace(study, stations=Stations(stated), title=f"{study.title} (filtered)")

    @cached_property
    def not_compared(self) -> BoolArray:
        """Marks the chosen stations that have no finding only because nothing shares a rule and a band with them."""
        found = self.assessment
        unfound = self.chosen & (found.status == CLEAR)
        alone = unfound & ~were_compared(found)
        # Under the general budget a kind may be compared while one of its stations is in a band of its own.
        if len(rows := np.flatnonzero(unfound & ~alone)) <= _MOST_COUNTED and self.uses_general_budget:
            alone[rows] = [
                not (coverage.partners(found, row) or coverage.is_checked(found, row)) for row in rows.tolist()
            ]
        return alone

    @cached_property
    def rules_used(self) -> set[Rule]:
        """The rules under which a chosen station's kind had something to be compared with, or has a finding."""
        found = self.assessment
        used = [result for _, result in found.compared]
        used += [item for item in found.results if item.rule in RECOMMENDED and all(map(len, item.members.values()))]
        rules = {item.rule for item in used if any(self.chosen[rows].any() for rows in item.members.values())}
        return rules | {rule for level in LEVELS for rule, *_ in found.causes(level) if rule}

    @property
    def uses_general_budget(self) -> bool:
        return bool(self.rules_used.difference(RECOMMENDED))

    @property
    def scope(self) -> str:
        """The filter in words."""
        return self.filter.describe(self.assessment.study.stations)

    @property
    def sentence(self) -> str:
        """Tell the recipient what the file holds. It is empty when nothing is filtered."""
        if not self.filter:
            return ""
        partners = int(self.kept.sum() - self.chosen.sum())
        held = count(int(self.chosen.sum()), "station") + f" and {count(partners, 'partner')}" * bool(partners)
        return " ".join([f"Filtered ({self.scope}): {held}.", *self.cautions])

    @property
    def cautions(self) -> list[str]:
        """Warn the recipient of faults that the filter hides, and of other stations that could not be assessed."""
        faults = count(self.hidden_faults, "further conflict or violation", "further conflicts or violations")
        others = count(self.other_doubts, "other station")
        return [
            *[f"The filter leaves out {faults} of these stations."] * bool(self.hidden_faults),
            *[f"{others} could not be assessed, so a conflict there is not ruled out."] * bool(self.other_doubts),
        ]


def _stated(column: Column) -> BoolArray:
    return np.array([value is not None and value == value for value in column.tolist()], dtype=bool)


def _with_partners(part: Assessment, chosen: BoolArray) -> tuple[BoolArray, Column]:
    """Return a mask of the chosen stations and their partners, and each one's status from the findings shown."""
    kept, status = chosen.copy(), np.full(len(chosen), CLEAR, dtype=np.uint8)
    codes = {"warning": CLEAR, "not_assessed": NOT_ASSESSED, "violation": IN_CONFLICT, "conflict": IN_CONFLICT}
    for level in LEVELS:
        for rows in part.involved(level):
            kept[rows], status[rows] = True, np.maximum(status[rows], codes[level])
    for finding, sources in part.broken_sums:
        # The main sources are partners of the receiver. To each other they are third parties.
        if chosen[finding.rows[0]]:
            kept[sources], status[sources] = True, IN_CONFLICT
    return kept, status


def _withheld(stations: Stations, chosen: BoolArray, kept: BoolArray) -> Stations:
    """Erase the notes and own columns of all but the chosen stations, and the identity of all but the kept ones."""
    columns = dict(stations.columns)
    for name, column in stations.columns.items():
        if name == "notes" or name not in KNOWN:
            columns[name] = np.where(chosen, column, np.array(None if column.dtype == object else np.nan))
        elif name in _LABELS:
            told = {None, *column[kept]}
            aliases = {label: f"unnamed {at}" for at, label in enumerate(dict.fromkeys(column), 1) if label not in told}
            columns[name] = objects(aliases.get(label, label) for label in column)
    columns["name"] = np.where(kept, stations.names, UNNAMED)
    columns["id"] = np.where(kept, stations.ids, objects(f"~{row}" for row in range(len(stations))))
    return Stations(columns)


def _decisions(shown: Shown, kept: BoolArray) -> Iterator[tuple[FindingKey, Decision]]:
    """Yield the decisions on the findings shown, and on past findings between a chosen station and a kept one."""
    stations = shown.whole.study.stations
    for key, decision in shown.whole.study.decisions.items():
        if not all(station_id in stations for station_id in key[1]):
            continue
        rows = [stations.row(station_id) for station_id in key[1]]
        theirs = shown.stations[rows].any()
        is_past = kept[rows].all() and theirs and not shown.filter.limits_findings and not shown.whole.find(key)
        if not (is_past or shown.assessment.find(key)):
            continue
        if len(rows) == 1:
            # A sum's summary names its largest sources. Its note is the receiver's, and may be about any of them.
            summary = f"{stations.names[rows[0]]} was over a limit."
            decision = replace(decision, summary=summary, note=decision.note if theirs else "")
        yield key, decision


def _other_doubts(whole: Assessment, chosen: BoolArray) -> int:
    """Count the other stations that were not assessed, and that a rule might have paired with a chosen station."""
    stations = whole.study.stations
    doubtful, counted = np.zeros((2, len(stations)), dtype=bool)
    for *_, rows in whole.station_tables("not_assessed"):
        doubtful[rows] = ~chosen[rows]
    if not doubtful.any():
        return 0

    def facing(result: RuleResult) -> Iterator[tuple[Party, IntArray, Party, IntArray]]:
        """Yield each side of a rule with its chosen stations, and another side with the doubtful ones of its kind."""
        for (mine, own), (theirs, _) in permutations(result.members.items(), 2):
            others = stations.rows_of(theirs.kind)
            if chosen[own].any() and doubtful[others].any():
                yield mine, own[chosen[own]], theirs, others[doubtful[others]]

    for result in (result for result in whole.results if result.rule in RECOMMENDED):
        for *_, others in facing(result):
            counted[others] = True
    # The general budget pairs every kind, so it is left to say which channels matter, where they are known.
    for rule, result in (each for each in whole.paired if each[0] not in RECOMMENDED):
        for mine, own, theirs, others in facing(result):
            untuned = KINDS[theirs.kind].needs_frequency & ~Group(stations, theirs.kind, others).states("frequency_mhz")
            known = others[np.isin(others, result.members[theirs]) & ~untuned][:_MOST_COUNTED]
            counted[np.setdiff1d(others, known)] = True
            for row in known.tolist():
                sides = [Group(stations, mine.kind, own), Group.of(stations, row)]
                counted[row] |= bool(rule.pair_count(*(sides if mine is rule.victim else sides[::-1])))
    return int(counted.sum())


def _mentions(source: Study, study: Study, kept: BoolArray) -> Iterator[str]:
    """Warn of the user's own text that names a station that was left out. Standoff does not rewrite such text."""
    texts = {
        "The title": study.title,
        "The reference": study.reference,
        "The conclusion": study.conclusion,
        "A decision's note": "\n".join(item.note for item in study.decisions.values()),
        "A station's note": "\n".join(set(filter(None, study.stations.columns.get("notes", ())))),
    }
    told = "\n".join(set(source.stations.names[kept])).casefold()
    names = [name for name in dict.fromkeys(source.stations.names[~kept]) if len(name) >= _SHORTEST_NAME]
    for where, text in texts.items():
        folded = text[:20_000].casefold()
        if folded and (found := [name for name in names if name.casefold() in folded and name.casefold() not in told]):
            yield f"{where} names {', '.join(found[:3])}, which the filter leaves out. Check it before you send it."
