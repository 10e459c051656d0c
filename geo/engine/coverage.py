"""Summarise which pairs an assessment compared, and how narrowly its clear pairs pass."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from geo.base.arrays import IntArray
from geo.base.text import count, km, number
from geo.earth.neighbours import nearest, neighbours
from geo.engine.assessment import Assessment, Finding
from geo.engine.encounters import encounter
from geo.engine.results import RuleResult
from geo.engine.verdicts import FAILS_CALCULATION, judge, reach_km
from geo.rules.base import PairRule
from geo.rules.groups import Group
from geo.rules.solution import first
from geo.study.model import FindingKey

ONLY_FIVE = "Only the five Recommendations were applied: the general budget is switched off."
_SHORTLIST = 12
_MOST_RANKED = 20_000
_remembered: "WeakKeyDictionary[Assessment, Coverage]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Coverage:
    pairs: int
    rules: int
    """The number of rules that had at least one pair to compare."""
    checked: int
    """The number of stations that were checked against a single-station limit, such as a pfd mask."""
    spare_km: float | None
    """The least distance to spare of any clear pair. It is worked out only if every station is clear."""
    refusal: str = ""
    only_recommendations: bool = False
    some_by_level: bool = False
    """Whether some pairs were judged in decibels, and so take no part in `spare_km`."""

    @property
    def nothing(self) -> bool:
        return not self.pairs and not self.refusal

    @property
    def detail(self) -> str:
        """The sentence to put under a headline that already says when there is nothing to compare."""
        if self.refusal:
            return self.refusal
        scope = f" {ONLY_FIVE}" * self.only_recommendations
        if self.nothing:
            alone = f" {count(self.checked, 'station was', 'stations were')} checked alone." if self.checked else ""
            return f"No two of these stations could disturb each other under any rule.{alone}{scope}"
        closest = "of those judged by distance, the closest" if self.some_by_level else "the closest"
        spare = "" if self.spare_km is None else f"; {closest} has {km(self.spare_km)} to spare"
        return f"Compared {count(self.pairs, 'pair')} under {count(self.rules, 'rule')}{spare}.{scope}"

    @property
    def sentence(self) -> str:
        return f"Nothing to compare: {self.detail[0].lower()}{self.detail[1:]}" if self.nothing else self.detail


def compared(assessment: Assessment) -> Coverage:
    if assessment not in _remembered:
        sizes: Counter[str] = Counter()
        checked = np.zeros(len(assessment.study.stations), dtype=bool)
        for rule, result in assessment.compared:
            sizes[rule.id] += assessment.pair_count(rule, result)
        for result in assessment.results:
            checked[result.checked] = True
        spare_km = None
        if not assessment.status.any():
            close = (item for each in assessment.compared for item in _closest(assessment, *each, None))
            spare_km = min((spare(item) for item in close if spare(item) > 0), default=None)
        by_level = any(rule.by_margin and sizes[rule.id] for rule, _ in assessment.compared)
        scope = assessment.refusal, assessment.context.only_recommendations, by_level
        coverage = Coverage(sum(sizes.values()), len(sizes), int(checked.sum()), spare_km, *scope)
        _remembered[assessment] = coverage
    return _remembered[assessment]


def partners(assessment: Assessment, row: int) -> int:
    """Count the pairs that the station in a row was compared in."""
    return sum(assessment.pair_count(*each, row) for each in assessment.compared)


def is_checked(assessment: Assessment, row: int) -> bool:
    """Whether the station in a row was checked against a single-station limit, such as a pfd mask."""
    return any(row in rows for result in assessment.results if len(result.checked) for rows in result.members.values())


def spare(finding: Finding) -> float:
    """Return how far a pair is beyond its required distance, in km; 0 under a rule that judges by margin."""
    return 0 if finding.rule and finding.rule.by_margin else max(finding.distance_km - finding.required_km, 0)


def clear_neighbours(assessment: Assessment, row: int, limit: int = 5) -> list[Finding]:
    """Return the clear pairs of one station that have least to spare. Each one's `message` gives its margin."""
    found = [item for each in assessment.compared for item in _closest(assessment, *each, row)]
    return sorted(found, key=lambda item: (_spare_db(item), item.distance_km))[:limit]


def _spare_db(finding: Finding) -> float:
    """Return a clear pair's margin in dB, for ranking. Spare distance is converted to extra free-space loss."""
    if spare(finding) and finding.required_km > 0:
        return 20 * float(np.log10(finding.distance_km / finding.required_km))
    return float(np.nan_to_num(finding.margin_db, nan=np.inf if spare(finding) else 0))


def look_up(assessment: Assessment, key: FindingKey) -> Finding | None:
    """Find a finding by its key. Unlike `Assessment.find`, this also gives a pair that is clear or not assessed."""
    stations = assessment.study.stations
    if (standing := assessment.find(key)) or len(key[1]) != 2 or not all(item in stations for item in key[1]):
        return standing
    victim, interferer = map(stations.row, key[1])
    for rule, result in assessment.compared:
        if (
            rule.id == key[0]
            and victim in result.members[rule.victim]
            and interferer in result.members[rule.interferer]
        ):
            is_compared = rule.pair_count(Group.of(stations, victim), Group.of(stations, interferer))
            return _judged(assessment, rule, victim, interferer) if is_compared else None
    return None


def _judged(assessment: Assessment, rule: PairRule, *rows: int) -> Finding:
    stations, context = assessment.study.stations, replace(assessment.context, progress=None)
    ends = [Group.of(stations, row) for row in rows]
    doubt = next((item.message for row in rows for item in assessment.findings("not_assessed", row)
                  if item.rows == (row,) or (item.rows == rows and item.rule is rule)), None)  # fmt: skip
    met = encounter(rule, ends[0], ends[1], context)
    pair = replace(met.worst if met else rule.pairs(*ends), effort="full")
    verdicts = judge(rule, pair, context)
    # A system that is not assessed is listed under one satellite only, so look at this pair's own verdict too.
    own = (text for (level, text), mask in verdicts.outcomes.items() if level == "not_assessed" and mask[0])
    doubt = doubt or next(own, None)
    apart_km = pair.distance_km if verdicts.solution.distance_km is None else verdicts.solution.distance_km
    distances = first(apart_km), first(verdicts.needed_km)
    finding = Finding("not_assessed" if doubt else "clear", rule, stations, rows, *distances, doubt or "")
    if doubt or verdicts.conflict[0]:  # A system's conflict is listed under one of its satellites only.
        return finding if doubt else replace(finding, level="conflict")
    margins = [f"{km(spare(finding))}"] if spare(finding) else []
    if 0 <= (margin_db := first(verdicts.solution.figure("margin_db"))) < np.inf:
        margins.append(f"{number(margin_db)} dB")
    words = f"{' and '.join(margins)} to spare" if margins else "within the limit"
    if FAILS_CALCULATION in verdicts.outcomes and verdicts.outcomes[FAILS_CALCULATION][0]:
        words += " on the printed distance, but it fails the calculated one"
    return replace(finding, message=words, margin_db=margin_db)


def _closest(assessment: Assessment, rule: PairRule, result: RuleResult, row: int | None) -> Iterator[Finding]:
    stations = assessment.study.stations
    if rule.by_margin and row is None:
        return
    victims, interferers = result.members[rule.victim], result.members[rule.interferer]
    if row is not None:
        victims, interferers = (np.array([row]), interferers) if row in victims else (victims, np.array([row]))
        if row not in result.members[rule.victim] and row not in result.members[rule.interferer]:
            return
    sides = Group(stations, rule.victim.kind, victims), Group(stations, rule.interferer.kind, interferers)
    for victim, interferer in _shortlist(assessment, result, rule, *sides).tolist():
        if (finding := _judged(assessment, rule, victim, interferer)).level == "clear" and finding.margin_db != np.inf:
            yield finding


def _shortlist(
    assessment: Assessment, result: RuleResult, rule: PairRule, victims: Group, interferers: Group
) -> IntArray:
    """Return the rows of the pairs with no finding that seem nearest to failing, by distance or by margin."""
    context, size = replace(assessment.context, progress=None), len(victims.stations)
    standing = [
        table.victim * size + table.interferer for (level, _), table in result.pairs.items() if level != "warning"
    ]
    chosen = []
    for these in filter(len, victims.spread(50)):
        for those in filter(len, interferers.spread(50)):
            points = these.earth_centred_km, those.earth_centred_km
            here, there = rule.candidates(these, those, context) or np.concatenate(
                [neighbours(*points, 1.1 * reach_km(rule, these, those, context)), nearest(*points, _SHORTLIST)], axis=1
            )
            keys = these.rows[here] * size + those.rows[there]
            open_ = np.flatnonzero(~np.isin(keys, np.concatenate([keys[:0], *standing])))
            apart_km = np.linalg.norm(points[0][here[open_]] - points[1][there[open_]], axis=1)
            open_ = open_[np.argsort(apart_km)[:_MOST_RANKED]]
            if not len(open_):
                continue
            pairs = rule.pairs(these.take(here[open_]), those.take(there[open_]))
            verdicts = judge(rule, pairs, context)
            scores = [pairs.distance_km - verdicts.needed_km, verdicts.solution.figures.get("margin_db")]
            for score in (score for score in scores if score is not None):
                chosen += list(dict.fromkeys(keys[open_][np.argsort(score)].tolist()))[:_SHORTLIST]
    return np.column_stack(np.divmod(np.unique(np.array(chosen, dtype=np.intp)), size))
