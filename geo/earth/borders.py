"""Countries and coasts: what is at a point, and how far each country is from it.

An edge is straight in longitude and latitude, as in GeoJSON. Borders imply no position on sovereignty.
"""

import json
import threading
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry import MultiPolygon, shape

from geo.base.arrays import BoolArray, FloatArray, IntArray, floats
from geo.base.resources import data_path
from geo.earth import geodesy

ACCURACY_KM = 10.0
"""How far a border or coast may be from where it is drawn. See data/borders/README.md for the measurement."""

_EDGE_DEG = 0.2  # Edges are cut this short, so that a chord stays within metres of them.
_HALF_EDGE_KM = 12.0
# GEOS indexes a prepared geometry on first use, and that is not safe from two threads at once.
_GEOS = threading.Lock()


@dataclass(frozen=True)
class Country:
    name: str
    iso_a3: str
    geometry: MultiPolygon = field(repr=False, hash=False)


@dataclass(frozen=True)
class _Edges:
    """One row an edge: longitude and latitude, and Earth-centred position, of its start and along it."""

    start_deg: FloatArray
    span_deg: FloatArray
    start_km: FloatArray
    span_km: FloatArray


@cache
def countries() -> tuple[Country, ...]:
    features = json.loads(data_path("borders", "countries-50m.geojson").read_text(encoding="utf-8"))["features"]
    found = tuple(Country(**feature["properties"], geometry=shape(feature["geometry"])) for feature in features)
    shapely.prepare([country.geometry for country in found])
    return found


@cache
def land() -> MultiPolygon:
    """All countries as one prepared geometry. Lakes are land, except the Caspian Sea."""
    union = shapely.union_all([country.geometry for country in countries()])
    shapely.prepare(union)
    return union


def _covers(geometry: ArrayLike, lat: ArrayLike, lon: ArrayLike) -> BoolArray:
    # Edges count as inside: the poles and 180° lie on them.
    wrapped = np.where(np.abs(floats(lon)) <= 180, lon, geodesy.wrap_deg(lon))
    with _GEOS:
        return np.asarray(shapely.intersects_xy(geometry, wrapped, floats(lat)))


def on_land(*, lat: ArrayLike, lon: ArrayLike) -> BoolArray:
    return _covers(land(), lat, lon)


def _containing(lat: float, lon: float) -> BoolArray:
    return _covers([country.geometry for country in countries()], lat, lon)


def country_at(*, lat: float, lon: float) -> Country | None:
    found = np.flatnonzero(_containing(lat, lon))
    return countries()[found[0]] if found.size else None


@cache
def _edges(country: Country) -> _Edges:
    rings = shapely.get_rings(shapely.get_parts(shapely.segmentize(country.geometry, _EDGE_DEG)))
    degrees, ring = shapely.get_coordinates(rings, return_index=True)
    centred_km = geodesy.earth_centred_km(lat=degrees[:, 1], lon=degrees[:, 0])
    start = np.flatnonzero(ring[:-1] == ring[1:])
    return _Edges(
        degrees[start],
        degrees[start + 1] - degrees[start],
        centred_km[start],
        centred_km[start + 1] - centred_km[start],
    )


def nearest_point(country: Country, *, lat: float, lon: float) -> tuple[float, float, float]:
    """Geodesic distance in km to a country, 0 inside it, and the latitude and longitude of its nearest point."""
    if _covers(country.geometry, lat, lon):
        return 0.0, lat, lon
    edges = _edges(country)
    offset_km = geodesy.earth_centred_km(lat=lat, lon=lon) - edges.start_km
    length_km2 = np.maximum(np.einsum("ij,ij->i", edges.span_km, edges.span_km), 1e-12)
    along = np.clip(np.einsum("ij,ij->i", offset_km, edges.span_km) / length_km2, 0, 1)[:, None]
    offset_km -= along * edges.span_km
    chord_km = np.sqrt(np.einsum("ij,ij->i", offset_km, offset_km))
    # On an ellipsoid the shortest chord need not be the shortest geodesic, so measure every near rival.
    least_km = chord_km.min()
    rivals = chord_km <= least_km * (1 + 0.002 * (least_km / geodesy.MEAN_RADIUS_KM) ** 2) + 0.02
    to_lon, to_lat = (edges.start_deg[rivals] + along[rivals] * edges.span_deg[rivals]).T
    distance_km, _, _ = geodesy.inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)
    best = distance_km.argmin()
    return float(distance_km[best]), float(to_lat[best]), float(to_lon[best])


@cache
def _vertices() -> tuple[FloatArray, FloatArray, IntArray]:
    """Every vertex as a column, its squared distance from the Earth's centre, and where each country's begin."""
    each = [_edges(country).start_km for country in countries()]
    columns = np.ascontiguousarray(np.concatenate(each).T)
    return columns, (columns**2).sum(axis=0), np.cumsum([0, *map(len, each[:-1])])


def countries_within(*, lat: float, lon: float, distance_km: float) -> list[tuple[Country, float]]:
    """Each country no further than `distance_km`, with its distance, nearest first."""
    columns, radius_km2, first = _vertices()
    point = geodesy.earth_centred_km(lat=lat, lon=lon)
    chord_km2 = np.minimum.reduceat(radius_km2 - np.einsum("i,ij->j", 2 * point, columns), first) + point @ point
    near = (chord_km2 <= (distance_km + _HALF_EDGE_KM) ** 2) | _containing(lat, lon)
    candidates = [countries()[index] for index in np.flatnonzero(near)]
    measured = [(country, nearest_point(country, lat=lat, lon=lon)[0]) for country in candidates]
    return sorted((pair for pair in measured if pair[1] <= distance_km), key=lambda pair: pair[1])
