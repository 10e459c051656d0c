"""Find every pair of which a rule has something to say."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.engine.encounters import encounter
from geo.engine.verdicts import Outcome, judge, reach_km
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group
from geo.rules.neighbours import neighbours
from geo.study.fields import TRACK

_CHUNK = 100_000
_TRACK_STEP_KM = 20.0


class PairTable(NamedTuple):
    """Pairs in columns. The stations are rows of the study's table."""

    victim: IntArray
    interferer: IntArray
    distance_km: FloatArray
    required_km: FloatArray

    def take(self, index: Any) -> "PairTable":
        return PairTable._make(column[index] for column in self)

    @classmethod
    def joined(cls, tables: Sequence["PairTable"]) -> "PairTable":
        if len(tables) == 1:
            return tables[0]
        return cls._make(map(np.concatenate, zip(*tables, NO_PAIRS, strict=True)))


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
    if (flying := victims.states(TRACK)).any():
        for index in np.flatnonzero(flying):
            yield from _flight(rule, victims.take([index]), interferers, context)
        yield from screen(rule, victims.take(~flying), interferers, context)
    elif (flying := interferers.states(TRACK)).any():
        for index in np.flatnonzero(flying):
            yield from _flight(rule, interferers.take([index]), victims, context)
        yield from screen(rule, victims, interferers.take(~flying), context)
    else:
        reach = reach_km(rule, victims, interferers, context)
        here, there = neighbours(victims.earth_centred_km, interferers.earth_centred_km, reach)
        for start in range(0, len(here), _CHUNK):
            part = slice(start, start + _CHUNK)
            pairs = rule.pairs(victims.take(here[part]), interferers.take(there[part]))
            verdicts = judge(rule, pairs, context)
            table = PairTable(
                pairs.victim.rows, pairs.interferer.rows, pairs.distance_km, verdicts.solution.required_km
            )
            yield from ((outcome, table.take(mask)) for outcome, mask in verdicts.outcomes.items())


def _flight(rule: PairRule, aircraft: Group, others: Group, context: Context) -> Found:
    def sides(flying: Group, fixed: Group) -> tuple[Group, Group]:
        return (flying, fixed) if flying.kind == rule.victim.kind else (fixed, flying)

    points = aircraft.spread(_TRACK_STEP_KM)[1]
    reach = reach_km(rule, *sides(points, others), context) + _TRACK_STEP_KM
    # Fixes may be metres apart; one point for each cube of the step's size is enough to find the stations near by.
    cubes = np.unique(np.round(points.earth_centred_km / _TRACK_STEP_KM), axis=0)
    _, near = neighbours(cubes * _TRACK_STEP_KM, others.earth_centred_km, reach + _TRACK_STEP_KM)
    for index in np.unique(near):
        met = encounter(rule, *sides(aircraft, others.take([index])), context)
        assert met
        pairs, required_km = met.pairs, met.verdicts.solution.required_km
        table = PairTable(pairs.victim.rows, pairs.interferer.rows, pairs.distance_km, required_km)
        for outcome, mask in met.verdicts.outcomes.items():
            if mask.any():
                yield outcome, table.take([np.where(mask, pairs.distance_km - required_km, np.inf).argmin()])
