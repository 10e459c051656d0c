"""A rule that judges a victim against a whole system of satellites, over time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray, stage_of
from geo.base.text import number
from geo.earth import geodesy
from geo.orbits.levels import Levels, exceedance
from geo.orbits.motion import EARTH_RADIUS_KM
from geo.radio.searches import fewest_steps
from geo.rules import powers
from geo.rules.aggregate import only_together
from geo.rules.base import Context, Moment, PairRule
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import Advice, lower_power, rounded_up
from geo.rules.solution import Flags, Solution, Term, fill, first
from geo.rules.space.exposure import FOLLOWING
from geo.rules.space.systems import System, by_part, systems
from geo.rules.space.wording import common_terms
from geo.study.stations import Stations
from geo.study.tracks import iso_time

NO_ORBIT = (
    "its share of time cannot be worked out, as a satellite's orbit is unknown; state its inclination or its "
    "orbital elements"
)
COINCIDENCE = (
    "it passes, but its satellites can drift relative to each other, and could exceed the limit if they come together"
)
IN_FORMATION = (
    "it passes, but some of its satellites fly close together, and would exceed the limit if their peaks coincided"
)
BELOW = (
    "it passes for satellites above 0°, but it stands high or points down, and would fail for those it sees "
    "below the horizontal"
)
_NETWORKS = "it passes, but several networks together could fail; give them one network if they are one system"
_BATCH = 250
_AIMED_STEP_DEG = 0.05  # A narrow beam meets an orbit's highest latitude within a few tenths of a degree.
_STEP_DEG = 1.0
_MOST_CUT_DB = 50.0
_MOST_DB = 999.0
UNHEARD_DB = 800.0
"""A margin over this means that no satellite ever rises."""
Dip = FloatArray | float


@dataclass
class Judgement:
    """The result of judging some receivers against one system of satellites."""

    margin_db: FloatArray
    distance_km: FloatArray
    position_km: FloatArray
    """The Earth-fixed position of the strongest satellite at the worst moment."""
    rows: IntArray
    when: Callable[[int], tuple[float | None, int]]
    """A function of a victim's index that returns the time of the worst moment and the satellite's row."""
    share: Callable[[int], float]
    """A function of a victim's index that returns the fraction of time over the limit; NaN if that is unknown."""
    obtained: str
    figures: dict[str, Column] = field(default_factory=dict)
    doubts: Flags = field(default_factory=dict)
    required_km: FloatArray | None = None
    """The required distances. None means the distance at which free-space loss would bring the margin to zero."""
    over_time: Callable[[int], tuple[FloatArray, FloatArray]] | None = None
    """A function of a victim's index that returns percentages of time, and the level in dB exceeded for each."""

    def __post_init__(self) -> None:
        # Rounding error must not fail a level that is exactly on the limit.
        self.margin_db = np.minimum(self.margin_db, _MOST_DB).round(9) + 0.0

    @property
    def clear(self) -> BoolArray:
        return ~np.logical_or.reduce([self.margin_db < 0, *self.doubts.values()])


def level_db(ratio: FloatArray | float) -> FloatArray:
    """Convert a ratio to decibels. Zero becomes a very low finite level, which can be compared and written."""
    return 10 * np.log10(np.maximum(ratio, 10 ** (-_MOST_DB / 10)))


def over_time(parts: list[Levels], peak: float, unit_db: float = 0.0) -> tuple[FloatArray, FloatArray]:
    shares, levels = exceedance(parts, peak)
    return 100 * shares, level_db(levels) + unit_db


def beneath(position_km: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Convert Earth-fixed positions to latitude, longitude and altitude in km, over the sphere."""
    x, y, z = position_km.T
    lat, lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    return lat, lon, np.linalg.norm(position_km, axis=-1) - EARTH_RADIUS_KM


@dataclass(frozen=True, kw_only=True, eq=False)
class SystemRule(PairRule):
    """A rule that sums a whole system of satellites. Each pair names one satellite on behalf of its system."""

    by_margin: bool = True
    summed: bool = True
    has_contours: bool = False
    model: str
    limit_name: str = "the limit"
    systems: Callable[[Group], list[System]] = systems
    """How the satellites are grouped."""

    def judge(self, victims: Group, system: System, context: Context, cut_db: float = 0.0) -> Judgement:
        """Judge receivers against a system whose satellites are all `cut_db` weaker.

        A receiver that passes is checked again down to its lowest horizon on all bearings, and is not assessed if it
        then fails.
        """
        found, dip_deg = self.weigh(victims, system, context, cut_db), self.dip_deg(replace(victims, read=set()))
        below = found.clear & (dip_deg > 0)
        if below.any():
            below[below] = ~self.weigh(victims.take(below), system, context, cut_db, dip_deg[below]).clear
        found.doubts[BELOW] = below
        return found

    def weigh(self, victims: Group, system: System, context: Context, cut_db: float, dip_deg: Dip = 0.0) -> Judgement:
        """Work out the margins, counting satellites down to `dip_deg` below the horizontal."""
        raise NotImplementedError

    def dip_deg(self, victims: Group) -> FloatArray:
        """Return how far below the horizontal each receiver may see."""
        return np.maximum(-victims.lowest("horizon_deg"), 0)

    def terms(self, pair: Pairs, system: System, figures: dict[str, Any]) -> list[Term]:
        raise NotImplementedError

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        return geodesy.HALF_WORLD_KM

    def channel_db(self, victims: Group, system: System, context: Context, cut_db: float) -> FloatArray:
        """Return the power cut plus the off-channel rejection, by part and receiver."""
        size = len(victims)
        if not context.credits_channels or not victims.states("bandwidth_mhz").any():
            return np.full((len(system.parts), size), cut_db)
        nowhere = np.zeros(size)

        def earned_db(one: Group) -> FloatArray:
            weaker = one.having(**powers.lowered(one, cut_db)[one.id]).repeated(size)
            return Pairs(victims, weaker, nowhere, nowhere, nowhere).rejection_db

        return cut_db + by_part(system, earned_db, size)

    def _all(self, stations: Stations) -> list[System]:
        return stations.gathered("satellite", self.id, lambda: self.systems(self.interferer.select(stations)))

    def judged_together(self, stations: Stations) -> list[IntArray]:
        return [system.satellites.rows for system in self._all(stations)]

    def heard(self, satellites: Group) -> list[System]:
        """Return the whole systems to which these satellites belong, except those with no known power."""
        found = self._all(satellites.stations)
        return [item for item in found if item.parts and np.isin(item.satellites.rows, satellites.rows).any()]

    def system_of(self, satellite: Group) -> System | None:
        return next(iter(self.heard(satellite)), None)

    def candidates(self, victims: Group, interferers: Group, context: Context) -> tuple[IntArray, IntArray]:
        """Pair each receiver with one satellite of each system: the strongest if geostationary, otherwise the first."""
        place = np.full(len(interferers.stations), -1)
        place[interferers.rows] = np.arange(len(interferers))
        chosen = [np.empty(0, dtype=np.intp)]
        for system in self.heard(interferers):
            places = place[system.satellites.rows]
            worst = np.full(len(victims), -1)
            if system.geostationary and len(places) > 1:
                worst = place[self.judge(victims, system, context).rows]
            chosen.append(np.where(worst < 0, places[places >= 0][0], worst))
        return np.tile(np.arange(len(victims)), len(chosen) - 1), np.concatenate(chosen)

    def _batches(self, pairs: Pairs, context: Context) -> Iterator[tuple[System, IntArray, Context]]:
        """Yield each system's pairs a few at a time, with a context that reports their part of the progress."""
        done = 0
        for system in self.heard(pairs.interferer):
            places = np.flatnonzero(np.isin(pairs.interferer.rows, system.satellites.rows))
            for at in np.array_split(places, len(places) // _BATCH + 1):
                context.report(done / len(pairs), FOLLOWING)
                stage = stage_of(context.progress, done / len(pairs), (done + len(at)) / len(pairs))
                done += len(at)
                yield system, at, replace(context, progress=stage)

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        size = len(pairs)
        failing, distance_km = np.zeros(size, dtype=bool), pairs.distance_km.copy()
        solution = Solution(np.zeros(size), self.model, failing=failing, distance_km=distance_km)
        pairs.interferer.read.update(("eirp_dbw_mhz", "altitude_km"))
        for system, at, stage in self._batches(pairs, context):
            found = self.judge(pairs.victim.take(at), system, stage)
            failing[at], distance_km[at] = found.margin_db < 0, found.distance_km
            in_free_space_km = np.maximum(found.distance_km, 1e-3) * 10 ** (-found.margin_db / 20)
            solution.required_km[at] = in_free_space_km if found.required_km is None else found.required_km
            figures = _figures(found, system, pairs.wants_distance(failing)[at])
            fill(solution.figures, size, at, figures)
            for text, mask in found.doubts.items():
                solution.unassessed.setdefault(text, np.zeros(size, dtype=bool))[at] = mask
            if at[0] == 0:
                own = {name: first(values) for name, values in figures.items()}
                solution.terms = [*self.terms(pairs.take([0]), system, own), *common_terms(own, self.limit_name)]
                if own["margin_db"] > UNHEARD_DB:
                    solution.terms = [Term("Satellites in view", "none, at any time", "", "geometry")]
        if "margin_db" in solution.figures:
            solution.warnings |= several_networks(pairs, solution.figures["margin_db"], failing)
        return solution

    def is_slow(self, station: Group, others: Group, context: Context) -> bool:
        """Whether each place needs a search of its own, for the worst way to point."""
        return not station.states("azimuth_deg")[0] and not all(each.circles for each in self.systems(others))

    def clear_places(self, places: Group, others: Group, context: Context) -> BoolArray:
        """Mark the places where a receiver would be clear of these satellites.

        A system that looks the same from every longitude is judged only on the parallels either side of each place.
        """
        clear = np.ones(len(places), dtype=bool)
        for system in (system for system in self.systems(others) if system.parts):
            if not len(left := np.flatnonzero(clear)):
                break
            if not system.circles:
                clear[left] = self.judge(places.take(left), system, context).clear
                continue
            step_deg = _AIMED_STEP_DEG if places.states("azimuth_deg")[0] else _STEP_DEG
            steps, at = np.unique(np.floor(places.lat[left] / step_deg) + np.array([[0], [1]]), return_inverse=True)
            parallels = places.repeated(len(steps)).having(lat=np.clip(steps * step_deg, -90, 90), lon=0.0)
            clear[left] = self.judge(parallels, system, context).clear[at].reshape(2, -1).all(axis=0)
        return clear

    def moment(self, stations: Sequence[Group], context: Context) -> Moment | None:
        if len(stations) < 2 or not (system := self.system_of(stations[1])):
            return None
        found = self.judge(stations[0], system, context)
        time_s, row = found.when(0)
        lat, lon, altitude_km = map(first, beneath(found.position_km))
        return Moment(time_s, lat, lon, altitude_km, row) if found.margin_db[0] < UNHEARD_DB else None

    def least_cut_db(self, victim: Group, system: System, context: Context) -> float:
        """Find the smallest cut in the system's power, to 0.1 dB, that makes the pair clear."""
        least_db = rounded_up(-first(self.judge(victim, system, context).margin_db))

        def clears(tenths: int) -> bool:
            return bool(self.judge(victim, system, context, least_db + tenths / 10).clear[0])

        tenths = 0 if clears(0) else fewest_steps(1000, clears) or 1000
        return round(least_db + tenths / 10, 1)

    def advice(self, pair: Pairs, solution: Solution, context: Context) -> list[Advice]:
        system = self.heard(pair.interferer)[0]
        return list(lowered_together(system.satellites, self.least_cut_db(pair.victim, system, context)))

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        obtained = solution.figures.get("obtained")
        return [] if obtained is None else [f"How it was obtained: {first(obtained)}."]


def several_networks(pairs: Pairs, margin_db: FloatArray, failing: BoolArray) -> Flags:
    """Warn of a receiver that passes against each network alone, but not against their sum."""
    alone_db = np.where(failing, np.minimum(margin_db, -1), margin_db)
    return {_NETWORKS: (only_together(pairs.victim, alone_db) > 0) & (margin_db < 10)}


def lowered_together(satellites: Group, cut_db: float) -> Iterator[Advice]:
    """Advise cutting a whole system's power, unless a power is unknown or the cut amounts to switching off."""
    if np.isnan(satellites["eirp_dbw_mhz"]).any() or cut_db > _MOST_CUT_DB:
        return
    if len(satellites) == 1:
        yield lower_power(satellites, cut_db)
        return
    text = f"Lower the power of {satellites.name} and the rest of its system by {number(cut_db)} dB."
    yield Advice(text, powers.lowered(satellites, cut_db))


def _figures(found: Judgement, system: System, detailed: BoolArray) -> dict[str, Column]:
    size = len(found.margin_db)
    times, shares = np.full(size, None), np.full(size, np.nan)
    for at in np.flatnonzero(detailed).tolist():
        time_s, _ = found.when(at)
        times[at], shares[at] = None if time_s is None else iso_time(round(time_s)), 100 * found.share(at)
    lat, lon, _ = beneath(found.position_km)
    return found.figures | {
        "margin_db": found.margin_db, "time_over_percent": shares, "satellites": np.full(size, float(system.count)),
        "worst_time": times, "worst_lat": lat.round(4) + 0.0, "worst_lon": lon.round(4) + 0.0,
        "obtained": np.full(size, found.obtained, dtype=object),
    }  # fmt: skip
