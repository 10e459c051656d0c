"""SA.1626 §7: the budget from a space research satellite to a data relay satellite."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.orbits.separation import Approach, approach, box_of
from geo.orbits.sources import Source
from geo.radio import link
from geo.radio.budget import Budget
from geo.radio.patterns import f699_gain_dbi
from geo.recommendations.sa1626.separation import FREQUENCY_MHZ
from geo.rules.base import OURS
from geo.rules.groups import Group
from geo.rules.solution import Term
from geo.rules.space.satellites import Craft
from geo.rules.space.systems import sources_of

CRITERION_DBW_KHZ = -178.0
MAIN_BEAM_DBI = 53.3
FIELD_OF_VIEW_DEG = 22.0
"""How far from nadir a relay may point its main beam. It is Standoff's choice, and covers users up to 9 400 km high."""
MODEL = "ITU-R SA.1626-1 (2013) §7, free space"

TABLE_6 = {
    "Case 1: neighbours": (-40.5, 0.0, 11.9),
    "Case 2: across the orbit, side lobe": (-40.5, 0.0, 83_360.0),
    "Case 2: across the orbit, main beam": (-40.5, MAIN_BEAM_DBI, 83_360.0),
    "Case 3: low orbit, main beam": (-46.5, MAIN_BEAM_DBI, 34_985.0),
}
"""Table 6's cases: the power density in dB(W/kHz), the relay's gain in dBi, and the range in km."""


def margin_db(psd_dbw_khz: ArrayLike, receive_gain_dbi: ArrayLike, range_km: ArrayLike) -> FloatArray:
    """Return the margin at the relay against its criterion (eq. 3), with a transmit gain of 0 dBi toward it."""
    loss_db, none = link.free_space_loss_db(range_km, FREQUENCY_MHZ), floats(0)
    return Budget(
        floats(psd_dbw_khz), none, none, floats(receive_gain_dbi), none, loss_db, floats(CRITERION_DBW_KHZ)
    ).margins_db


def psd_dbw_khz(satellites: Group) -> FloatArray:
    return satellites["eirp_dbw_mhz"] - satellites["gain_dbi"] - 30


def relay_gain_dbi(off_axis_deg: FloatArray) -> FloatArray:
    """Return the relay's gain off its axis: F.699's envelope, from Table 6's main beam down to its 0 dBi."""
    return np.maximum(f699_gain_dbi(off_axis_deg, MAIN_BEAM_DBI), 0)


@lru_cache(maxsize=50_000)
def nearest(relay: Craft, source: Source) -> Approach:
    found = (approach(box_of(own), box_of(source)) for own, _ in sources_of(relay))
    return min(found, key=lambda item: item.distance_km)


def budget_terms(psd: Any, gain_dbi: Any, distance_km: Any, rejection_db: Any) -> list[Term]:
    return [
        Term("Power density at the antenna", psd, "dB(W/kHz)", "Table 6"),
        Term("Gain toward the relay", 0.0, "dBi", "Table 6"),
        Term("Relay's gain", gain_dbi, "dBi", f"Table 6, by geometry; {OURS}", "relay_gain"),
        Term("Path loss", link.free_space_loss_db(distance_km, FREQUENCY_MHZ), "dB", "free space", "path_loss"),
        Term("Separate channels", np.where(rejection_db, rejection_db, np.nan), "dB", OURS),
        Term("Protection criterion", CRITERION_DBW_KHZ, "dB(W/kHz)", "Table 6"),
    ]
