"""The sheets of an old Excel workbook (XLS) or an OpenDocument spreadsheet (ODS)."""

import io
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.parsers import expat

import python_calamine as calamine

from geo.errors import InputError
from geo.formats import limits
from geo.formats.archive import Archive
from geo.formats.read import grid
from geo.formats.table import Source, Table


def read(content: bytes, source: Source, spans: list[list[Any]] | None = None) -> list[Table]:
    """Read each sheet into a table.

    `spans` are each sheet's merged cells, for formats in which the library does not give them.
    """
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        wanted = (source.options.sheet or "").casefold()
        about = [item for item in book.sheets_metadata if item.typ == calamine.SheetTypeEnum.WorkSheet]
        shown = calamine.SheetVisibleEnum.Visible
        hidden = [item.name for item in about if item.visible != shown and item.name.casefold() != wanted]
        sheets = [book.get_sheet_by_name(item.name) for item in about if item.name not in hidden]
        limits.check_values(sum((item.total_height + 1) * (item.total_width + 1) for item in sheets), source.name)
        contents = [(item.name, item.to_python(skip_empty_area=False), item.merged_cell_ranges) for item in sheets]
    except (InputError, KeyboardInterrupt):
        raise
    except calamine.PasswordError:
        raise InputError(f"{source.name} is locked with a password. Save a copy without one.") from None
    except BaseException as error:  # A panic in the library is no Exception.
        raise InputError(
            f"{source.name} is a damaged workbook, or another kind of Office file. Save its table as XLSX or CSV."
        ) from error
    tables, spanned = [], dict(zip(book.sheet_names, spans or (), strict=False))
    for name, rows, merged in contents:
        tables.append(grid.table_of(_lines(rows, merged or spanned.get(name, ())), source))
        tables[-1].part = name
    if tables and hidden:
        tables[0].warnings.append(grid.hidden_sheets(hidden))
    return tables


def read_ods(content: bytes, archive: Archive, source: Source) -> list[Table]:
    """Read an OpenDocument spreadsheet.

    A few bytes can repeat a cell a billion times, so the sheets are measured before they are built.
    """
    for path in archive.paths:
        archive.read(path)  # Checks its real size against the declared one.
    row = column = rows_repeated = width = values = 0
    merged: list[list[Any]] = []

    def amount(attributes: dict[str, str], name: str) -> int:
        return max(int(attributes.get(f"table:number-{name}", "1")), 1)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows_repeated, width, values
        if tag == "table:table":
            row = rows_repeated = width = 0
            merged.append([])
        elif tag == "table:table-row":
            row, column, rows_repeated = row + rows_repeated, 0, amount(attributes, "rows-repeated")
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            if merged and (spanned := amount(attributes, "rows-spanned")) > 1:
                merged[-1].append(((row, column), (row + spanned - 1, column)))
            column += (repeated := amount(attributes, "columns-repeated"))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                width, values = max(width, column), values + repeated * rows_repeated
                limits.check_table(0, width, source.name)
                limits.check_values(max(values, (row + rows_repeated) * width), source.name)

    def refuse(*_: object) -> None:
        raise limits.uses_entities(source.name)

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse
    try:
        parser.Parse(archive.read("content.xml"), True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError):
        raise InputError(f"{source.name}: the spreadsheet is damaged. Save it again.") from None
    return read(content, source, merged)


def _lines(rows: list[list[Any]], merged: Any) -> Iterator[grid.Line]:
    """Yield a sheet's rows. A cell merged downwards is repeated in each of its rows that has a number of its own."""
    for (top, left), (bottom, _) in merged:
        for cells in rows[top + 1 : bottom + 1]:
            if left < len(cells) and any(char.isdigit() for cell in cells for char in str(cell)):
                cells[left] = rows[top][left]
    for number, cells in enumerate(rows, 1):
        yield number, list(map(_value, cells))


def _value(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip() or None
    if isinstance(value, timedelta):
        return grid.as_degrees(value)
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value
