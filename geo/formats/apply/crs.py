"""Convert positions from other coordinate reference systems to WGS84."""

import re
from functools import lru_cache

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth.offline import no_downloads
from geo.errors import Answer, Blank, InputError, Message
from geo.formats.table import quoted

EARTH_CENTRED = "EPSG:4978"
NAME_IT = Answer("To name the coordinate system", {"crs": Blank("EPSG:CODE")})
# PROJ would open the grid or init file that a definition names.
_NAMES_A_FILE = re.compile(r"grids\s*=\s*(?!@null(?![^\s\"]))|file\s*[=\[(]|init\s*=\s*(?!epsg:)|model\s*[=\[(]", re.I)
_MARGIN_DEG = 1


@lru_cache(maxsize=32)
def parse_crs(text: str | None) -> CRS | None:
    """Return the system that a code or a definition names, or None for WGS84 itself."""
    if not (text := (text or "").strip()):
        return None
    if _NAMES_A_FILE.search(text) or (text.startswith("{") and re.search(r"(?i)file|model|grid|\\", text)):
        raise InputError(Message("the coordinate system refers to another file.", NAME_IT))
    try:
        crs = CRS.from_user_input(f"EPSG:{text}" if text.isdigit() else text)
        crs = crs if crs.is_geocentric else crs.to_2d()
    except (ProjError, ValueError):
        raise InputError(Message(f"the coordinate system {quoted([text])} is unknown.", NAME_IT)) from None
    if not (crs.is_geographic or crs.is_projected or crs.is_geocentric):
        raise InputError(Message(f"{quoted([crs.name])} is not a coordinate system for maps.", NAME_IT))
    return None if crs.equals("EPSG:4326", ignore_axis_order=True) or crs.equals("OGC:CRS84") else crs


@no_downloads()
def _transform(crs: CRS, *axes: FloatArray, exact: bool = False) -> tuple[list[float], ...]:
    transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True, allow_ballpark=not exact)
    return tuple(transformer.transform(*(axis.tolist() for axis in axes)))


def to_wgs84(crs: CRS, *, x: FloatArray, y: FloatArray, z: FloatArray | None = None) -> tuple[FloatArray, FloatArray]:
    """Return latitudes and longitudes, which are not finite where a point is off the map."""
    try:
        lon, lat, *_ = _transform(crs, x, y, *([] if z is None else [z]))
    except ProjError:
        raise InputError(Message(f"{quoted([crs.name])} cannot be converted to WGS84.", NAME_IT)) from None
    return floats(lat).round(9), floats(lon).round(9)


def is_shift_known(crs: CRS, *, x: FloatArray, y: FloatArray) -> bool:
    """Test whether PROJ knows a shift from this datum to WGS84. Without one, it silently treats them as equal."""
    try:
        return bool(np.isfinite(_transform(crs, x[:200], y[:200], exact=True)).all())
    except ProjError:
        return False


def outside_area(crs: CRS, *, lat: FloatArray, lon: FloatArray) -> BoolArray:
    """Return a mask of the points that lie where the system is not meant to be used."""
    if not (area := crs.area_of_use):
        return ~np.isfinite(lat + lon)
    width_deg = (area.east - area.west) % 360 or 360
    with np.errstate(invalid="ignore"):
        across = (lon - area.west + _MARGIN_DEG) % 360 <= width_deg + 2 * _MARGIN_DEG
    return ~(across & (lat >= area.south - _MARGIN_DEG) & (lat <= area.north + _MARGIN_DEG))
