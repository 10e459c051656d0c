"""Judge pairs under one rule and one method."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from geo.base.arrays import BoolArray
from geo.rules.base import Context, PairRule, Solution, Term
from geo.rules.groups import Group, Pairs

Level = Literal["conflict", "violation", "not_assessed", "warning"]
LEVELS: tuple[Level, ...] = get_args(Level)
Outcome = tuple[Level, str]
"""A level, and its message if it has one."""

CONFLICT: Outcome = ("conflict", "")
FAILS_CALCULATION: Outcome = ("warning", "the pair passes the threshold distance but fails the calculated one")


@dataclass(frozen=True)
class Verdicts:
    solution: Solution
    outcomes: dict[Outcome, BoolArray]

    @property
    def conflict(self) -> BoolArray:
        return self.outcomes[CONFLICT]


def reach_km(rule: PairRule, victims: Group, interferers: Group, context: Context) -> float:
    reach = rule.reach_km(victims, interferers, context)
    return max(reach, rule.threshold_km or 0) if rule.method_used(context) == "threshold" else reach


def solve(rule: PairRule, pairs: Pairs, context: Context) -> Solution:
    """The required distance by the context's method."""
    if rule.threshold_km and rule.method_used(context) == "threshold":
        term = Term("Threshold distance", rule.threshold_km, "km", rule.reference)
        return Solution(np.full(len(pairs), float(rule.threshold_km)), rule.reference, [term])
    solution = rule.solve(pairs, context)
    if rule.co_channel and context.method != "threshold" and (apart := pairs.channels_apart()).any():
        solution.required_km = np.where(apart, 0.0, solution.required_km)
        if solution.failing is not None:
            solution.failing = solution.failing & ~apart
        for flags in (solution.warnings, solution.unassessed):
            flags.update({message: mask & ~apart for message, mask in flags.items()})
    return solution


def judge(rule: PairRule, pairs: Pairs, context: Context) -> Verdicts:
    solution = solve(rule, pairs, context)
    conflict = pairs.distance_km < solution.required_km if solution.failing is None else solution.failing
    outcomes = {CONFLICT: conflict}
    outcomes |= {("warning", message): mask for message, mask in solution.warnings.items()}
    outcomes |= {("not_assessed", message): mask & ~conflict for message, mask in solution.unassessed.items()}
    if rule.method_used(context) == "threshold" and len(passing := np.flatnonzero(~conflict)):
        outcomes[FAILS_CALCULATION] = np.zeros(len(pairs), dtype=bool)
        calculated = judge(rule, pairs.take(passing), replace(context, method="calculated"))
        outcomes[FAILS_CALCULATION][passing] = calculated.conflict
    return Verdicts(solution, outcomes)
