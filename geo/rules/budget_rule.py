"""Rules defined by an interference budget: an emitter, a receiver's criteria and the path models between them.

The margins and the required distances are derived from those three.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray, distinct
from geo.radio.antennas import Isotropic
from geo.radio.budget import Emitter, Receiver
from geo.radio.searches import Margins, crossing_km
from geo.rules.aggregate import SUMMED_WITHIN_DB
from geo.rules.base import OURS, PairRule, Wording
from geo.rules.context import Context
from geo.rules.ends import Ends
from geo.rules.groups import Bearings, Group, Pairs
from geo.rules.solution import Solution, Term

_LEAST_SHORT_DB = 1e-6
_TOO_STRONG = (
    "{interferer} {verb} {distance} {preposition} {victim}, and its signal there is {over} dB too strong. "
    "On this bearing it could disturb reception from as far as {required}."
)


class PathModel:
    """Turns a budget into a margin and a required distance: a propagation model, or a printed distance formula."""

    def solve(self, ends: Ends, context: Context) -> Solution:
        """Return the required distances, with the margin at each pair's own distance as the figure "margin_db"."""
        raise NotImplementedError

    def reach_km(self, ends: Ends, context: Context) -> FloatArray:
        """Return for each pair a distance beyond which it passes, also with lower antennas."""
        return self.solve(ends, context).required_km

    def is_available(self, context: Context) -> bool:
        return True

    def concerns(self, ends: Ends, context: Context) -> BoolArray:
        """Mark the pairs that need solving. A slow model leaves out those beyond its reach."""
        return np.ones(len(ends), dtype=bool)

    def judge(self, ends: Ends, among: BoolArray, so_far: Solution, context: Context) -> Solution:
        """Apply this model to the pairs in `among`, and keep the stricter of its result and `so_far`."""
        at = np.flatnonzero(among)
        if len(at) and (kept := self.concerns(some := ends if among.all() else ends.take(at), context)).any():
            found = self.solve(some if kept.all() else some.take(kept), context)
            return so_far.joined(found, at[kept], ends.pairs.distance_km)
        return so_far

    def notes(self, solution: Solution) -> list[str]:
        """Return remarks on one pair, for its working."""
        return []


def crossing(
    pairs: Pairs, margin_db: Callable[..., FloatArray], inputs: Sequence[FloatArray], longest_km: float
) -> tuple[FloatArray, FloatArray]:
    """Return the distance at which each pair's margin reaches zero, and its margin at its actual distance.

    `margin_db(distance_km, *inputs)` must rise with distance. Pairs with the same inputs share one search.
    """

    def margins(some: IntArray) -> Margins:
        own = [column[at[firsts[some]]] for column in inputs]
        return lambda distance_km: margin_db(distance_km, *own)

    apart_km, found_km = pairs.distance_km, np.zeros(len(pairs))
    own_db = margin_db(apart_km, *inputs)
    if len(at := np.flatnonzero(pairs.wants_distance(own_db < 0))):
        firsts, back = distinct(*(column[at] for column in inputs))
        found_km[at] = crossing_km(margins, np.full(len(firsts), longest_km))[back]
    return np.where(own_db < 0, np.maximum(found_km, apart_km + 1e-6), np.minimum(found_km, apart_km)), own_db


@dataclass(frozen=True)
class Use:
    """A model, and the pairs that it judges."""

    model: PathModel
    where: Callable[[Ends], BoolArray] | None = None
    inside: str = ""
    """For a fallback, the valid range of the Recommendation's own model, as the docs list it."""
    outside: str = ""
    """For a fallback, the name of the model that judges the pairs outside that range."""


@dataclass(frozen=True, kw_only=True, eq=False)
class BudgetRule(PairRule):
    models: Mapping[str, tuple[Use, ...]]
    """The path models for `calculated`, and for `modelled` if they differ. The strictest of a method's decides."""

    def emitter(self, stations: Group) -> Emitter:
        raise NotImplementedError

    def receiver(self, stations: Group) -> Receiver:
        raise NotImplementedError

    def ends(self, pairs: Pairs, context: Context) -> Ends:
        """Build each pair's budget from its emitter and receiver. An azimuth of NaN asks for the worst bearing."""
        emitter, receiver = self.emitter(pairs.interferer), self.receiver(pairs.victim)
        frequency_mhz = emitter.channel.centre_mhz
        return Ends(pairs, emitter, receiver, frequency_mhz, receiver.height_m, rejection_db=self.rejection_db(pairs))

    def ends_round(self, bearings: Bearings, context: Context) -> Ends:
        """Build the budget between the station at a contour's centre and its reference partner, on each bearing."""
        return self.ends(bearings, context)

    def _ends(self, pairs: Pairs, context: Context) -> Ends:
        return self.ends_round(pairs, context) if isinstance(pairs, Bearings) else self.ends(pairs, context)

    def over_ground(self, pairs: Pairs) -> Ends | None:
        return self._ends(pairs, Context("calculated")) if "modelled" in self.models else None

    def review(self, ends: Ends, solution: Solution, context: Context) -> None:
        """Adjust the pairs' verdicts after the path models have run. This is not called for contours."""

    def terms(self, ends: Ends) -> list[Term]:
        """Return the lines of the working that come before the path's."""
        return []

    def _available(self, method: str, context: Context) -> tuple[Use, ...]:
        listed = self.models.get(method, self.models["calculated"])
        return tuple(use for use in listed if use.model.is_available(context))

    def can_model(self, context: Context) -> bool:
        return self._available("modelled", context) != self.models["calculated"]

    def uses(self, context: Context) -> tuple[Use, ...]:
        return self._available(self.method_used(context), context)

    @property
    def fallbacks(self) -> Iterator[Use]:
        return (use for uses in self.models.values() for use in uses if use.inside)

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        solution = self._solved(ends := self._ends(pairs, context), self.uses(context), context)
        if pairs.placed:
            self.review(ends, solution, context)
        return solution

    def as_printed(self, pairs: Pairs, context: Context) -> Solution:
        own = tuple(use for use in self.uses(context) if not use.inside)
        return self._solved(self._ends(pairs, context), own, context)

    def margins(self, pairs: Pairs, context: Context) -> Solution:
        """Work out every pair's margin, with no search for distances."""
        return self.solve(replace(pairs, effort="margin"), context)

    def margin_db(self, pairs: Pairs, context: Context) -> FloatArray:
        return self.margins(pairs, context).figures["margin_db"]

    def margin_of(self, ends: Ends, context: Context) -> FloatArray:
        """Return the margins of budgets that the caller has altered, for example to try another channel."""
        quick = replace(ends, pairs=replace(ends.pairs, effort="margin"))
        return self._solved(quick, self.uses(context), context).figures["margin_db"]

    def _solved(self, ends: Ends, uses: tuple[Use, ...], context: Context) -> Solution:
        pairs, everywhere = ends.pairs, np.ones(len(ends), dtype=bool)
        solution = Solution.unjudged(len(pairs))
        for use in uses:
            solution = use.model.judge(ends, use.where(ends) if use.where else everywhere, solution, context)
        # A distance formula may round, or stop at a longest distance. The margin's sign follows the verdict.
        margin_db, fails = solution.figures["margin_db"], solution.fails(pairs.distance_km)
        margin_db = np.where(fails, np.minimum(margin_db, -_LEAST_SHORT_DB), np.maximum(margin_db, 0))
        figures = solution.figures | {"margin_db": margin_db}
        return replace(solution, terms=[*self.terms(ends), *solution.terms], figures=figures, ends=ends)

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        """Return an upper bound on the distance at which any of these pairs matters.

        It takes the strongest interferer, at both the greatest and the least height, on each victim's worst bearing.
        """
        sent, size = self.emitter(interferers), 2 * len(victims)
        strongest_dbw_mhz = np.max(sent.density_dbw_mhz + sent.antenna.greatest_dbi())
        unknown_deg, twice = np.full(size, np.nan), victims.take(np.arange(size) // 2)
        ends = self.ends(Bearings.round("victim", twice, interferers.repeated(size), unknown_deg, unknown_deg), context)
        heights_m = np.resize([np.max(sent.height_m), np.min(sent.height_m)], size)
        emitter = Emitter(heights_m, np.full(size, strongest_dbw_mhz), ends.emitter.channel, Isotropic(0.0))
        worst = replace(ends, emitter=emitter, receiver=replace(ends.receiver, loss_db=0), rejection_db=np.zeros(size))
        # The first model's reach also covers the sources that pass alone but count toward an aggregate.
        louder = replace(worst, rejection_db=np.full(size, -SUMMED_WITHIN_DB * self.warns_of_sums))
        uses = (use for use in self.uses(context) if not use.where or use.where(worst).any())
        reaches_km = (use.model.reach_km(worst if at else louder, context) for at, use in enumerate(uses))
        return float(max(map(np.max, reaches_km)))

    def wording(self, victims: Group, interferers: Group, figures: Mapping[str, Column]) -> Wording:
        return Wording([(self.in_decibels(figures), _TOO_STRONG)])

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        return list(dict.fromkeys(note for use in self.uses(context) for note in use.model.notes(solution)))


def rejection_term(ends: Ends) -> Term:
    shown_db = np.where(ends.at_horizon.rejection_db[0] > 0, ends.at_horizon.rejection_db[0], np.nan)
    return Term("Less, for a separate channel", shown_db, "dB", f"as stated, or RR Appendix 3; {OURS}")
