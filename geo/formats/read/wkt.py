"""Tables that hold lines or polygons as well-known text, as QGIS and PostGIS write them to CSV."""

import re
from typing import Any

from geo.formats.read.geometries import Shapes, geometry_of
from geo.formats.table import Source, Table, blank
from geo.formats.vocabulary import headers

_SHAPE = re.compile(
    r"\s*(?:SRID=(\d+);)?\s*((?:MULTI)?(POINT|LINESTRING|POLYGON) ?Z?M?\s*\([-+\d\s.,()e]*)", re.IGNORECASE
)
_LOOKED_AT = 200


def is_one_column(text: str) -> bool:
    """Whether the text is a single column of WKT shapes, whose commas and spaces are therefore not separators."""
    return bool(re.match(r'\s*"?\w+"?\s*\n\s*"?(MULTI)?(LINESTRING|POLYGON)[ ZM]*\(', text[:200], re.IGNORECASE))


def with_shapes(table: Table, source: Source) -> Table:
    """Use a table's column of WKT shapes as its geometry. A table that has coordinate columns is left unchanged."""
    if (
        table.geometry
        or table.study
        or not (column := next(filter(lambda name: _is_drawn(table, name), table.columns), None))
    ):
        return table
    if any(headers.coordinate(name) for name in table.columns if name != column):
        return table
    import shapely

    shapes, codes = Shapes(source, table.noun), set()
    others = {name: cells for name, cells in table.columns.items() if name != column}
    for at, (number, cell) in enumerate(zip(table.rows, table.columns[column], strict=True)):
        record: dict[str, Any] = {name: None if blank(cells[at]) else cells[at] for name, cells in others.items()}
        found = _SHAPE.fullmatch(str(cell))
        shape = found and shapely.from_wkt(found[2], on_invalid="fix" if found[3].upper() == "POLYGON" else "ignore")
        if at in table.faults or not found or shape is None:
            shapes.fail(number, record, table.faults.get(at, f"its {column} is not a point, line or polygon in WKT"))
        else:
            shapes.add(number, geometry_of(shape), record)
            codes.add(found[1])
    result = shapes.finish()
    result.part, result.title, result.separator = table.part, table.title, table.separator
    result.warnings[:0] = table.warnings
    if len(codes) == 1 and (code := codes.pop()) not in (None, "4326"):
        result.crs = f"EPSG:{code}"
    return result


def _is_drawn(table: Table, name: str) -> bool:
    cells = (cell for cell in table.columns[name][:_LOOKED_AT] if isinstance(cell, str) and len(cell) > 15)
    return any((found := _SHAPE.match(cell[:60])) and found[3].upper() != "POINT" for cell in cells)
