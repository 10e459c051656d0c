"""An area in which an aircraft may be anywhere, from the ground up to its ceiling."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth import geodesy, polygons
from geo.errors import InputError
from geo.study.stretches import Stretch, steps
from geo.study.tracks import OVERHEAD_KM, Fix, Points, Track, parse_fix

Ring = tuple[tuple[float, float], ...]
"""Longitudes and latitudes, with the first repeated at the end."""

_HOW = "an area is a GeoJSON Polygon or MultiPolygon whose rings each have at least three corners"
_EDGE_DEG = 0.1  # A geodesic this short stays within 2 m of the straight line on a map.
_MOST_CORNERS = 1_000_000
_GRID = 48


@dataclass(frozen=True)
class Area(Track):
    """An area anywhere in which an aircraft may fly.

    It is stored as a track along its edge: the fixes go round each ring, with a gap between rings.

    As in GeoJSON, an edge is straight in longitude and latitude. The ceiling is the aircraft's `height_m`.
    """

    parts: tuple[tuple[Ring, ...], ...] = ()
    """The polygons, each an outer ring and any holes."""
    is_route: ClassVar[bool] = False

    @classmethod
    def of(cls, parts: tuple[tuple[Ring, ...], ...]) -> "Area":
        fixes: list[Fix] = []
        ends = []
        for ring in (ring for part in parts for ring in part):
            lon, lat = _unwrapped(ring)
            span_deg = np.maximum(np.abs(np.diff(lon)), np.abs(np.diff(lat)))
            if len(fixes) + len(lon) + span_deg.sum() / _EDGE_DEG > _MOST_CORNERS:
                raise InputError("the area's edge is too long or too intricate; simplify it")
            places = steps(span_deg, _EDGE_DEG)
            lon, lat = (np.interp(places, np.arange(len(ring)), values) for values in (lon, lat))
            lon = np.where(np.abs(lon) > 180, geodesy.wrap_deg(lon), lon)
            fixes += [(x, y, None, None) for x, y in zip(lon.tolist(), lat.tolist(), strict=True)]
            ends.append(len(fixes) - 1)
        return cls(tuple(fixes), tuple(ends[:-1]), parts)

    @cached_property
    def shape(self) -> BaseGeometry:
        """The area as a Shapely geometry in longitude and latitude, split at the 180° meridian."""
        pieces = []
        for part in self.parts:
            outer, *holes = (polygons.enclosed(lat=lat, lon=lon) for lon, lat in map(_unwrapped, part))
            pieces.append(outer.difference(shapely.union_all(holes)) if holes else outer)
        shape = polygons.areas_of(shapely.union_all(pieces))
        shapely.prepare(shape)
        return shape

    def altitudes_m(self, cruise_m: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        size = len(self.fixes)
        return floats(np.arange(size)), np.zeros(size), np.full(size, cruise_m)

    def stretches(self, cruise_m: float) -> list[Stretch]:
        return [ring for ring in super().stretches(cruise_m) if not ring.is_gap]

    def holds(self, *, lat: ArrayLike, lon: ArrayLike) -> BoolArray:
        return np.asarray(shapely.intersects_xy(self.shape, lon, lat))

    def points(self, step_km: float, cruise_m: float, *, lat: ArrayLike = (), lon: ArrayLike = ()) -> Points:
        """Return sample positions for the aircraft: on the edge, beside each station inside, and on a grid.

        The grid is coarser in a large area.
        """
        edge_lat, edge_lon, edge_m = super().points(step_km, cruise_m)
        held = self.holds(lat=lat, lon=lon)
        places = [
            geodesy.destination(lat=floats(lat)[held], lon=floats(lon)[held], azimuth_deg=0, distance_km=OVERHEAD_KM)
        ]
        for west, south, east, north in shapely.bounds(shapely.get_parts(self.shape)).tolist():
            size = int(min(max(east - west, north - south) * geodesy.KM_PER_DEG / step_km + 2, _GRID))
            x, y = np.meshgrid(np.linspace(west, east, size), np.linspace(south, north, size))
            inside = self.holds(lat=y, lon=x)
            places.append((y[inside], x[inside]))
        lats, lons = map(np.concatenate, zip(*places, strict=True))
        heights_m = np.r_[edge_m, np.full(len(lats), cruise_m), np.zeros(len(lats))]
        return np.r_[edge_lat, lats, lats], np.r_[edge_lon, lons, lons], heights_m

    def moved_to(self, *, lat: float, lon: float) -> "Area":
        east_deg, north_deg = lon - self.lon[0], lat - self.lat[0]

        def moved(ring: Ring) -> Ring:
            x, y = np.transpose(ring)
            x, y = geodesy.wrap_deg(x + east_deg).round(7), np.clip(y + north_deg, -90, 90).round(7)
            return tuple(zip(x.tolist(), y.tolist(), strict=True))

        return Area.of(tuple(tuple(map(moved, part)) for part in self.parts))

    def to_json(self) -> Any:
        parts = [[[list(corner) for corner in ring] for ring in part] for part in self.parts]
        if len(parts) == 1:
            return {"type": "Polygon", "coordinates": parts[0]}
        return {"type": "MultiPolygon", "coordinates": parts}


def _unwrapped(ring: Ring) -> tuple[FloatArray, FloatArray]:
    """Return a ring's longitudes, unwrapped so that they continue past 180°, and its latitudes.

    An edge from -180° to 180° goes round the world.
    """
    lon, lat = np.array(ring, dtype=float).T
    step_deg = np.diff(lon)
    crosses = (np.abs(step_deg) > 180) & (np.abs(step_deg) < 360)
    if np.abs(lon).min() < 180 and not (np.abs(lat) == 90).any():
        crosses |= np.abs(step_deg) == 360  # The same place, written both ways.
    return lon - 360 * np.append(0, np.cumsum(np.sign(step_deg) * crosses)), lat


def parse_area(geometry: dict[str, Any]) -> Area:
    """Check a GeoJSON Polygon or MultiPolygon. A ring that is left open is closed."""
    match geometry:
        case {"type": "Polygon", "coordinates": [_, *_] as part}:
            parts = [part]
        case {"type": "MultiPolygon", "coordinates": [_, *_] as parts}:
            pass
        case _:
            raise InputError(_HOW)
    if not all(isinstance(part, list | tuple) and part for part in parts):
        raise InputError(_HOW)
    area = Area.of(tuple(tuple(map(_ring, part)) for part in parts))
    if area.shape.is_empty:
        raise InputError("the area encloses nothing, as its corners lie on one line")
    return area


def _ring(raw: Any) -> Ring:
    if not isinstance(raw, list | tuple) or not all(isinstance(at, list | tuple) and len(at) > 1 for at in raw):
        raise InputError(_HOW)
    try:
        corners = [parse_fix(number, corner[:2])[:2] for number, corner in enumerate(raw, 1)]
    except InputError as error:
        raise InputError(str(error).replace("fix", "corner", 1)) from None
    if len(set(corners)) < 3:
        raise InputError(_HOW)
    return tuple(corners if corners[0] == corners[-1] else [*corners, corners[0]])
