"""The layers of a GeoPackage, read as plain SQLite tables, so that nothing in the file is ever run."""

import re
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

from geo.errors import InputError
from geo.formats import flat, limits
from geo.formats.read.wkb import table_from_wkb
from geo.formats.table import Source, Table, quoted

_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)


def read(content: bytes, source: Source) -> list[Table]:
    try:
        # From a file, as older builds of SQLite cannot open a database in memory.
        with tempfile.TemporaryDirectory() as folder, closing(_opened(Path(folder, "a.gpkg"), content)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            database.execute("PRAGMA trusted_schema = OFF")
            return _layers(database, source)
    except (sqlite3.Error, UnicodeDecodeError, MemoryError) as error:
        raise InputError(f"{source.name}: it is damaged or is not a GeoPackage ({error}).") from None


def _opened(path: Path, content: bytes) -> sqlite3.Connection:
    path.write_bytes(content[:18] + b"\1\1" + content[20:])  # Bytes 18 and 19 would ask for a write-ahead log.
    database = sqlite3.connect(path)
    database.execute("PRAGMA query_only = ON")
    return database


def _name(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _layers(database: sqlite3.Connection, source: Source) -> list[Table]:
    # Read only ordinary tables, because views, virtual tables and generated columns can run code.
    schema = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table' AND rootpage > 0")
    stored = {str(name).lower() for name, sql in schema if re.match(r"(?i)CREATE\s+TABLE\b", str(sql))}

    def columns(table: str) -> list[tuple[Any, ...]]:
        if table.lower() not in stored:
            return []
        return [row for row in database.execute(f"PRAGMA table_xinfo({_name(table)})") if not row[6]]

    def records(table: str) -> list[dict[str, Any]]:
        if not (names := [row[1] for row in columns(table)]):
            return []
        (size,) = database.execute(f"SELECT count(*) FROM {_name(table)}").fetchone()
        limits.check_table(size, len(names), source.name)
        # A default is stored once but read in every row.
        limits.check_size(size * sum(len(row[4] or "") for row in columns(table)), source.name, unpacked=True)
        rows = database.execute(f"SELECT {', '.join(map(_name, names))} FROM {_name(table)}")
        return [dict(zip(names, row, strict=True)) for row in rows]

    if "gpkg_contents" not in stored:
        raise InputError(f"{source.name} is an SQLite database but not a GeoPackage.")
    systems = {row.get("srs_id"): row for row in records("gpkg_spatial_ref_sys")}
    geometries = {row.get("table_name"): row for row in records("gpkg_geometry_columns")}
    tables, unread = [], []
    for layer in dict.fromkeys(str(row.get("table_name")) for row in records("gpkg_contents")):
        if layer.lower() not in stored:
            unread.append(layer)
        elif layer not in (flat.MANIFEST, "layer_styles"):
            about = geometries.get(layer, {})
            keys = [row[1] for row in columns(layer) if row[5] and row[1].lower() in ("fid", "ogc_fid")]
            tables.append(_table(records(layer), about.get("column_name"), keys, source))
            tables[-1].part, tables[-1].crs = layer, _crs(systems.get(about.get("srs_id"), {}))
    if unread:
        text = f"views and virtual tables are not read, as they could reach outside the file: {quoted(unread)}."
        if not tables:
            raise InputError(f"{source.name}: {text}")
        tables[0].warnings.append(text)
    if manifest := next((row.get("manifest") for row in records(flat.MANIFEST)), None):
        flat.restore_among(tables, manifest, source.name)
    return tables


def _crs(system: dict[str, Any]) -> str | None:
    if str(system.get("organization")).upper() == "EPSG":
        return f"EPSG:{system.get('organization_coordsys_id')}"
    definitions = (str(system.get(name) or "").strip() for name in ("definition_12_063", "definition"))  # WKT2, WKT1
    return next(
        (text for text in definitions if re.match(r"(?i)(PROJ|GEO[GDC]|COMP|BOUND|DERIVED)\w*\s*[\[(]", text)), None
    )


def _table(records: list[dict[str, Any]], geometry_column: Any, keys: list[str], source: Source) -> Table:
    blobs = [record.pop(geometry_column, None) for record in records]
    for record in records:
        for name in [name for name, value in record.items() if name in keys or isinstance(value, bytes)]:
            record.pop(name)
    bodies = [
        blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if isinstance(blob, bytes) and len(blob) > 8 else None
        for blob in blobs
    ]
    return table_from_wkb(bodies, records, source)
