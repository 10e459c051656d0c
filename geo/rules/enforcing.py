"""A rule's answer with its conditions enforced. Pairs, contours, sums, siting and advice all come through here."""

import numpy as np

from geo.rules.base import Context, PairRule
from geo.rules.conditions import Covered, OnPair
from geo.rules.ground import over_ground
from geo.rules.groups import Pairs
from geo.rules.solution import Solution


def enforced(rule: PairRule, pairs: Pairs, context: Context) -> Solution:
    solution = rule.solve(pairs, context)
    for condition in rule.conditions:
        if isinstance(condition, Covered) and len(at := np.flatnonzero(condition.broken(pairs, solution, context))):
            other = condition.model(pairs.take(at), solution.part(at), context)
            solution = solution.joined(other, at, pairs.distance_km)
    if rule.follows_terrain(context) and solution.budget:
        solution = over_ground.over_terrain(rule, pairs, solution, context)
    solution = rule.conclude(pairs, solution, context)
    for condition in rule.conditions:
        if isinstance(condition, OnPair) and (broken := condition.broken(pairs, solution, context)).any():
            flags = solution.warnings if condition.level == "warning" else solution.unassessed
            flags[condition.outside] = broken
    return solution
