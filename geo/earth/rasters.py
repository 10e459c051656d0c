"""Read the ground at any points of one elevation file, loading only the windows of cells that hold them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pyproj.exceptions import ProjError

from geo.base.arrays import BoolArray, FloatArray, IntArray, floats
from geo.base.memo import Memo
from geo.base.threads import on_all_cores
from geo.earth import packed_tiles, relief
from geo.earth.offline import no_downloads
from geo.earth.raster_headers import COMMON_NO_DATA, POSSIBLE_M, Header, Source, dataset_of, projection, read_header
from geo.earth.relief import Cells, Indices
from geo.errors import InputError

WINDOWS: Memo[tuple[Any, ...]] = Memo(largest_bytes=700_000_000, most_entries=16_384)
"""The cache of windows read from all files. It bounds the memory for terrain, at about 100 tiles of 90 m cells."""
HEIGHT, LOWEST, HIGHEST, TILT = range(4)
"""The rows of a sample. See `Terrain.sample`."""

_SMALL_FILE_CELLS = 1300  # A whole tile at 90 m, which is stored as one block.
_WINDOW_CELLS = (256, 1024)
_MOST_READ_TOGETHER = 24


def _version(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"{path.name}: {error.strerror}.") from error
    return status.st_size, status.st_mtime_ns


def _between_centres(position: FloatArray, cells: int) -> tuple[Indices, Cells]:
    """Return the cell whose centre is before each row or column, and the share of the way to the next centre."""
    position = position - 0.5
    before = position.clip(0, cells - 1, out=position).astype(np.int32)
    position -= before
    return before, position.astype(np.float32)


def read_together(tiles: Sequence["Raster"]) -> None:
    """Read some small files into memory on several cores. Unpacking them is a large part of the work."""

    def read(tile: Raster) -> None:
        if tile.is_unread_tile:  # Another thread may have begun it meanwhile.
            tile.sample(np.zeros(1), np.zeros(1))

    list(on_all_cores(read, tiles[:_MOST_READ_TOGETHER]))


@dataclass(frozen=True)
class Raster:
    source: Source
    version: tuple[int, int]
    header: Header = field(compare=False, repr=False)

    @classmethod
    def open(cls, source: Source) -> "Raster":
        return cls(source, _version(source.path), read_header(source))

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in degrees. East may pass 180."""
        box = self.header.box
        if way := projection(self.header.crs_wkt):
            try:
                with no_downloads():
                    box = way.transform_bounds(*box, direction="INVERSE")
            except ProjError:
                box = (np.nan,) * 4
        # The corners of a projected map of the world may lie off the Earth.
        west, south, east, north = box if np.isfinite(box).all() else (-180.0, -90.0, 180.0, 90.0)
        return west, south, east + 360 * (east < west), north

    def project(self, lat: FloatArray, lon: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return x and y in the file's own coordinates."""
        if not (way := projection(self.header.crs_wkt)):
            return lon, lat
        with no_downloads():
            # pyproj takes an array of one for a scalar.
            x, y = way.transform(*((lon.tolist(), lat.tolist()) if lon.size == 1 else (lon, lat)))
        return floats(x), floats(y)

    @cached_property
    def _window_cells(self) -> int:
        """The side of a window. It follows the file's blocks, so that each is unpacked once."""
        header = self.header
        if max(header.rows, header.columns) <= _SMALL_FILE_CELLS:
            return _SMALL_FILE_CELLS
        return int(np.clip(header.block_shape[0], *_WINDOW_CELLS))

    def _read(self, dataset: Any, top: int, left: int) -> tuple[Cells, Cells]:
        """Read a window of the file. Returns its heights and their uncertainty."""
        header, side = self.header, self._window_cells
        window = (top, min(top + side, header.rows)), (left, min(left + side, header.columns))
        with np.errstate(over="ignore", invalid="ignore"):
            cells = packed_tiles.unpacked(dataset) if side == _SMALL_FILE_CELLS else None
            if cells is None:
                cells = dataset.read(1, window=window).astype(np.float32, copy=False)
            # Many files mark gaps with a value that they do not declare.
            gaps = cells == COMMON_NO_DATA
            if dataset.mask_flag_enums[0][0].name != "all_valid":
                gaps |= dataset.read_masks(1, window=window) == 0
            if (header.scale_m, header.offset_m) != (1, 0):
                cells = cells * np.float32(header.scale_m) + np.float32(header.offset_m)
        cells[gaps | (cells < POSSIBLE_M[0]) | (cells > POSSIBLE_M[1])] = np.nan
        return cells, relief.doubt_m(cells, header.sides_m[1])

    def _windows(
        self, row: Indices, column: Indices, opened: Callable[[], Any]
    ) -> Iterator[tuple[IntArray | slice, int, int, Cells, Cells]]:
        """Yield each window that holds some of these cells: which ones, its top and left, its heights and doubts."""
        side, groups = self._window_cells, list[Any]([slice(None)])
        if side < _SMALL_FILE_CELLS:
            window = (row // side).astype(np.intp) * self.header.columns + column // side
            order = np.argsort(window, kind="stable")
            groups = np.split(order, np.flatnonzero(np.diff(window[order])) + 1)
        for at in groups:
            top, left = (int(each[at][0]) // side * side for each in (row, column))
            cells, doubts = WINDOWS.get((self, top, left), lambda: self._read(opened(), top, left))  # noqa: B023
            yield at, top, left, cells, doubts

    @property
    def is_unread_tile(self) -> bool:
        """Whether the file is small enough to be read whole, and is not in memory."""
        return self._window_cells == _SMALL_FILE_CELLS and (self, 0, 0) not in WINDOWS

    def position(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Return the row and the column of points, counted from the file's corner, and which are on the file."""
        header = self.header
        with np.errstate(invalid="ignore"):  # A point that cannot be projected is infinite.
            if header.turn and (header.box[0] < -header.turn / 2 or header.box[2] >= header.turn / 2):
                x = x - header.turn * np.floor((x - header.box[0]) / header.turn)
            (per_x, skew_y, left), (skew_x, per_y, top) = header.to_cell
            column, row = per_x * x + left, per_y * y + top
            if skew_x or skew_y:
                column, row = column + skew_y * y, row + skew_x * x
        return row, column, (row >= 0) & (row < header.rows) & (column >= 0) & (column < header.columns)

    def heights_m(self, *, lat: FloatArray, lon: FloatArray) -> FloatArray:
        """Return the height at each point, or NaN where the file has none."""
        row, column, inside = self.position(*self.project(lat, lon))
        heights = np.full(lat.size, np.nan)
        if inside.any():
            heights[inside] = self.sample(row[inside], column[inside])[HEIGHT]
        return heights

    def sample(self, row: FloatArray, column: FloatArray, spans_m: FloatArray | None = None) -> Cells:
        """Return the four rows of `Terrain.sample`, for positions on the file."""
        if _version(self.source.path) != self.version:
            raise InputError(f"{self.source.name}: has changed since it was opened. Load it again.")
        header, found = self.header, np.empty((4, row.size), dtype=np.float32)
        (top, down), (left, across) = _between_centres(row, header.rows), _between_centres(column, header.columns)
        with ExitStack() as stack:
            opened = cache(lambda: stack.enter_context(dataset_of(self.source)))
            corners, doubt_m = self._corners(top, left, opened)
            height_m = found[HEIGHT] = relief.between(corners, down, across)
            np.subtract(height_m, doubt_m, out=found[LOWEST])
            np.add(height_m, doubt_m, out=found[HIGHEST])
            if spans_m is not None:
                self._widen(found, row.astype(np.int32), column.astype(np.int32), spans_m, opened)
        found[HIGHEST] += relief.hidden_summit_m(header.sides_m[1])
        np.multiply(doubt_m, relief.tilt_per_m(header.sides_m[1]), out=found[TILT])
        return found

    def _corners(self, top: Indices, left: Indices, opened: Callable[[], Any]) -> tuple[Cells, Cells]:
        """Return the heights of the four cells round each point, for interpolation, and the uncertainty there."""
        corners, doubt_m = np.empty((4, top.size), dtype=np.float32), np.empty(top.size, dtype=np.float32)
        at_edge = np.empty(top.size, dtype=bool)
        for at, first_row, first_column, cells, doubts_m in self._windows(top, left, opened):
            row, column, (rows, columns) = top[at] - first_row, left[at] - first_column, cells.shape
            at_edge[at], place = (row == rows - 1) | (column == columns - 1), (row * columns + column).astype(np.intp)
            for corner, offset in zip(corners, (0, 1, columns, columns + 1), strict=True):
                corner[at] = cells.ravel()[min(offset, cells.size - 1) :].take(place, mode="clip")
            doubt_m[at] = doubts_m.take((row >> 1) * doubts_m.shape[1] + (column >> 1), mode="clip")
        if (edge := np.flatnonzero(at_edge)).size:  # Their neighbours are in the next window, or off the file.
            row = np.minimum(top[edge] + [[0], [1], [1]], self.header.rows - 1).ravel()
            column = np.minimum(left[edge] + [[1], [0], [1]], self.header.columns - 1).ravel()
            beside = np.empty(row.size, dtype=np.float32)
            for at, first_row, first_column, cells, _ in self._windows(row, column, opened):
                beside[at] = cells[row[at] - first_row, column[at] - first_column]
            corners[1:, edge] = beside.reshape(3, -1)
        return corners, doubt_m

    def _widen(
        self, found: Cells, row: Indices, column: Indices, spans_m: FloatArray, opened: Callable[[], Any]
    ) -> None:
        """Widen the `LOWEST` and `HIGHEST` rows in place, to cover a block of ground of `spans_m` round each point."""
        for at, top, left, *window in self._windows(row, column, opened):
            *pyramids, layout = WINDOWS.get((self, top, left, "pyramids"), lambda: relief.pyramids(*window))  # noqa: B023
            for plane, choose, pyramid, span_m in zip(
                (LOWEST, HIGHEST), (np.fmin, np.fmax), pyramids, spans_m, strict=True
            ):
                place = relief.in_pyramid(layout, row[at] - top, column[at] - left, span_m[at] / self.header.sides_m[0])
                found[plane, at] = choose(found[plane, at], pyramid.take(place))
