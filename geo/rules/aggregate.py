"""Rules that add up the interference from many stations."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.rules.base import Check, Context, Party, StationRule
from geo.rules.groups import Group, Pairs
from geo.rules.neighbours import neighbours

SOURCES = "sources"
"""The figure of a violation that holds its `Sources`, where the rule keeps them."""
_NEGLIGIBLE_SHARE = 1e-3
_MOST_KEPT = 1000


@dataclass(frozen=True)
class Shares:
    """What each source takes of a subject's allowance; 1 is all of it."""

    cases: Group
    case: IntArray
    source: IntArray
    share: FloatArray

    @property
    def totals(self) -> FloatArray:
        return np.bincount(self.case, self.share, minlength=len(self.cases)).astype(float)


@dataclass(frozen=True, eq=False)
class Sources:
    """The largest sources of a sum that is broken, largest first, with their shares of the allowance."""

    rows: IntArray
    shares: FloatArray
    total: float

    @classmethod
    def of(cls, rows: IntArray, shares: FloatArray) -> "Sources":
        order = np.argsort(-shares, kind="stable")[:_MOST_KEPT]
        return cls(rows[order], shares[order], float(shares.sum()))

    def renumbered(self, new_row: IntArray) -> "Sources":
        """Follow the stations to their rows in a later table, less any that were deleted."""
        kept = new_row[self.rows] >= 0
        return Sources(new_row[self.rows[kept]], self.shares[kept], self.total)

    @property
    def main(self) -> IntArray:
        """The rows of the largest source, and of any that takes a tenth of the allowance."""
        return self.rows[self.shares >= min(0.1, self.shares[0])]


@dataclass(frozen=True, kw_only=True, eq=False)
class AggregateRule(StationRule):
    """The sources together must stay within the subject's allowance."""

    source: Party
    needs_several: bool = False
    """Whether the allowance is not for one source alone."""

    @property
    def parties(self) -> tuple[Party, ...]:
        return (self.subject, self.source)

    def cases(self, subjects: Group) -> Iterator[Group]:
        """The subjects, once for each situation in which the sum must hold."""
        yield subjects

    def reach_km(self, subjects: Group, sources: Group) -> float:
        raise NotImplementedError

    def share(self, pairs: Pairs, context: Context) -> FloatArray:
        raise NotImplementedError

    def shares(self, cases: Group, sources: Group, context: Context) -> Shares:
        case = source = np.empty(0, dtype=np.intp)
        share = np.empty(0)
        if len(cases) and len(sources):
            case, source = neighbours(cases.earth_centred_km, sources.earth_centred_km, self.reach_km(cases, sources))
        if len(case):
            share = self.share(Pairs.between(cases.take(case), sources.take(source)), context)
        return Shares(cases, case[share > 0], source[share > 0], share[share > 0])

    def check(self, stations: Group, context: Context) -> Check:
        overload = self._overload(stations, self.source.select(stations.stations), context)
        return Check(overload > 0, figures={"margin_db": -10 * np.log10(np.maximum(overload, 1))})

    def overloaded(self, subjects: Group, sources: Group, context: Context) -> BoolArray:
        return self._overload(subjects, sources, context) > 0

    def _overload(self, subjects: Group, sources: Group, context: Context) -> FloatArray:
        """Each subject's largest sum that breaks its allowance, or 0."""
        by_row = np.zeros(len(subjects.stations))
        for cases in self.cases(subjects):
            shares = self.shares(cases, sources, context)
            totals, largest = shares.totals, np.zeros(len(cases))
            over = totals > 1
            if self.needs_several:
                np.maximum.at(largest, shares.case, shares.share)
                over &= totals - largest > _NEGLIGIBLE_SHARE
            np.maximum.at(by_row, cases.rows[over], totals[over])
        return by_row[subjects.rows]

    def headroom_db(self, subjects: Group, sources: Group, newcomers: Group, context: Context) -> FloatArray:
        """How much stronger each newcomer, added alone to the sources, could be before an allowance is used up."""
        headroom_db = np.full(len(newcomers), np.inf)
        for cases in self.cases(subjects):
            left = 1 - self.shares(cases, sources, context).totals
            left[left < 0] = _NEGLIGIBLE_SHARE  # A sum that others have broken does not bar the whole world.
            added = self.shares(cases, newcomers, context)
            with np.errstate(divide="ignore"):
                np.minimum.at(headroom_db, added.source, 10 * np.log10(left[added.case] / added.share))
        return headroom_db

    def worst_case(self, station: Group, context: Context) -> tuple[Group, Group, FloatArray]:
        """The situation with the largest sum, and the sources with their shares, largest first."""
        sources = self.source.select(station.stations)
        options = [self.shares(cases, sources, context) for cases in self.cases(station) if len(cases)]
        shares = max(options, key=lambda option: option.totals.max())
        case = int(shares.totals.argmax())
        members = np.flatnonzero(shares.case == case)
        members = members[np.argsort(-shares.share[members], kind="stable")]
        return shares.cases.take([case]), sources.take(shares.source[members]), shares.share[members]
