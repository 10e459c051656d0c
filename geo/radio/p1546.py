"""Field strength over land for 10 % of time and 1 kW e.r.p., from a closed-form fit to the curves of P.1546."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats

HEIGHT_RANGE_M = (10.0, 3000.0)
DISTANCE_RANGE_KM = (1.0, 1000.0)
LOWEST_RECEIVER_M = 1.0

_FREE_SPACE_1_KM = 106.9
_NEAREST_KM = 1e-3
_FREE_SPACE_WITHIN_KM = 0.04
_MAST_ALONE_KM, _EFFECTIVE_FROM_KM = 3.0, 15.0
_TOP_CURVES_M = (600.0, 1200.0)


class _Fit(NamedTuple):
    frequency_mhz: float
    a: tuple[float, ...]
    b: tuple[float, ...]
    c: tuple[float, ...]
    d: tuple[float, ...]


_LOW = _Fit(
    600.0,
    a=(0.0913, 0.8539, -34.160, 92.778),
    b=(35.3453, 15.7595, 2.2252, 0.5285, 1.704e-7, 1.76, 49.06, 98.93),
    c=(5.8636, 3.0122, 1.7335, 1.7452, 216.91, 0.1690, 2.1985),
    d=(5.0, 1.2),
)
_HIGH = _Fit(
    2000.0,
    a=(0.0941, 0.8805, -35.222, 94.493),
    b=(25.0641, 22.1011, 2.3183, 0.5636, 3.126e-8, 1.86, 54.39, 101.39),
    c=(6.5809, 3.547, 1.7750, 1.7321, 219.54, 0.1704, 2.1977),
    d=(8.0, 0.0),
)


def _blend(x: FloatArray, y: FloatArray, width_db: ArrayLike) -> FloatArray:
    """A smooth minimum."""
    scale = floats(width_db) / np.log(10)
    return np.minimum(x, y) - scale * np.log1p(np.exp(-np.abs(x - y) / scale))


def _curve(fit: _Fit, k: FloatArray, lg_km: FloatArray) -> FloatArray:
    _, a, b, c, d = fit
    near = (a[0] * k**2 + a[1] * k + a[2]) * lg_km + 0.1995 * k**2 + 1.8671 * k + a[3]
    far = b[0] * np.expm1(-b[4] * 10 ** (lg_km ** b[5])) + b[1] * np.exp(-(((lg_km - b[2]) / b[3]) ** 2))
    height_gain = c[0] / 2 * k * (1 - np.tanh(c[1] * (lg_km - c[2] - c[3] ** k / c[4]))) + c[5] * k ** c[6]
    field = _blend(near, far - b[6] * lg_km + b[7] + height_gain, d[0] + d[1] * np.sqrt(k))
    return _blend(field, _FREE_SPACE_1_KM - 20 * lg_km, 8.0)


def _at_height(fit: _Fit, height_m: FloatArray, lg_km: FloatArray) -> FloatArray:
    """Evaluate the curves at a height.

    Above the top curve, they are extrapolated from 600 and 1 200 m in lg h (Annex 5 eq. 8).
    """
    below_m, top_m = _TOP_CURVES_M
    field = _curve(fit, np.log2(np.minimum(height_m, top_m) / 9.375), lg_km)
    if not (height_m > top_m).any():
        return field
    step_db = _curve(fit, np.log2(floats(top_m) / 9.375), lg_km) - _curve(fit, np.log2(floats(below_m) / 9.375), lg_km)
    return np.minimum(field + step_db * np.log2(np.maximum(height_m / top_m, 1)), _FREE_SPACE_1_KM - 20 * lg_km)


def height_on_path_m(mast_m: ArrayLike, effective_height_m: ArrayLike, distance_km: ArrayLike) -> FloatArray:
    """The transmitting height h1 for a path of this length (Annex 5 eqs. 4, 5 and 7).

    An effective height is measured over the land 3 to 15 km away, so it does not apply to shorter paths.
    """
    share = np.interp(floats(distance_km), (_MAST_ALONE_KM, _EFFECTIVE_FROM_KM), (1, 0))
    return floats(effective_height_m) + share * (floats(mast_m) - floats(effective_height_m))


def field_dbuv_m(
    frequency_mhz: ArrayLike, effective_height_m: ArrayLike, distance_km: ArrayLike, receiver_height_m: ArrayLike = 10
) -> FloatArray:
    """Field strength at a rural receiver, from 600 to 2 000 MHz. It never exceeds that of free space.

    Height and distance are held to their ranges, except inside 1 km, where the field rises to meet free space at 40 m
    (Annex 5 eq. 38, without the slope of the path).
    """
    frequency = floats(frequency_mhz)
    height_m = np.clip(floats(effective_height_m), *HEIGHT_RANGE_M)
    lg_km = np.log10(np.clip(floats(distance_km), _NEAREST_KM, DISTANCE_RANGE_KM[1]))
    lg_held = np.maximum(lg_km, 0.0)
    low, high = _at_height(_LOW, height_m, lg_held), _at_height(_HIGH, height_m, lg_held)
    share = np.log10(frequency / _LOW.frequency_mhz) / np.log10(_HIGH.frequency_mhz / _LOW.frequency_mhz)
    receiver_m = np.maximum(floats(receiver_height_m), LOWEST_RECEIVER_M)
    field = low + (high - low) * share + (3.2 + 6.2 * np.log10(frequency)) * np.log10(receiver_m / 10)
    under_free_space_db = np.maximum(_FREE_SPACE_1_KM - 20 * lg_held - field, 0)
    share = np.clip(1 - lg_km / np.log10(_FREE_SPACE_WITHIN_KM), 0, 1)
    return _FREE_SPACE_1_KM - 20 * lg_km - share * under_free_space_db


def either_way_dbuv_m(
    frequency_mhz: FloatArray, mast_m: FloatArray, distance_km: FloatArray, receiver_m: FloatArray
) -> FloatArray:
    """Return the field strength, taking the stronger of the two directions if the receiver is the higher antenna.

    The curves assume that the higher antenna is the transmitter.
    """
    field = field_dbuv_m(frequency_mhz, mast_m, distance_km, receiver_m)
    if (receiver_m > np.maximum(mast_m, 10)).any():
        turned = field_dbuv_m(frequency_mhz, receiver_m, distance_km, mast_m)
        return np.where(receiver_m > mast_m, np.maximum(field, turned), field)
    return field


def loss_db(per_kw_dbuv_m: ArrayLike, frequency_mhz: ArrayLike) -> FloatArray:
    """The basic transmission loss that gives this field for 1 kW e.r.p. (Annex 5 eq. 40)."""
    return 139.3 + 20 * np.log10(floats(frequency_mhz)) - floats(per_kw_dbuv_m)
