"""S.1341's three rules for radionavigation transmitters, and the conditions that they rest on."""

from dataclasses import replace

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.recommendations.s1341.annex1 import SYSTEMS
from geo.recommendations.s1341.annex3 import (
    ANNEX,
    BAND_MHZ,
    RSMS_APPROACH_KM,
    RSMS_HEIGHT_M,
    SHORTEST_SIGHT_KM,
    TABLE_2_DB,
)
from geo.recommendations.s1341.distances import SEA_REACH, Annex3Rule, RsmsRule, from_mean_power
from geo.rules.base import Context, Party
from geo.rules.conditions import Covered, OnPair, OnStation, in_doubt
from geo.rules.ground import earth_stations, over_ground, sea_paths
from geo.rules.groups import Pairs
from geo.rules.remedies import FILTER, FLY_LOWER, LOWER_EIRP, RAISE_ELEVATION, SHIELD_VICTIM
from geo.rules.solution import PathBudget, Solution


def _value(solution: Solution, symbol: str) -> FloatArray:
    return floats(next(term.value for term in solution.terms if term.label.endswith(symbol)))


def _past_table_2(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return solution.fails(pairs.distance_km) & (_value(solution, "horizon, Loth") > TABLE_2_DB[-1])


def _on_the_ground(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return solution.fails(pairs.distance_km) & (_value(solution, "sight, Dfsl") == SHORTEST_SIGHT_KM)


def _only_height_clears(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return in_doubt(pairs, solution, context) & ~_only_mean_power_clears(pairs, solution, context)


def _only_mean_power_clears(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return in_doubt(pairs, solution, context) & from_mean_power(pairs.interferer) & (pairs.interferer.kind != "rsms")


def _as_if_level(pairs: Pairs, solution: Solution) -> PathBudget:
    """A horizon that dips earns no less gain, so that height does not make a pair safer."""
    assert solution.budget
    more_db = ALS.horizon_gain_db(pairs, np.zeros(len(pairs)))
    return solution.budget._replace(required_loss_db=solution.budget.required_loss_db + more_db)


def _over_sea(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    if context.method != "modelled":
        return np.zeros(len(pairs), dtype=bool)
    return sea_paths.over_sea(pairs, over_ground.reach_km(_as_if_level(pairs, solution), context))


def _p452_at_sea(pairs: Pairs, base: Solution, context: Context) -> Solution:
    return over_ground.on_smooth_ground(
        pairs, replace(base, budget=_as_if_level(pairs, base)), context, sea_paths.wet_at
    )


def _passes_at_sea(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    if context.method == "modelled" or pairs.centre:
        return np.zeros(len(pairs), dtype=bool)
    near = pairs.distance_km < SEA_REACH * solution.required_km
    return sea_paths.mostly_sea(pairs, near & ~solution.fails(pairs.distance_km))


_BLIND_TO_SEA = OnPair(
    inside="Under the other methods, a path that is at most half sea, or twice as long as it need be",
    outside="it passes as printed, but over this much sea signals carry about twice as far; use the modelled method",
    level="warning", broken=_passes_at_sea,
)  # fmt: skip
_AT_SEA = Covered(
    inside="Under `modelled`, a path that is at most a tenth sea", outside="P.452 on smooth ground, for 5 % of time",
    broken=_over_sea, model=_p452_at_sea,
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
_STATION = Party("feeder_es", BAND_MHZ)
_THRESHOLD = "ITU-R S.1341 recommends 5"
_REMEDIES = (SHIELD_VICTIM, RAISE_ELEVATION, LOWER_EIRP)

ALS: Annex3Rule = Annex3Rule(
    id="s1341-als", title="Landing system to feeder station", reference=_THRESHOLD, calculation=ANNEX,
    victim=_STATION, interferer=Party("als", BAND_MHZ), threshold_km=150, modelled=True, terrain_reach_km=600,
    remedies=(*_REMEDIES, FILTER), colour="#0072b2", pulse_db=48.2 - SYSTEMS["ALS"].mean_eirp_dbw_mhz,
    # The earth station is told of its own conditions once, here, for all three rules.
    conditions=(*_CONDITIONS, _PULSED, _AT_SEA, _BLIND_TO_SEA, *earth_stations.conditions("feeder_es")),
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
