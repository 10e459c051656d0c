"""Loss between an aircraft and a 15 m earth station at 2 245 MHz, for 1 % of time (P.528-5), from a shipped table.

Both directions read one surface: the furthest distance at which an aircraft, at or below an altitude, has at most a
given loss. So each is the other's inverse, and flying higher or radiating more never shortens a distance.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, IntArray, floats
from geo.base.resources import data_path
from geo.radio.link import radio_horizon_km

ALTITUDE_RANGE_M = (10.0, 20_000.0)
MAX_DISTANCE_KM = 1500.0
"""The end of the table. Beyond it the loss goes on rising at its last slope."""

_NEAREST_KM = 1e-3
_FIRST_DB, _STEP_DB, _STEPS = 90.0, 0.125, 2048  # A power of two, for the search in `_loss_db`.
_CHUNK = 16_384  # Keeps the working arrays in the processor's cache.


def _furthest_km(distance_km: FloatArray, loss_db: FloatArray, grid_db: FloatArray) -> FloatArray:
    """Invert one altitude's curve, to give the distance for each loss.

    Where the loss dips with distance, the far side of the dip is used.
    """
    rising_db = np.minimum.accumulate(loss_db[::-1])[::-1] + 1e-9 * np.arange(loss_db.size)
    within_km = np.exp(np.interp(grid_db, rising_db, np.log(distance_km)))
    closer_km = distance_km[0] * 10 ** ((grid_db - rising_db[0]) / 20)
    km_per_db = (distance_km[-1] - distance_km[-3]) / (rising_db[-1] - rising_db[-3])
    further_km = distance_km[-1] + (grid_db - rising_db[-1]) * km_per_db
    return np.select([grid_db < rising_db[0], grid_db > rising_db[-1]], [closer_km, further_km], within_km)


@cache
def _surface() -> tuple[FloatArray, FloatArray]:
    """Load the table. Returns the square root of each altitude, and the distances by altitude and loss, flattened."""
    altitude_m, distance_km, loss_db = np.loadtxt(data_path("p528", "loss.csv"), delimiter=",", skiprows=1).T
    altitudes_m = np.unique(altitude_m)
    grid_db = _FIRST_DB + _STEP_DB * np.arange(_STEPS + 1)
    rows = np.array(
        [_furthest_km(distance_km[altitude_m == m], loss_db[altitude_m == m], grid_db) for m in altitudes_m]
    )
    return np.sqrt(altitudes_m), np.maximum.accumulate(rows, axis=0).ravel()


class _Curves:
    """Distance against loss for each of some altitudes: linear in √altitude, as the radio horizon is."""

    def __init__(self, altitude_m: FloatArray) -> None:
        roots, self._table = _surface()
        root = np.sqrt(np.maximum(altitude_m, ALTITUDE_RANGE_M[0]))
        place = np.interp(root, roots, np.arange(roots.size))
        row = np.fmin(place, roots.size - 2).astype(np.intp)
        self._share = place - row
        self.first = row * (_STEPS + 1)
        # Above the table the top curve moves out with the horizon.
        self.shift_km = np.maximum(root - roots[-1], 0.0) * radio_horizon_km(1.0)

    def at(self, index: IntArray) -> FloatArray:
        below = self._table.take(index)
        return below + self._share * (self._table[_STEPS + 1 :].take(index) - below)


def _distance_km(curves: _Curves, loss_db: FloatArray) -> FloatArray:
    place = np.maximum((loss_db - _FIRST_DB) / _STEP_DB, 0.0)
    column = np.fmin(place, _STEPS - 1).astype(np.intp)
    near_km, far_km = curves.at(curves.first + column), curves.at(curves.first + column + 1)
    distance = near_km + (place - column) * (far_km - near_km)
    close = loss_db < _FIRST_DB
    distance[close] *= 10 ** ((loss_db[close] - _FIRST_DB) / 20)
    return np.maximum(distance + curves.shift_km, _NEAREST_KM)


def _loss_db(curves: _Curves, distance_km: FloatArray) -> FloatArray:
    distance = np.maximum(distance_km - curves.shift_km, _NEAREST_KM)
    index, step = curves.first.copy(), _STEPS
    while step := step // 2:
        index += step * (curves.at(index + step) <= distance)
    near_km, far_km = curves.at(index), curves.at(index + 1)
    loss = _FIRST_DB + _STEP_DB * (index - curves.first + (distance - near_km) / (far_km - near_km))
    close = distance < near_km
    loss[close] = _FIRST_DB + 20 * np.log10(distance[close] / near_km[close])
    return loss


def _in_chunks(
    kernel: Callable[[_Curves, FloatArray], FloatArray], altitude_m: ArrayLike, values: ArrayLike
) -> FloatArray:
    altitudes, given = np.broadcast_arrays(floats(altitude_m), floats(values))
    shape, altitudes, given = given.shape, altitudes.ravel(), given.ravel()
    result = np.empty(given.size)
    for start in range(0, given.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        result[part] = kernel(_Curves(altitudes[part]), given[part])
    return result.reshape(shape)


def loss_db(altitude_m: ArrayLike, distance_km: ArrayLike) -> FloatArray:
    """The least basic transmission loss from an aircraft at or below this altitude, at or beyond this distance."""
    return _in_chunks(_loss_db, altitude_m, distance_km)


def distance_km(altitude_m: ArrayLike, loss_db: ArrayLike) -> FloatArray:
    """Inverse of `loss_db`: the ground distance beyond which the loss is greater than this."""
    return _in_chunks(_distance_km, altitude_m, loss_db)
