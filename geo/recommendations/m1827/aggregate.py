"""M.1827: all airport stations together, at the worst place that an uplink satellite can be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.base.text import count, km, number
from geo.orbits import passes
from geo.orbits.motion import EARTH_RADIUS_KM, TURN, directions
from geo.radio import link
from geo.recommendations.m1827 import limits
from geo.recommendations.m1827.limits import AIRPORT, ANNEX, UPLINK
from geo.recommendations.m1827.search import Airports, Worst
from geo.rules import powers
from geo.rules.aggregate import AggregateRule
from geo.rules.base import Check, Context, Party, Working, Zone
from geo.rules.conditions import OnStation
from geo.rules.groups import Group
from geo.rules.remedies import Advice, rounded_up
from geo.rules.solution import Term, first
from geo.rules.space.moments import Moment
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
    """None for HIBLEO-4 itself, when no satellite is placed."""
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


@dataclass(frozen=True, kw_only=True, eq=False)
class SatelliteNoiseRule(AggregateRule):
    """The violation is of a system's first satellite; with none placed, of the station that adds most."""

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

    def search(self, station: Group, context: Context) -> tuple[Worst, Reach, Group]:
        """Find the worst place for a placed system, or else for HIBLEO-4. The study must have an airport station."""
        reaches, row = self._reaches(station.stations), station.rows[0]
        reach = next(item for item in reaches if not item.system or row in item.system.satellites.rows)
        sources = AIRPORT.select(station.stations)
        return _search(_airports(sources, context), reach), reach, sources

    def check(self, stations: Group, context: Context) -> Check:
        check, sources = Check(np.zeros(len(stations), dtype=bool)), AIRPORT.select(stations.stations)
        reaches = list(self._reaches(stations.stations))
        if len(sources) < 1 + self.needs_several or not reaches:
            return check
        airports = _airports(sources, context)
        allowed = first(limits.allowed_percent(context.arns_share_percent))
        for reach in reaches:
            if airports.ceiling(reach.altitudes_km[0]) <= 1 or round((worst := _search(airports, reach)).total, 9) <= 1:
                continue
            row = reach.system.satellites.rows[0] if reach.system else sources.rows[worst.shares.argmax()]
            time_s = _moment(worst, reach, row).time_s
            figures = {
                "margin_db": -first(link.db(worst.total)), "noise_rise_percent": worst.total * allowed,
                "time_over_percent": 100 * worst.time_over, "worst_frequency_mhz": worst.centre_mhz,
                "worst_time": time_s and iso_time(round(time_s)), "worst_lat": worst.lat, "worst_lon": worst.lon,
            }  # fmt: skip
            check.failing[stations.rows == row] = True
            for name, value in figures.items():
                blank = np.full(len(stations), None if name == "worst_time" else np.nan)
                check.figures.setdefault(name, blank)[stations.rows == row] = value
        return check

    def worst_case(self, station: Group, context: Context) -> tuple[Group, Group, FloatArray]:
        if not len(sources := AIRPORT.select(station.stations)):
            return station, sources, np.empty(0)
        shares = self.search(station, context)[0].shares
        heard = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        return station, sources.take(heard), shares[heard]

    def overloaded(self, subjects: Group, sources: Group, context: Context) -> BoolArray:
        """Where a station stands matters through `headroom_db` alone."""
        return np.zeros(len(subjects), dtype=bool)

    def headroom_db(self, subjects: Group, sources: Group, newcomers: Group, context: Context) -> FloatArray:
        """Infinite where nothing comes near the allowance. The newcomers are one station, in many places."""
        headroom_db = np.full(len(newcomers), np.inf)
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
                for place, used in zip(places[taken + most > 1], taken[taken + most > 1], strict=True):
                    if (share := added.each(place[None], altitude_km)[0]).any():
                        at = added.order[share > 0]
                        headroom_db[at] = np.minimum(headroom_db[at], link.db(max(1 - used, 1e-30) / share[share > 0]))
        return headroom_db

    def moment(self, station: Group, *, context: Context) -> Moment:
        worst, reach, _ = self.search(station, context)
        return _moment(worst, reach, int(station.rows[0]))

    def explain(self, station: Group, context: Context) -> Working:
        worst, reach, everyone = self.search(station, context)
        _, sources, shares = self.worst_case(station, context)
        allowed, time_s = (
            first(limits.allowed_percent(context.arns_share_percent)),
            self.moment(station, context=context).time_s,
        )
        unknown = int(np.isnan(sources["eirp_dbw_mhz"]).sum())
        who = count(len(sources), "airport station") + ("" if reach.system else f", {station.name} most of all,")
        terms = [
            Term("ΔT/T allowed", allowed, "%", ANNEX),
            Term("Worst with a satellite over", place_text(worst.lat, worst.lon), "", "search of the whole orbit"),
            *(
                [Term("Nearest such moment", time_text(iso_time(time_s)), "", "from the orbit's epoch")]
                if time_s
                else ()
            ),
            Term("Altitude", worst.altitude_km, "km", "input" if reach.system else "HIBLEO-4"),
            Term("Worst 1.23 MHz, centred on", worst.centre_mhz, "MHz", "other channels do not add"),
            *(
                Term(f"From {name}", share * allowed, "%", "free space")
                for name, share in zip(sources.stations.names[sources.rows[:5]], shares, strict=False)
            ),
            Term(f"From all {len(sources)} in view", worst.total * allowed, "%", "power sum"),
            Term("A satellite's time over the limit", percent(100 * worst.time_over), "", "over the orbit"),
        ]
        return Working(
            f"The {who} in view of {station.name if reach.system else 'a passing uplink satellite'} raise its noise by "
            f"up to {number(worst.total * allowed, 2)} %, and {number(allowed, 2)} % is allowed.",
            terms,
            [_lowered(everyone, rounded_up(first(link.db(worst.total)) + 0.01), context)],
            [f"{count(unknown, 'station')} of unknown power taken to be at the limit for one."] if unknown else [],
        )

    def zones(self, station: Group, context: Context) -> list[Zone]:
        return footprint(station) if station.kind == self.subject.kind == "satellite" else []


def _lowered(stations: Group, cut_db: float, context: Context) -> Advice:
    """Advise lowering every airport station, since the satellite's next worst place may be over any of them."""
    altitude_km = limits.orbit_altitude_km(stations.stations)
    assumed = round(first(limits.largest_eirp_dbw_mhz(context.arns_share_percent, altitude_km=altitude_km)) - cut_db, 6)
    known, stated = ~np.isnan(stations["eirp_dbw_mhz"]), [name for name in powers.POWERS if stations.states(name).any()]
    lowered = {name: (stations.plain(name) - cut_db).round(6).tolist() for name in stated}
    changes = {
        key: {name: levels[at] for name, levels in lowered.items() if levels[at] == levels[at]}
        | ({} if known[at] else {powers.EIRP: assumed})
        for at, key in enumerate(stations.stations.ids[stations.rows].tolist())
    }
    return Advice(f"Lower every airport station by {number(cut_db)} dB.", changes)


_HIGHER = OnStation(
    kind="satellite", level="warning", inside="An uplink satellite at most a tenth higher than HIBLEO-4",
    outside=f"it is over a tenth higher than HIBLEO-4's {km(limits.ALTITUDE_KM)}, so it receives less interference "
    f"than a satellite in that orbit would; check its altitude",
    broken=lambda satellites, _: np.array([one.lowest_km > 1.1 * limits.ALTITUDE_KM for one in crafts(satellites)]),
)  # fmt: skip
AGGREGATE, UNPLACED = (
    SatelliteNoiseRule(
        id="m1827-aggregate", title="Airport stations to uplink satellite", reference=ANNEX, colour="#7a9a3a",
        source=AIRPORT, subject=subject, needs_several=several, conditions=conditions,
    )
    for subject, several, conditions in ((UPLINK, False, (*ORBIT, _HIGHER)), (AIRPORT, True, ()))
)  # fmt: skip
