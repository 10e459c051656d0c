"""Estimate the aggregate interference from the satellites of one system that a relay's main beam can see at once.

A level here is the relay's gain relative to its main beam, as a ratio, divided by the square of the range.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray
from geo.orbits.levels import Levels
from geo.orbits.motion import EARTH_RADIUS_KM, TURN, directions
from geo.orbits.spread import Spread
from geo.radio import link
from geo.recommendations.sa1626.relay_budget import MAIN_BEAM_DBI, relay_gain_dbi

MOST_IN_STEP = 20_000
"""The largest Walker constellation that is searched in formation. A larger one is taken as independent satellites."""
_BEAM = np.radians(0.37)  # Its width at 3 dB.
_POSITIONS = 100_000
_STARTS = 32
_MOST_MOVED = 200
_MISSED_DB = 0.3  # An allowance for any peak that a search from a few starts misses.


class Eye(NamedTuple):
    """The relay's position. Its longitude is left out, because the other orbits pass over every longitude."""

    radius_km: float
    top: float
    """Its highest latitude, in radians."""


def _sights(points_km: FloatArray, eye: Eye, lat: FloatArray | float) -> tuple[FloatArray, FloatArray]:
    """Return the directions from the relay to satellites, and 1/range² (0 behind the Earth), along the last axis."""
    here_km = eye.radius_km * directions(TURN / 4, 0.0, lat)[..., None, :]
    sight_km = points_km - here_km
    range_km = np.maximum(np.linalg.norm(sight_km, axis=-1), 1e-3)
    units = sight_km / range_km[..., None]
    abeam_km = -(units * here_km).sum(axis=-1)
    hidden = (abeam_km > 0) & (abeam_km < range_km) & (eye.radius_km**2 - abeam_km**2 < EARTH_RADIUS_KM**2)
    return units, ~hidden / range_km**2


def _gain(units: FloatArray, aim: FloatArray) -> FloatArray:
    cosine = (units * aim[..., None, :]).sum(axis=-1)
    return link.linear(relay_gain_dbi(np.degrees(np.arccos(np.clip(cosine, -1, 1)))) - MAIN_BEAM_DBI)


def _crowding(units: FloatArray, strength: FloatArray) -> FloatArray:
    """Estimate what a beam on each satellite would receive, as the sum over its cell on two offset grids."""
    view, found = np.arange(len(units))[:, None], np.zeros(strength.shape)
    for shift in (0, 0.5):
        _, y, z = np.moveaxis(np.floor(units / _BEAM + shift + 256).astype(np.int64), -1, 0)
        cell = np.unique((view * 512 + y) * 512 + z, return_inverse=True)[1].reshape(strength.shape)
        found += np.bincount(cell.ravel(), strength.ravel())[cell]
    return found * (strength > 0)


@lru_cache(maxsize=256)
def ranges_km(source: Spread, eye: Eye) -> FloatArray:
    """Return the range to one satellite at evenly spread times, from the equator. Behind the Earth it is infinite."""
    with np.errstate(divide="ignore"):
        return _sights(source.clouds(2000)[0], eye, 0.0)[1] ** -0.5


@lru_cache(maxsize=256)
def by_chance(source: Spread, eye: Eye) -> list[Levels]:
    """Return one satellite's levels in a fixed beam, aimed where the orbit is nearest and where it looks densest."""
    points_km, found = source.clouds(_POSITIONS // 5)[0], []
    units, strength = _sights(points_km, eye, np.unique([0, eye.top / 2, eye.top]))
    for score in (strength, _crowding(units, strength)):
        view, at = np.unravel_index(score.argmax(), score.shape)
        level = _gain(units[view], units[view, at]) * strength[view]
        levels_db, times = np.unique(np.ceil(link.db(level[level > 0]) * 100) / 100, return_counts=True)
        found.append(Levels(link.linear(levels_db), times / len(points_km)))
    return found


@lru_cache(maxsize=256)
def in_step(source: Spread, eye: Eye) -> float:
    """Return the greatest summed level from a Walker constellation, over all its phases and beam pointings."""
    rng, leads = np.random.default_rng(0), np.array(source.walker.offsets)

    def seen(phase: FloatArray, leads: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the satellites' directions and strengths for a phase: the first one's node and argument of latitude,
        and the relay's latitude.
        """
        unit = directions(source.shell.inclination, phase[..., :1] + leads[0], phase[..., 1:2] + leads[1])
        return _sights(source.shell.radius_km * unit, eye, np.clip(phase[..., 2], -eye.top, eye.top))

    def held(units: FloatArray, strength: FloatArray, aim: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Move the beam toward the weighted centre of the satellites in it. Return the sum and the new pointing."""
        for _ in range(2):
            aim = ((_gain(units, aim) * strength + 1e-40)[..., None] * units).sum(axis=-2)
            aim /= np.linalg.norm(aim, axis=-1, keepdims=True)
        return (_gain(units, aim) * strength).sum(axis=-1), aim

    phase = rng.uniform([0, 0, -eye.top], [TURN, TURN, eye.top], (max(_POSITIONS // source.count, _STARTS), 3))
    units, strength = seen(phase, leads)
    crowding = _crowding(units, strength)
    chosen, starts = np.argsort(crowding.max(axis=1))[-_STARTS:], np.arange(_STARTS)
    phase, units = phase[chosen], units[chosen]
    aim = units[starts, crowding[chosen].argmax(axis=1)]
    moved = np.argsort(-(units * aim[:, None]).sum(axis=-1))[:, :_MOST_MOVED]
    for reach in np.radians(np.geomspace(3, 0.05, 20)):
        tried = phase[:, None] + reach * rng.normal(size=(_STARTS, 8, 3)) * (np.arange(8) > 0)[:, None]
        total, aims = held(*seen(tried, leads[:, moved[:, None]]), aim[:, None])
        phase, aim = (part[starts, total.argmax(axis=1)] for part in (tried, aims))
    return float(held(*seen(phase, leads), aim)[0].max() * link.linear(_MISSED_DB))
