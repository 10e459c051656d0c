"""A lower bound on P.452's loss over smooth ground, whatever the coast, which is used for screening.

On smooth ground the antennas matter mostly by the sum of their horizons, and so by the sum of the square roots of their
heights. For a ladder of such sums the loss is worked out in the extreme climates, with the height shared between the
ends in several ways. The least of them all, less an allowance, is made to rise with distance and fall with height.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, IntArray, floats
from geo.radio import link
from geo.radio.p452 import FREQUENCY_RANGE_MHZ, LONGEST_KM, TIME_RANGE_PERCENT, smooth
from geo.radio.p452.climate import DEFAULT_DELTA_N, NO_COAST_KM, Climate, default_n0, median_radius_km
from geo.radio.p452.total import Link, predict

NEAREST_KM, STEPS_A_DECADE = 1e-3, 48
DISTANCES_KM = np.geomspace(NEAREST_KM, LONGEST_KM, 7 * STEPS_A_DECADE + 1)
_WORKED = slice(160, -32)  # From 2 to 2 000 km. Nearer, the bound is free space's.
_ROOTS = np.r_[2, 3, 4, 5, 6.2 * 1.1 ** np.arange(52)]
_RUNGS_AT_ONCE = 8
_HEIGHT_SHARES = floats([0.5, 0.25, 0.07, 0])
_SEA_SHARES = floats([0, 0.75, 1])
_ALLOWANCE_DB = 1.0
_BANDS_AN_OCTAVE = 8
_BELT_DEG, _KM_A_DEGREE = 10, 110
_CLEAR_DB = 1000.0


def below_free_space_db(time_percent: ArrayLike) -> FloatArray:
    """Return the most by which focusing and the blend with troposcatter take P.452 under free space, on any ground."""
    return 2.6 * np.log10(50 / np.minimum(floats(time_percent), 50)) + 1.6


def band_of(frequency_mhz: ArrayLike) -> FloatArray:
    """Return the number of the narrow band that holds each frequency. Each band has its own lower bound on loss."""
    return np.floor(_BANDS_AN_OCTAVE * np.log2(np.clip(floats(frequency_mhz), *FREQUENCY_RANGE_MHZ)))


def belt_of(lat: ArrayLike) -> FloatArray:
    """Return the belt of latitude whose bound applies, as its edge nearer the equator, where ducts are commoner."""
    return np.minimum(np.abs(floats(lat)) // _BELT_DEG * _BELT_DEG, 60)


class Setting(NamedTuple):
    """The conditions for one bound: a band, a percentage of time, and the belt of latitude of one end of the path."""

    band: float
    time_percent: float
    belt_deg: float
    delta_n: float | None = None
    n0: float | None = None


@lru_cache(maxsize=4096)
def _rungs_db(setting: Setting, first: int) -> FloatArray:
    band, time_percent, belt_deg, delta_n, n0 = setting
    time_percent = float(np.clip(time_percent, *TIME_RANGE_PERCENT))
    # The axes are frequency, climate, share of height, rung and distance.
    edges_mhz = 2 ** (floats([band, band + 1]) / _BANDS_AN_OCTAVE)
    if edges_mhz[0] > 1000 and not 20_000 < edges_mhz[1] < 36_000:  # Elsewhere loss can fall as frequency rises.
        edges_mhz = edges_mhz[:1]
    roots, shares = _ROOTS[first : first + _RUNGS_AT_ONCE, None], _HEIGHT_SHARES[:, None, None]
    low_m = np.maximum(roots * shares, 1) ** 2
    high_m, km = (roots - np.sqrt(low_m)) ** 2, DISTANCES_KM[_WORKED]
    shape = smooth.shape(km, low_m, high_m, median_radius_km(DEFAULT_DELTA_N if delta_n is None else delta_n))
    # Ducts are commonest over sea, and air is driest over land: every share of sea is given those ducts.
    sea, nothing = _SEA_SHARES[:, None, None, None], np.zeros(1)
    coast_km = np.where(sea > 0, 0.0, NO_COAST_KM)
    lat = np.maximum(belt_deg - km / 2 / _KM_A_DEGREE, 0)  # The nearest that the path's middle can be to the equator.
    n0_at = default_n0(np.maximum(lat, 2)) if n0 is None else floats(n0)
    climate = Climate(sea, nothing, nothing, coast_km, coast_km, lat, n0_at)
    found = predict(shape, climate, Link(edges_mhz.reshape(-1, 1, 1, 1, 1) / 1000, floats(time_percent), nothing))
    slant_db = 20 * np.log10(np.hypot(1, (high_m - low_m) / 1000 / km))
    least_db = np.zeros((len(roots), len(DISTANCES_KM)))
    least_db[:, _WORKED] = (found.total_db - slant_db).min(axis=(0, 1, 2)) - _ALLOWANCE_DB
    least_db[:, _WORKED.stop :] = least_db[:, _WORKED.stop - 1, None]
    least_db = np.maximum(
        least_db, link.free_space_loss_db(DISTANCES_KM, edges_mhz[0]) - below_free_space_db(time_percent)
    )
    return np.minimum.accumulate(least_db[:, ::-1], axis=1)[:, ::-1]


@lru_cache(maxsize=256)
def _ladder_db(setting: Setting, top: int) -> FloatArray:
    parts = [_rungs_db(setting, first) for first in range(0, top + 1, _RUNGS_AT_ONCE)]
    return np.minimum.accumulate(np.concatenate(parts), axis=0)


def _rung(roots: FloatArray) -> IntArray:
    return np.minimum(_ROOTS.searchsorted(roots), len(_ROOTS) - 1)


def loss_db(setting: Setting, roots: FloatArray) -> FloatArray:
    """Return a lower bound on the smooth-ground loss at or beyond each of `DISTANCES_KM`, as [roots, distances].

    Each of `roots` is the most that the square roots of the two heights in metres add up to, counting 1 m at least.
    """
    rung = _rung(roots)
    return _ladder_db(setting, int(rung.max()))[rung]


def reach_km(
    needed_db: FloatArray,
    frequency_mhz: FloatArray,
    time_percent: FloatArray,
    near_height_m: FloatArray,
    far_height_m: FloatArray,
    lat: FloatArray,
    *,
    delta_n: float | None = None,
    n0: float | None = None,
) -> FloatArray:
    """Return, for each entry, a distance beyond which every smooth path loses more than `needed_db`."""
    band, found_km = band_of(frequency_mhz), np.full(len(needed_db), np.inf)
    rung = _rung(np.sqrt(np.maximum(near_height_m, 1)) + np.sqrt(np.maximum(far_height_m, 1)))
    belt_deg, waiting = belt_of(lat), np.isfinite(band + time_percent + lat)
    while waiting.any():
        one = waiting.argmax()
        at = np.flatnonzero(
            waiting & (band == band[one]) & (time_percent == time_percent[one]) & (belt_deg == belt_deg[one])
        )
        ladder_db = _ladder_db(Setting(band[one], time_percent[one], belt_deg[one], delta_n, n0), int(rung[at].max()))
        # Offset each rung above the one before, so that a single sorted search covers them all.
        lifts_db = _CLEAR_DB * np.arange(len(ladder_db))
        sought_db = np.clip(np.nan_to_num(needed_db[at], nan=np.inf), 0, _CLEAR_DB - 1) + lifts_db[rung[at]]
        lifted_db = np.clip(ladder_db, 0, _CLEAR_DB - 1) + lifts_db[:, None]
        step = lifted_db.ravel().searchsorted(sought_db, side="right") - rung[at] * len(DISTANCES_KM)
        found_km[at], waiting[at] = np.append(DISTANCES_KM, LONGEST_KM)[step], False
    return found_km
