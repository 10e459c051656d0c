"""Run the rules over a study, redoing only what an edit can have changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geo.base.arrays import IntArray
from geo.engine.screening import Found, PairTable, collected, screen
from geo.engine.verdicts import Outcome
from geo.rules.base import Context, PairRule, Party, Rule, StationRule, band_text
from geo.rules.groups import Group
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS
from geo.study.stations import Change, Stations

VIOLATION: Outcome = ("violation", "")
_POWERS = ("eirp_dbw_mhz", "erp_dbw", "power_dbw")

StationTables = dict[Outcome, IntArray]


@dataclass(frozen=True, eq=False)
class RuleResult:
    rule: Rule
    pairs: dict[Outcome, PairTable]
    stations: StationTables
    members: dict[Party, IntArray]
    """The rows that took part."""


def run_rule(
    rule: Rule, stations: Stations, context: Context, earlier: tuple[RuleResult, Change] | None = None
) -> RuleResult:
    groups = {party: party.select(stations) for party in rule.parties}
    singles: dict[Outcome, list[IntArray]] = {}
    for group in filter(len, groups.values()):
        for message, mask in rule.cautions(group, context).items():
            singles.setdefault(("warning", message), []).append(group.rows[mask])

    pairs: dict[Outcome, PairTable] = {}
    if isinstance(rule, PairRule):
        victims, interferers = groups[rule.victim], groups[rule.interferer]
        if earlier:
            pairs = collected(_rescreen(rule, victims, interferers, context, *earlier))
        else:
            pairs = collected(screen(rule, victims, interferers, context))
    elif isinstance(rule, StationRule) and len(subjects := groups[rule.subject]):
        check = rule.check(subjects, context)
        singles[VIOLATION] = [subjects.rows[check.failing]]
        singles |= {("not_assessed", message): [subjects.rows[mask]] for message, mask in check.unassessed.items()}
    tables = {outcome: rows for outcome, parts in singles.items() if len(rows := np.concatenate(parts))}
    return RuleResult(rule, pairs, tables, {party: group.rows for party, group in groups.items()})


def _rescreen(
    rule: PairRule, victims: Group, interferers: Group, context: Context, earlier: RuleResult, change: Change
) -> Found:
    # One place longer than the table, so that -1, a deleted station, reads as changed.
    changed = np.zeros(len(victims.stations) + 1, dtype=bool)
    changed[change.rows] = changed[-1] = True
    for outcome, table in earlier.pairs.items():
        if change.new_row is not None:
            table = table._replace(victim=change.new_row[table.victim], interferer=change.new_row[table.interferer])
        dropped = changed[table.victim] | changed[table.interferer]
        yield outcome, table.take(~dropped) if dropped.any() else table
    kinds = victims.stations.kinds_at(change.rows)
    if victims.kind in kinds:
        moved = changed[victims.rows]
        yield from screen(rule, victims.take(moved), interferers, context)
        victims = victims.take(~moved)
    if interferers.kind in kinds:
        yield from screen(rule, victims, interferers.take(changed[interferers.rows]), context)


def left_out(kind: str, stations: Stations, results: Sequence[RuleResult]) -> StationTables:
    """Stations of a kind that no rule assessed, and stated powers that no rule reads."""
    group = Group(stations, kind, stations.rows_of(kind))
    if not len(group):
        return {}
    tables: StationTables = {}
    for name in _POWERS:
        used = [other for other in _POWERS if kind in FIELDS[other].defaults]
        if used and name not in used and (stated := group.states(name)).any():
            tables["warning", f"its {name} is not used; this kind of station takes {used[0]}"] = group.rows[stated]

    parties = [(party, rows) for result in results for party, rows in result.members.items() if party.kind == kind]
    if any(len(rows) == len(group) and party.band_mhz for party, rows in parties):
        return tables
    assessed = np.zeros(len(stations), dtype=bool)
    for party, rows in parties:
        assessed[rows] |= party.band_mhz is not None
    missed = group.take(~assessed[group.rows])
    systems = missed.words("system") if kind in FIELDS["system"].defaults else np.full(len(missed), None)
    for system in dict.fromkeys(systems):
        fitting = (party for party, _ in parties if not party.systems or system in party.systems)
        bands = sorted({party.band_mhz for party in fitting if party.band_mhz})
        if bands:
            why = f"its frequency is outside {' and '.join(map(band_text, bands))}, so no rule here applies"
            why += " (was it typed in GHz?)" if (missed["frequency_mhz"] < 20).all() else ""
        elif system:
            why = f"no rule covers the system {system} for this kind of station ({KINDS[kind].label.lower()})"
        else:
            why = f"its system is not given; choose one of {', '.join(FIELDS['system'].choices_for(kind))}"
        tables["not_assessed", why] = np.union1d(
            tables.get(("not_assessed", why), missed.rows[:0]), missed.rows[systems == system]
        )
    return tables
