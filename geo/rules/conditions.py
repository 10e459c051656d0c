"""What a rule's figures rest on. A rule declares its conditions, and they are enforced and documented from here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from geo.base.arrays import BoolArray
from geo.rules.groups import Group, Pairs

if TYPE_CHECKING:
    from geo.rules.base import Context
    from geo.rules.solution import Solution


@dataclass(frozen=True, kw_only=True)
class Condition:
    inside: str
    """What must hold, as the docs list it: "An effective height of at most 3 000 m"."""
    outside: str
    """What a station or pair that breaks it is told, in lower case: "its height is above ..."."""
    level: Literal["not_assessed", "warning"] = "not_assessed"
    """A warning is only for what errs on the safe side, or rests on a printed figure."""


@dataclass(frozen=True, kw_only=True)
class OnStation(Condition):
    kind: str
    broken: Callable[[Group, "Context"], BoolArray]


@dataclass(frozen=True, kw_only=True)
class OnPair(Condition):
    """It is tested once every `Covered` condition and the terrain have had their say."""

    broken: Callable[[Pairs, "Solution", "Context"], BoolArray]


@dataclass(frozen=True, kw_only=True)
class Covered(Condition):
    """Pairs that break it are judged by another model too, and the stricter holds. `outside` names that model."""

    broken: Callable[[Pairs, "Solution", "Context"], BoolArray]
    model: Callable[[Pairs, "Solution", "Context"], "Solution"]
    """Given just those pairs, and their part of the rule's own solution."""


def in_doubt(pairs: Pairs, solution: "Solution", context: "Context") -> BoolArray:
    """The test for a condition whose reach the rule gives as `Solution.doubt_km`."""
    return pairs.distance_km < (0 if solution.doubt_km is None else solution.doubt_km)
