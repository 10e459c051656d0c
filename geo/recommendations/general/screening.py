"""Find the pairs that could fail, from an upper bound on the level of every pair on related channels.

The bound takes the least loss that the path model can give, and the most gain that each antenna can have on the
bearing. It costs a hundredth of the budget itself, and is never below it, so no pair that is dropped could fail.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo.base.arrays import BoolArray, FloatArray, IntArray, floats
from geo.radio.antennas import LOW_DEG, Lobes
from geo.radio.budget import Emitter, Receiver, in_bandwidths
from geo.radio.channels import Channel
from geo.radio.entries import Entries, Values
from geo.radio.models import Model
from geo.radio.p452 import least
from geo.recommendations.general import tuning
from geo.rules.groups import Group
from geo.study.fields import FIELDS

Singles = NDArray[np.float32]

SAME_SITE_KM = 0.02
"""Two stations nearer than this are co-sited, and the bearing between them is not used."""
_AT_ONCE = 32_768  # Pairs whose working arrays stay in the processor's cache.
_MOST_CHANNELS = 2000
_NEARBY = 256  # Receivers that share one search for the transmitters in reach.
_ROOT_STEP = 0.25
_ROUNDING_DB = 0.3
_BLUR, _BLUR_DECADES = 1e-4, 0.005  # Beyond a hundredth of a block's radius, distances are good to 1 %.
_LG_E = float(np.log10(np.e))
_STEEP = 1e3
_LG_FIRST = float(np.log10(least.DISTANCES_KM[0]))


@dataclass(frozen=True, eq=False)
class Sites(Entries):
    """Where some antennas stand and face, in Earth-centred axes."""

    place_km: FloatArray
    ahead: FloatArray
    right: FloatArray
    root_steps: IntArray
    """The square root of the height in metres, rounded up, in steps of `_ROOT_STEP`."""
    belt_deg: FloatArray
    untuned: BoolArray
    lobes: Lobes

    @classmethod
    def of(cls, stations: Group, lobes: Lobes, height_m: FloatArray) -> "Sites":
        lobes = Lobes(*(each + np.zeros(len(stations)) for each in vars(lobes).values()))
        if stations.kind in FIELDS["horizon_deg"].defaults and stations.states("horizon_deg").any():
            # A path must clear the stated horizon, which may lift it into the beam.
            lobes = replace(lobes, low_dbi=np.where(stations["horizon_deg"] > LOW_DEG, lobes.peak_dbi, lobes.low_dbi))
        lat, lon, azimuth = np.radians(floats([stations.lat, stations.lon, floats(lobes.azimuth_deg)]))
        east = np.stack([-np.sin(lon), np.cos(lon), np.zeros(len(lon))])
        north = np.stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)])
        sine, cosine = np.sin(azimuth), np.cos(azimuth)
        steps = np.ceil(np.sqrt(np.maximum(height_m, 1)) / _ROOT_STEP).astype(np.intp)
        return cls(
            np.ascontiguousarray(stations.earth_centred_km.T),
            north * cosine + east * sine,
            east * cosine - north * sine,
            steps,
            least.belt_of(stations.lat),
            tuning.is_anywhere(stations),
            lobes,
        )

    @property
    def is_raised(self) -> bool:
        """Whether any antenna points high enough to have less than its peak gain toward every low-elevation path."""
        return bool(np.less(self.lobes.low_dbi, self.lobes.peak_dbi).any())

    def low_beyond_km(self, model: Model) -> FloatArray:
        """Return the distances beyond which paths from these antennas arrive at a low elevation (under `LOW_DEG`)."""
        return model.low_beyond_km((_ROOT_STEP * self.root_steps) ** 2)


class _Seen:
    """Sites as rows of small matrices, so that one product gives the geometry of a whole block of pairs."""

    def __init__(self, sites: Sites, origin_km: FloatArray) -> None:
        place_km, ones = sites.place_km - origin_km[:, None], np.ones(sites.place_km.shape[1])
        squares, lobes = (place_km * place_km).sum(axis=0), sites.lobes
        self.furthest_km2 = float(squares.max())
        self.place = np.array([*place_km, ones, squares], dtype=np.float32)
        self.apart = np.array([*(-2 * place_km), squares, ones], dtype=np.float32)
        self.right, self.behind = (
            np.array([*axis, -(axis * place_km).sum(axis=0), 0 * ones], dtype=np.float32)
            for axis in (sites.right, -_STEEP * sites.ahead)
        )
        self.lobes = np.array([lobes.side_dbi, lobes.back_dbi, lobes.peak_dbi], dtype=np.float32)
        self.is_pointed = bool(np.less(lobes.back_dbi, lobes.peak_dbi).any())


def _gain_dbi(right_km: Singles, behind: Singles, spread_db: Singles, lobes: Singles) -> Singles:
    """Return an upper bound on each pair's antenna gain, from its `Lobes`. The result overwrites `right_km`.

    The sine of the off-axis angle is taken over the whole chord, which is never shorter than its horizontal part.
    Behind the antenna, `behind` is so large that the gain falls to its back lobe.
    """
    side_dbi, back_dbi, peak_dbi = lobes
    gain_dbi = np.maximum(np.abs(right_km, out=right_km), behind, out=right_km)
    with np.errstate(divide="ignore"):
        np.log(gain_dbi, out=gain_dbi)  # Several times quicker than `log10`.
    gain_dbi *= np.float32(-25 * _LG_E)
    gain_dbi += spread_db
    gain_dbi += side_dbi
    return np.minimum(np.maximum(gain_dbi, back_dbi, out=gain_dbi), peak_dbi, out=gain_dbi)


@dataclass(frozen=True, eq=False)
class Block:
    """Some receivers and transmitters, as indices into their groups, with a bound on each pair's excess level."""

    here: IntArray
    there: IntArray
    excess_db: Singles
    """The most that each pair can exceed its worst criterion, by receiver and transmitter; inf if very close."""


def _by_channel(receiver: Receiver, untuned: BoolArray) -> Iterator[IntArray]:
    """Group the receivers that have one form of criteria and one channel, or nearly so if there are many."""
    low_mhz, high_mhz = receiver.channel.edges_mhz()
    forms = [value for each in receiver.criteria for value in (each.bandwidth_mhz, each.time_percent, each.by_density)]
    keys = floats([np.broadcast_to(each, len(untuned)) for each in (untuned, *forms, high_mhz, low_mhz)])
    known = np.flatnonzero(np.isfinite(keys).all(axis=0))
    keys = keys[:, known]
    if len(np.unique(keys[-1])) > _MOST_CHANNELS:
        keys[-2:] = np.round(500 * np.log(keys[-2:]))
    order = np.lexsort(keys)
    return filter(len, np.split(known[order], np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1))


def _nearby(place_km: FloatArray, members: IntArray) -> Iterator[IntArray]:
    """Halve a set of places along its longest axis until each part is small."""
    if len(members) <= _NEARBY:
        yield members
        return
    points_km = place_km[:, members]
    order = np.argsort(points_km[np.ptp(points_km, axis=1).argmax()], kind="stable")
    for half in np.array_split(members[order], 2):
        yield from _nearby(place_km, half)


@dataclass(frozen=True, eq=False)
class Screen:
    receiver: Receiver
    receivers: Sites
    emitter: Emitter
    emitters: Sites
    victim_kind: str
    model: Model

    def blocks(self, floor_db: float) -> Iterator[tuple[float, Block]]:
        """Yield the share done, and blocks that hold every pair whose level could be over its limit plus `floor_db`."""
        done = 0
        for members, there, (sent_db, borne_db, tables_db), senders, all_sites in self._channels():
            for part in _nearby(all_sites.place_km, np.arange(len(members))):
                sites = all_sites.take(part)
                origin_km = sites.place_km.mean(axis=1)
                reach_km = self._reaches_km(sites, senders, sent_db - floor_db, borne_db[:, part], tables_db)
                if len(near := _in_reach(sites.place_km, senders.place_km, reach_km)):
                    levels = sent_db[:, near], borne_db[:, part], tables_db
                    within = senders if len(near) == len(there) else senders.take(near)
                    for rows, excess_db in _excesses(sites, within, origin_km, self.model, *levels):
                        yield done / len(self.receivers.root_steps), Block(members[part[rows]], there[near], excess_db)
                done += len(part)

    def _reaches_km(
        self, sites: Sites, senders: Sites, sent_db: Singles, borne_db: Singles, tables_db: Singles
    ) -> FloatArray:
        """Return, for each transmitter, a distance beyond which it is under the limits of all these receivers."""

        def with_gain(gain_dbi: Values) -> FloatArray:
            return _reach_km(tables_db, sent_db + senders.lobes.peak_dbi + (gain_dbi - borne_db).max(axis=1)[:, None])

        reach_km = with_gain(sites.lobes.peak_dbi)
        if not sites.is_raised:
            return reach_km
        return np.minimum(reach_km, np.maximum(with_gain(sites.lobes.low_dbi), senders.low_beyond_km(self.model)))

    def reach_km(self) -> float:
        """Return a distance beyond which no pair on related channels fails, whichever way the antennas face."""
        reach_km = 0.0
        for _, _, (sent_db, borne_db, tables_db), senders, sites in self._channels():
            most_db = (sent_db + senders.lobes.peak_dbi).max(axis=1) + (sites.lobes.peak_dbi - borne_db).max(axis=1)
            reach_km = max(reach_km, float(_reach_km(tables_db, most_db[:, None])[0]))
        return reach_km

    def _channels(self) -> Iterator[tuple[IntArray, IntArray, list[Singles], Sites, Sites]]:
        """Yield the receivers on each channel in each belt, and the related transmitters, with levels and sites."""
        sends, sent = np.isfinite(self.emitter.density_dbw_mhz), self.emitter.channel
        felt_mhz = np.where(sends, tuning.felt_mhz(sent, self.victim_kind), np.nan)
        for members in _by_channel(self.receiver, self.receivers.untuned):
            receiver = self.receiver.take(members)
            heard = tuning.spanning(receiver.channel)
            there = _related(felt_mhz, heard)
            emitter = self.emitter.take(there)
            if self.receivers.untuned[members[0]]:
                channel = tuning.kept_apart(emitter.channel, heard, self.emitters.untuned[there])
                still = _related(tuning.felt_mhz(channel, self.victim_kind), heard)
                there, emitter = there[still], replace(emitter, channel=channel).take(still)
            if not len(there):
                continue
            senders, belts_deg = self.emitters.take(there), self.receivers.belt_deg[members]
            sent_db, borne_db, percents = _levels(receiver, heard, emitter)
            low_mhz, high_mhz = np.clip(heard.edges_mhz(), *tuning.BAND_MHZ).tolist()
            for belt_deg in np.unique(belts_deg).tolist():
                at = np.flatnonzero(belts_deg == belt_deg)
                sites = self.receivers.take(members[at])
                roots = _ROOT_STEP * np.arange(sites.root_steps.max() + senders.root_steps.max() + 1)
                tables_db = [self.model.least_db((low_mhz, high_mhz), each, belt_deg, roots) for each in percents]
                yield members[at], there, [sent_db, borne_db[:, at], np.array(tables_db, np.float32)], senders, sites


def _in_reach(receivers_km: FloatArray, senders_km: FloatArray, reach_km: FloatArray) -> IntArray:
    """Return the transmitters that may have a receiver within their reach."""
    origin_km = receivers_km.mean(axis=1)[:, None]
    own_km, other_km = receivers_km - origin_km, senders_km - origin_km
    own_km2, other_km2 = (np.einsum("ij,ij->j", each, each) for each in (own_km, other_km))
    radius_km = np.sqrt(own_km2.max())
    near = np.sqrt(other_km2) - radius_km <= reach_km
    # Where the receivers are few and far apart, the sphere round them all is mostly empty.
    at = np.flatnonzero(near & (reach_km * np.sqrt(len(own_km2)) < 2 * radius_km))
    for some in np.array_split(at, len(at) * len(own_km2) // (4 * _AT_ONCE) + 1) if len(at) else ():
        nearest_km2 = (own_km2[:, None] - 2 * own_km.T @ other_km.take(some, axis=1)).min(axis=0) + other_km2[some]
        near[some] = nearest_km2 <= reach_km[some] ** 2
    return np.flatnonzero(near)


def _related(felt_mhz: Any, heard: Channel) -> IntArray:
    """Return the transmitters whose emission reaches a channel. `felt_mhz` holds their edges from `tuning.felt_mhz`."""
    low_mhz, high_mhz = heard.edges_mhz()
    return np.flatnonzero((felt_mhz[0] < high_mhz) & (felt_mhz[1] > low_mhz))


def _levels(receiver: Receiver, heard: Channel, emitter: Emitter) -> tuple[Singles, Singles, list[float]]:
    """Return, by criterion, what each transmitter sends, each receiver's limit, and the percentage of time."""
    applied = [criterion for criterion in receiver.criteria if np.isfinite(criterion.limit_dbw).any()]
    forms = [criterion.take(0) for criterion in applied]
    sent_db = [dbw - db - emitter.loss_db + _ROUNDING_DB for dbw, db in in_bandwidths(emitter, heard, forms)]
    borne_db = [criterion.limit_dbw + floats(receiver.loss_db) for criterion in applied]
    return np.array(sent_db, np.float32), np.array(borne_db, np.float32), [float(form.time_percent) for form in forms]


def _reach_km(tables_db: Singles, needed_db: Any) -> FloatArray:
    """Return the distance at which even the highest antennas have the loss `needed_db[criterion, transmitter]`."""
    steps = np.max([table[-1].searchsorted(each) for table, each in zip(tables_db, needed_db, strict=True)], axis=0)
    return np.append(least.DISTANCES_KM, np.inf)[steps] + SAME_SITE_KM


def _excesses(
    sites: Sites,
    senders: Sites,
    origin_km: FloatArray,
    model: Model,
    sent_db: Singles,
    borne_db: Singles,
    tables_db: Singles,
) -> Iterator[tuple[slice, Singles]]:
    """Yield the bound on each pair's excess, a few receivers at a time. The dB arrays' first axis is the criterion."""
    own, other, columns = _Seen(sites, origin_km), _Seen(senders, origin_km), tables_db.shape[-1]
    own_first, other_first = sites.root_steps[:, None] * columns, senders.root_steps * columns
    at_once = max(_AT_ONCE // len(other_first), 1)
    # Single precision blurs the nearest pairs, so those are passed on unbounded.
    blurred_km2 = np.float32(max((1.01 * SAME_SITE_KM) ** 2, _BLUR * own.furthest_km2))
    low_dbi = np.asarray(sites.lobes.low_dbi, dtype=np.float32)[:, None]
    if is_raised := sites.is_raised:
        ln_low_km2 = 2 * np.log(senders.low_beyond_km(model) * 10**_BLUR_DECADES, dtype=np.float32)
    for start in range(0, len(own_first), at_once):
        rows = slice(start, start + at_once)
        km2, here = own.apart[:, rows].T @ other.place, own.place[:, rows].T
        unbounded = km2 < blurred_km2
        ln_km2 = np.log(np.maximum(km2, blurred_km2, out=km2), out=km2)
        steps = ln_km2 * np.float32(_LG_E * least.STEPS_A_DECADE / 2)
        steps -= np.float32((_LG_FIRST + _BLUR_DECADES) * least.STEPS_A_DECADE)
        cells = np.minimum(steps, np.float32(columns - 1), out=steps).astype(np.intp)
        cells += own_first[rows]
        cells += other_first
        excess_db: Any = None
        for sent, borne, table in zip(sent_db, borne_db, tables_db, strict=True):
            over_db = table.ravel().take(cells, mode="wrap")
            np.subtract(sent, over_db, out=over_db)
            over_db -= borne[rows, None]
            excess_db = over_db if excess_db is None else np.maximum(excess_db, over_db, out=excess_db)
        arrives_low = ln_km2 > ln_low_km2 if is_raised else False
        spread_db, lobes = np.multiply(ln_km2, np.float32(12.5 * _LG_E), out=ln_km2), own.lobes[:, rows, None]
        heard_dbi = lobes[-1]
        if own.is_pointed:
            offsets = own.right[:, rows].T @ other.place, own.behind[:, rows].T @ other.place
            heard_dbi = _gain_dbi(*offsets, spread_db, lobes)
        excess_db += np.where(arrives_low, np.minimum(heard_dbi, low_dbi[rows]), heard_dbi) if is_raised else heard_dbi
        if other.is_pointed:
            excess_db += _gain_dbi(here @ other.right, here @ other.behind, spread_db, other.lobes)
        else:
            excess_db += other.lobes[-1]
        if unbounded.any():
            excess_db[unbounded] = np.inf
        yield rows, excess_db
