"""Aggregate interference: sum many sources at a receiver, rank them, and find the headroom that is left.

A receiver's allowance is the most interference that it may receive. A share is one source's interference as a fraction
of that, so shares add as powers and a sum over 1 breaks the limit.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.base.text import count, number
from geo.radio import link
from geo.rules.base import Check, Context, Party, StationRule
from geo.rules.groups import Group
from geo.rules.solution import Term, fill, first
from geo.study.stations import Stations

SOURCES = "sources"
"""The name of the figure that holds the `Sources` of an aggregate violation."""
SUMMED_WITHIN_DB = 15.0
"""A single-entry rule counts a source toward the aggregate if it passes by less than this margin."""
_ALL = 1 + 1e-9  # Rounding error must not fail a sum that is exactly on the limit.
_MOST_KEPT = 1000


@dataclass(frozen=True, eq=False)
class Sources:
    """The sources of one sum, largest first, with their shares."""

    rows: IntArray
    shares: FloatArray
    total: float
    count: int

    def take(self, index: Any) -> "Sources":
        """Keep some of the sources. The total and the count remain those of them all."""
        return replace(self, rows=self.rows[index].copy(), shares=self.shares[index].copy())

    def renumbered(self, new_row: IntArray) -> "Sources":
        """Renumber the sources to their rows in an edited table, dropping any that were deleted."""
        return replace(self, rows=new_row[self.rows]).take(new_row[self.rows] >= 0)

    @property
    def main(self) -> IntArray:
        """The rows of the largest source, and of any that takes at least a tenth of the allowance."""
        return self.rows[self.shares >= min(0.1, self.shares[0])]

    @property
    def excess_db(self) -> float:
        return float(link.db(self.total))

    def terms(self, stations: Stations, limit: Term, whole: str, clause: str, named: int = 5) -> list[Term]:
        """Give the working: a line for each of the largest sources, and one labelled `whole` for them all.

        The sources' `clause` may hold {percent}, for each one's part of the sum.
        """
        each = zip(stations.names[self.rows[:named]], self.shares, strict=False)
        parts = ((name, share, clause.format(percent=number(100 * share / self.total, 0))) for name, share in each)
        lines = [share_term(f"From {name}", share, limit, text) for name, share, text in parts]
        return [*lines, share_term(whole, self.total, limit)]

    @property
    def margin(self) -> Term:
        return Term("Margin", -self.excess_db, "dB", "limit less sum")


def share_term(label: str, share: float, limit: Term, clause: str = "power sum") -> Term:
    """Show a share as a level in the limit's own unit, which is a percentage or is in decibels."""
    level = limit.value * share if limit.unit == "%" else limit.value + first(link.db(share))
    return Term(label, level, limit.unit, clause)


@dataclass(frozen=True)
class Shares:
    """Each source's share in several sums. Each sum is a case, which is one receiver in one situation."""

    cases: Group
    case: IntArray
    source: IntArray
    share: FloatArray
    figures: Mapping[str, Any] = field(default_factory=dict)
    """Further results of the situation, which go with a violation into tables and JSON."""

    @classmethod
    def of(cls, cases: Group, case: IntArray | int, source: IntArray, share: FloatArray) -> "Shares":
        """Build the table from the shares that are above zero."""
        adds = share > 0
        return cls(cases, np.broadcast_to(case, len(adds))[adds], source[adds], share[adds])

    @property
    def totals(self) -> FloatArray:
        return np.bincount(self.case, self.share, minlength=len(self.cases)).astype(float)

    @property
    def largest(self) -> FloatArray:
        largest = np.zeros(len(self.cases))
        np.maximum.at(largest, self.case, self.share)
        return largest

    @property
    def broken(self) -> BoolArray:
        return self.totals > _ALL

    @property
    def broken_together(self) -> BoolArray:
        """A mask of the cases whose sum exceeds the allowance although no single source does."""
        return self.broken & (self.largest <= 1)

    def ranked(self, chosen: IntArray, sources: Group) -> Iterator[Sources]:
        """Yield the sources of each chosen case, largest first."""
        order = np.argsort(self.case, kind="stable")
        for start, end in self.case[order].searchsorted([chosen, chosen + 1]).T.tolist():
            own = order[start:end]
            own = own[np.argsort(-self.share[own], kind="stable")]
            yield Sources(sources.rows[self.source[own]], share := self.share[own], float(share.sum()), len(own))


def only_together(victims: Group, margin_db: FloatArray) -> FloatArray:
    """Return each pair's total share at its victim, if the aggregate fails and no single pair does; otherwise 0."""
    _, firsts, case = np.unique(victims.rows, return_index=True, return_inverse=True)
    shares = Shares(victims.take(firsts), case, np.arange(len(case)), np.nan_to_num(link.linear(-margin_db)))
    return np.where(shares.broken_together, shares.totals, 0)[case]


@dataclass(frozen=True, kw_only=True, eq=False)
class AggregateRule(StationRule):
    """A rule that limits the aggregate interference from many sources at one station.

    A subclass implements `shares`. Its violations, their sentences, the headroom and the clear places follow from that.
    """

    sources: tuple[Party, ...]
    words: str
    """The sentence of a violation. It may hold {station}, {over} in dB, {count} and the {largest} sources."""
    noun: str = "transmitter"
    """The noun for a source, as used in {count}."""
    named: int = 0
    """How many sources {largest} names."""
    left_when_broken: ClassVar[float]
    """The share that a new source may still take when the existing ones have used up the allowance."""

    @property
    def parties(self) -> tuple[Party, ...]:
        return (self.subject, *self.sources)

    def shares(self, subjects: Group, sources: Group, context: Context) -> Iterator[Shares]:
        """Yield the sources' shares, once for each situation in which the sum must hold."""
        raise NotImplementedError

    def suspects(self, subjects: Group, sources: Group, context: Context) -> Iterator[Shares]:
        """Yield the shares of the sums that may exceed the limit. A rule with a quick bound can skip the others."""
        return self.shares(subjects, sources, context)

    def breaks(self, shares: Shares) -> BoolArray:
        """Return the cases that are violations."""
        return shares.broken

    def additions(
        self, subjects: Group, sources: Group, newcomers: Group, context: Context
    ) -> Iterator[tuple[FloatArray, Shares]]:
        """Yield for each situation the existing sources' totals, and the shares that new sources would add."""
        present, added = (self.shares(subjects, each, context) for each in (sources, newcomers))
        return zip((shares.totals for shares in present), added, strict=True)

    def sources_in(self, stations: Stations) -> Group:
        """Return all the sources as one group. If they are of several kinds, it has that of the first."""
        groups = [party.select(stations) for party in self.sources]
        return replace(groups[0], rows=np.concatenate([each.rows for each in groups])) if groups[1:] else groups[0]

    def _check(self, subjects: Group, sources: Group, context: Context) -> Check:
        """Find each subject's largest sum that breaks its allowance."""
        size, place = len(subjects), np.empty(len(subjects.stations), dtype=np.intp)
        place[subjects.rows], worst, figures = np.arange(size), np.ones(size), {SOURCES: np.full(size, None)}
        for shares in self.suspects(subjects, sources, context):
            totals, places = shares.totals, place[shares.cases.rows]
            np.maximum.at(worst, places[over := np.flatnonzero(self.breaks(shares))], totals[over])
            over = over[totals[over] == worst[places[over]]]
            for at, found in zip(places[over].tolist(), shares.ranked(over, sources), strict=True):
                figures[SOURCES][at] = found.take(slice(_MOST_KEPT)) if found.count > _MOST_KEPT else found
                fill(figures, size, at, shares.figures)
        return Check(worst > 1, figures={"margin_db": -link.db(worst), **figures})

    def check(self, stations: Group, context: Context) -> Check:
        return self._check(stations, self.sources_in(stations.stations), context)

    def left(self, totals: FloatArray) -> FloatArray:
        """Return the share of each allowance that is left for a new source."""
        return np.where(totals < 1, 1 - totals, self.left_when_broken)

    def headroom_db(self, subjects: Group, sources: Group, newcomers: Group, context: Context) -> FloatArray:
        """Return how much stronger each new source, added alone, could be before an allowance is used up."""
        headroom_db = np.full(len(newcomers), np.inf)
        for totals, added in self.additions(subjects, sources, newcomers, context):
            np.minimum.at(headroom_db, added.source, link.db(self.left(totals)[added.case] / added.share))
        return headroom_db

    def clear_places(self, places: Group, others: Stations, context: Context) -> BoolArray:
        """Mark the places where a station would neither cause an aggregate violation nor suffer one."""
        station = places.take(slice(1))
        if any(party.holds(station) for party in self.sources):
            return self.headroom_db(self.subject.select(others), self.sources_in(others), places, context) >= 0
        if self.subject.holds(station):
            return ~self._check(places, self.sources_in(others), context).failing
        return np.ones(len(places), dtype=bool)

    def worst_case(self, station: Group, context: Context) -> tuple[Group, Sources]:
        """Return a station in the situation with its largest sum, and all the sources of that sum."""
        sources = self.sources_in(station.stations)
        options = (shares for shares in self.shares(station, sources, context) if len(shares.cases))
        shares = max(options, key=lambda option: option.totals.max())
        case = shares.totals.argmax(axis=0, keepdims=True)
        return shares.cases.take(case), next(shares.ranked(case, sources))

    def sentence(self, station: Group, figures: Mapping[str, Any], context: Context) -> str:
        sources: Sources = figures[SOURCES]
        named = zip(station.stations.names[sources.rows[: self.named]], sources.shares, strict=False)
        largest = ", ".join(f"{name} ({number(100 * share / sources.total, 0)} %)" for name, share in named)
        over, counted = number(sources.excess_db), count(sources.count, self.noun)
        return self.words.format(station=station.name, over=over, count=counted, largest=largest, **figures)
