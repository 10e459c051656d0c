"""S.1341 Annex 3: the distance between a feeder-link earth station and a radionavigation transmitter."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth import geodesy
from geo.radio import link
from geo.recommendations.s1341.annex1 import SYSTEMS, als_discrimination_db
from geo.recommendations.s1341.annex2 import FREQUENCY_MHZ
from geo.rules import earth_stations, over_ground, sea_paths
from geo.rules.base import OURS, Context, PairRule, Party
from geo.rules.conditions import OnPair, OnStation, in_doubt
from geo.rules.earth_stations import USUAL_HEIGHT_M
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import FILTER, FLY_LOWER, LOWER_EIRP, RAISE_ELEVATION, SHIELD_VICTIM
from geo.rules.solution import PathBudget, Solution, Term
from geo.study.fields import FIELDS

BAND_MHZ = (15_400.0, 15_700.0)
ANNEX = "ITU-R S.1341 Annex 3"
INTERFERENCE_TO_NOISE_DB = -10.0
TIME_PERCENT = 5.0  # Table 2 is P.528's curve for 5 % of time.
TABLE_2_DB = np.array([0, 24, 45, 57, 64, 69, 74, 78, 82, 86, 90, 94, 98, 101, 104, 107, 110, 113, 116, 118, 120.0])
TABLE_2_KM = np.arange(len(TABLE_2_DB)) * 25.0
RSMS_TABLE_4_KM = {5: 65, 10: 54, 15: 47}
RSMS_APPROACH_KM = 40.0
RSMS_HEIGHT_M = 1500.0
_SHORTEST_SIGHT_KM = 1.0  # Two antennas on the ground would otherwise need an infinite loss beyond the horizon.
_STEPS = np.linspace(0, 1, 100)


def side_lobe_gain_dbi(off_axis_deg: ArrayLike) -> FloatArray:
    """The earth station's gain toward the horizon (§2.2), held to -10 dBi."""
    return np.maximum(29 - 25 * np.log10(floats(off_axis_deg)), -10.0)


_ANTENNA = earth_stations.Antenna(side_lobe_gain_dbi)


def total_loss_db(eirp_dbw_mhz: ArrayLike, gain_dbi: ArrayLike, noise_temperature_k: ArrayLike) -> FloatArray:
    """Lfsl + Loth (eq. 5)."""
    return floats(eirp_dbw_mhz) + 168.6 + floats(gain_dbi) - link.db(noise_temperature_k) - INTERFERENCE_TO_NOISE_DB


def line_of_sight_km(height_m: ArrayLike, other_height_m: ArrayLike) -> FloatArray:
    """Dfsl (eq. 4)."""
    return np.maximum(link.radio_horizon_km(height_m) + link.radio_horizon_km(other_height_m), _SHORTEST_SIGHT_KM)


def beyond_horizon_km(loss_db: ArrayLike) -> FloatArray:
    """Doth for Loth (Table 2 and eq. 6), with the last slope extended."""
    slope = (TABLE_2_KM[-1] - TABLE_2_KM[-2]) / (TABLE_2_DB[-1] - TABLE_2_DB[-2])
    return np.interp(floats(loss_db), TABLE_2_DB, TABLE_2_KM) + slope * np.maximum(floats(loss_db) - TABLE_2_DB[-1], 0)


def _distance_km(loss_db: ArrayLike, sight_km: FloatArray, beyond_db: FloatArray) -> FloatArray:
    """Dfsl + Doth (eq. 3), or the free-space distance where the loss is reached within sight."""
    return np.minimum(link.free_space_distance_km(loss_db, FREQUENCY_MHZ), sight_km) + beyond_horizon_km(beyond_db)


def _from_mean_power(radars: Group) -> BoolArray:
    return (radars.states("power_dbw") | radars.states("erp_dbw")) & ~radars.states("eirp_dbw_mhz")


def _fails_at_sea(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    """Which of the pairs that Annex 3 alone has passed would fail by P.452, on a sea path."""
    fails = np.zeros(len(pairs), dtype=bool)
    if solution.budget and not pairs.centre:
        unjudged = ~solution.fails(pairs.distance_km) & np.isnan(solution.figures.get("path_loss_db", np.nan))
        at = np.flatnonzero(unjudged & sea_paths.over_sea(pairs, over_ground.reach_km(solution.budget, context)))
        wet = replace(pairs.take(at), effort="margin")
        fails[at] = over_ground.on_smooth_ground(wet, solution.part(at), context).fails(wet.distance_km)
    return fails


@dataclass(frozen=True, kw_only=True, eq=False)
class Annex3Rule(PairRule):
    approach_km: float = 0.0
    """Das: how far from the landing surface the aircraft may be."""
    low_height_m: float = USUAL_HEIGHT_M
    """A transmitter higher than this is never taken to be safer than one at this height."""
    pulse_db: float = 0.0
    """How far Table 3's effective density is above that of Annex 1's mean power, as the radar is pulsed."""

    @property
    def low_sight_km(self) -> float:
        return float(line_of_sight_km(self.low_height_m, USUAL_HEIGHT_M))

    def loss_db(self, eirp_dbw_mhz: ArrayLike, off_axis_deg: FloatArray, noise_temperature_k: ArrayLike) -> FloatArray:
        return total_loss_db(eirp_dbw_mhz, side_lobe_gain_dbi(off_axis_deg), noise_temperature_k)

    def heights_m(self, interferers: Group) -> FloatArray:
        return interferers["height_m"]

    def loss_term(self, loss_db: FloatArray) -> Term:
        return Term("Loss needed, Lfsl + Loth", loss_db, "dB", "eq. 5")

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        victims = earth_stations.on_the_files(victims, None, context)
        off_axis_deg = earth_stations.above_horizon_deg(victims)
        off_axis_deg = np.minimum(off_axis_deg, np.maximum(victims["min_elevation_deg"], 1))
        strongest = (interferers["eirp_dbw_mhz"] + self.pulse_db * _from_mean_power(interferers)).max()
        loss_db = self.loss_db(strongest, off_axis_deg, victims["noise_temperature_k"]).max()
        heights = self.heights_m(interferers), np.r_[victims["height_m"], earth_stations.clearance_m(victims)]
        # A lower antenna can need the longer distance, so bound it over every line of sight that occurs.
        shortest_km, longest_km = line_of_sight_km(*([side.min(), side.max()] for side in heights))
        shortest_km = min(shortest_km, self.low_sight_km)
        sight_km = shortest_km * (longest_km / shortest_km) ** _STEPS
        beyond_db = loss_db - link.free_space_loss_db(sight_km[:-1], FREQUENCY_MHZ)
        reach_km = float(_distance_km(loss_db, sight_km[1:], beyond_db).max())
        reach_km = max(reach_km, self.sight_reach_km(victims, interferers, longest_km)) + self.approach_km
        return max(reach_km, self.terrain_reach_km) if self.modelled and context.method == "modelled" else reach_km

    def sight_reach_km(self, victims: Group, interferers: Group, longest_km: float) -> float:
        return longest_km

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        if not self.modelled:
            pairs = replace(pairs, victim=earth_stations.on_the_files(pairs.victim, pairs.azimuth_deg, context))
        solution = self._by_annex_3(pairs)
        if self.pulse_db and (from_mean := _from_mean_power(pairs.interferer)).any():
            pulsed = pairs.interferer.having(eirp_dbw_mhz=pairs.interferer["eirp_dbw_mhz"] + self.pulse_db * from_mean)
            at_worst = self._by_annex_3(replace(pairs, interferer=pulsed))
            solution.doubt_km = np.where(from_mean, at_worst.clear_km, solution.clear_km)
        return solution

    def _by_annex_3(self, pairs: Pairs) -> Solution:
        victim, interferer = pairs.victim, pairs.interferer
        eirp_dbw_mhz, noise_k = interferer["eirp_dbw_mhz"], victim["noise_temperature_k"]
        shielding_db, rejection_db = pairs.shielding_db, self.rejection_db(pairs)
        terms = [Term("e.i.r.p. density at the horizon", eirp_dbw_mhz, "dBW/MHz", "Table 3")]
        if (
            interferer.kind in FIELDS["azimuth_deg"].defaults
            and not np.isnan(pointing := interferer["azimuth_deg"]).all()
        ):
            off_scan_db = als_discrimination_db(np.nan_to_num(geodesy.off_axis_deg(pairs.back_azimuth_deg, pointing)))
            eirp_dbw_mhz = eirp_dbw_mhz - off_scan_db
            terms.append(Term("Less, outside the ±35° scan", off_scan_db, "dB", f"Annex 1 §2.1; {OURS}"))
        net_dbw_mhz = eirp_dbw_mhz - shielding_db - rejection_db
        off_axis_deg = earth_stations.above_horizon_deg(victim, pairs.azimuth_deg)
        loss_db = self.loss_db(net_dbw_mhz, off_axis_deg, noise_k)
        height_m, clearance_m = self.heights_m(interferer), earth_stations.clearance_m(victim, pairs.azimuth_deg)
        sight_km = line_of_sight_km(height_m, clearance_m)
        sight_db = link.free_space_loss_db(sight_km, FREQUENCY_MHZ)
        beyond_db = loss_db - sight_db
        distance_km = _distance_km(loss_db, sight_km, beyond_db)
        lifted_m = np.where(clearance_m > victim["height_m"], clearance_m, np.nan)
        terms += [
            Term("Angle above the horizon, φ", off_axis_deg, "°", f"elevation less horizon; {OURS}"),
            Term("Earth station gain, G(φ)", side_lobe_gain_dbi(off_axis_deg), "dBi", "§2.2"),
            Term("Noise temperature", noise_k, "K", "Table 3"),
            Term("Interference to noise, I/N", INTERFERENCE_TO_NOISE_DB, "dB", "Table 3"),
            Term("Shielding", shielding_db, "dB", "§3"),
            self.rejection_term(rejection_db),
            self.loss_term(loss_db),
            Term("Station's height, from its horizon's dip", lifted_m, "m", OURS),
            Term("Line of sight, Dfsl", sight_km, "km", "eq. 4"),
            Term("Free-space loss over it, Lfsl", sight_db, "dB", "eq. 5"),
            Term("Loss beyond the horizon, Loth", beyond_db, "dB", "eq. 5"),
            Term("Distance beyond the horizon, Doth", np.maximum(distance_km - sight_km, 0), "km", "Table 2, eq. 6"),
            Term("Approach, Das", self.approach_km, "km", "eq. 3"),
        ]
        solution = Solution(distance_km + self.approach_km, "ITU-R S.1341 (1997) Annex 3", terms)
        if self.modelled:
            heights_m = victim["height_m"], height_m, clearance_m
            solution.budget = PathBudget.of(loss_db, FREQUENCY_MHZ, TIME_PERCENT, *heights_m)
        if (higher := sight_km > (low_km := floats(self.low_sight_km)) + 1e-9).any():
            # The distance is convex in the line of sight, so its largest for any lower antenna is at one end.
            level_deg = np.minimum(off_axis_deg, np.maximum(victim["min_elevation_deg"], 1))
            low_db = self.loss_db(net_dbw_mhz, level_deg, noise_k) if victim.states("horizon_deg").any() else loss_db
            low_km = _distance_km(low_db, low_km, low_db - link.free_space_loss_db(low_km, FREQUENCY_MHZ))
            solution.doubt_km = np.where(higher, low_km + self.approach_km - 1e-9, 0)
        if not len(at := np.flatnonzero(self.may_fail_in_sight(pairs, solution, sight_km))):
            return solution
        plain_db = total_loss_db(net_dbw_mhz, side_lobe_gain_dbi(off_axis_deg), noise_k)[at]
        seen_km = _ANTENNA.in_sight_km(
            pairs.take(at), plain_db, FREQUENCY_MHZ, height_m[at], in_beam_only=self.approach_km > 0
        )
        return solution.joined(earth_stations.in_sight(seen_km + self.approach_km), at, pairs.distance_km)

    def may_fail_in_sight(self, pairs: Pairs, solution: Solution, sight_km: FloatArray) -> BoolArray:
        """Annex 3 takes the gain at the horizon, but a transmitter in sight may be seen higher up, nearer the beam."""
        above = self.heights_m(pairs.interferer) > np.minimum(pairs.victim["height_m"], USUAL_HEIGHT_M)
        return (above | (sight_km > self.low_sight_km + 1e-9)) & (solution.required_km < sight_km)

    def horizon_gain_db(self, pairs: Pairs, angle_deg: FloatArray) -> FloatArray:
        return _ANTENNA.more_gain_db(pairs, angle_deg)

    def method_used(self, context: Context) -> str:
        method = super().method_used(context)
        return "calculated" if method == "modelled" and not self.follows_terrain(context) else method

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        notes = over_ground.notes(solution)
        if _fails_at_sea(pair, solution, context)[0]:
            notes.append("Annex 3 clears this pair whatever its path, but over this much sea P.452 would not.")
        return notes


@dataclass(frozen=True, kw_only=True, eq=False)
class RsmsRule(Annex3Rule):
    """Table 4's RSMS figures do not follow from the equations, so they are the starting point instead."""

    def loss_db(self, eirp_dbw_mhz: ArrayLike, off_axis_deg: FloatArray, noise_temperature_k: ArrayLike) -> FloatArray:
        angles_deg = list(RSMS_TABLE_4_KM)
        tabulated_km = np.interp(off_axis_deg, angles_deg, list(RSMS_TABLE_4_KM.values())) - self.approach_km
        own_db = super().loss_db(eirp_dbw_mhz, np.minimum(off_axis_deg, angles_deg[0]), noise_temperature_k)
        change_db = own_db - _RSMS_TABLE_3_DB
        return link.free_space_loss_db(tabulated_km, FREQUENCY_MHZ) + change_db

    def heights_m(self, interferers: Group) -> FloatArray:
        # The station is the landing surface; the aircraft over it works up to 1 500 m whatever height is stated.
        return np.maximum(interferers["height_m"], RSMS_HEIGHT_M)

    def loss_term(self, loss_db: FloatArray) -> Term:
        return Term("Loss needed", loss_db, "dB", f"free space over Table 4's distance, scaled by eq. 5; {OURS}")

    def _in_beam_km(self, victims: Group, interferers: Group) -> FloatArray:
        """Over a flat Earth, which errs long."""
        return self.heights_m(interferers) / 1000 / np.tan(np.radians(np.maximum(victims["min_elevation_deg"], 0.1)))

    def sight_reach_km(self, victims: Group, interferers: Group, longest_km: float) -> float:
        highest = interferers.take([self.heights_m(interferers).argmax()])
        return min(float(self._in_beam_km(victims, highest).max()), longest_km)

    def may_fail_in_sight(self, pairs: Pairs, solution: Solution, sight_km: FloatArray) -> BoolArray:
        """Table 4 allows for the aircraft's elevation, but scaling it down must not let the aircraft into the beam."""
        return solution.required_km - self.approach_km < self._in_beam_km(pairs.victim, pairs.interferer)

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        return ["Eq. 5 in free space would need more than Table 4 prints for RSMS. The printed figures are applied."]


def _value(solution: Solution, symbol: str) -> FloatArray:
    return floats(next(term.value for term in solution.terms if term.label.endswith(symbol)))


def _past_table_2(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return solution.fails(pairs.distance_km) & (_value(solution, "horizon, Loth") > TABLE_2_DB[-1])


def _on_the_ground(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return solution.fails(pairs.distance_km) & (_value(solution, "sight, Dfsl") == _SHORTEST_SIGHT_KM)


def _only_height_clears(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return in_doubt(pairs, solution, context) & ~_only_mean_power_clears(pairs, solution, context)


def _only_mean_power_clears(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return in_doubt(pairs, solution, context) & _from_mean_power(pairs.interferer) & (pairs.interferer.kind != "rsms")


_AT_SEA = OnPair(
    inside="Under `modelled`, a path that is at most a tenth sea or on the elevation files",
    outside="Annex 3 clears it, but P.452 does not on this sea path; elevation files for one end would settle it",
    broken=lambda pairs, solution, context: (
        _fails_at_sea(pairs, solution, context) if context.method == "modelled" else np.zeros(len(pairs), dtype=bool)
    ),
)  # fmt: skip
_PULSED = OnPair(
    inside="An effective e.i.r.p. density, as in Table 3", broken=_only_mean_power_clears,
    outside="it passes on its mean power, but would fail if pulsed as Annex 1's radar is; state its effective "
    "eirp_dbw_mhz",
)  # fmt: skip
_CONDITIONS = (
    OnPair(
        inside="At most 120 dB beyond the horizon", level="warning", broken=_past_table_2,
        outside="Loth is past the 120 dB end of Table 2, whose last slope was extended",
    ),
    OnPair(
        inside="At least 1 km of line of sight", level="warning", broken=_on_the_ground,
        outside="both antennas are on the ground, so 1 km of line of sight was assumed",
    ),
    OnPair(
        inside="Height does not make a pair safer", broken=_only_height_clears,
        outside="Annex 3 clears it only because an antenna stands high; lower down, over level ground, it would fail",
    ),
)  # fmt: skip
_LOW_RSMS = OnStation(
    kind="rsms", inside="A height of at least 1 500 m", level="warning",
    outside="its height is not used: the aircraft over a landing surface is taken to climb to 1 500 m",
    broken=lambda stations, _: stations["height_m"] < RSMS_HEIGHT_M,
)  # fmt: skip
_RSMS_TABLE_3_DB = total_loss_db(-13.1, side_lobe_gain_dbi(5), link.linear(24))
_STATION = Party("feeder_es", BAND_MHZ)
_THRESHOLD = "ITU-R S.1341 recommends 5"
_REMEDIES = (SHIELD_VICTIM, RAISE_ELEVATION, LOWER_EIRP)

ALS = Annex3Rule(
    id="s1341-als", title="Landing system to feeder station", reference=_THRESHOLD, calculation=ANNEX,
    victim=_STATION, interferer=Party("als", BAND_MHZ), threshold_km=150, modelled=True, terrain_reach_km=600,
    remedies=(*_REMEDIES, FILTER), colour="#0072b2", pulse_db=48.2 - SYSTEMS["ALS"].mean_eirp_dbw_mhz,
    # The earth station is told of its own conditions once, here, for all three rules.
    conditions=(*_CONDITIONS, _PULSED, _AT_SEA, *earth_stations.conditions("feeder_es")),
)  # fmt: skip
MPR = Annex3Rule(
    id="s1341-mpr", title="Aircraft radar to feeder station", reference=_THRESHOLD, calculation=ANNEX,
    victim=_STATION, interferer=Party("aircraft_radar", BAND_MHZ), threshold_km=600,
    remedies=(*_REMEDIES, FILTER, FLY_LOWER), colour="#56b4e9", conditions=(*_CONDITIONS, _PULSED),
    pulse_db=62 - SYSTEMS["MPR"].mean_eirp_dbw_mhz,
)  # fmt: skip
RSMS = RsmsRule(
    id="s1341-rsms", title="Landing surface to feeder station", reference=_THRESHOLD, calculation=f"{ANNEX}, Table 4",
    victim=_STATION, interferer=Party("rsms", BAND_MHZ), threshold_km=60, approach_km=RSMS_APPROACH_KM,
    co_channel=False, remedies=_REMEDIES, colour="#009e73", low_height_m=RSMS_HEIGHT_M,
    conditions=(*_CONDITIONS[::2], _LOW_RSMS),
)  # fmt: skip
RULES = (ALS, MPR, RSMS)
