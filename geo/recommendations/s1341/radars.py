"""S.1341's rules that protect a feeder-link earth station from ALS, MPR and RSMS, and their validity conditions."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.radio import channels, sea_paths
from geo.radio.antennas import Isotropic
from geo.radio.budget import Criterion, Emitter
from geo.recommendations.s1341 import annex3
from geo.recommendations.s1341.annex1 import SYSTEMS, Landing
from geo.recommendations.s1341.annex2 import FREQUENCY_MHZ
from geo.recommendations.s1341.annex3 import ANNEX, BAND_MHZ, RSMS_APPROACH_KM, RSMS_HEIGHT_M
from geo.recommendations.s1341.distances import Annex3, Table4
from geo.rules.base import OURS, Context, Party
from geo.rules.budget_rule import Use, rejection_term
from geo.rules.conditions import OnPair, OnPath, OnStation, in_doubt
from geo.rules.ends import Ends
from geo.rules.ground import earth_stations
from geo.rules.ground.earth_stations import USUAL_HEIGHT_M, EarthStationRule, InSight
from geo.rules.ground.over_ground import ByLoss, OverTerrain
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import FILTER, LOWER_EIRP, RAISE_ELEVATION, SHIELD_VICTIM
from geo.rules.solution import Solution, Term

SEA_REACH = 2.0  # Over open sea P.452 needs about twice Annex 3's distance.


def from_mean_power(radars: Group) -> BoolArray:
    return (radars.states("power_dbw") | radars.states("erp_dbw")) & ~radars.states("eirp_dbw_mhz")


@dataclass(frozen=True, kw_only=True, eq=False)
class RadarRule(EarthStationRule):
    frequency_mhz: float = FREQUENCY_MHZ
    side_lobes_dbi: Callable[[FloatArray], FloatArray] = annex3.side_lobe_gain_dbi
    pulse_us: float = np.nan
    pulse_db: float = 0.0
    """How far Table 3's effective e.i.r.p. density exceeds Annex 1's mean density, because the radar is pulsed."""

    def emitter(self, stations: Group) -> Emitter:
        height_m = stations["height_m"]
        if stations.kind == "rsms":  # The aircraft over a landing surface works up to 1 500 m whatever is stated.
            height_m = np.maximum(height_m, RSMS_HEIGHT_M)
        # Table 3's e.i.r.p. already includes the antenna's peak gain.
        scans = stations.kind == "als" and not np.isnan(stations["azimuth_deg"]).all()
        antenna = Landing(0.0, stations["azimuth_deg"]) if scans else Isotropic(0.0)
        return Emitter(height_m, stations["eirp_dbw_mhz"], self.channel, antenna, stations.shielding_db)

    def criterion(self, stations: Group) -> Criterion:
        return Criterion(annex3.permitted_dbw_mhz(stations["noise_temperature_k"]), 1.0, annex3.TIME_PERCENT, "eq. 5")

    def terms(self, ends: Ends) -> list[Term]:
        off_axis_deg, scans = earth_stations.above_horizon_deg(ends), isinstance(ends.emitter.antenna, Landing)
        gain_dbi, off_scan_db = annex3.side_lobe_gain_dbi(off_axis_deg), -ends.at_horizon.sent_dbi[0]
        return [
            Term("e.i.r.p. density at the horizon", ends.emitter.density_dbw_mhz, "dBW/MHz", "Table 3"),
            Term("Less, outside the ±35° scan", off_scan_db if scans else np.nan, "dB", f"Annex 1 §2.1; {OURS}"),
            Term("Angle above the horizon, φ", off_axis_deg, "°", f"elevation less horizon; {OURS}"),
            Term("Earth station gain, G(φ)", gain_dbi, "dBi", "§2.2", "G"),
            earth_stations.wide_beam_term(ends, gain_dbi),
            Term("Noise temperature", ends.pairs.victim["noise_temperature_k"], "K", "Table 3"),
            Term("Interference to noise, I/N", annex3.INTERFERENCE_TO_NOISE_DB, "dB", "Table 3"),
            Term("Shielding", ends.at_horizon.other_loss_db[0], "dB", "§3"),
            replace(rejection_term(ends), clause=f"as stated, or the envelope of its pulse; {OURS}"),
        ]

    def rejection_db(self, pairs: Pairs) -> FloatArray:
        """Return the off-channel rejection. Unless stated, it is capped at that of the pulse's spectral envelope.

        A pulse's spectrum falls slowly, so the envelope is taken in the worst 1 MHz of the earth station's channel.
        """
        radars, earned_db = pairs.interferer, super().rejection_db(pairs)
        if not (assumed := (earned_db > 0) & ~radars.states("rejection_db")).any():
            return earned_db
        # A channel that is wider than Annex 1's means a shorter pulse.
        usual_us = np.fmin(self.pulse_us, 1 / radars["bandwidth_mhz"])
        pulse_us = np.where(radars.states("pulse_width_us"), radars["pulse_width_us"], usual_us)
        envelope_db = channels.rejection_db(replace(radars.channel, pulse_us=pulse_us), pairs.victim.channel, 1.0)
        return np.where(assumed, np.minimum(earned_db, envelope_db), earned_db)

    def _if_pulsed(self, radars: Group) -> Group:
        return radars.having(eirp_dbw_mhz=radars["eirp_dbw_mhz"] + self.pulse_db * from_mean_power(radars))

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        pulsed = self._if_pulsed(interferers) if from_mean_power(interferers).any() else interferers
        return super().reach_km(victims, pulsed, context)

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        """Solve the pairs. A radar that states only its mean power is clear only if it also passes when pulsed."""
        solution = super().solve(pairs, context)
        if self.pulse_db and len(at := np.flatnonzero(from_mean_power(pairs.interferer))):
            some, solution.doubt_km = pairs.take(at), solution.clear_km * (solution.doubt_km is not None)
            solution.doubt_km[at] = (
                super().solve(replace(some, interferer=self._if_pulsed(some.interferer)), context).clear_km
            )
        return solution


def _seen_above(ends: Ends) -> BoolArray:
    """Mark the pairs that need a line-of-sight check, as Annex 3's gain at the horizon holds only for low antennas."""
    low_km = annex3.line_of_sight_km(USUAL_HEIGHT_M, USUAL_HEIGHT_M)
    higher = annex3.line_of_sight_km(ends.sent_m, ends.clearance_m) > low_km + 1e-9
    return higher | (ends.sent_m > np.minimum(ends.heard_m, USUAL_HEIGHT_M))


def _past_table_2(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return solution.fails(pairs.distance_km) & (floats(solution.value("Loth")) > annex3.TABLE_2_DB[-1])


def _on_the_ground(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return solution.fails(pairs.distance_km) & (floats(solution.value("Dfsl")) == annex3.SHORTEST_SIGHT_KM)


def _only_height_clears(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return in_doubt(pairs, solution, context) & ~_only_mean_power_clears(pairs, solution, context)


def _only_mean_power_clears(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return in_doubt(pairs, solution, context) & from_mean_power(pairs.interferer) & (pairs.interferer.kind != "rsms")


def _passes_at_sea(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    near = (pairs.distance_km < SEA_REACH * solution.required_km) & ~solution.fails(pairs.distance_km)
    near[near] = sea_paths.mostly_sea(**pairs.places(near)) if near.any() else False
    return near


_IN_SIGHT = Use(InSight(), _seen_above)
_ALS_MODELS = (Use(Annex3(sea_reach=SEA_REACH)), _IN_SIGHT)
_AT_SEA = Use(
    ByLoss(arrival_deg=0, over=sea_paths.Sea()),  # The gain is taken at 0° even if the horizon dips.
    inside="Under `modelled`, a path that is at most a tenth sea", outside="P.452 on smooth ground, for 5 % of time",
)  # fmt: skip
_BLIND_TO_SEA = OnPath(
    inside="Under the other methods, a path that is at most half sea, or twice as long as it need be",
    outside="it passes by S.1341's figures for land, but over this much sea signals carry about twice as far; use "
    "the modelled method",
    level="warning", methods=("threshold", "calculated"), broken=_passes_at_sea,
)  # fmt: skip
_PULSED = OnPair(
    inside="An effective e.i.r.p. density, as in Table 3", broken=_only_mean_power_clears,
    outside="it passes on its mean power, but would fail if pulsed as Annex 1's radar is; state its effective "
    "e.i.r.p. density",
)  # fmt: skip
_CONDITIONS = (
    OnPair(
        inside="At most 120 dB beyond the horizon", level="warning", broken=_past_table_2,
        outside="the loss needed beyond the horizon (Loth) is past the 120 dB end of Table 2, so the table was "
        "extrapolated",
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
_STATION = Party("feeder_es", BAND_MHZ)
_THRESHOLD = "ITU-R S.1341 recommends 5"
_REMEDIES = (SHIELD_VICTIM, RAISE_ELEVATION, LOWER_EIRP)

ALS = RadarRule(
    id="s1341-als", title="Landing system to feeder station", reference=_THRESHOLD, calculation=ANNEX,
    victim=_STATION, interferer=Party("als", BAND_MHZ), threshold_km=150,
    models={"calculated": _ALS_MODELS, "modelled": (*_ALS_MODELS, _AT_SEA, Use(OverTerrain(longest_km=600)))},
    remedies=(*_REMEDIES, FILTER), colour="#0072b2", pulse_db=48.2 - SYSTEMS["ALS"].mean_eirp_dbw_mhz,
    pulse_us=SYSTEMS["ALS"].pulse_width_us,
    # The earth station's own conditions are listed only here, so that they are reported once for the three rules.
    conditions=(*_CONDITIONS, _PULSED, _BLIND_TO_SEA, *earth_stations.conditions("feeder_es")),
)  # fmt: skip
MPR = RadarRule(
    id="s1341-mpr", title="Aircraft radar to feeder station", reference=_THRESHOLD, calculation=ANNEX,
    victim=_STATION, interferer=Party("aircraft_radar", BAND_MHZ), threshold_km=600,
    remedies=(*_REMEDIES, FILTER), colour="#56b4e9", conditions=(*_CONDITIONS, _PULSED),
    pulse_db=62 - SYSTEMS["MPR"].mean_eirp_dbw_mhz, models={"calculated": (Use(Annex3()), _IN_SIGHT)},
    pulse_us=SYSTEMS["MPR"].pulse_width_us,
)  # fmt: skip
RSMS = RadarRule(
    id="s1341-rsms", title="Landing surface to feeder station", reference=_THRESHOLD, calculation=f"{ANNEX}, Table 4",
    victim=_STATION, interferer=Party("rsms", BAND_MHZ), threshold_km=60,
    # Table 4 allows for the aircraft's elevation, but scaling it down must not let the aircraft into the beam.
    models={"calculated": (Use(Table4(RSMS_APPROACH_KM, RSMS_HEIGHT_M)), Use(InSight(True, RSMS_APPROACH_KM)))},
    co_channel=False, remedies=_REMEDIES, colour="#009e73", conditions=(*_CONDITIONS[::2], _LOW_RSMS),
)  # fmt: skip
RULES = (ALS, MPR, RSMS)
