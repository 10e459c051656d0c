"""Findings or stations as CSV and XLSX, in which no text can become a formula."""

import codecs
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from geo.base.columns import Coded, Table, names_in, plain
from geo.base.text import exact, number
from geo.errors import InputError
from geo.formats import flat
from geo.formats.export import CREDIT, VERSION, Export
from geo.formats.write import packing, text

if TYPE_CHECKING:
    from openpyxl import Workbook

FINDING_COLUMNS = (
    "type", "rule", "reference", "method", "victim", "interferer", "station",
    "distance_km", "required_km", "shortfall_km", "message",
)  # fmt: skip
_EXCEL_CELL, _EXCEL_ROWS = 32_000, 1_048_575
_XLSX = flat.Carrier(text_bytes=_EXCEL_CELL)


def _findings(export: Export) -> tuple[list[Table], list[str]]:
    if export.findings is None:
        raise InputError(
            "A table holds findings or stations, not contours. Use .geojson, .kml, .gpkg or .zip for those."
        )
    credit = {CREDIT: export.credit} if export.credit else {}
    tables = [export.stamped(table).having(credit) for table in export.findings]
    return tables, list(dict.fromkeys([*names_in(tables, FINDING_COLUMNS), *export.about]))


def _scalar(value: Any) -> Any:
    return flat.as_json(value) if isinstance(value, list | tuple | dict) else plain(value)


def csv_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """Format rows as CSV text. Their keys may differ."""
    table = Table.of(rows)
    return "".join(text.csv([table], list(table.columns) or FINDING_COLUMNS, "\n"))


def encode_csv(export: Export) -> Iterator[bytes]:
    if export.findings is not None or not export.study:
        tables, names = _findings(export)
    else:
        # A baseline would not fit a spreadsheet's cell.
        columns, manifest = flat.flatten(replace(export, study=replace(export.study, baseline=None)), flat.Carrier())
        columns = {name: cells or [None] for name, cells in columns.items()}
        size = len(columns[VERSION])
        table = Table({name: Coded.of(map(plain, cells)) for name, cells in columns.items()}, size)
        tables = [table.having({flat.MANIFEST: Coded.sparse({0: flat.manifest_text(manifest)}, size)})]
        names = list(tables[0].columns)
    yield codecs.BOM_UTF8  # Without it, Excel would read the file in the local code page.
    yield from (block.encode(errors="replace") for block in text.csv(tables, names))


def encode_xlsx(export: Export) -> bytes:
    from openpyxl import Workbook

    book, stream = Workbook(write_only=True), io.BytesIO()
    with packing.folder():  # openpyxl keeps each sheet in the temporary folder until the workbook is saved.
        try:
            _fill(book, export)
            book.save(stream)
        finally:
            # Closing a half-written sheet fails in turn. Left to the end of the program, that would print a traceback.
            for sheet in book.worksheets:
                with suppress(Exception):
                    sheet.close()
    return stream.getvalue()


def _fill(book: "Workbook", export: Export) -> None:
    manifest = None
    if export.findings is not None or not export.study:
        tables, names = _findings(export)
    else:
        columns, manifest = flat.flatten(export, _XLSX)
        tables = [Table({name: Coded.of(cells) for name, cells in columns.items()}, len(export.study.stations))]
        names = list(columns)
    book.properties.title = _XLSX.text(export.title)
    book.properties.creator = f"Standoff {export.stamp[VERSION]}"
    book.properties.description = _XLSX.text(f"Method: {export.method}. {export.filtered} {export.credit}".strip())
    _sheet(book, "Stations" if manifest else "Findings", tables, names, export)
    if export.passages:
        _sheet(book, "Passages", [export.passages], list(export.passages.columns), export)
    if manifest:
        hidden, content = book.create_sheet(flat.MANIFEST), flat.manifest_text(manifest)
        hidden.sheet_state = "hidden"
        for start in range(0, len(content), _EXCEL_CELL):
            # The bars protect leading and trailing spaces.
            hidden.append([f"|{content[start : start + _EXCEL_CELL]}|"])


def _sheet(book: "Workbook", title: str, tables: list[Table], names: list[str], export: Export) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    size = sum(map(len, tables))
    if size > _EXCEL_ROWS:
        raise InputError(f"A sheet holds {number(_EXCEL_ROWS, 0)} rows, too few for {number(size, 0)}. Use .csv.")
    sheet, bold = book.create_sheet(title), Font(bold=True)

    def cell(value: Any) -> Any:
        value = _scalar(value)
        if not isinstance(value, str | float):
            return value
        result = WriteOnlyCell(sheet, _XLSX.text(value) if isinstance(value, str) else exact(value))
        # Left to itself, openpyxl takes "=1+1" for a formula and drops a number's last digit.
        result.data_type = "s" if isinstance(value, str) else "n"
        if isinstance(value, str) and flat.guarded(value).startswith("'"):
            result.quotePrefix = True
        return result

    for at, name in enumerate(names, 1):
        widest = max(len(str(value)) for value in chain([name], *(table[:200].cells(name) for table in tables)))
        sheet.column_dimensions[get_column_letter(at)].width = min(widest + 3, 60)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(names))}{size + 1}"
    headings = [cell(name) for name in names]
    for heading in headings:
        heading.font = bold
    sheet.append(headings)
    for done, row in enumerate(row for table in tables for row in table.rows()):
        if export.progress and not done % 2000:
            export.progress(done / size, "Writing the sheet")
        sheet.append([cell(row.get(name)) for name in names])
