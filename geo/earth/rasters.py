"""One elevation file: where its cells are, and the height at any point of it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geo.base.arrays import FloatArray, floats
from geo.base.memo import Memo
from geo.earth import geodesy
from geo.earth.offline import no_downloads
from geo.errors import InputError

_DTED = ("DTED", "a DTED tile")
_GEOTIFF = ("GTiff", "a GeoTIFF")
FORMATS = {
    ".tif": _GEOTIFF,
    ".tiff": _GEOTIFF,
    ".hgt": ("SRTMHGT", "an SRTM tile, which must keep its name (such as N54E025.hgt)"),
    **dict.fromkeys((".dt0", ".dt1", ".dt2"), _DTED),
}
# GDAL would otherwise follow the files beside this one, and those can name any file or address.
_THIS_FILE_ONLY = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_METRES_IN = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), 0.3048),
    **dict.fromkeys(("us survey foot", "us survey feet", "us-ft", "ftus", "foot_us"), 1200 / 3937),
}
_WINDOW_CELLS = 512
_LARGEST_BLOCK_CELLS = 2**28
_POSSIBLE_M = (-11_100.0, 9000.0)
_COMMON_NO_DATA = -9999
WINDOWS: Memo[tuple[NDArray[np.float32]]] = Memo(largest_bytes=96_000_000)


class NotHeightsError(InputError):
    """A raster that is sound but holds something else. The message says what."""


class Source(NamedTuple):
    path: Path
    member: str = ""
    """The tile's name, where the file is a ZIP archive."""

    @property
    def name(self) -> str:
        return f"{self.path.name}/{self.member}" if self.member else self.path.name


@contextmanager
def _dataset(source: Source) -> Iterator[Any]:
    """A handle of its own for each read, so that threads share none."""
    import rasterio

    # The driver goes by the name, never by the contents.
    driver, kind = FORMATS.get(Path(source.member or source.path).suffix.lower(), _GEOTIFF)
    options = {"GEOREF_SOURCES": "INTERNAL"} if driver == "GTiff" else {}
    where = f"/vsizip/{{{source.path.as_posix()}}}/{source.member}" if source.member else source.path
    try:
        with (
            rasterio.Env(GTIFF_REPORT_COMPD_CS="YES", **_THIS_FILE_ONLY),
            rasterio.open(where, driver=driver, OVERVIEW_LEVEL="NONE", **options) as dataset,
        ):
            yield dataset
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, OSError) as error:
        raise InputError(f"{source.name}: cannot be read as {kind}. Is it damaged, or in another format?") from error


@lru_cache(maxsize=64)
@no_downloads()
def _projection(crs_wkt: str) -> Transformer:
    return Transformer.from_crs("EPSG:4326", CRS(crs_wkt).to_2d(), always_xy=True)


def _metres_per_unit(name: str, unit: str | None, crs: CRS) -> float:
    if not unit:
        return next((axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"), 1.0)
    if unit.lower() not in _METRES_IN:
        raise InputError(f"{name}: its heights are in '{unit}'. Use metres or feet.")
    return _METRES_IN[unit.lower()]


def _version(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"{path.name}: {error.strerror}.") from error
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class _Grid:
    """Where a file's cells are, and how its values become metres."""

    crs_wkt: str
    to_cell: FloatArray  # An affine transform: a line for the column and a line for the row.
    rows: int
    columns: int
    box: tuple[float, float, float, float]  # Least x and y, then greatest.
    turn: float | None  # A whole turn of longitude, for a grid in latitude and longitude.
    cell_m: float
    scale_m: float
    offset_m: float
    eight_bit: bool


def _describe(source: Source) -> _Grid:
    with _dataset(source) as dataset:
        if dataset.count > 2 or dataset.colorinterp[0].name == "palette" or "complex" in dataset.dtypes[0]:
            raise NotHeightsError("a picture, not one band of heights")
        if dataset.units[0] == "dB":
            raise NotHeightsError("a map in dB, not of heights")
        if not dataset.crs or dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(f"{source.name}: has no coordinate reference system (CRS) or position stored inside it.")
        if np.prod(dataset.block_shapes[0], dtype=float) > _LARGEST_BLOCK_CELLS:
            raise InputError(f"{source.name}: is stored in blocks too large to read. Save it as a tiled GeoTIFF.")
        crs_wkt = dataset.crs.to_wkt(version="WKT2_2019")
        try:
            crs = CRS(crs_wkt)
            _projection(crs_wkt)
        except ProjError as error:
            raise InputError(
                f"{source.name}: its coordinate reference system (CRS) is not tied to the Earth."
            ) from error
        unit_m = _metres_per_unit(source.name, dataset.units[0], crs)
        axis_unit = crs.axis_info[0].unit_conversion_factor  # Radians or metres.
        columns, rows = dataset.width * floats([0, 1, 0, 1]), dataset.height * floats([0, 0, 1, 1])
        corners = floats(dataset.transform[:6]).reshape(2, 3) @ [columns, rows, np.ones(4)]
        return _Grid(
            crs_wkt=crs_wkt,
            to_cell=floats((~dataset.transform)[:6]).reshape(2, 3),
            rows=dataset.height,
            columns=dataset.width,
            box=(corners[0].min(), corners[1].min(), corners[0].max(), corners[1].max()),
            turn=round(2 * np.pi / axis_unit, 6) if crs.is_geographic else None,
            cell_m=min(dataset.res) * axis_unit * (geodesy.WGS84.a if crs.is_geographic else 1),
            scale_m=dataset.scales[0] * unit_m,
            offset_m=dataset.offsets[0] * unit_m,
            eight_bit=dataset.dtypes[0] in ("uint8", "int8"),
        )


def bilinear(cells: NDArray[Any], row: FloatArray, column: FloatArray) -> FloatArray:
    """Among the neighbours that have data; NaN in a cell that has none. Positions count from the cells' corner."""
    rows, columns = cells.shape
    row, column = np.clip(row - 0.5, 0, rows - 1), np.clip(column - 0.5, 0, columns - 1)
    top, left = row.astype(np.intp), column.astype(np.intp)
    down, across = row - top, column - left
    bottom, right = np.minimum(top + 1, rows - 1), np.minimum(left + 1, columns - 1)
    corners = floats([cells[top, left], cells[top, right], cells[bottom, left], cells[bottom, right]])
    weights = floats([(1 - down) * (1 - across), (1 - down) * across, down * (1 - across), down * across])
    if (known := np.isfinite(corners)).all():
        return (corners * weights).sum(axis=0)
    own = cells[np.where(down < 0.5, top, bottom), np.where(across < 0.5, left, right)]
    total, weight = (np.where(known, each, 0).sum(axis=0) for each in (corners * weights, weights))
    return np.where(np.isfinite(own), total / np.maximum(weight, 1e-9), np.nan)


@dataclass(frozen=True)
class Raster:
    source: Source
    version: tuple[int, int]
    grid: _Grid = field(compare=False, repr=False)

    @classmethod
    def open(cls, source: Source) -> "Raster":
        return cls(source, _version(source.path), _describe(source))

    @cached_property
    @no_downloads()
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in degrees. East may pass 180."""
        try:
            box = _projection(self.grid.crs_wkt).transform_bounds(*self.grid.box, direction="INVERSE")
        except ProjError:
            box = (np.nan,) * 4
        # The corners of a projected map of the world may lie off the Earth.
        west, south, east, north = box if np.isfinite(box).all() else (-180.0, -90.0, 180.0, 90.0)
        return west, south, east + 360 * (east < west), north

    @no_downloads()
    def project(self, lat: FloatArray, lon: FloatArray) -> tuple[FloatArray, FloatArray]:
        # pyproj takes an array of one for a scalar.
        x, y = _projection(self.grid.crs_wkt).transform(
            *((lon.tolist(), lat.tolist()) if lon.size == 1 else (lon, lat))
        )
        return floats(x), floats(y)

    def meets(self, least_x: float, least_y: float, most_x: float, most_y: float) -> bool:
        """Whether the file may reach into a box of its own coordinates."""
        (west, south, east, north), turn = self.grid.box, self.grid.turn or 0.0
        across = any(least_x + shift <= east and most_x + shift >= west for shift in (0, turn, -turn))
        return across and least_y <= north and most_y >= south

    def _cells(self, dataset: Any, top: int, left: int) -> tuple[NDArray[np.float32]]:
        grid, span = self.grid, _WINDOW_CELLS + 2
        window = (top, min(top + span, grid.rows)), (left, min(left + span, grid.columns))
        raw = dataset.read(1, window=window, masked=True, out_dtype="float64")
        cells = raw.filled(np.nan) * grid.scale_m + grid.offset_m
        # Many files mark gaps with a value that they do not declare.
        cells[(cells < _POSSIBLE_M[0]) | (cells > _POSSIBLE_M[1]) | (raw.data == _COMMON_NO_DATA)] = np.nan
        return (cells.astype(np.float32),)

    def heights_m(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """At points in the file's own coordinates, reading only the windows that hold them."""
        grid, heights = self.grid, np.full(x.size, np.nan)
        with np.errstate(invalid="ignore"):  # A point that cannot be projected is infinite.
            east = x if grid.turn is None else x - grid.turn * np.floor((x - grid.box[0]) / grid.turn)
            column, row = (per_x * east + per_y * y + start for per_x, per_y, start in grid.to_cell)
        inside = np.flatnonzero((row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns))
        if not inside.size:
            return heights
        if _version(self.source.path) != self.version:
            raise InputError(f"{self.source.name}: has changed since it was opened. Load it again.")
        down, across = (each[inside].astype(np.intp) // _WINDOW_CELLS for each in (row, column))
        window = down * grid.columns + across
        order = np.argsort(window, kind="stable")
        with ExitStack() as stack:
            opened = cache(lambda: stack.enter_context(_dataset(self.source)))
            for points in np.split(inside[order], np.flatnonzero(np.diff(window[order])) + 1):
                # A window has a cell more on each side, to interpolate with.
                top, left = (
                    max(int(each[points[0]]) // _WINDOW_CELLS * _WINDOW_CELLS - 1, 0) for each in (row, column)
                )
                (cells,) = WINDOWS.get((self, top, left), lambda: self._cells(opened(), top, left))  # noqa: B023
                heights[points] = bilinear(cells, row[points] - top, column[points] - left)
        return heights
