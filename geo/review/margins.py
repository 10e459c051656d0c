"""The margin map: the margin that a transmitter at each place would have toward one receiver."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo.base.arrays import FloatArray, IntArray, floats
from geo.base.text import km, number
from geo.earth import geodesy, heights
from geo.earth.terrain import Heights
from geo.errors import InputError
from geo.radio.models import P452
from geo.recommendations import PAIR_RULES
from geo.review.profile import on_ground, source_for
from geo.rules.base import Context, PairRule
from geo.rules.ends import Ends
from geo.rules.groups import Bearings, Group
from geo.rules.solution import first
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS
from geo.study.profiles import Profile
from geo.study.stations import Stations

RADIUS_RANGE_KM = (1.0, 1200.0)
EDGES_DB = (-20.0, -10.0, 0.0, 10.0, 20.0)
COLOURS = ("#8c2d04", "#e6550d", "#fdb070", "#bcd9ee", "#6baed6", "#2171b5")
"""The colours of the bands: orange fails, blue is clear, and both darken away from zero.

People with any common kind of colour blindness can tell them apart.
"""

_CELLS = 720
_BEARINGS = 720
_FINE_DEG = 0.1  # A receiver's beam can be narrower than the step between bearings.
_HIGHER_CREST = 1.02  # A place's own path samples the horizon elsewhere, and may find it nearer to a dish's beam.
_USUAL_RADIUS_KM = (20.0, 600.0)


@dataclass(frozen=True)
class Transmitter:
    """The transmitter that the margin map tries at each place."""

    rule: PairRule
    label: str
    fields: Mapping[str, Any]
    station_id: str | None = None

    @property
    def group(self) -> Group:
        return Group.reference(self.rule.interferer.kind, **self.fields)

    def at_height(self, height_m: float | None) -> "Transmitter":
        if height_m is None:
            return self
        fields = {name: value for name, value in self.fields.items() if not name.startswith("height_")}
        return replace(self, label=f"{self.label}, {number(height_m)} m high", fields=fields | {"height_m": height_m})


@dataclass(frozen=True, eq=False)
class MarginMap:
    margin_db: NDArray[np.float32]
    """The grid of margins, from north to south in even steps of latitude and longitude. NaN means no value."""
    bounds: tuple[float, float, float, float]
    """West, south, east and north. East may pass 180."""
    receiver: str
    transmitter: str
    reference: str
    radius_km: float
    indicative: bool
    unknown_share: float
    """The share of the map's circle whose paths cross land with no elevation data."""
    credits: tuple[str, ...] = ()
    edges_db: tuple[float, ...] = EDGES_DB
    colours: tuple[str, ...] = COLOURS

    @property
    def title(self) -> str:
        return f"Margin at {self.receiver}, from {self.transmitter}"

    @property
    def note(self) -> str:
        return "Indicative: 9 km grid" if self.indicative else ""

    @property
    def sentence(self) -> str:
        _, south, _, north = self.bounds
        area = np.cos(np.radians(np.linspace(north, south, len(self.margin_db))))[:, None]
        known, safe = ((area * mask).sum() for mask in (np.isfinite(self.margin_db), self.margin_db >= 0))
        share = number(np.floor(100 * safe / known * (1 - self.unknown_share) + 1e-6) if known else 0, 0)
        return f"Within {km(self.radius_km)}, {self.transmitter} would be clear in {share} % of the area."

    @property
    def cautions(self) -> list[str]:
        blank = (
            f"{number(max(100 * self.unknown_share, 1), 0)} % is blank: its paths cross land with no elevation data."
        )
        return [heights.INDICATIVE] * self.indicative + [blank] * (self.unknown_share > 0)


def _fan(rule: PairRule, receiver: Group, partner: Group, out_deg: FloatArray, back_deg: FloatArray) -> Ends | None:
    """Return the link budget on some bearings from the receiver, or None if P.452 cannot judge it."""
    out_deg, back_deg = np.broadcast_arrays(out_deg, back_deg)
    size = out_deg.size
    ends = rule.over_ground(
        Bearings.round("victim", receiver.repeated(size), partner.repeated(size), out_deg, back_deg)
    )
    usable = (
        ends and (P452().covers(ends.path(smooth=False), ends.receiver.percents) & np.isfinite(ends.needed_db)).all()
    )
    return ends if usable else None


def _rules_for(receiver: Group) -> Iterator[PairRule]:
    for rule in PAIR_RULES:
        grounded = all(on_ground(party.kind) for party in rule.parties)
        if grounded and rule.victim.holds(receiver):
            yield rule


def has_map(stations: Stations, row: int) -> bool:
    return any(_rules_for(Group.of(stations, row)))


def references(stations: Stations, row: int, context: Context) -> list[Transmitter]:
    """Return the reference transmitters that a receiver's margin map can be drawn for.

    They come from each rule that protects it by the loss on a path over the ground.
    """
    receiver, found = Group.of(stations, row), []
    for rule in _rules_for(receiver):
        for note, values in rule.partners(stations, "victim"):
            label = note.removeprefix("for ") or f"a reference {KINDS[rule.interferer.kind].short.lower()}"
            one = Transmitter(rule, label, dict(values))
            if _fan(rule, receiver, one.group, floats([0]), floats([180])):
                found.append(one)
    return found


def candidates(stations: Stations, row: int, references: list[Transmitter], most: int = 50) -> list[int]:
    """Return the rows of the study's nearest transmitters that could be mapped in place of a reference one."""
    receiver = Group.of(stations, row)
    rows = np.unique([each for one in references for each in one.rule.interferer.select(stations).rows.tolist()])
    rows = rows.astype(np.intp)
    places_km = geodesy.earth_centred_km(lat=stations.lat[rows], lon=stations.lon[rows])
    return list(rows[np.argsort(np.linalg.norm(places_km - receiver.earth_centred_km, axis=-1))[:most]].tolist())


def like(stations: Stations, row: int, transmitter_row: int) -> Transmitter:
    """Make a margin map's transmitter from one in the study, leaving out the horizon of its present site."""
    station = Group.of(stations, transmitter_row)
    record = stations.record(transmitter_row)
    fields = {name: value for name, value in record.items() if name in FIELDS and not name.startswith("horizon_")}
    for rule in _rules_for(Group.of(stations, row)):
        if rule.interferer.holds(station):
            return Transmitter(rule, f"a transmitter like {station.name}", fields, station.id)
    raise InputError(
        f"No rule protects {stations.names[row]} from {station.name} over a ground path, so there is no margin to map."
    )


def _required(receiver: Group, transmitter: Transmitter, *fans_deg: FloatArray) -> list[Ends]:
    """Return the link budget on each set of bearings, with the transmitter turned to its worst azimuth."""
    partner = transmitter.group
    shaped = (partner.own(name) for name in transmitter.fields)
    turns = [angle for value in shaped if isinstance(value, Profile) and value.by_azimuth for angle in value.angles_deg]
    back_deg = np.r_[np.arange(360.0), turns, partner.own("azimuth_deg") or 0]
    if turned := _fan(transmitter.rule, receiver, partner, floats([0]), back_deg):
        worst_deg = back_deg[[turned.needed_db.argmax()]]
        fans = [ends for out_deg in fans_deg if (ends := _fan(transmitter.rule, receiver, partner, out_deg, worst_deg))]
        if len(fans) == len(fans_deg):
            return fans
    raise InputError(
        f"{receiver.name}: the loss needed from {transmitter.label} is not known, or their channels do not overlap."
    )


def _usual_radius_km(source: Heights, model: P452, fan: Ends, required_db: FloatArray) -> float:
    """Choose a radius a little beyond where smooth ground would be clear, or as far as the elevation files go."""
    (lowest, highest), path = _USUAL_RADIUS_KM, fan.path(smooth=False)
    smooth = replace(model, terrain=None, progress=None).along(path, fan.receiver.percents, highest)
    short = (smooth.db < required_db[:, None, None]).any(axis=0)
    radius_km = np.clip(1.15 * floats(smooth.distance_km)[short].max(initial=0), lowest, highest)
    if source is not heights.GRID:
        steps_km = np.geomspace(0.5, radius_km, 100)[:, None]
        lat, lon = geodesy.destination(lat=path.lat, lon=path.lon, azimuth_deg=path.azimuth_deg, distance_km=steps_km)
        radius_km = max(steps_km[np.isfinite(source.heights_m(lat=lat, lon=lon)).any(axis=1)].max(initial=0), 1)
    step_km = 10.0 if radius_km > 50 else 1.0
    return float(np.ceil(radius_km / step_km) * step_km)


def _bounds(lat: float, lon: float, radius_km: float) -> tuple[float, float, float, float]:
    lats, lons = geodesy.destination(lat=lat, lon=lon, azimuth_deg=np.arange(360), distance_km=radius_km)
    if geodesy.inverse(lat=lat, lon=lon, to_lat=np.copysign(90, lat), to_lon=lon)[0] <= radius_km:
        return (-180.0, float(lats.min()), 180.0, 90.0) if lat > 0 else (-180.0, -90.0, 180.0, float(lats.max()))
    half_deg = float(np.abs(geodesy.wrap_deg(lons - lon)).max())
    west = float(geodesy.wrap_deg(lon - half_deg))
    return west, float(lats.min()), west + 2 * half_deg, float(lats.max())


def _polar(lat: float, lon: float, bounds: tuple[float, float, float, float]) -> tuple[FloatArray, FloatArray]:
    """Return the distance and bearing of each cell's centre.

    The distance comes from the chord, and is within 0.01 % of the geodesic.
    """
    west, south, east, north = bounds
    centres, phi = (np.arange(_CELLS) + 0.5) / _CELLS, np.radians(lat)
    cells_km = geodesy.earth_centred_km(
        lat=north + (south - north) * centres[:, None], lon=west - lon + (east - west) * centres
    )
    x, y, z = np.moveaxis(cells_km - geodesy.earth_centred_km(lat=lat, lon=0), -1, 0)
    distance_km = 2 * geodesy.MEAN_RADIUS_KM * np.arcsin(np.sqrt(x * x + y * y + z * z) / (2 * geodesy.MEAN_RADIUS_KM))
    return distance_km, np.degrees(np.arctan2(y, z * np.cos(phi) - x * np.sin(phi))) % 360


def _entries_round(middle: FloatArray, reach: FloatArray | float, step: float) -> tuple[IntArray, IntArray]:
    """Return the last entry of an even table before each stretch, and the first one after it."""
    return np.floor((middle - reach) / step).astype(np.intp), np.ceil((middle + reach) / step).astype(np.intp)


def _least_on_arcs(
    table: FloatArray, rows: list[IntArray], azimuth_deg: FloatArray, reach_deg: FloatArray
) -> FloatArray:
    """Return the least of a table [rows, bearings] over the arc round each azimuth, in any of the rows given for it."""
    count, least = table.shape[1], np.full(azimuth_deg.shape, np.inf)
    start, end = _entries_round(azimuth_deg, reach_deg, 360 / count)
    levels = np.frexp(end + 1 - start)[1] - 1
    for level in range(levels.max() + 1):  # Each entry is now the least of 2**level, and two such runs cover an arc.
        at = levels == level
        columns = start[at] % count, (end[at] + 1 - 2**level) % count
        least[at] = np.min([table[row[at], column] for row in rows for column in columns], axis=0)
        table = np.minimum(table, np.roll(table, -(2**level), axis=1))
    return least


def _least_in_cells(
    loss_db: FloatArray, needed_db: FloatArray, polar: tuple[FloatArray, FloatArray], reach_km: float, step_km: float
) -> FloatArray:
    """Return the least margin within `reach_km` of each place. The loss is an array [steps, bearings]."""
    distance_km, azimuth_deg = polar
    reach_deg = np.degrees(np.where(distance_km > reach_km, np.arcsin(reach_km / distance_km.clip(reach_km)), np.pi))
    spanned, last = int(2 * reach_km / step_km) + 1, len(loss_db) - 1
    for _ in range(spanned):
        loss_db = np.minimum(loss_db, np.vstack([loss_db[1:], loss_db[-1:]]))
    start, end = _entries_round(distance_km, reach_km, step_km)
    least_db = _least_on_arcs(loss_db, [start.clip(0, last), (end - spanned).clip(0, last)], azimuth_deg, reach_deg)
    return least_db + _least_on_arcs(-needed_db[None], [np.zeros_like(start)], azimuth_deg, reach_deg)


def margin_map(
    stations: Stations,
    row: int,
    transmitter: Transmitter,
    context: Context,
    radius_km: float | None = None,
    bearings: int = _BEARINGS,
) -> MarginMap:
    """Compute the margin that the transmitter would have at each place round a receiver.

    It uses `context.terrain` if that covers the receiver, and otherwise the 9 km grid.

    A cell takes the least margin of the points in and round it, so a shadow is never drawn wider than it was found.
    """
    if radius_km is not None and not RADIUS_RANGE_KM[0] <= radius_km <= RADIUS_RANGE_KM[1]:
        raise InputError(f"The radius must be from {' to '.join(map(km, RADIUS_RANGE_KM))}, not {radius_km:g}.")
    receiver = Group.of(stations, row)
    lat, lon = first(receiver.lat), first(receiver.lon)
    fans_deg = (np.arange(size) * 360 / size for size in (36, bearings, round(360 / _FINE_DEG)))
    (coarse, fan, fine), source = (
        _required(receiver, transmitter, *fans_deg),
        source_for(context.terrain, lat=[lat], lon=[lon]),
    )
    model, required_db = P452(source, context.delta_n, context.n0, context.progress), fine.at_horizon.required_loss_db
    radius_km = radius_km or _usual_radius_km(
        source, model, coarse, np.percentile(required_db, 90, axis=1, method="lower")
    )
    along = model.along(fan.path(smooth=False), fan.receiver.percents, radius_km)
    if (span_deg := along.near.span_deg) is not None:
        span_deg = np.array([span_deg[0], np.maximum(span_deg[1], span_deg[1] * _HIGHER_CREST)])
    level, flat = fan.budget(replace(along, near=replace(along.near, span_deg=span_deg))), fan.at_horizon
    more_db = np.maximum(level.sent_dbi + level.heard_dbi - (flat.sent_dbi + flat.heard_dbi)[:, None], 0)
    loss_db, steps_km = np.where(along.missing, np.nan, along.db - more_db), floats(along.distance_km)[:, 0]

    bounds = _bounds(lat, lon, radius_km)
    polar, cell_reach_km = _polar(lat, lon, bounds), np.sqrt(2) * radius_km / _CELLS
    margins_db = [
        _least_in_cells(*each, polar, cell_reach_km, steps_km[1]) for each in zip(loss_db, required_db, strict=True)
    ]
    margin_db = np.where(polar[0] > radius_km, np.nan, np.min(margins_db, axis=0))
    unknown_share = float(np.average(np.isnan(loss_db[0]).mean(axis=1), weights=steps_km))
    return MarginMap(
        margin_db.astype(np.float32), bounds, receiver.name, transmitter.label, transmitter.rule.calculation,
        radius_km, source is heights.GRID, unknown_share, source.credits,
    )  # fmt: skip
