"""The result of solving a rule for some pairs: their required distances, margins, working and warnings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray
from geo.rules.ends import Ends

Flags = dict[str, BoolArray]
"""Messages, each with a mask of the stations or pairs to which it applies."""


def first(values: ArrayLike) -> Any:
    """The value for the first pair or station, as a plain number or text."""
    return np.ravel(values)[:1].tolist()[0]


def fill(figures: dict[str, Column], size: int, at: Any, values: Mapping[str, Any]) -> None:
    """Write values into the figures' columns at `at`. A new column starts as None for text, and otherwise NaN."""
    for name, value in values.items():
        figures.setdefault(name, np.full(size, None if np.asarray(value).dtype.kind in "OU" else np.nan))[at] = value


@dataclass(frozen=True)
class Term:
    """One line of the working. The value is an array while pairs are screened, and a number or text when shown."""

    label: str
    value: Any
    unit: str
    clause: str
    key: str = ""
    """The name by which code finds this term, so that its label can be reworded freely."""

    def to_json(self) -> dict[str, Any]:
        return {"label": self.label, "value": self.value, "unit": self.unit, "clause": self.clause}


@dataclass
class Solution:
    required_km: FloatArray
    model: Any
    """The model and edition: one name, or an array with one for each pair."""
    terms: list[Term] = field(default_factory=list)
    figures: dict[str, Column] = field(default_factory=dict)
    """Further results, numbers or text, that go into tables and JSON."""
    warnings: Flags = field(default_factory=dict)
    unassessed: Flags = field(default_factory=dict)
    failing: BoolArray | None = None
    """Which pairs fail. It is set where loss does not rise steadily with distance, so `required_km` cannot decide."""
    ends: Ends | None = None
    """The budget behind the answer, if it rests on one."""
    distance_km: FloatArray | None = None
    """For stations that move, their distance at the worst moment."""
    doubt_km: FloatArray | None = None
    """If set, the distance inside which a pair that passes is reported as not assessed."""
    rough: BoolArray | bool = False
    """Whether the distance depends on coastline or terrain data, whose finest detail a contour need not follow."""

    @classmethod
    def unjudged(cls, size: int) -> "Solution":
        return cls(np.zeros(size), "", figures={"margin_db": np.full(size, np.inf)})

    def value(self, key: str) -> Any:
        """Return the value of the term with this key."""
        return next(term.value for term in self.terms if term.key == key)

    def figure(self, name: str) -> Column:
        """Return a figure for each pair; NaN where no model gave it."""
        return self.figures[name] if name in self.figures else np.full(len(self.required_km), np.nan)

    @property
    def clear_km(self) -> FloatArray:
        return self.required_km if self.doubt_km is None else np.maximum(self.required_km, self.doubt_km)

    def fails(self, distance_km: FloatArray) -> BoolArray:
        return distance_km < self.required_km if self.failing is None else self.failing

    def first_terms(self) -> list[Term]:
        """Return the first pair's lines of working, without those that do not apply to it."""
        terms = (replace(term, value=first(term.value)) for term in self.terms)
        return [t for t in terms if isinstance(t.value, str) or (t.value is not None and np.isfinite(t.value))]

    def joined(
        self, other: "Solution", index: IntArray, distance_km: FloatArray, alone: BoolArray | bool = False
    ) -> "Solution":
        """Merge in another model's result for the pairs at `index`. The stricter is kept, or `other` where `alone`."""
        size = len(distance_km)
        if len(index) == size and isinstance(self.model, str) and not self.model:
            return replace(other, figures=self.figures | other.figures)

        def spread(values: Any, rest: Any) -> Any:
            whole = np.array(np.broadcast_to(rest, size), dtype=np.result_type(np.asarray(values), np.asarray(rest)))
            whole[index] = values
            return whole

        own_km, own_fails = self.required_km[index], self.fails(distance_km)
        fails = other.fails(distance_km[index])
        decides = alone | (other.required_km > own_km) | (fails & ~own_fails[index])
        models = np.broadcast_to(np.asarray(self.model, dtype=object), size).copy()
        models[index] = np.where(decides | (models[index] == ""), np.asarray(other.model, dtype=object), models[index])
        replaced = spread(alone, False)

        def flags(own: Flags, new: Flags) -> Flags:
            kept = {text: mask & ~replaced for text, mask in own.items()}
            return kept | {text: spread(mask, False) | kept.get(text, False) for text, mask in new.items()}

        # If a model has run before, its new terms replace its earlier ones for these pairs.
        again = {term.key for term in other.terms if term.key}
        terms = [replace(t, value=spread(np.nan, t.value)) if t.key in again else t for t in self.terms]
        new_db = other.figure("margin_db")
        figures = other.figures | {
            "margin_db": np.where(alone, new_db, np.fmin(self.figure("margin_db")[index], new_db))
        }
        return Solution(
            spread(np.where(alone, other.required_km, np.maximum(own_km, other.required_km)), self.required_km),
            models,
            [*terms, *(replace(term, value=spread(term.value, np.nan)) for term in other.terms)],
            self.figures | {name: spread(new, self.figures.get(name, np.nan)) for name, new in figures.items()},
            flags(self.warnings, other.warnings),
            flags(self.unassessed, other.unassessed),
            spread(fails | (own_fails[index] & ~replaced[index]), own_fails),
            doubt_km=None if self.doubt_km is None else np.where(replaced, 0, self.doubt_km),
            rough=spread(other.rough, False) | self.rough,
        )
