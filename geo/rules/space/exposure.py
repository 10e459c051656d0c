"""Sum the interference from a system of satellites at some receivers, over time."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from geo.base.arrays import FloatArray, IntArray, Progress, counted
from geo.orbits import passes
from geo.orbits.levels import RARE, Levels
from geo.orbits.motion import Orbit
from geo.orbits.sky import Beams, Emission
from geo.orbits.sources import PLAIN, Anywhere, Source, Way, surveyed
from geo.radio import link
from geo.rules.space.systems import System

FOLLOWING = "Following satellites"


class Stepped(NamedTuple):
    """The result of stepping a system through time at one receiver."""

    peak: float
    time_s: float
    position_km: FloatArray
    member: int
    total: Levels
    formations: list[Levels]


class Exposure:
    """The mean and peak interference from a system at each receiver.

    Levels are ratios, scaled by `gain_db`, which has a row for each part of the system and a column for each receiver.
    """

    def __init__(self, system: System, beams: Beams, gain_db: FloatArray, progress: Progress | None = None) -> None:
        self.system, self.parts, self.beams = system, system.parts, beams
        self.weights = link.linear(gain_db + np.array([part.level_db for part in self.parts])[:, None])
        surveys = [surveyed(part.source, beams, part.emission) for part in counted(self.parts, progress, FOLLOWING)]
        means, repeating, self.peaks = (np.array([item[at] for item in surveys]) * self.weights for at in range(3))
        copies = np.array([part.copies for part in self.parts])[:, None]
        moves = np.array([part.moves for part in self.parts])[:, None]
        self.mean, self.repeating_mean = (copies * means).sum(axis=0), (copies * repeating).sum(axis=0)
        self.steady = (copies * self.peaks * ~moves).sum(axis=0)
        """The interference from the satellites that are synchronous or have no orbit, each at its peak."""
        self.peak = self.steady + (copies * means * moves).sum(axis=0) + ((self.peaks - means) * moves).max(axis=0)
        """The peak, with one moving satellite or Walker constellation at its worst and the others at their mean."""
        self.ceiling = (copies * self.peaks).sum(axis=0)
        """An upper bound on the interference, with every satellite at its peak at once."""
        anywhere = np.array([isinstance(part.source, Anywhere) for part in self.parts])[:, None]
        self.unplaced = (copies * self.peaks * anywhere).sum(axis=0)
        """The part of the mean, and of the peak, that comes from satellites with no orbit."""
        self.independent = int((copies * moves).sum())
        self.lead = self.peaks.argmax(axis=0)
        self.position_km = np.array([item.position_km for item in surveys])[self.lead, np.arange(len(beams))]

    @property
    def rows(self) -> IntArray:
        """The study's row of the strongest satellite at each receiver."""
        return self.system.satellites.rows[[part.members[0] for part in self.parts]][self.lead]

    def levels(self, at: int, way: Way = PLAIN) -> list[Levels]:
        found = []
        for part, weight, peak in zip(self.parts, self.weights[:, at], self.peaks[:, at], strict=True):
            if peak > 0:
                one = _levels(part.source, self._key(at), part.emission, way._replace(share=way.share / part.copies))
                found.append(replace(one, level=one.level * weight, count=one.count * part.copies))
        return found

    def may_exceed(self, at: int, limit: float) -> bool:
        """Whether a coincidence of satellites could exceed a limit, by Chernoff's bound from the mean and the peak."""
        room, mean = limit - self.steady[at], self.mean[at] - self.steady[at]
        if self.independent < 2 or self.ceiling[at] <= limit:
            return False
        return not 0 < np.e * mean < room or (np.e * mean / room) ** (room / self.peaks[:, at].max()) > RARE

    def exceeds_abreast(self, at: int, limit: float) -> bool:
        return bool(self.ceiling[at] > limit and self.steady[at] + self.system.abreast(self.peaks[:, at]) > limit)

    def _key(self, at: int) -> tuple[tuple[float, ...], Any]:
        return tuple(self.beams.rows[at].tolist()), self.beams.pattern

    def when(self, at: int) -> tuple[float | None, int]:
        """Return the time of the pass nearest to the worst position (None with no orbit), and the satellite's row."""
        part = self.parts[self.lead[at]]
        if not part.orbits or not self.peak[at]:
            return None, int(self.system.satellites.rows[part.members[0]])
        found = _when(tuple(part.orbits[:8]), self._key(at), part.emission, tuple(self.position_km[at].tolist()))
        return found.time_s, int(self.system.satellites.rows[part.members[found.orbit]])

    def stepped(self, at: int) -> Stepped:
        """Step the moving satellites, which must all have elements, through time. The others stay at their worst."""
        moving = [(part, weight) for part, weight in zip(self.parts, self.weights[:, at], strict=True) if part.moves]
        unit = max(weight for _, weight in moving)
        orbits = tuple(orbit for part, _ in moving for orbit in part.orbits)
        shapes = tuple((part.emission, float(f"{weight / unit:.9g}"), len(part.orbits)) for part, weight in moving)
        found, steady = _stepped(orbits, shapes, self._key(at)), float(self.steady[at])
        return found._replace(
            peak=found.peak * unit + steady,
            member=[member for part, _ in moving for member in part.members][found.member],
            total=replace(found.total, level=found.total.level * unit + steady),
            formations=[
                *(replace(one, level=one.level * unit) for one in found.formations),
                Levels(np.array([steady]), np.ones(1)),
            ],
        )


def _beam(key: tuple[tuple[float, ...], Any]) -> Beams:
    return Beams(np.array([key[0]]), key[1])


@lru_cache(maxsize=256)
def _levels(source: Source, key: Any, emission: Emission, way: Way) -> Levels:
    return source.levels(_beam(key), emission, way)


@lru_cache(maxsize=50_000)
def _when(orbits: tuple[Orbit, ...], key: Any, emission: Emission, position_km: tuple[float, ...]) -> passes.Pass:
    beam, ways = _beam(key), passes.nearest_passes(orbits, np.array(position_km))

    def level(way: passes.Pass) -> float:
        return float(beam.received(emission, beam.local(orbits[way.orbit].positions_km(way.time_s))).sum())

    return max(ways, key=level)


@lru_cache(maxsize=256)
def _stepped(orbits: tuple[Orbit, ...], shapes: tuple[tuple[Emission, float, int], ...], key: Any) -> Stepped:
    beam, ends = _beam(key), np.cumsum([count for *_, count in shapes])

    def each(positions_km: FloatArray) -> FloatArray:
        """Return the received levels, indexed by time and satellite."""
        blocks = zip(shapes, np.split(positions_km, ends[:-1], axis=1), strict=True)
        heard = [
            weight * beam.received(emission, beam.local(block[None]))[0] for (emission, weight, _), block in blocks
        ]
        return np.concatenate(heard, axis=1)

    times_s, positions_km = passes.run(orbits)
    levels, numbers = each(positions_km), passes.formations(orbits)
    total, share = levels.sum(axis=1), np.full(len(times_s), 1 / len(times_s))
    formations = [_compact(levels[:, numbers == number].sum(axis=1)) for number in range(numbers.max() + 1)]
    best_s = times_s[np.argsort(total)[-int(np.clip(3000 // len(orbits), 2, 40)) :]]
    for reach_s in (150, 15):
        tried_s = best_s[:, None] + np.linspace(-reach_s, reach_s, 21)
        positions_km = passes.positions_km(orbits, tried_s.ravel())
        levels = each(positions_km)
        best_s = tried_s[np.arange(len(best_s)), levels.sum(axis=1).reshape(tried_s.shape).argmax(axis=1)]
    step = int(levels.sum(axis=1).argmax())
    member = int(levels[step].argmax())
    worst = float(levels[step].sum()), float(tried_s.ravel()[step]), positions_km[step, member], member
    return Stepped(*worst, Levels(total, share), formations)


def _compact(series: FloatArray) -> Levels:
    heard = series[series > 0]
    return Levels(heard, np.broadcast_to(1 / len(series), heard.shape))
