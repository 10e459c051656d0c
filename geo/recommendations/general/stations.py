"""What each kind of station sends and receives, as the general budget takes it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray
from geo.base.text import number
from geo.radio import link
from geo.radio.antennas import Antenna
from geo.radio.budget import Emitter, Receiver
from geo.radio.channels import Channel
from geo.radio.entries import Values
from geo.recommendations.general import criteria, pointing, tuning
from geo.recommendations.m1830.budget import top_m
from geo.recommendations.s1341.annex3 import RSMS_HEIGHT_M
from geo.rules.ground.earth_stations import clearance_m
from geo.rules.groups import Group
from geo.rules.powers import DIPOLE_DBI, EIRP, ERP, POWER, symbol_rate_mhz
from geo.rules.solution import first
from geo.study.fields import FIELDS, PATTERN
from geo.study.kinds import KINDS

SENDING_KINDS = (
    "fixed_tx", "base_station", "uplink", "transmitter", "als", "aircraft_radar", "rsms", "sbr", "aircraft_mobile",
    "amrs", "dvbt",
)  # fmt: skip
USUAL_HEIGHT_M = 30.0
"""The antenna height assumed for a kind of station that has no default height."""
_STATE_THEIR_POWER = SENDING_KINDS[:4]


def is_aloft(kind: str) -> bool:
    return KINDS[kind].airborne or kind == "rsms"


def _height_m(stations: Group) -> FloatArray:
    if stations.kind == "dvbt":
        return top_m(stations)
    height_m = np.nan_to_num(stations["height_m"], nan=USUAL_HEIGHT_M)
    return np.maximum(height_m, RSMS_HEIGHT_M) if stations.kind == "rsms" else height_m


def above_surroundings_m(stations: Group, azimuth_deg: FloatArray | None = None) -> FloatArray:
    """Return the height over smooth ground, which is more than the antenna's own where its stated horizon dips."""
    if stations.kind not in FIELDS["horizon_deg"].defaults:
        return _height_m(stations)
    return np.fmax(clearance_m(stations, azimuth_deg), _height_m(stations))


@dataclass(frozen=True, eq=False)
class _OverHorizon(Antenna):
    """An antenna whose gain is taken no lower than the station's horizon, because every path must clear that."""

    peak_dbi: Values
    antenna: Antenna
    horizon_deg: FloatArray

    @property
    def beam_deg(self) -> Values:
        return self.antenna.beam_deg

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        return self.antenna.gain_dbi(azimuth_deg, np.fmax(elevation_deg, self.horizon_deg))


def over_its_horizon(antenna: Antenna, stations: Group, azimuth_deg: FloatArray | None) -> Antenna:
    lowest_deg = stations.horizon_deg(azimuth_deg)
    return antenna if np.isnan(lowest_deg).all() else _OverHorizon(antenna.greatest_dbi(), antenna, lowest_deg)


def _density_dbw_mhz(transmitters: Group, channel: Channel, gain_dbi: FloatArray, feeder_db: FloatArray) -> FloatArray:
    """Return the density that the transmitter puts out. Where its stated powers disagree, the strongest holds."""
    kind, width_mhz = transmitters.kind, channel.width_mhz
    if kind == "dvbt":
        return transmitters[ERP] + DIPOLE_DBI - link.db(width_mhz) - gain_dbi
    if kind == "sbr":
        return np.fmax(transmitters.given(EIRP), tuning.RADARS[kind].mean_eirp_dbw_mhz) - gain_dbi
    if kind not in _STATE_THEIR_POWER:
        top_db = np.nan_to_num(transmitters["pattern_db"]) if transmitters.states("pattern_db").any() else 0.0
        return transmitters[EIRP] + top_db - gain_dbi
    if kind == "fixed_tx" and (rated := transmitters.states("bit_rate_mbps")).any():
        width_mhz = np.where(rated, np.minimum(symbol_rate_mhz(transmitters), width_mhz), width_mhz)
    radiated_dbw_mhz = np.fmax(transmitters.given(EIRP), transmitters.given(ERP) + DIPOLE_DBI - link.db(width_mhz))
    stated = np.fmax(transmitters.given(POWER) - link.db(width_mhz), radiated_dbw_mhz - gain_dbi + feeder_db)
    return (
        np.where(np.isnan(stated), transmitters[POWER] - link.db(width_mhz), stated)
        if np.isnan(stated).any()
        else stated
    )


def emitter(transmitters: Group) -> Emitter:
    """Return what the transmitters send, before any shielding. The density is NaN where no power is known."""
    channel, feeder_db = tuning.sent(transmitters), np.nan_to_num(transmitters.given("feeder_loss_db"))
    density_dbw_mhz = _density_dbw_mhz(transmitters, channel, pointing.peak_dbi(transmitters), feeder_db)
    antenna = pointing.antenna(transmitters, channel.centre_mhz)
    return Emitter(_height_m(transmitters), density_dbw_mhz, channel, antenna, feeder_db)


def receiver(receivers: Group, near_mhz: FloatArray | float = np.nan) -> Receiver:
    """Return the receivers' antennas, channels and protection criteria, before any shielding."""
    channel = tuning.heard(receivers, near_mhz)
    feeder_db = receivers["feeder_loss_db"] if receivers.kind == "fixed_rx" else receivers.given("feeder_loss_db")
    loss_db = np.nan_to_num(feeder_db) + np.nan_to_num(receivers.given("polarization_loss_db"))
    antenna = pointing.antenna(receivers, channel.centre_mhz)
    return Receiver(_height_m(receivers), channel, antenna, criteria.of(receivers, channel), loss_db)


def pattern_name(station: Group) -> str:
    """Name the pattern of the first station's antenna, for the working."""
    if pattern := station.own(PATTERN):
        return f"the maker's pattern, {pattern.name}"
    if station.kind in ("transmitter", "receiver"):
        is_dish = station.states("azimuth_deg")[0] and first(pointing.peak_dbi(station)) >= pointing.LEAST_DISH_DBI
        return "F.699" if is_dish else "the same all round"
    return {
        "fixed_tx": "F.699", "fixed_rx": "F.699", "earth_station": "S.465", "uplink": "S.465", "feeder_es": "S.465",
        "srs_es": "SA.509", "base_station": "F.1336", "radio_astronomy": "RA.769", "als": "S.1341 Annex 1",
    }.get(station.kind, "as it radiates" if station.kind in SENDING_KINDS else "0 dBi")  # fmt: skip


def assumed(station: Group, channel: Channel) -> Iterator[str]:
    """Describe the assumptions made for one station that the fields' defaults do not already show."""
    kind, (low_mhz, high_mhz) = station.kind, map(first, channel.edges_mhz())
    band = f"{number(low_mhz, 3)}-{number(high_mhz, 3)} MHz"
    if not station.states("bandwidth_mhz")[0] or not station.states("frequency_mhz")[0]:
        width_mhz = first(channel.width_mhz)
        roams = kind in SENDING_KINDS and width_mhz < high_mhz - low_mhz - 1e-6
        yield f"a channel {number(width_mhz, 3)} MHz wide, anywhere in {band}" if roams else f"all of {band}"
    if not np.isnan(pulse_us := first(channel.pulse_us)) and not station.states("pulse_width_us")[0]:
        yield f"pulses of {number(pulse_us, 3)} µs (S.1341 Annex 1)"
    if FIELDS["height_m"].default(kind) is None and not station.states("height_m")[0]:
        yield f"a height of {number(USUAL_HEIGHT_M)} m"
    if kind == "earth_station" and not (station.states("noise_temperature_k") | station.states("noise_figure_db"))[0]:
        yield f"a noise temperature of {number(first(criteria.noise_k(station, np.ravel(channel.centre_mhz))))} K"
    if FIELDS["gain_dbi"].default(kind) is not None and not station.states("gain_dbi")[0] and not station.own(PATTERN):
        yield f"a gain of {number(first(pointing.peak_dbi(station)))} dBi"
    if kind == "base_station" and not station.states("beamwidth_deg")[0] and not station.own(PATTERN):
        all_round = pointing.sectors_all_round(station)[0]
        yield (
            f"{pointing.USUAL_SECTOR_DEG:g}° sectors that face every way" if all_round else "an omnidirectional antenna"
        )
    if kind in FIELDS["azimuth_deg"].defaults and np.isnan(first(pointing.aim(station)[0])) and kind != "base_station":
        yield "an antenna that may face any way"
