"""The pairs that belong together: the two ends of one hop, and a station's own transmitter and receiver."""

import numpy as np

from geo.base.arrays import BoolArray, IntArray
from geo.earth import geodesy
from geo.recommendations.general import pointing
from geo.recommendations.general.screening import SAME_SITE_KM
from geo.rules.groups import Group, Pairs
from geo.study.stations import Stations

_ROUNDED_DEG, _ROUNDED_KM, _ROUNDED_SHARE = 0.6, 0.06, 0.005  # Registers round azimuths to 1° and lengths to 0.1 km.
_OTHER_END = {"fixed_tx": "fixed_rx", "fixed_rx": "fixed_tx"}
_ONE_STATION = {
    "fixed_tx": ("fixed_rx",), "uplink": ("earth_station", "feeder_es", "srs_es"), "base_station": ("receiver",),
    "transmitter": ("receiver",),
}  # fmt: skip


def one_hop(pairs: Pairs) -> BoolArray:
    """Return the links that face each other at the length that they state.

    Two that merely face each other may be strangers. If only one states the length, they must share a frequency too.
    """
    here, there = pairs.victim, pairs.interferer
    if (here.kind, there.kind) != ("fixed_rx", "fixed_tx") or not pairs.placed:
        return np.zeros(len(pairs), dtype=bool)
    slack_km = _ROUNDED_KM + _ROUNDED_SHARE * pairs.distance_km
    misses_km = np.abs([here.given("hop_km") - pairs.distance_km, there.given("hop_km") - pairs.distance_km])
    unstated, fits = np.isnan(misses_km), misses_km <= slack_km
    tuned_alike = np.nan_to_num(here.given("frequency_mhz")) == np.nan_to_num(there.given("frequency_mhz"))
    return (
        (fits.all(axis=0) | (fits.any(axis=0) & unstated.any(axis=0) & tuned_alike))
        & (geodesy.off_axis_deg(here.given("azimuth_deg"), pairs.azimuth_deg) <= _ROUNDED_DEG)
        & (geodesy.off_axis_deg(there.given("azimuth_deg"), pairs.back_azimuth_deg) <= _ROUNDED_DEG)
    )


def one_station(pairs: Pairs) -> BoolArray:
    """Return the transmitters and receivers of one sort that stand at one site and point the same way."""
    found = (pairs.distance_km < SAME_SITE_KM) & pairs.placed
    if pairs.victim.kind not in _ONE_STATION.get(pairs.interferer.kind, ()) or not found.any():
        return np.zeros(len(pairs), dtype=bool)
    here_deg, there_deg = (pointing.aim(side)[0] for side in (pairs.victim, pairs.interferer))
    return found & (
        (geodesy.off_axis_deg(here_deg, there_deg) <= _ROUNDED_DEG) | (np.isnan(here_deg) & np.isnan(there_deg))
    )


def with_its_other_end(stations: Stations, row: int) -> IntArray:
    """Return the row, with that of the other end of its hop if that is on the same frequency."""
    station = Group.of(stations, row)
    if station.kind not in _OTHER_END:
        return np.array([row])
    others = Group(stations, _OTHER_END[station.kind], stations.rows_of(_OTHER_END[station.kind]))
    others = others.take(np.nan_to_num(others.given("frequency_mhz")) == (station.own("frequency_mhz") or 0))
    ends = station.repeated(len(others)), others
    return np.r_[row, others.rows[one_hop(Pairs.between(*ends[:: 1 if station.kind == "fixed_rx" else -1]))]]
