"""A rule that says what is sent, what may be borne and over which path. Margins and distances follow from that."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray
from geo.radio.antennas import Isotropic
from geo.radio.budget import Emitter, Receiver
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
        """Return the pairs that are worth solving. A slow model leaves out those beyond its reach."""
        return np.ones(len(ends), dtype=bool)

    def judge(self, ends: Ends, among: BoolArray, so_far: Solution, context: Context) -> Solution:
        """Judge some of the pairs by this model too. The stricter answer holds."""
        at = np.flatnonzero(among)
        if len(at) and (kept := self.concerns(some := ends if among.all() else ends.take(at), context)).any():
            found = self.solve(some if kept.all() else some.take(kept), context)
            return so_far.joined(found, at[kept], ends.pairs.distance_km)
        return so_far

    def notes(self, solution: Solution) -> list[str]:
        """Return remarks on one pair, for its working."""
        return []


@dataclass(frozen=True)
class Use:
    """A model, and the pairs that it judges."""

    model: PathModel
    where: Callable[[Ends], BoolArray] | None = None
    inside: str = ""
    """For a fallback, the valid range of the Recommendation's own model, as the docs list it."""
    outside: str = ""
    """And the name of what judges the pairs outside that range."""


@dataclass(frozen=True, kw_only=True, eq=False)
class BudgetRule(PairRule):
    models: Mapping[str, tuple[Use, ...]]
    """For `calculated`, and for `modelled` if that differs. The strictest of a method's models decides."""

    def emitter(self, stations: Group) -> Emitter:
        raise NotImplementedError

    def receiver(self, stations: Group) -> Receiver:
        raise NotImplementedError

    def ends(self, pairs: Pairs, context: Context) -> Ends:
        """Put each pair's emitter and receiver together. An azimuth of NaN asks for the worst bearing."""
        emitter = self.emitter(pairs.interferer)
        receiver = self.receiver(pairs.victim)
        return Ends.of(pairs, emitter, receiver, emitter.channel.centre_mhz, self.rejection_db(pairs))

    def over_ground(self, pairs: Pairs) -> Ends | None:
        return self.ends(pairs, Context("calculated")) if "modelled" in self.models else None

    def terms(self, ends: Ends) -> list[Term]:
        """Return the lines of the working that come before the path's."""
        return []

    def uses(self, context: Context) -> tuple[Use, ...]:
        listed = self.models.get(context.method, self.models["calculated"])
        return tuple(use for use in listed if use.model.is_available(context))

    def is_modelled(self, context: Context) -> bool:
        return self.uses(context) != self.models["calculated"]

    @property
    def fallbacks(self) -> Iterator[Use]:
        return (use for uses in self.models.values() for use in uses if use.inside)

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        return self._solved(pairs, self.uses(context), context)

    def as_printed(self, pairs: Pairs, context: Context) -> Solution:
        return self._solved(pairs, tuple(use for use in self.uses(context) if not use.inside), context)

    def margin_db(self, pairs: Pairs, context: Context) -> FloatArray:
        """Return every pair's margin, with no search for distances."""
        return self.solve(replace(pairs, effort="margin"), context).figures["margin_db"]

    def _solved(self, pairs: Pairs, uses: tuple[Use, ...], context: Context) -> Solution:
        ends, everywhere = self.ends(pairs, context), np.ones(len(pairs), dtype=bool)
        solution = Solution.unjudged(len(pairs))
        for use in uses:
            solution = use.model.judge(ends, use.where(ends) if use.where else everywhere, solution, context)
        # A distance formula may round, or stop at a longest distance. The margin's sign follows the verdict.
        margin_db, fails = solution.figures["margin_db"], solution.fails(pairs.distance_km)
        margin_db = np.where(fails, np.minimum(margin_db, -_LEAST_SHORT_DB), np.maximum(margin_db, 0))
        figures = solution.figures | {"margin_db": margin_db}
        return replace(solution, terms=[*self.terms(ends), *solution.terms], figures=figures, ends=ends)

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        """Put the strongest interferer, at the greatest and the least height, on each victim's worst bearing."""
        sent, size = self.emitter(interferers), 2 * len(victims)
        strongest_dbw_mhz = np.max(sent.density_dbw_mhz + sent.antenna.greatest_dbi())
        unknown_deg, twice = np.full(size, np.nan), victims.take(np.arange(size) // 2)
        ends = self.ends(Bearings.round("victim", twice, interferers.repeated(size), unknown_deg, unknown_deg), context)
        heights_m = np.resize([np.max(sent.height_m), np.min(sent.height_m)], size)
        emitter = Emitter(heights_m, np.full(size, strongest_dbw_mhz), ends.emitter.channel, Isotropic(0.0))
        worst = replace(ends, emitter=emitter, receiver=replace(ends.receiver, loss_db=0), rejection_db=np.zeros(size))
        # The first model is also followed as far as a source can matter to a sum.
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
