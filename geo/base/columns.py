"""Column types for tables of results. Text that many rows share is stored once and formatted once."""

import math
import string
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray

Row = dict[str, Any]
BLOCK = 5000
"""The number of rows that are converted to objects or text at a time."""
_FEW = 2000


@dataclass(frozen=True, eq=False)
class Coded:
    """A column held as a list of values and an index into it for each row. None is a missing value."""

    values: Column
    codes: IntArray

    @classmethod
    def of(cls, values: Iterable[Any], codes: IntArray | None = None) -> "Coded":
        listed = np.fromiter(values, dtype=object)
        return cls(listed, np.arange(len(listed)) if codes is None else codes)

    @classmethod
    def same(cls, value: Any, size: int) -> "Coded":
        return cls.of([value], np.broadcast_to(np.intp(0), size))

    @classmethod
    def sparse(cls, by_row: Mapping[int, Any], size: int, otherwise: Any = None) -> "Coded":
        codes = np.zeros(size, dtype=np.intp)
        codes[list(by_row)] = np.arange(1, len(by_row) + 1)
        return cls.of([otherwise, *by_row.values()], codes)

    @classmethod
    def distinct(cls, values: Column) -> "Coded":
        """Encode a column in which few values differ."""
        if values.dtype != object:
            distinct, codes = np.unique(values, return_inverse=True)
            return cls(distinct.astype(object), codes)
        places = {value: place for place, value in enumerate(dict.fromkeys(values))}
        return cls.of(places, np.fromiter(map(places.__getitem__, values), np.intp, len(values)))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, index: Any) -> "Coded":
        return Coded(self.values, self.codes[index])

    def tolist(self) -> list[Any]:
        return self.values[self.codes].tolist()

    def map(self, change: Callable[[Any], Any]) -> "Coded":
        """Apply a function to the column, calling it once a row or once for each value in use, whichever is fewer."""
        if len(self.codes) < len(self.values):
            return Coded.of(map(change, self.tolist()))
        used = np.ones(len(self.values), dtype=bool)
        if len(used) > _FEW:
            used = np.bincount(self.codes, minlength=len(used)) > 0
        changed = np.fromiter(map(change, self.values[used].tolist()), dtype=object)
        return Coded(changed[np.cumsum(used) - 1], self.codes)  # Unused values get a neighbour's result.

    def where(self, test: Callable[[Any], Any]) -> BoolArray:
        tested = self.map(test)
        return tested.values.astype(bool)[tested.codes]

    def unless(self, mask: BoolArray, other: "Coded") -> "Coded":
        """Replace the masked rows with another column's values."""
        return Coded(np.r_[self.values, other.values], np.where(mask, other.codes + len(self.values), self.codes))


@dataclass(frozen=True, eq=False)
class Phrase:
    """A column of text held as columns of parts, which are joined only when the text is written."""

    parts: tuple[Coded, ...]

    @classmethod
    def fill(cls, template: str, size: int, **fields: Coded | str) -> "Phrase":
        """Fill a template for each row, as `template.format(**fields)` would."""
        parts: list[Coded | str] = []
        for words, name, *_ in string.Formatter().parse(template):
            parts += [words, fields[name] if name else ""]
        return cls(tuple(Coded.same(part, size) if isinstance(part, str) else part for part in parts if part != ""))

    def __len__(self) -> int:
        return len(self.parts[0])

    def __getitem__(self, index: Any) -> "Phrase":
        return Phrase(tuple(part[index] for part in self.parts))

    def tolist(self) -> list[str]:
        return list(map("".join, zip(*(part.tolist() for part in self.parts), strict=True)))

    @classmethod
    def merged(cls, size: int, pieces: Sequence[tuple[IntArray, "Phrase"]]) -> "Phrase":
        """Merge several columns of phrases into one. Each piece gives the rows that it fills, in ascending order."""
        if len(pieces) == 1:
            return pieces[0][1]
        parts = []
        for place in range(max((len(phrase.parts) for _, phrase in pieces), default=1)):
            values, starts, codes = [np.array([""], dtype=object)], dict[int, int](), np.zeros(size, dtype=np.int32)
            for rows, phrase in (piece for piece in pieces if place < len(piece[1].parts)):
                part = phrase.parts[place]
                if id(part.values) not in starts:  # Pieces that share values, such as station names, store them once.
                    starts[id(part.values)] = sum(map(len, values))
                    values.append(part.values)
                codes[rows] = part.codes + starts[id(part.values)]
            parts.append(Coded(np.concatenate(values), codes))  # type: ignore[arg-type]
        return cls(tuple(parts))


Cells = Coded | Phrase | FloatArray
"""One column of a table. In a numeric column, NaN is a missing value."""


def stated(cells: Cells) -> BoolArray:
    if isinstance(cells, Phrase):
        return np.ones(len(cells), dtype=bool)
    return cells.where(lambda value: value is not None) if isinstance(cells, Coded) else np.isfinite(cells)


def plain(value: Any) -> Any:
    """Convert a NumPy value to a Python one, and NaN or infinity to None, as JSON needs."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True, eq=False)
class Table:
    columns: Mapping[str, Cells]
    size: int

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, Any]]) -> "Table":
        """Build a table from rows, whose keys may differ."""
        listed = list(rows)
        names = dict.fromkeys(name for row in listed for name in row)
        return cls({name: column_of([row.get(name) for row in listed]) for name in names}, len(listed))

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: slice | IntArray) -> "Table":
        size = len(range(self.size)[index] if isinstance(index, slice) else index)
        return Table({name: cells[index] for name, cells in self.columns.items()}, size)

    def having(self, columns: Mapping[str, Any], *, first: bool = False) -> "Table":
        """Return the table with more columns. A single value is repeated in every row."""
        added = {
            name: cells if isinstance(cells, Coded | Phrase | np.ndarray) else Coded.same(cells, self.size)
            for name, cells in columns.items()
        }
        return Table({**added, **self.columns, **added} if first else {**self.columns, **added}, self.size)

    def with_text(self, change: Callable[[str], str]) -> "Table":
        """Apply a function to every text in the table, and to every part of a phrase."""

        def changed(cells: Cells) -> Any:
            if isinstance(cells, Phrase):
                return Phrase(tuple(map(changed, cells.parts)))
            if isinstance(cells, Coded):
                return cells.map(lambda value: change(value) if isinstance(value, str) else value)
            return cells

        return Table({name: changed(cells) for name, cells in self.columns.items()}, self.size)

    def cells(self, name: str) -> list[Any]:
        """Return a column as a list, with None for each missing value."""
        cells = self.columns.get(name)
        if isinstance(cells, np.ndarray):
            return np.where(np.isfinite(cells), cells, np.array(None)).tolist()
        return [None] * self.size if cells is None else cells.tolist()

    def rows(self) -> Iterator[Row]:
        """Yield each row as a dict, leaving out its missing values."""
        for start in range(0, self.size, BLOCK):
            block = self[start : start + BLOCK]
            for values in zip(*map(block.cells, self.columns), strict=True):
                yield {name: value for name, value in zip(self.columns, values, strict=True) if value is not None}


def column_of(values: list[Any]) -> Cells:
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {float}:
        return np.array(values, dtype=float)
    return Coded.distinct(np.fromiter(values, dtype=object)) if kinds == {str} else Coded.of(map(plain, values))


def names_in(tables: Iterable[Table], first: Sequence[str] = ()) -> list[str]:
    """List the columns named in `first`, then those that hold any value, in order of first appearance row by row."""
    names = dict.fromkeys(first)
    for table in tables:
        masks = {name: stated(cells) for name, cells in table.columns.items() if name not in names}
        met = {name: mask.argmax() for name, mask in masks.items() if mask.any()}
        names |= dict.fromkeys(sorted(met, key=met.__getitem__))
    return list(names)


def rounded(values: FloatArray, decimals: ArrayLike) -> FloatArray:
    """Round an array exactly as Python's `round` does.

    NumPy's own rounding scales the values first, so it can round a near tie the other way.
    """
    places = np.broadcast_to(decimals, values.shape)
    scale = (10.0 ** np.arange(16))[decimals]  # type: ignore[index]
    scaled = values * scale
    result = np.rint(scaled)
    with np.errstate(invalid="ignore"):
        doubtful = np.flatnonzero((np.abs(scaled - result) > 0.499) | (np.abs(scaled) > 1e12))
    result /= scale
    result[doubtful] = list(map(round, values[doubtful].tolist(), places[doubtful].tolist()))
    return result
