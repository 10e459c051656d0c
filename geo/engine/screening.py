"""Screen a rule's pairs for conflicts, warnings and pairs that cannot be assessed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from geo.base.arrays import Column, FloatArray, IntArray
from geo.earth.neighbours import neighbours
from geo.engine.encounters import pair_keys, screen_flights
from geo.engine.verdicts import CONFLICT, Outcome, Verdicts, judge, reach_km
from geo.rules.aggregate import SUMMED_WITHIN_DB
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group, Pairs
from geo.study.fields import TRACK
from geo.study.stations import Stations
from geo.study.validation import objects

_CHUNK = 100_000
SHARES: Outcome = ("warning", "")
"""The key for pairs that pass so narrowly that they count toward an aggregate. They are not findings."""
OWN_KM = "calculated_km"
"""A detail of a threshold conflict: what its stations' own figures need. NaN if they could not be assessed."""
CLEARS = "clear_if_calculated"
"""A detail of a threshold conflict: 1 if the calculated method finds it clear, 0 if not, and -1 before `calculate`."""


class PairTable(NamedTuple):
    """A table of pairs, held as columns. `victim` and `interferer` are rows of the study's stations."""

    victim: IntArray
    interferer: IntArray
    distance_km: FloatArray
    required_km: FloatArray
    details: Mapping[str, Column] = MappingProxyType({})
    """Further columns for conflicts: the solution's figures, its "model" unless a threshold, and any "flight"."""

    def take(self, index: Any) -> "PairTable":
        details = {name: column[index] for name, column in self.details.items()}
        return PairTable._make([*(column[index] for column in self[:4]), details])

    @classmethod
    def joined(cls, tables: Sequence["PairTable"]) -> "PairTable":
        if len(tables) == 1:
            return tables[0]
        tables = [*tables, NO_PAIRS]
        blanks = {name: None if item.dtype == object else np.nan for t in tables for name, item in t.details.items()}
        details = {
            name: np.concatenate([t.details.get(name, np.full(len(t.victim), blank)) for t in tables])
            for name, blank in blanks.items()
        }
        return cls._make([*map(np.concatenate, zip(*(table[:4] for table in tables), strict=True)), details])


NO_PAIRS = PairTable(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), np.empty(0))
Found = Iterator[tuple[Outcome, PairTable]]


def collected(found: Found) -> dict[Outcome, PairTable]:
    parts = defaultdict(list)
    for outcome, table in found:
        if len(table.victim):
            parts[outcome].append(table)
    return {outcome: PairTable.joined(tables) for outcome, tables in parts.items()}


def screen(rule: PairRule, victims: Group, interferers: Group, context: Context) -> Found:
    if not len(victims) or not len(interferers):
        return
    for outcome, pairs, verdicts, flights in screen_flights(rule, victims, interferers, context):
        table = _table(rule, pairs, verdicts, outcome, np.arange(len(pairs)))
        if flights:
            # The closest approach and the largest required distance may be at different places; report both.
            closest_km, largest_km = np.array([(item.closest_km, item.largest_km) for item in flights]).T
            details = {**table.details, "flight": objects(flights)}
            table = table._replace(distance_km=closest_km, required_km=largest_km, details=details)
            if rule.method_used(context) == "threshold":
                table = table._replace(details=details | _flights_calculated(rule, pairs, context))
        yield outcome, table
    victims, interferers = _standing(victims), _standing(interferers)
    if not len(victims) or not len(interferers):
        return
    here, there = rule.candidates(victims, interferers, context) or neighbours(
        victims.earth_centred_km, interferers.earth_centred_km, reach_km(rule, victims, interferers, context)
    )
    for start in range(0, len(here), _CHUNK):
        part = slice(start, start + _CHUNK)
        pairs = rule.pairs(victims.take(here[part]), interferers.take(there[part]))
        verdicts = judge(rule, pairs, context)
        for outcome, mask in verdicts.outcomes.items():
            table = _table(rule, pairs, verdicts, outcome, at := np.flatnonzero(mask))
            if outcome == CONFLICT and rule.method_used(context) == "threshold":
                later = {OWN_KM: np.full(len(at), np.nan), CLEARS: np.full(len(at), -1.0)}
                table = table._replace(details={**table.details, **later})
            yield outcome, table
        if rule.warns_of_sums:
            near = ~verdicts.conflict & (verdicts.margin_db < SUMMED_WITHIN_DB)
            ends = pairs.victim.rows, pairs.interferer.rows, pairs.distance_km, verdicts.needed_km
            yield SHARES, PairTable(*ends, {"margin_db": verdicts.margin_db}).take(np.flatnonzero(near))


def calculate(rule: PairRule, conflicts: PairTable, stations: Stations, context: Context) -> None:
    """Judge threshold conflicts by the calculated method, and fill in their `OWN_KM` and `CLEARS` details.

    This shows which of them the stations' own figures would clear. It takes as long as finding them, so it is put off
    until they are listed. The answers stay in the table, and the assessment after an edit inherits them.
    """
    due = np.flatnonzero(conflicts.details[CLEARS] < 0)
    for at in (due[start : start + _CHUNK] for start in range(0, len(due), _CHUNK)):
        sides = (Group(stations, party.kind, rows[at]) for party, rows in zip(rule.parties, conflicts[:2], strict=True))
        for name, values in _if_calculated(rule, rule.pairs(*sides), context).items():
            conflicts.details[name][at] = values


def _if_calculated(rule: PairRule, pairs: Pairs, context: Context) -> dict[str, Column]:
    own = judge(rule, pairs, replace(context, method="calculated", progress=None))
    doubts = [mask for (level, _), mask in own.outcomes.items() if level == "not_assessed"]
    in_doubt = np.logical_or.reduce([np.zeros_like(own.conflict), *doubts])
    return {OWN_KM: np.where(in_doubt, np.nan, own.solution.required_km), CLEARS: 1.0 - (own.conflict | in_doubt)}


def _flights_calculated(rule: PairRule, pairs: Pairs, context: Context) -> dict[str, Column]:
    """Mark the flights' threshold conflicts that the calculated method would clear.

    The whole flight must be clear, and not only the place that was worst.
    """
    clears = _if_calculated(rule, pairs, context)[CLEARS] > 0
    if clears.any():
        left, stations = pairs.take(clears), pairs.victim.stations
        victims, interferers = (Group(stations, at.kind, np.unique(at.rows)) for at in (left.victim, left.interferer))
        context = replace(context, method="calculated", progress=None)
        for found in screen_flights(rule, victims, interferers, context, only=pair_keys(left.victim, left.interferer)):
            if found.outcome[0] != "warning":
                failing = pair_keys(found.pairs.victim, found.pairs.interferer)
                clears &= ~np.isin(pair_keys(pairs.victim, pairs.interferer), failing)
    return {CLEARS: clears.astype(float)}


def _standing(stations: Group) -> Group:
    flying = stations.states(TRACK)
    return stations.take(~flying) if flying.any() else stations


def _table(rule: PairRule, pairs: Pairs, verdicts: Verdicts, outcome: Outcome, at: IntArray) -> PairTable:
    solution, details = verdicts.solution, {}
    if outcome == CONFLICT:
        details = dict(solution.figures)
        if solution.model is not rule.reference:
            details["model"] = np.broadcast_to(np.asarray(solution.model, dtype=object), len(pairs))
    distance_km = pairs.distance_km if solution.distance_km is None else solution.distance_km
    required_km = solution.required_km if outcome == CONFLICT else verdicts.needed_km
    return PairTable(pairs.victim.rows, pairs.interferer.rows, distance_km, required_km, details).take(at)
