"""The working state of an import: one table's rows, with the errors and warnings found so far."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column
from geo.formats.plan import Plan, Use
from geo.formats.table import Table, plain_text


@dataclass(frozen=True)
class Copies:
    """Extra stations that are derived from rows, such as a link's receiver or a flight's next leg."""

    rows: list[int]
    values: Mapping[str, Any]
    """The columns in which the copies differ from their source rows, with one cell for each copy."""
    without: Collection[str] = ()
    """The columns that the copies do not inherit from their source rows."""


@dataclass(frozen=True)
class Batch:
    table: Table
    plan: Plan
    kinds: Column
    """Each row's kind. An unrecognised word, or None, is left for validation to reject."""
    warnings: list[str] = field(default_factory=list)
    faults: dict[int, list[str]] = field(default_factory=dict)
    skipped: set[int] = field(default_factory=set)
    """The rows that are skipped because they are not stations. A warning reports them."""
    copies: list[Copies] = field(default_factory=list)
    _masks: dict[str, BoolArray] = field(default_factory=dict, init=False)

    @property
    def size(self) -> int:
        return len(self.table.rows)

    def rows(self, kinds: Iterable[str]) -> BoolArray:
        """Return a mask of the rows of these kinds."""
        if not self._masks:
            self._masks.update({kind: self.kinds == kind for kind in set(self.kinds.tolist())})
        return np.any([np.zeros(self.size, bool), *(self._masks[at] for at in kinds if at in self._masks)], axis=0)

    def rows_for(self, use: Use) -> BoolArray:
        return self.rows(use.kinds) if use.kinds else np.not_equal(self.kinds, np.array(""))

    def cells(self, use: Use) -> list[Any]:
        """Return a column's cells, with each word that the plan translates replaced by its meaning."""
        cells = self.table.columns[use.header]
        # All cells are text, so each distinct one is looked up once.
        if use.words and self.table.separator and not self.table.study:
            return list(map({cell: use.words.get(plain_text(cell), cell) for cell in set(cells)}.__getitem__, cells))
        return [use.words.get(plain_text(cell), cell) for cell in cells] if use.words else cells

    def says(self, name: str, *meanings: str) -> BoolArray:
        """Return a mask of the rows in which the text field `name` has one of these meanings."""
        use = self.plan.first(name)
        return np.array([cell in meanings for cell in self.cells(use)], bool) if use else np.zeros(self.size, bool)

    def warn(self, text: str, rows: Any = None) -> None:
        """Add a warning. Given a mask or indices, it names those rows, and is dropped if there are none."""
        if rows is not None:
            rows = np.flatnonzero(rows) if isinstance(rows, np.ndarray) and rows.dtype == bool else rows
            text = f"{text} ({self.table.where(rows)})." if len(rows) else ""
        self.warnings.extend(filter(None, [text]))

    def fail(self, index: int, cause: str) -> None:
        if index not in self.table.faults:  # If its cells are misaligned, any other error follows from that.
            self.faults.setdefault(int(index), []).append(cause)
