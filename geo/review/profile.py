"""The path profile between two places: the ground, the main obstacle, and the loss by each propagation mechanism."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.base.text import km, number
from geo.earth import geodesy, heights, zones
from geo.earth.terrain import Heights, Terrain
from geo.engine.assessment import Finding
from geo.errors import InputError
from geo.radio import paths
from geo.radio.models import P452
from geo.radio.p452 import LONGEST_KM
from geo.radio.p452.diffraction import wavelength_m
from geo.recommendations import PAIR_RULES
from geo.rules.base import Context, PairRule
from geo.rules.ground.over_ground import DOUBT
from geo.rules.groups import Group
from geo.rules.solution import Term, first
from geo.study.kinds import KINDS
from geo.study.stations import Stations

STANDS_HIGH_M = 100.0
USUAL_HEIGHT_M, USUAL_TIME_PERCENT = 10.0, 1.0
"""The antenna height and the percentage of time to assume where neither a station nor a rule gives one."""
_GET_THEM = "To fetch them, press Get terrain beside that method, or run the command standoff terrain."
_HELPS_DB = 3.0
_NEGLIGIBLE_DB = 400.0


class End(NamedTuple):
    name: str
    lat: float
    lon: float
    height_m: float
    """The antenna's height above the ground."""


@dataclass(frozen=True, eq=False)
class PathProfile:
    near: End
    far: End
    frequency_mhz: float
    time_percent: float
    required_loss_db: float | None
    source: Heights
    trace: paths.Trace
    smooth_loss_db: float
    loss_db: float
    """The least loss that the elevation files allow, by which a pair is judged."""
    rule: PairRule | None = None

    @property
    def indicative(self) -> bool:
        return self.source is heights.GRID

    @property
    def distance_km(self) -> FloatArray:
        return self.trace.ground.distance_km[0]

    @property
    def sea(self) -> BoolArray:
        return zones.is_water(self.trace.ground.zone[0])

    @property
    def missing(self) -> BoolArray:
        return self.trace.ground.missing[0]

    @property
    def bulge_m(self) -> FloatArray:
        """Return the Earth's bulge along the path, for the median effective radius.

        Drawn over this bulge, the line of sight is straight.
        """
        return 500 * self.distance_km * self.distance_km[::-1] / first(self.trace.shape.radius_km)

    @property
    def ground_m(self) -> FloatArray:
        """Return the height of the ground along the path, including the Earth's bulge."""
        return self.trace.ground.height_m[0] + self.bulge_m

    @property
    def sight_m(self) -> FloatArray:
        return np.linspace(first(self.trace.shape.tx_m), first(self.trace.shape.rx_m), self.distance_km.size)

    @property
    def fresnel_m(self) -> FloatArray:
        """The radius of the first Fresnel zone along the path."""
        along_km = self.distance_km
        return np.sqrt(
            1000 * wavelength_m(np.array(self.frequency_mhz / 1000)) * along_km * along_km[::-1] / along_km[-1]
        )

    @cached_property
    def obstacle(self) -> int:
        """The index of the main obstacle, which reaches furthest into the Fresnel zone relative to its radius there."""
        return 1 + int(((self.ground_m - self.sight_m)[1:-1] / self.fresnel_m[1:-1]).argmax())

    @property
    def margin_db(self) -> float | None:
        return None if self.required_loss_db is None else self.loss_db - self.required_loss_db

    @property
    def mechanisms_db(self) -> dict[str, float]:
        """The loss by each propagation mechanism on its own. The smallest largely decides the total."""
        found = self.trace.prediction
        direct = "Diffraction" if first(found.diffraction_db) > 0 else "Line of sight"
        parts = found.in_sight_db + found.diffraction_db, found.scatter_db, found.ducting_db
        return dict(zip((direct, "Troposcatter", "Ducting"), map(first, parts), strict=True))

    @property
    def sentence(self) -> str:
        at = self.obstacle
        over_m, where = (self.ground_m - self.sight_m)[at], f"{km(self.distance_km[at])} from {self.near.name}"
        what = "the sea" if self.sea[at] else "the ground"
        if over_m > 0:
            said = f"Out of sight: {what} stands {number(over_m, 0)} m above the line between the antennas, {where}."
            lifted = first(self.trace.shape.rare.real) < 0 and self.time_percent < 50
            return said + " At times the air bends the ray enough to clear it." * lifted
        zone = "inside" if -over_m < self.fresnel_m[at] else "clear of"
        return f"In sight: {what} comes within {number(-over_m, 0)} m of the line, {where}, {zone} the Fresnel zone."

    def terms(self) -> list[Term]:
        when = f"{paths.MODEL}, {number(self.frequency_mhz)} MHz, {self.time_percent:g} % of time"
        label = ", indicative" if self.indicative else ""
        ways = self.mechanisms_db
        terms = [Term("Free space, with gases", first(self.trace.prediction.free_space_db), "dB", "for comparison")]
        for name, loss_db in ways.items():
            shown = loss_db if loss_db < _NEGLIGIBLE_DB else f"over {_NEGLIGIBLE_DB:g} dB"
            terms.append(Term(name, shown, "dB", "the strongest" if loss_db == min(ways.values()) else "if alone"))
        drawn_db = first(self.trace.prediction.total_db)
        terms.append(Term(f"Loss over this ground{label}", drawn_db, "dB", when))
        if drawn_db - self.loss_db >= 0.05:
            terms.append(Term(DOUBT, drawn_db - self.loss_db, "dB", "with the ground's uncertainty at its worst"))
        terms.append(Term("Loss over smooth ground", self.smooth_loss_db, "dB", "for comparison"))
        if self.required_loss_db is not None:
            terms.append(
                Term("Loss needed", self.required_loss_db, "dB", "for one transmitter, arriving over this horizon")
            )
            terms.append(Term(f"Margin{label}", self.margin_db, "dB", "loss less loss needed"))
        return terms

    def _tiles(self, wanted: BoolArray) -> list[str]:
        ground, land = self.trace.ground, ~self.sea
        land[[0, -1]] |= ground.height_m[0, [0, -1]] > 0  # A station on an islet.
        return heights.tiles(lat=ground.lat[0, wanted & land], lon=ground.lon[0, wanted & land])

    @property
    def cautions(self) -> list[str]:
        if self.indicative:
            return [heights.INDICATIVE]
        tiles = self._tiles(self.missing)
        gap = f"{km(self.trace.ground.missing_km[0])} of land has no elevation data, and is drawn straight."
        return [f"{gap} It lies in {heights.tiles_text(tiles)}."] * bool(tiles) + list(self.source.credits)

    def hint(self, verdict: str, method: str) -> str | None:
        """Say how elevation files might change a verdict, such as "conflict" or "clear", and which tiles to get."""
        if not self.indicative:
            unused = method != "modelled"
            return f"The {method} method does not use the elevation files. The modelled one does." if unused else None
        margin_db, said = self.margin_db, []
        if verdict == "conflict" and margin_db is not None and margin_db >= 0:
            hills = self.loss_db > self.smooth_loss_db + _HELPS_DB
            what = "terrain" if hills else "the loss on this particular path"
            said.append(f"The 9 km grid suggests that {what} would clear this conflict, by {number(margin_db, 0)} dB.")
        elif verdict == "clear" and margin_db is not None and margin_db < 0:
            said.append(f"The 9 km grid suggests that this path loses {number(-margin_db, 0)} dB less than is needed.")
        said += filter(None, (_stands_high(end.name, end.lat, end.lon) for end in (self.near, self.far)))
        if said and (tiles := self._tiles(np.ones(self.sea.size, dtype=bool))):
            said.append(f"To settle it, use the modelled method with {heights.tiles_text(tiles)}. {_GET_THEM}")
        return " ".join(said) or None


def source_for(terrain: Terrain | None, *, lat: list[float], lon: list[float]) -> Heights:
    """Choose the source of heights: the user's files if they cover any of these places, or else the shipped grid.

    A verdict chooses in the same way whether to use the files.
    """
    return terrain if terrain and np.isfinite(terrain.heights_m(lat=lat, lon=lon)).any() else heights.GRID


def between(
    near: End,
    far: End,
    context: Context,
    *,
    frequency_mhz: float,
    time_percent: float,
    required_loss_db: float | None = None,
) -> PathProfile:
    length_km, azimuth_deg, _ = geodesy.inverse(lat=near.lat, lon=near.lon, to_lat=far.lat, to_lon=far.lon)
    if not 0.001 <= length_km <= LONGEST_KM:
        raise InputError(
            f"A path profile needs two places from 1 m to {km(LONGEST_KM)} apart, not {km(float(length_km))}."
        )
    path = paths.PathInputs(
        lat=near.lat, lon=near.lon, azimuth_deg=azimuth_deg, length_km=length_km, frequency_mhz=frequency_mhz,
        time_percent=time_percent, near_height_m=near.height_m, far_height_m=far.height_m, delta_n=context.delta_n,
        n0=context.n0,
    )  # fmt: skip
    source = source_for(context.terrain, lat=[near.lat, far.lat], lon=[near.lon, far.lon])
    traced = paths.trace(source, **path)
    smooth_db, loss_db = (float(paths.losses(ground, **path).loss_db) for ground in (None, source))
    return PathProfile(near, far, frequency_mhz, time_percent, required_loss_db, source, traced, smooth_db, loss_db)


def on_ground(kind: str) -> bool:
    return kind != "satellite" and not KINDS[kind].airborne


def of_finding(finding: Finding, context: Context) -> PathProfile | None:
    """Return a finding's path profile, from the receiver to the transmitter.

    Returns None unless the rule is about the loss between two ground stations.
    """
    if not finding.pair_rule:
        return None
    return _under(finding.pair_rule, [Group.of(finding.stations, row) for row in finding.rows], context)


def ruled(stations: Stations, receiver_row: int, transmitter_row: int, context: Context) -> PathProfile | None:
    """Return the profile under the rule that leaves two stations the least margin, or None if none applies."""
    sides = [Group.of(stations, row) for row in (receiver_row, transmitter_row)]
    fitting = (rule for rule in PAIR_RULES if rule.victim.holds(sides[0]) and rule.interferer.holds(sides[1]))
    found = filter(None, (_under(rule, sides, context) for rule in fitting))
    return min(found, key=lambda each: np.inf if each.margin_db is None else each.margin_db, default=None)


def of_stations(stations: Stations, receiver_row: int, transmitter_row: int, context: Context) -> PathProfile:
    """Return the profile between any two ground stations.

    If no rule compares them, it has no margin and uses a stated frequency.
    """
    sides = [Group.of(stations, row) for row in (receiver_row, transmitter_row)]
    if aloft := [side.name for side in sides if not on_ground(side.kind)]:
        raise InputError(f"{aloft[0]} is not on the ground, so P.452 does not apply.")
    if found := ruled(stations, receiver_row, transmitter_row, context):
        return found
    stated_mhz = [value for side in sides[::-1] if (value := side.own("frequency_mhz"))]
    if not stated_mhz:
        raise InputError(f"No rule protects {sides[0].name} from {sides[1].name}, and neither states a frequency.")
    near, far = (end_at(side) for side in sides)
    return between(near, far, context, frequency_mhz=float(stated_mhz[0]), time_percent=USUAL_TIME_PERCENT)


def end_at(station: Group) -> End:
    height_m = first(station["height_m"])
    return End(station.name, first(station.lat), first(station.lon), USUAL_HEIGHT_M if np.isnan(height_m) else height_m)


def _under(rule: PairRule, sides: list[Group], context: Context) -> PathProfile | None:
    if not all(on_ground(side.kind) for side in sides):
        return None
    pair = rule.pairs(*sides)
    if not (ends := rule.over_ground(pair)) or pair.distance_km[0] < 0.001:
        return None
    heights_m = first(ends.heard_m), first(ends.sent_m)
    near, far = (End(side.name, first(side.lat), first(side.lon), m) for side, m in zip(sides, heights_m, strict=True))
    model = P452(
        source_for(context.terrain, lat=[near.lat, far.lat], lon=[near.lon, far.lon]), context.delta_n, context.n0
    )
    if not model.covers(path := ends.path(smooth=False), ends.receiver.percents)[0]:
        return None
    level = ends.budget(model.loss(path, ends.receiver.percents))
    required_db = first(level.decided(level.required_loss_db))
    found = between(
        near, far, context, frequency_mhz=first(ends.frequency_mhz), time_percent=first(ends.deciding_percent(level)),
        required_loss_db=required_db if np.isfinite(required_db) else None,
    )  # fmt: skip
    return replace(found, rule=rule, loss_db=first(level.decided(level.path_loss_db)))


def _stands_high(name: str, lat: float, lon: float) -> str | None:
    if (above_m := heights.above_surroundings_m(lat=lat, lon=lon)) < STANDS_HIGH_M:
        return None
    return (
        f"By the 9 km grid, {name} stands about {number(round(above_m, -1), 0)} m above its surroundings, so its "
        "paths may reach further than over smooth ground."
    )


def station_hint(stations: Stations, row: int, terrain: Terrain | None) -> str | None:
    """Return a hint to get terrain, if the station is on high ground that no elevation file covers."""
    lat, lon = float(stations.lat[row]), float(stations.lon[row])
    if not on_ground(stations.kind(row)) or source_for(terrain, lat=[lat], lon=[lon]) is not heights.GRID:
        return None
    if not (said := _stands_high(stations.names[row], lat, lon)):
        return None
    lats, lons = geodesy.destination(lat=lat, lon=lon, azimuth_deg=np.arange(0, 360, 10), distance_km=[[0], [25], [50]])
    land = ~zones.is_water(zones.at(lat=lats, lon=lons))
    land[0] = True
    tiles = heights.tiles_text(heights.tiles(lat=lats[land], lon=lons[land]))
    return f"{said} That is indicative; its horizon can be found from {tiles}."


def station_hints(stations: Stations, terrain: Terrain | None, most: int = 10) -> list[str]:
    """Return the terrain hints for the first receivers on high ground. Only a few hundred are checked."""
    rows = sorted(row for kind in KINDS.values() if kind.receives for row in stations.rows_of(kind.id)[:50].tolist())
    return list(islice(filter(None, (station_hint(stations, row, terrain) for row in rows)), most))
