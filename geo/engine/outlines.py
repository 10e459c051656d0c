"""The required distance on every bearing, round many stations at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.earth import geodesy
from geo.engine.verdicts import solve
from geo.rules.base import Context, PairRule, Side
from geo.rules.groups import Group, Pairs
from geo.study.profiles import Profile


class Outline(NamedTuple):
    radius_km: FloatArray
    azimuth_deg: FloatArray | None
    """None for a circle, which has one radius."""
    models: tuple[str, ...]
    warnings: tuple[str, ...]


def is_costly(rule: PairRule, context: Context) -> bool:
    return rule.method_used(context) == "modelled"


def _effort(rule: PairRule, context: Context) -> tuple[float, int]:
    """The step between bearings, and how often to halve it where the outline bends."""
    if rule.method_used(context) == "threshold":
        return 360.0, 0
    if rule.method_used(context) != "modelled":
        return 1.0, 9
    return (5.0, 0) if rule.follows_terrain(context) else (1.0, 2)


def _bearings_of_note(stations: Group) -> dict[int, list[float]]:
    """Where an antenna points or a profile turns, by place in the group: a narrow beam could fall between steps."""
    noted: dict[int, list[float]] = {}
    for name, column in stations.stations.columns.items():
        if name == "azimuth_deg" or column.dtype == object:
            for at, value in enumerate(column[stations.rows].tolist()):
                if isinstance(value, Profile) and value.by_azimuth:
                    noted.setdefault(at, []).extend(value.angles_deg)
                elif name == "azimuth_deg" and value == value:
                    noted.setdefault(at, []).append(value)
    return noted


class _Solver:
    """Solves on bearings, and notes which models and warnings each station met."""

    def __init__(self, rule: PairRule, centre: Side, stations: Group, partner: Group, context: Context) -> None:
        self.rule, self.centre, self.stations, self.partner, self.context = rule, centre, stations, partner, context
        self.directional = bool(_bearings_of_note(partner))
        self.models: dict[str, BoolArray] = {}
        self.warnings: dict[str, BoolArray] = {}

    def _note(self, met: dict[str, BoolArray], text: str, owner: IntArray) -> None:
        met.setdefault(text, np.zeros(len(self.stations), dtype=bool))[owner] = True

    def radius_km(self, owner: IntArray, azimuth_deg: FloatArray) -> FloatArray:
        size, centres = len(owner), self.stations.take(owner)
        radius_km, back_deg = np.zeros(size), azimuth_deg + 180
        # The bearing back from the outline depends on the distance, so a directional partner needs a second look.
        for look in range(3 if self.directional else 1):
            if look:
                lat, lon = centres.lat, centres.lon
                far_lat, far_lon = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=radius_km)
                back_deg = geodesy.inverse(lat=far_lat, lon=far_lon, to_lat=lat, to_lon=lon)[1]
            ends = [(centres, azimuth_deg), (self.partner.repeated(size), back_deg)]
            (victim, out_deg), (interferer, in_deg) = ends if self.centre == "victim" else ends[::-1]
            pairs = Pairs(victim, interferer, np.zeros(size), out_deg, in_deg, self.centre)
            solution = solve(self.rule, pairs, self.context)
            radius_km = solution.required_km
        models = np.ravel(solution.model)
        for model in dict.fromkeys(models.tolist()):
            self._note(self.models, model, owner if len(models) == 1 else owner[models == model])
        for message, mask in solution.warnings.items():
            self._note(self.warnings, message, owner[mask])
        return radius_km

    def met_by(self, at: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        models, warnings = ([text for text, met in kind.items() if met[at]] for kind in (self.models, self.warnings))
        return tuple(sorted(models)), tuple(warnings)


def outlines(
    rule: PairRule, centre: Side, stations: Group, partner: Group, context: Context
) -> Iterator[Outline | None]:
    """For each station, where the partner would be in conflict with it; None if nowhere."""
    solver, (step_deg, rounds) = _Solver(rule, centre, stations, partner, context), _effort(rule, context)
    even_deg, noted = np.arange(0, 360, step_deg), _bearings_of_note(stations) if step_deg < 360 else {}
    bearings = [
        np.union1d(even_deg, np.mod(noted[at], 360)) if at in noted else even_deg for at in range(len(stations))
    ]
    sizes = np.array(list(map(len, bearings)))
    owner, azimuth_deg = np.repeat(np.arange(len(sizes)), sizes), np.concatenate(bearings)
    radius_km, starts = solver.radius_km(owner, azimuth_deg), np.cumsum(sizes) - sizes
    largest_km = np.maximum.reduceat(radius_km, starts)
    circle = largest_km == np.minimum.reduceat(radius_km, starts)

    # A gap runs from one bearing to the next, and is halved while its middle is off the straight line.
    varying, following = np.flatnonzero(~circle[owner]), np.arange(1, len(owner) + 1)
    following[starts + sizes - 1] = starts
    start, end = (np.array([azimuth_deg[at], radius_km[at]]) for at in (varying, following[varying]))
    owner = owner[varying]
    owners, points = [owner], [start]
    for _ in range(rounds):
        if not len(owner):
            break
        middle_deg = start[0] + (end[0] - start[0]) % 360 / 2
        middle = np.array([middle_deg, solver.radius_km(owner, middle_deg)])
        bent = np.abs(middle[1] - (start[1] + end[1]) / 2) > 1e-4 * middle[1]
        owners.append(owner[bent])
        points.append(middle[:, bent])
        owner = np.tile(owners[-1], 2)
        start, end = np.hstack([start[:, bent], points[-1]]), np.hstack([points[-1], end[:, bent]])
    owner, joined = np.concatenate(owners), np.hstack(points)
    order = np.lexsort((joined[0], owner))
    joined, bounds = joined[:, order], np.searchsorted(owner[order], np.arange(len(sizes) + 1)).tolist()
    for at in range(len(sizes)):
        if not circle[at]:
            own_deg, own_km = joined[:, bounds[at] : bounds[at + 1]].copy()
            yield Outline(own_km, own_deg, *solver.met_by(at))
        else:
            yield Outline(largest_km[at : at + 1], None, *solver.met_by(at)) if largest_km[at] else None
