"""Countries and coasts: what is at a point, and how far each country is from it.

An edge is straight in longitude and latitude, as in GeoJSON. Borders imply no position on sovereignty.
"""

import threading
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry import MultiPolygon

from geo.base.arrays import BoolArray, FloatArray, IntArray, floats
from geo.base.resources import data_path
from geo.earth import geodesy
from geo.earth.outlines import Outlines

ACCURACY_KM = 10.0
"""How far a border or coast may be from where it is drawn. See data/borders/README.md for the measurement."""
CREDIT = (
    "Borders: Natural Earth at 1:10 million, with disputed areas as in Visionscarto's world atlas. They are accurate "
    f"to about {ACCURACY_KM:g} km, omit the smallest islands, and imply no position on sovereignty."
)

STEPS_PER_DEG = 10_000
CELLS_PER_DEG = 16
SEA, MIXED = 254, 255
"""The grid's codes for a cell that is all sea, and for one that a coast or border crosses.

Any other cell holds the index of the country that covers it.
"""

# GEOS indexes a prepared geometry on first use, and that is not safe from two threads at once.
_GEOS = threading.Lock()


@dataclass(frozen=True)
class Country:
    name: str
    iso_a3: str
    geometry: MultiPolygon = field(repr=False, compare=False)


def _stored(*names: str) -> list[Any]:
    with np.load(data_path("borders", "borders.npz")) as archive:
        return [archive[name] for name in names]


def _ragged(layer: str) -> tuple[FloatArray, list[IntArray]]:
    """Load a layer's vertices, and the offsets at which each ring, polygon and country begins."""
    planes, *offsets = _stored(*(f"{layer}_{name}" for name in ("steps", "rings", "parts", "wholes")))
    steps = np.stack(list(planes), axis=1).view("<i4").reshape(-1, 2)
    return steps.cumsum(axis=0) / STEPS_PER_DEG, offsets


def _prepared(layer: str) -> Any:
    shapes = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, *_ragged(layer))
    shapely.prepare(shapes)
    return shapes


@cache
def countries() -> tuple[Country, ...]:
    names, codes = _stored("names", "codes")
    return tuple(map(Country, names.tolist(), codes.tolist(), _prepared("countries")))


@cache
def land() -> MultiPolygon:
    """Return all the land as one prepared geometry. Lakes count as land, except the Caspian Sea."""
    return _prepared("land")[0]


@cache
def _grid() -> NDArray[np.uint8]:
    return _stored("grid")[0]


@cache
def _parts() -> tuple[shapely.STRtree, IntArray]:
    """Index the countries' separate polygons, and return the index with each polygon's country."""
    parts, owner = shapely.get_parts([country.geometry for country in countries()], return_index=True)
    shapely.prepare(parts)
    return shapely.STRtree(parts), owner


def indices_at(*, lat: ArrayLike, lon: ArrayLike) -> NDArray[np.uint8]:
    """Return the index of the country at each point, or `SEA`.

    A point on an edge counts as inside, because the poles and the 180° meridian lie on edges.
    """
    lats, lons = np.broadcast_arrays(floats(lat), floats(lon))
    y, x = lats.ravel(), lons.ravel()
    x = np.where(np.abs(x) <= 180, x, geodesy.wrap_deg(x))
    grid = _grid()
    with np.errstate(invalid="ignore"):
        row = np.clip(((90 - y) * CELLS_PER_DEG).astype(np.intp), 0, grid.shape[0] - 1)
        column = np.clip(((x + 180) * CELLS_PER_DEG).astype(np.intp), 0, grid.shape[1] - 1)
    found = np.where(np.isfinite(x + y), grid[row, column], np.uint8(SEA))
    if (mixed := np.flatnonzero(found == MIXED)).size:
        tree, owner = _parts()
        found[mixed] = SEA
        with _GEOS:
            point, part = tree.query(shapely.points(x[mixed], y[mixed]))
            point = mixed[point]
            inside = shapely.intersects_xy(tree.geometries[part], x[point], y[point])
        found[point[inside]] = owner[part[inside]]
    return found.reshape(lats.shape)


def on_land(*, lat: ArrayLike, lon: ArrayLike) -> BoolArray:
    return np.asarray(indices_at(lat=lat, lon=lon) != SEA)


def country_at(*, lat: float, lon: float) -> Country | None:
    index = int(indices_at(lat=lat, lon=lon))
    return None if index == SEA else countries()[index]


@cache
def _outlines() -> Outlines:
    degrees, (rings, parts, wholes) = _ragged("countries")
    return Outlines(degrees, rings, rings[parts[wholes]])


def near(*, lat: ArrayLike, lon: ArrayLike, distance_km: ArrayLike) -> tuple[IntArray, IntArray, FloatArray]:
    """Find the countries within `distance_km` of each point.

    For each match, returns the index of the point, the index in `countries()`, and the geodesic distance, which is 0
    inside the country. Matches are sorted by point, and then nearest first.
    """
    lats, lons, limits_km = (each.ravel() for each in np.broadcast_arrays(*map(floats, (lat, lon, distance_km))))
    home = indices_at(lat=lats, lon=lons)
    point, country, km = _outlines().within(lats, lons, limits_km, skipped=home)
    inside = np.flatnonzero((home != SEA) & (limits_km >= 0))
    point, country, km = np.r_[inside, point], np.r_[home[inside], country], np.r_[np.zeros(inside.size), km]
    order = np.lexsort((km, point))
    return point[order], country[order], km[order]


def meets(indices: ArrayLike, shape: shapely.Geometry) -> BoolArray:
    """Return a mask of the countries, given by their indices, that a shape intersects."""
    shapes = np.array([countries()[index].geometry for index in np.ravel(indices)], dtype=object)
    with _GEOS:
        return np.asarray(shapely.intersects(shapes, shape))
