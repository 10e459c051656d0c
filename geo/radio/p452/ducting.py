"""Ducting and reflection from layers (§4.4), without gases. f is in GHz."""

import numpy as np

from geo.base.arrays import FloatArray
from geo.radio.p452.climate import Climate
from geo.radio.p452.shape import Shape


def _shielding_db(angle_mrad: FloatArray, horizon_km: FloatArray, f: FloatArray) -> FloatArray:
    """The site-shielding loss at one end of the path, Ast or Asr [48]."""
    excess = np.maximum(angle_mrad - 0.1 * horizon_km, 0)
    return 20 * np.log10(1 + 0.361 * excess * np.sqrt(f * horizon_km)) + 0.264 * excess * np.cbrt(f)


def _sea_coupling_db(
    coast_km: FloatArray, horizon_km: FloatArray, antenna_m: FloatArray, sea_share: FloatArray
) -> FloatArray:
    """The correction for coupling into a duct over the sea at one end, Act or Acr [49]."""
    coupled = (sea_share >= 0.75) & (coast_km <= np.minimum(horizon_km, 5))
    if not coupled.any():
        return np.zeros(1)
    return -3 * np.exp(-0.25 * np.minimum(coast_km, 5) ** 2) * (1 + np.tanh(0.07 * (50 - antenna_m))) * coupled


def _lg_incidence(shape: Shape, climate: Climate) -> FloatArray:
    """lg β: β0, corrected for the path's geometry and roughness [54-57]. Over mountains β itself would underflow."""
    d = shape.length_km
    alpha = np.maximum(-0.6 - 3.5e-9 * d**3.1 * climate.tau, -3.4)
    beyond_horizons = 500 * d**2 / (shape.radius_km * (np.sqrt(shape.tx_ducting_m) + np.sqrt(shape.rx_ducting_m)) ** 2)
    between_km = np.minimum(d - shape.bare.tx_horizon_km - shape.bare.rx_horizon_km, 40)
    ln_mu3 = -4.6e-5 * np.maximum(shape.roughness_m - 10, 0) * (43 + 6 * between_km)
    return np.log10(climate.ducting_percent) + np.minimum(alpha * np.log10(beyond_horizons), 0) + ln_mu3 / np.log(10)


def _variability_db(d: FloatArray, lg_beta: FloatArray, time_percent: FloatArray) -> FloatArray:
    """The part of the ducting loss that depends on the percentage of time, A(p) [53]."""
    gamma = 1.076 * (2.0058 - lg_beta) ** -1.012 * np.exp(-1e-6 * d**1.13 * (9.51 - 4.8 * lg_beta + 0.198 * lg_beta**2))
    lg_ratio = np.log10(time_percent) - lg_beta
    return -12 + (1.2 + 0.0037 * d) * lg_ratio + 12 * np.exp(np.log(10) * lg_ratio * gamma)


def ducting_db(
    shape: Shape, climate: Climate, angles_mrad: tuple[FloatArray, FloatArray], f: FloatArray, time_percent: FloatArray
) -> FloatArray:
    """The ducting loss: the fixed coupling loss Af, plus the loss within the duct Ad(p) [46, 47, 50-52]."""
    (tx_mrad, rx_mrad), tx_km, rx_km = angles_mrad, shape.bare.tx_horizon_km, shape.bare.rx_horizon_km
    long_waves_db = np.where(f < 0.5, 45.375 - 137 * f + 92.5 * f**2, 0.0)
    fixed_db = 102.45 + 20 * np.log10(f) + long_waves_db + 20 * np.log10(tx_km + rx_km) - shape.nearer_horizons_db
    shielding_db = _shielding_db(tx_mrad, tx_km, f) + _shielding_db(rx_mrad, rx_km, f)
    angle_mrad = (
        1000 * shape.length_km / shape.radius_km + np.minimum(tx_mrad, 0.1 * tx_km) + np.minimum(rx_mrad, 0.1 * rx_km)
    )
    return (
        fixed_db
        + shielding_db
        + 5e-5 * shape.radius_km * np.cbrt(f) * angle_mrad
        + _sea_coupling_db(climate.tx_coast_km, tx_km, shape.tx_m, climate.sea_share)
        + _sea_coupling_db(climate.rx_coast_km, rx_km, shape.rx_m, climate.sea_share)
        + _variability_db(shape.length_km, _lg_incidence(shape, climate), time_percent)
    )
