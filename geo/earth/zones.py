"""Radio-climatic zones, and how much of a path is over water, from a shipped raster of the coastline."""

from enum import IntEnum
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.base.resources import data_path
from geo.earth.geodesy import KM_PER_DEG, MEAN_RADIUS_KM, destination

CELLS_PER_DEG = 30
CELL_KM = KM_PER_DEG / CELLS_PER_DEG
BANDS = 36
"""The number of bands of latitude in which the raster is stored, from north to south."""

_SAMPLES = (np.arange(64) + 0.5) / 64
_PATHS_AT_ONCE = 1024
_DRY_WITHIN_KM = 40.0  # Inland is 50 km from any shore, less the size of a cell at either end.
_COARSE_STEPS = 8
_SMALL_TANGENT = 0.2
_SHORT_PATH_KM = 30.0  # Under this, one cell is more than a tenth of the path.
_BESIDE_KM, _RAYS_APART_KM = 1.5, 2.0


ZoneArray = NDArray[np.uint8]


class Zone(IntEnum):
    COASTAL = 0  # A1
    INLAND = 1  # A2
    COLD_SEA = 2  # B
    WARM_SEA = 3  # C


_WET_TO_DRY = (Zone.WARM_SEA, Zone.COLD_SEA, Zone.COASTAL, Zone.INLAND)
_WETTEST, _DRIEST = (
    np.array([next((zone for zone in order if bits >> zone & 1), 0) for bits in range(16)], dtype=np.uint8)
    for order in (_WET_TO_DRY, _WET_TO_DRY[::-1])
)
"""Lookup tables of the wettest and the driest zone in a set, indexed by a mask with one bit for each zone."""


def is_water(zones: ZoneArray) -> BoolArray:
    return zones >= Zone.COLD_SEA.value


@cache
def _raster() -> tuple[ZoneArray, set[int]]:
    """Return the zone raster, and the set of its bands that have been filled so far.

    Bands are unpacked on demand, because unpacking them all takes longer than checking a small study.
    """
    return np.empty((180 * CELLS_PER_DEG, 360 * CELLS_PER_DEG), dtype=np.uint8), set()


def _raster_with(rows: NDArray[np.int32]) -> ZoneArray:
    raster, filled = _raster()
    height = len(raster) // BANDS
    if rows.size and (missing := set(range(rows.min() // height, rows.max() // height + 1)) - filled):
        with np.load(data_path("zones", "zones.npz")) as archive:
            for band in missing:
                raster[band * height : (band + 1) * height] = archive[f"arr_{band}"]
        filled |= missing
    return raster


def at(*, lat: ArrayLike, lon: ArrayLike) -> ZoneArray:
    """The `Zone` of the cell that holds each point. Large lakes are sea."""
    rows, columns = 180 * CELLS_PER_DEG, 360 * CELLS_PER_DEG
    row = np.clip(((90 - np.asarray(lat)) * CELLS_PER_DEG).astype(np.int32), 0, rows - 1)
    column = np.floor((np.asarray(lon) + 180.0) * CELLS_PER_DEG).astype(np.int32)
    column = column - column // columns * columns  # NumPy's % is several times slower.
    return _raster_with(row).take(row * columns + column)


def exactly_at(*, lat: ArrayLike, lon: ArrayLike) -> ZoneArray:
    """Look up each point's climatic zone, using the coastline itself for the edge of the sea.

    It is slower than `at`. Lake shores still come from the raster.
    """
    from geo.earth.borders import on_land

    lat, lon = np.broadcast_arrays(floats(lat), floats(lon))
    found, dry = np.array(at(lat=lat, lon=lon)), on_land(lat=lat, lon=lon)
    found[~dry & ~is_water(found)] = Zone.WARM_SEA  # The sea's zone is unknown here, so take the one with least loss.
    doubtful = np.array(dry & is_water(found))
    # A cell of sea has its centre off the land. A cell of lake has it on land.
    centre_lat, centre_lon = ((np.floor(deg[doubtful] * CELLS_PER_DEG) + 0.5) / CELLS_PER_DEG for deg in (lat, lon))
    found[doubtful] = np.where(on_land(lat=centre_lat, lon=centre_lon), found[doubtful], Zone.COASTAL)
    return found


def _unit_vectors(lat: ArrayLike, lon: ArrayLike) -> FloatArray:
    phi, lam = np.broadcast_arrays(np.radians(floats(lat)), np.radians(floats(lon)))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def _arcs(start: FloatArray, end: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The direction in which each great circle leaves its start, and its angle in radians."""
    cosine = (start * end).sum(axis=-1, keepdims=True)
    heading = end - start * cosine
    sine = np.linalg.norm(heading, axis=-1, keepdims=True)
    return heading / np.maximum(sine, 1e-15), np.arctan2(sine, cosine)


def along(
    *, lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike, fractions: NDArray[np.floating]
) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """Latitudes and longitudes at fractions of each path, on a new last axis, in the precision of `fractions`.

    The paths are great circles: many times faster than geodesics, and well within a cell of them over 1 200 km.
    """
    # The axes are turned to each start's meridian, so that the angles from there are small.
    start, end = np.broadcast_arrays(_unit_vectors(lat, 0), _unit_vectors(to_lat, floats(to_lon) - floats(lon)))
    origin = (floats(lat)[..., None], floats(lon)[..., None])
    start, heading, angle, lat, lon = (part.astype(fractions.dtype) for part in (start, *_arcs(start, end), *origin))
    cosine, sine, level, up = np.cos(angle * fractions), np.sin(angle * fractions), start[..., :1], start[..., 2:]
    x, y, z = level * cosine + heading[..., :1] * sine, heading[..., 1:2] * sine, up * cosine + heading[..., 2:] * sine
    out = np.sqrt(x * x + y * y)
    lats, lons = lat + _angle_deg(z * level - out * up, out * level + z * up), lon + _angle_deg(y, x)
    return lats.clip(-90, 90, out=lats), lons - 360 * np.rint(lons / 360)


def _angle_deg(y: NDArray[np.floating], x: NDArray[np.floating]) -> NDArray[np.floating]:
    """Return `arctan2` in degrees. For small angles a series is as exact as single precision, and far quicker."""
    if y.dtype != np.float32:
        return np.degrees(np.arctan2(y, x))
    tangent = y / np.maximum(x, 1e-6)
    square = tangent * tangent
    large, square = (square > _SMALL_TANGENT**2) | (x < 1e-6), np.minimum(square, 1)
    angle = tangent * (1 + square * (-1 / 3 + square * (1 / 5 - square / 7)))
    if large.any():
        angle[large] = np.arctan2(y[large], x[large])
    return angle * (180 / np.pi)


def crossed(*, lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike, steps: int) -> ZoneArray:
    """The zone in the middle of each of so many even steps along each path, on a new last axis."""
    middles = ((np.arange(steps) + 0.5) / steps).astype(np.float32)
    lats, lons = along(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon, fractions=middles)
    return at(lat=lats, lon=lons)


def across(
    *, lat: ArrayLike, lon: ArrayLike, azimuth_deg: FloatArray, width_deg: ArrayLike, distance_km: FloatArray
) -> tuple[ZoneArray, ZoneArray]:
    """Return the wettest and the driest zone across sectors, at each of some distances.

    The arrays are [sectors, distances]. A path anywhere in a sector keeps between the two, however it is
    sampled: the sector is widened by part of a cell, and each distance stands for the two beside it too.
    """
    start, length_km = {"lat": lat, "lon": lon}, float(distance_km[-1])
    fractions, half_deg = (distance_km / length_km).astype(np.float32), floats(width_deg) / 2
    edges = []
    for side in (-1, 1):
        beside_lat, beside_lon = destination(**start, azimuth_deg=azimuth_deg + 90 * side, distance_km=_BESIDE_KM)
        wider_deg = side * (half_deg + np.degrees(_BESIDE_KM / length_km))
        to_lat, to_lon = destination(**start, azimuth_deg=azimuth_deg + wider_deg, distance_km=length_km)
        edges.append(along(lat=beside_lat, lon=beside_lon, to_lat=to_lat, to_lon=to_lon, fractions=fractions))
    (lats, lons), (other_lats, other_lons) = edges
    north_deg, east_deg = other_lats - lats, other_lons - lons
    east_deg -= 360 * np.rint(east_deg / 360)
    rays = int(np.ceil((np.radians(2 * half_deg.max()) * length_km + 2 * _BESIDE_KM) / _RAYS_APART_KM)) + 1
    met = np.zeros(lats.shape, dtype=np.uint8)  # A bit for each zone.
    for share in np.linspace(0, 1, rays).tolist():
        met |= np.uint8(1) << at(lat=lats + share * north_deg, lon=lons + share * east_deg)
    beside = np.pad(met, ((0, 0), (1, 1)))
    met |= beside[:, :-2] | beside[:, 2:]
    return _WETTEST.take(met), _DRIEST.take(met)


def outward(
    *, lat: FloatArray, lon: FloatArray, azimuth_deg: FloatArray, width_deg: ArrayLike, length_km: float, steps: int
) -> tuple[ZoneArray, ZoneArray]:
    """Return `across` in the middle of even steps along bearings. With no width, both zones are the bearing's own."""
    start = {"lat": lat, "lon": lon}
    if np.any(width_deg):
        middles_km = (np.arange(steps) + 0.5) * length_km / steps
        return across(**start, azimuth_deg=azimuth_deg, width_deg=width_deg, distance_km=middles_km)
    to_lat, to_lon = destination(**start, azimuth_deg=azimuth_deg, distance_km=length_km)
    found = crossed(**start, to_lat=to_lat, to_lon=to_lon, steps=steps)
    return found, found


def _far_from_water(lat: FloatArray, lon: FloatArray, to_lat: FloatArray, to_lon: FloatArray) -> BoolArray:
    """Return a mask of the paths that certainly cross no water, because every point is near an inland one."""
    most_km = KM_PER_DEG * (np.abs(to_lat - lat) + np.abs(to_lon - lon))
    inland = (at(lat=lat, lon=lon) == Zone.INLAND.value) & (at(lat=to_lat, lon=to_lon) == Zone.INLAND.value)
    dry = inland & (most_km < 2 * _DRY_WITHIN_KM)
    longer = np.flatnonzero(inland & ~dry & (most_km < 2 * _DRY_WITHIN_KM * _COARSE_STEPS))
    for part in np.array_split(longer, len(longer) // (4 * _PATHS_AT_ONCE) + 1):
        found = crossed(lat=lat[part], lon=lon[part], to_lat=to_lat[part], to_lon=to_lon[part], steps=_COARSE_STEPS)
        dry[part] = (found == Zone.INLAND.value).all(axis=1)
    return dry


def sea_fraction(*, lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike) -> FloatArray:
    """The share of each path that is over sea or a large lake, from 64 points along it."""
    ends = np.broadcast_arrays(*map(floats, (lat, lon, to_lat, to_lon)))
    flat = [each.ravel() for each in ends]
    fraction, coastal = np.zeros(ends[0].size), np.flatnonzero(~_far_from_water(*flat))
    for first in range(0, coastal.size, _PATHS_AT_ONCE):
        part = coastal[first : first + _PATHS_AT_ONCE]
        a_lat, a_lon, b_lat, b_lon = (each[part] for each in flat)
        lats, lons = along(lat=a_lat, lon=a_lon, to_lat=b_lat, to_lon=b_lon, fractions=_SAMPLES.astype(np.float32))
        found = at(lat=lats, lon=lons)
        chord_km = MEAN_RADIUS_KM * np.linalg.norm(_unit_vectors(a_lat, a_lon) - _unit_vectors(b_lat, b_lon), axis=-1)
        short = (chord_km < _SHORT_PATH_KM) & (found != Zone.INLAND).any(axis=1)
        if short.any():
            found[short] = exactly_at(lat=lats[short], lon=lons[short])
        fraction[part] = is_water(found).mean(axis=1)
    return fraction.reshape(ends[0].shape)
