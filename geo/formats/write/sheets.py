"""Findings or stations as CSV and XLSX, in which no text can become a formula."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from geo.base.text import exact, number
from geo.errors import InputError
from geo.formats import flat
from geo.formats.export import VERSION, Export

FINDING_COLUMNS = (
    "type", "rule", "reference", "method", "victim", "interferer", "station",
    "distance_km", "required_km", "shortfall_km", "message",
)  # fmt: skip
_EXCEL_CELL, _EXCEL_ROWS = 32_000, 1_048_575
_XLSX = flat.Carrier(text_bytes=_EXCEL_CELL)


def _columns(rows: Sequence[Mapping[str, Any]], first: Sequence[str] = ()) -> dict[str, list[Any]]:
    names = dict.fromkeys(chain(first, *rows)) or dict.fromkeys(FINDING_COLUMNS)
    return {name: [row.get(name) for row in rows] for name in names}


def _findings(export: Export) -> dict[str, list[Any]]:
    if export.findings is None:
        raise InputError(
            "A table holds findings or stations, not contours. Use .geojson, .kml, .gpkg or .zip for those."
        )
    rows = [export.stamped(row) for row in export.findings]
    return _columns(rows, FINDING_COLUMNS)


def _scalar(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return flat.as_json(value) if isinstance(value, list | tuple | dict) else value


def _csv(columns: Mapping[str, Iterable[Any]]) -> str:
    def cell(value: Any) -> Any:
        value = _scalar(value)
        return flat.guarded(value) if isinstance(value, str) else exact(value) if isinstance(value, float) else value

    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(cell, columns))
    writer.writerows(zip(*(map(cell, cells) for cells in columns.values()), strict=True))
    return stream.getvalue()


def csv_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """Rows whose keys may differ, for a terminal or a pipe: lines end as the platform's text streams end them."""
    stream = io.StringIO(_csv(_columns(rows)), newline=None)
    return stream.read()


def encode_csv(export: Export) -> bytes:
    if export.findings is not None or not export.study:
        columns = _findings(export)
    else:
        # A baseline would not fit a spreadsheet's cell.
        columns, manifest = flat.flatten(replace(export, study=replace(export.study, baseline=None)), flat.Carrier())
        columns = {name: cells or [None] for name, cells in columns.items()}
        columns[flat.MANIFEST] = [flat.manifest_text(manifest), *[None] * (len(columns[VERSION]) - 1)]
    # Without the byte-order mark, Excel would read it in the local code page.
    return _csv(columns).encode("utf-8-sig", errors="replace")


def encode_xlsx(export: Export) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    manifest = None
    if export.findings is not None or not export.study:
        columns = _findings(export)
    else:
        columns, manifest = flat.flatten(export, _XLSX)
    size = len(next(iter(columns.values())))
    if size > _EXCEL_ROWS:
        raise InputError(f"A sheet holds {number(_EXCEL_ROWS, 0)} rows, too few for {number(size, 0)}. Use .csv.")
    book, bold = Workbook(write_only=True), Font(bold=True)
    book.properties.title = _XLSX.text(export.title)
    book.properties.creator = f"Standoff {export.stamp[VERSION]}"
    book.properties.description = f"Method: {export.method}"
    sheet = book.create_sheet("Stations" if manifest else "Findings")

    def cell(value: Any) -> Any:
        value = _scalar(value)
        if not isinstance(value, str | float):
            return value
        result = WriteOnlyCell(sheet, _XLSX.text(value) if isinstance(value, str) else exact(value))
        # Left to itself, openpyxl takes "=1+1" for a formula and drops a number's last digit.
        result.data_type = "s" if isinstance(value, str) else "n"
        if isinstance(value, str) and flat.guarded(value) != value:
            result.quotePrefix = True
        return result

    for at, (name, cells) in enumerate(columns.items(), 1):
        widest = max(len(str(value)) for value in (name, *cells[:200]))
        sheet.column_dimensions[get_column_letter(at)].width = min(widest + 3, 60)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{size + 1}"
    headings = [cell(name) for name in columns]
    for heading in headings:
        heading.font = bold
    sheet.append(headings)
    for row in zip(*columns.values(), strict=True):
        sheet.append([cell(value) for value in row])
    if manifest:
        hidden, text = book.create_sheet(flat.MANIFEST), flat.manifest_text(manifest)
        hidden.sheet_state = "hidden"
        for start in range(0, len(text), _EXCEL_CELL):
            hidden.append([f"|{text[start : start + _EXCEL_CELL]}|"])  # The bars keep spaces at its ends.
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
