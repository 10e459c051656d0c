"""A pandas DataFrame or GeoDataFrame as a table."""

from typing import Any

from geo.base.text import sound
from geo.errors import InputError
from geo.formats import limits
from geo.formats.read.wkb import table_from_wkb
from geo.formats.table import Source, Table, unique


def read(frame: Any, source: Source) -> Table:
    if not hasattr(frame, "columns") or not hasattr(frame, "notna"):
        raise InputError(f"Stations are read from a file's path or a pandas table, not from a {type(frame).__name__}.")
    limits.check_table(len(frame), len(frame.columns), source.name)
    shapes = getattr(frame, "active_geometry_name", None)
    named = [(name, frame.index.get_level_values(at).to_series()) for at, name in enumerate(frame.index.names) if name]
    columns: dict[str, list[Any]] = {}
    for name, series in (*named, *(item for item in frame.items() if item[0] != shapes)):
        header = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        cells = zip(series.tolist(), series.notna().tolist(), strict=True)
        columns[unique(sound(header), columns)] = [_plain(cell) if is_filled else None for cell, is_filled in cells]
    if not shapes:
        return Table(columns, range(1, len(frame) + 1), title="Table")
    records = [{name: cells[at] for name, cells in columns.items()} for at in range(len(frame))]
    table = table_from_wkb(frame.geometry.to_wkb().tolist(), records, source)
    table.crs, table.title = frame.crs and frame.crs.to_wkt(), "Table"
    return table


def _plain(cell: Any) -> Any:
    """Return a cell as JSON could hold it."""
    cell = cell.tolist() if hasattr(cell, "tolist") else cell.isoformat() if hasattr(cell, "isoformat") else cell
    return sound(cell if isinstance(cell, str | int | float | list | tuple | dict) else str(cell))
