"""Raster tiles from a user's MBTiles or PMTiles file. Tiles are numbered as on the web, from the north-west."""

import html
import json
import math
import re
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from pmtiles.reader import Reader
from pmtiles.tile import Compression, MagicNumberNotFound, SpecVersionUnsupported, TileType

from geo.errors import InputError

SUFFIXES = (".mbtiles", ".pmtiles")
MOST_ZOOM = 24
_MOST_BYTES = 2**24  # in a tile, a directory or the metadata
_LONGEST_CREDIT = 4000  # Far more than any licence asks for.
_MOST_STEPS = 50_000_000  # of SQLite's machine: `tiles` may be a view, and a view may never end.
_PICTURES = {
    rb"\x89PNG": "image/png",
    rb"\xff\xd8\xff": "image/jpeg",
    rb"RIFF....WEBP": "image/webp",
    rb"....ftypavif": "image/avif",
}
_DAMAGE = (sqlite3.Error, MagicNumberNotFound, SpecVersionUnsupported, ValueError, LookupError, EOFError, zlib.error)
_VECTOR = "it holds vector tiles or other data, not pictures. Export raster tiles (PNG, JPEG or WebP)"
Box = tuple[float, float, float, float]


def media_type(content: object) -> str | None:
    """Recognise a picture's type by its first bytes, so that nothing else is ever served as a tile."""
    if not isinstance(content, bytes):
        return None
    return next((kind for start, kind in _PICTURES.items() if re.match(start, content, re.DOTALL)), None)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{path.name}: it is damaged, or is not an MBTiles or PMTiles (version 3) file.") from None
    except OSError as error:
        raise InputError(f"{path.name}: cannot be read ({error.strerror or 'it is damaged'}).") from None


@contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a new connection for one read, so that threads share none and Windows can delete the file."""
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _MOST_BYTES)
        database.set_progress_handler(lambda: 1, _MOST_STEPS)
        database.text_factory = lambda text: text.decode(errors="replace")
        yield database


@contextmanager
def _archive(path: Path) -> Iterator[Reader]:
    with path.open("rb") as stream:

        def get_bytes(offset: int, length: int) -> bytes:
            if length > _MOST_BYTES:
                raise ValueError
            stream.seek(offset)
            if len(content := stream.read(length)) < length:
                raise EOFError
            # The reader unpacks directories without bound.
            unpacker = zlib.decompressobj(wbits=31)
            if content.startswith(b"\x1f\x8b") and len(unpacker.decompress(content, _MOST_BYTES)) >= _MOST_BYTES:
                raise ValueError
            return content

        yield Reader(get_bytes)


@dataclass(frozen=True)
class TileFile:
    path: Path
    version: tuple[int, int]
    is_sqlite: bool
    min_zoom: int = 0
    max_zoom: int = 0
    bounds: Box | None = None
    credit: str = ""

    def tile(self, z: int, x: int, y: int) -> bytes | None:
        if not (self.min_zoom <= z <= self.max_zoom and 0 <= x < 2**z and 0 <= y < 2**z):
            return None
        with _reading(self.path):
            if self.is_sqlite:
                with _database(self.path) as database:
                    query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
                    (content,) = database.execute(query, (z, x, 2**z - 1 - y)).fetchone() or (None,)
            else:
                with _archive(self.path) as archive:
                    content = archive.get(z, x, y)
        if content and not media_type(content):
            raise InputError(f"{self.path.name}: tile {z}/{x}/{y} is not a picture.")
        return content or None


def open_file(path: Path) -> TileFile:
    with _reading(path):
        status = path.stat()
        return _opened(path, (status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=64)
def _opened(path: Path, version: tuple[int, int]) -> TileFile:
    with path.open("rb") as stream:
        found = TileFile(path, version, stream.read(15) == b"SQLite format 3")
    zooms, bounds, credit = _about_mbtiles(path) if found.is_sqlite else _about_pmtiles(path)
    if not all(isinstance(zoom, int) for zoom in zooms) or not 0 <= zooms[0] <= zooms[1] <= MOST_ZOOM:
        raise ValueError
    # Credits are commonly HTML, and only their words are wanted.
    words = (
        " ".join(html.unescape(re.sub(r"<[^<>]*>", "", credit[:_LONGEST_CREDIT])).split())
        if isinstance(credit, str)
        else ""
    )
    return replace(found, min_zoom=zooms[0], max_zoom=zooms[1], bounds=_box(bounds), credit=words)


def _about_mbtiles(path: Path) -> tuple[Any, Any, Any]:
    with _database(path) as database:
        if not (first := database.execute("SELECT tile_data FROM tiles LIMIT 1").fetchone()):
            raise InputError(f"{path.name}: it has no tiles.")
        if not media_type(first[0]):
            raise InputError(f"{path.name}: {_VECTOR}.")
        # The tiles themselves say which levels there are, as the metadata is often missing or wrong.
        query = "SELECT zoom_level FROM tiles ORDER BY zoom_level {} LIMIT 1"  # In a view, min() would read every row.
        zooms = [database.execute(query.format(way)).fetchone()[0] for way in ("ASC", "DESC")]
        described = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'metadata'").fetchone()
        about = dict(database.execute("SELECT name, value FROM metadata LIMIT 1000")) if described else {}
        return zooms, str(about.get("bounds")).split(","), about.get("attribution")


def _about_pmtiles(path: Path) -> tuple[Any, Any, Any]:
    with _archive(path) as archive:
        header = archive.header()
        if header["tile_type"] not in (TileType.PNG, TileType.JPEG, TileType.WEBP, TileType.AVIF):
            raise InputError(f"{path.name}: {_VECTOR}.")
        if (
            header["internal_compression"] != Compression.GZIP
            or header["tile_compression"].value > Compression.NONE.value
        ):
            raise InputError(
                f"{path.name}: its compression is unusual. Write it again with the pmtiles tool's defaults."
            )
        if header["tile_data_offset"] + header["tile_data_length"] > path.stat().st_size:
            raise InputError(f"{path.name}: it is cut short.")
        try:
            about = archive.metadata()
        except (json.JSONDecodeError, RecursionError):
            about = None
        bounds = [header[f"{edge}_e7"] / 1e7 for edge in ("min_lon", "min_lat", "max_lon", "max_lat")]
        return (header["min_zoom"], header["max_zoom"]), bounds, isinstance(about, dict) and about.get("attribution")


def _box(edges: Any) -> Box | None:
    try:
        west, south, east, north = map(float, edges)
    except ValueError:
        return None
    sound = math.isfinite(west + south + east + north) and -180 <= west < east <= 180 and -90 <= south < north <= 90
    return (west, max(south, -85.05), east, min(north, 85.05)) if sound else None
