"""Find where a margin reaches zero: at what distance, or after how many steps of a remedy."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray

_CONTOUR_SPARE = (1.005, 1.02)
_NEAREST_KM = 5e-4
_TOLERANCE = 1e-8  # In ln d.

Margins = Callable[[FloatArray], FloatArray]
"""A function that returns the margins of some pairs, given a distance for each."""


def fewest_steps(most: int, clears: Callable[[int], bool]) -> int | None:
    """Return the fewest steps, from 1 up, that clear a finding, by bisection; None if even the most do not."""
    failing, clear = 0, most
    if clear < 1 or not clears(clear):
        return None
    while clear - failing > 1:
        middle = (failing + clear) // 2
        failing, clear = (failing, middle) if clears(middle) else (middle, clear)
    return clear


def furthest_km(distance_km: FloatArray, margin_db: FloatArray, counts: BoolArray | bool = True) -> FloatArray:
    """Return the distance on each bearing beyond which the margin stays positive, or 0 if it is never negative.

    `margin_db` is [steps, bearings].
    """
    short = (margin_db < 0) & counts
    each, last = np.arange(short.shape[1]), len(short) - 1 - short[::-1].argmax(axis=0)
    following = np.minimum(last + 1, len(short) - 1)
    before_db, after_db = margin_db[last, each], margin_db[following, each]
    share = np.where(after_db >= 0, before_db / np.minimum(before_db - after_db, -1e-12), 1)
    # Interpolate in lg d, in which free-space loss is linear. The first step starts at the antenna.
    near_km, far_km = np.maximum(distance_km[last], 1e-3), distance_km[following]
    return np.where(short.any(axis=0), near_km * (far_km / near_km) ** np.clip(share, 0, 1), 0.0)


def rounded_out_km(steps_km: FloatArray, found_km: FloatArray) -> FloatArray:
    """Lengthen distances from `furthest_km` for a contour, toward the next step, as a loss may bend between two."""
    following_km = steps_km.take(steps_km.searchsorted(found_km), mode="clip")
    return np.clip(following_km, *(found_km * spare for spare in _CONTOUR_SPARE))


def crossing_km(margins: Callable[[IntArray], Margins], far_km: FloatArray) -> FloatArray:
    """Find the distance at which each pair's rising margin reaches zero, or 0 if it is never negative.

    The result errs on the safe side. `margins` takes the indices of some pairs and returns their margin function. The
    search is false position in ln d, with the Illinois step. It bisects where that is slow, as at a jump, and drops the
    pairs that are done.
    """
    at, found_km = np.arange(len(far_km)), far_km.copy()
    margin_db, near, far = margins(at), np.full(len(at), np.log(_NEAREST_KM)), np.log(np.maximum(far_km, _NEAREST_KM))
    near_db, far_db, last = margin_db(np.exp(near)), margin_db(far_km), np.zeros(len(at))
    found_km[near_db >= 0] = 0
    live = (near_db < 0) & (far_db >= 0)
    for step in range(200):
        if not live.any():
            break
        if live.mean() < 0.6:
            state: tuple[Any, ...] = at, near, far, near_db, far_db, last
            at, near, far, near_db, far_db, last = (each[live] for each in state)
            margin_db, live = margins(at), live[live]
        with np.errstate(invalid="ignore", divide="ignore"):
            share = near_db / (near_db - far_db)
        share = np.where((share > 0) & (share < 1) & (step > 1) & (step < 12), share, 0.5)
        trial = near + share * (far - near)
        trial_db = margin_db(np.exp(trial))
        side = np.where(trial_db >= 0, 1.0, -1.0)
        passes, kept = side > 0, np.where((side == last) & (step > 1), 0.5, 1.0)
        near, near_db = np.where(passes, near, trial), np.where(passes, near_db * kept, trial_db)
        far, far_db, last = np.where(passes, trial, far), np.where(passes, trial_db, far_db * kept), side
        found_km[at[live & passes]] = np.exp(trial[live & passes])
        live &= (far - near > _TOLERANCE) & ~(passes & (trial_db < 10 * _TOLERANCE))
    return found_km
