"""Free-space link arithmetic and the geometry of a satellite above a spherical Earth."""

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.earth.geodesy import EFFECTIVE_EARTH_RADIUS_KM

LIGHT_SPEED_M_S = 299_792_458.0
BOLTZMANN_DBW_K_HZ = 10 * float(np.log10(1.380649e-23))
EARTH_RADIUS_KM = 6378.137
_NEAREST_KM = 1e-3  # Two stations at one spot get a finite, very small loss.


def db(ratio: ArrayLike) -> FloatArray:
    return 10 * np.log10(floats(ratio))


def linear(decibels: ArrayLike) -> FloatArray:
    return 10 ** (floats(decibels) / 10)


def noise_dbw(temperature_k: ArrayLike, bandwidth_mhz: ArrayLike = 1.0) -> FloatArray:
    """Return the thermal noise power, kTB."""
    return BOLTZMANN_DBW_K_HZ + db(floats(temperature_k) * floats(bandwidth_mhz) * 1e6)


def wavelength_m(frequency_mhz: ArrayLike) -> FloatArray:
    return LIGHT_SPEED_M_S / (floats(frequency_mhz) * 1e6)


def square_metre_gain_db(frequency_mhz: ArrayLike) -> FloatArray:
    """Gain of an ideal antenna of 1 m²: 10 lg(4π/λ²)."""
    return db(4 * np.pi / wavelength_m(frequency_mhz) ** 2)


def spreading_loss_db(distance_km: ArrayLike) -> FloatArray:
    """Spreading loss, 10 lg(4π d²) with d in metres. The e.i.r.p. minus this is the power flux-density."""
    return db(4 * np.pi * (np.maximum(floats(distance_km), _NEAREST_KM) * 1000) ** 2)


def free_space_loss_db(distance_km: ArrayLike, frequency_mhz: ArrayLike) -> FloatArray:
    """Basic transmission loss in free space (P.525)."""
    return spreading_loss_db(distance_km) + square_metre_gain_db(frequency_mhz)


def free_space_distance_km(loss_db: ArrayLike, frequency_mhz: ArrayLike) -> FloatArray:
    """Inverse of `free_space_loss_db`."""
    return 10 ** ((floats(loss_db) - free_space_loss_db(1.0, frequency_mhz)) / 20)


def free_space_field_dbuv_m(erp_dbw: ArrayLike, distance_km: ArrayLike) -> FloatArray:
    """Field strength in free space (P.1546 eq. 2, for any e.r.p.)."""
    return 76.9 + floats(erp_dbw) - 20 * np.log10(np.maximum(floats(distance_km), _NEAREST_KM))


def field_distance_km(erp_dbw: ArrayLike, field_dbuv_m: ArrayLike) -> FloatArray:
    """Inverse of `free_space_field_dbuv_m`."""
    return 10 ** ((free_space_field_dbuv_m(erp_dbw, 1.0) - floats(field_dbuv_m)) / 20)


def radio_horizon_km(height_m: ArrayLike) -> FloatArray:
    """Distance to the horizon over a smooth 4/3 Earth (S.1341 Annex 3, eq. 4)."""
    return np.sqrt(2 * EFFECTIVE_EARTH_RADIUS_KM * floats(height_m) / 1000)


def slant_range_km(altitude_km: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
    """Distance to a satellite seen at an elevation."""
    elevation = np.radians(floats(elevation_deg))
    orbit_km = EARTH_RADIUS_KM + floats(altitude_km)
    return np.sqrt(orbit_km**2 - (EARTH_RADIUS_KM * np.cos(elevation)) ** 2) - EARTH_RADIUS_KM * np.sin(elevation)


def ground_range_km(altitude_km: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
    """Distance along the ground from the sub-satellite point to where the satellite is seen at an elevation."""
    elevation = np.radians(floats(elevation_deg))
    ratio = EARTH_RADIUS_KM / (EARTH_RADIUS_KM + floats(altitude_km))
    return np.maximum(EARTH_RADIUS_KM * (np.arccos(ratio * np.cos(elevation)) - elevation), 0.0)
