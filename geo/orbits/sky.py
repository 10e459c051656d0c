"""Work out the power that receivers get from a satellite above their horizon, in free space over a spherical Earth."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.orbits.motion import EARTH_RADIUS_KM

Pattern = Callable[[FloatArray, FloatArray], FloatArray]
"""An antenna pattern. It takes the off-axis angle in degrees and the peak gain, and returns the gain in dBi."""
Curve = Callable[[FloatArray], FloatArray]
Point = tuple[FloatArray, FloatArray, FloatArray]
"""Earth-centred x, y and z in km, with x under the receiver's meridian. The first axis is the receiver."""

_DB = np.log(10) / 10
_GRAZE_KM = 1e-5  # A point worked out to lie on the horizon must not round to below it.


@dataclass(frozen=True)
class Emission:
    """A satellite's emission, normalised to an e.i.r.p. of 1 W/MHz and optionally shaped by elevation.

    With `is_pfd`, it is a unit pfd that does not depend on range.
    """

    shape_db: Curve | None = None
    is_pfd: bool = False

    def pfd(self, up_km: FloatArray, range_km: FloatArray) -> FloatArray:
        """Return the pfd at a receiver, in W/m² in 1 MHz.

        `up_km` is the satellite's height above the receiver's horizontal plane.
        """
        level = np.ones_like(range_km) if self.is_pfd else 1 / (4e6 * np.pi * range_km**2)
        if self.shape_db:
            level = level * np.exp(_DB * self.shape_db(np.degrees(np.arcsin(np.clip(up_km / range_km, 0, 1)))))
        return level


@dataclass(frozen=True)
class Beams:
    """The positions and antenna beams of a set of receivers.

    Each row holds a latitude, longitude, azimuth, elevation, peak gain in dBi and horizon dip.
    """

    rows: FloatArray
    pattern: Pattern | None = None
    """The antenna pattern, or None for a pfd limit, which weights all directions equally."""

    @classmethod
    def of(
        cls,
        *,
        lat: ArrayLike,
        lon: ArrayLike,
        azimuth_deg: ArrayLike = 0,
        elevation_deg: ArrayLike = 90,
        gain_dbi: ArrayLike = 0,
        dip_deg: ArrayLike = 0,
        pattern: Pattern | None = None,
    ) -> "Beams":
        columns = np.broadcast_arrays(*map(floats, (lat, lon, azimuth_deg, elevation_deg, gain_dbi, dip_deg)))
        return cls(np.column_stack([column.ravel() for column in columns]), pattern)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, index: Any) -> "Beams":
        return Beams(self.rows[index], self.pattern)

    def pointed(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike | None = None) -> "Beams":
        """Repeat each receiver once for each of its pointings, which lie along the last axis."""
        elevations = self.rows[:, 3, None] if elevation_deg is None else elevation_deg
        azimuths, elevations, _ = np.broadcast_arrays(azimuth_deg, elevations, self.rows[:, :1])
        rows = np.repeat(self.rows, azimuths.shape[1], axis=0)
        rows[:, 2], rows[:, 3] = azimuths.ravel(), elevations.ravel()
        return replace(self, rows=rows)

    @property
    def lat(self) -> FloatArray:
        """The receivers' latitudes, in radians."""
        return np.radians(self.rows[:, 0])

    @property
    def lon(self) -> FloatArray:
        return np.radians(self.rows[:, 1])

    @property
    def dip(self) -> FloatArray:
        return np.radians(self.rows[:, 5])

    def dipped(self, dip_deg: ArrayLike) -> "Beams":
        rows = self.rows.copy()
        rows[:, 5] = dip_deg
        return replace(self, rows=rows)

    def _rises(self, up_km: FloatArray, range_km: FloatArray) -> BoolArray:
        if not self.rows[:, 5].any():
            return up_km >= -_GRAZE_KM
        return up_km >= -_GRAZE_KM - range_km * np.sin(self.dip).reshape(-1, *[1] * (up_km.ndim - 1))

    @property
    def half_width(self) -> FloatArray:
        """Half the width of each main beam at 3 dB, in radians."""
        return np.minimum(np.radians(35) * 10 ** ((7.7 - self.rows[:, 4]) / 20), 0.3)

    @cached_property
    def _frame(self) -> FloatArray:
        lat, _, azimuth, elevation = np.radians(self.rows[:, :4]).T
        axis = np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth), np.sin(elevation)
        return np.array([np.sin(lat), np.cos(lat), *axis, self.rows[:, 4]])

    def _shaped(self, like: FloatArray) -> FloatArray:
        return self._frame.reshape(6, -1, *[1] * (like.ndim - 1))

    def local(self, position_km: FloatArray) -> Point:
        """Turn Earth-fixed positions so that x lies under each receiver's meridian.

        The first axis is the receiver (or one for all), and the last holds x, y and z.
        """
        x, y, z = np.moveaxis(position_km, -1, 0)
        lon = self.lon.reshape(-1, *[1] * (x.ndim - 1))
        cos, sin = np.cos(lon), np.sin(lon)
        return cos * x + sin * y, cos * y - sin * x, z

    def earth_fixed_km(self, point: Point) -> FloatArray:
        """Undo `local`, for one point at each receiver."""
        (x, y, z), cos, sin = point, np.cos(self.lon), np.sin(self.lon)
        return np.column_stack([cos * x - sin * y, cos * y + sin * x, z])

    def along_axis(self, radius_km: float | FloatArray) -> Point:
        """Find where each beam's axis meets a sphere. An axis below the horizon is raised to it."""
        sin_lat, cos_lat, east, north, up, _ = self._frame
        up = np.maximum(up, -np.sin(self.dip))
        level = np.sqrt(1 - up**2) / np.maximum(np.hypot(east, north), 1e-30)
        east, north = east * level, north * level
        range_km = np.sqrt(radius_km**2 - EARTH_RADIUS_KM**2 * (1 - up**2)) - EARTH_RADIUS_KM * up
        out_km, north_km = EARTH_RADIUS_KM + range_km * up, range_km * north
        return out_km * cos_lat - north_km * sin_lat, range_km * east, out_km * sin_lat + north_km * cos_lat

    def _sight(self, point: Point) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """East, north and up from the receiver, and the range, in km."""
        x, east_km, z = point
        sin_lat, cos_lat, *_ = self._shaped(x)
        up_km, north_km = x * cos_lat + z * sin_lat - EARTH_RADIUS_KM, z * cos_lat - x * sin_lat
        return east_km, north_km, up_km, np.sqrt(east_km**2 + north_km**2 + up_km**2)

    def _cosine(self, east_km: FloatArray, north_km: FloatArray, up_km: FloatArray, range_km: FloatArray) -> FloatArray:
        _, _, east, north, up, _ = self._shaped(range_km)
        return (east * east_km + north * north_km + up * up_km) / range_km

    def look(self, point: Point) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return a point's azimuth and elevation in degrees, and its range in km, from each receiver."""
        east_km, north_km, up_km, range_km = self._sight(point)
        elevation = np.arcsin(np.clip(up_km / range_km, -1, 1))
        return np.degrees(np.arctan2(east_km, north_km)) % 360, np.degrees(elevation), range_km

    def off_axis_deg(self, point: Point) -> FloatArray:
        return np.degrees(np.arccos(np.clip(self._cosine(*self._sight(point)), -1, 1)))

    def alignment(self, point: Point) -> FloatArray:
        """Score how near a point is to each beam's axis, for a search.

        Above the horizon it is the cosine of the off-axis angle. Below, it is under -1 and rises toward the horizon.
        """
        sight = self._sight(point)
        return np.where(self._rises(*sight[2:]), self._cosine(*sight), sight[2] / sight[3] - 2)

    def received(self, emission: Emission, point: Point) -> FloatArray:
        """Return the pfd from a satellite at a point times each antenna's gain toward it, in linear units."""
        sight = self._sight(point)
        seen = self._rises(*sight[2:])
        level, parts = np.zeros(seen.shape), [sight[2], sight[3]]
        if self.pattern:
            parts += [self._cosine(*sight), np.broadcast_to(self._shaped(sight[2])[5], seen.shape)]
        up_km, range_km, *beam = (part[seen] for part in parts)
        heard = emission.pfd(up_km, range_km)
        if self.pattern:
            heard *= np.exp(_DB * self.pattern(np.degrees(np.arccos(np.clip(beam[0], -1, 1))), beam[1]))
        level[seen] = heard
        return level


def best(score: FloatArray, *coordinates: FloatArray) -> list[FloatArray]:
    """Return each row's highest score and the coordinates at which it occurs."""
    at = np.unravel_index(score.reshape(len(score), -1).argmax(axis=1), score.shape[1:])
    return [np.broadcast_to(part, score.shape)[(np.arange(len(score)), *at)] for part in (score, *coordinates)]


_STENCIL = np.array([0, -0.5, 0.5, -1, 1])  # The centre comes first, so that it wins a tie.


def climb(
    score: Callable[[FloatArray, FloatArray], FloatArray],
    start: tuple[FloatArray, FloatArray],
    reach: tuple[ArrayLike, ArrayLike],
    rounds: int = 9,
) -> list[FloatArray]:
    """Find a local maximum of a function of two coordinates, by hill climbing from each row's start.

    Returns the score and the two coordinates.
    """
    found, steps = [start[0], *start], [floats(step).reshape(-1, 1, 1) for step in reach]
    for _ in range(rounds):
        first = found[1][:, None, None] + steps[0] * _STENCIL[:, None]
        second = found[2][:, None, None] + steps[1] * _STENCIL
        found, steps = best(score(first, second), first, second), [step / 2 for step in steps]
    return found
