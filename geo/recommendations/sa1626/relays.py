"""SA.1626 §7: space research satellites and data relay satellites."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.earth import geodesy
from geo.radio import link
from geo.recommendations.sa1626.separation import BAND_MHZ, FREQUENCY_MHZ
from geo.rules.base import LOWER_EIRP, OURS, Context, PairRule, Party, Solution, Term
from geo.rules.groups import Group, Pairs

CRITERION_DBW_KHZ = -178.0
MAIN_BEAM_DBI = 53.3

TABLE_6 = {
    "Case 1: neighbours": (-40.5, 0.0, 11.9),
    "Case 2: across the orbit, side lobe": (-40.5, 0.0, 83_360.0),
    "Case 2: across the orbit, main beam": (-40.5, MAIN_BEAM_DBI, 83_360.0),
    "Case 3: low orbit, main beam": (-46.5, MAIN_BEAM_DBI, 34_985.0),
}
"""Density in dB(W/kHz), the relay's gain, and the range in km."""


def needed_loss_db(psd_dbw_khz: ArrayLike, receive_gain_dbi: ArrayLike) -> FloatArray:
    """Eq. 3, with 0 dBi toward the relay."""
    return floats(psd_dbw_khz) + floats(receive_gain_dbi) - CRITERION_DBW_KHZ


def margin_db(psd_dbw_khz: ArrayLike, receive_gain_dbi: ArrayLike, range_km: ArrayLike) -> FloatArray:
    return link.free_space_loss_db(range_km, FREQUENCY_MHZ) - needed_loss_db(psd_dbw_khz, receive_gain_dbi)


@dataclass(frozen=True, kw_only=True, eq=False)
class RelayRule(PairRule):
    receive_gain_dbi: float

    def pairs(self, victim: Group, interferer: Group) -> Pairs:
        """With the straight-line distance in space."""
        ends = [
            geodesy.earth_centred_km(lat=side.lat, lon=side.lon, altitude_km=side["altitude_km"])
            for side in (victim, interferer)
        ]
        return replace(Pairs.between(victim, interferer), distance_km=np.linalg.norm(ends[0] - ends[1], axis=1))

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        return geodesy.HALF_WORLD_KM

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        psd_dbw_khz = pairs.interferer["eirp_dbw_mhz"] - pairs.interferer["gain_dbi"] - 30
        loss_db = needed_loss_db(psd_dbw_khz, self.receive_gain_dbi)
        terms = [
            Term("Power density at the antenna", psd_dbw_khz, "dB(W/kHz)", "Table 6"),
            Term("Gain toward the relay", 0.0, "dBi", "Table 6"),
            Term("Relay's gain", self.receive_gain_dbi, "dBi", f"Table 6, by orbit; {OURS}"),
            Term("Protection criterion", CRITERION_DBW_KHZ, "dB(W/kHz)", "Table 6"),
            Term("Loss needed", loss_db, "dB", "eq. 3"),
        ]
        figures = {"margin_db": margin_db(psd_dbw_khz, self.receive_gain_dbi, pairs.distance_km)}
        required_km = link.free_space_distance_km(loss_db, FREQUENCY_MHZ)
        return Solution(required_km, "ITU-R SA.1626-1 (2013) §7, free space", terms, figures)

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        return ["Distances between satellites are straight lines in space. A move is that of the sub-satellite point."]


RULES = tuple(
    RelayRule(
        id="sa1626-drs", title="Space research satellite to relay", reference="ITU-R SA.1626-1 recommends 1",
        calculation="ITU-R SA.1626-1 Annex 1 §7", victim=Party("satellite", BAND_MHZ, ("drs",)),
        interferer=Party("satellite", BAND_MHZ, (system,)), threshold_km=threshold_km, receive_gain_dbi=gain_dbi,
        has_contours=False, remedies=(LOWER_EIRP,), colour="#b0893b",
    )
    for system, threshold_km, gain_dbi in (("srs_gso", 12, 0.0), ("srs_ngso", None, MAIN_BEAM_DBI))
)  # fmt: skip
