"""Read polygons and lines, for an overlay on the map, from GeoJSON, KML, KMZ, GeoPackage or a zipped Shapefile."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

import shapely
from pyproj import Transformer
from pyproj.exceptions import ProjError
from shapely.geometry import mapping, shape

from geo.earth.offline import no_downloads
from geo.errors import InputError
from geo.formats import limits
from geo.formats.archive import Archive
from geo.formats.options import Options
from geo.formats.read import decoding, geopackage, markup, shapefile
from geo.formats.table import Source, Table
from geo.study import overlays

SUFFIXES = ("geojson", "json", "kml", "kmz", "gpkg", "zip")
_NAMES = ("name", "title", "label", "designator", "ident", "nom", "nombre", "id")
Features = Iterator[tuple[Any, Any]]


@no_downloads()
def read(content: bytes, name: str, colour: str = overlays.COLOURS[0]) -> overlays.Overlay:
    limits.check_size(len(content), name)
    features = _features(content, Source(name, Options()))
    return overlays.gather(overlays.tidy_name(PureWindowsPath(name).stem), colour, features, name)


def _features(content: bytes, source: Source) -> Features:
    if content.startswith(b"SQLite format 3"):
        yield from _layers(geopackage.read(content, source), source)
    elif content.startswith(b"PK"):
        archive = Archive(content, source.name)
        yield from _layers(shapefile.read(archive, source), source)
        for path in archive.ending(".kml"):
            yield from _placemarks(decoding.decode(archive.read(path), source)[0], source)
    else:
        text, _ = decoding.decode(content, source)
        yield from _placemarks(text, source) if text.lstrip().startswith("<") else _geojson(text, source)


def _name(properties: Any) -> Any:
    given = {str(key).lower(): value for key, value in properties.items()} if isinstance(properties, Mapping) else {}
    return next((given[key] for key in _NAMES if given.get(key)), "")


def _to_degrees(crs: str | None, source: Source) -> Any:
    """Return a function that converts a shape from this coordinate system to WGS84 degrees."""
    if not crs:
        return lambda found: found
    try:
        if "+" in crs and not crs.rstrip().endswith("]"):  # A PROJ string can name files.
            raise ProjError(crs)
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(f"{source.name}: its coordinate reference system is unknown. Save it in WGS84.") from None
    return lambda found: shapely.transform(found, transformer.transform, interleaved=False)


def _layers(tables: list[Table], source: Source) -> Features:
    for table in tables:
        if table.faults:
            row, cause = next(iter(table.faults.items()))
            raise InputError(f"{source.name}, {table.part}, feature {table.rows[row]}: {cause}.")
        to_degrees = _to_degrees(table.crs, source)
        for body, properties in table.features:
            if body:
                yield _name(properties), mapping(to_degrees(shapely.force_2d(shapely.from_wkb(body))))


def _geojson(text: str, source: Source) -> Features:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{source.name} is not GeoJSON, KML, KMZ, a GeoPackage or a zipped Shapefile.") from None
    match document:
        case {"crs": {"properties": {"name": str(crs)}}} if not re.search(r"CRS:?84|\b4326$", crs):
            to_degrees = _to_degrees(crs, source)
        case _:
            to_degrees = None
    match document:
        case {"features": [*features]}:
            pass
        case {"type": "Feature"}:
            features = [document]
        case _:
            features = [{"geometry": document}]
    for feature in features:
        geometry = feature.get("geometry") if isinstance(feature, dict) else "damaged"
        if to_degrees and geometry:
            try:
                geometry = mapping(to_degrees(shapely.force_2d(shape(geometry))))
            except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError, RecursionError):
                geometry = "damaged"
        yield _name(feature.get("properties")) if isinstance(feature, dict) else "", geometry


def _placemarks(text: str, source: Source) -> Features:
    def vertices(element: Any) -> list[list[str]]:
        words = re.sub(r" ?, ?", ",", " ".join(markup.text_of(element, "coordinates").split())).split()
        return [word.split(",") for word in words]

    for placemark, _ in markup.elements(text, ("Placemark",), source):
        areas = [list(polygon.iter("LinearRing")) for polygon in placemark.iter("Polygon")]
        bounding = {ring for rings in areas for ring in rings}
        lines = [line for line in placemark.iter() if line.tag in ("LineString", "LinearRing") and line not in bounding]
        parts = [{"type": "Polygon", "coordinates": list(map(vertices, rings))} for rings in areas]
        parts += [{"type": "LineString", "coordinates": vertices(line)} for line in lines]
        yield markup.text_of(placemark, "name"), {"type": "GeometryCollection", "geometries": parts}
