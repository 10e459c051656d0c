"""P.528-5 in any band, from ITU-R's data tables: the loss between an aircraft and any other station.

What is interpolated is the loss in excess of free space, in the logarithms of frequency and height. The tables have
few heights, so their curves are first lined up at the radio horizon. Mixing them at one distance would lend a path in
sight the loss of a path beyond the horizon.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, IntArray, floats
from geo.base.resources import data_path
from geo.radio.link import free_space_loss_db, radio_horizon_km

FREQUENCIES_MHZ = (100.0, 125.0, 300.0, 600.0, 1200.0, 2400.0, 5100.0, 9400.0, 15_500.0, 30_000.0)
PERCENTS = (1.0, 10.0, 50.0)
LOWEST_AIRCRAFT_M = 1000.0
"""The tables' lowest height for the higher antenna."""

_HEIGHTS_M = floats([1.5, 15, 30, 60, 1000, 10_000, 20_000])
_FIRST_HIGH = 4
_SHARES = np.r_[0:0.8:0.02, 0.8:1:0.004]  # Of the way to the horizon.
_BEYOND_KM = np.r_[0:100:1, 100:701:10.0]
_PLACES = np.r_[_SHARES - 1, _BEYOND_KM]
_TRACED_HORIZON = {1.5: 0.981, 15: 1.021, 60: 1.032, 1000: 1.031, 3000: 1.018, 7000: 1.0, 12_000: 0.985, 20_000: 0.97}
"""The ratio of P.528's ray-traced horizon distance to that of a 4/3 Earth, by height in metres."""
_ALLOWANCE_DB = 2.0  # Halfway between two tabled altitudes, interpolation overstates the loss by about this.
_BORROWED = 0.8  # Past a table's end, this share of the lowest aircraft's rise in loss is added.


def _horizon_km(height_m: ArrayLike, other_m: ArrayLike) -> FloatArray:
    heights_m, ratios = floats(list(_TRACED_HORIZON)), list(_TRACED_HORIZON.values())
    return floats(sum(radio_horizon_km(m) * np.interp(floats(m), heights_m, ratios) for m in (height_m, other_m)))


def _free_space_db(distance_km: FloatArray, rise_m: ArrayLike, frequency_mhz: ArrayLike) -> FloatArray:
    return free_space_loss_db(np.hypot(distance_km, floats(rise_m) / 1000), frequency_mhz)


@cache
def _excess_db() -> FloatArray:
    """Return the loss in excess of free space, by frequency, percentage, lower height, higher height and place."""
    with np.load(data_path("p528", "tables.npz")) as archive:
        lows_m, highs_m, loss_db = archive["low_m"], archive["high_m"], archive["steps"].cumsum(axis=-1) / 10
    km, mhz = floats(np.arange(loss_db.shape[-1])), floats(FREQUENCIES_MHZ)[:, None, None]
    loss_db = np.minimum.accumulate(loss_db[..., ::-1], axis=-1)[..., ::-1]  # Ignore the nulls between lobes.
    cube = np.zeros((*loss_db.shape[:2], len(_HEIGHTS_M), len(_HEIGHTS_M), len(_PLACES)))
    for column, (low_m, high_m) in enumerate(zip(lows_m, highs_m, strict=True)):
        excess_db = loss_db[:, :, column] - _free_space_db(km, high_m - low_m, mhz)
        if low_m == high_m:  # The tables give 0 dB for two antennas at one spot.
            excess_db[..., 0] = excess_db[..., 1]
        horizon_km = _horizon_km(low_m, high_m)
        places_km = np.r_[_SHARES * horizon_km, horizon_km + _BEYOND_KM]
        curves = np.sum([excess_db[..., at] * weight for at, weight in _corners(places_km, km)], axis=0)
        low, high = _HEIGHTS_M.searchsorted([low_m, high_m])
        if high > _FIRST_HIGH:
            lent = cube[:, :, min(low, _FIRST_HIGH), _FIRST_HIGH]
            last = places_km.searchsorted(km[-1]) - 1
            start = max(last, len(_SHARES))
            curves[..., start:] += _BORROWED * np.maximum(lent[..., start:] - lent[..., start, None], 0)
        cube[:, :, low, high] = cube[:, :, high, low] = curves
    return cube


def _corners(values: FloatArray, grid: FloatArray) -> list[tuple[IntArray, FloatArray]]:
    """Return the two grid points that bracket each value, with their interpolation weights. Values are clamped."""
    place = np.interp(values, grid, np.arange(len(grid)))
    below = np.minimum(place.astype(np.intp), len(grid) - 2)
    return [(below, below + 1 - place), (below + 1, place - below)]


def _rarity(percent: ArrayLike) -> FloatArray:
    """Map a percentage of time to a scale on which loss is nearly linear, as it is in the normal deviate."""
    share = np.clip(floats(percent), PERCENTS[0], PERCENTS[-1]) / 100
    return share**0.14 - (1 - share) ** 0.14


def least_excess_db(
    distance_km: FloatArray, roots: FloatArray, frequency_mhz: tuple[float, float], percent: float
) -> FloatArray:
    """Return a lower bound on P.528's loss in excess of free space, at or beyond each distance: [roots, distances].

    It holds over a range of frequencies, for any two heights whose square roots in metres add up to no more than
    each of `roots`. An interpolated curve is never below the lowest of those that it mixes.
    """
    (below, _), (above, _) = _corners(np.log(frequency_mhz), np.log(FREQUENCIES_MHZ))
    percents = [at for at, weight in _corners(_rarity(percent), _rarity(PERCENTS)) if weight > 0]
    curves = _excess_db()[below[0] : above[1] + 1, percents][:, :, :, _FIRST_HIGH:]
    horizon = len(_SHARES)
    # An aircraft under the tables keeps an excess from within sight, and gains only the rise beyond its horizon.
    lowest = curves[:, :, :, 0]
    in_sight_db = lowest[..., : horizon + 1].min(axis=-1, keepdims=True)
    low_db = in_sight_db + lowest[..., horizon:] - lowest[..., horizon, None]
    beyond_db = np.minimum(curves[..., horizon:].min(axis=(0, 1, 2, 3)), low_db.min(axis=(0, 1, 2)))
    beyond_db = np.minimum.accumulate(np.r_[curves.min(), beyond_db[1:]][::-1])[::-1]
    # No antenna counts as lower than the tables' lowest.
    horizon_km = max(_TRACED_HORIZON.values()) * radio_horizon_km((roots[:, None] + 2 * np.sqrt(_HEIGHTS_M[0])) ** 2)
    steps = np.maximum(_BEYOND_KM.searchsorted(distance_km - horizon_km, side="right") - 1, 0)
    return floats(beyond_db[steps] - 2 * _ALLOWANCE_DB)


def loss_db(
    distance_km: ArrayLike, height_m: ArrayLike, other_height_m: ArrayLike, frequency_mhz: ArrayLike, percent: ArrayLike
) -> FloatArray:
    """Return the basic transmission loss that is not exceeded for a percentage of time, held to between 1 and 50.

    Above 30 GHz the excess over free space is that at 30 GHz, which errs toward less loss.
    """
    km, cube = floats(distance_km), _excess_db()
    low_m, high_m = (np.maximum(each(height_m, other_height_m), _HEIGHTS_M[0]) for each in (np.minimum, np.maximum))
    tabled_m = np.maximum(high_m, LOWEST_AIRCRAFT_M)
    axes = (
        _corners(np.log(floats(frequency_mhz)), np.log(FREQUENCIES_MHZ)),
        _corners(_rarity(percent), _rarity(PERCENTS)),
        _corners(np.log(low_m), np.log(_HEIGHTS_M)),
        [(at + _FIRST_HIGH, weight) for at, weight in _corners(np.log(tabled_m), np.log(_HEIGHTS_M[_FIRST_HIGH:]))],
    )
    curves = [
        (np.ravel_multi_index((f, p, low, high, 0), cube.shape), a * b * c * d)
        for (f, a), (p, b), (low, c), (high, d) in product(*axes)
    ]

    def excess_db(place: FloatArray) -> FloatArray:
        steps = _corners(place, _PLACES)
        return floats(sum(share * sum(cube.take(first + at) * each for first, each in curves) for at, share in steps))

    horizon_km = _horizon_km(low_m, high_m)
    found_db = excess_db(np.where(km < horizon_km, km / horizon_km - 1, km - horizon_km))
    if (low := high_m < LOWEST_AIRCRAFT_M).any():
        # A lower aircraft has the lowest curve's excess while in sight, and that curve's rise beyond its own horizon.
        in_sight_db = excess_db(np.minimum(km, horizon_km) / _horizon_km(low_m, tabled_m) - 1)
        rise_db = (km > horizon_km) * np.maximum(found_db - excess_db(np.zeros(())), 0)
        found_db = np.where(low, in_sight_db + rise_db, found_db)
    low_share, high_share = axes[2][0][1] * (low_m > LOWEST_AIRCRAFT_M), axes[3][0][1]
    found_db = found_db - 4 * _ALLOWANCE_DB * (low_share * (1 - low_share) + high_share * (1 - high_share))
    return _free_space_db(km, floats(height_m) - floats(other_height_m), frequency_mhz) + found_db
