"""Which of many places are clear of a study's satellites, without following each system over every one of them."""

import numpy as np

from geo.base.arrays import BoolArray
from geo.orbits.sources import Held
from geo.rules.base import Context
from geo.rules.groups import Group
from geo.rules.space.system_rule import SystemRule
from geo.rules.space.systems import System

_AIMED_STEP_DEG = 0.05  # A narrow beam meets an orbit's highest latitude within a few tenths of a degree.
_STEP_DEG = 1.0


def _by_latitude(system: System) -> bool:
    return not any(isinstance(part.source, Held) for part in system.parts)


def is_slow(rule: SystemRule, station: Group, satellites: Group) -> bool:
    """Whether each place needs a search of its own, for the worst way to point."""
    return not station.states("azimuth_deg")[0] and not all(map(_by_latitude, rule.systems(satellites)))


def clear_places(rule: SystemRule, places: Group, satellites: Group, context: Context) -> BoolArray:
    """Find which candidate places for one station are clear of the satellites.

    A system that goes all round the Earth is judged only on the parallels either side of each place.
    """
    clear = np.ones(len(places), dtype=bool)
    for system in (system for system in rule.systems(satellites) if system.parts):
        if not len(left := np.flatnonzero(clear)):
            break
        if not _by_latitude(system):
            clear[left] = rule.judge(places.take(left), system, context).clear
            continue
        step_deg = _AIMED_STEP_DEG if places.states("azimuth_deg")[0] else _STEP_DEG
        steps, at = np.unique(np.floor(places.lat[left] / step_deg) + np.array([[0], [1]]), return_inverse=True)
        parallels = places.repeated(len(steps)).having(lat=np.clip(steps * step_deg, -90, 90), lon=0.0)
        clear[left] = rule.judge(parallels, system, context).clear[at].reshape(2, -1).all(axis=0)
    return clear
