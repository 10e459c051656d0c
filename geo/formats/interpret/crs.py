"""Coordinate reference systems and datums other than WGS84."""

import re

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth.offline import no_downloads
from geo.errors import InputError
from geo.formats.interpret.work import Work
from geo.formats.table import plain_text, quoted
from geo.formats.vocabulary import headers

# PROJ would open the grid or init file that a definition names.
_NAMES_A_FILE = re.compile(r"grids\s*=\s*(?!@null(?![^\s\"]))|file\s*[=\[(]|init\s*=\s*(?!epsg:)|model\s*[=\[(]", re.I)
_OTHER_DATUM = re.compile(
    r"\b(nad ?(19)?(27|83)|ed ?(19)?50|osgb ?(19)?36|pulkovo|sk ?42|dhdn|potsdam|ntf|agd ?(66|84)|sad ?69|gcj ?02"
    r"|tokyo datum|ch ?1903)\b"
)
_DATUM_WORDS = {"datum", "nad", "crs", "srs", "srid", "epsg", "ellipsoid", "bezugssystem", "geodetic"}
_MARGIN_DEG = 1


def parse_crs(text: str, where: str) -> CRS | None:
    """None for WGS84 itself."""
    text = text.strip()
    if _NAMES_A_FILE.search(text) or (text.startswith("{") and where != "--crs"):
        raise InputError(f"{where}: the coordinate system refers to another file. Name it by its code, with --crs.")
    try:
        crs = CRS.from_user_input(f"EPSG:{text}" if text.isdigit() else text).to_2d()
    except (ProjError, ValueError):
        raise InputError(
            f"{where}: the coordinate system {quoted([text])} is unknown. Pass a code, such as --crs EPSG:3346."
        ) from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{where}: {quoted([crs.name])} is not a coordinate system for maps. Pass another with --crs.")
    return None if crs.equals("EPSG:4326", ignore_axis_order=True) or crs.equals("OGC:CRS84") else crs


@no_downloads()
def _transform(crs: CRS, x: FloatArray, y: FloatArray, *, exact: bool = False) -> tuple[list[float], list[float]]:
    """`exact` refuses to take one datum for another."""
    transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True, allow_ballpark=not exact)
    return transformer.transform(x.tolist(), y.tolist())


def to_wgs84(crs: CRS, *, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Latitude and longitude; not finite where a point is off the map."""
    try:
        lon, lat = _transform(crs, x, y)
    except ProjError:
        raise InputError(f"{quoted([crs.name])} cannot be converted to WGS84. Pass another with --crs.") from None
    return floats(lat).round(9), floats(lon).round(9)


def warn_if_unshifted(work: Work, *, x: FloatArray, y: FloatArray) -> None:
    """PROJ takes a datum that it knows no shift for as WGS84, without a word."""
    try:
        is_known = bool(np.isfinite(_transform(work.crs, x[:200], y[:200], exact=True)).all())
    except ProjError:
        is_known = False
    if not is_known:
        datum = work.crs.datum.name if work.crs.datum else work.crs.name
        work.warn(
            f"no shift is known from the datum {quoted([datum])} to WGS84, so none was made. That can misplace a "
            "station by some hundreds of metres."
        )


def outside_area(crs: CRS, *, lat: FloatArray, lon: FloatArray) -> BoolArray:
    """Which points lie where the system is not meant to be used."""
    if not (area := crs.area_of_use):
        return ~np.isfinite(lat + lon)
    width_deg = (area.east - area.west) % 360 or 360
    with np.errstate(invalid="ignore"):
        across = (lon - area.west + _MARGIN_DEG) % 360 <= width_deg + 2 * _MARGIN_DEG
    return ~(across & (lat >= area.south - _MARGIN_DEG) & (lat <= area.north + _MARGIN_DEG))


def warn_of_datum(work: Work, position_headers: list[str]) -> None:
    table = work.table
    said = " ".join(word for text in (*position_headers, *table.preamble.split()) for word in headers.words(text))
    found = [match[0].upper() for match in _OTHER_DATUM.finditer(said)]
    place = "its headings name"
    for name in work.free():
        if _DATUM_WORDS.intersection(headers.words(name)) or headers.key(name) == "coordinatesystem":
            values = dict.fromkeys(map(plain_text, table.columns[name]))
            # Datum is also German for date.
            other = [text for text in values if not re.search(r"(?i)^$|wgs|^84$|4326|crs84|\d[./-]\d+[./-]\d", text)]
            if other:
                found, place = other, f"column {quoted([name])} gives"
    if found:
        work.warn(
            f"{place} a datum that is not WGS84 ({quoted(dict.fromkeys(found))}). Positions were taken as WGS84, which "
            "can misplace a station by some hundreds of metres. If one datum holds for every row, pass it with --crs."
        )
