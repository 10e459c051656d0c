"""SA.1626 §6: the distance between a fixed transmitter and a space research earth station."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.base.text import km
from geo.earth import geodesy
from geo.radio import link, patterns
from geo.radio.pfd import PER_4_KHZ_DB
from geo.recommendations.sa1626 import by_mode_1
from geo.rules import powers
from geo.rules.base import OURS, Context, PairRule, Party, Zone
from geo.rules.channels import channel_edges_mhz
from geo.rules.conditions import Covered, OnPair, OnStation
from geo.rules.ground import earth_stations, over_ground, sea_paths
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import FILTER, LOWER_EIRP, RAISE_ELEVATION, SHIELD_VICTIM
from geo.rules.solution import PathBudget, Solution, Term, first
from geo.study.fields import FIELDS
from geo.study.kinds import FIXED_SYSTEMS

BAND_MHZ = (14_800.0, 15_350.0)
FREQUENCY_MHZ = by_mode_1.FREQUENCY_MHZ
CRITERION_DBW_4KHZ = -180.0
TABLE_5_DB = np.array([141, 147.3, 193, 196.3])
TABLE_5_KM = np.array([18, 30, 190, 200.0])
LINK_HEIGHT_M, STATION_HEIGHT_M = 30.0, 10.0
DISH_DBI = 20.0
_TABLE_4_DBI = np.array([FIELDS["gain_dbi"].defaults[system] for system in FIXED_SYSTEMS], dtype=float)
_ROUNDED_DIP_M = 1.0  # From 10 m a level plain dips by 0.088°, which is written -0.09.
_ANTENNA = earth_stations.Antenna(patterns.sa509_gain_dbi)


def required_loss_db(psd: ArrayLike, transmit_gain_dbi: ArrayLike, receive_gain_dbi: ArrayLike) -> FloatArray:
    """Eq. 2."""
    return floats(psd) + floats(transmit_gain_dbi) + floats(receive_gain_dbi) - CRITERION_DBW_4KHZ


def distance_km(loss_db: ArrayLike) -> FloatArray:
    """Table 5's four points joined by straight lines; as free space below them, and the last slope above."""
    loss = floats(loss_db)
    slope = (TABLE_5_KM[-1] - TABLE_5_KM[-2]) / (TABLE_5_DB[-1] - TABLE_5_DB[-2])
    joined_km = np.interp(loss, TABLE_5_DB, TABLE_5_KM) + slope * np.maximum(loss - TABLE_5_DB[-1], 0)
    return joined_km * 10 ** (np.minimum(loss - TABLE_5_DB[0], 0) / 20)


def _psd_dbw_4khz(links: Group) -> FloatArray:
    """At the antenna's input (eq. 1)."""
    return links["eirp_dbw_mhz"] - powers.gain_dbi(links) + PER_4_KHZ_DB


def _gain_off_the_beam_dbi(links: Group, off_beam_deg: FloatArray) -> FloatArray:
    """A link that states its power and no gain may have any of Table 4's dishes, and a smaller one spills more."""
    peak_dbi = powers.gain_dbi(links)
    toward_dbi = patterns.f699_gain_dbi(off_beam_deg * (peak_dbi >= DISH_DBI), peak_dbi)
    unknown = links.states(powers.POWER) & ~links.states("gain_dbi") & (peak_dbi > powers.SMALLEST_DISH_DBI)
    if unknown.any():
        spilt_dbi = [patterns.f699_gain_dbi(off_beam_deg, dish_dbi) for dish_dbi in _TABLE_4_DBI]
        return np.where(unknown, np.max(spilt_dbi, axis=0), toward_dbi)
    return toward_dbi


def _is_crewed(stations: Group) -> BoolArray:
    stations.read.add("mission")
    return stations.words("mission") == "crewed" if stations.states("mission").any() else stations.states("mission")


def _budget(loss_db: ArrayLike, stations: Group, links: Group, azimuth_deg: FloatArray | None) -> PathBudget:
    time_percent = np.where(_is_crewed(stations), 0.001, 0.1)
    clearance_m = earth_stations.clearance_m(stations, azimuth_deg)
    return PathBudget.of(loss_db, FREQUENCY_MHZ, time_percent, stations["height_m"], links["height_m"], clearance_m)


def _stands_high(budget: PathBudget) -> BoolArray:
    station_m = np.maximum(budget.victim_height_m, budget.victim_clearance_m - _ROUNDED_DIP_M)
    return (budget.interferer_height_m > LINK_HEIGHT_M) | (station_m > STATION_HEIGHT_M)


@dataclass(frozen=True, kw_only=True, eq=False)
class SeparationRule(PairRule):
    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        if self.follows_terrain(context):
            return over_ground.LONGEST_KM
        # SA.509's envelope rises again to -5 dBi behind the dish.
        receive_dbi = np.maximum(_ANTENNA.gain_dbi(earth_stations.above_horizon_deg(victims), victims["gain_dbi"]), -5)
        if context.method == "modelled":
            above_deg = victims["min_elevation_deg"] - victims["horizon_deg"]
            receive_dbi = np.maximum(receive_dbi, _ANTENNA.gain_dbi(above_deg, victims["gain_dbi"]))
        strongest = (_psd_dbw_4khz(interferers) + np.maximum(powers.gain_dbi(interferers), 0)).max()
        highest = interferers.take([interferers["height_m"].argmax()])
        budget = _budget(required_loss_db(strongest, 0, receive_dbi), victims, highest, None)
        sight_km = link.radio_horizon_km(budget.victim_clearance_m) + link.radio_horizon_km(highest["height_m"])
        reaches_km = [
            sight_km,
            distance_km(budget.required_loss_db),
            by_mode_1.reach_km(budget, victims.lat, victims.lowest("horizon_deg")),
        ]
        if _stands_high(budget).any():
            reaches_km.append(over_ground.reach_km(budget, context))
        return float(np.max(reaches_km))

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        psd, shielding_db, rejection_db = _psd_dbw_4khz(pairs.interferer), pairs.shielding_db, self.rejection_db(pairs)
        transmit_dbi, off_beam_deg = powers.gain_dbi(pairs.interferer), pairs.interferer["azimuth_deg"]
        if not np.isnan(off_beam_deg).all():
            off_beam_deg = geodesy.off_axis_deg(pairs.back_azimuth_deg, off_beam_deg)
            transmit_dbi = _gain_off_the_beam_dbi(pairs.interferer, np.nan_to_num(off_beam_deg))
        transmit_dbi = np.maximum(transmit_dbi, 0)
        above_deg = earth_stations.above_horizon_deg(pairs.victim, pairs.azimuth_deg)
        receive_dbi, wide_db = patterns.sa509_gain_dbi(above_deg), _ANTENNA.wide_beam_db(pairs.victim, above_deg)
        loss_db = required_loss_db(psd, transmit_dbi, receive_dbi + wide_db) - shielding_db - rejection_db
        terms = [
            Term("Power density at the antenna", psd, "dBW in 4 kHz", "eq. 1"),
            Term("Angle off the link's beam", off_beam_deg, "°", "geometry"),
            Term("Link's gain toward the station", transmit_dbi, "dBi", f"F.699, at least 0 dBi; {OURS}"),
            Term("Angle above the horizon", above_deg, "°", f"elevation less horizon; {OURS}"),
            Term("Earth station gain", receive_dbi, "dBi", "SA.509"),
            earth_stations.wide_beam_term(wide_db),
            Term("Protection criterion", CRITERION_DBW_4KHZ, "dBW in 4 kHz", "§6"),
            Term("Shielding", shielding_db, "dB", "input"),
            self.rejection_term(rejection_db),
            Term("Loss needed", loss_db, "dB", "eq. 2"),
        ]
        budget = _budget(loss_db, pairs.victim, pairs.interferer, pairs.azimuth_deg)
        if context.method != "modelled":
            model = f"ITU-R SA.1626-1 (2013) Table 5, interpolated ({OURS})"
            return Solution(distance_km(loss_db), model, terms, budget=budget)
        nothing = Solution(np.zeros(len(pairs)), by_mode_1.MODEL, terms, budget=budget)
        return _with_mode_1(pairs, nothing, context)

    def horizon_gain_db(self, pairs: Pairs, angle_deg: FloatArray) -> FloatArray:
        return _ANTENNA.more_gain_db(pairs, angle_deg)

    def conclude(self, pairs: Pairs, solution: Solution, context: Context) -> Solution:
        """A link on a mountain, or a mast close by, is seen above the horizon, nearer the beam."""
        assert solution.budget
        link_m = solution.budget.interferer_height_m
        sight_km = link.radio_horizon_km(link_m) + link.radio_horizon_km(solution.budget.victim_clearance_m)
        # From its first point up, Table 5 speaks for a link of its own height.
        untabulated = (link_m > LINK_HEIGHT_M) | (solution.budget.required_loss_db < TABLE_5_DB[0])
        matters = (pairs.distance_km < sight_km) | pairs.thorough
        at = np.flatnonzero(untabulated & matters & (solution.required_km < sight_km))
        if not len(at) or self.follows_terrain(context):
            return solution
        seen_km = _ANTENNA.in_sight_km(pairs.take(at), solution.budget.required_loss_db[at], FREQUENCY_MHZ, link_m[at])
        return solution.joined(earth_stations.in_sight(seen_km), at, pairs.distance_km)

    def zones(self, station: Group, context: Context) -> list[Zone]:
        rings = [Zone("even pointing away", ring_km, method="threshold") for ring_km in self.inner_rings_km]
        if context.method == "modelled" and self.threshold_km:
            return [Zone("printed figure", self.threshold_km, method="threshold")]
        return rings if context.method == "threshold" else []

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        notes, apart_km, required_km = over_ground.notes(solution), first(pair.distance_km), first(solution.required_km)
        if inside := [ring for ring in self.inner_rings_km if apart_km < ring]:
            notes.append(f"Within {km(min(inside))}, even a link of Table 5 that points away interferes.")
        if not (budget := solution.budget):
            return notes
        table_km = first(distance_km(budget.required_loss_db))
        if "Table 5" not in first(solution.model):
            notes.append(
                f"The model gives {km(required_km)} on this bearing. The printed threshold is 200 km, "
                f"and Table 5 gives {km(table_km)} for this pair. On flat inland ground mode (1) and P.452 both reach "
                "well beyond the printed figure, which mode (1) matches only behind a horizon of about 0.25°. Sea "
                "lengthens the distance and a raised horizon shortens it. Nothing has been tuned to match."
            )
        elif first(link.free_space_loss_db(apart_km, FREQUENCY_MHZ) < budget.required_loss_db) and apart_km >= table_km:
            notes.append("Free space alone would not clear this pair. Table 5's printed distances do.")
        return notes


def _with_mode_1(pairs: Pairs, base: Solution, context: Context) -> Solution:
    """Mode (1) credits a raised horizon, so the gain toward it is not held at 1° off the beam."""
    assert base.budget
    more_db = _ANTENNA.more_gain_db(pairs, pairs.victim.toward("horizon_deg", pairs.azimuth_deg))
    base.terms.append(Term("More gain, within 1° of the beam", np.where(more_db > 0, more_db, np.nan), "dB", OURS))
    raised = replace(base, budget=base.budget._replace(required_loss_db=base.budget.required_loss_db + more_db))
    at = np.flatnonzero(_within_mode_1(pairs, raised))
    return base.joined(by_mode_1.solve(pairs.take(at), raised.part(at), context), at, pairs.distance_km)


def _mode_1_reach_km(pairs: Pairs, solution: Solution) -> FloatArray:
    assert solution.budget
    return by_mode_1.reach_km(
        solution.budget, pairs.outward()[0].lat, pairs.victim.toward("horizon_deg", pairs.azimuth_deg)
    )


def _within_mode_1(pairs: Pairs, solution: Solution) -> BoolArray:
    return (pairs.distance_km < _mode_1_reach_km(pairs, solution)) | pairs.thorough


def _crewed(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    crewed = _is_crewed(pairs.victim) & (context.method != "modelled")
    return crewed & _within_mode_1(pairs, solution) if crewed.any() else crewed


def _over_sea(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    if context.method == "modelled":
        return np.zeros(len(pairs), dtype=bool)
    return sea_paths.over_sea(pairs, _mode_1_reach_km(pairs, solution), or_coast=True) & ~_is_crewed(pairs.victim)


def _mode_1_at_sea(pairs: Pairs, base: Solution, context: Context) -> Solution:
    solution = by_mode_1.solve(pairs, base, context)
    if pairs.centre:
        return replace(solution, required_km=sea_paths.last_wet_km(pairs, solution.required_km, or_coast=True))
    return solution


def _high(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    assert solution.budget
    high = _stands_high(solution.budget)
    if not high.any() or pairs.thorough:
        return high
    return high & (pairs.distance_km < over_ground.reach_km(solution.budget, context))


def _past_table_5(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    assert solution.budget
    past = (solution.budget.required_loss_db > TABLE_5_DB[-1] + 0.05) & (context.method != "modelled")
    return past & solution.fails(pairs.distance_km)


_CONDITIONS = (
    Covered(inside="An uncrewed mission", outside="mode (1) at 0.001 % of time", broken=_crewed, model=by_mode_1.solve),
    Covered(
        inside="An inland path: at most a tenth sea, and at least a fifth over 50 km from it", outside="mode (1)",
        broken=_over_sea, model=_mode_1_at_sea,
    ),
    Covered(
        inside=f"A link at most {LINK_HEIGHT_M:g} m high, and a station {STATION_HEIGHT_M:g} m above its surroundings",
        outside="P.452 on smooth ground", broken=_high, model=over_ground.on_smooth_ground,
    ),
    OnPair(
        inside=f"A loss needed of at most {TABLE_5_DB[-1]:g} dB", level="warning", broken=_past_table_5,
        outside="the loss is past the last point of Table 5, whose slope was extended",
    ),
    OnStation(
        kind="fixed_tx", inside=f"With an azimuth, a dish of at least {DISH_DBI:g} dBi", level="warning",
        outside=f"under {DISH_DBI:g} dBi its antenna is no dish, so it is taken to radiate all round",
        broken=lambda links, _: links.states("azimuth_deg") & (powers.gain_dbi(links) < DISH_DBI),
    ),
    OnStation(
        kind="fixed_tx", inside="A channel that ends by 15 350 MHz", level="warning",
        outside="its channel reaches above 15 350 MHz, into radio astronomy's band, where no rule here judges it",
        broken=lambda links, _: channel_edges_mhz(links)[1] > BAND_MHZ[1],
    ),
    *earth_stations.conditions("srs_es"),
)  # fmt: skip
RULE = SeparationRule(
    id="sa1626", title="Fixed link to space research station", reference="ITU-R SA.1626-1 considering d), §6.2",
    calculation="ITU-R SA.1626-1 Annex 1 §6", interferer=Party("fixed_tx", BAND_MHZ),
    victim=Party("srs_es", BAND_MHZ, reads=(*earth_stations.READS, "horizon_distance_km", "mission")),
    threshold_km=200, inner_rings_km=(18, 30), modelled=True, colour="#e69f00", conditions=_CONDITIONS,
    remedies=(SHIELD_VICTIM, RAISE_ELEVATION, LOWER_EIRP, FILTER),
)  # fmt: skip
