"""Integrate over an orbit without stepping through time.

An orbit that does not repeat is evenly spread in longitude and in mean anomaly, so a time mean is an integral over the
argument of latitude and the longitude. The cells are finest where the receiver's beam meets the orbit, and they end
exactly on its horizon.
"""

import math
from dataclasses import dataclass

import numpy as np

from geo.base.arrays import FloatArray
from geo.orbits.motion import EARTH_RADIUS_KM, TURN
from geo.orbits.sky import Beams, Emission, Point, best, climb

_QUARTER = TURN / 4


@dataclass(frozen=True)
class Shell:
    """The surface that the northbound half of an orbit sweeps as the Earth turns.

    A point on it is `along`, the argument of latitude, and `east`, the longitude from the receiver's, in radians.
    """

    radius_km: float
    inclination: float
    eccentricity: float = 0.0
    perigee: float = 0.0

    def mirrored(self) -> "Shell":
        """Return the shell of the orbit's southbound half."""
        return Shell(self.radius_km, self.inclination, self.eccentricity, math.pi - self.perigee)

    def distance_km(self, along: FloatArray) -> FloatArray:
        return self.radius_km * (1 - self.eccentricity**2) / (1 + self.eccentricity * np.cos(along - self.perigee))

    def dwell(self, along: FloatArray) -> FloatArray:
        """Return the share of time spent per radian of the orbit at these points (Kepler's second law)."""
        return (self.distance_km(along) / self.radius_km) ** 2 / math.sqrt(1 - self.eccentricity**2) / TURN

    def ring_km(self, along: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return a point's distance from the Earth's axis, and its distance north of the equatorial plane."""
        distance_km, sin_lat = self.distance_km(along), math.sin(self.inclination) * np.sin(along)
        return distance_km * np.sqrt(1 - sin_lat**2), distance_km * sin_lat

    def point(self, along: FloatArray, east: FloatArray) -> Point:
        from_axis_km, z = self.ring_km(along)
        return from_axis_km * np.cos(east), from_axis_km * np.sin(east), z

    def along_at(self, lat: FloatArray) -> FloatArray:
        """Return the argument of latitude at which the orbit comes nearest to a latitude."""
        sin_lat = np.sin(np.clip(lat, -_QUARTER, _QUARTER))
        return np.arcsin(np.clip(sin_lat / max(math.sin(self.inclination), 1e-12), -1, 1))


def _horizon(radius_km: float | FloatArray, dip: FloatArray) -> FloatArray:
    """The angle at the Earth's centre between a receiver and a satellite on its horizon."""
    return np.arccos(np.minimum(EARTH_RADIUS_KM / radius_km * np.cos(dip), 1)) + dip


def _graded(low: FloatArray, high: FloatArray, centre: FloatArray, scale: FloatArray, cells: int) -> list[FloatArray]:
    """Divide an interval into cells that widen away from a centre. Returns midpoints and widths on a new last axis."""
    start, end = (np.arcsinh((edge - centre) / scale)[..., None] for edge in (low, high))
    step = (end - start) / cells
    grown = np.exp(start + step * (np.arange(cells) + 0.5))
    half = scale[..., None] / 2
    return [centre[..., None] + half * (grown - 1 / grown), half * (grown + 1 / grown) * step]


class View:
    """The part of an orbital shell that each receiver sees, divided into cells for integration."""

    def __init__(self, shell: Shell, beams: Beams, emission: Emission) -> None:
        self.shell, self.beams, self.emission = shell, beams, emission
        horizon = _horizon(shell.radius_km * (1 + shell.eccentricity), beams.dip)
        self.low, self.high = shell.along_at(beams.lat - horizon), shell.along_at(beams.lat + horizon)
        self.along, self.east = self._nearest_the_axis()
        centre = shell.point(self.along, self.east)
        across = beams.half_width * beams.look(centre)[2] / shell.distance_km(self.along)
        # Near the orbit's highest latitude, a beam holds a long arc of it.
        slope = math.sin(shell.inclination) * np.abs(np.cos(self.along))
        from_axis = np.maximum(shell.ring_km(self.along)[0] / shell.distance_km(self.along), across)
        outward = np.log(shell.distance_km(self.along + 0.01) / shell.distance_km(self.along)) / 0.01
        self.along_scale = np.minimum(across / np.maximum(np.hypot(slope / from_axis, outward), 1e-9), np.sqrt(across))
        self.east_scale = across / from_axis

    def _half_span(self, along: FloatArray) -> FloatArray:
        """Return half the span of longitude that is above the horizon, at each argument of latitude."""
        lat = self.beams.lat.reshape(-1, *[1] * (along.ndim - 1))
        from_axis_km, z = self.shell.ring_km(along)
        radius_km = self.shell.distance_km(along)
        edge_km = radius_km * np.cos(_horizon(radius_km, self.beams.dip.reshape(lat.shape)))
        least = (edge_km - z * np.sin(lat)) / np.maximum(from_axis_km * np.cos(lat), 1e-9)
        return np.arccos(np.clip(least, -1, 1))

    def _in_view(self, along: FloatArray, east: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Move a point to the nearest place above the horizon, so that a search can slide along the horizon."""
        low, high = (edge.reshape(-1, *[1] * (along.ndim - 1)) for edge in (self.low, self.high))
        along = np.clip(along, low, high)
        half = self._half_span(along)
        return along, np.clip((east + math.pi) % TURN - math.pi, -half, half)

    def _nearest_the_axis(self) -> tuple[FloatArray, FloatArray]:
        def alignment(along: FloatArray, east: FloatArray) -> FloatArray:
            return self.beams.alignment(self.shell.point(*self._in_view(along, east)))

        rows, columns = (48, 25) if self.shell.eccentricity else (9, 9)
        along = np.linspace(self.low, self.high, rows, axis=1)[..., None]
        half = self._half_span(along)
        east = half * np.linspace(-1, 1, columns)
        score, along, east = best(alignment(along, east), along, east)
        x, y, z = self.beams.along_axis(self.shell.radius_km)
        aimed = self.shell.along_at(np.arctan2(z, np.hypot(x, y))), np.arctan2(y, x)
        better = alignment(*aimed) >= score
        start = np.where(better, aimed[0], along), np.where(better, aimed[1], east)
        reach = 2 * (self.high - self.low) / rows, 4 * half.max(axis=(1, 2)) / columns
        for _ in range(3 if self.shell.eccentricity else 1):
            start = self._in_view(*climb(alignment, start, reach, 10)[1:])
        return start

    def _level(self, along: FloatArray, east: FloatArray) -> FloatArray:
        return self.beams.received(self.emission, self.shell.point(along, east))

    def cells(self, size: int) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Divide each receiver's view into a grid. Returns each cell's level, share of time and two coordinates."""
        along, length = _graded(self.low, self.high, self.along, self.along_scale, size)
        half, centre = self._half_span(along), self.east[:, None]
        middle = np.where(half == math.pi, centre, 0.0)  # A circle of latitude that is wholly in view has no ends.
        east, width = _graded(middle - half, middle + half, centre, self.east_scale[:, None], size)
        share = (length * self.shell.dwell(along))[..., None] * width / TURN
        return self._level(along[..., None], east), share, along[..., None], east

    def peak(self, level: FloatArray, along: FloatArray, east: FloatArray) -> tuple[FloatArray, Point]:
        """Find the greatest level and its place, by hill climbing from the best cell."""
        score, along, east = best(level, along, east)
        on_axis = self._level(self.along, self.east) >= score
        start = np.where(on_axis, self.along, along), np.where(on_axis, self.east, east)
        far = np.hypot((start[0] - self.along) / self.along_scale, (start[1] - self.east) / self.east_scale)
        reach = self.along_scale * (1 + far / 2), self.east_scale * (1 + far / 2)
        score, *found = climb(lambda *place: self._level(*self._in_view(*place)), start, reach)
        return score, self.shell.point(*self._in_view(*found))

    def tracks(self, count: int, turning: float, size: int) -> tuple[FloatArray, FloatArray]:
        """Return the levels and shares of time along evenly spaced ground tracks, one of which crosses the beam.

        `turning` is the eastward rotation of the orbit's plane over the ground, in turns per revolution of the
        satellite. It is negative, since the Earth turns faster than any plane. Southbound tracks are the mirror image.
        """
        along, length = _graded(self.low, self.high, self.along, self.along_scale, size)
        share = length * self.shell.dwell(along)
        elapsed = np.cumsum(share, axis=1) - share / 2
        elapsed -= np.array([np.interp(*row) for row in zip(self.along, along, elapsed, strict=True)])[:, None]

        def gained(angle: FloatArray) -> FloatArray:
            return np.arctan2(np.sin(angle) * math.cos(self.shell.inclination), np.cos(angle))

        slant = gained(along) - gained(self.along)[:, None] + turning * TURN * elapsed
        each = min(count, math.ceil(count * self._half_span(along).max() / math.pi) + 2)
        gaps = TURN / count * (np.arange(each) - each // 2)
        levels = []
        for east in (self.east[:, None] + slant, self.east[:, None] - slant):
            nearest = east - np.round(east * count / TURN) * TURN / count
            levels.append(self._level(along[..., None], nearest[..., None] + gaps))
        level = np.stack(levels, axis=1)
        return level, np.broadcast_to(share[:, None, :, None] / count, level.shape)
