"""A file's rows under its own headers: what every format is read into, before any column has a meaning."""

import json
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, product
from typing import Any, TypeVar

from geo.base.arrays import Progress
from geo.base.text import exact
from geo.formats import limits
from geo.formats.options import Options

_T = TypeVar("_T")
_SAMPLE = 200
_MOST_NAMED = 5
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: ord(" ")}


@dataclass(frozen=True)
class Source:
    """The file being read."""

    name: str
    options: Options
    progress: Progress | None = None
    of_numbers: bool = False
    """Whether it holds numbers by angle, as a horizon does, rather than stations."""

    def report(self, fraction: float) -> None:
        """Report the progress of parsing, which counts as the first half of an import."""
        if self.progress:
            self.progress(min(fraction, 1) / 2, f"Reading {self.name}")


@dataclass
class Table:
    columns: dict[str, list[Any]]
    rows: Sequence[int]
    """Each row's number in the file, as shown to the user in messages."""
    noun: str = "row"
    part: str = ""
    """The sheet, layer or member, in a file that has several."""
    title: str = ""
    is_grid: bool = False
    """Whether it came from a grid of cells, in which an empty cell is a missing value and a row may be a note."""
    has_header: bool = True
    separator: str = ""
    preamble: str = ""
    """The text above the header."""
    geometry: tuple[str, str] | None = None
    """The columns that hold the y and x of a GIS format's points."""
    lines: dict[int, list[list[Any]]] = field(default_factory=dict)
    """The x, y, z and time of each vertex, for rows that are lines."""
    segments: dict[int, list[int]] = field(default_factory=dict)
    """For rows that are lines, the vertices at which the file starts a new segment."""
    areas: dict[int, list[Any]] = field(default_factory=dict)
    """The coordinates of a GeoJSON MultiPolygon, for rows that are an aircraft's area."""
    features: Sequence[tuple[bytes | None, dict[str, Any]]] = ()
    """The features of a GIS layer: each geometry as well-known binary, with its attributes."""
    crs: str | None = None
    kept: Collection[str] = ()
    """The columns that a Standoff export lists as properties, whose meaning must not be guessed."""
    study: dict[str, Any] | None = None
    """The study file that the rows came from, less its stations."""
    faults: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    borrowed: set[str] = field(default_factory=set)
    """The columns that were joined from another table. The table's own columns take precedence over them."""
    _memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def remembered(self, key: Hashable, make: Callable[[], _T]) -> _T:
        """Cache a value that is computed from the cells. The cells must not change afterwards."""
        if key not in self._memo:
            self._memo[key] = make()
        result: _T = self._memo[key]
        return result

    def sample(self, header: str) -> list[str]:
        """Return a sample of a column's non-empty cells as text: the first 200, and others spread down the rest."""
        cells = self.columns[header]
        spread = cells[_SAMPLE :: max(len(cells) // _SAMPLE, 1)]
        top = islice((cell for cell in cells if not blank(cell)), _SAMPLE)
        return self.remembered(
            ("sample", header), lambda: [plain_text(at) for at in chain(top, spread) if not blank(at)]
        )

    def distinct(self, header: str) -> list[str]:
        """Return each text that a column holds, once."""
        cells = self.columns[header]
        texts = map(plain_text, dict.fromkeys(cells) if self.separator and not self.study else cells)
        return self.remembered(("distinct", header), lambda: list(dict.fromkeys(texts)))

    def emptied(self, indices: Collection[int]) -> "Table":
        """Return the table with these rows' cells empty."""
        columns = {name: list(cells) for name, cells in self.columns.items()}
        for cells, index in product(columns.values(), indices):
            cells[index] = ""
        table = replace(self, columns=columns)
        table._memo |= {key: at for key, at in self._memo.items() if isinstance(key, frozenset)}  # the positions
        return table

    def where(self, indices: Iterable[int]) -> str:
        return numbered(self.noun, list(dict.fromkeys(self.rows[index] for index in indices)))


def blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, list | dict):
        return json.dumps(cell, ensure_ascii=False, default=str)
    return "" if cell is None else exact(cell) if isinstance(cell, float) else str(cell)


def plain_text(cell: Any) -> str:
    """Return a cell's text, with full-width letters, digits and signs made plain for parsing."""
    text = cell_text(cell)
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def listed(items: Iterable[object], most: int = _MOST_NAMED) -> str:
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def quoted(items: Iterable[object]) -> str:
    return listed(f"“{' '.join(str(item).split())[:60]}”" for item in items)


def numbered(noun: str, numbers: Sequence[int]) -> str:
    return f"{noun}{'s' if len(numbers) > 1 else ''} {listed(numbers)}"


def unique(name: str, taken: Collection[str]) -> str:
    copy, result = 1, name
    while result in taken:
        copy += 1
        result = f"{name} #{copy}"
    return result


def record_columns(records: Sequence[Mapping[str, Any]], source: str) -> dict[str, list[Any]]:
    names = dict.fromkeys(chain.from_iterable(records))
    limits.check_table(len(records), len(names), source)
    return {name: [record.get(name) for record in records] for name in names}
