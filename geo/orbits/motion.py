"""An orbit, and where its satellites are at any time. Positions are Earth-fixed, in km; times are Unix seconds."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.earth.geodesy import WGS84
from geo.orbits import elements as tle
from geo.orbits.elements import DAY_S

EARTH_RADIUS_KM = 6378.137
GEOSTATIONARY_KM = 42_164.17
EPOCH_S = 1_767_225_600.0
"""The epoch of an orbit that is given without elements, 2026-01-01 00:00 UTC.

Its first satellite is then where the user placed it. The epoch is fixed so that no result depends on today's date.
"""
FRESH_S = 30 * DAY_S
"""The time from their epoch for which orbital elements are trusted."""
TURN = 2 * math.pi
_GM_KM3_S2 = 398_600.4418
_J2 = 1.082_626_68e-3
_EARTH_RATE = 7.292_115_855e-5  # rad/s
_HELD_DRIFT = math.radians(0.05) / DAY_S  # A satellite that drifts faster is not being kept on station.
_LONGEST_CYCLE_DAYS = 30
_REPEAT_SLIP = 0.004  # the tolerance per cycle, as a share of the gap between ground tracks


@dataclass(frozen=True)
class Orbit:
    """An orbit, as mean elements and their constant rates in radians and seconds.

    With several `planes` or `slots`, it describes a Walker constellation.
    """

    radius_km: float
    """The semi-major axis."""
    inclination: float
    node: float
    """The longitude of the ascending node."""
    node_rate: float
    anomaly: float
    anomaly_rate: float
    eccentricity: float = 0.0
    perigee: float = 0.0
    perigee_rate: float = 0.0
    epoch_s: float = EPOCH_S
    planes: int = 1
    slots: int = 1
    elements: str | None = None

    @property
    def count(self) -> int:
        return self.planes * self.slots

    @property
    def rate(self) -> float:
        """The mean rate of change of the argument of latitude, in radians a second."""
        return self.anomaly_rate + self.perigee_rate

    @property
    def period_s(self) -> float:
        return TURN / self.rate

    @property
    def drift(self) -> float:
        """How fast the satellite moves east relative to the ground, in radians a second."""
        return self.rate + self.node_rate

    @property
    def synchronous(self) -> bool:
        """Whether the satellite is geosynchronous, so that it stays in one part of the sky."""
        return abs(self.drift) < _HELD_DRIFT and self.inclination < TURN / 4

    @cached_property
    def extent_km(self) -> tuple[float, float]:
        """The least and the greatest distance from the Earth's centre."""
        low_km, high_km = self.radius_km * (1 - self.eccentricity), self.radius_km * (1 + self.eccentricity)
        if not self.elements:
            return low_km, high_km
        times_s = self.epoch_s + np.linspace(0, self.period_s, 48)
        radii_km = np.linalg.norm(self.positions_km(times_s), axis=-1)
        return float(np.nanmin(radii_km, initial=low_km)), float(np.nanmax(radii_km, initial=high_km))

    @cached_property
    def falling(self) -> bool:
        """Whether the orbit is decaying: drag takes 5 % of the perigee's height in the 30 days of `FRESH_S`."""
        if not self.elements:
            return False
        satellite = tle.parse(self.elements)
        error, *_ = satellite.sgp4_tsince(FRESH_S / 60)
        lost_km = self.radius_km - satellite.am * satellite.radiusearthkm
        return bool(error) or (self.eccentricity < 0.05 and lost_km > 0.05 * (self.extent_km[0] - EARTH_RADIUS_KM))

    @cached_property
    def cycle(self) -> tuple[int, int] | None:
        """The days and the revolutions after which the ground track repeats, if it does."""
        a_day = self.rate / -self.node_rate
        for days in range(1, _LONGEST_CYCLE_DAYS + 1):
            if abs(days * a_day - (turns := round(days * a_day))) < _REPEAT_SLIP and turns:
                return days, turns
        return None

    @cached_property
    def offsets(self) -> tuple[FloatArray, FloatArray]:
        """Each satellite's offset from the first in node and in anomaly, for a Walker delta with a phasing of 1."""
        plane, slot = np.divmod(np.arange(self.count), self.slots)
        return TURN * plane / self.planes, TURN * (slot + plane / self.planes) / self.slots

    def member(self, index: int) -> "Orbit":
        """One satellite of a constellation."""
        if self.count == 1:
            return self
        node, anomaly = (float(lead[index]) for lead in self.offsets)
        return replace(self, node=self.node + node, anomaly=self.anomaly + anomaly, planes=1, slots=1)

    def positions_km(self, time_s: ArrayLike) -> FloatArray:
        """Return Earth-fixed positions, indexed by time, satellite and axis. They are NaN after a satellite decays."""
        times_s = np.atleast_1d(floats(time_s))
        if self.elements:
            return _by_sgp4(self.elements, times_s)[:, None]
        since_s, (node, anomaly) = (times_s - self.epoch_s)[:, None], self.offsets
        along = self.anomaly + anomaly + self.rate * since_s
        return self.radius_km * directions(self.inclination, self.node + node + self.node_rate * since_s, along)

    @cached_property
    def lag(self) -> float:
        """The quadratic term that drag and the Moon add to the anomaly, in rad/s².

        Multiply it by the square of the time since the epoch.
        """
        if not self.elements:
            return 0.0
        span_s = 5 * DAY_S
        satellite, angles = tle.parse(self.elements), []
        for since_s in (-span_s, 0, span_s):
            error, *_ = satellite.sgp4_tsince(since_s / 60)
            angles.append(math.nan if error else satellite.mm + satellite.om + satellite.Om)
        bend = math.remainder(angles[0] - 2 * angles[1] + angles[2], TURN) if math.isfinite(sum(angles)) else 0.0
        return bend / 2 / span_s**2


def directions(inclination: float, node: ArrayLike, along: ArrayLike) -> FloatArray:
    """Return unit vectors to the points of an orbit at the argument of latitude `along`, with x, y and z last."""
    cos_node, sin_node, cos_along, sin_along = np.cos(node), np.sin(node), np.cos(along), np.sin(along)
    across = sin_along * math.cos(inclination)
    x, y = cos_node * cos_along - sin_node * across, sin_node * cos_along + cos_node * across
    return np.stack(np.broadcast_arrays(x, y, sin_along * math.sin(inclination)), axis=-1)


def crossing(inclination: float, lat: ArrayLike, lon: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Return the node and the argument of latitude that put a satellite over a place.

    The last axis holds the northbound and the southbound solution.
    """
    rising = np.arcsin(np.clip(np.sin(lat) / max(math.sin(inclination), 1e-12), -1, 1))
    along = np.stack([rising, math.pi - rising], axis=-1)
    return floats(lon)[..., None] - np.arctan2(np.sin(along) * math.cos(inclination), np.cos(along)), along


@lru_cache(maxsize=50_000)
def circular(
    altitude_km: float,
    inclination_deg: float,
    *,
    lat: float = 0.0,
    lon: float = 0.0,
    planes: int = 1,
    slots: int = 1,
    geostationary: bool = False,
) -> Orbit:
    """Build a circular orbit that starts northbound over a place, or as near to it as the inclination allows.

    Its plane precesses with the Earth's oblateness (J2).

    A geostationary one is kept on station: its figure of eight is centred on the longitude.
    """
    radius_km, inclination = EARTH_RADIUS_KM + altitude_km, math.radians(inclination_deg)
    node, along = (float(part[0]) for part in crossing(inclination, math.radians(lat), math.radians(lon)))
    if geostationary or inclination_deg % 180 == 0:  # Coincident planes are merged, or satellites would overlap.
        planes, slots = 1, planes * slots
    if geostationary:
        node, node_rate, rate = math.radians(lon) - along, -_EARTH_RATE, _EARTH_RATE
    else:
        rate, bulge = math.sqrt(_GM_KM3_S2 / radius_km**3), 1.5 * _J2 * (EARTH_RADIUS_KM / radius_km) ** 2
        node_rate = -bulge * rate * math.cos(inclination) - _EARTH_RATE
        rate *= 1 + bulge * (4 * math.cos(inclination) ** 2 - 1)
    return Orbit(radius_km, inclination, node, node_rate, along, rate, planes=planes, slots=slots)


@lru_cache(maxsize=50_000)
def from_elements(text: str) -> Orbit:
    """Build an orbit from a TLE or OMM record. Raises InputError if it is damaged or the satellite has decayed."""
    satellite = tle.parse(text)
    epoch_s = tle.epoch_s(satellite)
    return Orbit(
        radius_km=satellite.a * satellite.radiusearthkm,
        inclination=satellite.inclo,
        node=satellite.nodeo - float(_sidereal_angle(epoch_s)),
        node_rate=satellite.nodedot / 60 - _EARTH_RATE,
        anomaly=satellite.mo,
        anomaly_rate=satellite.mdot / 60,
        eccentricity=satellite.ecco,
        perigee=satellite.argpo,
        perigee_rate=satellite.argpdot / 60,
        epoch_s=epoch_s,
        elements=text,
    )


def _sidereal_angle(time_s: ArrayLike) -> FloatArray:
    """Greenwich mean sidereal time (IAU 1982). UTC stands in for UT1, which is within 0.9 s of it."""
    days = (floats(time_s) - 946_728_000) / DAY_S
    return np.radians((280.460_618_37 + 360.985_647_366_29 * days + 0.000_387_933 * (days / 36_525) ** 2) % 360)


def _by_sgp4(text: str, times_s: FloatArray) -> FloatArray:
    days, seconds = np.divmod(times_s, DAY_S)
    errors, inertial_km, _ = tle.parse(text).sgp4_array(days + tle.UNIX_EPOCH_JD, seconds / DAY_S)
    inertial_km[errors != 0] = np.nan
    angle, (x, y, z) = _sidereal_angle(times_s), inertial_km.T
    cos, sin = np.cos(angle), np.sin(angle)
    return np.column_stack([cos * x + sin * y, cos * y - sin * x, z])


def geodetic(position_km: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Convert Earth-fixed positions to WGS84 latitude and longitude in degrees, and altitude in km."""
    x, y, z = np.moveaxis(position_km, -1, 0)
    from_axis_km = np.hypot(x, y)
    lat = np.arctan2(z, from_axis_km)
    for _ in range(4):
        normal_km = EARTH_RADIUS_KM / np.sqrt(1 - WGS84.es * np.sin(lat) ** 2)
        lat = np.arctan2(z + WGS84.es * normal_km * np.sin(lat), from_axis_km)
    altitude_km = from_axis_km * np.cos(lat) + z * np.sin(lat) - EARTH_RADIUS_KM**2 / normal_km
    return np.degrees(lat), np.degrees(np.arctan2(y, x)), altitude_km


@lru_cache(maxsize=50_000)
def place(text: str) -> tuple[float, float, float]:
    """The latitude, longitude and altitude in km of a satellite at the epoch of its elements."""
    orbit = from_elements(text)
    lat, lon, altitude_km = (float(part[0, 0]) for part in geodetic(orbit.positions_km(orbit.epoch_s)))
    return round(lat, 5), round(lon, 5), round(max(altitude_km, tle.LOWEST_KM), 3)
