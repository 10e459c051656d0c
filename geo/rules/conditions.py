"""The conditions under which a rule is valid. The engine enforces them, and the docs list them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from geo.base.arrays import BoolArray
from geo.rules.context import Context
from geo.rules.groups import Group, Pairs
from geo.rules.solution import Solution


@dataclass(frozen=True, kw_only=True)
class Condition:
    inside: str
    """What must hold, as the docs list it: "An effective height of at most 3 000 m"."""
    outside: str
    """The message for a station or pair that breaks it, in lower case: "its height is above ..."."""
    level: Literal["not_assessed", "warning"] = "not_assessed"
    """The level to report. Use a warning only if the result errs on the safe side, or rests on a printed figure."""
    methods: tuple[str, ...] = ("threshold", "calculated", "modelled")
    """The methods under which it is tested."""


@dataclass(frozen=True, kw_only=True)
class OnStation(Condition):
    kind: str
    broken: Callable[[Group, Context], BoolArray]


@dataclass(frozen=True, kw_only=True)
class OnPair(Condition):
    """A condition on a pair, or on a bearing of a contour. It is tested after every model has run."""

    broken: Callable[[Pairs, Solution, Context], BoolArray]


@dataclass(frozen=True, kw_only=True)
class OnPath(OnPair):
    """A condition on the path between two stations. A contour has no such path, so it is not tested there."""


def in_doubt(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    """Flag the pairs nearer than `Solution.doubt_km`, within which a rule cannot call a pair clear."""
    return pairs.distance_km < (0 if solution.doubt_km is None else solution.doubt_km)
