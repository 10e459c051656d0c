"""Find where a station could stand without a conflict."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.earth import borders, geodesy, polygons
from geo.engine.assessment import CLEAR, assess
from geo.engine.contours import trace
from geo.engine.outlines import bearings_of_note
from geo.engine.screening import screen
from geo.engine.verdicts import reach_km
from geo.errors import InputError
from geo.recommendations import PAIR_RULES, SUM_RULES
from geo.rules.base import Context, PairRule, Party, Rule
from geo.rules.groups import Group, Side
from geo.study.fields import TRACK
from geo.study.kinds import KINDS
from geo.study.model import Study
from geo.study.stations import Stations
from geo.study.validation import objects

FURTHEST_KM = 3000.0
_BATCH = 200
_TRACK_STEP_KM = 10.0


@dataclass(frozen=True)
class Search:
    """The search for a clear position for one station among the others."""

    station: Group
    others: Stations
    context: Context

    @classmethod
    def for_new(
        cls, stations: Stations, kind: str, context: Context, fields: Mapping[str, Any] | None = None
    ) -> "Search":
        return cls(Group.reference(kind, **(fields or {})), stations, context)

    @classmethod
    def for_existing(cls, stations: Stations, row: int, context: Context) -> "Search":
        return cls(Group.of(stations.take([row]), 0), stations.without([stations.ids[row]]), context)

    def __post_init__(self) -> None:
        if self.station.kind == "satellite" or self.station.states(TRACK)[0]:
            raise InputError(
                "A site can be sought for a station that stands still, but not for a satellite or a flight."
            )

    @property
    def slow(self) -> bool:
        return any(rule.is_slow(self.station, others, self.context) for rule, _, others in self.partners())

    @property
    def is_compared(self) -> bool:
        """Whether any rule compares the station with another one, so that its position matters."""
        sides: list[tuple[Rule, Party, Party]] = [(rule, rule.victim, rule.interferer) for rule in PAIR_RULES]
        sides += [(rule, rule.subject, source) for rule in SUM_RULES for source in rule.sources]
        return any(
            rule.pair_count(*(self.station, others)[::order])
            for rule, victim, interferer in sides
            for mine, theirs, order in ((victim, interferer, 1), (interferer, victim, -1))
            if mine.holds(self.station) and len(others := theirs.select(self.others))
        )

    def partners(self) -> Iterator[tuple[PairRule, Side, Group]]:
        """Yield each rule that applies to the station, the side that its partners take, and those partners."""
        sides: tuple[tuple[Side, Side], ...] = (("victim", "interferer"), ("interferer", "victim"))
        for rule in PAIR_RULES:
            for mine, theirs in sides:
                if getattr(rule, mine).holds(self.station):
                    yield rule, theirs, getattr(rule, theirs).select(self.others)

    def clear_at(self, lat: FloatArray, lon: FloatArray) -> BoolArray:
        """Test whether the station would be clear at each place. A place that cannot be assessed is not clear."""
        columns = self.station.stations.take(np.zeros(len(lat), dtype=np.intp)).columns
        trials = Stations(columns | {"id": objects(range(len(lat))), "lat": lat, "lon": lon})
        clear = np.ones(len(lat), dtype=bool)

        def left() -> Group:
            return Group(trials, self.station.kind, np.flatnonzero(clear))

        quiet = replace(self.context, progress=None)
        parts = ((rule, side, part) for rule, side, others in self.partners() for part in _flights_apart(others))
        for rule, side, others in parts:
            if (found := rule.clear_places(left(), others, quiet)) is not None:
                clear[clear] = found
                continue
            for batch in self._batches(others):
                if not clear.any():
                    return clear
                ends = (others.take(batch), left()) if side == "victim" else (left(), others.take(batch))
                for (level, _), table in screen(rule, ends[0], ends[1], quiet):
                    if level != "warning":
                        clear[table.interferer if side == "victim" else table.victim] = False
        for total in SUM_RULES:
            clear[clear] = total.clear_places(left(), self.others, quiet)
        return clear

    def _batches(self, others: Group) -> list[IntArray]:
        """Order the others so that the first few rule out most places: the nearest, and then the rest at random."""
        apart_km = np.linalg.norm(others.earth_centred_km - self.station.earth_centred_km, axis=1)
        *nearest, rest = np.split(np.argsort(apart_km), [1, 3, 8, 20, 50])
        spread = np.array_split(np.random.default_rng(0).permutation(rest), len(rest) // _BATCH + 1)
        return [batch for batch in (*nearest, *spread) if len(batch)]

    def check_placeable(self) -> None:
        """Refuse a station that is at fault wherever it stands."""
        alone = assess(Study(self.station.stations), self.context)
        if alone.status[0] != CLEAR:
            raise InputError(
                "No position can be called clear for this station: it breaks a rule of its own, or cannot be assessed. "
                "Settle that first."
            )


@dataclass(frozen=True)
class ClearLand:
    geometry: BaseGeometry
    area_km2: float
    searched_km2: float
    unassessed: int
    """How many other stations could not be assessed. The search could not allow for them."""


def land_in(window: BaseGeometry) -> BaseGeometry:
    west, south, east, north = window.bounds
    finest_deg = min(east - west, 2 * (north - south)) / 4000  # No finer than a view of the window can show.
    return polygons.areas_of(borders.land().intersection(window).simplify(finest_deg))


def clear_land(search: Search, land: BaseGeometry) -> ClearLand:
    """Find the land on which the station would be clear.

    Every contour is removed from the land, and the engine then checks a grid on the rest for what no contour shows.
    """
    search.check_placeable()
    clear = land
    for rule, side, others in search.partners():
        if rule.has_contours:
            # A corridor takes the worst bearing all round, which would rule out too much for an antenna that points.
            groups = others.spread(_TRACK_STEP_KM) if bearings_of_note(search.station) else _flights_apart(others)
            for group in filter(len, groups):
                clear = _less_contours(clear, search, rule, side, group)
    if not clear.is_empty:
        clear = _less_failing_cells(clear, search)
    rest = assess(Study(search.others), replace(search.context, method="threshold", terrain=None))
    unassessed = sum(len(finding.rows) == 1 for finding in rest.findings("not_assessed"))
    return ClearLand(clear, polygons.area_km2(clear), polygons.area_km2(land), unassessed)


def _flights_apart(stations: Group) -> list[Group]:
    """Return the stations that stand still as one group, and then each flight alone."""
    flying = stations.states(TRACK)
    return [stations.take(~flying), *(stations.take([at]) for at in np.flatnonzero(flying).tolist())]


def _less_contours(clear: BaseGeometry, search: Search, rule: PairRule, side: Side, others: Group) -> BaseGeometry:
    quiet = replace(search.context, progress=None)
    if others.states(TRACK)[0]:
        search.context.report(0.5, "Excluding flight corridors")
        flown = trace(rule, side, others, search.station, quiet, clear=True)
        corridor = flown and flown.corridor
        return polygons.areas_of(clear.difference(corridor.scaled(1.001).geometry())) if corridor else clear
    ends = (others, search.station) if side == "victim" else (search.station, others)
    reach = reach_km(rule, ends[0], ends[1], search.context)
    gap_km = _TRACK_STEP_KM / 2 if others.stations.track(others.rows[0]) else 0
    waiting = others.take(np.random.default_rng(0).permutation(len(others)))
    while len(waiting) and not clear.is_empty:
        search.context.report(1 - len(waiting) / len(others), "Excluding land inside contours")
        waiting = waiting.take(_within_reach(waiting, clear, reach))
        batch, waiting = waiting.take(slice(_BATCH)), waiting.take(slice(_BATCH, None))
        traced = (trace(rule, side, batch.take([at]), search.station, quiet, clear=True) for at in range(len(batch)))
        # Clear land must not reach between two points of a track, nor into the 0.05 % by which an outline may be off.
        wider = [replace(item, radius_km=np.hypot(item.radius_km, gap_km) * 1.0006).geometry for item in traced if item]
        clear = polygons.areas_of(clear.difference(shapely.union_all(wider))) if wider else clear
    return clear


def _within_reach(stations: Group, shape: BaseGeometry, reach: float) -> BoolArray:
    from scipy.spatial import KDTree

    lon, lat = shapely.get_coordinates(shapely.segmentize(shape, 0.1)).T
    edge_km, _ = KDTree(geodesy.earth_centred_km(lat=lat, lon=lon)).query(stations.earth_centred_km, eps=0.02)
    return np.asarray((edge_km <= 1.02 * reach + 6) | shapely.intersects_xy(shape, stations.lon, stations.lat))


def _less_failing_cells(clear: BaseGeometry, search: Search) -> BaseGeometry:
    step_deg = max(float(np.sqrt(clear.area / (300 if search.slow else 6000))), 0.01)
    corners = np.array([part.bounds for part in shapely.get_parts(clear)]) / step_deg
    cells = [
        np.mgrid[np.ceil(west) : east, np.ceil(south) : north].reshape(2, -1) for west, south, east, north in corners
    ]
    lon, lat = np.unique(np.concatenate(cells, axis=1), axis=1) * step_deg
    inside = shapely.contains_xy(clear, lon, lat)
    # Small pieces fall between grid points, so each also gives one point of its own.
    own_lon, own_lat = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(clear))).T
    lon, lat = np.r_[lon[inside], own_lon], np.r_[lat[inside], own_lat]
    search.context.report(0.9, "Checking the land with the conflict engine")
    failing = ~search.clear_at(lat, lon)
    boxes = shapely.box(
        lon[failing] - step_deg, lat[failing] - step_deg, lon[failing] + step_deg, lat[failing] + step_deg
    )
    return polygons.areas_of(clear.difference(shapely.union_all(boxes))) if failing.any() else clear


@dataclass(frozen=True)
class Suggestion:
    lat: float
    lon: float
    distance_km: float
    azimuth_deg: float


def _middle_of_nearest(found: list[Suggestion]) -> Suggestion:
    """Pick, from the nearest clear positions, the one with the most neighbours.

    Clear ground bulges furthest in the middle of an arc.
    """
    ring = [item for item in found if item.distance_km == found[0].distance_km]
    azimuth_deg = np.array([item.azimuth_deg for item in ring])
    return ring[int(np.exp(-geodesy.off_axis_deg(azimuth_deg[:, None], azimuth_deg) / 20).sum(axis=1).argmax())]


def nearest_clear(study: Study, row: int, context: Context) -> Suggestion | None:
    """Search for the nearest position at which a station is clear. It must be on land, unless the station flies."""
    stations = study.stations
    if stations.locked()[row]:
        raise InputError(f"{stations.names[row]} is locked, so no other position is sought for it.")
    search = Search.for_existing(stations, row, context)
    search.check_placeable()
    lat, lon = float(stations.lat[row]), float(stations.lon[row])

    def clear_among(azimuths_deg: FloatArray, radii_km: FloatArray) -> list[Suggestion]:
        azimuth_deg, radius_km = (grid.ravel() for grid in np.meshgrid(azimuths_deg, radii_km))
        lats, lons = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=radius_km)
        lats, lons = lats.round(5), lons.round(5)
        at = np.flatnonzero(borders.on_land(lat=lats, lon=lons) | KINDS[stations.kind(row)].airborne)
        at = at[search.clear_at(lats[at], lons[at])]
        return [Suggestion(*values) for values in np.column_stack([lats, lons, radius_km, azimuth_deg])[at].tolist()]

    step_deg, growth, zooms = (15.0, 1.2, 1) if search.slow else (2.0, 1.03, 2)
    radii_km = np.geomspace(1, FURTHEST_KM, int(np.log(FURTHEST_KM) / np.log(growth)))
    bands = np.array_split(radii_km, 14)
    for done, band_km in enumerate(bands):
        context.report(done / len(bands), "Looking further out")
        found = clear_among(np.arange(0, 360, step_deg), band_km)
        if not found:
            continue
        for zoom in range(zooms):
            best = _middle_of_nearest(found)
            spread = np.linspace(-1, 1, 7 if search.slow else 21) * 0.15**zoom
            found = (
                clear_among(
                    best.azimuth_deg + 2 * step_deg * spread, best.distance_km * growth ** ((spread - 0.15**zoom) / 2)
                )
                + found
            )
        for suggestion in found[:5]:
            moved = study.update(stations.ids[row], lat=suggestion.lat, lon=suggestion.lon)
            if assess(moved, context).status[row] == CLEAR:
                return suggestion
    return None
