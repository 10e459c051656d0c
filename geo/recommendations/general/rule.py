"""The rule `budget`: one transmitter against one receiver, of any kinds and in any band."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray, floats
from geo.radio import channels
from geo.radio.antennas import Antenna, Isotropic, Mixed
from geo.radio.budget import Emitter, Receiver
from geo.radio.models import FURTHEST_KM, P452, P528, Model, elevation_deg
from geo.recommendations.general import criteria, hops, paths, stations, tuning, working
from geo.recommendations.general.pointing import LEAST_DISH_DBI
from geo.recommendations.general.screening import SAME_SITE_KM, Block, Screen, Sites
from geo.recommendations.m1830.budget import SCREENED_DEG
from geo.rules.base import PairRule, Party, Rule, Wording, Working
from geo.rules.budget_rule import BudgetRule
from geo.rules.context import Context
from geo.rules.ends import Ends
from geo.rules.groups import Bearings, Group, Pairs, Side
from geo.rules.remedies import Remedy
from geo.rules.solution import Solution, first
from geo.study.fields import PATTERN
from geo.study.kinds import KINDS
from geo.study.stations import Stations

OWN_SITE = "they are one station's own transmitter and receiver, which are not compared"
UNTUNED = "they would conflict if tuned close together in their adjacent bands; state both frequencies"
TYPICAL: dict[str, dict[str, float]] = {
    "fixed_tx": {"power_dbw": 0, "gain_dbi": 38, "bandwidth_mhz": 28},
    "base_station": {"bandwidth_mhz": 20, "elevation_deg": -3},
    "fixed_rx": {"gain_dbi": 38, "bandwidth_mhz": 28, "height_m": 30},
    "earth_station": {"bandwidth_mhz": 36},
}
"""The typical stations against which the general budget's contours are drawn, by kind."""

_ANYWHERE = {"frequency_mhz": sum(tuning.BAND_MHZ) / 2, "tuning_range_mhz": tuning.BAND_MHZ[1] - tuning.BAND_MHZ[0]}
_FEW_PAIRS = 64  # Judging so few is quicker than working out the bounds.
_MANY, _LONG_PAIRS = 1000, 1_000_000
_UNSEEN = Isotropic(np.nan)
_MAIN_BEAM_DB = 10.0
_STEP_DB = 5  # A rejection that is asked for is rounded up to this, so that its findings group into a few causes.


def _facing(antenna: Antenna, size: int, at: IntArray) -> Antenna:
    """Give the antennas at `at` their peak gain in every direction, because co-sited stations have no bearing."""
    return Mixed.of(size, [(np.arange(size), antenna), (at, Isotropic(antenna.take(at).greatest_dbi()))])


def _of_each(stations: Group, name: str, work: Callable[[Group], FloatArray]) -> FloatArray:
    """Work out a figure for each station. For many, it is worked out for their whole kind and kept with the table."""
    table, kind = stations.stations, stations.kind
    if stations.overrides or len(stations) < _MANY or table.kind(stations.rows[0]) != kind:
        return work(stations)
    rows = table.rows_of(kind)
    whole = table.gathered(kind, name, lambda: work(Group(table, kind, rows)))
    return (
        whole
        if len(rows) == len(stations) and np.array_equal(rows, stations.rows)
        else whole[..., rows.searchsorted(stations.rows)]
    )


def _felt_mhz(transmitters: Group, victim_kind: str) -> FloatArray:
    return _of_each(
        transmitters, f"felt by {victim_kind}", lambda each: floats(tuning.felt_mhz(tuning.sent(each), victim_kind))
    )


def _heard_mhz(receivers: Group, near_mhz: float) -> FloatArray:
    return _of_each(receivers, f"heard near {near_mhz}", lambda each: floats(tuning.heard(each, near_mhz).edges_mhz()))


def _says_more(stations: Group) -> BoolArray:
    """Return the stations that state something which only the general budget reads."""
    return np.logical_or.reduce([stations.states(name) for name in (*criteria.OWN_FIELDS, PATTERN)])


@dataclass(frozen=True, kw_only=True, eq=False)
class GeneralRule(BudgetRule):
    recommended: PairRule | None = None
    """A Recommendation's rule for these two kinds. Its verdict stands for the pairs that it covers."""
    drawn: tuple[Party, ...] = ()
    """The stations round which a Recommendation already draws a contour, so that this rule draws none."""
    summed_only: bool = False
    """Whether to apply only the first (long-term) criterion, as is done for the shares of an aggregate."""

    @property
    def is_aloft(self) -> bool:
        return self.models is paths.ALOFT

    def emitter(self, transmitters: Group) -> Emitter:
        return stations.emitter(transmitters)

    def receiver(self, receivers: Group, near_mhz: FloatArray | float = np.nan) -> Receiver:
        found = stations.receiver(receivers, near_mhz)
        first_only = self.summed_only or np.isinf(found.criteria[1].limit_dbw).all()
        return replace(found, criteria=found.criteria[:1]) if first_only else found

    def _left_to_them(self, stations: Group) -> BoolArray:
        """Mark the stations that a Recommendation's rule covers. A pair of two such is left to that rule."""
        if not self.recommended:
            return np.zeros(len(stations), dtype=bool)
        party = self.recommended.victim if stations.kind == self.victim.kind else self.recommended.interferer
        return party.takes(stations) & ~_says_more(stations)

    def ends(self, pairs: Pairs, context: Context) -> Ends:
        ends = self._budget(pairs, hops.one_hop(pairs) | hops.one_station(pairs), context)
        if not len(together := np.flatnonzero(pairs.distance_km < SAME_SITE_KM)):
            return ends
        emitter = replace(ends.emitter, antenna=_facing(ends.emitter.antenna, len(pairs), together))
        receiver = replace(ends.receiver, antenna=_facing(ends.receiver.antenna, len(pairs), together))
        return replace(ends, emitter=emitter, receiver=receiver)

    def ends_round(self, bearings: Bearings, context: Context) -> Ends:
        """Build a contour's budget, with a typical partner on the centre's channel. Stations in `drawn` get none."""
        centre, partner, *_ = bearings.outward()
        if not (partner.given("tuning_range_mhz") >= _ANYWHERE["tuning_range_mhz"]).all():
            return self._budget(bearings, False, context)
        own = (tuning.heard if centre.kind == self.victim.kind else tuning.sent)(centre)
        partner = partner.having(frequency_mhz=own.centre_mhz, tuning_range_mhz=np.nan)
        has_one = np.any([party.takes(centre) for party in self.drawn if party.kind == centre.kind], axis=0)
        side = "interferer" if centre.kind == self.victim.kind else "victim"
        return self._budget(replace(bearings, **{side: partner}), has_one, context)  # type: ignore[arg-type]

    def _budget(self, pairs: Pairs, left_out: BoolArray | bool, context: Context) -> Ends:
        """Build each pair's budget. A pair that this rule does not judge is given a power density of -inf."""
        left_out = left_out | self._left_to_them(pairs.victim) & self._left_to_them(pairs.interferer)
        victim, interferer = pairs.victim, pairs.interferer
        back_deg = None if np.isnan(pairs.back_azimuth_deg[:1]).any() else pairs.back_azimuth_deg
        emitter = self.emitter(interferer)
        receiver = self.receiver(victim, emitter.channel.centre_mhz)
        untuned = tuning.is_anywhere(victim) & tuning.is_anywhere(interferer)
        emitter = replace(emitter, channel=tuning.kept_apart(emitter.channel, receiver.channel, untuned))
        judged = tuning.related(emitter.channel, receiver.channel, victim.kind) & ~left_out
        emitter = replace(
            emitter,
            height_m=stations.above_surroundings_m(interferer, back_deg),
            density_dbw_mhz=np.where(judged & (not context.only_recommendations), emitter.density_dbw_mhz, -np.inf),
            antenna=stations.over_its_horizon(emitter.antenna, interferer, back_deg),
            loss_db=emitter.loss_db + self._shielding_db(pairs, emitter, receiver),
        )
        horizon_deg = victim.horizon_deg(pairs.bearing_deg)
        clearance_m = stations.above_surroundings_m(victim, pairs.bearing_deg)
        frequency_mhz = np.nan_to_num(tuning.path_mhz(emitter.channel, receiver.channel), nan=tuning.BAND_MHZ[0])
        return Ends(pairs, emitter, receiver, frequency_mhz, clearance_m, horizon_deg)

    def _shielding_db(self, pairs: Pairs, emitter: Emitter, receiver: Receiver) -> FloatArray:
        shielding_db = np.nansum([side.given("shielding_db") for side in (pairs.victim, pairs.interferer)], axis=0)
        if not self.is_aloft:
            return shielding_db
        rise_m = np.abs(np.subtract(emitter.height_m, receiver.height_m))
        return shielding_db * (elevation_deg(rise_m, pairs.distance_km) < SCREENED_DEG)

    def over_ground(self, pairs: Pairs) -> Ends | None:
        ends = super().over_ground(pairs)
        return ends if ends and paths.judged(ends).all() else None

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        with np.errstate(invalid="ignore"):  # Beyond its mask a signal needs no loss at all, and has no finite working.
            return super().solve(pairs, context)

    def review(self, ends: Ends, solution: Solution, context: Context) -> None:
        if (own := hops.one_station(ends.pairs)).any() and not context.only_recommendations:
            related = tuning.related(ends.emitter.channel, ends.receiver.channel, self.victim.kind)
            solution.warnings[OWN_SITE] = own & related
        if self.victim.kind == "radio_astronomy" and not self.summed_only:
            self._ask_for_rejection(ends, solution, context)
        self._doubt_the_tuning(ends, solution)

    def _doubt_the_tuning(self, ends: Ends, solution: Solution) -> None:
        """Report a failing adjacent-band pair as not assessed, if an unstated frequency was put at the band edge."""
        pairs, sent = ends.pairs, ends.emitter.channel
        if (untuned := tuning.is_anywhere(pairs.interferer) | tuning.is_anywhere(pairs.victim)).any():
            failing, apart = solution.fails(pairs.distance_km), channels.gap_mhz(sent, ends.receiver.channel) >= 0
            doubted = solution.unassessed[UNTUNED] = failing & untuned & apart & np.isnan(sent.rejection_db)
            solution.failing = failing & ~doubted
            solution.figures["margin_db"] = np.where(doubted, np.nan, solution.figures["margin_db"])

    def _ask_for_rejection(self, ends: Ends, solution: Solution, context: Context) -> None:
        """Work out the rejection that a transmitter needs in a telescope's band, if its own channel is outside that.

        One that passes on its mask, states no rejection and would fail at its spurious limit is not assessed.
        """
        apart = paths.judged(ends) & (channels.gap_mhz(ends.emitter.channel, ends.receiver.channel) >= 0)
        if not len(at := np.flatnonzero(apart)):
            return
        some = ends.take(at)
        needed_db = solution.figures[working.REJECTION_NEEDED] = np.full(len(ends), np.nan)
        unfiltered = replace(some.emitter, channel=replace(some.emitter.channel, rejection_db=0.0))
        needed_db[at] = -self.margin_of(replace(some, emitter=unfiltered), context)
        spare_db = at_spurious_limit(ends.emitter).channel.spurious_db - needed_db
        rests_on_it = apart & np.isnan(ends.emitter.channel.rejection_db) & ~solution.fails(ends.pairs.distance_km)
        margin_db = np.where(spare_db < 0, np.nan, np.minimum(solution.figures["margin_db"], spare_db))
        solution.figures["margin_db"] = np.where(rests_on_it, margin_db, solution.figures["margin_db"])
        asked_db = np.where(rests_on_it & (spare_db < 0), _STEP_DB * np.ceil(needed_db / _STEP_DB), 0)
        for each_db in np.unique(asked_db[asked_db > 0]).tolist():
            why = f"its spurious emission could disturb the telescope; it needs a rejection of {each_db:g} dB there"
            solution.unassessed[why] = asked_db == each_db

    def path_model(self, context: Context) -> Model:
        return P528() if self.is_aloft else P452(context.terrain, context.delta_n, context.n0)

    def _parts(self, victims: Group, interferers: Group) -> Iterator[tuple[IntArray, float, IntArray]]:
        """Yield for each band the indices of its receivers, a frequency in it, and the transmitters near it."""
        theirs, bands_mhz = self._left_to_them(victims), tuning.OWN_BANDS_MHZ.get(victims.kind, ((np.nan,),))
        stated, everyone = victims.states("frequency_mhz"), np.arange(len(interferers))
        for is_theirs, (number, band_mhz) in product((False, True), enumerate(bands_mhz)):
            here = np.flatnonzero((theirs == is_theirs) & ~(stated & bool(number)))
            there = everyone[~self._left_to_them(interferers)] if is_theirs and len(here) else everyone
            if len(here) and len(there):
                lowest_mhz, highest_mhz = _felt_mhz(interferers, victims.kind).take(there, axis=1)
                low_mhz, high_mhz = _heard_mhz(victims, band_mhz[0]).take(here, axis=1)
                near = (lowest_mhz < np.fmax.reduce(high_mhz)) & (highest_mhz > np.fmin.reduce(low_mhz))
                hears = (low_mhz < highest_mhz[near].max(initial=0)) & (high_mhz > lowest_mhz[near].min(initial=np.inf))
                if hears.any():
                    yield here[hears], band_mhz[0], there[near]

    def pair_count(self, victims: Group, interferers: Group) -> int:
        total = 0
        for here, mhz, there in self._parts(victims, interferers):
            total += tuning.count_related(
                tuning.sent(interferers.take(there)), tuning.heard(victims.take(here), mhz), victims.kind
            )
        return total

    def _screens(
        self, victims: Group, interferers: Group, context: Context
    ) -> Iterator[tuple[IntArray, IntArray, Screen]]:
        for here, mhz, there in () if context.only_recommendations else self._parts(victims, interferers):
            hearers, senders = victims.take(here), interferers.take(there)
            receiver, emitter = self.receiver(hearers, mhz), self.emitter(senders)
            emitter = at_spurious_limit(emitter) if victims.kind == "radio_astronomy" else emitter
            sites = [
                Sites.of(group, antenna.lobes(), stations.above_surroundings_m(group))
                for group, antenna in ((hearers, receiver.antenna), (senders, emitter.antenna))
            ]
            # `sites` now holds the antenna data. Dropping the antennas makes the ends quicker to split by channel.
            receiver, emitter = replace(receiver, antenna=_UNSEEN), replace(emitter, antenna=_UNSEEN)
            yield here, there, Screen(receiver, sites[0], emitter, sites[1], victims.kind, self.path_model(context))

    def bounds(
        self, victims: Group, interferers: Group, floor_db: float, context: Context, doing: str
    ) -> Iterator[Block]:
        """Yield blocks that hold every pair whose level could be over a limit plus `floor_db`."""
        for here, there, screen in self._screens(victims, interferers, context):
            for done, block in screen.blocks(floor_db):
                if len(here) * len(there) > _LONG_PAIRS:
                    context.report(done, doing)
                yield Block(here[block.here], there[block.there], block.excess_db)

    def candidates(self, victims: Group, interferers: Group, context: Context) -> tuple[IntArray, IntArray]:
        size, keys = len(interferers), [np.empty(0, dtype=np.intp)]
        if len(victims) * size <= _FEW_PAIRS:
            keys += [(here[:, None] * size + there).ravel() for here, _, there in self._parts(victims, interferers)]
        else:
            for block in self.bounds(victims, interferers, 0.0, context, "Screening pairs"):
                here, there = np.divmod(np.flatnonzero(block.excess_db >= 0), len(block.there))
                keys.append(block.here[here] * size + block.there[there])
        return np.divmod(np.unique(np.concatenate(keys)), size)

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        reaches_km = (screen.reach_km() for *_, screen in self._screens(victims, interferers, context))
        return min(max(reaches_km, default=0.0), FURTHEST_KM)

    def partners(self, table: Stations, centre: Side) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """Yield the typical partner for a contour, if the study has stations of the partner's kind.

        If it has no kind from `TYPICAL` on that side, a fixed link is used, but only if some station of the centre's
        kind is tuned outside that kind's usual bands.
        """
        own, other = (self.victim, self.interferer) if centre == "victim" else (self.interferer, self.victim)
        if other.kind not in TYPICAL:
            return
        if not len(table.rows_of(other.kind)):
            rivals = (kind for kind in TYPICAL if KINDS[kind].receives == KINDS[other.kind].receives)
            if not other.kind.startswith("fixed") or any(len(table.rows_of(kind)) for kind in rivals):
                return
            if not tuning.away_from_home(Group(table, own.kind, table.rows_of(own.kind))).any():
                return
        yield f"for a typical {KINDS[other.kind].short.lower()} on its channel", TYPICAL[other.kind] | _ANYWHERE

    def beside(self, other: Rule, pair: Pairs, context: Context) -> str | None:
        if other is not self.recommended:
            return None
        solution = replace(self, recommended=None).margins(pair, context)
        return working.beside(self.working(pair, solution, context).terms)

    def wording(self, victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
        return working.wording(victims, interferers, figures)

    def remedies_for(self, pair: Pairs, context: Context) -> list[Remedy]:
        """Return the remedies, except shielding across a dish's main beam, which would block its own signal too."""
        ends = self.ends(pair, context)
        sides = {
            "victim": (ends.receiver.antenna, ends.at_horizon.heard_dbi),
            "interferer": (ends.emitter.antenna, ends.at_horizon.sent_dbi),
        }
        in_beam = {
            side: first(gain_dbi) > max(first(antenna.greatest_dbi()) - _MAIN_BEAM_DB, LEAST_DISH_DBI)
            for side, (antenna, gain_dbi) in sides.items()
        }
        return [each for each in self.remedies if not (each.field == "shielding_db" and in_beam[each.side])]

    def working(self, pair: Pairs, solution: Solution, context: Context) -> Working:
        ends = solution.ends
        assert ends
        with np.errstate(invalid="ignore"):
            terms = replace(solution, terms=working.terms(ends, solution, self.uses(context), context)).first_terms()
        return Working("", terms, assumptions=working.assumptions(ends), notes=working.notes(ends, self.is_aloft))


def at_spurious_limit(emitter: Emitter) -> Emitter:
    """Give transmitters the most spurious emission that RR Appendix 3 allows, at their antennas' input."""
    density_dbw_mhz = np.nan_to_num(np.subtract(emitter.density_dbw_mhz, channels.SPURIOUS_DBW_MHZ), neginf=0)
    return replace(
        emitter, channel=replace(emitter.channel, spurious_db=np.clip(density_dbw_mhz, 0, channels.MOST_REJECTION_DB))
    )
