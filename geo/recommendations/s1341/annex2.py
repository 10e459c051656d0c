"""S.1341 Annex 2: the pfd limits that protect radionavigation and radio astronomy."""

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.radio import link
from geo.radio.pfd import Mask

FREQUENCY_MHZ = 15_500.0
RADIO_ASTRONOMY_LIMIT_DBW_M2_MHZ = -233.0 + 60  # §2.4: the limit in 1 Hz, taken flat over 1 MHz


def _limit_dbw_m2_mhz(elevation_deg: FloatArray) -> FloatArray:
    """The pfd mask of recommends 2.1, reconstructed."""
    above = np.maximum(elevation_deg - 20, 0)
    pieces = [-127 + 0.56 * above**2, -113.0, -136.9 + 25 * np.log10(np.maximum(above, 1))]
    return np.select([elevation_deg < 25, elevation_deg < 29, elevation_deg < 31], pieces, -111.0)


MASK = Mask(
    "s1341", "S.1341: feeder downlink", "ITU-R S.1341 recommends 2.1 (reconstructed)", _limit_dbw_m2_mhz, 1414, 8
)


def pfd_limit_dbw_m2(
    gain_dbi: ArrayLike,
    noise_temperature_k: ArrayLike,
    interference_to_noise_db: float = -10,
    bandwidth_mhz: float = 1,
    frequency_mhz: float = FREQUENCY_MHZ,
) -> FloatArray:
    """Return the worst-case pfd limit that protects a radionavigation receiver, in the given bandwidth (eq. 1)."""
    gain_to_noise_db = floats(gain_dbi) - link.db(noise_temperature_k)
    wavelength_db = 2 * link.db(link.wavelength_m(frequency_mhz))
    return -217.6 + link.db(bandwidth_mhz * 1e6) - wavelength_db - gain_to_noise_db + interference_to_noise_db


def dish_diameter_m(
    pfd_dbw_m2_mhz: ArrayLike,
    margin_db: ArrayLike,
    carrier_to_noise_db: float = 12,
    noise_temperature_dbk: float = 24,
    efficiency: float = 0.6,
) -> FloatArray:
    """Return the dish diameter that an earth station needs to receive this pfd with this margin (eq. 2)."""
    needed_dbw = carrier_to_noise_db + link.BOLTZMANN_DBW_K_HZ + noise_temperature_dbk + 60 + floats(margin_db)
    return np.sqrt(link.linear(needed_dbw - floats(pfd_dbw_m2_mhz)) * 4 / (np.pi * efficiency))


def rejection_needed_db(pfd_dbw_m2_mhz: ArrayLike) -> FloatArray:
    """Out-of-band rejection that brings an in-band pfd down to the radio astronomy limit (§2.4)."""
    return floats(pfd_dbw_m2_mhz) - RADIO_ASTRONOMY_LIMIT_DBW_M2_MHZ
