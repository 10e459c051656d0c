"""The least loss that P.452 can give on smooth ground, whatever the coast. Screening rests on it.

The loss is worked out for the climates at the extremes, and for antennas at several heights up to those asked for.
The least of them all, less an allowance for what falls between, is made to rise with distance.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.radio import link
from geo.radio.p452 import FREQUENCY_RANGE_MHZ, LONGEST_KM, TIME_RANGE_PERCENT, smooth
from geo.radio.p452.climate import DEFAULT_DELTA_N, NO_COAST_KM, Climate, default_n0, median_radius_km
from geo.radio.p452.total import Link, predict

NEAREST_KM = 1e-3
DISTANCES_KM = np.geomspace(NEAREST_KM, LONGEST_KM, 7 * 48 + 1)
_ALLOWANCE_DB = 1.0
_HEIGHT_SHARES = floats([1, 0.5, 0.2, 0.05, 0])
_SEA_SHARES = floats([0, 0.5, 0.75, 1])
_STEPS_AN_OCTAVE = 8


class Setting(NamedTuple):
    """What a bound holds for: a range of frequencies, percentages from this up, and antennas up to these heights."""

    low_mhz: float
    high_mhz: float
    time_percent: float
    near_height_m: float
    far_height_m: float
    delta_n: float | None = None
    n0: float | None = None


def below_free_space_db(time_percent: ArrayLike) -> FloatArray:
    """Return the most by which focusing and the blend with troposcatter take P.452 under free space, on any ground."""
    return 2.6 * np.log10(50 / np.minimum(floats(time_percent), 50)) + 1.6


@lru_cache(maxsize=1024)
def loss_db(setting: Setting) -> FloatArray:
    """Return, for each of `DISTANCES_KM`, less than the loss of any smooth path that is at least so long."""
    # The axes are frequency, climate, near height, far height and distance.
    frequency_ghz = np.unique([setting.low_mhz, setting.high_mhz]).reshape(-1, 1, 1, 1, 1) / 1000
    near_m = np.maximum(setting.near_height_m * _HEIGHT_SHARES, 1)[:, None, None]
    far_m = np.maximum(setting.far_height_m * _HEIGHT_SHARES, 1)[:, None]
    radius_km = median_radius_km(DEFAULT_DELTA_N if setting.delta_n is None else setting.delta_n)
    shape = smooth.shape(DISTANCES_KM, near_m, far_m, radius_km)
    # Ducts are commonest over equatorial sea, and air is driest over land: each share of sea is given both.
    sea, nothing = _SEA_SHARES[:, None, None, None], np.zeros(1)
    coast_km = np.where(sea > 0, 0.0, NO_COAST_KM)
    n0 = default_n0(2.0) if setting.n0 is None else floats(setting.n0)
    climate = Climate(sea, nothing, nothing, coast_km, coast_km, nothing, n0)
    found_db = predict(shape, climate, Link(frequency_ghz, floats(setting.time_percent), nothing)).total_db
    # Antennas at different heights are further apart than their masts; lower ones need not be.
    slant_db = 20 * np.log10(np.hypot(1, (near_m - far_m) / 1000 / DISTANCES_KM))
    least_db = (found_db - slant_db).min(axis=(0, 1, 2, 3)) - _ALLOWANCE_DB
    floor_db = link.free_space_loss_db(DISTANCES_KM, setting.low_mhz) - below_free_space_db(setting.time_percent)
    return np.minimum.accumulate(np.maximum(least_db, floor_db)[::-1])[::-1]


def reach_km(
    needed_db: FloatArray,
    frequency_mhz: FloatArray,
    time_percent: FloatArray,
    near_height_m: FloatArray,
    far_height_m: FloatArray,
    *,
    delta_n: float | None = None,
    n0: float | None = None,
) -> FloatArray:
    """Return, for each entry, a distance beyond which every smooth path loses more than `needed_db`."""
    band = np.floor(_STEPS_AN_OCTAVE * np.log2(np.clip(frequency_mhz, *FREQUENCY_RANGE_MHZ)))
    heights = (np.ceil(np.log2(np.maximum(height_m, 32))) for height_m in (near_height_m, far_height_m))
    keys = np.column_stack([band, np.clip(time_percent, *TIME_RANGE_PERCENT), *heights])
    known, found_km = np.isfinite(keys).all(axis=1), np.full(len(keys), np.inf)
    distinct, which = np.unique(keys[known], axis=0, return_inverse=True)
    for number, (step, percent, near, far) in enumerate(distinct.tolist()):
        edges_mhz = 2 ** (step / _STEPS_AN_OCTAVE), 2 ** ((step + 1) / _STEPS_AN_OCTAVE)
        least_db = loss_db(Setting(*edges_mhz, percent, 2**near, 2**far, delta_n, n0))
        at = np.flatnonzero(known)[which.ravel() == number]
        found_km[at] = np.append(DISTANCES_KM, LONGEST_KM)[np.searchsorted(least_db, needed_db[at], side="right")]
    return found_km
