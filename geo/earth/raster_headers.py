"""Open an elevation file, and learn from its header where its cells are and how its values become metres."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geo.base.arrays import FloatArray, floats
from geo.base.text import to_number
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
METRES_IN = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), 0.3048),
    **dict.fromkeys(("us survey foot", "us survey feet", "us-ft", "ftus", "foot_us"), 1200 / 3937),
    "dm": 0.1,
    "cm": 0.01,
}
COMMON_NO_DATA = -9999
POSSIBLE_M = (-11_100.0, 9000.0)
STATE_THE_UNIT = "State the unit under Settings as you add it, or give its path as {name}=ft or {name}=m."

# GDAL would otherwise follow the files beside this one, and those can name any file or address.
_THIS_FILE_ONLY = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_BLOCK_CACHE_BYTES = 200_000_000
_LARGEST_BLOCK_CELLS = 2**28
_SIDECAR_BYTES = 2**20


class NotHeightsError(InputError):
    """Raised for a valid raster that holds something other than heights. The message says what it holds."""


class Source(NamedTuple):
    path: Path
    member: str = ""
    """The tile's name, where the file is a ZIP archive."""
    unit: str = ""
    """The vertical unit that the user states. It overrides the file's own."""

    @property
    def name(self) -> str:
        return f"{self.path.name}/{self.member}" if self.member else self.path.name


@dataclass(frozen=True)
class Header:
    crs_wkt: str
    to_cell: FloatArray  # An affine transform: a line for the column and a line for the row.
    rows: int
    columns: int
    block_shape: tuple[int, int]
    box: tuple[float, float, float, float]  # Least x and y, then greatest.
    turn: float | None  # A whole turn of longitude, for a grid in latitude and longitude.
    cell_m: float
    sides_m: tuple[float, float]  # The shorter and the longer side of a cell in the middle of the file.
    scale_m: float
    offset_m: float
    eight_bit: bool
    unit_is_known: bool
    cautions: tuple[str, ...]


@contextmanager
def dataset_of(source: Source) -> Iterator[Any]:
    """Open the file with rasterio. Each read has its own handle, so that threads share none."""
    import rasterio

    # The driver is chosen by the file's name, never by its contents.
    driver, kind = FORMATS.get(Path(source.member or source.path).suffix.lower(), _GEOTIFF)
    options = {"GEOREF_SOURCES": "INTERNAL"} if driver == "GTiff" else {}
    where = f"/vsizip/{{{source.path.as_posix()}}}/{source.member}" if source.member else source.path
    try:
        with (
            rasterio.Env(GTIFF_REPORT_COMPD_CS="YES", GDAL_CACHEMAX=_BLOCK_CACHE_BYTES, **_THIS_FILE_ONLY),
            rasterio.open(where, driver=driver, OVERVIEW_LEVEL="NONE", **options) as dataset,
        ):
            yield dataset
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, OSError) as error:
        raise InputError(f"{source.name}: cannot be read as {kind}. Is it damaged, or in another format?") from error


@lru_cache(maxsize=64)
def _crs(crs_wkt: str) -> CRS:
    return CRS(crs_wkt)


@lru_cache(maxsize=64)
@no_downloads()
def projection(crs_wkt: str) -> Transformer | None:
    """Return the transformer from WGS84 to a file's coordinate system, or None if the file is in WGS84."""
    flat = _crs(crs_wkt).to_2d()
    if flat.equals("EPSG:4326", ignore_axis_order=True):
        return None
    return Transformer.from_crs("EPSG:4326", flat, always_xy=True)


def _sidecar_cautions(source: Source, dataset: Any) -> Iterator[str]:
    """Warn of a .aux.xml file that would change the heights. GIS programs apply it, and Standoff does not."""
    text = ""
    with suppress(OSError):
        if (sidecar := source.path.with_name(f"{source.path.name}.aux.xml")).is_file():
            with sidecar.open("rb") as stream:
                text = stream.read(_SIDECAR_BYTES).decode(errors="replace").replace("\0", "")
    found = dict(re.findall(r"<(Scale|Offset|NoDataValue|UnitType)\b[^<>]{0,200}>\s*([^<>]{1,40}?)\s*<", text))
    own = {"Scale": dataset.scales[0], "Offset": dataset.offsets[0], "NoDataValue": dataset.nodata}
    words = {"Scale": "a scale", "Offset": "an offset", "NoDataValue": "a no-data value"}
    ignored = []
    for tag, value in ((tag, to_number(found.get(tag))) for tag in own):
        never_a_height = tag == "NoDataValue" and value and not COMMON_NO_DATA < value <= POSSIBLE_M[1]
        if value is not None and value != own[tag] and not never_a_height:
            ignored.append(f"{words[tag]} of {value:g}")
    if METRES_IN.get(unit := found.get("UnitType", "").lower(), 1) != 1 and not (source.unit or dataset.units[0]):
        ignored.append(f"heights in {unit}")
    if ignored:
        yield (
            f"{sidecar.name} gives {' and '.join(ignored)}, which is not applied, so the heights may be wrong. "
            "Save the file again with gdal_translate, which stores these inside the GeoTIFF."
        )


def _vertical(source: Source, declared: str | None, crs: CRS) -> tuple[float, bool, list[str]]:
    """Return the metres of height for each unit of the file's values, whether that is known, and any warnings."""
    name, unit, cautions = source.name, source.unit or declared, []
    axis = next((axis for axis in crs.axis_info if axis.direction in ("up", "down")), None)
    if unit and unit.lower() not in METRES_IN:
        raise InputError(f"{name}: its heights are in '{unit}'. Use metres or feet. {STATE_THE_UNIT.format(name=name)}")
    unit_m = METRES_IN[unit.lower()] if unit else axis.unit_conversion_factor if axis else 1.0
    if not (unit or axis) and crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        cautions.append(
            f"{name} has its positions in {crs.axis_info[0].unit_name} and names no unit for its heights. They are "
            f"read as metres: if they are feet, every hill is 3.3 times too high. {STATE_THE_UNIT.format(name=name)}"
        )
    if axis and axis.direction == "down":
        cautions.append(f"{name} holds depths, so each value is read as that far below sea level.")
        unit_m = -unit_m
    elif axis and "ellipsoid" in axis.name.lower():
        cautions.append(
            f"{name} holds heights above the ellipsoid, and they are read as above sea level. The two differ by up to "
            "100 m, which matters at a coast and where it meets another file. Convert it with gdalwarp."
        )
    return unit_m, bool(unit or axis), cautions


def read_header(source: Source) -> Header:
    with dataset_of(source) as dataset:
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
            crs = _crs(crs_wkt)
            projection(crs_wkt)
        except ProjError as error:
            raise InputError(
                f"{source.name}: its coordinate reference system (CRS) is not tied to the Earth."
            ) from error
        unit_m, unit_is_known, cautions = _vertical(source, dataset.units[0], crs)
        axis_unit = crs.axis_info[0].unit_conversion_factor  # Radians or metres.
        columns, rows = dataset.width * floats([0, 1, 0, 1]), dataset.height * floats([0, 0, 1, 1])
        corners = floats(dataset.transform[:6]).reshape(2, 3) @ [columns, rows, np.ones(4)]
        width_m, height_m = floats(dataset.res) * axis_unit * (geodesy.WGS84.a if crs.is_geographic else 1)
        narrowing = max(np.cos(corners[1].mean() * axis_unit), 0.01) if crs.is_geographic else 1
        return Header(
            crs_wkt=crs_wkt,
            to_cell=floats((~dataset.transform)[:6]).reshape(2, 3),
            rows=dataset.height,
            columns=dataset.width,
            block_shape=dataset.block_shapes[0],
            box=(corners[0].min(), corners[1].min(), corners[0].max(), corners[1].max()),
            turn=round(2 * np.pi / axis_unit, 6) if crs.is_geographic else None,
            cell_m=float(min(width_m, height_m)),
            sides_m=(float(min(width_m * narrowing, height_m)), float(max(width_m * narrowing, height_m))),
            scale_m=dataset.scales[0] * unit_m,
            offset_m=dataset.offsets[0] * unit_m,
            eight_bit=dataset.dtypes[0] in ("uint8", "int8"),
            unit_is_known=unit_is_known or dataset.driver != "GTiff",
            cautions=(*cautions, *_sidecar_cautions(source, dataset)),
        )
