"""S.1341 Annex 3 applied to pairs of stations."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth import geodesy
from geo.radio import link
from geo.recommendations.s1341.annex1 import als_discrimination_db
from geo.recommendations.s1341.annex2 import FREQUENCY_MHZ
from geo.recommendations.s1341.annex3 import (
    INTERFERENCE_TO_NOISE_DB,
    RSMS_HEIGHT_M,
    RSMS_TABLE_4_KM,
    TIME_PERCENT,
    line_of_sight_km,
    separation_km,
    side_lobe_gain_dbi,
    total_loss_db,
)
from geo.rules.base import OURS, Context, PairRule
from geo.rules.ground import earth_stations, over_ground
from geo.rules.ground.earth_stations import USUAL_HEIGHT_M
from geo.rules.groups import Group, Pairs
from geo.rules.solution import PathBudget, Solution, Term
from geo.study.fields import FIELDS

SEA_REACH = 2.0  # Over open sea P.452 needs about twice Annex 3's distance.
_ANTENNA = earth_stations.Antenna(side_lobe_gain_dbi)
_STEPS = np.linspace(0, 1, 100)
_RSMS_TABLE_3_DB = total_loss_db(-13.1, side_lobe_gain_dbi(5), link.linear(24))


def from_mean_power(radars: Group) -> BoolArray:
    return (radars.states("power_dbw") | radars.states("erp_dbw")) & ~radars.states("eirp_dbw_mhz")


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
        strongest = (interferers["eirp_dbw_mhz"] + self.pulse_db * from_mean_power(interferers)).max()
        wide_db = _ANTENNA.wide_beam_db(victims, off_axis_deg)
        loss_db = self.loss_db(strongest + wide_db, off_axis_deg, victims["noise_temperature_k"]).max()
        heights = self.heights_m(interferers), np.r_[victims["height_m"], earth_stations.clearance_m(victims)]
        # A lower antenna can need the longer distance, so bound it over every line of sight that occurs.
        shortest_km, longest_km = line_of_sight_km(*([side.min(), side.max()] for side in heights))
        shortest_km = min(shortest_km, self.low_sight_km)
        sight_km = shortest_km * (longest_km / shortest_km) ** _STEPS
        beyond_db = loss_db - link.free_space_loss_db(sight_km[:-1], FREQUENCY_MHZ)
        reach_km = float(separation_km(loss_db, sight_km[1:], beyond_db).max())
        reach_km = max(reach_km, self.sight_reach_km(victims, interferers, longest_km)) + self.approach_km
        if not self.modelled:
            return reach_km
        return max(reach_km, self.terrain_reach_km) if context.method == "modelled" else SEA_REACH * reach_km

    def sight_reach_km(self, victims: Group, interferers: Group, longest_km: float) -> float:
        return longest_km

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        if not self.modelled:
            pairs = replace(pairs, victim=earth_stations.on_the_files(pairs.victim, pairs.azimuth_deg, context))
        solution = self._by_annex_3(pairs)
        if self.pulse_db and (from_mean := from_mean_power(pairs.interferer)).any():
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
        wide_db = _ANTENNA.wide_beam_db(victim, off_axis_deg)
        loss_db = self.loss_db(net_dbw_mhz + wide_db, off_axis_deg, noise_k)
        height_m, clearance_m = self.heights_m(interferer), earth_stations.clearance_m(victim, pairs.azimuth_deg)
        sight_km = line_of_sight_km(height_m, clearance_m)
        sight_db = link.free_space_loss_db(sight_km, FREQUENCY_MHZ)
        beyond_db = loss_db - sight_db
        distance_km = separation_km(loss_db, sight_km, beyond_db)
        lifted_m = np.where(clearance_m > victim["height_m"], clearance_m, np.nan)
        terms += [
            Term("Angle above the horizon, φ", off_axis_deg, "°", f"elevation less horizon; {OURS}"),
            Term("Earth station gain, G(φ)", side_lobe_gain_dbi(off_axis_deg), "dBi", "§2.2"),
            earth_stations.wide_beam_term(wide_db),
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
            low_db = loss_db
            if victim.states("horizon_deg").any():
                low_db = self.loss_db(net_dbw_mhz + _ANTENNA.wide_beam_db(victim, level_deg), level_deg, noise_k)
            low_km = separation_km(low_db, low_km, low_db - link.free_space_loss_db(low_km, FREQUENCY_MHZ))
            solution.doubt_km = np.where(higher, low_km + self.approach_km - 1e-9, 0)
        if not len(at := np.flatnonzero(self.may_fail_in_sight(pairs, solution, sight_km))):
            return solution
        plain_db = total_loss_db(net_dbw_mhz, side_lobe_gain_dbi(off_axis_deg) + wide_db, noise_k)[at]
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

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        return over_ground.notes(solution)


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
