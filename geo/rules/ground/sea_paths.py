"""Which paths have too much sea on them for a figure that was worked out over land."""

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.earth import geodesy, zones
from geo.rules.groups import Pairs

MOST_SEA = 0.1
_MOST_SEA_DRAWN = 0.075  # A contour samples the coast otherwise than a pair does, and must still hold it.
_STEP_KM = 3.0  # Just under a cell of the zones.


def wet_at(pairs: Pairs, distance_km: FloatArray) -> BoolArray:
    """For each bearing, whether the path to each of some evenly spaced distances from 0 is a sea path."""
    near, _, azimuth_deg = pairs.outward()
    start, steps = {"lat": near.lat, "lon": near.lon}, len(distance_km) - 1
    to_lat, to_lon = geodesy.destination(**start, azimuth_deg=azimuth_deg, distance_km=distance_km[-1])
    middles = ((np.arange(steps) + 0.5) / steps).astype(np.float32)
    lat, lon = zones.along(**start, to_lat=to_lat, to_lon=to_lon, fractions=middles)
    wet = np.cumsum(zones.is_water(zones.at(lat=lat, lon=lon)), axis=1) > _MOST_SEA_DRAWN * np.arange(1, steps + 1)
    return np.column_stack([wet[:, 0], wet])


def last_wet_km(pairs: Pairs, within_km: FloatArray) -> FloatArray:
    """On each bearing of a contour, the furthest distance up to `within_km` that ends a sea path; 0 if none does."""
    distance_km = np.arange(0, within_km.max() + 2 * _STEP_KM, _STEP_KM)
    wet = wet_at(pairs, distance_km) & (distance_km <= within_km[:, None] + _STEP_KM)
    return np.minimum(((distance_km + _STEP_KM) * wet).max(axis=1), within_km)


def over_sea(pairs: Pairs, reach_km: FloatArray) -> BoolArray:
    """Those that are sea paths. `reach_km` is a distance beyond which a pair passes even so."""
    wet = np.zeros(len(pairs), dtype=bool)
    at = np.flatnonzero((pairs.distance_km < reach_km) | (pairs.effort != "verdict"))
    if len(at) and pairs.centre:
        for part in np.array_split(at, len(at) // 720 + 1):
            wet[part] = last_wet_km(pairs.take(part), reach_km[part]) > 0
    elif len(at):
        near, far = pairs.victim.take(at), pairs.interferer.take(at)
        wet[at] = zones.sea_fraction(lat=near.lat, lon=near.lon, to_lat=far.lat, to_lon=far.lon) > MOST_SEA
    return wet
