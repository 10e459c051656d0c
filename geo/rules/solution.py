"""A rule's answer for an array of pairs."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray

Flags = dict[str, BoolArray]
"""A message, and the stations or pairs of which it is true."""


def first(values: ArrayLike) -> Any:
    """The value for the first pair or station, as a plain number or text."""
    return np.ravel(values)[:1].tolist()[0]


@dataclass(frozen=True)
class Term:
    """One line of the working. The value is an array while pairs are screened, and a number or text when shown."""

    label: str
    value: Any
    unit: str
    clause: str


class PathBudget(NamedTuple):
    """What a path between two ground stations must lose, for a propagation model to judge. One value a pair."""

    required_loss_db: FloatArray
    frequency_mhz: FloatArray
    time_percent: FloatArray
    victim_height_m: FloatArray
    interferer_height_m: FloatArray
    victim_clearance_m: FloatArray
    """The victim's height above smooth ground, which is greater than its own where its horizon dips."""

    @classmethod
    def of(cls, *values: ArrayLike) -> "PathBudget":
        return cls(*np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values)))

    def take(self, index: Any) -> "PathBudget":
        return PathBudget._make(column[index] for column in self)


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
    """Given where loss does not rise steadily with distance, so that the required distance alone cannot decide."""
    budget: PathBudget | None = None
    distance_km: FloatArray | None = None
    """For stations that move, their distance at the worst moment."""
    doubt_km: FloatArray | None = None
    """Where it is given, a pair that passes but is nearer than this is one that the rule leaves not assessed."""
    rough: BoolArray | bool = False
    """Whether the distance rests on a map of coasts or heights, so that a contour need not follow its every wiggle."""

    @property
    def clear_km(self) -> FloatArray:
        return self.required_km if self.doubt_km is None else np.maximum(self.required_km, self.doubt_km)

    def fails(self, distance_km: FloatArray) -> BoolArray:
        return distance_km < self.required_km if self.failing is None else self.failing

    def first_terms(self) -> list[Term]:
        """The working of the first pair, less the terms that do not apply to it."""
        terms = (replace(term, value=first(term.value)) for term in self.terms)
        return [t for t in terms if isinstance(t.value, str) or (t.value is not None and np.isfinite(t.value))]

    def part(self, index: IntArray) -> "Solution":
        """What another model needs to know of some of the pairs."""
        figures = {name: values[index] for name, values in self.figures.items()}
        return Solution(self.required_km[index], "", figures=figures, budget=self.budget and self.budget.take(index))

    def joined(
        self, other: "Solution", index: IntArray, distance_km: FloatArray, alone: BoolArray | bool = False
    ) -> "Solution":
        """With another model's answer for the pairs at `index`. The stricter holds, or that model's where `alone`."""
        size = len(distance_km)
        if not len(index):
            return self

        def spread(values: Any, rest: Any) -> Any:
            whole = np.array(np.broadcast_to(rest, size), dtype=np.result_type(np.asarray(values), np.asarray(rest)))
            whole[index] = values
            return whole

        own_km, own_fails = self.required_km[index], self.fails(distance_km)
        fails = other.fails(distance_km[index])
        decides = alone | (other.required_km > own_km) | (fails & ~own_fails[index])
        models = np.broadcast_to(np.asarray(self.model, dtype=object), size).copy()
        models[index] = np.where(decides, np.asarray(other.model, dtype=object), models[index])
        replaced = spread(alone, False)

        def flags(own: Flags, new: Flags) -> Flags:
            kept = {text: mask & ~replaced for text, mask in own.items()}
            return kept | {text: spread(mask, False) | kept.get(text, False) for text, mask in new.items()}

        # A model's terms make way for a later answer of the same model.
        again = {(term.label, term.clause) for term in other.terms}
        terms = [replace(t, value=spread(np.nan, t.value)) if (t.label, t.clause) in again else t for t in self.terms]
        return Solution(
            spread(np.where(alone, other.required_km, np.maximum(own_km, other.required_km)), self.required_km),
            models,
            [*terms, *(replace(term, value=spread(term.value, np.nan)) for term in other.terms)],
            self.figures | {name: spread(new, self.figures.get(name, np.nan)) for name, new in other.figures.items()},
            flags(self.warnings, other.warnings),
            flags(self.unassessed, other.unassessed),
            spread(fails | (own_fails[index] & ~replaced[index]), own_fails),
            self.budget,
            doubt_km=None if self.doubt_km is None else np.where(replaced, 0, self.doubt_km),
            rough=spread(other.rough, False) | self.rough,
        )
