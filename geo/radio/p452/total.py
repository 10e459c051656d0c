"""Line of sight (§4.1), troposcatter (§4.3), and the blend of all four mechanisms (§4.6). f is in GHz."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import FloatArray
from geo.radio.p452 import gases
from geo.radio.p452.climate import RARE_RADIUS_KM, Climate
from geo.radio.p452.diffraction import delta_bullington_db, spherical_db
from geo.radio.p452.ducting import ducting_db
from geo.radio.p452.shape import Shape


@dataclass(frozen=True)
class Link:
    frequency_ghz: FloatArray
    time_percent: FloatArray
    gains_dbi: FloatArray
    """Gt + Gr, towards the horizon. They affect only troposcatter's loss, and the result is between 0 dBi antennas."""
    vertical: bool = False


@dataclass(frozen=True)
class Prediction:
    """The loss by each mechanism. Each is not exceeded for the percentage of time, unless its name says otherwise."""

    total_db: FloatArray  # Lb
    free_space_db: FloatArray  # Lbfsg, with gases
    in_sight_db: FloatArray  # Lb0p
    rare_in_sight_db: FloatArray  # Lb0β
    spherical_db: FloatArray  # Ldsph, at ae
    median_diffraction_db: FloatArray  # Ld50
    diffraction_db: FloatArray  # Ldp, which is on top of Lb0p
    scatter_db: FloatArray  # Lbs
    ducting_db: FloatArray  # Lba


def _normal_deviate(percent: FloatArray) -> FloatArray:
    """The inverse of the normal distribution, I(x), by the Recommendation's own approximation [172]."""
    t = np.sqrt(-2 * np.log(np.maximum(percent / 100, 1e-6)))
    return ((0.010328 * t + 0.802853) * t + 2.515516698) / (((0.001308 * t + 0.189269) * t + 1.432788) * t + 1) - t


def _focusing_db(shape: Shape, percent: FloatArray) -> FloatArray:
    """The correction for multipath and focusing, Esp or Esβ [10]."""
    return -2.6 * np.expm1(-0.1 * (shape.bare.tx_horizon_km + shape.bare.rx_horizon_km)) * np.log10(percent / 50)


def _scatter_db(length_km: FloatArray, angle_mrad: FloatArray, n0: FloatArray, link: Link) -> FloatArray:
    """The troposcatter loss Lbs, without gases [45]."""
    f = link.frequency_ghz
    fixed_db = 190 + 25 * np.log10(f) - 2.5 * np.log10(f / 2) ** 2 + 0.051 * np.exp(0.055 * link.gains_dbi)
    rarity_db = 10.1 * np.log10(50 / link.time_percent) ** 0.7
    return fixed_db - rarity_db + 20 * np.log10(length_km) + 0.573 * angle_mrad - 0.15 * n0


def _soft_maximum(a: FloatArray, b: FloatArray, scale: float) -> FloatArray:
    """scale·ln(exp(a/scale) + exp(b/scale)), without overflow, and several times faster than `np.logaddexp`."""
    return np.maximum(a, b) + scale * np.log1p(np.exp(np.maximum(np.abs(a - b) / -scale, -50)))


def predict(shape: Shape, climate: Climate, link: Link) -> Prediction:
    f, p, d = link.frequency_ghz, link.time_percent, shape.length_km
    beta, sea = climate.ducting_percent, climate.sea_share
    damp = sea if climate.damp_share is None else climate.damp_share
    gas = gases.absorption(f, damp, climate.pressure_hpa, climate.temperature_c)

    slant_km = np.sqrt(d**2 + ((shape.tx_m - shape.rx_m) / 1000) ** 2)
    free_space = 92.4 + 20 * np.log10(f) + 20 * np.log10(slant_km) + gas.along_db_km * slant_km  # [8, 9]
    in_sight, rare_in_sight = free_space + _focusing_db(shape, p), free_space + _focusing_db(shape, beta)  # [11, 12]

    sphere = spherical_db(shape, shape.radius_km, f, sea, link.vertical)
    median = delta_bullington_db(shape, shape.median, sphere, f)
    rare = delta_bullington_db(shape, shape.rare, spherical_db(shape, RARE_RADIUS_KM, f, sea, link.vertical), f)
    rarity = np.where(p > beta, _normal_deviate(p) / _normal_deviate(beta), 1.0)  # Fi [41]
    diffraction = median + (p < 50) * rarity * (rare - median)  # [42]

    angles = shape.horizon_angles_mrad()
    scatter = _scatter_db(d, 1000 * d / shape.radius_km + angles[0] + angles[1], climate.n0, link) + gas.aloft_db_km * d
    ducting = ducting_db(shape, climate, angles, f, p) + gas.along_db_km * d

    over_land, median_total = (1 - sea) * diffraction, free_space + median  # Lbd50 [43]
    least_in_sight = np.where(  # Lminb0p [60]
        p < beta, in_sight + over_land, median_total + (rare_in_sight + over_land - median_total) * rarity
    )
    diffracted, least_ducted = in_sight + diffraction, _soft_maximum(ducting, in_sight, 2.5)  # Lbd [44], Lminbap [61]
    shortness = (1 - np.tanh(0.075 * (d - 20))) / 2  # Fk [59]
    beyond = diffracted - np.maximum(diffracted - least_ducted, 0) * (1 - shortness)  # Lbda [62]
    clearness = (1 - np.tanh(8 * shape.bare.tx_rise)) / 2  # Fj [58]
    blended = beyond + (least_in_sight - beyond) * clearness  # Lbam [63]
    total = -_soft_maximum(-scatter, -blended, 5 / np.log(10))  # [64]
    return Prediction(total, free_space, in_sight, rare_in_sight, sphere, median, diffraction, scatter, ducting)
