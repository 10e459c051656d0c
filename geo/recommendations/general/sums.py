"""The rule `budget-sum`: the aggregate long-term interference at each receiver, against its long-term criterion.

Levels add as powers. Upper bounds from screening settle most receivers, and the full budget is worked out only for the
sources that could matter.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.base.text import count, number
from geo.radio import link
from geo.recommendations.general import stations, working
from geo.recommendations.general.rule import GeneralRule
from geo.recommendations.general.screening import Block
from geo.rules import powers
from geo.rules.aggregate import SOURCES, AggregateRule, Shares, Sources, share_term
from geo.rules.base import Working
from geo.rules.context import Context
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import Advice, more_shielding, rounded_up
from geo.rules.solution import Term, first
from geo.study.fields import TRACK
from geo.study.kinds import KIND_IDS

FLOOR_DB = -60.0
"""Sources whose bound is this far below the limit are left out. Ten thousand of them would add 0.04 dB."""
BOUNDED_SHARE = 0.02
"""The weakest sources are counted at their upper bounds, for as long as those add up to no more than this share."""
_TOUCHED_DB = -30.0  # An edit to a source that is weaker than this moves a sum by under 0.005 dB.
_FIRST_LOOK_DB, _NEWCOMER_DB = -10.0, -20.0
_SUMS_AT_ONCE, _FEW = 4000, 1500
_NAMED, _AT_ONCE = 8, 100_000


def _shares(excess_db: np.ndarray) -> np.ndarray:
    return np.exp(np.minimum(excess_db, 100) * np.float32(np.log(10) / 10)) * (excess_db > FLOOR_DB)


@dataclass(frozen=True, kw_only=True, eq=False)
class SumRule(AggregateRule):
    is_alone = False
    left_when_broken = 1.0  # At a receiver already over its limit, only the single-entry limit applies.
    singles: tuple[GeneralRule, ...]
    """The rule `budget` for each kind of source, with only the criterion that is summed."""

    def method_used(self, context: Context) -> str:
        return self.singles[0].method_used(context)

    def _by_kind(self, sources: Group) -> Iterator[tuple[GeneralRule, IntArray, Group]]:
        """Yield each kind's rule, with its sources and their places among them all."""
        kinds, standing = sources.stations.columns["kind"][sources.rows], ~sources.states(TRACK)
        for rule in self.singles:
            if len(at := np.flatnonzero((kinds == KIND_IDS.index(rule.interferer.kind)) & standing)):
                yield rule, at, replace(sources, kind=rule.interferer.kind).take(at)

    def pair_count(self, victims: Group, interferers: Group) -> int:
        return sum(rule.pair_count(victims, senders) for rule, _, senders in self._by_kind(interferers))

    def _bounds(self, cases: Group, sources: Group, floor_db: float, context: Context) -> Iterator[Block]:
        still = np.flatnonzero(~cases.states(TRACK))  # A flight passes by, so it has no long-term level.
        for rule, at, senders in self._by_kind(sources) if len(still) else ():
            for block in rule.bounds(cases.take(still), senders, floor_db, context, "Adding up the interference"):
                yield Block(still[block.here], at[block.there], block.excess_db)

    def _above(self, cases: Group, sources: Group, least_db: float, context: Context) -> tuple[Shares, FloatArray]:
        """Return the upper bounds on the shares that exceed `least_db`, and each receiver's sum of the smaller ones."""
        none, rest = np.empty(0, dtype=np.intp), np.zeros(len(cases))
        parts = [(none, none, np.empty(0))]
        for block in self._bounds(cases, sources, FLOOR_DB, context):
            bounds, large = _shares(block.excess_db), np.flatnonzero(block.excess_db > least_db)
            here, there = np.divmod(large, len(block.there))
            parts.append((block.here[here], block.there[there], bounds.ravel()[large]))
            bounds.ravel()[large] = 0
            rest[block.here] += bounds.sum(axis=1)
        case, source, share = map(np.concatenate, zip(*parts, strict=True))
        return Shares(cases, case, source, share), rest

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

    def shares(self, cases: Group, sources: Group, context: Context, known: Shares | None = None) -> Iterator[Shares]:
        """Yield each source's share at each receiver. Those that are `known` are not worked out again."""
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
        yield Shares.of(cases, case, source, share)

    def suspects(self, subjects: Group, sources: Group, context: Context) -> Iterator[Shares]:
        """Yield the shares at the receivers whose sum may fail although no source does alone."""
        if len(sources) < 2:
            return
        bounds, rest = self._above(subjects, sources, _FIRST_LOOK_DB, context)
        case, share = bounds.case, bounds.share
        open_, waiting = bounds.totals + rest > 1, np.ones(len(case), dtype=bool)
        # The likeliest sources go first, as one that fails alone settles its receiver. A few are done in one go.
        for chosen in (share == bounds.largest[case], share > 3, True) if len(case) > _FEW else (True,):
            at = np.flatnonzero(waiting & chosen & open_[case])
            share[at], waiting[at] = self._exact(subjects, sources, case[at], bounds.source[at], context), False
            open_ &= bounds.totals + rest > 1
            open_[case[at[share[at] > 1]]] = False
        suspects = np.flatnonzero(open_)
        for start in range(0, len(suspects), _SUMS_AT_ONCE):
            some = suspects[start : start + _SUMS_AT_ONCE]
            at = np.flatnonzero(~waiting & np.isin(case, some))
            known = Shares(subjects.take(some), some.searchsorted(case[at]), bounds.source[at], share[at])
            yield from self.shares(known.cases, sources, context, known)

    def breaks(self, shares: Shares) -> BoolArray:
        return shares.broken_together

    def touched(self, subjects: Group, edited: Sequence[Group], context: Context) -> BoolArray:
        found = np.zeros(len(subjects), dtype=bool)
        for sources in edited:
            for block in self._bounds(subjects, sources, _TOUCHED_DB, context):
                found[block.here] |= (block.excess_db > _TOUCHED_DB).any(axis=1)
        return found

    def additions(
        self, subjects: Group, sources: Group, newcomers: Group, context: Context
    ) -> Iterator[tuple[FloatArray, Shares]]:
        """Yield the existing totals, and the new sources' exact shares where their bounds exceed what is left."""
        added, _ = self._above(subjects, newcomers, _NEWCOMER_DB, context)
        reached, case = np.unique(added.case, return_inverse=True)
        present = next(self.shares(subjects.take(reached), sources, context))
        at = np.flatnonzero(added.share > self.left(present.totals)[case])
        share = self._exact(subjects, newcomers, added.case[at], added.source[at], context)
        yield present.totals, Shares.of(present.cases, case[at], added.source[at], share)

    def explain(self, station: Group, context: Context) -> Working:
        _, sources = self.worst_case(station, context)
        criterion = self.singles[0].receiver(station).criteria[0]
        within, percent = working.measured(criterion)
        limit = Term(f"Limit, for {percent}", first(criterion.limit_dbw), "dBW", first(criterion.clause))
        whole = f"Interference in {within}, for {percent}"
        terms = sources.terms(station.stations, limit, whole, "{percent} % of the sum", _NAMED)
        if len(rest := sources.shares[_NAMED:]):
            terms.insert(-1, share_term(f"From {count(len(rest), 'other')}", rest.sum(), limit))
        return Working(
            self.sentence(station, {SOURCES: sources}, context),
            [*terms, limit, sources.margin],
            list(_advice(station, sources)),
            notes=["Long-term levels add as powers. Short-term ones seldom coincide, so each is judged alone."],
        )


def _advice(station: Group, sources: Sources) -> Iterator[Advice]:
    """Advise a power cut at as few sources as possible, or shielding. Both leave `BOUNDED_SHARE` to spare."""
    table, total = station.stations, sources.total + BOUNDED_SHARE
    kinds = map(table.kind, sources.rows[:100].tolist())
    able = sources.take([at for at, kind in enumerate(kinds) if powers.needed_by(kind)])
    running = np.cumsum(able.shares)
    if len(enough := np.flatnonzero(total - running < 0.7)):
        taken, each = running[enough[0]], [Group.of(table, row) for row in able.rows[: enough[0] + 1].tolist()]
        cut_db = rounded_up(first(link.db(taken / (1 - total + taken))), 0.5)
        whom = each[0].name if len(each) == 1 else f"the {len(each)} largest sources"
        lowered = {one.id: powers.lowered(one, cut_db)[one.id] for one in each}
        yield Advice(f"Lower the power of {whom} by {number(cut_db)} dB.", lowered)
    if not any(stations.is_aloft(table.kind(row)) for row in sources.rows.tolist()):
        yield from more_shielding(station, rounded_up(first(link.db(total)), 0.5))
