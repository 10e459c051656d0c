"""Follow an aircraft along its track past one station."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import FloatArray, IntArray, spans
from geo.engine.verdicts import Verdicts, judge
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group, Pairs
from geo.study.tracks import Track

_STEP_KM = 2.0
_ROUNDS = 3
_PIECES = 13  # Three rounds of 13 bring a 2 km step down to a metre.
_MOST_DIPS = 24


@dataclass(frozen=True)
class Passage:
    """One stay inside the zone, between two positions on the track."""

    enters: float
    leaves: float


@dataclass(frozen=True)
class Flight:
    """What is kept of an encounter, which is too large to keep whole."""

    track: Track
    passages: list[Passage]
    closest_at: float
    closest_km: float
    worst: Pairs


@dataclass(frozen=True)
class Encounter:
    track: Track
    positions: FloatArray
    pairs: Pairs
    verdicts: Verdicts

    @property
    def closest(self) -> int:
        return int(self.pairs.distance_km.argmin())

    @property
    def worst(self) -> int:
        """The sample with the largest shortfall, or the smallest margin."""
        spare_km = self.pairs.distance_km - self.verdicts.needed_km
        return int(np.where(self.verdicts.conflict | ~self.verdicts.conflict.any(), spare_km, np.inf).argmin())

    @property
    def flight(self) -> Flight:
        closest = float(self.positions[self.closest]), float(self.pairs.distance_km[self.closest])
        return Flight(self.track, self.passages, *closest, self.pairs.take([self.worst]))

    @property
    def passages(self) -> list[Passage]:
        return [Passage(*ends) for ends in spans(self.positions, self.verdicts.conflict)]


def encounter(rule: PairRule, victim: Group, interferer: Group, context: Context) -> Encounter | None:
    """None if neither station has a track. Samples close in on each crossing and each near pass, also between fixes."""
    victim_flies = victim.stations.track(victim.rows[0])
    track = victim_flies or interferer.stations.track(interferer.rows[0])
    if not track:
        return None

    def sample(positions: FloatArray) -> Encounter:
        size = len(positions)
        if victim_flies:
            pairs = rule.pairs(victim.along_track(positions), interferer.repeated(size))
        else:
            pairs = rule.pairs(victim.repeated(size), interferer.along_track(positions))
        return Encounter(track, positions, pairs, judge(rule, pairs, context))

    result = sample(track.positions(_STEP_KM))
    for _ in range(_ROUNDS):
        distance_km = result.pairs.distance_km
        dips = np.r_[_dips(distance_km), _dips(distance_km - result.verdicts.needed_km)]
        gaps = np.r_[np.flatnonzero(np.diff(result.verdicts.conflict)), dips, dips - 1]
        gaps = np.unique(gaps[(gaps >= 0) & (gaps < len(distance_km) - 1)])
        finer = np.linspace(result.positions[gaps], result.positions[gaps + 1], _PIECES + 1)
        result = sample(np.union1d(result.positions, finer))
    return result


def _dips(values: FloatArray) -> IntArray:
    """The local minima nearest to zero, where a graze could hide, and the lowest of all."""
    padded = np.r_[np.inf, values, np.inf]
    minima = np.flatnonzero((values < padded[:-2]) & (values <= padded[2:]))
    return np.append(minima[np.argsort(np.abs(values[minima]))[:_MOST_DIPS]], values.argmin())
