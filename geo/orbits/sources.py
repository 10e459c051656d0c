"""Describe the interference from each type of orbit by its mean, its peak and its distribution over time."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray
from geo.orbits.levels import Levels
from geo.orbits.motion import FRESH_S, TURN, Orbit
from geo.orbits.shells import Shell, View
from geo.orbits.sky import Beams, Emission, Point, best, climb

CELLS = 48
MOST_POINTS = 200_000


class Survey(NamedTuple):
    """The mean and peak interference from one source, with an entry for each receiver."""

    mean: FloatArray
    repeating_mean: FloatArray
    """The mean if a repeating ground track crosses the beam. It equals `mean` where the track does not repeat."""
    peak: FloatArray
    position_km: FloatArray
    """The position of the satellite that contributes most to the peak."""


class Way(NamedTuple):
    """Options for working out a distribution of levels."""

    repeating: bool = False
    """Whether to assume that a repeating ground track passes through the beam."""
    fine: bool = True
    share: float = 0.0
    """The share of time at which levels are compared to choose the worst perigee. With 0, means are compared."""


PLAIN = Way()


@dataclass(frozen=True)
class Source:
    @property
    def points(self) -> int:
        """About how many positions a survey holds at once for each receiver."""
        return CELLS**2

    def survey(self, beams: Beams, emission: Emission) -> Survey:
        raise NotImplementedError

    def levels(self, beam: Beams, emission: Emission, way: Way = PLAIN) -> Levels:
        """Return the distribution of this source's level over time at one receiver."""
        raise NotImplementedError


@dataclass(frozen=True)
class Anywhere(Source):
    """A satellite of which only the altitude is known. It is held at its worst position."""

    radius_km: float

    def survey(self, beams: Beams, emission: Emission) -> Survey:
        peak, point = peak_of(View(Shell(self.radius_km, TURN / 4), beams, emission))
        return Survey(peak, peak, peak, beams.earth_fixed_km(point))

    def levels(self, beam: Beams, emission: Emission, way: Way = PLAIN) -> Levels:
        return Levels(self.survey(beam, emission).peak, np.ones(1))


def peak_of(view: View) -> tuple[FloatArray, Point]:
    # An elevation pattern may have a narrow lobe of its own, away from the receiver's beam.
    level, _, along, east = view.cells(CELLS if view.emission.shape_db else CELLS // 4)
    return view.peak(level, along, east)


@dataclass(frozen=True)
class Held(Source):
    """A geostationary or geosynchronous satellite, which may be anywhere along its daily path and within its drift."""

    orbit: Orbit | None
    place: tuple[float, float, float] = (0, 0, 0)
    """The Earth-fixed position in km, for a stationary satellite that has no orbit."""

    @cached_property
    def path_km(self) -> FloatArray:
        if not self.orbit:
            return np.array([self.place])
        swing_deg = math.degrees(self.orbit.inclination + 2 * self.orbit.eccentricity)
        steps = int(np.clip(48 * swing_deg, 24 if swing_deg else 1, 2880))
        return self.orbit.positions_km(self.orbit.epoch_s + np.arange(steps) * self.orbit.period_s / steps)[:, 0]

    @property
    def slack(self) -> float:
        """The distance that it may drift east or west while its elements are trusted, in radians."""
        return abs(self.orbit.drift) * FRESH_S + abs(self.orbit.lag) * FRESH_S**2 if self.orbit else 0.0

    @property
    def points(self) -> int:
        return len(self.path_km) + 25

    def position_km(self, step: FloatArray, east: FloatArray) -> FloatArray:
        steps = np.arange(len(self.path_km))
        x, y, z = (np.interp(step, steps, axis, period=len(steps)) for axis in self.path_km.T)
        east = np.clip(east, -self.slack, self.slack)
        cos, sin = np.cos(east), np.sin(east)
        return np.stack(np.broadcast_arrays(cos * x - sin * y, cos * y + sin * x, z), axis=-1)

    def _day(self, beams: Beams, emission: Emission) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the levels through a day at the worst point of the drift, the peak level, and the peak's place."""
        steps = np.arange(len(self.path_km), dtype=float)
        if len(steps) == 1 and not self.slack:
            level = beams.received(emission, beams.local(self.path_km[None]))
            return level, level[:, 0], np.repeat(self.path_km, len(beams), axis=0)

        def level_at(step: FloatArray, east: FloatArray) -> FloatArray:
            return beams.received(emission, beams.local(self.position_km(step, east)))

        step, east = steps[None, ::8, None], np.linspace(-self.slack, self.slack, 7)[None, None]
        aligned = best(beams.alignment(beams.local(self.position_km(step, east))), step, east)
        aligned = climb(
            lambda *place: beams.alignment(beams.local(self.position_km(*place))),
            (aligned[1], aligned[2]),
            (8, self.slack / 2),
        )
        east = np.clip(aligned[2], -self.slack, self.slack)[:, None]
        day = level_at(steps[None], east)
        tried = np.column_stack([aligned[1], day.argmax(axis=1)])
        _, step = best(level_at(tried, east), tried)
        peak, step, east = climb(level_at, (step, east[:, 0]), (2, self.slack), 6)
        return day, peak, self.position_km(step, east)

    def survey(self, beams: Beams, emission: Emission) -> Survey:
        day, peak, position_km = self._day(beams, emission)
        return Survey(day.mean(axis=1), day.mean(axis=1), peak, position_km)

    def levels(self, beam: Beams, emission: Emission, way: Way = PLAIN) -> Levels:
        day = self._day(beam, emission)[0][0]
        return Levels(day, np.full(len(day), 1 / len(day)))


_MOST_REMEMBERED = 1_000_000
_surveys: dict[tuple[object, ...], dict[bytes, bytes]] = {}


def remembered() -> int:
    """Count the surveys in the cache, each of one source at one receiver."""
    return sum(map(len, list(_surveys.values())))


def surveyed(source: Source, beams: Beams, emission: Emission) -> Survey:
    """Survey a source from many receivers, in batches, and cache each receiver's result."""
    if remembered() > _MOST_REMEMBERED:
        _surveys.clear()
    known = _surveys.setdefault((source, emission, beams.pattern), {})
    keys = np.ascontiguousarray(beams.rows).view("V48").ravel().tolist()
    missing = list({key: at for at, key in enumerate(keys) if key not in known}.values())
    size = max(1, MOST_POINTS // 2 // source.points)
    for start in range(0, len(missing), size):
        part = missing[start : start + size]
        found = np.column_stack(source.survey(beams.take(part), emission))
        known.update(
            zip((keys[at] for at in part), np.ascontiguousarray(found).view("V48").ravel().tolist(), strict=True)
        )
    table = np.frombuffer(b"".join(known[key] for key in keys)).reshape(-1, 6)
    return Survey(table[:, 0], table[:, 1], table[:, 2], table[:, 3:])
