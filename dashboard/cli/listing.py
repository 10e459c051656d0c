"""Long lists, streamed to standard output or to a file."""

import codecs
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from dashboard.cli import output
from geo.base import files
from geo.base.columns import Cells, Coded, Phrase, Table, names_in, rounded
from geo.errors import InputError
from geo.formats.write import text

_SHAPES = {".csv": "csv", ".json": "json", ".txt": "table"}


@dataclass(frozen=True)
class Texts:
    """One column of some tables, to be written as a JSON list."""

    tables: Sequence[Table]
    name: str


@dataclass(frozen=True)
class Plain:
    """A list that is written to JSON as it is, with its nulls and nested values."""

    items: list[Any]


@dataclass(frozen=True)
class Destination:
    shape: str
    """"table", "json" or "csv"."""
    path: Path | None

    @classmethod
    def of(cls, shape: str | None, path: Path | None) -> "Destination":
        if path is None:
            return cls(shape or "table", None)
        if not (shape := shape or _SHAPES.get(path.suffix.lower())):
            raise InputError(f"{path}: end the name in {', '.join(_SHAPES)}, or pass --format. See also `export`.")
        return cls(shape, path)

    def write(self, blocks: Iterable[str], mark: bytes = b"") -> None:
        if self.path is None:
            sys.stdout.writelines(blocks)
        else:
            files.write_atomically(self.path, chain([mark], (block.encode(errors="replace") for block in blocks)))
            output.tell(f"Wrote {self.path}.")

    def csv(self, tables: Sequence[Table], header: Sequence[str]) -> None:
        """Write the tables as one CSV. `header` names the columns if there are no rows."""
        names = names_in(tables) or header
        if self.path:
            self.write(text.csv(tables, names), codecs.BOM_UTF8)
            return
        output.warn_of_redirected_csv()
        # The stream ends its lines as the platform does, and may end on a terminal.
        self.write(text.csv([table.with_text(output.printable) for table in tables], names, "\n"))

    def json(self, value: Any) -> None:
        """Write a document as JSON, with a list of tables as the list of their rows.

        It is indented for a terminal, and otherwise compact ASCII.
        """
        if self.path is None and sys.stdout.isatty():
            output.as_json(_plain(value))
        else:
            self.write(chain(_json(value), "\n"))


def _plain(value: Any) -> Any:
    if isinstance(value, Plain):
        return value.items
    if isinstance(value, Texts):
        return [cell for table in value.tables for cell in table.cells(value.name)]
    if isinstance(value, list):
        return [row for table in value for row in table.rows()]
    return {key: _plain(item) for key, item in value.items()} if isinstance(value, dict) else value


def _json(value: Any) -> Iterator[str]:
    if isinstance(value, Texts):
        columns = (table.columns[value.name] for table in value.tables if len(table))
        yield from text.json_array((text.json_value(cells, ascii_only=True), len(cells)) for cells in columns)
    elif isinstance(value, list):
        yield from text.json_array((text.json_object(item, ascii_only=True), len(item)) for item in value if len(item))
    elif isinstance(value, dict):
        for at, (key, item) in enumerate(value.items()):
            yield f"{', ' if at else '{'}{json.dumps(key)}: "
            yield from _json(item)
        yield "}"
    else:
        yield json.dumps(_plain(value), allow_nan=False)


def fixed(numbers: Cells, decimals: int) -> Coded:
    assert isinstance(numbers, np.ndarray)
    return Coded.distinct(rounded(numbers, decimals)).map(lambda value: f"{value:.{decimals}f}")


def aligned(columns: Mapping[str, Cells], numeric: Sequence[str]) -> Iterator[str]:
    def one_line(cell: str) -> str:
        return cell if cell.isprintable() else " ".join(output.printable(cell).splitlines())

    coded = {name: cells for name, cells in columns.items() if isinstance(cells, Coded)}
    return text.aligned({name: cells.map(one_line) for name, cells in coded.items()}, numeric)


def sentences(table: Table, opening: str) -> Iterator[str]:
    """Write each row's `message` on a line of its own, after `opening`."""
    message = table.columns["message"]
    assert not isinstance(message, np.ndarray)
    parts = message.parts if isinstance(message, Phrase) else [message]
    return text.lines([opening, *(part.map(output.printable) for part in parts), "\n"], len(table))
