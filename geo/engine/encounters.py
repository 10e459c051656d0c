"""Judge aircraft that have a route or an area against other stations, many at a time."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.engine.outlines import bearings_of_note
from geo.engine.verdicts import CONFLICT, Outcome, Verdicts, judge, reach_km
from geo.flights import passes
from geo.flights.passages import Passage, passages_of
from geo.flights.sweep import IN_CONFLICT, IN_DOUBT, Pass, Samples, Sites, least_of_each, sweep
from geo.rules.base import Context, PairRule
from geo.rules.groups import Group, Pairs
from geo.study.fields import PATTERN, TRACK
from geo.study.tracks import Track

_BAND_ROOT_M = 5.0  # The width of an altitude band, in √m. It equals 20 km of radio horizon.
ACROSS_A_GAP: Outcome = ("not_assessed", "the flight has a gap, and the shortest way across it is not clear")
ON_A_DETOUR: Outcome = (
    "not_assessed",
    "the flight has a gap; the shortest way across it is clear, but a detour of a tenth of its length is not",
)


@dataclass(frozen=True)
class Flight:
    """A summary of how an aircraft passes one station: its closest approach, its worst place and its conflicts."""

    track: Track
    passages: list[Passage]
    """The parts of the route that are in conflict. The list is empty for an area."""
    unsafe: list[Passage]
    """The parts of the route that are in conflict or could not be assessed."""
    closest_at: float
    closest_ends: tuple[tuple[float, float], ...]
    """The latitude and longitude of the victim and of the interferer, at the closest approach."""
    closest_km: float
    largest_km: float
    """The largest required distance at any place where the aircraft is in conflict."""
    worst_at: float
    worst: Pairs


class Worst(NamedTuple):
    """The pairs that share one outcome, each with its aircraft at the worst place where that outcome occurs."""

    outcome: Outcome
    pairs: Pairs
    verdicts: Verdicts
    flights: list[Flight]
    """Each pair's flight if the outcome is a conflict; otherwise empty."""


def pair_keys(victims: Group, interferers: Group) -> IntArray:
    """Return an integer that identifies each pair of stations."""
    return victims.rows * len(victims.stations) + interferers.rows


def screen_flights(
    rule: PairRule, victims: Group, interferers: Group, context: Context, only: IntArray | None = None
) -> Iterator[Worst]:
    """Yield the outcomes of every pair in which either station has a track. `only` limits them by `pair_keys`."""
    flying = victims.states(TRACK).any() or interferers.states(TRACK).any()
    if not flying or not rule.pair_count(victims, interferers):
        return
    for side in _sides(rule, victims, interferers, context, near_only=True):
        for share, batch in side.batches(reach := side.reach_km(), only):
            if share < 1:
                context.report(share, "Checking flights")
            if samples := side.sweep(batch, reach):
                yield from side.outcomes(batch, samples)


def encounter(rule: PairRule, victim: Group, interferer: Group, context: Context) -> Flight | None:
    """Follow one pair along the whole flight. Returns None if neither station has a track."""
    for side in _sides(rule, victim, interferer, context, near_only=False):
        batch = [item for _, part in side.batches(np.inf) for item in part]
        samples = side.sweep(batch, np.inf)
        assert samples
        flown = ~np.array([item.stretch.is_gap for item in batch])[samples["pass"]]
        # Across a gap the worst that can be said is "not assessed".
        rank = np.where(flown, 2 * samples["state"], np.minimum(samples["state"], IN_DOUBT))
        is_detour = np.array([item.stretch.is_detour for item in batch])[samples["pass"]]
        rank = np.where(rank == 0, flown - 1.0, rank - is_detour / 2)
        worst = _worst(samples, rank == rank.max())
        return side.flights(batch, samples, worst, side.pairs_at(samples, worst))[0]
    return None


def _sides(
    rule: PairRule, victims: Group, interferers: Group, context: Context, *, near_only: bool
) -> Iterator["_Side"]:
    context, report = replace(context, progress=None), context.report
    receiving, sending = victims.states(TRACK), interferers.states(TRACK)
    if receiving.any() and not sending.all():
        yield _Side(rule, victims.take(receiving), interferers.take(~sending), True, context)
    if sending.any() and not receiving.all():
        yield _Side(rule, interferers.take(sending), victims.take(~receiving), False, context)
    if not (receiving.any() and sending.any()):
        return
    # Where both fly, each place of the receiver is taken as a station that the transmitter flies past.
    receivers, senders = victims.take(receiving), interferers.take(sending)
    reach = reach_km(rule, _extremes(receivers), _extremes(senders), context) if near_only else np.inf
    heard, sent = _flown(receivers), _flown(senders)
    meetings = passes.may_meet([track for track, _ in sent], [track for track, _ in heard], reach)
    for done, (one, other) in enumerate(meetings):
        sender, receiver = senders.take([one]), receivers.take([other])
        if len(meetings) > 1:
            report(done / len(meetings), "Checking flights against each other")
        if not near_only or rule.pair_count(receiver, sender):
            lat, lon, height_m = passes.meeting_points(*sent[one], *heard[other])
            yield _Side(rule, sender, receiver.repeated(len(lat)).held_at(lat, lon, height_m), False, context)


def _extremes(aircraft: Group) -> Group:
    """Return each aircraft twice: on the ground, and at the highest that it may fly."""
    each = np.tile(np.arange(len(aircraft)), 2)
    heights_m = np.r_[np.zeros(len(aircraft)), aircraft.highest_m()]
    return aircraft.take(each).held_at(aircraft.lat[each], aircraft.lon[each], heights_m)


def _flown(aircraft: Group) -> list[tuple[Track, float]]:
    """Return each aircraft's track and its cruising altitude."""
    tracks = aircraft.stations.columns[TRACK][aircraft.rows].tolist()
    return list(zip(tracks, aircraft.plain("height_m").tolist(), strict=True))


def _beam_deg(stations: Group) -> FloatArray:
    """Return the elevation of each antenna's beam: its satellite's, or as stated, or the lowest that it tracks."""
    _, beam_deg = stations.toward_satellite()
    stated_deg = stations.given("elevation_deg"), stations.given("min_elevation_deg")
    for each in (*stated_deg, stations.default("min_elevation_deg")):
        beam_deg = np.where(np.isnan(beam_deg), each, beam_deg)
    beam_deg = np.nan_to_num(beam_deg)
    # A maker's pattern may peak above or below its axis, but a mast's stated tilt is that of the beam itself.
    tilted = stations.states("elevation_deg") & (stations.kind == "base_station")
    if len(at := np.flatnonzero(stations.states(PATTERN) & ~tilted)):
        patterns = stations.stations.columns[PATTERN][stations.rows[at]].tolist()
        peaks_deg = {each: each.vertical.peak_deg if each.vertical else 0.0 for each in set(patterns)}
        beam_deg[at] += [peaks_deg[each] for each in patterns]
    return beam_deg


def _once_each(masks: dict[Outcome, BoolArray], pair: IntArray) -> dict[Outcome, BoolArray]:
    """Of a pair's messages that differ only in a number, such as the rejection needed, keep that with the largest."""
    masks, told = dict(masks), defaultdict[tuple[str, str], BoolArray](lambda: np.zeros(len(pair), dtype=bool))
    for level, text in sorted(masks, key=lambda each: [int(n) for n in re.findall(r"\d+", each[1])], reverse=True):
        cause = level, re.sub(r"\d+", "", text)
        if cause in told:
            masks[level, text] = masks[level, text] & ~np.isin(pair, pair[told[cause]])
        told[cause] |= masks[level, text]
    return masks


def _worst(samples: Samples, among: BoolArray) -> IntArray:
    """Return each pair's worst sample in `among`: by margin in dB if all have one, and otherwise by spare distance."""
    at = np.flatnonzero(among)
    margin_db, pair = samples["margin_db"][at], samples["pair"][at]
    by_distance = np.isin(pair, pair[np.isnan(margin_db)])
    spare = np.where(by_distance, samples["distance_km"][at] - samples["needed_km"][at], margin_db)
    return at[least_of_each(pair, spare)]


@dataclass
class _Side:
    """Judges the aircraft on one side of a rule against the stationary stations on the other."""

    rule: PairRule
    aircraft: Group
    others: Group
    aircraft_receives: bool
    context: Context
    noted: dict[Outcome, list[IntArray]] = field(default_factory=lambda: defaultdict(list))
    """The serial numbers of the samples that have each outcome."""
    judged: int = 0

    def __post_init__(self) -> None:
        self.flown, others = _flown(self.aircraft), self.others
        beam = np.nan_to_num(others.plain("height_m")), _beam_deg(others)
        step_deg = 1.0 if self.context.terrain else 5.0  # Terrain makes every station's result vary with bearing.
        self.sites = Sites(others.lat, others.lon, *beam, bearings_of_note(others), step_deg)

    def _ordered(self, aircraft: Group, others: Group) -> tuple[Group, Group]:
        return (aircraft, others) if self.aircraft_receives else (others, aircraft)

    def reach_km(self) -> float:
        return reach_km(self.rule, *self._ordered(_extremes(self.aircraft), self.others), self.context)

    def batches(self, reach: float, only: IntArray | None = None) -> Iterator[tuple[float, list[Pass]]]:
        """Yield passes in batches of a bounded size, each with the share of the aircraft that it completes."""
        batch: list[Pass] = []
        size, sites_km = 0, self.others.earth_centred_km
        for at, (track, cruise_m) in enumerate(self.flown):
            wanted: BoolArray | bool = True
            if only is not None:
                wanted = np.isin(pair_keys(*self._ordered(self.aircraft.take([at]), self.others)), only)
            for group in passes.passes_of(at, track, cruise_m, self.sites, sites_km, reach, wanted):
                # The places of a flying receiver are all one station, whose samples must stay together.
                if size > passes.MOST_SAMPLES and not self.others.overrides:
                    yield at / len(self.flown), batch
                    batch, size = [], 0
                batch += group
                size += sum(len(item.stretch) * len(item.sites) for item in group)
        if batch:
            yield 1.0, batch

    def _pairs(self, aircraft: IntArray, site: IntArray, *place: FloatArray) -> Pairs:
        return self.rule.pairs(*self._ordered(self.aircraft.take(aircraft).held_at(*place), self.others.take(site)))

    def pairs_at(self, samples: Samples, at: IntArray) -> Pairs:
        return self._pairs(*(samples[name][at] for name in ("aircraft", "site", "lat", "lon", "height_m")))

    def _judge(self, aircraft: IntArray, site: IntArray, *place: FloatArray) -> Samples:
        pairs = self._pairs(aircraft, site, *place)
        # Under a rule that goes by margins, a distance takes a search. That is left for the few samples that need it.
        verdicts = judge(self.rule, replace(pairs, effort="margin") if self.rule.by_margin else pairs, self.context)
        size = len(pairs)
        serial, state = np.arange(self.judged, self.judged + size), np.zeros(size, dtype=np.int8)
        self.judged += size
        for outcome, mask in verdicts.outcomes.items():
            self.noted[outcome].append(serial[mask])
            if outcome[0] == "not_assessed":
                state[mask] = IN_DOUBT
        state[verdicts.conflict] = IN_CONFLICT
        toward_deg, bearing_deg = (pairs.azimuth_deg, pairs.back_azimuth_deg)[:: 1 if self.aircraft_receives else -1]
        return {
            "serial": serial, "state": state, "aircraft": aircraft, "distance_km": pairs.distance_km,
            "bearing_deg": bearing_deg, "toward_deg": toward_deg,
            "needed_km": np.full(size, np.nan) if self.rule.by_margin else verdicts.needed_km,
            "required_km": verdicts.solution.required_km,
            "margin_db": verdicts.solution.figures.get("margin_db", np.full(size, np.nan)),
        }  # fmt: skip

    def sweep(self, batch: list[Pass], reach: float) -> Samples | None:
        self.noted.clear()
        self.judged = 0
        if samples := sweep(batch, self.sites, reach, self._judge):
            samples["pair"] = samples["aircraft"] * len(self.others.stations) + self.others.rows[samples["site"]]
        return samples

    def outcomes(self, batch: list[Pass], samples: Samples) -> Iterator[Worst]:
        kinds = np.array([item.stretch.is_gap + item.stretch.is_detour for item in batch])[samples["pass"]]
        pair, state = samples["pair"], samples["state"]
        conflict = (state == IN_CONFLICT) & (kinds == 0)
        # A flight that conflicts somewhere is a conflict, whatever is said of the places where it passes.
        passing = ~np.isin(pair, pair[conflict])
        masks = {}
        for outcome, serials in self.noted.items():
            has = np.zeros(self.judged, dtype=bool)
            has[np.concatenate(serials)] = True
            masks[outcome] = has[samples["serial"]] & (conflict | passing & (kinds == 0))
        masks[ACROSS_A_GAP] = passing & (kinds == 1) & (state > 0)
        masks[ON_A_DETOUR] = passing & (kinds == 2) & (state > 0) & ~np.isin(pair, pair[masks[ACROSS_A_GAP]])
        for outcome, mask in _once_each(masks, pair).items():
            if mask.any():
                pairs = self.pairs_at(samples, worst := _worst(samples, mask))
                flights = self.flights(batch, samples, worst, pairs) if outcome == CONFLICT else []
                yield Worst(outcome, pairs, judge(self.rule, pairs, self.context), flights)

    def _required_km(self, samples: Samples, at: IntArray) -> tuple[IntArray, FloatArray]:
        """Pick the conflicting samples that may need the largest separation, and return them with their distances."""
        if not self.rule.by_margin:
            return at, samples["required_km"][at]
        distance_km, height_m, margin_db = (samples[name][at] for name in ("distance_km", "height_m", "margin_db"))
        pair = samples["pair"][at]
        # The radio horizon caps the required distance at low altitude, so take the strongest sample in each band.
        bands = pair * 100 + (np.sqrt(height_m) / _BAND_ROOT_M).astype(np.intp)
        strongest = least_of_each(bands, margin_db - 20 * np.log10(np.maximum(distance_km, 1e-3)))
        extremes = (least_of_each(pair, score) for score in (-distance_km, -height_m, margin_db))
        at = at[np.unique(np.concatenate([strongest, *extremes]))]
        return at, judge(self.rule, self.pairs_at(samples, at), self.context).solution.required_km

    def flights(self, batch: list[Pass], samples: Samples, worst: IntArray, pairs: Pairs) -> list[Flight]:
        """Build a `Flight` for each pair. `worst` holds each pair's worst sample, in ascending order of pair."""
        wanted, pair = samples["pair"][worst], samples["pair"]
        flown = ~np.array([item.stretch.is_gap for item in batch])[samples["pass"]]
        own, conflict = np.isin(pair, wanted), flown & (samples["state"] == IN_CONFLICT)
        seen = np.flatnonzero(own & flown)
        closest = seen[least_of_each(pair[seen], samples["distance_km"][seen])]
        largest_km = np.zeros(len(wanted))
        if len(failing := np.flatnonzero(own & conflict)):
            failing, required_km = self._required_km(samples, failing)
            np.fmax.at(largest_km, np.searchsorted(wanted, pair[failing]), required_km)
        stays = passages_of(samples, own & conflict)
        unsafe = passages_of(samples, own & (samples["state"] > 0))
        nearest = self.pairs_at(samples, closest)
        ends = np.array([[side.lat, side.lon] for side in (nearest.victim, nearest.interferer)]).transpose(2, 0, 1)
        # A sample with no position along an area's edge belongs to a station inside the area, so its distance is 0.
        positions = samples["position"][closest]
        closest_km = np.where(np.isnan(positions), 0.0, nearest.distance_km)
        flights = []
        for at, key in enumerate(wanted.tolist()):
            track = self.flown[samples["aircraft"][closest[at]]][0]
            inside, in_doubt = (stays[key], unsafe[key]) if track.is_route else ([], [])
            facts = float(positions[at]), tuple(map(tuple, ends[at].tolist())), float(closest_km[at])
            flights.append(
                Flight(
                    track,
                    inside,
                    in_doubt,
                    *facts,
                    float(largest_km[at]),
                    float(samples["position"][worst[at]]),
                    pairs.take([at]),
                )
            )
        return flights
