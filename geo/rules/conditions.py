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
    """Pairs that break it are judged by another model too, and the stricter of the two holds."""

    broken: Callable[[Pairs, "Solution", "Context"], BoolArray]
    model: Callable[[Pairs, "Solution", "Context"], "Solution"]
    """Given just those pairs, and their part of the rule's own solution."""
