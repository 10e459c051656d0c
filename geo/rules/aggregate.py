"""Rules that add up the interference from many stations."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.earth.neighbours import neighbours
from geo.rules.base import Check, Context, Party, StationRule
from geo.rules.groups import Group, Pairs

SOURCES = "sources"
"""The figure of a violation that holds its `Sources`, where the rule keeps them."""
SUMMED_WITHIN_DB = 15.0
"""A rule that works one source at a time adds up those that pass by less than this."""
_NEGLIGIBLE_SHARE = 1e-3
_MOST_KEPT, _PAIRS_AT_ONCE = 1000, 200_000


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

    @property
    def largest(self) -> FloatArray:
        largest = np.zeros(len(self.cases))
        np.maximum.at(largest, self.case, self.share)
        return largest


def only_together(victims: Group, margin_db: FloatArray) -> FloatArray:
    """Return for each pair its victim's sum, where that breaks the allowance and no pair does alone; otherwise 0."""
    _, firsts, case = np.unique(victims.rows, return_index=True, return_inverse=True)
    shares = Shares(victims.take(firsts), case, np.arange(len(case)), np.nan_to_num(10 ** (-margin_db / 10)))
    return np.where((shares.totals > 1 + 1e-9) & (shares.largest <= 1), shares.totals, 0)[case]


@dataclass(frozen=True, eq=False)
class Sources:
    """The largest sources of a sum that is broken, largest first, with their shares of the allowance."""

    rows: IntArray
    shares: FloatArray
    total: float
    count: int

    @classmethod
    def of(cls, rows: IntArray, shares: FloatArray) -> "Sources":
        order = np.argsort(-shares, kind="stable")[:_MOST_KEPT]
        return cls(rows[order], shares[order], float(shares.sum()), len(rows))

    def renumbered(self, new_row: IntArray) -> "Sources":
        """Follow the stations to their rows in a later table, less any that were deleted."""
        kept = new_row[self.rows] >= 0
        return Sources(new_row[self.rows[kept]], self.shares[kept], self.total, self.count)

    @property
    def main(self) -> IntArray:
        """The rows of the largest source, and of any that takes a tenth of the allowance."""
        return self.rows[self.shares >= min(0.1, self.shares[0])]


@dataclass(frozen=True, kw_only=True, eq=False)
class AggregateRule(StationRule):
    """A rule that limits the summed interference from many sources at one station."""

    source: Party
    needs_several: bool = False
    """Whether the allowance is not for one source alone."""

    @property
    def parties(self) -> tuple[Party, ...]:
        return (self.subject, self.source)

    def cases(self, subjects: Group) -> Iterator[Group]:
        """Yield the subjects, once for each situation in which the sum must hold."""
        yield subjects

    def reach_km(self, subjects: Group, sources: Group) -> float:
        raise NotImplementedError

    def share(self, pairs: Pairs, context: Context) -> FloatArray:
        raise NotImplementedError

    def shares(self, cases: Group, sources: Group, context: Context) -> Shares:
        return next(self._shares([cases], sources, context))

    def _shares(self, situations: Iterable[Group], sources: Group, context: Context) -> Iterator[Shares]:
        """Yield the shares in each situation. Those at the same places, one after the other, share their geometry."""
        last, pairs, case, source = np.empty(0), None, np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp)
        for cases in situations:
            reach_km = self.reach_km(cases, sources) if len(cases) and len(sources) else 0
            if not np.array_equal(last, last := np.r_[reach_km, cases.lat, cases.lon]):
                case, source = neighbours(cases.earth_centred_km, sources.earth_centred_km, reach_km)
                pairs = Pairs.between(cases.take(case), sources.take(source))
            share = self.share(replace(pairs, victim=cases.take(case)), context) if pairs else np.empty(0)
            yield Shares(cases, case[share > 0], source[share > 0], share[share > 0])

    def check(self, stations: Group, context: Context) -> Check:
        found = self._broken_sums(stations, self.source.select(stations.stations), context)
        blamed = np.array([found.get(row) for row in stations.rows.tolist()], dtype=object)
        totals = np.array([each.total if each else 1 for each in blamed.tolist()])
        return Check(totals > 1, figures={"margin_db": -10 * np.log10(totals), SOURCES: blamed})

    def overloaded(self, subjects: Group, sources: Group, context: Context) -> BoolArray:
        return np.isin(subjects.rows, list(self._broken_sums(subjects, sources, context)))

    def _broken_sums(self, subjects: Group, sources: Group, context: Context) -> dict[int, Sources]:
        """Return, by row, each subject's largest sum that breaks its allowance."""
        found: dict[int, Sources] = {}
        step = max(_PAIRS_AT_ONCE // max(len(sources), 1), 1)
        for start in range(0, len(subjects), step):
            if len(subjects) > step:
                context.report(start / len(subjects), "Adding up the interference")
            for shares in self._shares(self.cases(subjects.take(slice(start, start + step))), sources, context):
                totals, order, rows = shares.totals, np.argsort(shares.case, kind="stable"), shares.cases.rows
                over = (totals > 1) & ((totals - shares.largest > _NEGLIGIBLE_SHARE) | (not self.needs_several))
                bounds = np.searchsorted(shares.case[order], np.arange(len(rows) + 1))
                for case, row in zip(np.flatnonzero(over).tolist(), rows[over].tolist(), strict=True):
                    if row not in found or totals[case] > found[row].total:
                        own = order[bounds[case] : bounds[case + 1]]
                        found[row] = Sources.of(sources.rows[shares.source[own]], shares.share[own])
        return found

    def headroom_db(self, subjects: Group, sources: Group, newcomers: Group, context: Context) -> FloatArray:
        """Return how much stronger each newcomer, added alone, could be before an allowance is used up."""
        headroom_db = np.full(len(newcomers), np.inf)
        for cases in self.cases(subjects):
            left = 1 - self.shares(cases, sources, context).totals
            left[left < 0] = _NEGLIGIBLE_SHARE  # A sum that others have broken does not bar the whole world.
            added = self.shares(cases, newcomers, context)
            with np.errstate(divide="ignore"):
                np.minimum.at(headroom_db, added.source, 10 * np.log10(left[added.case] / added.share))
        return headroom_db

    def worst_case(self, station: Group, context: Context) -> tuple[Group, Group, FloatArray]:
        """Return the situation with the largest sum, and the sources with their shares, largest first."""
        sources = self.source.select(station.stations)
        options = [self.shares(cases, sources, context) for cases in self.cases(station) if len(cases)]
        shares = max(options, key=lambda option: option.totals.max())
        case = int(shares.totals.argmax())
        members = np.flatnonzero(shares.case == case)
        members = members[np.argsort(-shares.share[members], kind="stable")]
        return shares.cases.take([case]), sources.take(shares.source[members]), shares.share[members]
