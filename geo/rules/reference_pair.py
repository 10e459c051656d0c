"""A rule applied to two reference stations, for the calculators and for checking printed examples."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from geo.rules.base import Context, PairRule
from geo.rules.groups import Bearings, Group
from geo.rules.solution import Solution, first


def worked(
    rule: PairRule,
    victim: Mapping[str, Any] | None = None,
    interferer: Mapping[str, Any] | None = None,
    method: str = "calculated",
) -> Solution:
    """Work a rule for one pair of stations, given by their fields.

    Fields that are not given take their defaults. Arrays sweep a field, and give one result for each value.
    """
    sides = ((rule.victim.kind, victim or {}), (rule.interferer.kind, interferer or {}))
    size = max([np.size(value) for _, values in sides for value in values.values()], default=1)
    groups = [
        Group.reference(kind, **{name: value for name, value in values.items() if not np.ndim(value)})
        .repeated(size)
        .having(**{name: np.asarray(value, dtype=float) for name, value in values.items() if np.ndim(value)})
        for kind, values in sides
    ]
    north = Bearings.round("victim", groups[0], groups[1], np.zeros(size), np.full(size, 180.0))
    return rule.as_printed(north, Context(method))


def term(solution: Solution, key: str) -> float:
    """Return the first pair's value of the term with this key."""
    return float(first(solution.value(key)))
