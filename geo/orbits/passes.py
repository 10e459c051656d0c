"""Find when a satellite passes nearest to a place, and step satellites with elements through time."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.orbits.elements import DAY_S
from geo.orbits.motion import FRESH_S, TURN, Orbit, crossing

_MOST_PASSES = 4000
_MOST_POSITIONS = 600_000
_SHORTEST_STEP_S = 60.0
# An angle at the Earth's centre. It is 600 km in a low orbit, which a small dish cannot resolve.
_CLOSE = math.radians(5)
_SAME_RATE = 1e-5  # The relative difference in mean motion within which satellites are in formation.


class Pass(NamedTuple):
    time_s: float
    miss: float
    """The angle by which the pass misses the place, in radians."""
    orbit: int


def nearest_passes(orbits: Sequence[Orbit], position_km: FloatArray) -> list[Pass]:
    """Find the northbound and the southbound pass that come nearest to a position.

    The search covers up to 30 days from the epoch of the elements, or up to a year for an orbit that has none.
    """
    x, y, z = position_km.tolist()
    lat, lon = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    orbits, found = orbits[:8], []
    for index, orbit in enumerate(orbits):
        if orbit.synchronous:
            times_s = orbit.epoch_s + np.arange(0, orbit.period_s, 60)
            apart_km = np.linalg.norm(orbit.member(0).positions_km(times_s)[:, 0] - position_km, axis=-1)
            found.append([Pass(float(times_s[apart_km.argmin()]), float(apart_km.min()) / orbit.radius_km, index)] * 2)
            continue
        most = (FRESH_S if orbit.elements else 365 * DAY_S) / orbit.period_s
        turns = np.arange(max(1, min(int(most), _MOST_PASSES // orbit.count // len(orbits))))[:, None]
        node_lead, anomaly_lead = (lead[:_MOST_PASSES] for lead in orbit.offsets)
        ways = []
        for node, along in zip(*crossing(orbit.inclination, lat, lon), strict=True):
            since_s = _reaching(orbit, along, anomaly_lead, turns)
            miss = np.abs((orbit.node + node_lead + orbit.node_rate * since_s - node + math.pi) % TURN - math.pi)
            if orbit.eccentricity:
                true_anomaly = along - orbit.perigee - orbit.perigee_rate * since_s
                radius_km = (
                    orbit.radius_km * (1 - orbit.eccentricity**2) / (1 + orbit.eccentricity * np.cos(true_anomaly))
                )
                miss = np.hypot(miss, radius_km / math.hypot(x, y, z) - 1)
            at = np.unravel_index(miss.argmin(), miss.shape)
            ways.append(Pass(orbit.epoch_s + float(since_s[at]), float(miss[at]), index))
        found.append(ways)
    return [min(way, key=lambda item: item.miss) for way in zip(*found, strict=True)]


def _reaching(orbit: Orbit, along: float, lead: FloatArray, turns: IntArray) -> FloatArray:
    """The time from the epoch at which each satellite is at an argument of latitude, in each revolution."""
    angle = (along - orbit.perigee - orbit.anomaly - lead) % TURN + TURN * turns
    since_s = angle / orbit.rate
    if orbit.elements:
        e, lag = orbit.eccentricity, orbit.lag
        for _ in range(2):
            true_anomaly = along - orbit.perigee - orbit.perigee_rate * since_s
            eccentric = np.arctan2(math.sqrt(1 - e**2) * np.sin(true_anomaly), e + np.cos(true_anomaly))
            behind = (eccentric - e * np.sin(eccentric) - true_anomaly + math.pi) % TURN - math.pi
            since_s = (angle + behind - lag * since_s**2) / orbit.rate
    return since_s


@lru_cache(maxsize=4)
def run(orbits: tuple[Orbit, ...]) -> tuple[FloatArray, FloatArray]:
    """Step orbits through 30 days from the latest epoch. Return the times, and positions [time, satellite, axis]."""
    steps = int(np.clip(_MOST_POSITIONS // len(orbits), 200, FRESH_S / _SHORTEST_STEP_S))
    # The steps are uneven, so that they cannot synchronise with an orbit's period.
    places = np.arange(steps) + np.arange(steps) ** 2 * (math.sqrt(5) - 1) / 2 % 1
    times_s = max(orbit.epoch_s for orbit in orbits) + FRESH_S * places / steps
    return times_s, positions_km(orbits, times_s)


def positions_km(orbits: Sequence[Orbit], times_s: FloatArray) -> FloatArray:
    return np.concatenate([orbit.positions_km(times_s) for orbit in orbits], axis=1)


def companions(orbits: Sequence[Orbit]) -> tuple[IntArray, IntArray]:
    """Find the satellites that fly in formation.

    Returns a number for each satellite's place in orbit, and the pairs of places that stay close together.
    """
    from scipy.spatial import KDTree

    period_s = np.median([orbit.period_s for orbit in orbits])
    times_s = max(orbit.epoch_s for orbit in orbits) + period_s * np.array([0, 0.3, 0.6])
    points = np.nan_to_num([orbit.member(0).positions_km(times_s).ravel() / orbit.radius_km for orbit in orbits])
    places, numbers = np.unique(np.round(points / _CLOSE * 10), axis=0, return_inverse=True)
    return numbers.ravel(), KDTree(places).query_pairs(10, p=np.inf, output_type="ndarray")


def formations(orbits: Sequence[Orbit]) -> IntArray:
    """Label each satellite with its formation: the group of satellites that keep their relative positions."""
    rates = np.array([orbit.rate for orbit in orbits])
    tilts = np.round(np.degrees([orbit.inclination for orbit in orbits]))
    order = np.lexsort((rates, tilts))
    apart = (np.abs(np.diff(rates[order])) > _SAME_RATE * rates[order][1:]) | (np.diff(tilts[order]) != 0)
    numbers = np.empty(len(orbits), dtype=np.intp)
    numbers[order] = np.r_[0, np.cumsum(apart)]
    return numbers
