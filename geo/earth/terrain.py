"""Ground heights from the user's elevation files, and the horizon that they give a station."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth import geodesy, zones
from geo.earth.geodesy import EFFECTIVE_EARTH_RADIUS_KM
from geo.earth.zones import Zone
from geo.errors import InputError

HORIZON_RANGE_KM = 100.0

_SUFFIXES = (".tif", ".tiff", ".hgt")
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
_LOWEST_LAND_M = -500.0
_LOWEST_POLDER_M = 10.0  # Below sea level.
_CASPIAN_LEVEL_M = -28.0


class Heights(Hashable, Protocol):
    """Elevation files, or the shipped grid."""

    @property
    def cell_m(self) -> float: ...

    def heights_m(self, *, lat: ArrayLike, lon: ArrayLike) -> FloatArray: ...


@contextmanager
def _dataset(path: Path) -> Iterator[Any]:
    """A handle of its own for each read, so that threads share none."""
    import rasterio

    # The driver goes by the name, never by the contents.
    hgt = path.suffix.lower() == ".hgt"
    options = {"driver": "SRTMHGT"} if hgt else {"driver": "GTiff", "GEOREF_SOURCES": "INTERNAL"}
    try:
        with (
            rasterio.Env(GTIFF_REPORT_COMPD_CS="YES", **_THIS_FILE_ONLY),
            rasterio.open(path, OVERVIEW_LEVEL="NONE", **options) as dataset,
        ):
            yield dataset
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, OSError) as error:
        kind = "an SRTM tile, which must keep its name (such as N54E025.hgt)" if hgt else "a GeoTIFF"
        raise InputError(f"{path.name}: cannot be read as {kind}. Is it damaged, or in another format?") from error


@lru_cache(maxsize=64)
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
    west: float
    turn: float | None  # A whole turn of longitude, for a grid in latitude and longitude.
    cell_m: float
    scale_m: float
    offset_m: float


def _describe(path: Path) -> _Grid:
    with _dataset(path) as dataset:
        if not dataset.crs or dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(f"{path.name}: has no coordinate reference system (CRS) or position stored inside it.")
        if dataset.count > 2 or dataset.colorinterp[0].name == "palette" or "complex" in dataset.dtypes[0]:
            raise InputError(f"{path.name}: holds a picture, not one band of heights.")
        if np.prod(dataset.block_shapes[0], dtype=float) > _LARGEST_BLOCK_CELLS:
            raise InputError(f"{path.name}: is stored in blocks too large to read. Save it as a tiled GeoTIFF.")
        crs_wkt = dataset.crs.to_wkt(version="WKT2_2019")
        try:
            crs = CRS(crs_wkt)
            _projection(crs_wkt)
        except ProjError as error:
            raise InputError(f"{path.name}: its coordinate reference system (CRS) is not tied to the Earth.") from error
        unit_m = _metres_per_unit(path.name, dataset.units[0], crs)
        axis_unit = crs.axis_info[0].unit_conversion_factor  # Radians or metres.
        return _Grid(
            crs_wkt=crs_wkt,
            to_cell=floats((~dataset.transform)[:6]).reshape(2, 3),
            rows=dataset.height,
            columns=dataset.width,
            west=min(dataset.bounds.left, dataset.bounds.right),
            turn=round(2 * np.pi / axis_unit, 6) if crs.is_geographic else None,
            cell_m=min(dataset.res) * axis_unit * (geodesy.WGS84.a if crs.is_geographic else 1),
            scale_m=dataset.scales[0] * unit_m,
            offset_m=dataset.offsets[0] * unit_m,
        )


def _interpolate(cells: FloatArray, row: FloatArray, column: FloatArray) -> FloatArray:
    """Bilinear among the neighbours that have data; NaN in a cell that has none."""
    from scipy.ndimage import map_coordinates

    known = np.isfinite(cells)
    total, weight = (
        map_coordinates(values, [row - 0.5, column - 0.5], order=1, mode="nearest")
        for values in (np.where(known, cells, 0.0), known.astype(np.float64))
    )
    return np.where(known[row.astype(np.intp), column.astype(np.intp)], total / np.maximum(weight, 1e-9), np.nan)


@dataclass(frozen=True)
class _File:
    path: Path
    version: tuple[int, int]
    grid: _Grid = field(compare=False, repr=False)

    def heights_m(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """At points in the file's own coordinates, reading only the windows that hold them."""
        grid, heights = self.grid, np.full(x.size, np.nan)
        with np.errstate(invalid="ignore"):  # A point that cannot be projected is infinite.
            east = x if grid.turn is None else grid.west + (x - grid.west) % grid.turn
            column, row = (per_x * east + per_y * y + start for per_x, per_y, start in grid.to_cell)
        inside = np.flatnonzero((row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns))
        if not inside.size:
            return heights
        if _version(self.path) != self.version:
            raise InputError(f"{self.path.name}: has changed since it was opened. Load it again.")
        window = row[inside] // _WINDOW_CELLS * grid.columns + column[inside] // _WINDOW_CELLS
        order = np.argsort(window, kind="stable")
        with _dataset(self.path) as dataset:
            for points in np.split(inside[order], np.flatnonzero(np.diff(window[order])) + 1):
                rows, columns = row[points], column[points]
                top, left = max(int(rows.min()) - 1, 0), max(int(columns.min()) - 1, 0)
                bottom, right = min(int(rows.max()) + 2, grid.rows), min(int(columns.max()) + 2, grid.columns)
                raw = dataset.read(1, window=((top, bottom), (left, right)), masked=True, out_dtype="float64")
                cells = raw.filled(np.nan) * grid.scale_m + grid.offset_m
                # Many files mark gaps with a value that they do not declare.
                cells[(cells < _POSSIBLE_M[0]) | (cells > _POSSIBLE_M[1]) | (raw.data == _COMMON_NO_DATA)] = np.nan
                heights[points] = _interpolate(cells, rows - top, columns - left)
        return heights


def _files_at(path: Path) -> list[Path]:
    if path.is_dir():
        found = [each for each in path.rglob("*") if each.suffix.lower() in _SUFFIXES and each.is_file()]
        found = [each for each in found if not each.name.startswith(".")]
        if not found:
            raise InputError(f"{path.name}: the folder has no GeoTIFF (.tif) or SRTM (.hgt) files.")
        return found
    if not path.is_file():
        raise InputError(f"{path}: no such file or folder.")
    return [path]


@dataclass(frozen=True)
class Terrain:
    """Elevation files read as one. Where they overlap the finest counts. Equal by path, size and time of change."""

    _files: tuple[_File, ...]

    @classmethod
    def open(cls, paths: Sequence[Path]) -> "Terrain":
        """Open GeoTIFF and SRTM files, and folders of them."""
        found = {each.parent.resolve() / each.name for path in paths for each in _files_at(Path(path))}
        if not found:
            raise InputError("No elevation files were given.")
        files = [_File(path, _version(path), _describe(path)) for path in sorted(found)]
        return cls(tuple(sorted(files, key=lambda file: file.grid.cell_m)))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(file.path.name for file in self._files)

    @property
    def cell_m(self) -> float:
        """The cell size of the finest file."""
        return self._files[0].grid.cell_m

    def heights_m(self, *, lat: ArrayLike, lon: ArrayLike) -> FloatArray:
        """Heights as the files give them, and NaN where none does."""
        lats, lons = np.broadcast_arrays(floats(lat), geodesy.wrap_deg(lon))
        heights = np.full(lats.size, np.nan)
        crs_wkt, x, y = "", heights, heights
        for file in self._files:
            wanted = np.flatnonzero(np.isnan(heights))
            if not wanted.size:
                break
            if file.grid.crs_wkt != crs_wkt:
                crs_wkt = file.grid.crs_wkt
                x, y = map(floats, _transform(_projection(crs_wkt), lons.ravel(), lats.ravel()))
            heights[wanted] = file.heights_m(x[wanted], y[wanted])
        return heights.reshape(lats.shape)


def _transform(projection: Transformer, lon: FloatArray, lat: FloatArray) -> tuple[ArrayLike, ArrayLike]:
    # pyproj takes an array of one for a scalar.
    return projection.transform(lon.tolist(), lat.tolist()) if lon.size == 1 else projection.transform(lon, lat)


def sea_level_m(*, lat: ArrayLike, lon: ArrayLike) -> FloatArray:
    """0, except about the Caspian Sea, which at 0 would stand as a wall above its shores."""
    lats, lons = floats(lat), geodesy.wrap_deg(lon)
    return np.where((lats > 36) & (lats < 48.5) & (lons > 45.5) & (lons < 55.5), _CASPIAN_LEVEL_M, 0.0)


def surface_m(terrain: Heights | None, *, lat: FloatArray, lon: FloatArray) -> FloatArray:
    """The height of the ground or the water, and NaN on land with no data. The sea needs no file."""
    from geo.earth.borders import on_land

    heights = np.full(lat.shape, np.nan) if terrain is None else terrain.heights_m(lat=lat, lon=lon)
    level_m = sea_level_m(lat=lat, lon=lon)
    doubtful = ~(heights >= level_m) & (zones.at(lat=lat, lon=lon) != Zone.INLAND.value)
    low_m, level_m = heights[doubtful], level_m[doubtful]
    # The coastline is kilometres out in places, so a depth on its landward side is sea bed too.
    sea = ~on_land(lat=lat[doubtful], lon=lon[doubtful]) | (low_m < level_m - _LOWEST_POLDER_M)
    heights[doubtful] = np.where(sea, level_m, low_m)
    heights[heights < _LOWEST_LAND_M] = np.nan
    return heights


@dataclass(frozen=True)
class Horizon:
    azimuth_deg: FloatArray
    elevation_deg: FloatArray
    distance_km: FloatArray
    warnings: list[str]


def _coverage_warnings(known_km: FloatArray, has_gap: BoolArray) -> list[str]:
    """From how far each ray's data reaches, and whether it has gaps short of that."""
    warnings, short = [], known_km < HORIZON_RANGE_KM
    if short.any():
        warnings.append(
            f"The elevation data ends short of {HORIZON_RANGE_KM:g} km on {short.sum()} of {short.size} bearings, at "
            f"{known_km.min():.1f} km on the shortest. Hills beyond it are not counted."
        )
    if has_gap.any():
        warnings.append(
            f"The elevation data has gaps on {has_gap.sum()} of {has_gap.size} bearings. Hills in them are not counted."
        )
    return warnings


def horizon(terrain: Terrain, *, lat: float, lon: float, antenna_height_m: float, step_deg: float = 5) -> Horizon:
    """The horizon over a 4/3 Earth, out to 100 km.

    Each entry is the lowest of rays at most 1° apart across its sector, so that a notch between two entries is not
    taken for shielding. For the same reason land without data never raises the horizon.
    """
    if not 0.1 <= step_deg <= 90:
        raise InputError(f"The horizon's step must be from 0.1° to 90°, not {step_deg:g}°.")
    ground_m = surface_m(terrain, lat=floats([lat]), lon=floats([lon]))[0]
    if np.isnan(ground_m):
        raise InputError(f"The elevation files have no height at the station ({lat:.4f}, {lon:.4f}).")
    sectors = round(360 / step_deg)
    rays_each = int(np.ceil(360 / sectors)) | 1  # Odd, so that one lies on the sector's own bearing.
    ray_deg = (np.arange(sectors * rays_each) - rays_each // 2) * 360 / (sectors * rays_each)
    samples = int(1000 * HORIZON_RANGE_KM / np.clip(terrain.cell_m / 2, 15, 100))  # Two a cell: none is stepped over.
    km = np.linspace(0, HORIZON_RANGE_KM, samples + 1)[1:]

    def scan(azimuth_deg: FloatArray) -> FloatArray:
        to_lat, to_lon = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=HORIZON_RANGE_KM)
        lats, lons = map(floats, zones.along(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon, fractions=km / km[-1]))
        heights = surface_m(terrain, lat=lats, lon=lons)
        missing = np.isnan(heights)
        lowest_m = np.fmin.reduce(heights, axis=1, initial=min(ground_m, 0.0), keepdims=True)
        rise_km = (np.where(missing, lowest_m, heights) - ground_m - max(antenna_height_m, 0)) / 1000
        slope = rise_km / km - km / (2 * EFFECTIVE_EARTH_RADIUS_KM)
        known_km = (km * ~missing).max(axis=1)
        has_gap = (missing & (km < known_km[:, None])).any(axis=1)
        return np.stack([np.degrees(np.arctan(slope.max(axis=1))), km[slope.argmax(axis=1)], known_km, has_gap])

    rays = np.concatenate([scan(part) for part in np.array_split(ray_deg, -(-ray_deg.size // 30))], axis=1)
    elevation_deg, distance_km, known_km, has_gap = rays.reshape(4, sectors, rays_each)
    lowest = np.arange(sectors), elevation_deg.argmin(axis=1)
    warnings = _coverage_warnings(known_km.min(axis=1), np.asarray(has_gap.any(axis=1)))
    if np.isnan(terrain.heights_m(lat=lat, lon=lon)):
        warnings.append("The elevation files have no height at the station. By the coastline it is at sea level.")
    return Horizon(np.arange(sectors) * 360 / sectors, elevation_deg[lowest], distance_km[lowest], warnings)
