"""The satellites in a station's sky."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray
from geo.orbits.elements import DAY_S
from geo.orbits.motion import EARTH_RADIUS_KM, GEOSTATIONARY_KM, TURN, directions
from geo.orbits.sky import Beams
from geo.rules.groups import Group
from geo.rules.space.systems import System, systems

MOST_FOLLOWED = 400
"""The most satellites of one system whose passes are drawn."""
_SATELLITE_DAYS = 6  # Enough passes to show where a system goes, and few enough to tell apart.


class Trace(NamedTuple):
    """The passes of a system across a station's sky. NaN separates one pass from the next."""

    name: str
    azimuth_deg: FloatArray
    elevation_deg: FloatArray
    moves: bool
    hours: float = 0.0


def seen_from(station: Group, position_km: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the azimuth and elevation of some positions from a station. Both are NaN below the horizon."""
    beam = Beams.of(lat=station.lat, lon=station.lon)
    azimuth_deg, elevation_deg, _ = (part[0] for part in beam.look(beam.local(position_km[None])))
    hidden = ~(elevation_deg >= -1e-3)
    return np.where(hidden, np.nan, azimuth_deg), np.where(hidden, np.nan, elevation_deg)


def position_km(lat: FloatArray | float, lon: FloatArray | float, altitude_km: FloatArray | float) -> FloatArray:
    radius_km = EARTH_RADIUS_KM + np.atleast_1d(altitude_km)[:, None]
    return radius_km * directions(TURN / 4, np.radians(lon), np.radians(lat))


def arc(station: Group) -> Trace:
    ring_km = GEOSTATIONARY_KM * directions(0, np.radians(station.lon[0] + np.arange(-85, 85.1, 0.5)), 0.0)
    return Trace("Geostationary orbit", *seen_from(station, ring_km), moves=True)


def traces(station: Group) -> Iterator[Trace]:
    """Yield each system's passes from its epoch on, and the positions of satellites that have no orbit."""
    satellites = Group(station.stations, "satellite", station.stations.rows_of("satellite"))
    kinds = satellites.words("system")
    for system in (item for kind in dict.fromkeys(kinds) for item in systems(satellites.take(kinds == kind))):
        name = system.satellites.own("network") or system.satellites.name + " and others" * (len(system.crafts) > 1)
        if still := [craft for craft in system.crafts if craft.still]:
            places = np.array([(craft.lat, craft.lon, craft.altitude_km) for craft in still]).T
            yield Trace(name, *seen_from(station, position_km(*places)), moves=False)
        if any(craft.orbit for craft in system.crafts):
            yield _passes(station, system, name)


def _passes(station: Group, system: System, name: str) -> Trace:
    orbits = [craft.orbit for craft in system.crafts if craft.orbit]
    total = sum(orbit.count for orbit in orbits)
    every = -(-total // MOST_FOLLOWED)
    members = [orbit.member(at) for orbit in orbits for at in range(0, orbit.count, every)]
    members = members[:: -(-len(members) // MOST_FOLLOWED)]
    span_s = DAY_S if system.geostationary else np.clip(round(24 * _SATELLITE_DAYS / len(members)), 1, 72) * 3600.0
    step_s = min(orbit.period_s for orbit in orbits) / 360
    times_s = max(orbit.epoch_s for orbit in orbits) + np.arange(0, span_s + step_s, step_s)
    gap = np.full((1, 3), np.nan)
    path_km = np.concatenate([part for orbit in members for part in (orbit.positions_km(times_s)[:, 0], gap)])
    azimuth_deg, elevation_deg = seen_from(station, path_km)
    shown = np.isfinite(elevation_deg)
    kept = shown | np.r_[False, shown[:-1]]
    return Trace(name, azimuth_deg[kept], elevation_deg[kept], moves=True, hours=span_s / 3600)
