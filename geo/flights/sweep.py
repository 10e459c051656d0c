"""Sample many flights past many stations at once, refining near each close pass and each change of verdict.

The initial sampling takes every fix, and a point every 10 km between fixes. More samples then go where a conflict could
hide between two of them: at each closest approach, across a station's beam, and at each local minimum (dip) of the
margin.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray, floats
from geo.earth import geodesy
from geo.study.stretches import Stretch

STEP_KM = 10.0
CLEAR, IN_DOUBT, IN_CONFLICT = range(3)
"""The states of a sample."""

_HIGH, _LOW, _IN_THE_BEAM, _BETWEEN = _LAYERS = range(4)
"""The choices of altitude that are tried where it is unknown."""
_TRIED_SHARES = np.linspace(0, 1, 33) ** 2
_FINEST_KM = 1e-3
_MOST_DIPS = 24
_FLAT, _FAR = 0.01, 1e9  # in dB or km
_FEW_SAMPLES = 2000  # Judging this many takes little longer than judging one.

Samples = dict[str, Column]
Judge = Callable[[IntArray, IntArray, FloatArray, FloatArray, FloatArray], Samples]
"""The callback that assesses samples, and returns its results as columns.

It takes the aircraft, the stations, and each aircraft's latitude, longitude and altitude.

Those read here are `state`, `distance_km`, `needed_km`, `margin_db` (NaN if there is none), `bearing_deg` from the
station and `toward_deg` from the aircraft.
"""


@dataclass(frozen=True)
class Sites:
    """The stations that aircraft fly past."""

    lat: FloatArray
    lon: FloatArray
    height_m: FloatArray
    elevation_deg: FloatArray
    """The elevation of each antenna's beam."""
    bearings_deg: Mapping[int, Sequence[float]]
    """The bearings that must be sampled, by station: where its antenna points, or where a profile has a corner."""
    step_deg: float
    """The largest angle allowed between two neighbouring samples, as seen from a station."""


class Pass(NamedTuple):
    """One stretch of an aircraft's flight, divided into steps, and the stations to judge it against."""

    aircraft: int
    stretch: Stretch
    sites: IntArray


def sweep(passes: Sequence[Pass], sites: Sites, reach_km: float, judge: Judge) -> Samples | None:
    """Sample flights past stations. Returns the samples within reach, in order along each run, or None if none.

    A run is one pass by one station at one choice of altitude. If the reach is infinite, the least margin is found for
    clear runs too.

    Besides what `judge` gives, a sample has its `pass`, `site`, `position`, `lat`, `lon` and `height_m`, and whether it
    is `joined` to the next sample.
    """
    state = _Sweep(passes, sites, reach_km, judge)
    if not len(state.node):
        return None
    state.add_at(floats(np.flatnonzero(state.layer != _BETWEEN)))
    state.add_worst_altitudes()
    state.add_nearest_points()
    state.add_angles()
    state.add_bearings_of_note()
    state.add_dips(also_clear=math.isinf(reach_km))
    state.add_crossings()
    first = state.samples["key"].astype(np.intp)
    more = {"pass": state.owner[first], "site": state.site[first]}
    return state.samples | more | {"joined": state.joined()}


class _Sweep:
    """The samples of a sweep, with the steps that refine them.

    A sample's `key` is its index in the initial sampling, plus the fraction of the way to the next initial sample.
    """

    def __init__(self, passes: Sequence[Pass], sites: Sites, reach_km: float, judge: Judge) -> None:
        self.sites, self.judge = sites, judge
        self.nodes = Stretch.joined([item.stretch for item in passes])
        self.aircraft = np.array([item.aircraft for item in passes])
        self.samples: Samples = {}
        parts, start = [], 0
        for number, (_, stretch, seen_from) in enumerate(passes):
            sites_km = geodesy.earth_centred_km(lat=sites.lat[seen_from], lon=sites.lon[seen_from])
            site, node = np.nonzero(chords_km(sites_km, stretch.earth_centred_km) <= reach_km + STEP_KM)
            linked = np.append((np.diff(node) == 1) & (np.diff(site) == 0), False)[: len(node)]
            for layer in _LAYERS if (stretch.low_m < stretch.high_m).any() else (_HIGH,):
                parts.append(
                    (start + node, seen_from[site], linked, np.full(len(node), number), np.full(len(node), layer))
                )
            start += len(stretch)
        self.node, self.site, self.linked, self.owner, self.layer = map(np.concatenate, zip(*parts, strict=True))
        self.between_m = np.zeros(len(self.node))

    def sample(self, key: FloatArray) -> Samples:
        first = key.astype(np.intp)
        at, site, layer = self.nodes.at(self.node[first] + (key - first)), self.site[first], self.layer[first]
        height_m = np.choose(layer, (at.high_m, at.low_m, at.high_m, self.between_m[first]))
        if len(aimed := np.flatnonzero(layer == _IN_THE_BEAM)):
            height_m[aimed] = self._beam_m(site[aimed], at.lat[aimed], at.lon[aimed])
        height_m = np.clip(height_m, at.low_m, at.high_m)
        own = {"key": key, "position": at.position, "lat": at.lat, "lon": at.lon, "height_m": height_m}
        return own | self.judge(self.aircraft[self.owner[first]], site, at.lat, at.lon, height_m)

    def _beam_m(self, site: IntArray, lat: FloatArray, lon: FloatArray) -> FloatArray:
        """The altitude that a station's beam has reached at the distance of a place, over a 4/3 Earth."""
        sites = self.sites
        away_km = geodesy.inverse(lat=lat, lon=lon, to_lat=sites.lat[site], to_lon=sites.lon[site])[0]
        rise_km = away_km * np.tan(np.radians(sites.elevation_deg[site]))
        return sites.height_m[site] + 1000 * (rise_km + away_km**2 / (2 * geodesy.EFFECTIVE_EARTH_RADIUS_KM))

    def add(self, *more: Samples) -> None:
        parts = [part for part in (self.samples, *more) if part]
        if len(parts) == 1:
            self.samples = parts[0]
            return
        keys = np.concatenate([part["key"] for part in parts])
        order = np.argsort(keys, kind="stable")
        order = order[np.append(True, np.diff(keys[order]) > 0)]
        self.samples = {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}

    def add_at(self, keys: FloatArray) -> None:
        if len(keys):
            self.add(self.sample(keys))

    def joined(self) -> BoolArray:
        return np.asarray(self.linked[self.samples["key"].astype(np.intp)])

    def _legs(self, key: FloatArray) -> tuple[FloatArray, FloatArray]:
        node = self.node[key.astype(np.intp)]
        return self.nodes.legs[0][node], self.nodes.legs[1][node]

    def add_worst_altitudes(self) -> None:
        """Where the altitude is unknown, find the worst one at the worst place so far, and sample the pass at it."""
        if not len(waiting := np.flatnonzero(self.layer == _BETWEEN)):
            return
        pair = self.owner * len(self.sites.lat) + self.site
        first = self.samples["key"].astype(np.intp)
        node = self.node[first]
        score = np.where(self.nodes.low_m[node] < self.nodes.high_m[node], _least_score(self.samples), np.inf)
        at = np.flatnonzero(np.isin(pair[first], pair[waiting]))
        worst = first[at[least_of_each(pair[first[at]], score[at])]]
        tried, size = np.repeat(worst, len(_TRIED_SHARES)), len(worst)
        place = self.nodes.at(self.node[tried])
        height_m = place.low_m + (place.high_m - place.low_m) * np.tile(_TRIED_SHARES, size)
        found = self.judge(self.aircraft[self.owner[tried]], self.site[tried], place.lat, place.lon, height_m)
        worst_m = height_m.reshape(size, -1)[np.arange(size), _least_score(found).reshape(size, -1).argmin(axis=1)]
        self.between_m[waiting] = worst_m[np.searchsorted(pair[worst], pair[waiting])]
        self.add_at(floats(waiting))

    def add_nearest_points(self) -> None:
        """Add the point of each step that is nearest to the station. Spherical geometry places it within a metre."""
        key = self.samples["key"]
        length_km, heading_deg = self._legs(key)
        angle = self.samples["distance_km"] / geodesy.MEAN_RADIUS_KM
        ahead = np.sin(angle) * np.cos(np.radians(self.samples["toward_deg"] - heading_deg))
        foot_km = geodesy.MEAN_RADIUS_KM * np.arctan2(ahead, np.cos(angle))
        at = np.flatnonzero(self.linked & (foot_km > 0) & (foot_km < length_km))
        self.add_at(key[at] + foot_km[at] / length_km[at])

    def _turns(self) -> tuple[IntArray, FloatArray]:
        """Return the samples that are joined to the next, and the change in bearing from the station over each step."""
        at = np.flatnonzero(self.joined())
        key, bearing_deg = self.samples["key"], self.samples["bearing_deg"]
        at = at[(key[at + 1] - key[at]) * self._legs(key[at])[0] > 2 * _FINEST_KM]
        return at, geodesy.wrap_deg(bearing_deg[at + 1] - bearing_deg[at])

    def add_angles(self) -> None:
        """Subdivide the steps that subtend a wide angle at the station, in bearing or in elevation."""
        for _ in range(4):
            at, turn_deg = self._turns()
            rise_deg = np.degrees(np.arctan2(self.samples["height_m"] / 1000, self.samples["distance_km"]))
            wide_deg = np.maximum(np.abs(turn_deg), np.abs(rise_deg[at + 1] - rise_deg[at]))
            # The bearing jumps by 180° when an aircraft passes overhead, so the pieces in each round are limited.
            pieces = np.minimum(np.ceil(wide_deg / self.sites.step_deg), 12).astype(np.intp)
            at, pieces = at[pieces > 1], pieces[pieces > 1]
            if not len(at):
                return
            step, number = _numbered(pieces - 1)
            key = self.samples["key"]
            self.add_at(key[at][step] + (key[at + 1] - key[at])[step] * (number + 1) / pieces[step])

    def add_bearings_of_note(self) -> None:
        """Add the points where a flight crosses a station's beam, or a corner of its profile."""
        if not self.sites.bearings_deg:
            return
        at, turn_deg = self._turns()
        key, keys = self.samples["key"], [np.empty(0)]
        site = self.site[key[at].astype(np.intp)]
        order = np.argsort(site, kind="stable")
        present, starts = np.unique(site[order], return_index=True)
        for number, own in zip(present.tolist(), np.split(order, starts[1:]), strict=False):
            if number not in self.sites.bearings_deg:
                continue
            noted_deg = np.unique(geodesy.wrap_deg(self.sites.bearings_deg[number]))
            noted_deg = np.r_[noted_deg - 360, noted_deg, noted_deg + 360]
            from_deg, by_deg, here = self.samples["bearing_deg"][at[own]], turn_deg[own], at[own]
            low = np.searchsorted(noted_deg, from_deg + np.minimum(by_deg, 0), "right")
            step, nth = _numbered(np.maximum(np.searchsorted(noted_deg, from_deg + np.maximum(by_deg, 0)) - low, 0))
            share = (noted_deg[low[step] + nth] - from_deg[step]) / by_deg[step]
            keys.append(key[here][step] + share * (key[here + 1] - key[here])[step])
        self.add_at(np.concatenate(keys))

    def add_dips(self, *, also_clear: bool) -> None:
        """Refine the least margin of each failing run, and any other local minimum that might fall below zero."""
        centre, by_margin = self._dips(False, also_clear), self._dips(True, also_clear)
        at, by_margin = np.r_[centre, by_margin], np.r_[np.zeros(len(centre), bool), np.ones(len(by_margin), bool)]
        if not len(at):
            return
        key, joined = self.samples["key"], self.joined()
        low, high = key[at - joined[at - 1]], key[at + joined[at]]
        pieces = int(np.clip(_FEW_SAMPLES // len(at), 5, 40))
        found = []
        for _ in range(math.ceil(math.log(STEP_KM / _FINEST_KM) / math.log(pieces / 2))):
            keys, rows = np.linspace(low, high, pieces + 1, axis=1), np.arange(len(low))
            found.append(self.sample(keys[:, 1:-1].ravel()))
            margin, spare = (_score(found[-1], choice).reshape(len(low), -1) for choice in (True, False))
            score = np.minimum(np.where(by_margin[:, None], margin, spare), _FAR)
            least = score.argmin(axis=1)
            # Stop refining a dip once it is flat, unless it is so near zero that the verdict could still change.
            rise, bottom = np.ptp(score, axis=1), score[rows, least]
            going = (rise > _FLAT) | ((bottom >= 0) & (bottom < 4 * rise))
            low, high, by_margin = keys[rows, least][going], keys[rows, least + 2][going], by_margin[going]
            if not going.any():
                break
        self.add(*found)

    def _dips(self, by_margin: bool, also_clear: bool) -> IntArray:
        score, joined, needed_km = _score(self.samples, by_margin), self.joined(), self.samples["needed_km"]
        starts = np.append(True, ~joined[:-1])
        first = np.flatnonzero(starts)
        run, last = np.cumsum(starts) - 1, np.flatnonzero(~joined)
        lowest = (starts | (score < np.roll(score, 1))) & (~joined | (score <= np.roll(score, -1)))
        at = np.flatnonzero(lowest & np.isfinite(score) & (joined | ~starts))
        around = np.clip(at[:, None] + np.arange(-2, 3), first[run[at], None], last[run[at], None])
        # Where the same distance is needed all round, the nearest point is the worst, and it has been sampled.
        varies = (np.ptp(needed_km[around], axis=1) != 0) | ~(needed_km[at] > 0)
        # A narrow beam makes a cusp, which goes deeper than its sides suggest.
        may_fail = (score[at] >= 0) & (score[at] < 4 * (score[around].max(axis=1) - score[at]))
        least = (score[at] == np.minimum.reduceat(score, first)[run[at]]) & ((score[at] < 0) | also_clear)
        least &= by_margin | np.isnan(
            self.samples["margin_db"][at]
        )  # Where there is a margin in dB, it decides which point is worst.
        at = at[varies & (may_fail | least)]
        at = at[np.lexsort((score[at], run[at]))]
        return at[np.arange(len(at)) - np.searchsorted(run[at], run[at]) < _MOST_DIPS]

    def add_crossings(self) -> None:
        """Locate each change of verdict, by sampling ever more finely around it."""
        key, state = self.samples["key"], self.samples["state"]
        if not len(at := np.flatnonzero(self.joined()[:-1] & (np.diff(state) != 0))):
            return
        low, high, found, rows = key[at], key[at + 1], [], np.arange(len(at))
        worse, falls = np.maximum(state[at], state[at + 1])[:, None], (state[at] > state[at + 1])[:, None]
        pieces = int(np.clip(_FEW_SAMPLES // len(at), 2, 22))
        for _ in range(math.ceil(math.log(STEP_KM / _FINEST_KM) / math.log(pieces))):
            keys = np.linspace(low, high, pieces + 1, axis=1)
            found.append(self.sample(keys[:, 1:-1].ravel()))
            changed = (found[-1]["state"].reshape(len(at), -1) >= worse) != falls
            step = np.column_stack([changed, np.ones(len(at), bool)]).argmax(axis=1)
            low, high = keys[rows, step], keys[rows, step + 1]
        self.add(*found)


def _score(samples: Samples, by_margin: bool) -> FloatArray:
    """Return each sample's margin in dB, or its excess distance in km. It is infinite where that is unknown."""
    score = samples["margin_db"] if by_margin else samples["distance_km"] - samples["needed_km"]
    return np.where(np.isnan(score), np.inf, score)


def _least_score(samples: Samples) -> FloatArray:
    """Return each sample's margin in dB if the rule gives margins, and otherwise its excess distance in km."""
    return _score(samples, by_margin=not np.isnan(samples["margin_db"]).all())


def _numbered(counts: IntArray) -> tuple[IntArray, IntArray]:
    """Repeat each index as often as its count says, and number the repeats from 0."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def chords_km(these_km: FloatArray, those_km: FloatArray) -> FloatArray:
    """Return the straight distance from each Earth-centred point to each of the others, to about a metre."""
    squared = np.einsum("ij,kj->ik", -2 * these_km, those_km)
    squared += np.einsum("ij,ij->i", these_km, these_km)[:, None] + np.einsum("ij,ij->i", those_km, those_km)
    return np.asarray(np.sqrt(np.maximum(squared, 0)))


def least_of_each(pair: IntArray, values: FloatArray) -> IntArray:
    """Return the index of each pair's least value, in order of the pairs."""
    order = np.argsort(pair, kind="stable")
    starts = np.append(True, np.diff(pair[order]) != 0)
    group, values = np.cumsum(starts) - 1, np.nan_to_num(values[order], nan=np.inf, posinf=np.inf, neginf=-np.inf)
    least = np.flatnonzero(values == np.minimum.reduceat(values, np.flatnonzero(starts))[group])
    return order[least[np.append(True, np.diff(group[least]) != 0)]]
