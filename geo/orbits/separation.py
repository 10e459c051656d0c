"""Bound the distance and the angle between two satellites, wherever they are along their orbits."""

import math
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray, floats
from geo.orbits.motion import TURN
from geo.orbits.sources import Anywhere, Held, Source
from geo.orbits.spread import Spread

_STEPS = 1440


class Box(NamedTuple):
    """Bounds on a satellite's radius, latitude and longitude, in km and radians.

    An orbit whose radius varies with latitude is covered by many small boxes, one for each element of the arrays.
    """

    low_km: FloatArray
    high_km: FloatArray
    south: FloatArray
    north: FloatArray
    lon: float = 0.0
    half_width: float = math.pi


def box_of(source: Source) -> Box:
    if isinstance(source, Held):
        x, y, z = source.path_km.T
        lon = np.unwrap(np.arctan2(y, x))
        radius_km, lat = np.linalg.norm(source.path_km, axis=1), np.arctan2(z, np.hypot(x, y))
        middle, half_width = (lon.min() + lon.max()) / 2, np.ptp(lon) / 2 + source.slack
        return _box(radius_km.min(), radius_km.max(), lat.min(), lat.max())._replace(lon=middle, half_width=half_width)
    if isinstance(source, Anywhere):
        return _box(source.radius_km, source.radius_km, -TURN / 4, TURN / 4)
    assert isinstance(source, Spread)
    shell = source.shell
    if shell.eccentricity and not source.perigee_turns:
        along = np.linspace(0, TURN, _STEPS)
        radius_km, lat = shell.distance_km(along), np.arcsin(math.sin(shell.inclination) * np.sin(along))
        return _box(*(end(part[1:], part[:-1]) for part in (radius_km, lat) for end in (np.minimum, np.maximum)))
    top = min(shell.inclination, math.pi - shell.inclination)
    return _box(source.lowest_km, 2 * shell.radius_km - source.lowest_km, -top, top)


def _box(*ends: float | FloatArray) -> Box:
    low_km, high_km, south, north = (np.atleast_1d(floats(end)) for end in ends)
    return Box(low_km, high_km, south, north)


class Approach(NamedTuple):
    distance_km: float
    radii_km: tuple[float, float]
    angles: tuple[float, float]
    """The least and the greatest angle between the two, at the Earth's centre."""
    position_km: FloatArray
    """The second satellite's position at the closest approach."""


def approach(one: Box, other: Box) -> Approach:
    """Find how close two satellites can come. The distance is a lower bound, and is exact for two that stand still."""
    low_km, high_km, south, north = one.low_km.min(), one.high_km.max(), one.south.min(), one.north.max()
    there_lat = np.clip((south + north) / 2, other.south, other.north)
    east = math.remainder(other.lon - one.lon, TURN)
    gap = max(abs(east) - one.half_width - other.half_width, 0)
    narrowest = np.cos(np.maximum(-south, north)) * np.cos(np.maximum(-other.south, other.north))
    haversine = np.sin((there_lat - np.clip(there_lat, south, north)) / 2) ** 2 + narrowest * math.sin(gap / 2) ** 2
    # At the nearest, one of the two is at its lowest, and the other at the foot of the perpendicular from it.
    cosine = 1 - 2 * haversine
    there_km = np.clip(low_km * cosine, other.low_km, other.high_km)
    here_km = np.clip(there_km * cosine, low_km, high_km)
    distance_km = np.sqrt((here_km - there_km) ** 2 + 4 * here_km * there_km * haversine)
    at = np.unravel_index(distance_km.argmin(), distance_km.shape)

    widest = min(abs(east) + one.half_width + other.half_width, math.pi)
    lats = np.linspace(south, north, 5)[:, None], np.linspace(other.south.min(), other.north.max(), 5)
    cosine = np.sin(lats[0]) * np.sin(lats[1]) + np.cos(lats[0]) * np.cos(lats[1]) * math.cos(widest)
    angles = 2 * math.asin(math.sqrt(min(haversine[at], 1))), math.acos(max(cosine.min(), -1))
    lat, lon = there_lat[at], other.lon - math.copysign(min(other.half_width, abs(east)), east)
    position_km = there_km[at] * np.array([math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)])
    return Approach(float(distance_km[at]), (float(here_km[at]), float(there_km[at])), angles, position_km)
