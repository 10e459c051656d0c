"""Find the pairs that are not interference paths: the two ends of a hop, or one station's transmitter and receiver."""

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.earth import geodesy
from geo.earth.neighbours import neighbours
from geo.recommendations.general import pointing
from geo.recommendations.general.screening import SAME_SITE_KM
from geo.rules.groups import Group, Pairs
from geo.study.stations import Stations

_ROUNDED_DEG, _ROUNDED_KM, _ROUNDED_SHARE = 0.6, 0.06, 0.005  # Registers round azimuths to 1° and lengths to 0.1 km.
_OFF_TUNE_WIDTHS = 0.1, 0.4  # More than a rounded frequency, and less than the half width of an interleaved plan.
_LONGEST_HOP_KM = 100.0  # For a link that states no length.
_LEAST_KM_PER_DEG = 110.5  # Of latitude.
_OTHER_END = {"fixed_tx": "fixed_rx", "fixed_rx": "fixed_tx"}
_ONE_STATION = {
    "fixed_tx": ("fixed_rx",), "uplink": ("earth_station", "feeder_es", "srs_es"), "base_station": ("receiver",),
    "transmitter": ("receiver",),
}  # fmt: skip


def one_hop(pairs: Pairs) -> BoolArray:
    """Mark the pairs that are the two ends of one hop: links that face each other at their stated hop length.

    Facing each other is not enough, as unrelated links may do so. If only one states the length, they must share a
    frequency too. A hop may have many channels, but two that are offset by a small part of their width are not one hop.
    """
    here, there = pairs.victim, pairs.interferer
    if (here.kind, there.kind) != ("fixed_rx", "fixed_tx"):
        return np.zeros(len(pairs), dtype=bool)
    slack_km = _ROUNDED_KM + _ROUNDED_SHARE * pairs.distance_km
    misses_km = np.abs([here.given("hop_km") - pairs.distance_km, there.given("hop_km") - pairs.distance_km])
    unstated, fits = np.isnan(misses_km), misses_km <= slack_km
    tuned_alike = np.nan_to_num(here.given("frequency_mhz")) == np.nan_to_num(there.given("frequency_mhz"))
    offset_mhz = np.abs(here.given("frequency_mhz") - there.given("frequency_mhz"))
    offset_widths = offset_mhz / np.minimum(here.given("bandwidth_mhz"), there.given("bandwidth_mhz"))
    return (
        (fits.all(axis=0) | (fits.any(axis=0) & unstated.any(axis=0) & tuned_alike))
        & ~((offset_widths > _OFF_TUNE_WIDTHS[0]) & (offset_widths < _OFF_TUNE_WIDTHS[1]))
        & (geodesy.off_axis_deg(here.given("azimuth_deg"), pairs.azimuth_deg) <= _ROUNDED_DEG)
        & (geodesy.off_axis_deg(there.given("azimuth_deg"), pairs.back_azimuth_deg) <= _ROUNDED_DEG)
    )


def _side_by_side(links: Group) -> tuple[IntArray, IntArray]:
    """Return the pairs of links on one frequency, at two sites, that are alike enough to be one receiver's far end."""
    hop_km = np.nan_to_num(links.given("hop_km"), nan=_LONGEST_HOP_KM)
    room_km, azimuth_deg = 2 * _room_km(hop_km), links.given("azimuth_deg")
    # This runs on every edit, so one sort puts the links in order of frequency, and then from south to north.
    key_km = np.rint(1e3 * np.nan_to_num(links.given("frequency_mhz"))) * 1e5 + links.lat * _LEAST_KM_PER_DEG
    order = np.argsort(key_km)
    key_km, last_km, azimuth_deg = np.append(key_km[order], np.inf), (key_km + room_km)[order], azimuth_deg[order]
    at, step, found = np.flatnonzero(~np.isnan(azimuth_deg)), 1, [np.empty((2, 0), dtype=np.intp)]
    while len(at := at[key_km[at + step] <= last_km[at]]):
        turn_deg = np.abs(azimuth_deg[at] - azimuth_deg[at + step])
        alike = at[np.abs(turn_deg - 360 * np.rint(turn_deg / 360)) <= 2 * _ROUNDED_DEG]
        found.append(order[np.array([alike, alike + step])])
        step += 1
    one, other = np.concatenate(found, axis=1)
    apart_km = np.linalg.norm(links.take(one).earth_centred_km - links.take(other).earth_centred_km, axis=1)
    near = (apart_km >= SAME_SITE_KM) & (apart_km <= room_km[one])
    return one[near], other[near]


def _room_km(hop_km: FloatArray) -> FloatArray:
    """Return the tolerance on the position of a hop's far end, which allows for its rounded azimuth and length."""
    return _ROUNDED_KM + (_ROUNDED_SHARE + np.radians(_ROUNDED_DEG)) * hop_km


def rivals(links: Group) -> BoolArray:
    """Mark the transmitters that compete with another on their frequency to be the far end of one receiver's hop.

    At most one of the two is that receiver's own, and the other points straight at it.
    """
    table, found = links.stations, np.zeros(len(links), dtype=bool)
    receivers = Group(table, "fixed_rx", table.rows_of("fixed_rx"))
    if not len(receivers) or not (links.states("hop_km").any() or receivers.states("hop_km").any()):
        return found
    one, other = _side_by_side(links)
    if not len(one):
        return found
    twin, heard = _heard_by(links.take(one), receivers)
    shared = twin[one_hop(Pairs.between(receivers.take(heard), links.take(other[twin])))]
    found[one[shared]] = found[other[shared]] = True
    return found


def _heard_by(links: Group, receivers: Group) -> tuple[IntArray, IntArray]:
    """Pair each transmitter with the receivers at the other end of its hop, as indices into the two groups."""
    found = [np.empty((2, 0), dtype=np.intp)]
    for side, ends, others in ((1, links, receivers), (-1, receivers, links)):
        hop_km, azimuth_deg = ends.given("hop_km"), ends.given("azimuth_deg")
        if len(at := np.flatnonzero(~np.isnan(hop_km + azimuth_deg))):
            lat, lon = geodesy.destination(
                lat=ends.lat[at], lon=ends.lon[at], azimuth_deg=azimuth_deg[at], distance_km=hop_km[at]
            )
            room_km = float(_room_km(hop_km[at]).max())
            own, far = neighbours(geodesy.earth_centred_km(lat=lat, lon=lon), others.earth_centred_km, room_km)
            found.append(np.array([at[own], far])[::side])
    sent, heard = np.concatenate(found, axis=1)
    fits = one_hop(Pairs.between(receivers.take(heard), links.take(sent)))
    return sent[fits], heard[fits]


def one_station(pairs: Pairs) -> BoolArray:
    """Mark the pairs that are one station's transmitter and receiver: matching kinds, with one site and pointing."""
    found = pairs.distance_km < SAME_SITE_KM
    if pairs.victim.kind not in _ONE_STATION.get(pairs.interferer.kind, ()) or not found.any():
        return np.zeros(len(pairs), dtype=bool)
    found &= ~(np.abs(pairs.victim.given("height_m") - pairs.interferer.given("height_m")) > 1000 * SAME_SITE_KM)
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
