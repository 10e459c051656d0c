"""Distances and bearings on the WGS84 ellipsoid. Positions are passed by keyword, so they cannot be swapped."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from geo.base.arrays import FloatArray, floats
from geo.base.threads import THREADS, on_all_cores

WGS84 = Geod(ellps="WGS84")
HALF_WORLD_KM = 20_004.0
MEAN_RADIUS_KM = 6371.0088
KM_PER_DEG = 111.2
"""The length of a degree on the mean sphere. It is for sizing grids and drawings, and never for a distance."""
EFFECTIVE_EARTH_RADIUS_KM = 8500.0
"""The radius of the 4/3 Earth, over which radio rays are straight."""
GEOSTATIONARY_ALTITUDE_KM = 35_786.0
_LEAST_FOR_A_THREAD = 2000


def _broadcast(*values: ArrayLike) -> tuple[tuple[int, ...], list[FloatArray]]:
    arrays = np.broadcast_arrays(*map(floats, values))
    return arrays[0].shape, [array.flatten() for array in arrays]


def _solved(solve: Callable[..., Any], arrays: list[FloatArray]) -> Sequence[FloatArray]:
    """Run a pyproj calculation, spreading long arrays over the cores. It overwrites the first three arrays."""
    if (threads := min(len(arrays[0]) // _LEAST_FOR_A_THREAD, THREADS)) < 2:
        return tuple(solve(*arrays, inplace=True))
    parts = list(zip(*(np.array_split(array, threads) for array in arrays), strict=True))
    list(on_all_cores(lambda part: solve(*part, inplace=True), parts))
    return arrays[:3]


def inverse(
    *, lat: ArrayLike, lon: ArrayLike, to_lat: ArrayLike, to_lon: ArrayLike
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Geodesic distance in km, the bearing out, and the bearing back from the far end (degrees, -180 to 180)."""
    shape, arrays = _broadcast(lon, lat, to_lon, to_lat)
    out_deg, back_deg, metres = _solved(WGS84.inv, arrays)
    return floats(metres).reshape(shape) / 1000, floats(out_deg).reshape(shape), floats(back_deg).reshape(shape)


def destination(
    *, lat: ArrayLike, lon: ArrayLike, azimuth_deg: ArrayLike, distance_km: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """Latitude and longitude reached along a geodesic."""
    shape, arrays = _broadcast(lon, lat, azimuth_deg, floats(distance_km) * 1000)
    to_lon, to_lat, _ = _solved(WGS84.fwd, arrays)
    return floats(to_lat).reshape(shape), floats(to_lon).reshape(shape)


def earth_centred_km(*, lat: ArrayLike, lon: ArrayLike, altitude_km: ArrayLike = 0.0) -> FloatArray:
    """Convert positions to Earth-centred x, y and z, on the last axis.

    The chord between two points on the surface is never longer than their geodesic.
    """
    phi, lam, height = np.radians(floats(lat)), np.radians(floats(lon)), floats(altitude_km)
    sin_phi = np.sin(phi)
    normal = WGS84.a / 1000 / np.sqrt(1 - WGS84.es * sin_phi**2)
    from_axis = (normal + height) * np.cos(phi)
    z = (normal * (1 - WGS84.es) + height) * sin_phi
    return np.stack(np.broadcast_arrays(from_axis * np.cos(lam), from_axis * np.sin(lam), z), axis=-1)


def wrap_deg(angle_deg: ArrayLike) -> FloatArray:
    """An angle, or a longitude, brought into -180 to 180."""
    return (floats(angle_deg) + 180) % 360 - 180


def off_axis_deg(azimuth_deg: ArrayLike, axis_deg: ArrayLike) -> FloatArray:
    """The angle between two bearings, 0 to 180."""
    return np.abs(wrap_deg(floats(azimuth_deg) - floats(axis_deg)))


def toward_geostationary(
    *, lat: ArrayLike, lon: ArrayLike, satellite_lon_deg: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """Return the azimuth (0 to 360) and elevation at which a place sees a geostationary satellite, unrefracted."""
    apart_deg = floats(satellite_lon_deg) - floats(lon)
    satellite_km = earth_centred_km(lat=0, lon=apart_deg, altitude_km=GEOSTATIONARY_ALTITUDE_KM)
    outward, east, polar = np.moveaxis(satellite_km - earth_centred_km(lat=lat, lon=0), -1, 0)
    sin_lat, cos_lat = np.sin(np.radians(floats(lat))), np.cos(np.radians(floats(lat)))
    north, up = polar * cos_lat - outward * sin_lat, polar * sin_lat + outward * cos_lat
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, np.hypot(east, north)))
