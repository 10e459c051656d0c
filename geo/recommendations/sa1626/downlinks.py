"""SA.1626: the space research downlink, its pfd masks, and the limits at fixed receivers."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from geo.base.arrays import FloatArray
from geo.radio import link
from geo.radio.pfd import PER_4_KHZ_DB, Mask
from geo.recommendations.sa1626.fixed import pfd_to_input_db
from geo.recommendations.sa1626.separation import BAND_MHZ, FREQUENCY_MHZ
from geo.rules.base import Party
from geo.rules.conditions import OnStation
from geo.rules.space.orbit_conditions import GEOSTATIONARY, ORBIT, whole_pattern
from geo.rules.space.pfd_rule import PFD_FIELDS, PfdRule
from geo.rules.space.satellites import crafts


def _limit_dbw_m2_mhz(floor: float, elevation_deg: FloatArray) -> FloatArray:
    """The pfd mask of recommends 3 and 4."""
    return floor + 0.5 * np.clip(elevation_deg - 5, 0, 20)


GSO_MASK = Mask(
    "sa1626-gso",
    "SA.1626: geostationary",
    "ITU-R SA.1626-1 recommends 3",
    partial(_limit_dbw_m2_mhz, -126),
    35_785,
    29.49,
)
NGSO_MASK = Mask(
    "sa1626-ngso",
    "SA.1626: non-geostationary",
    "ITU-R SA.1626-1 recommends 4",
    partial(_limit_dbw_m2_mhz, -124),
    800,
    16.49,
)
_MOVES = OnStation(
    kind="satellite",
    broken=lambda satellites, _: np.array([craft.geostationary for craft in crafts(satellites)]),
    inside="The non-geostationary mask is not used for a geostationary orbit",
    outside="its orbit is geostationary, whose mask is 2 dB stricter; set its system to “Space research, "
    "geostationary” (srs_gso)",
)
SPILLS = OnStation(
    kind="satellite",
    broken=lambda satellites, _: satellites.channel.edges_mhz()[1] > BAND_MHZ[1] + 1e-6,
    inside="A downlink that ends by 15.35 GHz",
    outside="its channel reaches past 15.35 GHz, into radio astronomy's band, where no rule here judges it",
)
_ALWAYS = (*ORBIT, whole_pattern("satellite"), SPILLS)
RULES = tuple(
    PfdRule(
        id="sa1626-pfd", title="Space research downlink pfd", reference=mask.reference, mask=mask,
        subject=Party("satellite", BAND_MHZ, (system,), PFD_FIELDS), colour="#b0893b", conditions=conditions,
    )
    for system, mask, conditions in (
        ("srs_gso", GSO_MASK, (*_ALWAYS, *GEOSTATIONARY)), ("srs_ngso", NGSO_MASK, (*_ALWAYS, _MOVES))
    )
)  # fmt: skip


@dataclass(frozen=True)
class LinkBudget:
    """A downlink's budget from Table 3, for QPSK."""

    altitude_km: float
    eirp_dbw: float
    edge_loss_db: float
    receive_gain_dbi: float
    elevation_deg: float = 10.0
    bit_rate_mbps: float = 400.0
    noise_temperature_k: float = 150.0
    needed_eb_n0_db: float = 11.5

    @property
    def range_km(self) -> float:
        return float(link.slant_range_km(self.altitude_km, self.elevation_deg))

    @property
    def path_loss_db(self) -> float:
        return float(link.free_space_loss_db(self.range_km, FREQUENCY_MHZ))

    @property
    def eirp_dbw_mhz(self) -> float:
        """The e.i.r.p. density, with the power spread over the symbol rate."""
        return float(self.eirp_dbw - link.db(self.bit_rate_mbps / 2))

    @property
    def pfd_dbw_m2_4khz(self) -> float:
        return float(self.eirp_dbw_mhz + PER_4_KHZ_DB - link.spreading_loss_db(self.range_km))

    @property
    def eb_n0_db(self) -> float:
        received_dbw = self.eirp_dbw - self.edge_loss_db - self.path_loss_db + self.receive_gain_dbi
        return float(received_dbw - link.noise_dbw(self.noise_temperature_k, self.bit_rate_mbps))

    @property
    def margin_db(self) -> float:
        return self.eb_n0_db - self.needed_eb_n0_db


TABLE_3 = {
    "800 km": LinkBudget(800, 39.5, 3, 45),
    "35 785 km": LinkBudget(35_785, 52.5, 3, 55),
    "300 000 km": LinkBudget(300_000, 57.7, 4, 67),
}


@dataclass(frozen=True)
class FixedReceiver:
    """One of Table 4's fixed receivers."""

    interference_dbw_mhz: float
    feeder_loss_db: float
    gain_dbi: float

    @property
    def single_entry_pfd_dbw_m2_mhz(self) -> float:
        """The pfd that one satellite may cause."""
        return float(self.interference_dbw_mhz - self.gain_dbi - pfd_to_input_db(self.feeder_loss_db))


TABLE_4 = {
    "A": FixedReceiver(-150, 2, 49),
    "B": FixedReceiver(-149.8, 0, 45),
    "C": FixedReceiver(-149, 2, 36.5),
    "D": FixedReceiver(-149, 2, 42.5),
}
