"""M.1827: the aggregate interference from all airport stations, at an uplink satellite's worst position."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.base.text import count, km, number
from geo.orbits import passes
from geo.orbits.motion import EARTH_RADIUS_KM, TURN, directions
from geo.recommendations.m1827 import limits
from geo.recommendations.m1827.limits import AIRPORT, ANNEX, UPLINK
from geo.recommendations.m1827.search import Airports, Worst
from geo.rules import powers
from geo.rules.aggregate import SOURCES, AggregateRule, Shares
from geo.rules.base import Context, Moment, Party, Working, Zone
from geo.rules.conditions import OnStation
from geo.rules.groups import Group
from geo.rules.remedies import Advice, rounded_up
from geo.rules.solution import Term, first
from geo.rules.space.orbit_conditions import ORBIT
from geo.rules.space.pfd_rule import footprint
from geo.rules.space.satellites import crafts
from geo.rules.space.systems import System, systems
from geo.rules.space.wording import percent, place_text, time_text
from geo.study.stations import Stations
from geo.study.tracks import iso_time

_MOST_REMEMBERED = 8
_searches: dict[tuple[object, ...], Worst] = {}


class Reach(NamedTuple):
    """The altitude and the range of latitudes of a system's satellites."""

    system: System | None
    """The system, or None for the reference HIBLEO-4 orbit, which is used if the study has no uplink satellite."""
    altitudes_km: tuple[float, ...]
    top: float
    """The highest latitude, in radians."""


def _reach(system: System | None) -> Reach:
    if system is None:
        return Reach(None, (limits.ALTITUDE_KM,), math.radians(limits.INCLINATION_DEG))
    # One with no inclination at least reaches the place where it stands.
    tilts = [
        one.orbit.inclination if one.orbit else math.radians(max(limits.INCLINATION_DEG, abs(one.lat)))
        for one in system.crafts
    ]
    low_km = min(craft.lowest_km for craft in system.crafts)
    # From higher up, each station is weaker but more of them are in view.
    high_km = max(one.orbit.extent_km[1] - EARTH_RADIUS_KM if one.orbit else one.altitude_km for one in system.crafts)
    altitudes_km = np.geomspace(low_km, high_km, 1 + math.ceil(math.log(max(high_km / low_km / 1.02, 1), 1.5)))
    return Reach(system, tuple(altitudes_km.tolist()), max(min(tilt, math.pi - tilt) for tilt in tilts))


def _airports(sources: Group, context: Context) -> Airports:
    return Airports.of(sources, context.arns_share_percent, limits.orbit_altitude_km(sources.stations))


def _search(airports: Airports, reach: Reach) -> Worst:
    key = (airports.key, reach[1:])
    if (found := _searches.get(key)) is None:
        if len(_searches) >= _MOST_REMEMBERED:
            _searches.clear()
        options = (airports.worst(altitude_km, reach.top) for altitude_km in reach.altitudes_km)
        found = _searches[key] = max(options, key=lambda option: option.total)
    return found


def _moment(worst: Worst, reach: Reach, row: int) -> Moment:
    timed = [(at, craft.orbit) for at, craft in enumerate(reach.system.crafts if reach.system else ()) if craft.orbit]
    time_s = None
    if reach.system and timed:
        unit = directions(TURN / 4, math.radians(worst.lon), math.radians(worst.lat))
        ways = passes.nearest_passes([orbit for _, orbit in timed], (EARTH_RADIUS_KM + worst.altitude_km) * unit)
        nearest = min(ways, key=lambda way: way.miss)
        time_s, row = nearest.time_s, int(reach.system.satellites.rows[timed[nearest.orbit][0]])
    return Moment(time_s, worst.lat, worst.lon, worst.altitude_km, row)


class SatelliteNoiseRule(AggregateRule):
    """Limits the noise rise, ΔT/T, that all airport stations together cause at an uplink satellite.

    A violation is listed under the system's first satellite or, if the study has none, the station that adds most.
    """

    left_when_broken = 1e-30

    @property
    def parties(self) -> tuple[Party, ...]:
        return (UPLINK, AIRPORT)

    def _reaches(self, stations: Stations) -> Iterator[Reach]:
        placed = UPLINK.select(stations)
        if self.subject is UPLINK:
            yield from map(_reach, systems(placed))
        elif not len(placed):
            yield _reach(None)

    def judged_together(self, stations: Stations) -> list[IntArray]:
        return [system.satellites.rows for system in systems(UPLINK.select(stations))]

    def search(self, station: Group, context: Context) -> tuple[Worst, Reach]:
        """Find the worst place for a placed system, or else for HIBLEO-4. The study must have an airport station."""
        reaches, row = self._reaches(station.stations), station.rows[0]
        reach = next(item for item in reaches if not item.system or row in item.system.satellites.rows)
        return _search(_airports(AIRPORT.select(station.stations), context), reach), reach

    def shares(self, subjects: Group, sources: Group, context: Context) -> Iterator[Shares]:
        """Yield the shares at the worst place of the first subject."""
        share = self.search(subjects, context)[0].shares if len(sources) else np.empty(0)
        yield Shares.of(subjects, 0, np.arange(len(sources)), share)

    def suspects(self, subjects: Group, sources: Group, context: Context) -> Iterator[Shares]:
        # With no satellite placed, a station that is alone is left to the limit for one.
        if len(sources) < 1 + (self.subject is AIRPORT) or not (reaches := list(self._reaches(sources.stations))):
            return
        airports, allowed = _airports(sources, context), first(limits.allowed_percent(context.arns_share_percent))
        for reach in reaches:
            if airports.ceiling(reach.altitudes_km[0]) <= 1 or (worst := _search(airports, reach)).total <= 1:
                continue
            blamed = reach.system.satellites.take([0]) if reach.system else sources.take([worst.shares.argmax()])
            time_s = _moment(worst, reach, blamed.rows[0]).time_s
            figures = {
                "noise_rise_percent": worst.total * allowed,
                "time_over_percent": 100 * worst.time_over, "worst_frequency_mhz": worst.centre_mhz,
                "worst_time": time_s and iso_time(round(time_s)), "worst_lat": worst.lat, "worst_lon": worst.lon,
            }  # fmt: skip
            yield replace(Shares.of(blamed, 0, np.arange(len(sources)), worst.shares), figures=figures)

    def additions(
        self, subjects: Group, sources: Group, newcomers: Group, context: Context
    ) -> Iterator[tuple[FloatArray, Shares]]:
        """Yield the totals and the added shares at each satellite position where a new station could break the limit.

        `newcomers` must be one station, tried in many places.
        """
        for reach in self._reaches(sources.stations) if len(sources) else ():
            present = _airports(sources, context)
            added = Airports.of(newcomers, context.arns_share_percent, limits.orbit_altitude_km(sources.stations))
            shared = np.abs(present.centres_mhz[:, None] - added.centres_mhz) < limits.BANDWIDTH_MHZ
            spanned = (present.centres_mhz >= added.centres_mhz[0]) & (present.centres_mhz <= added.centres_mhz[-1])
            windows = np.c_[shared, spanned].any(axis=1)
            windows[np.abs(present.centres_mhz - added.centres_mhz[:, None]).argmin(axis=1)] = True
            for altitude_km in reach.altitudes_km:
                most = added.most(altitude_km).max()
                if present.ceiling(altitude_km) + most <= 1:
                    continue
                lat, lon, _ = present.grid(altitude_km, reach.top)
                worst = _search(present, reach)
                places = directions(TURN / 4, np.r_[lon, np.radians(worst.lon)], np.r_[lat, np.radians(worst.lat)])
                taken = present.clustered(3000).totals(places, altitude_km)[:, windows].max(axis=1)
                for at in np.flatnonzero(taken + most > 1).tolist():
                    yield taken[[at]], Shares.of(subjects, 0, added.order, added.each(places[[at]], altitude_km)[0])

    def moment(self, stations: Sequence[Group], context: Context) -> Moment:
        return _moment(*self.search(stations[0], context), int(stations[0].rows[0]))

    def sentence(self, station: Group, figures: Mapping[str, Any], context: Context) -> str:
        allowed = first(limits.allowed_percent(context.arns_share_percent))
        percents = {"rise": number(figures[SOURCES].total * allowed, 2), "allowed": number(allowed, 2)}
        return super().sentence(station, {**figures, **percents}, context)

    def explain(self, station: Group, context: Context) -> Working:
        (worst, reach), table = self.search(station, context), station.stations
        sources, time_s = self.worst_case(station, context)[1], _moment(worst, reach, station.rows[0]).time_s
        limit = Term("ΔT/T allowed", first(limits.allowed_percent(context.arns_share_percent)), "%", ANNEX)
        terms = [
            limit,
            Term("Worst with a satellite over", place_text(worst.lat, worst.lon), "", "search of the whole orbit"),
            Term("Nearest such moment", time_text(iso_time(time_s)) if time_s else None, "", "from the orbit's epoch"),
            Term("Altitude", worst.altitude_km, "km", "input" if reach.system else "HIBLEO-4"),
            Term("Worst 1.23 MHz, centred on", worst.centre_mhz, "MHz", "other channels do not add"),
            *sources.terms(table, limit, f"From all {sources.count} in view", "free space"),
            Term("A satellite's time over the limit", percent(100 * worst.time_over), "", "over the orbit"),
        ]
        unknown = int(np.isnan(Group(table, AIRPORT.kind, sources.rows)["eirp_dbw_mhz"]).sum())
        return Working(
            self.sentence(station, {SOURCES: sources}, context),
            [term for term in terms if term.value is not None],
            [_lowered(AIRPORT.select(table), rounded_up(sources.excess_db + 0.01), context)],
            [f"{count(unknown, 'station')} of unknown power taken to be at the limit for one."] if unknown else [],
        )

    def zones(self, station: Group, context: Context) -> list[Zone]:
        return footprint(station) if station.kind == self.subject.kind == "satellite" else []


def _lowered(stations: Group, cut_db: float, context: Context) -> Advice:
    """Advise lowering every airport station, since the satellite's next worst place may be over any of them."""
    altitude_km = limits.orbit_altitude_km(stations.stations)
    assumed = limits.largest_eirp_dbw_mhz(context.arns_share_percent, altitude_km=altitude_km)
    rated = stations.having(
        eirp_dbw_mhz=np.where(np.isnan(stations[powers.EIRP]), assumed, stations.given(powers.EIRP))
    )
    return Advice(f"Lower every airport station by {number(cut_db)} dB.", powers.lowered(rated, cut_db))


_HIGHER = OnStation(
    kind="satellite", level="warning", inside="An uplink satellite at most a tenth higher than HIBLEO-4",
    outside=f"it is over a tenth higher than HIBLEO-4's {km(limits.ALTITUDE_KM)}, so it receives less interference "
    f"than a satellite in that orbit would; check its altitude",
    broken=lambda satellites, _: np.array([one.lowest_km > 1.1 * limits.ALTITUDE_KM for one in crafts(satellites)]),
)  # fmt: skip
AGGREGATE, UNPLACED = (
    SatelliteNoiseRule(
        id="m1827-aggregate", title="Airport stations to uplink satellite", reference=ANNEX, colour="#7a9a3a",
        sources=(AIRPORT,), subject=subject, conditions=conditions, noun="airport station",
        words=who + " raise its noise by up to {rise} %, and {allowed} % is allowed.",
    )
    for subject, conditions, who in (
        (UPLINK, (*ORBIT, _HIGHER), "The {count} in view of {station}"),
        (AIRPORT, (), "The {count}, {station} most of all, in view of a passing uplink satellite"),
    )
)  # fmt: skip
