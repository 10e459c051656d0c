"""The ground within a changing distance of a route, as a polygon that is cut at 180° and closed over the poles."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geo.base.arrays import FloatArray, IntArray
from geo.earth import geodesy, polygons

_ROUTE_TOLERANCE, _EDGE_TOLERANCE = 4e-4, 2e-4
"""The tolerances for simplifying the route and for drawing curved edges straight, as shares of the radius."""
_CLUSTER = 0.025
"""Circles whose centres are within this share of their radius have a union that is their convex hull, to 1e-4."""
_DIRECTIONS = np.array([wave(np.radians(np.arange(360))) for wave in (np.sin, np.cos)])
_LONGEST_LEG_KM = 1500.0
_LARGEST_KM = 9000.0  # Even on the longest leg, the swept area then holds one pole at most.
_SMALLEST_KM = 1e-3
_ARC_STEPS = 72


def corridor(*, lat: FloatArray, lon: FloatArray, radius_km: FloatArray) -> BaseGeometry:
    """Return the ground swept by a circle that moves along geodesics, its radius changing linearly on each.

    The points must be at most 1 500 km apart.
    """
    radius_km = np.clip(radius_km, _SMALLEST_KM, _LARGEST_KM)
    for choose in (_outermost, _corners):
        kept = choose(lat, lon, radius_km)
        lat, lon, radius_km = lat[kept], lon[kept], radius_km[kept]
    length_km, out_deg, _ = geodesy.inverse(lat=lat[:-1], lon=lon[:-1], to_lat=lat[1:], to_lon=lon[1:])
    growth_km = np.diff(radius_km)
    # Where the radius changes faster than the circle moves, as in a climb, the larger circle holds the whole leg.
    swept = np.abs(growth_km) < length_km
    ended = np.append(swept, False) | np.append(False, swept)
    held = np.append(~swept & (growth_km > 0), False) | np.append(False, ~swept & (growth_km <= 0))
    alone = ~ended & ~held
    pieces = list(polygons.circles(lat=lat[alone], lon=lon[alone], radius_km=radius_km[alone]))
    if len(legs := np.flatnonzero(swept)):
        columns = lat[legs], lon[legs], out_deg[legs], length_km[legs], radius_km[legs], growth_km[legs]
        pieces += _swept(np.array(columns))
    return polygons.areas_of(shapely.union_all(pieces))


def _outermost(lat: FloatArray, lon: FloatArray, radius_km: FloatArray) -> IntArray:
    """Thin a dense flight log.

    From each cluster of points, keep its ends and those whose circle reaches furthest in some direction.
    """
    centred_km = geodesy.earth_centred_km(lat=lat, lon=lon)
    steps = np.linalg.norm(np.diff(centred_km, axis=0), axis=1) / (_CLUSTER * np.minimum(radius_km[1:], radius_km[:-1]))
    cluster = np.append(0, np.cumsum(steps)).astype(np.intp)
    _, starts, sizes = np.unique(cluster, return_index=True, return_counts=True)
    kept = np.ones(len(lat), dtype=bool)
    for start, size in zip(starts[sizes > 6].tolist(), sizes[sizes > 6].tolist(), strict=True):
        for first in range(start, start + size, 5000):
            part = slice(first, min(first + 5000, start + size))
            away_km, out_deg, _ = geodesy.inverse(lat=lat[first], lon=lon[first], to_lat=lat[part], to_lon=lon[part])
            offsets_km = away_km * np.array([np.sin(np.radians(out_deg)), np.cos(np.radians(out_deg))])
            reach_km = np.einsum("ij,ik->kj", offsets_km, _DIRECTIONS) + radius_km[part]
            kept[part.start + 1 : part.stop - 1] = False
            kept[first + reach_km.argmax(axis=1)] = True
    return np.flatnonzero(kept)


def _corners(lat: FloatArray, lon: FloatArray, radius_km: FloatArray) -> IntArray:
    """Simplify a route by Douglas-Peucker, on position and radius together. Returns the indices of the points kept."""
    centred_km = geodesy.earth_centred_km(lat=lat, lon=lon)
    along_km = np.append(0, np.cumsum(np.linalg.norm(np.diff(centred_km, axis=0), axis=1)))
    kept = np.unique([0, len(lat) - 1])
    open_ = np.arange(1, len(lat) - 1)
    while len(open_):
        leg = np.searchsorted(kept, open_) - 1
        length_km, out_deg, _ = geodesy.inverse(
            lat=lat[kept[:-1]], lon=lon[kept[:-1]], to_lat=lat[kept[1:]], to_lon=lon[kept[1:]]
        )
        start, end = kept[leg], kept[leg + 1]
        span_km = along_km[end] - along_km[start]
        share = (along_km[open_] - along_km[start]) / np.maximum(span_km, 1e-12)
        on_lat, on_lon = geodesy.destination(
            lat=lat[start], lon=lon[start], azimuth_deg=out_deg[leg], distance_km=share * length_km[leg]
        )
        error_km = np.linalg.norm(geodesy.earth_centred_km(lat=on_lat, lon=on_lon) - centred_km[open_], axis=1)
        error_km += np.abs(radius_km[start] + share * (radius_km[end] - radius_km[start]) - radius_km[open_])
        excess = error_km / (_ROUTE_TOLERANCE * radius_km[open_])
        excess = np.where(span_km > _LONGEST_LEG_KM, 2 - np.abs(share - 0.5), excess)
        order = np.lexsort((-excess, leg))
        worst = order[np.append(True, np.diff(leg[order]) > 0)]
        worst = worst[excess[worst] > 1]
        kept = np.union1d(kept, open_[worst])
        open_ = np.setdiff1d(open_[np.isin(leg, leg[worst])], kept)
    return kept


def _edge(legs: FloatArray, turn: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return points on the outline of the area that each leg sweeps, with the radius there.

    `turn` runs clockwise: from 0 to 1 along the left side, then round the far end, back along the right, and to 4.
    """
    lat, lon, out_deg, length_km, radius_km, growth_km = legs
    share = np.interp(turn, range(5), (0, 1, 1, 0, 0))
    # The sides are the common tangents of the circles, so they splay out as the radius grows.
    side_deg = np.degrees(np.arccos(-growth_km / length_km))
    off_deg = side_deg * np.interp(turn, range(5), (-1, -1, 1, 1, -1)) + 360 * np.maximum(turn - 3, 0)
    centre_lon, centre_lat, back_deg = geodesy.WGS84.fwd(lon, lat, out_deg, 1000 * share * length_km)
    radius_km = radius_km + share * growth_km
    edge = geodesy.destination(
        lat=centre_lat, lon=centre_lon, azimuth_deg=back_deg + 180 + off_deg, distance_km=radius_km
    )
    return *edge, radius_km


def _swept(legs: FloatArray) -> list[BaseGeometry]:
    """Build the polygon that each leg sweeps."""
    arc, side = np.arange(_ARC_STEPS) / _ARC_STEPS, np.arange(3) / 3
    turns = np.r_[side, 1 + arc, 2 + side, 3 + arc, 4]
    leg, turn = np.repeat(np.arange(legs.shape[1]), len(turns)), np.tile(turns, legs.shape[1])

    def locate(points: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        lat, lon, radius_km = _edge(legs[:, points[0].astype(np.intp)], points[1])
        return lat, lon, np.maximum(_EDGE_TOLERANCE * radius_km, 1e-3)

    (_, turn), lat, lon = polygons.followed(np.array([leg, turn]), np.flatnonzero(turn < 4), locate)
    starts = np.flatnonzero(turn == 0)
    lat[turn == 4], lon[turn == 4] = lat[starts], lon[starts]
    return [
        polygons.clockwise(lat=lats.round(7), lon=np.unwrap(lons, period=360).round(7))
        for lats, lons in zip(np.split(lat, starts[1:]), np.split(lon, starts[1:]), strict=True)
    ]
