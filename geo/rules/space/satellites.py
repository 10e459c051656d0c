"""Read the orbits of a study's satellites from their fields."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.text import number
from geo.orbits import motion
from geo.orbits.motion import EARTH_RADIUS_KM, Orbit
from geo.rules.groups import Group
from geo.study.stations import Stations
from geo.study.tracks import iso_time

GEOSTATIONARY_SYSTEMS = ("srs_gso", "drs")
ORBIT_FIELDS = ("altitude_km", "inclination_deg", "planes", "satellites_per_plane", "elements", "network")
ON_THE_EQUATOR_DEG = 0.001
_NEAR_THE_ARC_KM = 1000.0
MOST_DRAWN = 3000


@dataclass(frozen=True)
class Craft:
    """One row of a study: a satellite, or a constellation of them."""

    orbit: Orbit | None
    """The orbit, or None for a satellite that is stationary or may be anywhere at its altitude."""
    lat: float
    lon: float
    altitude_km: float
    count: int
    geostationary: bool

    @property
    def still(self) -> bool:
        return self.orbit is None and self.geostationary

    @property
    def anywhere(self) -> bool:
        return self.orbit is None and not self.geostationary

    @property
    def lowest_km(self) -> float:
        return self.orbit.extent_km[0] - EARTH_RADIUS_KM if self.orbit else self.altitude_km


def crafts(satellites: Group) -> list[Craft]:
    satellites.read.add("altitude_km")
    satellites = replace(satellites, read=set())  # Keeps unstated orbit fields out of the list of defaults assumed.
    numbers = ("altitude_km", "inclination_deg", "planes", "satellites_per_plane")
    columns = [satellites.words("system"), satellites.words("elements"), satellites.lat, satellites.lon]
    columns += [satellites[name] for name in numbers]
    return [_craft(*values) for values in zip(*(column.tolist() for column in columns), strict=True)]


def _craft(
    system: str | None,
    elements: str | None,
    lat: float,
    lon: float,
    altitude_km: float,
    inclination_deg: float,
    planes: float,
    slots: float,
) -> Craft:
    orbit = motion.from_elements(elements) if elements else None
    radius_km = orbit.radius_km if orbit else EARTH_RADIUS_KM + altitude_km
    near_the_arc = abs(radius_km - motion.GEOSTATIONARY_KM) < _NEAR_THE_ARC_KM
    geostationary = near_the_arc and system in GEOSTATIONARY_SYSTEMS
    planes, slots = math.ceil(planes), math.ceil(slots)
    if geostationary and math.isnan(inclination_deg) and planes * slots > 1 and abs(lat) <= ON_THE_EQUATOR_DEG:
        inclination_deg = 0.0
    if not orbit and not math.isnan(inclination_deg + altitude_km):
        walker = {"planes": planes, "slots": slots, "geostationary": geostationary}
        orbit = motion.circular(altitude_km, inclination_deg, lat=lat, lon=lon, **walker)
    if orbit and orbit.synchronous and orbit.inclination <= math.radians(15) and orbit.eccentricity < 0.01:
        geostationary = True  # Whatever its system says.
    return Craft(orbit, lat, lon, altitude_km, orbit.count if orbit else planes * slots, geostationary)


def ages(satellites: Group) -> Iterator[str]:
    """Say how old each satellite's elements are, since its place and its orbit drift away from them."""
    for row, craft in zip(satellites.rows.tolist(), crafts(satellites), strict=True):
        if craft.orbit and craft.orbit.elements:
            days = int((time.time() - craft.orbit.epoch_s) // 86_400)
            age = f"{number(days / 365.25)} years" if days > 730 else f"{days} day{'s' * (days != 1)}"
            dated = f"The elements of {satellites.stations.names[row]} are of {iso_time(craft.orbit.epoch_s)[:10]}"
            yield f"{dated}, so they are {age} old." if days >= 0 else f"{dated}, which is still to come."


MOTION_COLUMNS = (
    "row", "epoch_s", "radius_km", "eccentricity", "inclination", "node", "node_rate", "perigee", "perigee_rate",
    "anomaly", "anomaly_rate", "lag", "fresh_s",
)  # fmt: skip


def motions(stations: Stations, most: int = MOST_DRAWN) -> tuple[FloatArray, int]:
    """Return a row of `MOTION_COLUMNS` for each moving satellite to draw, and the number left out beyond `most`.

    With t the time since the epoch, the mean anomaly is anomaly + anomaly_rate t + lag t², and the node is a longitude.
    """
    satellites = Group(stations, "satellite", stations.rows_of("satellite"))
    drawn: list[list[float]] = []
    total = 0
    for row, craft in zip(satellites.rows.tolist(), crafts(satellites), strict=True):
        total += craft.count if craft.orbit else 0
        for index in range(min(craft.count, most - len(drawn)) if craft.orbit else 0):
            assert craft.orbit
            orbit = craft.orbit.member(index)
            fresh_s = motion.FRESH_S if orbit.elements else 0
            drawn.append([row, *(getattr(orbit, name) for name in MOTION_COLUMNS[1:-1]), fresh_s])
    return np.array(drawn, dtype=float).reshape(-1, len(MOTION_COLUMNS)), total - len(drawn)
