"""The Shapefiles in a zip archive."""

import tempfile
import warnings
from pathlib import Path, PurePosixPath
from typing import Any

from pyogrio import errors, raw

from geo.errors import Answer, Blank, InputError, Message
from geo.formats import flat, limits
from geo.formats.archive import Archive
from geo.formats.read import decoding
from geo.formats.read.wkb import table_from_wkb
from geo.formats.table import Source, Table

MAGIC = b"\0\0\x27\x0a"
_INDEX_HEADER_BYTES, _INDEX_RECORD_BYTES = 100, 8


def read(archive: Archive, source: Source) -> list[Table]:
    tables = [_layer(archive, path, source) for path in archive.ending(".shp")]
    for path in archive.ending(flat.SIDECAR)[:1]:
        flat.restore_among(tables, archive.read(path).decode(errors="replace"), source.name)
    return tables


def _layer(archive: Archive, path: str, source: Source) -> Table:
    where = f"{source.name}, {path}"
    parts = {suffix: archive.beside(path, suffix) for suffix in (".shp", ".shx", ".dbf", ".cpg", ".prj")}
    shapes, index, attributes, code_page, projection = parts.values()
    # GDAL chooses its driver by content, so only what is surely a Shapefile may reach it.
    if not shapes or not shapes.startswith(MAGIC):
        raise InputError(f"{where} is not a Shapefile, whatever its name.")
    if not index or not attributes:
        raise InputError(f"{where}: its {'.dbf' if index else '.shx'} file is missing. Zip all its files together.")
    limits.check_table((len(index) - _INDEX_HEADER_BYTES) // _INDEX_RECORD_BYTES, 1, source.name)
    encoding, notes = source.options.encoding, list[str]()
    if not encoding and not code_page and attributes[29:30] in (b"\0", b"\x57"):  # It names no code page.
        encoding, notes = decoding.guess(attributes[int.from_bytes(attributes[8:10], "little") :])
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pyogrio")
        for suffix, content in parts.items():
            if content and suffix != ".prj":
                Path(folder, f"layer{suffix}").write_bytes(content)
        try:
            about, _, bodies, columns = raw.read(Path(folder, "layer.shp"), encoding=encoding, datetime_as_string=True)
        except (errors.DataSourceError, errors.DataLayerError, ValueError, LookupError):
            raise InputError(Message(f"{where}: it is damaged, or in another encoding.", decoding.ANOTHER)) from None
    cells = [_cells(column, kind) for column, kind in zip(columns, about["dtypes"], strict=True)]
    records = [dict(zip(about["fields"], row, strict=True)) for row in zip(*cells, strict=True)]
    if bodies is None:
        bodies = [None] * len(records)
    table = table_from_wkb(bodies, records or [dict[str, Any]() for _ in bodies], source)
    table.part = PurePosixPath(path).stem
    table.warnings += notes
    if projection and projection.strip():
        table.crs = projection.decode("utf-8-sig", errors="replace")
    elif not source.options.crs:
        answer = Answer("If they are not", {"crs": Blank("EPSG:CODE")})
        table.warnings.append(Message("it has no .prj file, so degrees were taken as WGS84.", answer))
    return table


def _cells(column: Any, kind: Any) -> list[Any]:
    """Convert a column to cells, restoring whole numbers, which arrive as floats when some are missing."""
    is_whole = str(kind).startswith("int")
    return [None if value != value else int(value) if is_whole else value for value in column.tolist()]
