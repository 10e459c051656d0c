"""The ways in which satellites fill a receiver's sky, each with its mean level, its peak and its distribution."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray
from geo.orbits.elements import DAY_S
from geo.orbits.levels import Levels
from geo.orbits.motion import EARTH_RADIUS_KM, FRESH_S, TURN, Orbit, crossing, directions
from geo.orbits.shells import Shell, View
from geo.orbits.sky import Beams, Emission, Point, best, climb

_CELLS = 48
_FINE_CELLS = 160
_MOST_TRACKS = 4000  # Tracks that lie closer are as good as evenly spread.
_MOST_POINTS = 200_000
_TURNING_PERIGEE = math.radians(6) / (365 * DAY_S)


class Survey(NamedTuple):
    """For each receiver."""

    mean: FloatArray
    repeating_mean: FloatArray
    """The mean if a repeating ground track crosses the beam; otherwise the same."""
    peak: FloatArray
    position_km: FloatArray
    """Of the satellite that adds most to the peak."""


@dataclass(frozen=True)
class Source:
    @property
    def points(self) -> int:
        """About how many positions a survey holds at once for each receiver."""
        return _CELLS**2

    def survey(self, beams: Beams, emission: Emission) -> Survey:
        raise NotImplementedError

    def levels(self, beam: Beams, emission: Emission, *, repeating: bool = False, fine: bool = True) -> Levels:
        """At one receiver."""
        raise NotImplementedError


@dataclass(frozen=True)
class Anywhere(Source):
    """A satellite of which only the altitude is known. It is held at its worst position."""

    radius_km: float

    def survey(self, beams: Beams, emission: Emission) -> Survey:
        peak, point = _peak(View(Shell(self.radius_km, TURN / 4), beams, emission))
        return Survey(peak, peak, peak, beams.earth_fixed_km(point))

    def levels(self, beam: Beams, emission: Emission, *, repeating: bool = False, fine: bool = True) -> Levels:
        return Levels(self.survey(beam, emission).peak, np.ones(1))


def _peak(view: View) -> tuple[FloatArray, Point]:
    # An elevation pattern may have a narrow lobe of its own, away from the receiver's beam.
    level, _, along, east = view.cells(_CELLS if view.emission.shape_db else _CELLS // 4)
    return view.peak(level, along, east)


@dataclass(frozen=True)
class Held(Source):
    """A satellite that keeps to one part of the sky: its daily path, anywhere within its drift."""

    orbit: Orbit | None
    place: tuple[float, float, float] = (0, 0, 0)
    """Earth-fixed, in km, of one that has no orbit and so stands still."""

    @cached_property
    def path_km(self) -> FloatArray:
        if not self.orbit:
            return np.array([self.place])
        swing_deg = math.degrees(self.orbit.inclination + 2 * self.orbit.eccentricity)
        steps = int(np.clip(48 * swing_deg, 24 if swing_deg else 1, 2880))
        return self.orbit.positions_km(self.orbit.epoch_s + np.arange(steps) * self.orbit.period_s / steps)[:, 0]

    @property
    def slack(self) -> float:
        """How far east or west it drifts while its elements hold, in radians."""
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
        """The levels through a day at the worst of the drift, the peak, and its place."""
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

    def levels(self, beam: Beams, emission: Emission, *, repeating: bool = False, fine: bool = True) -> Levels:
        day = self._day(beam, emission)[0][0]
        return Levels(day, np.full(len(day), 1 / len(day)))


@dataclass(frozen=True)
class Spread(Source):
    """A satellite, or a Walker constellation, that passes over every longitude."""

    shell: Shell
    lowest_km: float
    """From the Earth's centre."""
    perigee_turns: bool = False
    planes: int = 1
    slots: int = 1
    cycle: tuple[int, int] | None = None

    @classmethod
    def of(cls, orbit: Orbit) -> "Spread":
        """Elements are rounded, by much less than a beam's width, so that like satellites share the work."""
        if not orbit.elements:
            shell = Shell(orbit.radius_km, orbit.inclination)
            return cls(shell, orbit.radius_km, planes=orbit.planes, slots=orbit.slots, cycle=orbit.cycle)
        altitude_km = orbit.radius_km - EARTH_RADIUS_KM
        step_km = 2.0 ** round(math.log2(altitude_km / 300))
        shape = (
            round(orbit.radius_km / step_km) * step_km,
            math.radians(round(math.degrees(orbit.inclination) * 25) / 25),
        )
        lowest_km = math.floor(orbit.extent_km[0] / step_km) * step_km
        if orbit.eccentricity * orbit.radius_km < 0.015 * altitude_km:
            return cls(Shell(*shape), lowest_km, cycle=orbit.cycle)
        shell = Shell(orbit.radius_km, orbit.inclination, orbit.eccentricity, orbit.perigee)
        return cls(shell, orbit.extent_km[0], abs(orbit.perigee_rate) > _TURNING_PERIGEE, cycle=orbit.cycle)

    @property
    def count(self) -> int:
        return self.planes * self.slots

    @property
    def points(self) -> int:
        return max(_CELLS**2 * (4 if self.shell.eccentricity else 1), 2 * self.count, 30 * self.track_count)

    @cached_property
    def track_count(self) -> int:
        """How many ground tracks there are round the equator; 0 if they never repeat, or lie too close to matter."""
        if not self.cycle:
            return 0
        days, turns = self.cycle
        tracks = turns * self.count // math.gcd(self.count, turns * self.slots + days, days * self.planes)
        return tracks if tracks <= _MOST_TRACKS else 0

    def _orbits(self) -> list[list[Shell]]:
        """The halves of the orbit, for each place of the perigee that is tried. A circle's two halves are alike."""
        shell = self.shell
        if not shell.eccentricity:
            return [[shell]]
        others = np.linspace(-TURN / 4, TURN / 4, 7 if shell.eccentricity > 0.05 else 3) if self.perigee_turns else ()
        halves = [Shell(shell.radius_km, shell.inclination, shell.eccentricity, at) for at in (shell.perigee, *others)]
        return [[half, half.mirrored()] for half in halves]

    def _size(self, cells: int) -> int:
        return 2 * cells if self.shell.eccentricity else cells

    def _tracks(self, views: list[View], size: int) -> list[tuple[FloatArray, FloatArray]]:
        """Northbound, then southbound."""
        assert self.cycle
        both = [view.tracks(self.track_count, -self.cycle[0] / self.cycle[1], size) for view in views]
        return [(level[:, way], share[:, way]) for way, (level, share) in enumerate((both[0], both[-1]))]

    def survey(self, beams: Beams, emission: Emission) -> Survey:
        means, repeating, peaks = [], [], []
        for halves in self._orbits():
            views, mean = [View(half, beams, emission) for half in halves], np.zeros(len(beams))
            for view in views:
                level, share, along, east = view.cells(self._size(_CELLS))
                mean += (level * share).sum(axis=(1, 2)) * 2 / len(views)
                peaks.append(view.peak(level, along, east))
            means.append(mean)
            if self.track_count:
                repeating.append(sum((level * share).sum(axis=(1, 2)) for level, share in self._tracks(views, 96)))
        if self.lowest_km < self.shell.radius_km and (self.perigee_turns or not self.shell.eccentricity):
            peaks.append(_peak(View(Shell(self.lowest_km, self.shell.inclination), beams, emission)))
        if self.perigee_turns:
            peaks.append(self._anywhere_on_the_axis(beams, emission))
        peak, *point = best(*np.array([(peak, *point) for peak, point in peaks]).transpose(1, 2, 0))
        mean, repeating_mean = (self.count * np.max(parts, axis=0) for parts in (means, means + repeating))
        position_km = beams.earth_fixed_km((point[0], point[1], point[2]))
        if self.count > 1:
            peak, position_km = self._peak_of_all(beams, emission, position_km, crowded=mean > 0.02 * peak)
        return Survey(mean, repeating_mean, peak, position_km)

    def _anywhere_on_the_axis(self, beams: Beams, emission: Emission) -> tuple[FloatArray, Point]:
        """As its perigee turns, an orbit fills all the space between its lowest and highest points."""
        highest_km = self.shell.radius_km * (1 + self.shell.eccentricity)
        radii_km = EARTH_RADIUS_KM + np.geomspace(self.lowest_km - EARTH_RADIUS_KM, highest_km - EARTH_RADIUS_KM, 500)
        x, y, z = (part.T for part in beams.along_axis(radii_km[:, None]))
        unit = Shell(1, self.shell.inclination)
        x, y, z = (
            radii_km * part for part in unit.point(unit.along_at(np.arctan2(z, np.hypot(x, y))), np.arctan2(y, x))
        )
        peak, x, y, z = best(beams.received(emission, (x, y, z)), x, y, z)
        return peak, (x, y, z)

    def levels(self, beam: Beams, emission: Emission, *, repeating: bool = False, fine: bool = True) -> Levels:
        if self.count > 1 and not beam.pattern:
            level = self._every_phase(beam, emission)[0].ravel()
            return Levels(level, np.full(len(level), 1 / len(level)))
        options, size = [], self._size(_FINE_CELLS if fine else _CELLS)
        for halves in self._orbits():
            views = [View(half, beam, emission) for half in halves]
            if repeating and self.track_count:
                parts = self._tracks(views, 4 * size)
            else:
                parts = [(level, share * 2 / len(views)) for level, share, *_ in (view.cells(size) for view in views)]
            level, share = (np.concatenate([part.ravel() for part in column]) for column in zip(*parts, strict=True))
            options.append(Levels(level, share, self.count))
        return max(options, key=lambda option: option.mean)

    @cached_property
    def _offsets(self) -> tuple[FloatArray, FloatArray]:
        return Orbit(0, 0, 0, 0, 0, 0, planes=self.planes, slots=self.slots).offsets

    def _each(self, beams: Beams, emission: Emission, node: FloatArray, along: FloatArray) -> FloatArray:
        position_km = self.shell.radius_km * directions(self.shell.inclination, node, along)
        return beams.received(emission, beams.local(position_km))

    def _every_phase(self, beam: Beams, emission: Emission) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The sum at one receiver over a grid of every distinct way in which the constellation can stand."""
        side = int(np.clip(math.sqrt(_MOST_POINTS / (8 if beam.pattern else 1) / self.count), 1, 256))
        steps = (np.arange(side) + 0.5) / side * TURN
        node, along = beam.lon[:, None, None] + steps[:, None] / self.planes, steps[None, None] / self.slots
        leads = node[..., None] + self._offsets[0], along[..., None] + self._offsets[1]
        return self._each(beam, emission, *leads).sum(axis=-1), node, along

    def _peak_of_all(
        self, beams: Beams, emission: Emission, position_km: FloatArray, crowded: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The greatest sum: with one satellite at its own worst place, or wherever many together give more."""
        x, y, z = position_km.T
        node, along = crossing(self.shell.inclination, np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x))
        node, along = node[..., None] + self._offsets[0], along[..., None] + self._offsets[1]
        each = self._each(beams, emission, node, along)
        peak, position_km = each.sum(axis=-1).max(axis=1), position_km.copy()
        # Where a second satellite is near the beam, the worst is with the beam between the two.
        paired = (each[..., 1:].max(axis=-1) > 0.02 * each[..., 0]).any(axis=1)
        for at in np.flatnonzero((crowded | paired) & (peak > 0)).tolist():
            beam, starts = beams.take([at]), [node[at, :, 0], along[at, :, 0]]
            reach = np.full((2, 2), beam.half_width[0] / 2)
            if crowded[at]:
                total, *phase = np.broadcast_arrays(*self._every_phase(beam, emission))
                top = np.argsort(total, axis=None)[-max(1, min(6, 2000 // self.count)) :]
                starts = [np.r_[start, part.ravel()[top]] for start, part in zip(starts, phase, strict=True)]
                cell = TURN / total.shape[1] / np.array([[self.planes], [self.slots]])
                reach = np.c_[reach, np.repeat(cell, len(top), axis=1)]
            level, position = self._climbed(beam, emission, starts, reach)
            if level > peak[at]:
                peak[at], position_km[at] = level, position
        return peak, position_km

    def _climbed(
        self, beam: Beams, emission: Emission, starts: list[FloatArray], reach: FloatArray
    ) -> tuple[float, FloatArray]:
        """Only the satellites that add most are moved in the search; all are counted at its end."""
        beams = beam.take(np.zeros(len(starts[0]), dtype=np.intp))
        each = self._each(
            beams, emission, *(at[:, None] + lead for at, lead in zip(starts, self._offsets, strict=True))
        )
        moved = np.argsort(each, axis=1)[:, None, None, -400:]
        node_lead, along_lead = (lead[moved] for lead in self._offsets)

        def total(node: FloatArray, along: FloatArray) -> FloatArray:
            return self._each(beams, emission, node[..., None] + node_lead, along[..., None] + along_lead).sum(axis=-1)

        _, node, along = climb(total, (starts[0], starts[1]), (reach[0], reach[1]), 6)
        node, along = node[:, None] + self._offsets[0], along[:, None] + self._offsets[1]
        each = self._each(beams, emission, node, along)
        worst = int(each.sum(axis=1).argmax())
        lead = worst, int(each[worst].argmax())
        return float(each[worst].sum()), self.shell.radius_km * directions(
            self.shell.inclination, node[lead], along[lead]
        )


_MOST_REMEMBERED = 1_000_000
_surveys: dict[tuple[object, ...], dict[bytes, bytes]] = {}


def remembered() -> int:
    """How many surveys of one source at one receiver are held."""
    return sum(map(len, list(_surveys.values())))


def surveyed(source: Source, beams: Beams, emission: Emission) -> Survey:
    """`source.survey`, a few receivers at a time, and remembered for each receiver."""
    if remembered() > _MOST_REMEMBERED:
        _surveys.clear()
    known = _surveys.setdefault((source, emission, beams.pattern), {})
    keys = np.ascontiguousarray(beams.rows).view("V40").ravel().tolist()
    missing = list({key: at for at, key in enumerate(keys) if key not in known}.values())
    size = max(1, _MOST_POINTS // 2 // source.points)
    for start in range(0, len(missing), size):
        part = missing[start : start + size]
        found = np.column_stack(source.survey(beams.take(part), emission))
        known.update(
            zip((keys[at] for at in part), np.ascontiguousarray(found).view("V48").ravel().tolist(), strict=True)
        )
    table = np.frombuffer(b"".join(known[key] for key in keys)).reshape(-1, 6)
    return Survey(table[:, 0], table[:, 1], table[:, 2], table[:, 3:])
