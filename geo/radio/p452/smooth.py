"""A smooth Earth, whose horizons and nearest point have closed forms, so that it needs no profile."""

import numpy as np

from geo.base.arrays import FloatArray
from geo.radio.p452.climate import RARE_RADIUS_KM
from geo.radio.p452.shape import Edges, Shape, Sight, sight


def grazing_km(length_km: FloatArray, tx_m: FloatArray, rx_m: FloatArray, radius_km: FloatArray | float) -> FloatArray:
    """The distance from the transmitter to the point of reflection [25, 26], where a clear path's ν is greatest."""
    c, m = (tx_m - rx_m) / (tx_m + rx_m), 250 * length_km**2 / (radius_km * (tx_m + rx_m))
    # cos(π/3 + acos(q)/3) is sin(asin(q)/3), which keeps its digits on a short path.
    q = np.clip(1.5 * c * np.sqrt(3 * m / (m + 1)) / (m + 1), -1, 1)
    b = 2 * np.sqrt((m + 1) / (3 * m)) * np.sin(np.arcsin(q) / 3)
    return length_km * (1 + np.clip(b, -1 + 1e-9, 1 - 1e-9)) / 2


def smooth_sight(
    length_km: FloatArray,
    tx_m: FloatArray,
    rx_m: FloatArray,
    radius_km: FloatArray | float,
    step_km: FloatArray | float | None = None,
) -> Sight:
    """Find the horizons on a smooth Earth. With `step_km`, the result matches a level profile sampled at that step."""
    d, bulge = length_km, 500 / radius_km

    def candidates(km: FloatArray) -> list[FloatArray]:
        if step_km is None:
            return [np.minimum(km, d)]
        before_km = np.floor(km / step_km) * step_km
        return [np.minimum(np.maximum(each, step_km), d - step_km) for each in (before_km, before_km + step_km)]

    def rise(x: FloatArray, own_m: FloatArray, other_m: FloatArray) -> FloatArray:
        return bulge * (d - x) - own_m / x - (other_m - own_m) / d

    tx_km, rx_km = candidates(np.sqrt(tx_m / bulge)), candidates(np.sqrt(rx_m / bulge))
    clear_km = candidates(grazing_km(d, tx_m, rx_m, radius_km))
    return sight(
        d,
        tx_rise=np.max([rise(x, tx_m, rx_m) for x in tx_km], axis=0),
        rx_rise=np.max([rise(x, rx_m, tx_m) for x in rx_km], axis=0),
        tx_horizon_km=tx_km[0],
        rx_horizon_km=rx_km[0],
        clear_depth=np.max([rise(x, tx_m, rx_m) * np.sqrt(0.002 * d * x / (d - x)) for x in clear_km], axis=0),
        clear_km=clear_km[0],
    )


def shape(length_km: FloatArray, tx_m: FloatArray, rx_m: FloatArray, radius_km: FloatArray) -> Shape:
    median = smooth_sight(length_km, tx_m, rx_m, radius_km)
    rare = smooth_sight(length_km, tx_m, rx_m, RARE_RADIUS_KM)
    return Shape(
        length_km,
        radius_km,
        tx_m,
        rx_m,
        bare=median,
        median=Edges(median.depth, median.depth),
        rare=Edges(rare.depth, rare.depth),
        tx_diffraction_m=tx_m,
        rx_diffraction_m=rx_m,
        tx_ducting_m=tx_m,
        rx_ducting_m=rx_m,
        roughness_m=np.zeros(1),
    )
