"""S.1341 Annex 3: the equations for the distance from a feeder-link earth station to a radionavigation transmitter."""

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.radio import link
from geo.recommendations.s1341.annex2 import FREQUENCY_MHZ

BAND_MHZ = (15_400.0, 15_700.0)
ANNEX = "ITU-R S.1341 Annex 3"
INTERFERENCE_TO_NOISE_DB = -10.0
TIME_PERCENT = 5.0  # Table 2 is P.528's curve for 5 % of time.
TABLE_2_DB = np.array([0, 24, 45, 57, 64, 69, 74, 78, 82, 86, 90, 94, 98, 101, 104, 107, 110, 113, 116, 118, 120.0])
TABLE_2_KM = np.arange(len(TABLE_2_DB)) * 25.0
_KM_PER_DB = (TABLE_2_KM[-1] - TABLE_2_KM[-2]) / (TABLE_2_DB[-1] - TABLE_2_DB[-2])
RSMS_TABLE_4_KM = {5: 65, 10: 54, 15: 47}
RSMS_APPROACH_KM = 40.0
RSMS_HEIGHT_M = 1500.0
SHORTEST_SIGHT_KM = 1.0  # Two antennas on the ground would otherwise need an infinite loss beyond the horizon.


def side_lobe_gain_dbi(off_axis_deg: ArrayLike) -> FloatArray:
    """Return the earth station's gain toward the horizon, 29 - 25 log φ (§2.2), but no less than -10 dBi."""
    return np.maximum(29 - 25 * np.log10(floats(off_axis_deg)), -10.0)


def permitted_dbw_mhz(noise_temperature_k: ArrayLike) -> FloatArray:
    """Return the earth station's interference limit: its noise kT in 1 MHz (with eq. 5's constant), plus I/N."""
    return link.db(noise_temperature_k) - 168.6 + INTERFERENCE_TO_NOISE_DB


def line_of_sight_km(height_m: ArrayLike, other_height_m: ArrayLike) -> FloatArray:
    """Return the radio line-of-sight distance between two antennas, Dfsl (eq. 4), but at least 1 km."""
    return np.maximum(link.radio_horizon_km(height_m) + link.radio_horizon_km(other_height_m), SHORTEST_SIGHT_KM)


def beyond_horizon_km(loss_db: ArrayLike) -> FloatArray:
    """Return the over-the-horizon distance Doth for a loss Loth (Table 2, eq. 6), extrapolating past 120 dB."""
    loss = floats(loss_db)
    return np.interp(loss, TABLE_2_DB, TABLE_2_KM) + _KM_PER_DB * np.maximum(loss - TABLE_2_DB[-1], 0)


def separation_km(loss_db: ArrayLike, sight_km: FloatArray, beyond_db: FloatArray) -> FloatArray:
    """Return the separation Dfsl + Doth (eq. 3), or the free-space distance if the loss is met within line of sight."""
    return np.minimum(link.free_space_distance_km(loss_db, FREQUENCY_MHZ), sight_km) + beyond_horizon_km(beyond_db)


def loss_over_db(distance_km: FloatArray, sight_km: FloatArray) -> FloatArray:
    """Return the path loss Lfsl + Loth over a distance. This is the inverse of `separation_km`."""
    beyond_km = np.maximum(distance_km - sight_km, 0)
    beyond_db = np.interp(beyond_km, TABLE_2_KM, TABLE_2_DB) + np.maximum(beyond_km - TABLE_2_KM[-1], 0) / _KM_PER_DB
    return link.free_space_loss_db(np.minimum(distance_km, sight_km), FREQUENCY_MHZ) + beyond_db
