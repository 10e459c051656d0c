"""The rows of one table on their way to becoming stations, with the faults and warnings that they have drawn."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column
from geo.formats.plan import Plan, Use
from geo.formats.table import Table, plain_text


@dataclass(frozen=True)
class Copies:
    """Further stations that rows give: a link's receiver, or a flight's next leg."""

    rows: list[int]
    values: Mapping[str, Any]
    """Columns of their own, with a cell for each of the rows."""
    without: Collection[str] = ()
    """Columns that they do not take from their rows."""


@dataclass(frozen=True)
class Batch:
    table: Table
    plan: Plan
    kinds: Column
    """Each row's kind; or its own word, or None, for validation to refuse."""
    warnings: list[str] = field(default_factory=list)
    faults: dict[int, list[str]] = field(default_factory=dict)
    skipped: set[int] = field(default_factory=set)
    """Rows that are no stations, of which a warning tells."""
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
        """Return a column's cells, with the plan's meanings in place of particular words."""
        cells = self.table.columns[use.header]
        if use.words and self.table.separator and not self.table.study:  # All are text, and few differ.
            return list(map({cell: use.words.get(plain_text(cell), cell) for cell in set(cells)}.__getitem__, cells))
        return [use.words.get(plain_text(cell), cell) for cell in cells] if use.words else cells

    def says(self, name: str, *meanings: str) -> BoolArray:
        """Return a mask of the rows in which a field of words has one of these meanings."""
        use = self.plan.first(name)
        return np.array([cell in meanings for cell in self.cells(use)], bool) if use else np.zeros(self.size, bool)

    def warn(self, text: str, rows: Any = None) -> None:
        """Add a warning. Given a mask or indices, it names those rows, and is dropped if there are none."""
        if rows is not None:
            rows = np.flatnonzero(rows) if isinstance(rows, np.ndarray) and rows.dtype == bool else rows
            text = f"{text} ({self.table.where(rows)})." if len(rows) else ""
        self.warnings.extend(filter(None, [text]))

    def fail(self, index: int, cause: str) -> None:
        if index not in self.table.faults:  # Its cells are out of place, so all else follows from that.
            self.faults.setdefault(int(index), []).append(cause)
