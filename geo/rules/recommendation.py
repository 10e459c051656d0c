"""The classes with which a module of `geo.recommendations` declares its rules and its printed figures."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from geo.radio.pfd import Mask
from geo.rules.base import PairRule, StationRule
from geo.rules.solution import first


@dataclass(frozen=True)
class Printed:
    """A figure printed in a Recommendation, and what the product's own functions give for it."""

    item: str
    printed: str
    """The figure as printed. Unless `tolerance` is given, it must be met to half a unit of its last digit."""
    value: ArrayLike | None
    """The figure as Standoff computes it, or None where it cannot be computed."""
    unit: str
    tolerance: float | None = None
    tabulated: bool = False
    """Whether the printed figure is itself an input, so that agreement proves nothing."""
    reason: str = ""
    """Why the computed figure differs from the printed one, if it does."""

    @property
    def computed(self) -> float | None:
        return None if self.value is None else float(first(self.value))

    @property
    def status(self) -> str:
        half_digit = 0.5 * 10.0 ** -len(self.printed.partition(".")[2])
        if (
            self.computed is None
            or not abs(self.computed - float(self.printed)) <= (self.tolerance or half_digit) + 1e-9
        ):
            return "differs"
        return "tabulated" if self.tabulated else "reproduced"


@dataclass(frozen=True)
class Recommendation:
    name: str
    edition: str
    subject: str
    rules: tuple[PairRule | StationRule, ...]
    printed: Callable[[], Iterable[Printed]]
    masks: tuple[Mask, ...] = ()
    standing: str = ""
    """How later editions of the Radio Regulations differ from the Recommendation."""
