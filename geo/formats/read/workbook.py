"""The sheets of an XLSX workbook."""

import io
import posixpath
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice, repeat
from typing import Any

import openpyxl
from defusedxml import ElementTree
from openpyxl.utils import range_boundaries

from geo.errors import InputError
from geo.formats import flat, limits
from geo.formats.archive import Archive
from geo.formats.read import grid
from geo.formats.table import Source, Table

_UNCALCULATED = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:<v ?/>|<v></v>)?</c>")
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_LAST_ROW = 1_048_576


def read(content: bytes, archive: Archive, source: Source) -> list[Table]:
    # openpyxl unpacks some parts whole, so each is first proved to be no larger than it says.
    has_blanks = False
    for path in archive.paths:
        part = archive.read(path)
        if path.endswith((".xml", ".rels")) and b"<!ENTITY" in part.replace(b"\0", b""):
            raise InputError(f"{source.name} uses XML entities, which could name other files, so it was not read.")
        has_blanks = has_blanks or bool(_UNCALCULATED.search(part))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            return _tables(content, archive, source, has_blanks=has_blanks)
    except InputError:
        raise
    except Exception as error:  # openpyxl may raise any exception for a damaged file.
        raise InputError(f"{source.name}: the workbook is damaged ({type(error).__name__}). Save it again.") from error


def _tables(content: bytes, archive: Archive, source: Source, *, has_blanks: bool) -> list[Table]:
    def load(*, data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False)

    book, formulas = load(data_only=True), load(data_only=False) if has_blanks else None
    tables, manifest, hidden, parts = [], "", [], _parts(archive)
    for sheet in book.worksheets:
        if sheet.title == flat.MANIFEST:
            manifest = "".join(str(row[0])[1:-1] for row in sheet.iter_rows(values_only=True) if row and row[0])
        elif sheet.sheet_state != "visible" and sheet.title.casefold() != (source.options.sheet or "").casefold():
            hidden.append(sheet.title)
        else:
            lines = _lines(sheet, formulas and formulas[sheet.title], archive.read(parts[sheet.title]), source)
            tables.append(grid.table_of(lines, source))
            tables[-1].part = sheet.title
    if tables and hidden:
        tables[0].warnings.append(grid.hidden_sheets(hidden))
    if tables and manifest:
        flat.restore_among(tables, manifest, source.name)
    return tables


def _parts(archive: Archive) -> dict[str, str]:
    """Map each sheet to its file in the archive.

    Merged cells are read from there, because openpyxl omits them in read-only mode.
    """
    book = archive.ending("workbook.xml")[0]
    folder, name = posixpath.split(book)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    paths = {link.get("Id"): posixpath.normpath(posixpath.join(folder, link.get("Target", ""))) for link in links}
    return {
        sheet.get("name", ""): paths[key].lstrip("/")
        for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
        for attribute, key in sheet.items()
        if attribute.endswith("}id") and key in paths
    }


def _lines(sheet: Any, formulas: Any, xml: bytes, source: Source) -> Iterator[grid.Line]:
    """Yield a sheet's rows.

    A cell merged downwards is repeated in each of its rows. A formula that was never calculated is given as its text.
    """
    merged: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for reference in _MERGED.findall(xml):
        left, top, _, bottom = range_boundaries(reference.decode())
        merged[top].append((left - 1, bottom))
    total, seen, letters = xml.count(b"<row ") + 1, 0, 0
    carried: dict[int, tuple[int, Any]] = {}
    for item in filter(None, (sheet, formulas)):
        item.reset_dimensions()  # Some programs state them wrongly.
    written = formulas.iter_rows(values_only=True) if formulas else repeat(())
    for number, (row, texts) in enumerate(islice(zip(sheet.iter_rows(), written, strict=False), _LAST_ROW), 1):
        seen += len(row)
        limits.check_values(seen, source.name)
        cells = [_value(cell) for cell in row]
        letters += sum(
            len(cell) for cell in cells if isinstance(cell, str)
        )  # A text is stored once, however often used.
        limits.check_size(letters, source.name, unpacked=True)
        for at, text in enumerate(texts[: len(cells)]):
            if cells[at] is None and isinstance(text, str) and row[at].data_type != "str":
                cells[at] = text
        carried = {at: item for at, item in carried.items() if item[0] >= number}
        if any(isinstance(cell, int | float) or re.search("[0-9]", cell or "") for cell in cells if carried):
            for at, (_, value) in carried.items():
                cells += [None] * (at + 1 - len(cells))
                cells[at] = value
        carried |= {at: (bottom, cells[at]) for at, bottom in merged.get(number, ()) if at < len(cells)}
        while cells and cells[-1] is None:
            cells.pop()
        if not number % 5_000:
            source.report(number / total)
        yield number, cells


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return value.replace("_x000D_", "").strip()
    if isinstance(value, timedelta):
        return grid.as_degrees(value)
    if isinstance(value, datetime):
        return (
            value.isoformat().removesuffix("T00:00:00") if "h" not in cell.number_format.lower() else value.isoformat()
        )
    if isinstance(value, date | time):
        return value.isoformat()
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}}"
    return value
