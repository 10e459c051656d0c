"""An unbroken part of a flight, as the arrays that verdicts and corridors are worked out from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.earth import geodesy


@dataclass(frozen=True, eq=False)
class Stretch:
    """A continuous part of a flight, as nodes joined by geodesics.

    A point on it is given by a `place`: a node's index plus the fraction of the way to the next node.
    """

    lat: FloatArray
    lon: FloatArray
    position: FloatArray
    """Each node's position on the aircraft's track, as a fractional fix number."""
    low_m: FloatArray
    high_m: FloatArray
    """`low_m` and `high_m` bound the aircraft's altitude at each node. They are equal where it is known."""
    is_gap: bool = False
    """Whether the stretch is an assumed path across a gap, where the real route is unknown."""
    is_detour: bool = False
    """Whether it crosses such a gap by a longer path than the shortest."""

    def __len__(self) -> int:
        return len(self.lat)

    @classmethod
    def joined(cls, parts: Sequence["Stretch"]) -> "Stretch":
        """Concatenate stretches so that they can be sampled together. The legs that link them are meaningless."""
        names = ("lat", "lon", "position", "low_m", "high_m")
        lat, lon, position, low_m, high_m = (np.concatenate([getattr(part, name) for part in parts]) for name in names)
        return cls(lat, lon, position, low_m, high_m)

    @cached_property
    def legs(self) -> tuple[FloatArray, FloatArray]:
        """The length in km and the bearing of the leg that starts at each node. The last node's has no length."""
        to_lat, to_lon = np.append(self.lat[1:], self.lat[-1]), np.append(self.lon[1:], self.lon[-1])
        return geodesy.inverse(lat=self.lat, lon=self.lon, to_lat=to_lat, to_lon=to_lon)[:2]

    @cached_property
    def earth_centred_km(self) -> FloatArray:
        return geodesy.earth_centred_km(lat=self.lat, lon=self.lon)

    def at(self, place: ArrayLike) -> "Stretch":
        """Resample the stretch, interpolating position and altitude at each `place` (a fractional node number)."""
        place = floats(place)
        node = place.astype(np.intp)
        lat, lon, between = self.lat[node], self.lon[node], np.flatnonzero(place > node)
        values = [column[node] for column in (self.position, self.low_m, self.high_m)]
        if len(between):
            start, share = node[between], (place - node)[between]
            length_km, out_deg = self.legs
            lat[between], lon[between] = geodesy.destination(
                lat=self.lat[start],
                lon=self.lon[start],
                azimuth_deg=out_deg[start],
                distance_km=share * length_km[start],
            )
            for value, column in zip(values, (self.position, self.low_m, self.high_m), strict=True):
                value[between] += share * (column[start + 1] - column[start])
        return replace(self, lat=lat, lon=lon, position=values[0], low_m=values[1], high_m=values[2])

    def divided(self, step_km: float) -> "Stretch":
        """Add nodes until none is more than a step from the next."""
        length_km = self.legs[0][:-1]
        return self if length_km.max(initial=0) <= step_km else self.at(steps(length_km, step_km))


def steps(length_km: FloatArray, step_km: float) -> FloatArray:
    """Subdivide legs of the given lengths into steps of at most `step_km`, and return the fractional node numbers."""
    ends = np.r_[0, np.cumsum(np.maximum(np.ceil(length_km / step_km), 1).astype(int))]
    return floats(np.interp(np.arange(ends[-1] + 1), ends, np.arange(len(ends))))
