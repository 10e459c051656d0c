"""Build geodesic shapes that follow RFC 7946: counter-clockwise, cut at 180°, and closed over a pole."""

from collections.abc import Callable
from functools import cache

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from geo.base.arrays import Column, FloatArray, IntArray, floats
from geo.earth import geodesy

LARGEST_RADIUS_KM = 9990.0  # Less than a quarter of a meridian, so a shape holds one pole at most.
_TOLERANCE = 3e-4
_WIDEST_EDGE_DEG = 3.0
_MOST_HALVINGS = 30
_WORLD = shapely.box(-180, -90, 180, 90)
_CIRCLE_DEG = np.arange(0.0, 360.0, 2.0)
_SAMPLED_DEG = np.linspace(0, 180, 25)


def followed(
    points: FloatArray, edges: IntArray, locate: Callable[[FloatArray], tuple[FloatArray, FloatArray, FloatArray]]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Halve a curve's edges until they stay on it, when a GIS draws them straight in longitude and latitude.

    Each column of `points` holds the parameters of one point, and `edges` are the points that are joined to the next.
    `locate` turns parameters into latitudes, longitudes and the errors allowed in km. Returns all the points'
    parameters, latitudes and longitudes.
    """
    lat, lon, _ = locate(points)
    for _round in range(_MOST_HALVINGS):
        middle = (points[:, edges] + points[:, edges + 1]) / 2
        true_lat, true_lon, allowed_km = locate(middle)
        span_deg = geodesy.wrap_deg(lon[edges + 1] - lon[edges])
        drawn_km = geodesy.earth_centred_km(lat=(lat[edges] + lat[edges + 1]) / 2, lon=lon[edges] + span_deg / 2)
        error_km = np.linalg.norm(drawn_km - geodesy.earth_centred_km(lat=true_lat, lon=true_lon), axis=1)
        if not (split := (error_km > allowed_km) | (np.abs(span_deg) > _WIDEST_EDGE_DEG)).any():
            break
        at = edges[split] + 1
        points = np.insert(points, at, middle[:, split], axis=1)
        lat, lon = np.insert(lat, at, true_lat[split]), np.insert(lon, at, true_lon[split])
        added = at + np.arange(len(at))
        edges = np.sort(np.r_[added - 1, added])
    return points, lat, lon


def ring(*, lat: float, lon: float, radius_km: ArrayLike, azimuth_deg: ArrayLike = _CIRCLE_DEG) -> BaseGeometry:
    """Build a contour's polygon from its distance on ascending bearings, interpolating linearly between them."""
    azimuth = np.append(floats(azimuth_deg), floats(azimuth_deg)[0] + 360)
    radius = np.clip(np.resize(floats(radius_km), len(azimuth)), 1e-3, LARGEST_RADIUS_KM)

    def locate(points: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        lats, lons = geodesy.destination(lat=lat, lon=lon, azimuth_deg=points[0], distance_km=points[1])
        return lats, lons, _TOLERANCE * points[1]

    _, lats, lons = followed(np.array([azimuth, radius]), np.arange(len(azimuth) - 1), locate)
    lats[-1], lons[-1] = lats[0], lons[0]
    decimals = 6 if radius.min() >= 5 else 9
    return clockwise(lat=lats.round(decimals), lon=np.unwrap(lons, period=360).round(decimals))


@cache
def _series(wave: np.ufunc) -> FloatArray:
    """Return the matrix that interpolates a sine or cosine series from `_SAMPLED_DEG` to every 2° up to 180°."""
    orders = np.arange(len(_SAMPLED_DEG))
    sampled, wanted = (wave(np.outer(orders, np.radians(deg))) for deg in (_SAMPLED_DEG, _CIRCLE_DEG[:91]))
    return floats(np.linalg.pinv(sampled, rcond=1e-9) @ wanted)


def circles(*, lat: ArrayLike, lon: ArrayLike, radius_km: ArrayLike) -> Column:
    """Build the polygons of many circles at once, as `ring` would one by one."""
    lat, lon, radius_km = floats(lat), floats(lon), floats(radius_km)
    # A 2° edge strays by at most 1.53e-4 × (1 + 1.16 × angle × tan(latitude)) of the radius, so these need no halving.
    angle = radius_km / 6335  # The least radius of curvature.
    even = (radius_km >= 5) & (angle < 0.7 * np.cos(np.minimum(np.radians(np.abs(lat)) + angle, np.pi / 2)))
    shapes = np.empty(len(lat), dtype=object)
    for at in np.flatnonzero(~even).tolist():
        shapes[at] = ring(lat=lat[at], lon=lon[at], radius_km=radius_km[at])

    # So far from a pole, 25 points fix the eastern half's Fourier series to a millimetre. The western mirrors it.
    lats, east = geodesy.destination(
        lat=lat[even, None], lon=0, azimuth_deg=_SAMPLED_DEG, distance_km=radius_km[even, None]
    )
    lats, east = lats @ _series(np.cos), east @ _series(np.sin)
    lats = np.hstack([lats, lats[:, -2::-1]]).round(6)
    lons = (lon[even, None] + np.hstack([-east, east[:, -2::-1]])).round(6)
    whole = shapely.polygons(np.dstack([lons, lats]))
    for at in np.flatnonzero(np.abs(lons).max(axis=1, initial=0) > 180).tolist():
        whole[at] = areas_of(_cut(whole[at]))
    shapes[even] = whole
    return shapes


def clockwise(*, lat: FloatArray, lon: FloatArray) -> BaseGeometry:
    """Return the ground inside a closed outline that runs clockwise. Its longitudes run on past 180°."""
    turn_deg = 360 * round((lon[-1] - lon[0]) / 360)
    if turn_deg:
        # Clockwise is westward round the North Pole. Repeat the outline, then cut it once.
        pole = 90 if turn_deg < 0 else -90
        x = np.concatenate([lon[:-1] + turn_deg * lap for lap in range(-2, 3)])
        outline = np.column_stack([np.r_[x, x[-1], x[0]], np.r_[np.tile(lat[:-1], 5), pole, pole]])
        return areas_of(shapely.make_valid(shapely.Polygon(outline)).intersection(_WORLD))
    return areas_of(_cut(shapely.make_valid(shapely.Polygon(np.column_stack([lon, lat])))))


def enclosed(*, lat: FloatArray, lon: FloatArray) -> BaseGeometry:
    """Return the area inside an outline that runs either way.

    An outline that circles the Earth encloses the nearer pole.
    """
    if (lon[-1] - lon[0]) * lat.mean() > 0:
        lat, lon = lat[::-1], lon[::-1]
    return clockwise(lat=lat, lon=lon)


def _cut(shape: BaseGeometry) -> BaseGeometry:
    west, _, east, _ = shape.bounds
    if west >= -180 and east <= 180:
        return shape
    laps = range(int((west + 180) // 360), int((east + 180) // 360) + 1)
    pieces = [affinity.translate(shape, -360 * lap).intersection(_WORLD) for lap in laps]
    return shapely.union_all(pieces) if shape.area else shapely.GeometryCollection(pieces)


def _parts(shape: BaseGeometry, geometry_type: str) -> list[BaseGeometry]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [part for part in parts if part.geom_type == geometry_type and not part.is_empty]


def areas_of(shape: BaseGeometry) -> BaseGeometry:
    """Return a shape's polygons, wound counter-clockwise, without its points and lines."""
    parts = _parts(shape, "Polygon")
    return shapely.orient_polygons(parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts))


def box(west: float, south: float, east: float, north: float) -> BaseGeometry:
    """A window on the map, whose longitudes may run past 180°."""
    return areas_of(_cut(shapely.box(west, max(south, -90), min(east, west + 360), min(north, 90))))


def path(*, lat: ArrayLike, lon: ArrayLike) -> BaseGeometry:
    """A line through points that are already close together, cut at 180°."""
    points = np.column_stack([np.unwrap(floats(lon), period=360), floats(lat)]).round(6)
    whole = shapely.LineString(points)
    parts = _parts(_cut(whole), "LineString") or [whole]
    return parts[0] if len(parts) == 1 else shapely.MultiLineString(parts)


def geodesic(*, lat: float, lon: float, to_lat: float, to_lon: float) -> BaseGeometry:
    """The shortest line between two places."""
    return geodesics(lat=[lat], lon=[lon], to_lat=[to_lat], to_lon=[to_lon])[0]


def geodesics(*, lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike) -> Column:
    distance_km, azimuth_deg, _ = geodesy.inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)
    steps = (distance_km / np.where(np.maximum(np.abs(lat), np.abs(to_lat)) < 75, 50, 5)).astype(np.intp) + 1
    line = np.repeat(np.arange(len(steps)), steps + 1)
    starts = np.cumsum(steps + 1) - steps - 1
    along_km = (np.arange(len(line)) - starts[line]) * (distance_km / steps)[line]
    lats, lons = geodesy.destination(
        lat=floats(lat)[line], lon=floats(lon)[line], azimuth_deg=azimuth_deg[line], distance_km=along_km
    )
    shapes = np.empty(len(steps), dtype=object)
    shapely.linestrings(np.column_stack([lons, lats]).round(6), indices=line, out=shapes)
    for at in np.unique(line[1:][(np.abs(np.diff(lons)) >= 180) & (np.diff(line) == 0)]).tolist():
        points = slice(starts[at], starts[at] + steps[at] + 1)
        shapes[at] = path(lat=lats[points], lon=lons[points])
    return shapes


def area_km2(shape: BaseGeometry) -> float:
    """Area on the ellipsoid. It is taken on an equal-area cylinder, which is right at the poles and for any size."""
    eccentricity = np.sqrt(geodesy.WGS84.es)

    def equal_area(points: FloatArray) -> FloatArray:
        sine = eccentricity * np.sin(np.radians(points[:, 1]))
        northing = (1 - eccentricity**2) * (sine / (1 - sine**2) + np.arctanh(sine)) / (2 * eccentricity)
        return np.column_stack([np.radians(points[:, 0]), northing]) * geodesy.WGS84.a / 1000

    return float(shapely.transform(shapely.segmentize(shape, 0.25), equal_area).area)
