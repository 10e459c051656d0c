"""Satellites that pass over every longitude: circular, eccentric and repeating orbits."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo.base.arrays import FloatArray
from geo.orbits.elements import DAY_S
from geo.orbits.levels import Levels
from geo.orbits.motion import EARTH_RADIUS_KM, TURN, Orbit, directions
from geo.orbits.shells import Shell, View
from geo.orbits.sky import Beams, Emission, Point, best
from geo.orbits.sources import CELLS, PLAIN, Source, Survey, Way, peak_of
from geo.orbits.walker import Walker

SHORT_CYCLE_DAYS = 7
"""A ground track that repeats within this many days cannot be treated as evenly spread."""
_GOLDEN = math.pi * (3 - math.sqrt(5))  # Steps of this angle fill a circle most evenly.
_FINE_CELLS = 160
_MOST_TRACKS = 4000  # More tracks than this count as evenly spread.
_TURNING_PERIGEE = math.radians(6) / (365 * DAY_S)


@dataclass(frozen=True)
class Spread(Source):
    """A satellite, or a Walker constellation, that passes over every longitude."""

    shell: Shell
    lowest_km: float
    """The orbit's least distance from the Earth's centre."""
    perigee_turns: bool = False
    planes: int = 1
    slots: int = 1
    cycle: tuple[int, int] | None = None

    @classmethod
    def of(cls, orbit: Orbit) -> "Spread":
        """Describe an orbit by its shell.

        Elements are rounded by much less than a beam's width, so that similar satellites share the work.
        """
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

    def coarser(self) -> "Spread":
        """Round the shell further, for a satellite that adds little to a large sum.

        Its least height can only fall, and a short repeat cycle is kept.
        """
        shell, cycle = self.shell, self.cycle if self.cycle and self.cycle[0] <= SHORT_CYCLE_DAYS else None
        if shell.eccentricity > 0.01 or cycle:
            return self
        step_km = 2.0 ** round(math.log2((shell.radius_km - EARTH_RADIUS_KM) / 20))
        inclination = math.radians(round(math.degrees(shell.inclination) * 2) / 2)
        radius_km = (shell.radius_km // step_km + 0.5) * step_km
        return Spread(Shell(radius_km, inclination), self.lowest_km // (step_km / 2) * step_km / 2)

    @cached_property
    def walker(self) -> Walker:
        return Walker(self.shell, self.planes, self.slots)

    @property
    def count(self) -> int:
        return self.planes * self.slots

    @property
    def points(self) -> int:
        return max(CELLS**2 * (4 if self.shell.eccentricity else 1), 2 * self.count, 30 * self.track_count)

    @cached_property
    def track_count(self) -> int:
        """How many ground tracks there are round the equator; 0 if they never repeat, or lie too close to matter."""
        if not self.cycle:
            return 0
        days, turns = self.cycle
        tracks = turns * self.count // math.gcd(self.count, turns * self.slots + days, days * self.planes)
        return tracks if tracks <= _MOST_TRACKS else 0

    def _orbits(self) -> list[list[Shell]]:
        """Return the northbound and southbound shells for each perigee that is tried.

        A circular orbit needs only one.
        """
        shell = self.shell
        if not shell.eccentricity:
            return [[shell]]
        others = np.linspace(-TURN / 4, TURN / 4, 7 if shell.eccentricity > 0.05 else 3) if self.perigee_turns else ()
        halves = [Shell(shell.radius_km, shell.inclination, shell.eccentricity, at) for at in (shell.perigee, *others)]
        return [[half, half.mirrored()] for half in halves]

    def clouds(self, size: int) -> list[FloatArray]:
        """Sample the orbit at Earth-fixed places that take equal shares of time, for each perigee that is tried."""
        steps, edges, found = np.arange(size), np.linspace(0, TURN, 2001), []
        for shell, *_ in self._orbits():
            elapsed = np.r_[0, np.cumsum(shell.dwell((edges[1:] + edges[:-1]) / 2))]
            along = np.interp((steps + 0.5) / size, elapsed / elapsed[-1], edges)
            found.append(shell.distance_km(along)[:, None] * directions(shell.inclination, steps * _GOLDEN, along))
        return found

    def _size(self, cells: int) -> int:
        return 2 * cells if self.shell.eccentricity else cells

    def _tracks(self, views: list[View], size: int) -> list[tuple[FloatArray, FloatArray]]:
        """Return the levels and shares of time along the repeating tracks: northbound, then southbound."""
        assert self.cycle
        both = [view.tracks(self.track_count, -self.cycle[0] / self.cycle[1], size) for view in views]
        return [(level[:, way], share[:, way]) for way, (level, share) in enumerate((both[0], both[-1]))]

    def survey(self, beams: Beams, emission: Emission) -> Survey:
        means: list[FloatArray] = []
        repeating, peaks = [np.zeros(len(beams))], []
        for halves in self._orbits():
            views, mean = [View(half, beams, emission) for half in halves], np.zeros(len(beams))
            for view in views:
                level, share, along, east = view.cells(self._size(CELLS))
                mean += (level * share).sum(axis=(1, 2)) * 2 / len(views)
                peaks.append(view.peak(level, along, east))
            means.append(mean)
            if self.track_count:
                ways = [(level * share).sum(axis=(1, 2)) for level, share in self._tracks(views, 96)]
                repeating.append(ways[0] + ways[1])
        if self.lowest_km < self.shell.radius_km and (self.perigee_turns or not self.shell.eccentricity):
            peaks.append(peak_of(View(Shell(self.lowest_km, self.shell.inclination), beams, emission)))
        if self.perigee_turns:
            peaks.append(self._anywhere_on_the_axis(beams, emission))
        peak, *point = best(*np.array([(peak, *point) for peak, point in peaks]).transpose(1, 2, 0))
        mean, repeating_mean = (self.count * np.max(parts, axis=0) for parts in (means, means + repeating))
        position_km = beams.earth_fixed_km((point[0], point[1], point[2]))
        if self.count > 1:
            peak, position_km = self.walker.peak(beams, emission, position_km, crowded=mean > 0.02 * peak)
        return Survey(mean, repeating_mean, peak, position_km)

    def _anywhere_on_the_axis(self, beams: Beams, emission: Emission) -> tuple[FloatArray, Point]:
        """Find the peak along the beam's axis at every height that the orbit reaches as its perigee turns."""
        highest_km = self.shell.radius_km * (1 + self.shell.eccentricity)
        radii_km = EARTH_RADIUS_KM + np.geomspace(self.lowest_km - EARTH_RADIUS_KM, highest_km - EARTH_RADIUS_KM, 500)
        x, y, z = (part.T for part in beams.along_axis(radii_km[:, None]))
        unit = Shell(1, self.shell.inclination)
        x, y, z = (
            radii_km * part for part in unit.point(unit.along_at(np.arctan2(z, np.hypot(x, y))), np.arctan2(y, x))
        )
        peak, x, y, z = best(beams.received(emission, (x, y, z)), x, y, z)
        return peak, (x, y, z)

    def levels(self, beam: Beams, emission: Emission, way: Way = PLAIN) -> Levels:
        if self.count > 1 and not beam.pattern:
            level = self.walker.every_phase(beam, emission)[0].ravel()
            return Levels(level, np.full(len(level), 1 / len(level)))
        options, size = [], self._size(_FINE_CELLS if way.fine else CELLS)
        for halves in self._orbits():
            views = [View(half, beam, emission) for half in halves]
            if way.repeating and self.track_count:
                parts = self._tracks(views, 4 * size)
            else:
                parts = [(level, share * 2 / len(views)) for level, share, *_ in (view.cells(size) for view in views)]
            level, share = (np.concatenate([part.ravel() for part in column]) for column in zip(*parts, strict=True))
            options.append(Levels(level, share, self.count))
        if len(options) == 1:
            return options[0]
        return max(options, key=lambda option: (option.held_for(way.share) if way.share else 0, option.mean))
