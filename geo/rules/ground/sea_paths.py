"""Find the paths that have too much sea, or coast, on them for a figure that was worked out inland."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.earth import geodesy, zones
from geo.rules.groups import Pairs

MOST_SEA = 0.1
LEAST_INLAND = 0.2  # Of 200 km that is 40 km, from which mode (1)'s τ is within 5 % of its inland value.
# A contour samples the coast otherwise than a pair does, and must still hold it.
_MOST_SEA_DRAWN, _LEAST_INLAND_DRAWN = 0.075, 0.25
_STEP_KM = 3.0  # Just under a cell of the zones.


@dataclass(frozen=True)
class Sea:
    or_coast: bool = False
    """Whether a path that keeps to coastal land (zone A1) counts as a sea path too."""

    def along(self, pairs: Pairs, distance_km: FloatArray) -> BoolArray:
        """Return for each bearing whether the path to each of some evenly spaced distances from 0 is a sea path."""
        near, _, azimuth_deg, _ = pairs.outward()
        start, steps = {"lat": near.lat, "lon": near.lon}, len(distance_km) - 1
        to_lat, to_lon = geodesy.destination(**start, azimuth_deg=azimuth_deg, distance_km=distance_km[-1])
        crossed, counts = zones.crossed(**start, to_lat=to_lat, to_lon=to_lon, steps=steps), np.arange(1, steps + 1)
        wet = np.cumsum(zones.is_water(crossed), axis=1) > _MOST_SEA_DRAWN * counts
        if self.or_coast:
            wet |= np.cumsum(crossed == zones.Zone.INLAND.value, axis=1) < _LEAST_INLAND_DRAWN * counts
        return np.column_stack([wet[:, 0], wet])

    def last_km(self, pairs: Pairs, within_km: FloatArray) -> FloatArray:
        """Return on each bearing the furthest distance up to `within_km` that ends a sea path; 0 if none does."""
        distance_km = np.arange(0, within_km.max() + 2 * _STEP_KM, _STEP_KM)
        wet = self.along(pairs, distance_km) & (distance_km <= within_km[:, None] + _STEP_KM)
        return np.minimum(((distance_km + _STEP_KM) * wet).max(axis=1), within_km)

    def crossed(self, pairs: Pairs, reach_km: FloatArray) -> BoolArray:
        """Return which pairs have a sea path. `reach_km` is a distance beyond which a pair passes even so."""
        wet, at = np.zeros(len(pairs), dtype=bool), np.flatnonzero(pairs.within(reach_km))
        if len(at) and not pairs.placed:
            for part in np.array_split(at, len(at) // 720 + 1):
                wet[part] = self.last_km(pairs.take(part), reach_km[part]) > 0
        elif len(at):
            near, far = pairs.victim.take(at), pairs.interferer.take(at)
            wet[at] = zones.sea_fraction(lat=near.lat, lon=near.lon, to_lat=far.lat, to_lon=far.lon) > MOST_SEA
            if self.or_coast and len(dry := at[~wet[at]]):
                wet[dry] = (_zones(pairs.take(dry), 32) == zones.Zone.INLAND.value).mean(axis=1) < LEAST_INLAND
        return wet


def _zones(pairs: Pairs, steps: int) -> zones.ZoneArray:
    near, far = pairs.victim, pairs.interferer
    return zones.crossed(lat=near.lat, lon=near.lon, to_lat=far.lat, to_lon=far.lon, steps=steps)


def mostly_sea(pairs: Pairs, among: BoolArray) -> BoolArray:
    wet, at = np.zeros(len(pairs), dtype=bool), np.flatnonzero(among)
    if len(at):
        wet[at] = zones.is_water(_zones(pairs.take(at), 9)).mean(axis=1) > 0.5
    return wet
