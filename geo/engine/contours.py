"""Build coordination contours round stations and along flights. They are for display, and never decide a conflict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from geo.base.arrays import Column, FloatArray, IntArray, Progress
from geo.base.text import km
from geo.earth import geodesy, polygons
from geo.engine.outlines import SKETCH, Effort, Outline, bearings_of_note, effort, outlines
from geo.errors import InputError
from geo.flights.corridors import Corridor
from geo.recommendations import PAIR_RULES, RULES
from geo.rules.base import Context, PairRule, Rule, Zone
from geo.rules.groups import Group, Side
from geo.study.fields import FIELDS, TRACK
from geo.study.kinds import KIND_IDS, KINDS
from geo.study.stations import Stations

AROUND = ("receivers", "transmitters", "all")
_MOST_REMEMBERED = 4096
_km = lru_cache(km)  # A register's circles have few sizes.
_SHAPING = ("kind", "lat", "lon", TRACK, *(name for name in FIELDS if name != "notes"))


@dataclass(frozen=True, eq=False)
class Contour:
    rule: Rule
    method: str
    reference: str
    model: str
    note: str
    """The words that distinguish it from the rule's other contours round the same station."""
    lat: float
    lon: float
    radius_km: FloatArray = field(repr=False)
    azimuth_deg: FloatArray | None = field(default=None, repr=False)
    """The bearing of each radius, or None for a circle."""
    inner_km: float = 0.0
    is_guide: bool = False
    """Whether it is only a ring for comparison, drawn beside the coordination contour."""
    warnings: tuple[str, ...] = ()
    corridor: Corridor | None = field(default=None, repr=False)
    """The shape of a flight's contour. Its centre is then the first fix, and its radius the largest on the way."""
    altitude_m: float | None = None
    """For a ring by flight level, the altitude of the aircraft that it is drawn for."""

    @property
    def by_budget(self) -> bool:
        """Whether it is a contour of the general budget. Those are slow to draw, and far wider than most studies."""
        return self.rule.by_margin and self.rule.has_contours

    @property
    def varies(self) -> bool:
        """Whether its distance differs from one bearing, or one part of a flight, to another."""
        return self.corridor.range_km[0] < self.distance_km if self.corridor else self.azimuth_deg is not None

    @property
    def distance_km(self) -> float:
        return float(self.radius_km[0] if self.azimuth_deg is None else self.radius_km.max())

    @property
    def label(self) -> str:
        size = f"up to {km(self.distance_km)}" if self.varies else _km(self.distance_km)
        return f"{self.rule.title}{f', {self.note}' if self.note else ''}: {size}"

    def toward_km(self, *, lat: float, lon: float) -> float:
        """Return the contour's distance from its centre on the bearing toward a place."""
        if self.azimuth_deg is None:
            return self.distance_km
        bearing_deg = geodesy.inverse(lat=self.lat, lon=self.lon, to_lat=lat, to_lon=lon)[1]
        return float(np.interp(bearing_deg, self.azimuth_deg, self.radius_km, period=360))

    @property
    def is_circle(self) -> bool:
        return self.azimuth_deg is None and not self.inner_km and not self.corridor

    @cached_property
    def geometry(self) -> BaseGeometry:
        return geometries([self])[0]


def rows_around(stations: Stations, around: str) -> list[int]:
    if around not in AROUND:
        raise InputError(f"Contours cannot be drawn around {around!r}; use {', '.join(AROUND)}.")
    receives = np.array([kind.receives for kind in KINDS.values()])[stations.columns["kind"]]
    in_orbit = Group(stations, "satellite", stations.rows_of("satellite"))
    receives[in_orbit.rows] = [system in ("drs", "hibleo4") for system in in_orbit.words("system")]
    return np.flatnonzero((receives == (around == "receivers")) | (around == "all")).tolist()


def contours_of(stations: Stations, row: int, context: Context) -> list[Contour]:
    """Return every contour and ring round one station."""
    return [contour for _, contour in of_rows(stations, [row], context)]


def of_rows(stations: Stations, rows: Sequence[int], context: Context) -> list[tuple[int, Contour]]:
    """Return every contour round some stations, each with the row of its station."""
    return some_of_rows(stations, rows, context, len(rows))[0]


def some_of_rows(
    stations: Stations, rows: Sequence[int], context: Context, most_by_budget: int
) -> tuple[list[tuple[int, Contour]], int]:
    """Return these stations' contours, and the number of stations whose contours were left out.

    Only the first `most_by_budget` stations get the general budget's contours.

    The general budget draws a contour round a station for which no Recommendation draws one.
    """
    found = _by_row(stations, rows, context, by_budget=False)
    bare = np.array([row for row in dict.fromkeys(rows) if not found[row]], dtype=np.intp)
    codes = [] if context.only_recommendations else stations.kinds_at(bare)
    able = [KIND_IDS.index(kind) for kind in codes if partners_of(stations, kind, by_budget=True)]
    wanting = bare[np.isin(stations.columns["kind"][bare], able)].tolist()
    found |= _by_row(stations, wanting[:most_by_budget], context, by_budget=True)
    return [(row, contour) for row in rows for contour in found[row]], len(wanting[most_by_budget:])


def partners_of(stations: Stations, kind: str, *, by_budget: bool) -> tuple[Any, ...]:
    """List the reference stations for which contours are drawn round a kind: the rule, the side, a note and values."""
    sides = (item for item in _sides_of(kind) if item[0].by_margin == by_budget)
    return tuple(
        (rule, side, note, tuple(values.items()))
        for rule, side in sides
        for note, values in rule.partners(stations, side)
    )


def _by_row(stations: Stations, rows: Sequence[int], context: Context, *, by_budget: bool) -> dict[int, list[Contour]]:
    """Draw some stations' contours, by row. Unless there are very many, they are cached by their input values."""
    found: dict[int, list[Contour]] = {}
    chosen, bare = np.unique(np.asarray(rows, dtype=np.intp)), replace(context, progress=None)
    kinds = stations.columns["kind"][chosen]
    for code in np.unique(kinds).tolist():
        kind, of_kind = KIND_IDS[code], chosen[kinds == code]
        partners = partners_of(stations, kind, by_budget=by_budget)
        size = min((effort(rule, context).batch for rule, *_ in partners), default=SKETCH.batch)
        for start in range(0, len(of_kind), size):
            if len(chosen) > 1:
                context.report(len(found) / len(chosen), "Drawing contours")
            batch = of_kind[start : start + size]
            centres = centres_of(stations, batch)
            slots: list[list[list[Contour]]] = [[] for _ in batch]
            if len(chosen) <= _MOST_REMEMBERED // 2:
                slots = [_remembered(stated, partners, bare) for stated in _stated(centres)]
            if missing := [at for at, slot in enumerate(slots) if not slot]:
                drawn = _draw(Group(centres, kind, np.array(missing)), partners, bare if len(chosen) > 1 else context)
                for at in missing:
                    slots[at].append(drawn[at])
            found.update(zip(batch.tolist(), (slot[0] for slot in slots), strict=True))
    return found


def centres_of(stations: Stations, rows: IntArray) -> Stations:
    """Return some stations with only the values that shape a contour."""
    names = ("id", "name", *_SHAPING)
    return Stations({name: stations.columns[name][rows] for name in names if name in stations.columns})


def _stated(centres: Stations) -> Iterator[tuple[tuple[str, Any], ...]]:
    names = [name for name in _SHAPING if name in centres.columns]
    for values in zip(*(centres.columns[name].tolist() for name in names), strict=True):
        yield tuple(item for item in zip(names, values, strict=True) if item[1] is not None and item[1] == item[1])


def geometries(contours: Sequence[Contour], progress: Progress | None = None) -> Column:
    """Build many contours' geometries without caching them, so that an export holds one block at a time."""
    shapes = np.empty(len(contours), dtype=object)
    plain = np.array([item.is_circle for item in contours], dtype=bool)
    circles = [(item.lat, item.lon, item.radius_km[0]) for item in compress(contours, plain)]
    lat, lon, radius_km = np.reshape(circles, (-1, 3)).T
    shapes[plain] = polygons.circles(lat=lat, lon=lon, radius_km=radius_km)
    for at in np.flatnonzero(~plain).tolist():
        item = contours[at]
        if item.corridor:
            if progress:
                progress(at / len(contours), "Drawing corridors")
            shapes[at] = item.corridor.geometry()
            continue
        bearings = {} if item.azimuth_deg is None else {"azimuth_deg": item.azimuth_deg}
        shapes[at] = polygons.ring(lat=item.lat, lon=item.lon, radius_km=item.radius_km, **bearings)
        if item.inner_km:
            hole = polygons.ring(lat=item.lat, lon=item.lon, radius_km=item.inner_km)
            shapes[at] = polygons.areas_of(shapes[at] - hole)
    return shapes


@lru_cache(maxsize=_MOST_REMEMBERED)
def _remembered(*_inputs: Any) -> list[list[Contour]]:
    """Return the cache slot for these inputs. The caller fills it, so the cache keeps no progress callback alive."""
    return []


@lru_cache
def _sides_of(kind: str) -> list[tuple[PairRule, Side]]:
    sides: tuple[Side, ...] = ("victim", "interferer")
    rules = [rule for rule in PAIR_RULES if rule.has_contours]
    return [(rule, side) for rule in rules for side in sides if getattr(rule, side).kind == kind]


def _draw(centres: Group, partners: tuple[Any, ...], context: Context) -> dict[int, list[Contour]]:
    """Draw each centre's contours against these partners, and return them by station row."""
    drawn: dict[int, list[Contour]] = {row: [] for row in centres.rows.tolist()}
    for rule, side, note, values in partners:
        other = rule.interferer if side == "victim" else rule.victim
        if len(held := getattr(rule, side).among(centres)):
            partner = Group.reference(other.kind, **dict(values))
            found = traced(rule, side, held, partner, context, effort(rule, context))
            for row, contour in zip(held.rows.tolist(), found, strict=True):
                if contour:
                    drawn[row].append(replace(contour, note=note) if note else contour)
    for rule in (rule for rule in RULES if type(rule).zones is not Rule.zones):
        rows = {row for party in rule.parties if party.kind == centres.kind for row in party.among(centres).rows}
        for row in rows:
            station = Group(centres.stations, centres.kind, np.array([row]))
            drawn[row] += [_zone(rule, zone, station, context) for zone in rule.zones(station, context)]
    return drawn


def _zone(rule: Rule, zone: Zone, station: Group, context: Context) -> Contour:
    place = float(station.lat[0]), float(station.lon[0])
    return Contour(
        *(rule, zone.method or rule.method_used(context), rule.reference, rule.reference, zone.label, *place),
        radius_km=np.array([zone.outer_km]),
        inner_km=zone.inner_km,
        is_guide=rule.has_contours,
    )


def trace(
    rule: PairRule, centre: Side, station: Group, partner: Group, context: Context, *, clear: bool = False
) -> Contour | None:
    """Trace the contour inside which the partner would conflict with the station, or return None.

    With `clear`, it also encloses the places where the partner would be not assessed.
    """
    return next(traced(rule, centre, station, partner, context, effort(rule, context, clear=clear), clear=clear))


def traced(
    rule: PairRule, centre: Side, stations: Group, partner: Group, context: Context, how: Effort, *, clear: bool = False
) -> Iterator[Contour | None]:
    basis = rule, rule.method_used(context), rule.clause(context)
    flying = stations.states(TRACK)
    found = outlines(rule, centre, stations.take(~flying), partner, context, how, clear=clear)
    for at, (lat, lon) in enumerate(zip(stations.lat.tolist(), stations.lon.tolist(), strict=True)):
        corridor = None
        if flying[at]:
            item, corridor = _along(rule, centre, stations.take([at]), partner, context, clear=clear)
        else:
            item = next(found)
        yield item and Contour(
            *(*basis, "; ".join(item.models), "", lat, lon, item.radius_km, item.azimuth_deg),
            warnings=item.warnings,
            corridor=corridor,
        )


def _along(
    rule: PairRule, centre: Side, aircraft: Group, partner: Group, context: Context, *, clear: bool
) -> tuple[Outline | None, Corridor]:
    """Return a flight's corridor, and its widest circle. At each altitude the most demanding bearing counts."""
    how = Effort(90.0 if bearings_of_note(aircraft) or bearings_of_note(partner) else 360.0, 0, 1)
    met: set[tuple[tuple[str, ...], tuple[str, ...]]] = set()

    def needed_km(altitudes_m: FloatArray) -> FloatArray:
        held = aircraft.repeated(len(altitudes_m)).having(height_m=altitudes_m, track=np.array(None))
        found = list(outlines(rule, centre, held, partner, context, how, clear=clear))
        met.update((item.models, item.warnings) for item in found if item)
        return np.array([item.radius_km.max() if item else 0.0 for item in found])

    track = aircraft.stations.columns[TRACK][aircraft.rows[0]]
    corridor = Corridor.along(track, float(aircraft.plain("height_m")[0]), needed_km)
    models, warnings = (tuple(sorted({text for texts in met for text in texts[part]})) for part in (0, 1))
    return Outline(
        np.array(corridor.range_km[1:]), None, models, warnings
    ) if met and not track.is_too_long else None, corridor
