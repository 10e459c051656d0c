"""Each station's channel, with what is assumed where it states no frequency or no bandwidth."""

from dataclasses import replace

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.radio import channels
from geo.radio.channels import Channel
from geo.recommendations.general.criteria import telescope_band_mhz
from geo.recommendations.s1341.annex1 import SYSTEMS
from geo.rules.groups import Group
from geo.rules.powers import symbol_rate_mhz

BAND_MHZ = (100.0, 50_000.0)
OWN_BANDS_MHZ = {
    "feeder_es": ((15_430, 15_630),), "als": ((15_400, 15_700),), "aircraft_radar": ((15_400, 15_700),),
    "rsms": ((15_630, 15_650),), "srs_es": ((2200, 2290), (14_800, 15_350)), "aircraft_mobile": ((2200, 2290),),
    "fixed_tx": ((14_800, 15_350),), "fixed_rx": ((14_800, 15_350),), "amrs": ((5091, 5150),), "dvbt": ((645, 862),),
    "arns_ground": ((645, 862),), "arns_air": ((645, 862),), "radio_astronomy": ((15_350, 15_400),),
}  # fmt: skip
"""Each kind's usual bands. A station that states no frequency may be tuned anywhere in them."""
RADARS = {"als": SYSTEMS["ALS"], "aircraft_radar": SYSTEMS["MPR"], "rsms": SYSTEMS["RSMS"], "sbr": SYSTEMS["SBR"]}
SELECTIVITY_DB = 30.0
TELESCOPE_WITHIN = 0.05
"""A transmitter's spurious emission is judged at a telescope within this share of its frequency."""

_TOUCHING_MHZ = 1e-10  # Under the rounding of `channels.gap_mhz`, and over that of a frequency.
_WIDEST_SHARE = {"base_station": 0.025}  # 20 MHz at 800 MHz, and 95 MHz at 3.8 GHz.
_USUAL_WIDEST_SHARE = 0.0075  # 56 MHz at 7.5 GHz.
_NARROWEST_MHZ = {"base_station": 5.0, "uplink": 0.1, "transmitter": 0.0125}


def _widest_mhz(stations: Group, centre_mhz: FloatArray) -> FloatArray:
    """Return a wide channel for the band, which stands in for a bandwidth that is not stated."""
    return _WIDEST_SHARE.get(stations.kind, _USUAL_WIDEST_SHARE) * centre_mhz


def _placed(stations: Group, near_mhz: FloatArray | float) -> tuple[FloatArray, FloatArray]:
    """Return the centre and the width of the whole range of frequencies that each station's channel may occupy."""
    centre_mhz, width_mhz = stations["frequency_mhz"], stations.given("bandwidth_mhz")
    known = stations.kind in (*RADARS, "dvbt", "radio_astronomy")
    width_mhz = np.where(np.isnan(width_mhz), 0 if known else _widest_mhz(stations, centre_mhz), width_mhz)
    span_mhz = np.fmax(width_mhz, stations.given("tuning_range_mhz"))
    if (unknown := np.isnan(centre_mhz)).any() and stations.kind in OWN_BANDS_MHZ:
        bands_mhz = floats(OWN_BANDS_MHZ[stations.kind])
        nearest = np.abs(np.log(bands_mhz.mean(axis=1)[:, None] / np.nan_to_num(near_mhz, nan=1.0))).argmin(axis=0)
        low_mhz, high_mhz = bands_mhz[nearest].T
        return np.where(unknown, (low_mhz + high_mhz) / 2, centre_mhz), np.where(unknown, high_mhz - low_mhz, span_mhz)
    return centre_mhz, span_mhz


def heard(receivers: Group, near_mhz: FloatArray | float = np.nan) -> Channel:
    """Return the receivers' channels. Of a kind's several bands, the one nearest to `near_mhz` is taken."""
    centre_mhz, span_mhz = _placed(receivers, near_mhz)
    if receivers.kind != "radio_astronomy":
        return Channel(centre_mhz, span_mhz, selectivity_db=SELECTIVITY_DB)
    low_mhz, high_mhz = telescope_band_mhz(centre_mhz)
    low_mhz, high_mhz = np.minimum(low_mhz, centre_mhz - span_mhz / 2), np.maximum(high_mhz, centre_mhz + span_mhz / 2)
    return Channel((low_mhz + high_mhz) / 2, high_mhz - low_mhz)


def sent(transmitters: Group) -> Channel:
    """Return the transmitters' channels. A power with no bandwidth is taken as narrow, anywhere in a wide channel."""
    kind, (centre_mhz, span_mhz) = transmitters.kind, _placed(transmitters, np.nan)
    pulse_us, width_mhz = transmitters.given("pulse_width_us"), transmitters.given("bandwidth_mhz")
    tuning_mhz = transmitters.given("tuning_range_mhz")
    width_mhz = np.where((width_mhz >= tuning_mhz) & (tuning_mhz > 0), np.nan, width_mhz)  # Only a tuning range.
    if kind in RADARS:
        pulse_us = np.where(np.isnan(pulse_us), RADARS[kind].pulse_width_us, pulse_us)
    if (wanting := np.isnan(width_mhz)).any():
        usual_mhz = transmitters.default("bandwidth_mhz") if kind == "dvbt" else _widest_mhz(transmitters, centre_mhz)
        if kind in (*_NARROWEST_MHZ, "fixed_tx"):
            narrow_mhz = symbol_rate_mhz(transmitters) if kind == "fixed_tx" else _NARROWEST_MHZ[kind]
            usual_mhz = np.where(transmitters.states("eirp_dbw_mhz"), usual_mhz, narrow_mhz)
        width_mhz = np.where(wanting, np.where(np.isnan(pulse_us), usual_mhz, 1 / pulse_us), width_mhz)
    return Channel(centre_mhz, width_mhz, span_mhz, transmitters.given("rejection_db"), pulse_us)


def away_from_home(stations: Group) -> BoolArray:
    """Return the stations that state a channel wholly outside every band of their kind."""
    low_mhz, high_mhz = stations.channel.edges_mhz()
    bands_mhz = ((15_400, 16_700),) if stations.kind in ("sbr", "rsms") else OWN_BANDS_MHZ.get(stations.kind, ())
    return np.logical_and.reduce(
        [~np.isnan(low_mhz), *((high_mhz < low) | (low_mhz > high) for low, high in bands_mhz)]
    )


def is_anywhere(stations: Group) -> BoolArray:
    """Return the stations that may be tuned anywhere in their kind's band. A telescope observes all of its own."""
    return np.isnan(stations["frequency_mhz"]) & (stations.kind != "radio_astronomy")


def kept_apart(sent: Channel, heard: Channel, untuned: BoolArray) -> Channel:
    """Return the transmitters' channels, fixed at mid-band for pairs in separate bands that state no frequency.

    Otherwise two stations of which only the allocations are known would both be put at their nearest band edges.
    """
    if not untuned.any():
        return sent
    return replace(sent, tuning_mhz=np.where(untuned & (channels.gap_mhz(sent, heard) > 0), 0.0, sent.tuning_mhz))


def related(sent: Channel, heard: Channel, victim_kind: str) -> BoolArray:
    """Return the pairs whose channels are near enough for the general budget to judge them."""
    known = ~np.isnan(sent.centre_mhz + floats(heard.centre_mhz))
    if victim_kind != "radio_astronomy":
        return known & channels.neighbours(sent, heard)
    near = channels.gap_mhz(sent, replace(heard, width_mhz=0.0)) <= TELESCOPE_WITHIN * floats(heard.centre_mhz)
    return known & (near | channels.neighbours(sent, heard))


def spanning(heard: Channel) -> Channel:
    """Return one channel that covers all of these."""
    low_mhz, high_mhz = (np.asarray(each) for each in heard.edges_mhz())
    low_mhz, high_mhz = np.fmin.reduce(low_mhz, axis=None), np.fmax.reduce(high_mhz, axis=None)
    return replace(heard, centre_mhz=(low_mhz + high_mhz) / 2, width_mhz=high_mhz - low_mhz)


def felt_mhz(sent: Channel, victim_kind: str) -> tuple[FloatArray, FloatArray]:
    """Return the edges of each transmitter's emission with its skirts. A channel that reaches into it is `related`."""
    (low_mhz, high_mhz), room_mhz = sent.edges_mhz(), sent.skirt_mhz - _TOUCHING_MHZ
    if victim_kind == "radio_astronomy":
        room_mhz = np.maximum(room_mhz, TELESCOPE_WITHIN / (1 - TELESCOPE_WITHIN) * high_mhz)
    return low_mhz - room_mhz, high_mhz + room_mhz


def count_related(sent: Channel, heard: Channel, victim_kind: str) -> int:
    """Count the related pairs among every transmitter and every receiver, without listing them."""
    if victim_kind == "radio_astronomy":  # They are few.
        return sum(int(related(sent, heard.take(at), victim_kind).sum()) for at in range(np.size(heard.centre_mhz)))
    (lowest_mhz, highest_mhz), (low_mhz, high_mhz) = felt_mhz(sent, victim_kind), heard.edges_mhz()
    return int((np.sort(low_mhz).searchsorted(highest_mhz) - np.sort(high_mhz).searchsorted(lowest_mhz)).sum())


def path_mhz(sent: Channel, heard: Channel) -> FloatArray:
    """Return the frequency at which the path is judged: the middle of the overlap, or the receiver's nearer edge."""
    (sent_low_mhz, sent_high_mhz), (low_mhz, high_mhz) = sent.edges_mhz(), heard.edges_mhz()
    middle_mhz = (np.maximum(sent_low_mhz, low_mhz) + np.minimum(sent_high_mhz, high_mhz)) / 2
    return np.clip(np.clip(middle_mhz, low_mhz, high_mhz), *BAND_MHZ)
