"""Run the rules over a study, redoing only what an edit can have changed."""

from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import Column, IntArray
from geo.base.text import number
from geo.engine.screening import NO_PAIRS, SHARES, Found, PairTable, collected, screen
from geo.engine.verdicts import CONFLICT, Outcome
from geo.errors import InputError
from geo.rules.aggregate import SOURCES, only_together
from geo.rules.base import Check, Context, PairRule, Party, Rule, StationRule
from geo.rules.groups import Group
from geo.study.stations import Change, Stations

VIOLATION: Outcome = ("violation", "")
_TOGETHER = "it passes alone, but all such sources together are about {} dB over the receiver's limit"
MOST_FINDINGS = 20_000_000
"""The most findings allowed under one rule. That many take about 2 GB."""
_PROBED, _LEAST_TO_PROJECT = 150, 200

StationTables = dict[Outcome, IntArray]


@dataclass(frozen=True, eq=False)
class RuleResult:
    rule: PairRule | StationRule
    pairs: dict[Outcome, PairTable]
    stations: StationTables
    members: dict[Party, IntArray]
    """The rows of the stations on each side of the rule."""
    figures: dict[str, Column]
    """The rule's further results, as columns with one value for each violation, in the same order."""
    systems: tuple[IntArray, ...]
    """The rows of each satellite system. Its findings are listed under one satellite, and apply to them all."""
    screened: dict[Outcome, PairTable]
    """The pairs as screening found them, before any sum, for the next edit to start from."""
    checked: IntArray
    """The rows of the stations that were checked against a single-station limit, such as a pfd mask."""
    applies: bool
    """Whether the study has the stations that the rule is about."""

    def fellows(self, rows: IntArray | list[int]) -> IntArray:
        """Return these rows, with the rows of the other satellites in their systems."""
        own = np.asarray(rows, dtype=np.intp)
        shared = [system for system in self.systems if np.isin(system, own).any()]
        return np.concatenate([own, *shared]) if shared else own

    def concerning(self, table: PairTable, row: int | None) -> PairTable:
        """Return the pairs that involve the station in a row, or its satellite system. With no row, return them all."""
        if row is None:
            return table
        return table.take((table.victim == row) | np.isin(table.interferer, self.fellows([row])))


Earlier = tuple[RuleResult, Change, Stations]
"""A rule's last result, what has changed since, and the stations as they then were."""


def run_rule(
    rule: PairRule | StationRule, stations: Stations, context: Context, earlier: Earlier | None = None
) -> RuleResult:
    groups = {party: party.select(stations) for party in rule.parties}
    singles: dict[Outcome, list[IntArray]] = {}
    for group in filter(len, groups.values()):
        for item, broken in rule.unmet(group, context):
            singles.setdefault((item.level, item.outside), []).append(group.rows[broken])

    figures: dict[str, Column] = {}
    screened: dict[Outcome, PairTable] = {}
    pairs, checked = screened, NO_PAIRS.victim
    if isinstance(rule, PairRule):
        victims, interferers = groups[rule.victim], groups[rule.interferer]
        if earlier and not rule.summed:
            screened = collected(_bounded(rule, _rescreen(rule, victims, interferers, context, *earlier[:2])))
        else:
            screened = collected(_bounded(rule, _probed(rule, victims, interferers, context)))
        pairs, applies = _with_sums(screened, victims), bool(victims and interferers)
    elif applies := bool(subjects := groups[rule.subject]):
        check = _recheck(rule, subjects, context, *earlier) if earlier else rule.check(subjects, context)
        singles[VIOLATION], checked = [subjects.rows[check.failing]], subjects.rows if rule.is_alone else checked
        figures = {name: values[check.failing] for name, values in check.figures.items()}
        singles |= {("not_assessed", message): [subjects.rows[mask]] for message, mask in check.unassessed.items()}
    tables = {outcome: rows for outcome, parts in singles.items() if len(rows := np.concatenate(parts))}
    members = {party: group.rows for party, group in groups.items()}
    found = rule.judged_together(stations) if VIOLATION in tables or pairs else ()
    systems = tuple(rows for rows in found if len(rows) > 1)
    return RuleResult(rule, pairs, tables, members, figures, systems, screened, checked, applies)


def _with_sums(screened: dict[Outcome, PairTable], victims: Group) -> dict[Outcome, PairTable]:
    """Add a warning for the larger sources at each victim that passes every pair, but fails on their aggregate."""
    pairs = {outcome: table for outcome, table in screened.items() if outcome != SHARES}
    if near := screened.get(SHARES):
        near = near.take(~np.isin(near.victim, screened.get(CONFLICT, NO_PAIRS).victim))
        total = only_together(replace(victims, rows=near.victim), near.details["margin_db"])
        over_db = np.where(total > 0, np.ceil(10 * np.log10(np.maximum(total, 1))), 0).astype(int)
        for level_db in np.unique(over_db[over_db > 0]).tolist():
            pairs["warning", _TOGETHER.format(level_db)] = near._replace(details={}).take(over_db == level_db)
    return pairs


class TooManyFindingsError(InputError):
    def __init__(self, rule: Rule) -> None:
        super().__init__(
            f"The study has over {number(MOST_FINDINGS)} findings under one rule ({rule.title}), which is more than "
            "Standoff lists. Are many stations at one spot by mistake? If not, split the study by region or by band."
        )


def _probed(rule: PairRule, victims: Group, interferers: Group, context: Context) -> Found:
    """Screen the pairs, but refuse at once if a sample of them shows that there would be far too many findings."""
    if (size := len(victims) * len(interferers)) > MOST_FINDINGS and not rule.summed:
        random = np.random.default_rng(0)
        these, those = (side.take(np.sort(random.permutation(len(side))[:_PROBED])) for side in (victims, interferers))
        sample = screen(rule, these, those, replace(context, progress=None))
        count = sum(len(table.victim) for outcome, table in sample if outcome != SHARES)
        if count >= _LEAST_TO_PROJECT and count * size > 2 * MOST_FINDINGS * len(these) * len(those):
            raise TooManyFindingsError(rule)
    return screen(rule, victims, interferers, context)


def _bounded(rule: PairRule, found: Found) -> Found:
    count = 0
    for outcome, table in found:
        if (count := count + len(table.victim) * (outcome != SHARES)) > MOST_FINDINGS:
            raise TooManyFindingsError(rule)
        yield outcome, table


def _recheck(
    rule: StationRule, subjects: Group, context: Context, earlier: RuleResult, change: Change, before: Stations
) -> Check:
    """Check again only the stations that an edit touches, and keep the other violations as they were."""
    new_row = np.arange(len(before)) if change.new_row is None else change.new_row
    changed = np.zeros(len(subjects.stations) + 1, dtype=bool)  # As in `_rescreen`, -1 reads as changed.
    changed[change.rows] = changed[-1] = True
    edited = Group(before, subjects.kind, np.flatnonzero(changed[new_row])), replace(subjects, rows=change.rows)
    touched = rule.touched(subjects, edited, context) | changed[subjects.rows]
    if touched.all():
        return rule.check(subjects, context)
    places = np.full(len(changed), -1)
    places[subjects.rows[~touched]] = np.flatnonzero(~touched)
    was_at = places[new_row[earlier.stations.get(VIOLATION, np.empty(0, dtype=np.intp))]]
    again, kept = rule.check(subjects.take(touched), context), was_at >= 0
    whole = Check(np.zeros(len(subjects), dtype=bool))
    whole.failing[touched], whole.failing[was_at[kept]] = again.failing, True
    for name, values in again.figures.items():
        column = whole.figures[name] = np.empty(len(subjects), dtype=values.dtype)
        column[touched], column[was_at[kept]] = values, earlier.figures.get(name, values[:0])[kept]
        if name == SOURCES and change.new_row is not None:
            column[was_at[kept]] = [each.renumbered(new_row) for each in column[was_at[kept]]]
    return whole


def _rescreen(
    rule: PairRule, victims: Group, interferers: Group, context: Context, earlier: RuleResult, change: Change
) -> Found:
    # One place longer than the table, so that -1, a deleted station, reads as changed.
    changed = np.zeros(len(victims.stations) + 1, dtype=bool)
    changed[change.rows] = changed[-1] = True
    for outcome, table in earlier.screened.items():
        if change.new_row is not None:
            table = table._replace(victim=change.new_row[table.victim], interferer=change.new_row[table.interferer])
        dropped = changed[table.victim] | changed[table.interferer]
        yield outcome, table.take(~dropped) if dropped.any() else table
    kinds = victims.stations.kinds_at(change.rows)
    if victims.kind in kinds:
        moved = changed[victims.rows]
        yield from _probed(rule, victims.take(moved), interferers, context)
        victims = victims.take(~moved)
    if interferers.kind in kinds:
        yield from _probed(rule, victims, interferers.take(changed[interferers.rows]), context)
