"""Find the required distance on every bearing, round many stations at once."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.earth import geodesy
from geo.engine.verdicts import clear_beyond, solve
from geo.rules.base import Context, PairRule
from geo.rules.groups import Bearings, Group, Side
from geo.study.profiles import Profile


class Outline(NamedTuple):
    radius_km: FloatArray
    azimuth_deg: FloatArray | None
    """The bearing of each radius, or None for a circle, which has one radius."""
    models: tuple[str, ...]
    warnings: tuple[str, ...]


class Effort(NamedTuple):
    step_deg: float
    rounds: int
    """How many times a step may be halved where the outline bends."""
    batch: int
    """How many stations to trace at once."""


SKETCH = Effort(5.0, 0, 256)
_BENT_DB = 0.03
_SECTOR_DEG, _SECTOR_ROUNDS, _MOST_HALVED = 4.0, 3, 14
_UNEVEN = 1.1


def effort(rule: PairRule, context: Context, *, clear: bool = False) -> Effort:
    method = rule.method_used(context)
    if method == "threshold" and not clear:
        return Effort(360.0, 0, 1024)
    if rule.by_margin and not clear:  # Each bearing takes a whole run of P.452.
        return Effort(2.0, 6, 1 if method == "modelled" else 8)
    return Effort(1.0, 9, 1 if method == "modelled" else 32)


def bearings_of_note(stations: Group) -> dict[int, list[float]]:
    """Return the bearings of each station's beam and profile points, which evenly spaced bearings could miss."""
    noted: dict[int, list[float]] = {}
    for name, column in stations.stations.columns.items():
        if name == "azimuth_deg" or column.dtype == object:
            for at, value in enumerate(column[stations.rows].tolist()):
                if isinstance(value, Profile) and value.by_azimuth:
                    noted.setdefault(at, []).extend(value.angles_deg)
                elif name == "azimuth_deg" and value == value:
                    noted.setdefault(at, []).append(value)
    if len(aimed := np.flatnonzero(stations.states("satellite_lon_deg"))):
        for at, azimuth_deg in zip(aimed.tolist(), stations.take(aimed).toward_satellite()[0].tolist(), strict=True):
            noted.setdefault(at, []).append(azimuth_deg)
    return noted


@dataclass
class _Solver:
    """Finds the required distance on given bearings, and records the models and warnings of each station."""

    rule: PairRule
    centre: Side
    stations: Group
    partner: Group
    context: Context
    clear: bool
    models: dict[str, BoolArray] = field(default_factory=dict)
    warnings: dict[str, BoolArray] = field(default_factory=dict)

    def _note(self, met: dict[str, BoolArray], text: str, owner: IntArray) -> None:
        met.setdefault(text, np.zeros(len(self.stations), dtype=bool))[owner] = True

    def points(self, owner: IntArray, azimuth_deg: FloatArray, sectors_deg: FloatArray | None = None) -> FloatArray:
        """Return three rows: bearing, required distance, and required loss (NaN unless `Solution.rough` is set)."""
        size, centres = len(owner), self.stations.take(owner)
        radius_km, back_deg = np.zeros(size), azimuth_deg + 180
        # The bearing back from the outline depends on the distance, so a directional partner needs a second look.
        for look in range(3 if bearings_of_note(self.partner) else 1):
            if look:
                lat, lon = centres.lat, centres.lon
                far_lat, far_lon = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=radius_km)
                back_deg = geodesy.inverse(lat=far_lat, lon=far_lon, to_lat=lat, to_lon=lon)[1]
            pairs = Bearings.round(self.centre, centres, self.partner.repeated(size), azimuth_deg, back_deg)
            pairs = replace(pairs, sectors_deg=sectors_deg)
            solution = (clear_beyond if self.clear else solve)(self.rule, pairs, self.context)
            radius_km = solution.required_km
        models = np.ravel(solution.model)
        for model in dict.fromkeys(models.tolist()):
            self._note(self.models, model, owner if len(models) == 1 else owner[models == model])
        for message, mask in solution.warnings.items():
            self._note(self.warnings, message, owner[mask])
        needed_db = solution.ends.needed_db if solution.ends and np.any(solution.rough) else np.nan
        return np.array([azimuth_deg, radius_km, np.where(solution.rough, needed_db, np.full(size, np.nan))])

    def met_by(self, at: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        models = sorted([text for text, met in self.models.items() if met[at]])
        return tuple(models), tuple([text for text, met in self.warnings.items() if met[at]])


def _over_terrain(solver: _Solver) -> Outline | None:
    """Trace one station's contour over terrain in sectors, each reaching to its furthest possible conflict.

    Sectors are used so that no mountain pass or summit can fall between two bearings. A wide sector overstates the
    distance, so those that reach much further than their neighbours are halved.
    """
    noted = bearings_of_note(solver.stations).get(0, [])
    edges_deg = np.union1d(np.arange(0, 360, _SECTOR_DEG), np.mod(noted, 360))

    def radii_km(start_deg: FloatArray, end_deg: FloatArray) -> FloatArray:
        # Every beam and profile point lies on an edge, so a sector's worst bearing is one of its two edges.
        tried_deg = (start_deg, end_deg) if noted else ((start_deg + end_deg) / 2,)
        owner, sectors_deg = np.zeros(len(start_deg), dtype=np.intp), np.array([start_deg, end_deg])
        return np.max([solver.points(owner, each, sectors_deg)[1] for each in tried_deg], axis=0)

    radius_km = radii_km(edges_deg, np.r_[edges_deg[1:], 360])
    for _ in range(_SECTOR_ROUNDS):
        end_deg, least_km = np.r_[edges_deg[1:], 360], np.minimum(np.roll(radius_km, 1), np.roll(radius_km, -1))
        to_gain = (radius_km**2 - (_UNEVEN * least_km) ** 2) * (end_deg - edges_deg)  # An area.
        if not (at := np.sort(np.argsort(-to_gain)[: min((to_gain > 0).sum(), _MOST_HALVED)])).size:
            break
        middle_deg = (edges_deg[at] + end_deg[at]) / 2
        halves_km = radii_km(np.r_[edges_deg[at], middle_deg], np.r_[middle_deg, end_deg[at]])
        radius_km[at], second_km = halves_km.reshape(2, -1)
        edges_deg, radius_km = np.insert(edges_deg, at + 1, middle_deg), np.insert(radius_km, at + 1, second_km)
    # Each sector keeps its radius almost to its edges, and the longer of two neighbours holds at the edge itself.
    inset_deg = np.diff(edges_deg, append=360) / 8
    azimuth_deg = np.column_stack([edges_deg, edges_deg + inset_deg, edges_deg + 7 * inset_deg]).ravel()
    drawn_km = np.column_stack([np.maximum(radius_km, np.roll(radius_km, 1)), radius_km, radius_km]).ravel()
    return Outline(drawn_km, azimuth_deg, *solver.met_by(0)) if radius_km.any() else None


def outlines(
    rule: PairRule, centre: Side, stations: Group, partner: Group, context: Context, how: Effort, *, clear: bool
) -> Iterator[Outline | None]:
    """Yield each station's outline, inside which the partner would conflict with it; None if there is no such area.

    With `clear`, the outline also encloses the places where the partner would be not assessed.
    """
    place = {"lat": stations.lat, "lon": stations.lon}
    if context.terrain and rule.follows_terrain(context) and np.isfinite(context.terrain.heights_m(**place)).any():
        for at in range(len(stations)):
            yield _over_terrain(_Solver(rule, centre, stations.take([at]), partner, context, clear))
        return
    solver, (step_deg, rounds, _) = _Solver(rule, centre, stations, partner, context, clear), how
    even_deg, noted = np.arange(0, 360, step_deg), bearings_of_note(stations) if step_deg < 360 else {}
    bearings = [
        np.union1d(even_deg, np.mod(noted[at], 360)) if at in noted else even_deg for at in range(len(stations))
    ]
    sizes = np.array(list(map(len, bearings)))
    owner, azimuth_deg = np.repeat(np.arange(len(sizes)), sizes), np.concatenate(bearings)
    # Every gap is halved at least once, so each bearing's sector reaches the next. No inlet or lake falls between two.
    sector_deg = np.array([[-step_deg], [step_deg]]) / 2

    def points_at(owner: IntArray, azimuth_deg: FloatArray) -> FloatArray:
        return solver.points(owner, azimuth_deg, azimuth_deg + sector_deg if rounds else None)

    first, starts = points_at(owner, azimuth_deg), np.cumsum(sizes) - sizes
    largest_km = np.maximum.reduceat(first[1], starts)
    circle = largest_km == np.minimum.reduceat(first[1], starts)

    # A gap runs from one bearing to the next, and is halved while its middle is off the straight line.
    varying, following = np.flatnonzero(~circle[owner]), np.arange(1, len(owner) + 1)
    following[starts + sizes - 1] = starts
    start, end = first[:, varying], first[:, following[varying]]
    owner = owner[varying]
    owners, points = [owner], [start]
    for _ in range(rounds):
        if not len(owner):
            break
        middle = points_at(owner, start[0] + (end[0] - start[0]) % 360 / 2)
        with np.errstate(invalid="ignore"):
            _, off_km, off_db = np.abs(middle - (start + end) / 2)
        # A coastline has endless detail, which the sectors already cover. There, refine only where the required loss
        # bends, as it does with an antenna's pattern.
        bent = off_km > 1e-4 * middle[1]
        split = np.where(np.isnan(middle[2]), bent, off_db > _BENT_DB)
        owners.append(owner[bent | split])
        points.append(middle[:, bent | split])
        owner = np.tile(owner[split], 2)
        start, end = np.hstack([start[:, split], middle[:, split]]), np.hstack([middle[:, split], end[:, split]])
    owner, joined = np.concatenate(owners), np.hstack(points)
    order = np.lexsort((joined[0], owner))
    joined, bounds = joined[:, order], np.searchsorted(owner[order], np.arange(len(sizes) + 1)).tolist()
    for at in range(len(sizes)):
        if not circle[at]:
            own_deg, own_km = joined[:2, bounds[at] : bounds[at + 1]].copy()
            yield Outline(own_km, own_deg, *solver.met_by(at))
        else:
            yield Outline(largest_km[at : at + 1], None, *solver.met_by(at)) if largest_km[at] else None
