"""How far the loss at UHF exceeds free space beyond the radio horizon, for 1 % of time (P.528-5), from a shipped table.

It is never below zero, and never falls with distance.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, IntArray, floats
from geo.base.resources import data_path
from geo.radio import link

FURTHEST_BEYOND_KM = 400.0
"""The end of the table, whose last value is held."""
_ALLOWANCE_DB = 1.0  # Between low heights, straight lines overstate the loss by up to this.


@cache
def _table() -> tuple[FloatArray, FloatArray, FloatArray]:
    """Load the table: the square roots of the heights, the distances, and the excess by both heights and distance."""
    low_m, high_m, beyond_km, excess_db = np.loadtxt(data_path("p528", "uhf.csv"), delimiter=",", skiprows=1).T
    heights_m, distances_km = np.unique(low_m), np.unique(beyond_km)
    low, high, step = (
        heights_m.searchsorted(low_m),
        heights_m.searchsorted(high_m),
        distances_km.searchsorted(beyond_km),
    )
    cube = np.empty((len(heights_m), len(heights_m), len(distances_km)))
    cube[low, high, step] = cube[high, low, step] = excess_db
    cube[..., 0] = np.minimum(cube[..., 0], 0)  # It joins free space at the horizon.
    return np.sqrt(heights_m), distances_km, np.minimum.accumulate(cube[..., ::-1], axis=-1)[..., ::-1]


def _corners(values: FloatArray, grid: FloatArray) -> list[tuple[IntArray, FloatArray]]:
    place = np.interp(values, grid, np.arange(len(grid)))
    below = np.minimum(place.astype(np.intp), len(grid) - 2)
    return [(below, below + 1 - place), (below + 1, place - below)]


def excess_db(height_m: ArrayLike, other_height_m: ArrayLike, beyond_km: ArrayLike) -> FloatArray:
    roots, distances_km, cube = _table()
    one, other = (_corners(np.sqrt(floats(height)), roots) for height in (height_m, other_height_m))
    steps = _corners(floats(beyond_km), distances_km)
    found_db = sum(cube[i, j, k] * (a * b * c) for i, a in one for j, b in other for k, c in steps)
    return np.maximum(found_db - _ALLOWANCE_DB, 0)


def horizon_km(height_m: FloatArray, other_height_m: FloatArray) -> FloatArray:
    # At least a metre each, so that two antennas on the ground at one spot still see each other.
    return link.radio_horizon_km(np.maximum(height_m, 1)) + link.radio_horizon_km(np.maximum(other_height_m, 1))


def field_dbuv_m(mast_m: FloatArray, aircraft_m: FloatArray, distance_km: FloatArray) -> FloatArray:
    """The field of 1 kW e.r.p. at an aircraft: free space, less the excess loss beyond the radio horizon."""
    free = link.free_space_field_dbuv_m(30, np.hypot(distance_km, (aircraft_m - mast_m) / 1000))
    return free - excess_db(mast_m, aircraft_m, distance_km - horizon_km(mast_m, aircraft_m))
