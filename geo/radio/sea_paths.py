"""Find the paths that cross too much sea or coastal land for a distance that assumes an inland path."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.earth import zones
from geo.radio.models import Path

MOST_SEA = 0.1
LEAST_INLAND = 0.2  # Of 200 km that is 40 km, from which mode (1)'s τ is within 5 % of its inland value.
# A contour samples the coast differently from a pair, so it uses stricter limits to contain every conflict.
_MOST_SEA_DRAWN, _LEAST_INLAND_DRAWN = 0.075, 0.25
_ALONG = ((np.arange(32) + 0.5) / 32).astype(np.float32)
_STEP_KM = 3.0  # Just under a cell of the zones.


@dataclass(frozen=True)
class Sea:
    or_coast: bool = False
    """Whether a path that keeps to coastal land (zone A1) counts as a sea path too."""

    def along(self, path: Path, distance_km: FloatArray) -> BoolArray:
        """Return for each bearing whether the path to each of some evenly spaced distances from 0 is a sea path."""
        start, steps = {"lat": path.lat, "lon": path.lon, "azimuth_deg": path.azimuth_deg}, len(distance_km) - 1
        crossed, _ = zones.outward(**start, width_deg=path.width_deg, length_km=distance_km[-1], steps=steps)
        counts = np.arange(1, steps + 1)
        wet = np.cumsum(zones.is_water(crossed), axis=1) > _MOST_SEA_DRAWN * counts
        if self.or_coast:
            wet |= np.cumsum(crossed == zones.Zone.INLAND.value, axis=1) < _LEAST_INLAND_DRAWN * counts
        return np.column_stack([wet[:, 0], wet])

    def last_km(self, path: Path, within_km: FloatArray) -> FloatArray:
        """Return on each bearing the furthest distance up to `within_km` that ends a sea path; 0 if none does."""
        found_km = np.empty(len(path))
        for at in np.array_split(np.arange(len(path)), len(path) // 720 + 1):
            distance_km = np.arange(0, within_km[at].max(initial=0) + 2 * _STEP_KM, _STEP_KM)
            wet = self.along(path.take(at), distance_km) & (distance_km <= within_km[at, None] + _STEP_KM)
            found_km[at] = ((distance_km + _STEP_KM) * wet).max(axis=1)
        return np.minimum(found_km, within_km)

    def between(self, **places: FloatArray) -> BoolArray:
        """Return which paths, from `lat` and `lon` to `to_lat` and `to_lon`, are sea paths."""
        wet = zones.sea_fraction(**places) > MOST_SEA
        at = np.flatnonzero(~wet & self.or_coast)
        for fractions in (_ALONG[::5], _ALONG):  # Seven inland points of the 32 settle it, and most paths have them.
            lat, lon = zones.along(**{name: values[at] for name, values in places.items()}, fractions=fractions)
            at = at[(zones.at(lat=lat, lon=lon) == zones.Zone.INLAND.value).sum(axis=1) < LEAST_INLAND * len(_ALONG)]
        wet[at] = True
        return wet


def mostly_sea(**places: FloatArray) -> BoolArray:
    """Return which paths are over half sea, judged from a few points on each."""
    return np.asarray(zones.is_water(zones.crossed(**places, steps=9)).mean(axis=1) > 0.5)
