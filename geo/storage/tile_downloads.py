"""Fetch Copernicus elevation tiles into a folder. This is the only code in `geo` that uses the network.

`plan` makes no request. `fetch` reads the source's list of tiles, then the tiles, and checks each before keeping it.
"""

import http.client
import os
import queue
import threading
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

import numpy as np

from geo.base import files
from geo.base.arrays import Progress
from geo.base.text import count, number
from geo.earth import copernicus, packed_tiles
from geo.earth.borders import on_land
from geo.earth.copernicus import GLO_30, GLO_90, LIST_NAME, Product, Square, Tile
from geo.earth.raster_headers import POSSIBLE_M, Source, dataset_of, projection, read_header
from geo.earth.terrain import some_of
from geo.errors import InputError
from geo.version import __version__

SOURCE_VARIABLE = "STANDOFF_TERRAIN_SOURCE"
PAUSES_S = (1.0, 3.0, 9.0)
"""The pause before each retry."""
TIMEOUT_S = 30.0

_AT_ONCE = 4
_CHUNK_BYTES, _MOST_BYTES = 2**16, 200_000_000
_SURELY_LAND = 0.05  # A square with a larger share of land is not sea, even allowing for coastline errors.
_WORTH_RETRYING = (408, 416, 429, *range(500, 600))

T = TypeVar("T")


class _FetchError(Exception):
    """A request or a file that failed, with the reason in a few words."""

    def __init__(self, reason: str, *, may_pass: bool = True) -> None:
        super().__init__(reason)
        self.may_pass = may_pass


@dataclass(frozen=True)
class Plan:
    """The tiles to fetch, as far as they can be known without contacting the source."""

    folder: Path
    product: Product
    mirror: str | None
    squares: frozenset[Square]
    """The squares that have no tile in the folder and are not known to be sea."""
    tiles: tuple[Tile, ...]
    """The tiles expected: by the list of tiles if the folder has it, and otherwise by the shipped coastline."""
    kept: int

    @property
    def sources(self) -> list[str]:
        """The addresses to fetch from. GLO-30 omits some countries, so GLO-90 is its fallback."""
        return [self.mirror] if self.mirror else list(dict.fromkeys([self.product.source, GLO_90.source]))

    @property
    def size_mb(self) -> float:
        return sum(tile.size_mb for tile in self.tiles)

    @property
    def summary(self) -> str:
        return f"{count(len(self.tiles), 'tile')} at {self.product.cell_m} m, about {number(self.size_mb, 0)} MB"

    def addresses(self) -> list[str]:
        """Return the address of the list of tiles, then that of each tile."""
        return [f"{self.sources[-1]}/{LIST_NAME}", *(tile.address(self.mirror) for tile in self.tiles)]


@dataclass
class Outcome:
    fetched: list[Tile] = field(default_factory=list)
    failed: dict[str, list[Tile]] = field(default_factory=dict)
    """The tiles that could not be fetched, grouped by the reason."""
    sea: int = 0

    @property
    def summary(self) -> str:
        coarse = sum(tile.product is GLO_90 for tile in self.fetched)
        mixed = f" {number(coarse, 0)} of them exist only at 90 m." if 0 < coarse < len(self.fetched) else ""
        sea = f" The list of tiles shows {count(self.sea, 'square')} to be open sea." if self.sea else ""
        return f"Fetched {count(len(self.fetched), 'tile')}.{mixed}{sea}"

    @property
    def faults(self) -> list[str]:
        return [
            f"{count(len(tiles), 'tile')} could not be fetched ({reason}): "
            f"{some_of(sorted(tile.name for tile in tiles), 3)}. That ground counts as unknown, never as sea."
            for reason, tiles in self.failed.items()
        ]


def mirror_of(given: str | None) -> str | None:
    """Return the address of the mirror that is given here or in the environment, or None for the default source."""
    if given is None and not (given := os.environ.get(SOURCE_VARIABLE)):
        return None
    source = given.strip()
    if os.path.isdir(source):
        return Path(source).resolve().as_uri()
    with suppress(ValueError):
        parts = urlsplit(source)
        if parts.username:
            raise InputError("The source's address must not hold a user name or a password.")
        plain = source.isascii() and source.isprintable() and " " not in source and not (parts.query or parts.fragment)
        if plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return source.rstrip("/")
    raise InputError(f"The source '{source}' is neither a folder nor an address that starts with http:// or https://.")


def _land_share(square: Square) -> float:
    steps = (np.arange(24) + 0.5) / 24
    return float(on_land(lat=square.south + steps[:, None], lon=square.west + steps).mean())


def _saved_list(folder: Path) -> set[Tile]:
    path = folder / LIST_NAME
    return copernicus.tiles_named_in(files.read_bytes(path).decode("latin-1")) if path.is_file() else set()


def _best(square: Square, product: Product, listed: Collection[Tile]) -> Tile | None:
    return next((tile for tile in (Tile(product, square), Tile(GLO_90, square)) if tile in listed), None)


def plan(squares: Collection[Square], folder: Path, product: Product = GLO_90, source: str | None = None) -> Plan:
    """Work out which of these squares still need a tile. No request is made."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the tiles.")
    listed = _saved_list(folder)
    products = {tile.product for tile in listed}
    present = copernicus.tiles_named_in(" ".join(path.name for path in folder.rglob("[!.]*.tif")))
    wanted, tiles, kept = set(), [], 0
    for square in sorted(squares):
        # Until a product's list of tiles has been fetched, assume that any square may have one of its tiles.
        best = _best(square, product, listed)
        tile = best if best and product in products else Tile(product, square)
        if tile in present or Tile(GLO_30, square) in present:
            kept += 1
        elif best or GLO_90 not in products or _land_share(square) > _SURELY_LAND:
            wanted.add(square)
            tiles += [tile] if best or _land_share(square) else []
    return Plan(folder, product, mirror_of(source), frozenset(wanted), tuple(tiles), kept)


@contextmanager
def _network_faults() -> Iterator[None]:
    try:
        yield
    except urllib.error.HTTPError as error:
        error.close()
        reason = f"the server answered {error.code} {http.client.responses.get(error.code, '')}".strip()
        raise _FetchError(reason, may_pass=error.code in _WORTH_RETRYING) from None
    except (OSError, http.client.HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error) if isinstance(error, urllib.error.URLError) else error
        reason = "the answer was cut short or garbled" if isinstance(cause, http.client.HTTPException) else ""
        reason = reason or str(getattr(cause, "strerror", None) or cause)
        raise _FetchError(reason, may_pass=not isinstance(cause, FileNotFoundError | ValueError)) from None


class _Client:
    """Makes requests through the system's proxy settings, and stops them all when asked."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self._opener = urllib.request.build_opener()
        self._opener.addheaders = [("User-Agent", f"Standoff/{__version__}")]

    def retrying(self, attempt: Callable[[], T]) -> T:
        for pause_s in PAUSES_S:
            try:
                return attempt()
            except _FetchError as error:
                if not error.may_pass or self.stop.wait(pause_s):
                    raise
        return attempt()

    def chunks(self, address: str, start: int = 0) -> Iterator[bytes]:
        """Download a file in chunks from byte `start`, whether or not the server supports range requests."""
        request = urllib.request.Request(address, headers={"Range": f"bytes={start}-"} if start else {})
        with _network_faults(), self._opener.open(request, timeout=TIMEOUT_S) as answer:
            promised, received = answer.headers.get("Content-Length", ""), 0
            unwanted = 0 if answer.status == 206 else start
            while chunk := answer.read1(_CHUNK_BYTES):
                if self.stop.is_set() or start + received > _MOST_BYTES:
                    raise _FetchError("it is far too large for a tile", may_pass=False)
                yield chunk[max(unwanted - received, 0) :]
                received += len(chunk)
        if promised.isdecimal() and received < int(promised):
            raise _FetchError("the answer was cut short or garbled")

    def listed(self, source: str) -> set[Tile]:
        address = f"{source}/{LIST_NAME}"
        try:
            text = self.retrying(lambda: b"".join(self.chunks(address)))
        except _FetchError as error:
            raise InputError(
                f"{address}: cannot be fetched ({error}). Check the connection and the proxy settings. On a closed "
                "network, list the addresses with the terrain command, and fetch them elsewhere."
            ) from None
        if not (tiles := copernicus.tiles_named_in(text.decode("latin-1"))):
            raise InputError(f"{address}: is not a list of Copernicus tiles. Is the source right, or a login needed?")
        return tiles

    def download(self, tile: Tile, source: str, folder: Path) -> None:
        """Download a tile, resuming any partial file. It gets its final name only once it has been checked."""
        part = folder / f".{tile.name}.part"
        part.touch()
        start = part.stat().st_size
        try:
            for chunk in self.chunks(tile.address(source), start):
                # Closed between chunks: on Windows, a stalled try that held it open would block the next one.
                with part.open("ab") as stream:
                    stream.write(chunk)
        except _FetchError:
            # A try that added nothing may have asked for bytes beyond the end, so the next starts afresh.
            if not self.stop.is_set() and not start < part.stat().st_size < _MOST_BYTES // 2:
                part.unlink()
            raise
        if fault := _fault_in(part, tile):
            part.unlink()
            raise _FetchError(fault)
        files.move(part, folder / f"{tile.name}.tif")


def _fault_in(path: Path, tile: Tile) -> str | None:
    """Check a downloaded tile by reading every cell. Returns what is wrong with it, or None."""
    try:
        header = read_header(Source(path))
        (south, west), cell_deg = tile.square, 1 / min(header.rows, header.columns)
        placed = np.allclose(header.box, (west, south, west + 1, south + 1), rtol=0, atol=cell_deg)
        if projection(header.crs_wkt) or not placed or not header.columns <= header.rows == tile.product.rows:
            return "the file is not the tile that was asked for"
        with dataset_of(Source(path)) as dataset:
            heights_m = dataset.read(1)
            packed_tiles.verify(dataset)
    except (InputError, zlib.error):
        return "the file is damaged, or is not a GeoTIFF"
    return None if ((heights_m > POSSIBLE_M[0]) & (heights_m < POSSIBLE_M[1])).any() else "the file holds no heights"


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".fetching.lock").acquire(timeout=2)
    except Timeout:
        raise InputError(f"Tiles are already being fetched into {folder}. Wait for that to finish.") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}).") from None
    with lock:
        yield


def _download_all(
    client: _Client, sources: dict[Tile, str], folder: Path, outcome: Outcome, progress: Progress | None
) -> None:
    waiting: queue.SimpleQueue[Tile] = queue.SimpleQueue()
    ended: queue.SimpleQueue[tuple[Tile, Exception | None]] = queue.SimpleQueue()
    for tile in sources:
        waiting.put(tile)

    def work() -> None:
        with suppress(queue.Empty):
            while not client.stop.is_set():
                tile = waiting.get_nowait()
                try:
                    client.retrying(lambda: client.download(tile, sources[tile], folder))  # noqa: B023
                    ended.put((tile, None))
                except Exception as error:
                    ended.put((tile, error))

    # They are daemons so that Ctrl-C need not wait for a server that has gone silent.
    threads = [threading.Thread(target=work, daemon=True) for _ in range(_AT_ONCE)]
    try:
        for thread in threads:
            thread.start()
        done = 0
        while done < len(sources):
            if progress:
                progress(done / len(sources), f"Fetching tile {done + 1} of {len(sources)}")
            with suppress(queue.Empty):
                (tile, error), done = ended.get(timeout=0.25), done + 1
                if error is None:
                    outcome.fetched.append(tile)
                elif isinstance(error, _FetchError):
                    outcome.failed.setdefault(str(error), []).append(tile)
                elif isinstance(error, OSError):
                    raise InputError(f"{folder}: cannot be written ({error.strerror}). Whole tiles are kept.") from None
                else:
                    raise error
    finally:
        client.stop.set()
        deadline_s = time.monotonic() + 1
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(deadline_s - time.monotonic(), 0))


def fetch(wanted: Plan, progress: Progress | None = None) -> Outcome:
    """Fetch a plan's tiles, a few at a time. A tile that fails does not stop the others, and a later call resumes."""
    outcome, folder, client = Outcome(), wanted.folder, _Client()
    if not wanted.squares:
        return outcome
    with _locked(folder):
        if progress:
            progress(0, "Fetching the list of tiles")
        listed = {tile: source for source in wanted.sources for tile in client.listed(source)}
        names = sorted(tile.name for tile in _saved_list(folder) | listed.keys())
        files.write_atomically(folder / LIST_NAME, "\n".join(names).encode())
        notice = "\n\n".join(product.credit for product in (GLO_90, GLO_30))
        files.write_atomically(folder / "NOTICE.txt", f"{notice}\n".encode())
        sources, knows_the_sea = {}, any(tile.product is GLO_90 for tile in listed)
        for square in sorted(wanted.squares):
            if tile := _best(square, wanted.product, listed):
                if not (folder / f"{tile.name}.tif").exists():
                    sources[tile] = listed[tile]
            elif _land_share(square) > _SURELY_LAND * knows_the_sea:
                outcome.failed.setdefault("the source does not list it", []).append(Tile(wanted.product, square))
            else:
                outcome.sea += knows_the_sea
        _download_all(client, sources, folder, outcome, progress)
    return outcome
