"""The rule `budget-sum`: long-term levels add as powers, against each receiver's long-term criterion.

A share is what one source takes of a receiver's allowance, so that 1 is all of it. Most receivers are settled by the
screen's bounds on the shares, and the budget itself is worked out only for the sources that could matter.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.base.text import count, number
from geo.radio import link
from geo.recommendations.general import stations, working
from geo.recommendations.general.rule import GeneralRule
from geo.recommendations.general.screening import Block
from geo.rules import powers
from geo.rules.aggregate import SOURCES, AggregateRule, Shares, Sources
from geo.rules.base import Check, Party, Working
from geo.rules.context import Context
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import MOST_SHIELDING_DB, Advice, rounded_up
from geo.rules.solution import Term, first
from geo.study.fields import FIELDS, TRACK
from geo.study.kinds import KIND_IDS
from geo.study.stations import Stations
from geo.study.validation import objects

FLOOR_DB = -60.0
"""A source that cannot take this much of the allowance is left out. Ten thousand of them would add 0.04 dB."""
BOUNDED_SHARE = 0.02
"""The weakest sources, whose bounds add up to no more than this, count at their bounds."""
_TOUCHED_DB = -30.0  # An edit to a source that is weaker than this moves a sum by under 0.005 dB.
_FIRST_LOOK_DB, _NEWCOMER_DB = -10.0, -20.0
_SUMS_AT_ONCE, _FEW = 4000, 1500
_NAMED, _IN_A_SENTENCE, _AT_ONCE = 8, 3, 100_000


@dataclass(frozen=True)
class AnyOf(Party):
    """The transmitters of several kinds, as one group of rows."""

    each: tuple[Party, ...] = ()

    def select(self, stations: Stations) -> Group:
        return Group(stations, self.kind, np.concatenate([party.select(stations).rows for party in self.each]))

    def holds(self, station: Group) -> bool:
        return any(party.holds(station) for party in self.each)


def _shares(excess_db: np.ndarray) -> np.ndarray:
    return np.exp(np.minimum(excess_db, 100) * np.float32(np.log(10) / 10)) * (excess_db > FLOOR_DB)


def _standing(stations: Group) -> IntArray:
    """A flight passes by, so it has no long-term level."""
    return np.flatnonzero(~stations.states(TRACK))


@dataclass(frozen=True, kw_only=True, eq=False)
class SumRule(AggregateRule):
    is_alone = False
    singles: tuple[GeneralRule, ...]
    """The rule `budget` for each kind of source, with only the criterion that is summed."""

    @property
    def parties(self) -> tuple[Party, ...]:
        return (self.subject, *(rule.interferer for rule in self.singles))

    def method_used(self, context: Context) -> str:
        return self.singles[0].method_used(context)

    def _by_kind(self, sources: Group) -> Iterator[tuple[GeneralRule, IntArray, Group]]:
        """Yield each kind's rule, with its sources and their places among them all."""
        kinds, standing = sources.stations.columns["kind"][sources.rows], ~sources.states(TRACK)
        for rule in self.singles:
            if len(at := np.flatnonzero((kinds == KIND_IDS.index(rule.interferer.kind)) & standing)):
                yield rule, at, replace(sources, kind=rule.interferer.kind).take(at)

    def _bounds(self, cases: Group, sources: Group, floor_db: float, context: Context) -> Iterator[Block]:
        still = _standing(cases)
        for rule, at, senders in self._by_kind(sources) if len(still) else ():
            for block in rule.bounds(cases.take(still), senders, floor_db, context, "Adding up the interference"):
                yield Block(still[block.here], at[block.there], block.excess_db)

    def _above(self, cases: Group, sources: Group, least_db: float, context: Context) -> tuple[Shares, FloatArray]:
        """Return the bounds that are over a level, and each receiver's sum of the others."""
        none, rest = np.empty(0, dtype=np.intp), np.zeros(len(cases))
        parts = [(none, none, np.empty(0))]
        for block in self._bounds(cases, sources, FLOOR_DB, context):
            bounds, large = _shares(block.excess_db), np.flatnonzero(block.excess_db > least_db)
            here, there = np.divmod(large, len(block.there))
            parts.append((block.here[here], block.there[there], bounds.ravel()[large]))
            bounds.ravel()[large] = 0
            rest[block.here] += bounds.sum(axis=1)
        return Shares(cases, *map(np.concatenate, zip(*parts, strict=True))), rest

    def _exact(self, cases: Group, sources: Group, case: IntArray, source: IntArray, context: Context) -> FloatArray:
        share, places = np.zeros(len(case)), np.full(len(sources), -1)
        for rule, at, senders in self._by_kind(sources):
            places[:], places[at] = -1, np.arange(len(at))
            own = np.flatnonzero(places[source] >= 0)
            for start in range(0, len(own), _AT_ONCE):
                part = own[start : start + _AT_ONCE]
                pairs = Pairs.between(cases.take(case[part]), senders.take(places[source[part]]))
                share[part] = np.nan_to_num(link.linear(-rule.margin_db(pairs, context)))
        return share

    def shares(self, cases: Group, sources: Group, context: Context, known: Shares | None = None) -> Shares:
        """Return each source's share at each receiver. Those that are `known` are not worked out again."""
        bounds, _ = self._above(cases, sources, FLOOR_DB, context)
        order = np.lexsort((bounds.share, bounds.case))
        case, source, share = bounds.case[order], bounds.source[order], bounds.share[order]
        running = np.cumsum(np.minimum(share, 1))
        before = np.r_[0, running][case.searchsorted(case)]
        at = np.flatnonzero(running - before > BOUNDED_SHARE)
        if known:
            keys = case[at] * len(sources) + source[at], known.case * len(sources) + known.source
            _, ours, theirs = np.intersect1d(*keys, return_indices=True)
            share[at[ours]], at = known.share[theirs], np.delete(at, ours)
        share[at] = self._exact(cases, sources, case[at], source[at], context)
        return Shares(cases, case[share > 0], source[share > 0], share[share > 0])

    def _suspects(self, subjects: Group, sources: Group, context: Context) -> Iterator[tuple[IntArray, Shares]]:
        """Yield the receivers whose sum may fail although no source does alone, with the shares worked out so far."""
        bounds, rest = self._above(subjects, sources, _FIRST_LOOK_DB, context)
        case, share, strongest = bounds.case, bounds.share, np.zeros(len(subjects))
        np.maximum.at(strongest, case, share)
        open_, waiting = bounds.totals + rest > 1, np.ones(len(case), dtype=bool)
        # The likeliest sources go first, as one that fails alone settles its receiver. A few are done in one go.
        for chosen in (share == strongest[case], share > 3, True) if len(case) > _FEW else (True,):
            at = np.flatnonzero(waiting & chosen & open_[case])
            share[at], waiting[at] = self._exact(subjects, sources, case[at], bounds.source[at], context), False
            open_ &= bounds.totals + rest > 1
            open_[case[at[share[at] > 1]]] = False
        suspects = np.flatnonzero(open_)
        for start in range(0, len(suspects), _SUMS_AT_ONCE):
            some = suspects[start : start + _SUMS_AT_ONCE]
            at = np.flatnonzero(~waiting & np.isin(case, some))
            yield some, Shares(subjects.take(some), some.searchsorted(case[at]), bounds.source[at], share[at])

    def _broken(self, subjects: Group, sources: Group, context: Context) -> Iterator[tuple[int, Sources]]:
        for some, known in self._suspects(subjects, sources, context) if len(sources) > 1 else ():
            found = self.shares(known.cases, sources, context, known)
            for case in np.flatnonzero(found.totals > 1).tolist():
                own = slice(*found.case.searchsorted([case, case + 1]))
                if found.share[own].max() <= 1:
                    yield int(some[case]), Sources.of(sources.rows[found.source[own]], found.share[own])

    def check(self, stations: Group, context: Context) -> Check:
        found = dict(self._broken(stations, self.source.select(stations.stations), context))
        failing, margin_db, blamed = (
            np.zeros(len(stations), bool),
            np.zeros(len(stations)),
            np.empty(len(stations), object),
        )
        at = list(found)
        failing[at], margin_db[at] = True, -link.db([each.total for each in found.values()])
        blamed[at] = objects(found.values())
        return Check(failing, figures={"margin_db": margin_db, SOURCES: blamed})

    def overloaded(self, subjects: Group, sources: Group, context: Context) -> BoolArray:
        return np.isin(np.arange(len(subjects)), [at for at, _ in self._broken(subjects, sources, context)])

    def touched(self, subjects: Group, edited: Sequence[Group], context: Context) -> BoolArray:
        found = np.zeros(len(subjects), dtype=bool)
        for sources in edited:
            for block in self._bounds(subjects, sources, _TOUCHED_DB, context):
                found[block.here] |= (block.excess_db > _TOUCHED_DB).any(axis=1)
        return found

    def headroom_db(self, subjects: Group, sources: Group, newcomers: Group, context: Context) -> FloatArray:
        added, _ = self._above(subjects, newcomers, _NEWCOMER_DB, context)
        reached, case = np.unique(added.case, return_inverse=True)
        left, headroom_db = (
            1 - self.shares(subjects.take(reached), sources, context).totals,
            np.full(len(newcomers), np.inf),
        )
        left[left <= 0] = 1  # A receiver that others have overloaded is left to the rule for one source.
        at = np.flatnonzero(added.share > left[case])
        with np.errstate(divide="ignore"):
            share = self._exact(subjects, newcomers, added.case[at], added.source[at], context)
            np.minimum.at(headroom_db, added.source[at], link.db(left[case[at]] / share))
        return headroom_db

    def _sources(self, station: Group, context: Context) -> Sources:
        _, senders, shares = self.worst_case(station, context)
        return Sources.of(senders.rows, shares)

    def sentence(self, station: Group, figures: Mapping[str, Any], context: Context) -> str:
        sources = figures.get(SOURCES) or self._sources(station, context)
        names, shares = station.stations.names[sources.rows[:_IN_A_SENTENCE]], sources.shares / sources.total
        largest = ", ".join(f"{name} ({number(100 * share, 0)} %)" for name, share in zip(names, shares, strict=False))
        return (
            f"The combined interference at {station.name} is {number(first(link.db(sources.total)))} dB above its "
            f"limit, though no single transmitter exceeds it. The largest sources are {largest}."
        )

    def explain(self, station: Group, context: Context) -> Working:
        _, senders, shares = self.worst_case(station, context)
        table, total = station.stations, float(shares.sum())
        criterion = self.singles[0].receiver(station).criteria[0]
        limit_dbw, excess_db = first(criterion.limit_dbw), first(link.db(total))
        within, percent = (
            working.bandwidth(first(criterion.bandwidth_mhz)),
            f"{first(criterion.time_percent):g} % of time",
        )
        terms = [
            Term(
                f"From {name}",
                limit_dbw + first(link.db(share)),
                "dBW",
                f"{number(100 * share / total, 0)} % of the sum",
            )
            for name, share in zip(table.names[senders.rows[:_NAMED]], shares, strict=False)
        ]
        if len(rest := shares[_NAMED:]):
            terms.append(
                Term(f"From {count(len(rest), 'other')}", limit_dbw + first(link.db(rest.sum())), "dBW", "power sum")
            )
        terms += [
            Term(f"Interference in {within}, for {percent}", limit_dbw + excess_db, "dBW", "power sum"),
            Term(f"Limit, for {percent}", limit_dbw, "dBW", first(criterion.clause)),
            Term("Margin", -excess_db, "dB", "limit less sum"),
        ]
        notes = ["Long-term levels add as powers. Short-term ones seldom coincide, so each is judged alone."]
        sources = Sources.of(senders.rows, shares)
        return Working(
            self.sentence(station, {SOURCES: sources}, context),
            terms,
            list(_advice(station, senders, shares)),
            notes=notes,
        )


def _advice(station: Group, senders: Group, shares: FloatArray) -> Iterator[Advice]:
    """Offer a cut at the fewest sources that will do, and shielding. Both allow for the sources that are bounded."""
    table, total = station.stations, float(shares.sum()) + BOUNDED_SHARE
    each = [Group.of(table, row) for row in senders.rows[:100].tolist()]
    can = np.array([powers.needed_by(one.kind) is not None for one in each])
    running = np.cumsum(shares[: len(each)] * can)
    if len(enough := np.flatnonzero(total - running < 0.7)):
        last = enough[0]
        cut_db = rounded_up(first(link.db(running[last] / (1 - total + running[last]))), 0.5)
        lowered = {
            one.id: powers.lowered(one, cut_db) for one, able in zip(each[: last + 1], can, strict=False) if able
        }
        whom = (
            table.names[table.row(next(iter(lowered)))] if len(lowered) == 1 else f"the {len(lowered)} largest sources"
        )
        yield Advice(f"Lower the power of {whom} by {number(cut_db)} dB.", lowered)
    more_db = rounded_up(first(link.db(total)), 0.5)
    aloft = any(stations.is_aloft(table.kind(row)) for row in senders.rows.tolist())
    shielding_db = first(station.shielding_db) + more_db
    if station.kind in FIELDS["shielding_db"].defaults and not aloft and shielding_db <= MOST_SHIELDING_DB:
        changes = {station.id: {"shielding_db": shielding_db}}
        yield Advice(f"Add {number(more_db)} dB of shielding at {station.name}.", changes)
