"""Tables as CSV, JSON or aligned text, a block of rows at a time."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from json.encoder import encode_basestring, encode_basestring_ascii
from typing import Any

import numpy as np
import orjson

from geo.base.arrays import FloatArray
from geo.base.columns import BLOCK, Cells, Coded, Phrase, Table, stated
from geo.base.text import exact
from geo.formats import flat

_NEEDS_QUOTES = re.compile('[,"\r\n]').search
_BLANK = re.compile(r'[\s"]*').fullmatch
_ENDS_A_CELL = re.compile(rf'[{flat.SEPARATORS}][\s"]*\Z').search
_WIDEST = 100  # characters in a column of a table on a terminal


@dataclass(frozen=True)
class _Numbers:
    values: FloatArray
    spell: Callable[[FloatArray], list[str]]

    def __getitem__(self, index: slice) -> "_Numbers":
        return _Numbers(self.values[index], self.spell)

    def tolist(self) -> list[str]:
        return self.spell(self.values)


Piece = str | Coded | _Numbers
"""One part of each row's text: a constant, a coded column or a column of numbers."""


def spelt(values: FloatArray, whole_ending: str = "") -> list[str]:
    """Format each number as `exact` does, with `whole_ending` after a whole one. NaN becomes empty text."""
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode() + ","
    words = text.replace("null", "").replace(".0,", f"{whole_ending},").split(",")[: len(values)]
    size = np.abs(values)
    for at in np.flatnonzero(((size < 1e-4) & (size > 0)) | ((size >= 1e16) & np.isfinite(size))).tolist():
        words[at] = exact(values[at])  # orjson and Python write exponents differently.
    return words


def _merged(pieces: Sequence[Piece]) -> list[Piece]:
    """Join neighbouring pieces that vary together, so that they are joined once and not in every row."""
    merged: list[Piece] = []
    for piece in pieces:
        if isinstance(piece, Coded) and len(piece.values) == 1:
            piece = piece.values[0]
        match merged[-1:], piece:
            case [str(last)], str():
                merged[-1] = last + piece
            case [str(last)], Coded():
                merged[-1] = piece.map(last.__add__)
            case [Coded() as last], str():
                merged[-1] = last.map(partial("{1}{0}".format, piece))
            case [Coded() as last], Coded() if last.codes is piece.codes:
                merged[-1] = _joined(last, piece)
            case _:
                merged.append(piece)
    return merged


def _joined(first: Coded, second: Coded) -> Coded:
    """Join two columns of text that share their codes. Only the values in use are joined."""
    return Coded(np.arange(len(first.values)), first.codes).map(lambda at: first.values[at] + second.values[at])


def lines(pieces: Sequence[Piece], size: int) -> Iterator[str]:
    """Join the pieces into the text of each row, and yield it in blocks of whole rows."""
    pieces = _merged(pieces) if size else []
    for start in range(0, size, BLOCK):
        rows = min(BLOCK, size - start)
        words = [""] * (rows * len(pieces))
        for at, piece in enumerate(pieces):
            words[at :: len(pieces)] = (
                [piece] * rows if isinstance(piece, str) else piece[start : start + rows].tolist()
            )
        yield "".join(words)


def _either(mask: Any, text: str) -> Piece:
    return text if mask.all() else Coded.of(["", text], mask.view(np.uint8))


def _csv_cell(value: Any) -> str:
    if not isinstance(value, str):
        if not isinstance(value, list | tuple | dict):
            return "" if value is None else exact(value) if isinstance(value, float) else str(value)
        value = flat.as_json(value)
    text = flat.guarded(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES(text) else text


def _csv_pieces(cells: Cells | None) -> list[Piece]:
    if cells is None:
        return []
    if isinstance(cells, Coded):
        return [cells.map(_csv_cell)]
    if not isinstance(cells, Phrase):
        return [_Numbers(cells, spelt)]
    quoted = np.zeros(len(cells), dtype=bool)
    for part in sorted(cells.parts, key=lambda part: len(part.values)):
        quoted = quoted if quoted.all() else quoted | part.where(_NEEDS_QUOTES)
    quote = _either(quoted, '"')
    return [quote, *(part.map(lambda text: text.replace('"', '""')) for part in _guarded(cells.parts)), quote]


def _guarded(parts: Sequence[Coded]) -> Iterator[Coded]:
    """Escape formulas in a phrase's parts without joining them.

    A part's first character is escaped only where a spreadsheet could start a cell there.
    """
    at_start = np.ones(len(parts[0]), dtype=bool)
    for part in parts:
        inside = part.map(lambda text: flat.guarded(f".{text}")[1:])
        if at_start.all():
            yield part.map(flat.guarded)
        else:
            yield inside.unless(at_start, part.map(flat.guarded)) if at_start.any() else inside
        at_start = at_start & part.where(_BLANK) if at_start.any() else at_start
        if any(map(_ENDS_A_CELL, part.map(str).values)):
            at_start = at_start | part.where(_ENDS_A_CELL)


def csv(tables: Sequence[Table], names: Sequence[str], ending: str = "\r\n") -> Iterator[str]:
    """Yield CSV text: one header, then the rows of each table. No text can become a formula."""
    yield ",".join(map(_csv_cell, names)) + ending
    for table in tables:
        pieces = [piece for name in names for piece in (",", *_csv_pieces(table.columns.get(name)))]
        yield from lines([*pieces[1:], ending], len(table))


def _json(value: Any, ascii_only: bool) -> str:
    if isinstance(value, str):
        return encode_basestring_ascii(value) if ascii_only else encode_basestring(value)
    return "" if value is None else json.dumps(value, ensure_ascii=ascii_only, allow_nan=False, default=str)


def json_value(cells: Cells, *, ascii_only: bool = False) -> list[Piece]:
    """Return the pieces that write a column's cells as JSON. A missing value is written as nothing."""
    if isinstance(cells, Phrase):
        return ['"', *(part.map(lambda text: _json(text, ascii_only)[1:-1]) for part in cells.parts), '"']
    if isinstance(cells, Coded):
        return [cells.map(lambda value: _json(value, ascii_only))]
    return [_Numbers(cells, lambda values: spelt(values, ".0"))]


def json_object(table: Table, *, ascii_only: bool = False) -> list[Piece]:
    """Return the pieces that write each row as a JSON object, without its missing members.

    One column must be complete.
    """
    masks = {name: stated(cells) for name, cells in table.columns.items()}
    opener = next(name for name, mask in masks.items() if mask.all())
    pieces: list[Piece] = []
    for name in dict.fromkeys([opener, *(name for name, mask in masks.items() if mask.any())]):
        pieces.append(_either(masks[name], f"{', ' if pieces else '{'}{_json(name, ascii_only)}: "))
        pieces += json_value(table.columns[name], ascii_only=ascii_only)
    return [*pieces, "}"]


def json_array(items: Iterable[tuple[list[Piece], int]]) -> Iterator[str]:
    """Yield a JSON array, given each table's pieces and its number of rows."""
    yield "["
    blocks = (block for pieces, size in items for block in lines([", ", *pieces], size))
    yield from (block if at else block[2:] for at, block in enumerate(blocks))
    yield "]"


def aligned(columns: dict[str, Coded], right: Collection[str] = ()) -> Iterator[str]:
    """Lay out text under headings, for a terminal. Only the last column may run long; the others are cut short."""
    from rich.cells import cell_len, set_cell_size

    def width_of(text: str) -> int:
        return len(text) if text.isascii() else cell_len(text)

    head: list[str] = []
    rule: list[str] = []
    pieces: list[Piece] = []
    for name, cells in columns.items():
        if name != list(columns)[-1]:
            cells = cells.map(
                lambda text: text if width_of(text) <= _WIDEST else set_cell_size(text, _WIDEST - 1) + "…"
            )
        widths = cells.map(lambda text: min(width_of(text), _WIDEST))
        width = int(widths.values.astype(int)[widths.codes].max(initial=width_of(name)))

        def pad(text: str, name: str = name, width: int = width) -> str:
            gap = " " * (width - width_of(text))
            return gap + text if name in right else text if name == list(columns)[-1] else text + gap

        head.append(pad(name))
        rule.append("-" * width)
        pieces += ["  ", cells.map(pad)]
    yield f"{'  '.join(head)}\n{'  '.join(rule)}\n"
    for block in lines([*pieces[1:], "\n"], len(cells)):
        yield block.replace("  \n", "\n")  # Where the last cell is empty.
