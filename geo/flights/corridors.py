"""A flight's contour: the ground within the required distance of every part of its route or area."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geo.base.arrays import FloatArray, floats
from geo.earth import corridors, polygons
from geo.study.areas import Area
from geo.study.stretches import Stretch
from geo.study.tracks import Track

_STEP_KM = 50.0
_TOLERANCE = 1e-4
_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class Corridor:
    stretches: list[Stretch]
    radii_km: list[FloatArray]
    """The required distance at each node of each stretch. It varies linearly between nodes."""
    inside: BaseGeometry | None = None
    """The area's own polygon, if the aircraft has an area and not a route."""

    @classmethod
    def along(cls, track: Track, cruise_m: float, needed_km: Callable[[FloatArray], FloatArray]) -> "Corridor":
        """Build the corridor of a track, given a function from altitudes to required distances.

        A gap in the track is crossed by the shortest path.
        """

        def radius_km(nodes: Stretch) -> FloatArray:
            altitudes_m, back = np.unique(np.r_[nodes.low_m, nodes.high_m], return_inverse=True)
            return floats(needed_km(altitudes_m)[back].reshape(2, -1).max(axis=0))

        stretches, radii_km = [], []
        for stretch in (part.divided(_STEP_KM) for part in track.stretches(cruise_m)):
            places, found_km = floats(np.arange(len(stretch))), radius_km(stretch)
            # The distance is not linear in altitude, so the steps of a climb are halved until it is nearly so.
            steps = np.flatnonzero(np.diff(found_km))
            for _ in range(_ROUNDS):
                if not len(steps):
                    break
                middle = (places[steps] + places[steps + 1]) / 2
                middle_km = radius_km(stretch.at(middle))
                bent = np.abs(middle_km - (found_km[steps] + found_km[steps + 1]) / 2) > _TOLERANCE * middle_km
                at = steps[bent] + 1
                places, found_km = np.insert(places, at, middle[bent]), np.insert(found_km, at, middle_km[bent])
                added = at + np.arange(len(at))
                steps = np.sort(np.r_[added - 1, added])
            stretches.append(stretch.at(places))
            radii_km.append(found_km)
        return cls(stretches, radii_km, track.shape if isinstance(track, Area) else None)

    @cached_property
    def range_km(self) -> tuple[float, float]:
        """The smallest and the largest required distance along the corridor."""
        radii_km = np.concatenate(self.radii_km)
        return float(radii_km.min()), float(radii_km.max())

    def scaled(self, factor: float) -> "Corridor":
        return replace(self, radii_km=[factor * radius_km for radius_km in self.radii_km])

    def points(self, step_km: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return latitudes and longitudes along it, at most a step apart, and the distance at each."""
        parts = []
        for stretch, radius_km in zip(self.stretches, self.radii_km, strict=True):
            # `position` carries the radius, so that it is interpolated.
            nodes = replace(stretch, position=radius_km).divided(step_km)
            along_km = np.cumsum(np.append(0, nodes.legs[0][:-1]))
            # Fixes may be metres apart, and one in each half of a step is enough.
            kept = np.append(np.unique(along_km // (step_km / 2), return_index=True)[1], len(nodes) - 1)
            parts.append((nodes.lat[kept], nodes.lon[kept], nodes.position[kept]))
        lat, lon, radius_km = map(np.concatenate, zip(*parts, strict=True))
        return lat, lon, radius_km

    def geometry(self) -> BaseGeometry:
        pieces = [
            corridors.corridor(lat=stretch.lat, lon=stretch.lon, radius_km=radius_km)
            for stretch, radius_km in zip(self.stretches, self.radii_km, strict=True)
        ]
        pieces += [] if self.inside is None else [self.inside]
        return pieces[0] if len(pieces) == 1 else polygons.areas_of(shapely.union_all(pieces))
