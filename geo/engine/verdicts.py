"""Judge pairs under one rule and one method."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.base.text import km
from geo.rules.base import Context, PairRule
from geo.rules.conditions import OnPair, OnPath
from geo.rules.groups import Group, Pairs
from geo.rules.reference_pair import worked
from geo.rules.solution import Solution, Term, first

Level = Literal["conflict", "violation", "not_assessed", "warning", "clear"]
LEVELS: tuple[Level, ...] = ("conflict", "violation", "not_assessed", "warning")
"""The levels that an assessment lists. Clear pairs are not listed."""
Outcome = tuple[Level, str]
"""A level, and its message if it has one."""

CONFLICT: Outcome = ("conflict", "")
FAILS_CALCULATION: Outcome = ("warning", "the pair passes the threshold distance but fails the calculated one")


@dataclass(frozen=True)
class Verdicts:
    solution: Solution
    outcomes: dict[Outcome, BoolArray]
    needed_km: FloatArray
    """The distance needed to be clear. Beyond a threshold it is the calculated one, if that exceeds `reference_km`."""
    margin_db: FloatArray
    """Each pair's calculated margin, also for those that pass a threshold; NaN where no budget was worked out."""

    @property
    def conflict(self) -> BoolArray:
        return self.outcomes[CONFLICT]


def reach_km(rule: PairRule, victims: Group, interferers: Group, context: Context) -> float:
    reach = rule.reach_km(victims, interferers, context)
    return max(reach, rule.threshold_km or 0) if rule.method_used(context) == "threshold" else reach


def solve(rule: PairRule, pairs: Pairs, context: Context) -> Solution:
    """Return the required distances by the context's method, and flag the pairs that break the rule's conditions."""
    if rule.threshold_km and rule.method_used(context) == "threshold":
        term = Term("Threshold distance", rule.threshold_km, "km", rule.reference)
        return Solution(np.full(len(pairs), float(rule.threshold_km)), rule.reference, [term])
    solution = rule.solve(pairs, context)
    for item in rule.conditions:
        tested = rule.method_used(context) in item.methods and (pairs.placed or not isinstance(item, OnPath))
        if isinstance(item, OnPair) and tested and (broken := item.broken(pairs, solution, context)).any():
            flags = solution.warnings if item.level == "warning" else solution.unassessed
            flags[item.outside] = broken | flags.get(item.outside, False)
    return solution


@cache
def reference_km(rule: PairRule) -> float:
    """Return the calculated distance for the reference stations, or the threshold if that is more."""
    sides = [{"system": party.systems[0]} if party.systems else {} for party in (rule.victim, rule.interferer)]
    return max(first(worked(rule, sides[0], sides[1]).required_km), rule.threshold_km or 0) + 1e-6


def clear_beyond(rule: PairRule, pairs: Pairs, context: Context) -> Solution:
    """Solve for the distance that each pair needs to be clear.

    It may exceed that of `solve`, because a pair with no conflict can still be not assessed.
    """
    solution = solve(rule, pairs, context)
    if rule.method_used(context) != "threshold":
        return replace(solution, required_km=solution.clear_km)
    own = clear_beyond(rule, pairs, replace(context, method="calculated"))
    return replace(
        own, required_km=np.where(own.required_km > reference_km(rule), own.required_km, solution.required_km)
    )


def judge(rule: PairRule, pairs: Pairs, context: Context) -> Verdicts:
    """Return the pairs' verdicts: which conflict, which cannot be assessed, and which deserve a warning."""
    solution = solve(rule, pairs, context)
    conflict = solution.fails(pairs.distance_km)
    outcomes = {CONFLICT: conflict}
    outcomes |= {("warning", message): mask for message, mask in solution.warnings.items()}
    outcomes |= {("not_assessed", message): mask & ~conflict for message, mask in solution.unassessed.items()}
    verdicts = Verdicts(solution, outcomes, solution.clear_km, solution.figure("margin_db"))
    if rule.method_used(context) != "threshold" or not len(passing := np.flatnonzero(~conflict)):
        return verdicts
    own = judge(rule, pairs.take(passing), replace(context, method="calculated"))
    return _past_threshold(rule, pairs, verdicts, passing, own)


def _past_threshold(rule: PairRule, pairs: Pairs, verdicts: Verdicts, passing: IntArray, own: Verdicts) -> Verdicts:
    """Check by calculation the pairs that pass a threshold.

    A threshold assumes the reference stations, so it clears no pair that needs more than they do.
    """
    needs_more = own.needed_km > reference_km(rule)
    printed = km(rule.threshold_km or 0)
    doubt = f"it is beyond the printed {printed}, but its values or its path need more than the reference stations do"
    fails = own.conflict | (pairs.distance_km[passing] < own.needed_km) & (own.needed_km > own.solution.required_km)
    found = {outcome: mask & ~fails for outcome, mask in own.outcomes.items() if outcome != CONFLICT}
    found |= {FAILS_CALCULATION: fails & ~needs_more, ("not_assessed", doubt): fails & needs_more}
    outcomes, needed_km = dict(verdicts.outcomes), verdicts.needed_km.copy()
    for outcome, mask in found.items():
        outcomes[outcome] = np.zeros(len(pairs), dtype=bool)
        outcomes[outcome][passing] = mask
    needed_km[passing[needs_more]] = own.needed_km[needs_more]
    verdicts.margin_db[passing] = own.margin_db
    return Verdicts(verdicts.solution, outcomes, needed_km, verdicts.margin_db)
