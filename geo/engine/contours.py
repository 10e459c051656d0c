"""Contours: the required distance on every bearing round a station. They never decide a conflict."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from geo.base.arrays import FloatArray
from geo.base.text import km
from geo.earth import geodesy, polygons
from geo.engine.verdicts import solve
from geo.errors import InputError
from geo.recommendations import RULES
from geo.rules.base import Context, PairRule, Rule, Side, Zone
from geo.rules.groups import Group, Pairs
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS
from geo.study.profiles import Profile
from geo.study.stations import Stations

AROUND = ("receivers", "transmitters", "all")
_SHAPING = ("lat", "lon", *(name for name in FIELDS if name != "notes"))


@dataclass(frozen=True, eq=False)
class Contour:
    rule: Rule
    method: str
    reference: str
    model: str
    note: str
    """What tells it from the rule's other contours round the same station."""
    lat: float
    lon: float
    radius_km: FloatArray = field(repr=False)
    azimuth_deg: FloatArray | None = field(default=None, repr=False)
    """None for a circle."""
    inner_km: float = 0.0
    is_guide: bool = False
    """A ring drawn for comparison, beside the contour proper."""
    warnings: tuple[str, ...] = ()

    @property
    def distance_km(self) -> float:
        return float(self.radius_km.max())

    @property
    def label(self) -> str:
        size = km(self.distance_km) if self.azimuth_deg is None else f"up to {km(self.distance_km)}"
        return f"{self.rule.title}{f', {self.note}' if self.note else ''}: {size}"

    def toward_km(self, *, lat: float, lon: float) -> float:
        """The distance to the outline on the bearing of a place."""
        if self.azimuth_deg is None:
            return self.distance_km
        bearing_deg = geodesy.inverse(lat=self.lat, lon=self.lon, to_lat=lat, to_lon=lon)[1]
        return float(np.interp(bearing_deg, self.azimuth_deg, self.radius_km, period=360))

    @cached_property
    def geometry(self) -> BaseGeometry:
        bearings = {} if self.azimuth_deg is None else {"azimuth_deg": self.azimuth_deg}
        shape = polygons.ring(lat=self.lat, lon=self.lon, radius_km=self.radius_km, **bearings)
        if self.inner_km:
            shape = polygons.areas_of(shape - polygons.ring(lat=self.lat, lon=self.lon, radius_km=self.inner_km))
        return shape


def rows_around(stations: Stations, around: str) -> list[int]:
    if around not in AROUND:
        raise InputError(f"Contours cannot be drawn around {around!r}; use {', '.join(AROUND)}.")
    receives = np.array([kind.receives for kind in KINDS.values()])[stations.columns["kind"]]
    in_orbit = Group(stations, "satellite", stations.rows_of("satellite"))
    receives[in_orbit.rows] = [system in ("drs", "hibleo4") for system in in_orbit.words("system")]
    return np.flatnonzero((receives == (around == "receivers")) | (around == "all")).tolist()


def contours_of(stations: Stations, row: int, context: Context) -> list[Contour]:
    """Every contour and ring round one station. They are remembered, by the values that shape them."""
    kind = stations.kind(row)
    partners = tuple(
        (rule, side, note, tuple(values.items()))
        for rule, side in _sides_of(kind)
        for note, values in rule.partners(stations, side)
    )
    values = ((name, stations.columns[name][row]) for name in _SHAPING if name in stations.columns)
    stated = tuple((name, value) for name, value in values if value is not None and value == value)
    if stations.track(row):
        stated += (("height_m", float(Group.of(stations, row).highest_m()[0])),)
    slot = _remembered(kind, stated, partners, replace(context, progress=None))
    if not slot:
        slot.append(list(_draw(Group.reference(kind, **dict(stated)), partners, context)))
    return slot[0]


@lru_cache(maxsize=4096)
def _remembered(*_inputs: Any) -> list[list[Contour]]:
    """An empty slot for each set of inputs. The caller fills it, so the cache keeps no progress callback alive."""
    return []


@lru_cache
def _sides_of(kind: str) -> list[tuple[PairRule, Side]]:
    sides: tuple[Side, ...] = ("victim", "interferer")
    rules = [rule for rule in RULES if isinstance(rule, PairRule) and rule.has_contours]
    return [(rule, side) for rule in rules for side in sides if getattr(rule, side).kind == kind]


def _draw(station: Group, partners: tuple[Any, ...], context: Context) -> Iterator[Contour]:
    for rule, side, note, values in partners:
        other = rule.interferer if side == "victim" else rule.victim
        partner = Group.reference(other.kind, **dict(values))
        if getattr(rule, side).holds(station) and (contour := trace(rule, side, station, partner, context)):
            yield replace(contour, note=note)
    for rule in RULES:
        if any(party.holds(station) for party in rule.parties):
            yield from (_zone(rule, zone, station, context) for zone in rule.zones(station, context))


def _zone(rule: Rule, zone: Zone, station: Group, context: Context) -> Contour:
    place = float(station.lat[0]), float(station.lon[0])
    return Contour(
        *(rule, zone.method or rule.method_used(context), rule.reference, rule.reference, zone.label, *place),
        radius_km=np.array([zone.outer_km]),
        inner_km=zone.inner_km,
        is_guide=isinstance(rule, PairRule),
    )


def trace(rule: PairRule, centre: Side, station: Group, partner: Group, context: Context) -> Contour | None:
    """Where the partner would be in conflict with the station; None if nowhere."""
    lat, lon = float(station.lat[0]), float(station.lon[0])
    models: dict[str, None] = {}
    warnings: dict[str, None] = {}
    directional = bool(_bearings_of_note(partner))

    def radius_at(azimuth_deg: FloatArray) -> FloatArray:
        size = len(azimuth_deg)
        radius_km, back_deg = np.zeros(size), azimuth_deg + 180
        # The bearing back from the outline depends on the distance, so a directional partner needs a second look.
        for look in range(3 if directional else 1):
            if look:
                far_lat, far_lon = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=radius_km)
                back_deg = geodesy.inverse(lat=far_lat, lon=far_lon, to_lat=lat, to_lon=lon)[1]
            ends = [(station.repeated(size), azimuth_deg), (partner.repeated(size), back_deg)]
            (victim, out_deg), (interferer, in_deg) = ends if centre == "victim" else ends[::-1]
            solution = solve(rule, Pairs(victim, interferer, np.zeros(size), out_deg, in_deg, centre), context)
            radius_km = solution.required_km
        models.update(dict.fromkeys(np.ravel(solution.model).tolist()))
        warnings.update({message: None for message, mask in solution.warnings.items() if mask.any()})
        return radius_km

    step_deg, rounds = _effort(rule, context)
    azimuth_deg = np.union1d(np.arange(0, 360, step_deg), np.mod(_bearings_of_note(station), 360))
    radius_km = radius_at(azimuth_deg)
    if not radius_km.any():
        return None
    circle = np.ptp(radius_km) == 0
    gaps = np.arange(len(azimuth_deg))
    for _ in range(0 if circle else rounds):
        following = (gaps + 1) % len(azimuth_deg)
        middle_deg = azimuth_deg[gaps] + (azimuth_deg[following] - azimuth_deg[gaps]) % 360 / 2
        middle_km = radius_at(middle_deg)
        bent = np.abs(middle_km - (radius_km[gaps] + radius_km[following]) / 2) > 1e-4 * middle_km
        if not bent.any():
            break
        at = gaps[bent] + 1
        azimuth_deg, radius_km = np.insert(azimuth_deg, at, middle_deg[bent]), np.insert(radius_km, at, middle_km[bent])
        added = at + np.arange(len(at))
        gaps = np.sort(np.r_[added - 1, added])
    return Contour(
        *(rule, rule.method_used(context), rule.clause(context), "; ".join(models), "", lat, lon),
        radius_km=radius_km[:1] if circle else radius_km,
        azimuth_deg=None if circle else azimuth_deg,
        warnings=tuple(warnings),
    )


def _effort(rule: PairRule, context: Context) -> tuple[float, int]:
    """The step between bearings, and how often to halve it where the outline bends."""
    if rule.method_used(context) != "modelled":
        return 1.0, 9
    return (5.0, 0) if rule.follows_terrain(context) else (1.0, 2)


def _bearings_of_note(station: Group) -> list[float]:
    """Where an antenna points or a profile turns: a narrow beam could fall between even steps."""
    values: Mapping[str, Any] = {name: column[station.rows[0]] for name, column in station.stations.columns.items()}
    profiles = [value for value in values.values() if isinstance(value, Profile) and value.by_azimuth]
    pointing = [values["azimuth_deg"]] if station.states("azimuth_deg")[0] else []
    return [*pointing, *(angle for profile in profiles for angle in profile.angles_deg)]
