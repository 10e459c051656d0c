"""The conditions that a satellite must meet before any rule can call it clear."""

from collections.abc import Sequence

import numpy as np

from geo.base.arrays import BoolArray
from geo.orbits import elements, motion
from geo.rules.base import Context
from geo.rules.conditions import OnStation
from geo.rules.groups import Group
from geo.rules.space.satellites import GEOSTATIONARY_SYSTEMS, ON_THE_EQUATOR_DEG, Craft, crafts
from geo.study.profiles import Profile

_SAME_PLACE_KM = 200.0


def _orbits(satellites: Group) -> list[motion.Orbit | None]:
    return [motion.from_elements(text) if text else None for text in satellites.words("elements").tolist()]


def _stale(satellites: Group, context: Context) -> BoolArray:
    """Flag the satellites whose elements are much older than the study's latest, where the map's clock starts."""
    everyone = Group(satellites.stations, "satellite", satellites.stations.rows_of("satellite"))
    latest_s = max((orbit.epoch_s for orbit in _orbits(everyone) if orbit), default=0)
    return np.array([bool(orbit and latest_s - orbit.epoch_s > motion.FRESH_S) for orbit in _orbits(satellites)])


def _repeated(satellites: Group, context: Context) -> BoolArray:
    """Flag the satellites that are listed twice.

    Planned ones often share a dummy catalogue number, so the place must match too, or the name at another epoch.
    """
    stations = satellites.stations

    def rows() -> list[int]:
        everyone = Group(stations, "satellite", stations.rows_of("satellite"))
        first, found = dict[object, tuple[int, motion.Orbit]](), []
        for row, orbit in zip(everyone.rows.tolist(), _orbits(everyone), strict=True):
            if not orbit or not (number := elements.catalogue_number(orbit.elements or "")):
                continue
            for key in (number, (number, stations.names[row])):
                earlier, other = first.setdefault(key, (row, orbit))
                if earlier != row and _same(orbit, other, named_alike=key != number):
                    found += [earlier, row]
        return found

    return np.isin(satellites.rows, stations.gathered("satellite", "repeated", rows))


def _same(one: motion.Orbit, other: motion.Orbit, *, named_alike: bool) -> bool:
    if named_alike and abs(one.epoch_s - other.epoch_s) > 1:
        return True
    return bool(np.linalg.norm(one.positions_km(one.epoch_s) - other.positions_km(one.epoch_s)) < _SAME_PLACE_KM)


def _falling(satellites: Group, context: Context) -> BoolArray:
    return np.array([bool(orbit and orbit.falling) for orbit in _orbits(satellites)])


def _miscounted(satellites: Group, context: Context) -> BoolArray:
    return satellites.states("elements") & (satellites["planes"] * satellites["satellites_per_plane"] > 1)


def _fractional(satellites: Group, context: Context) -> BoolArray:
    return (satellites["planes"] % 1 > 0) | (satellites["satellites_per_plane"] % 1 > 0)


def _contradicted(satellites: Group, context: Context) -> BoolArray:
    own_deg = np.degrees([orbit.inclination if orbit else np.nan for orbit in _orbits(satellites)])
    return np.abs(own_deg - satellites["inclination_deg"]) > 0.1


def _misnamed(satellites: Group, context: Context) -> BoolArray:
    named = np.array([system in GEOSTATIONARY_SYSTEMS for system in satellites.words("system")])
    return named & ~np.array([craft.geostationary for craft in crafts(satellites)])


def _drifting(satellites: Group, context: Context) -> BoolArray:
    return np.array([bool(one.geostationary and one.orbit and not one.orbit.synchronous) for one in crafts(satellites)])


def _out_of_reach(satellites: Group, context: Context) -> BoolArray:
    top_deg = 90 - np.abs(90 - satellites["inclination_deg"])
    return ~satellites.states("elements") & (np.abs(satellites.lat) > top_deg + 1)


def off_the_equator(some: Sequence[Craft]) -> BoolArray:
    return np.array([craft.still and abs(craft.lat) > ON_THE_EQUATOR_DEG for craft in some], dtype=bool)


def _leaves_out_its_beam(stations: Group, context: Context) -> BoolArray:
    """Flag elevation patterns that omit the main beam.

    A profile's end values are held beyond it, which is safe only between the main beam and the zenith.
    """

    def doubtful(pattern: Profile) -> bool:
        starts_late, ends_early = pattern.angles_deg[0] > 0, pattern.angles_deg[-1] < 90
        may_rise = max(pattern.values) < 0 or min(pattern.values[-2:]) < pattern.values[-1] < 0
        return (starts_late and pattern.values[0] < 0) or (ends_early and may_rise)

    return np.array([isinstance(one, Profile) and doubtful(one) for one in stations.owns("pattern_db")])


def whole_pattern(kind: str) -> OnStation:
    return OnStation(
        kind=kind,
        broken=_leaves_out_its_beam,
        inside="An elevation pattern that starts at 0°, and ends at 90°, at 0 dB or on the way down from it",
        outside="its elevation pattern leaves out elevations at which it may be stronger; give values at 0° and 90°",
    )


def raised_horizon(kind: str) -> OnStation:
    return OnStation(
        kind=kind,
        broken=lambda stations, _: stations["horizon_deg"] > 0,
        level="warning",
        inside="No raised horizon",
        outside="its horizon elevation is ignored where it is above 0°, because hills are not counted as shielding "
        "from satellites",
    )


OFF_THE_EQUATOR = (
    "a geostationary satellite cannot stay off the equator; set its latitude to 0, or state its inclination"
)
ORBIT = (
    OnStation(
        kind="satellite", broken=_out_of_reach, level="warning", inside="A position that the orbit reaches",
        outside="it is placed at a latitude that its inclination never reaches, and is judged by its inclination",
    ),
    OnStation(
        kind="satellite", broken=lambda satellites, _: np.isnan(satellites["altitude_km"]), inside="A known altitude",
        outside="its orbit is unknown; state its orbit altitude or its orbital elements",
    ),
    OnStation(
        kind="satellite", broken=_stale, level="warning", inside="Elements within 30 days of the study's latest",
        outside="its elements are over 30 days older than the study's latest, so its place along its orbit is "
        "doubtful; import newer elements",
    ),
    OnStation(
        kind="satellite", broken=_repeated, level="warning", inside="Each satellite listed once",
        outside="it is in the study more than once, by its catalogue number, and each copy adds interference; delete "
        "the others",
    ),
    OnStation(
        kind="satellite", broken=_falling, inside="An orbit that loses under 5 % of its height in 30 days",
        outside="by its elements it is decaying, and will be lower than the orbit that was judged within 30 days",
    ),
    OnStation(
        kind="satellite", broken=_miscounted, inside="Elements or a constellation, not both",
        outside="its elements describe one satellite, so its orbital planes and satellites per plane cannot be used; "
        "clear those, or the elements",
    ),
    OnStation(
        kind="satellite", broken=_contradicted, inside="An inclination that agrees with the elements",
        outside="its inclination differs from that of its orbital elements; clear one of them",
    ),
    OnStation(
        kind="satellite", broken=_fractional, inside="Whole numbers of planes and satellites",
        outside="its orbital planes and satellites per plane must be whole numbers",
    ),
)  # fmt: skip
GEOSTATIONARY = (
    OnStation(
        kind="satellite", broken=_misnamed, level="warning",
        inside="A geostationary satellite within 1 000 km of that orbit's height",
        outside="its system is geostationary but its altitude is not, so it is taken to move",
    ),
    OnStation(
        kind="satellite", broken=_drifting, level="warning", inside="A drift of under 0.05° a day",
        outside="it drifts along the geostationary orbit, so it is taken at every longitude",
    ),
)  # fmt: skip
