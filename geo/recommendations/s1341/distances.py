"""S.1341 Annex 3 as a path model: it turns the loss needed into a distance, and a distance into a loss."""

from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import FloatArray
from geo.radio import link
from geo.recommendations.s1341 import annex3
from geo.recommendations.s1341.annex2 import FREQUENCY_MHZ
from geo.recommendations.s1341.annex3 import RSMS_TABLE_4_KM, line_of_sight_km, separation_km, side_lobe_gain_dbi
from geo.rules.base import OURS
from geo.rules.budget_rule import PathModel
from geo.rules.context import Context
from geo.rules.ends import Ends
from geo.rules.ground.earth_stations import USUAL_HEIGHT_M, above_horizon_deg
from geo.rules.solution import Solution, Term

_STEPS = np.linspace(0, 1, 100)
_RSMS_TABLE_3_DB = -13.1 + side_lobe_gain_dbi(5) - annex3.permitted_dbw_mhz(link.linear(24))  # Eq. 5


@dataclass(frozen=True)
class Annex3(PathModel):
    approach_km: float = 0.0
    """The approach distance Das (eq. 3): how far from the landing surface the aircraft may be."""
    low_height_m: float = USUAL_HEIGHT_M
    """The reference height. A pair that passes with a higher transmitter, but fails at this height, is not assessed."""
    sea_reach: float = 1.0
    """The factor by which screening looks beyond the required distance, so that sea paths can be warned of."""
    loss_term = Term("Loss needed, Lfsl + Loth", None, "dB", "eq. 5")

    def loss_db(self, ends: Ends, *, level: bool = False) -> FloatArray:
        """Return the loss needed, Lfsl + Loth (eq. 5). With `level`, gain is taken at 0° if the horizon dips."""
        return ends.needed_db + ends.more_gain_db(_level_deg(ends)) if level else ends.needed_db

    def reach_km(self, ends: Ends, context: Context) -> FloatArray:
        # A lower antenna can need the longer distance, so bound it over every line of sight that occurs.
        loss_db, heights = self.loss_db(ends, level=True).max(), (ends.sent_m, np.r_[ends.heard_m, ends.clearance_m])
        shortest_km, longest_km = line_of_sight_km(*([side.min(), side.max()] for side in heights))
        shortest_km = min(shortest_km, float(line_of_sight_km(self.low_height_m, USUAL_HEIGHT_M)))
        sight_km = shortest_km * (longest_km / shortest_km) ** _STEPS
        beyond_db = loss_db - link.free_space_loss_db(sight_km[:-1], FREQUENCY_MHZ)
        return self.sea_reach * (separation_km(loss_db, sight_km[1:], beyond_db) + self.approach_km)

    def solve(self, ends: Ends, context: Context) -> Solution:
        loss_db, sight_km = self.loss_db(ends), line_of_sight_km(ends.sent_m, ends.clearance_m)
        sight_db = link.free_space_loss_db(sight_km, FREQUENCY_MHZ)
        beyond_db = loss_db - sight_db
        distance_km = separation_km(loss_db, sight_km, beyond_db)
        lifted_m = np.where(ends.clearance_m > ends.heard_m, ends.clearance_m, np.nan)
        beyond_km = np.maximum(distance_km - sight_km, 0)
        terms = [
            replace(self.loss_term, value=loss_db),
            Term("Station's height, from its horizon's dip", lifted_m, "m", OURS),
            Term("Line of sight, Dfsl", sight_km, "km", "eq. 4", "Dfsl"),
            Term("Free-space loss over it, Lfsl", sight_db, "dB", "eq. 5", "Lfsl"),
            Term("Loss beyond the horizon, Loth", beyond_db, "dB", "eq. 5", "Loth"),
            Term("Distance beyond the horizon, Doth", beyond_km, "km", "Table 2, eq. 6", "Doth"),
            Term("Approach, Das", self.approach_km, "km", "eq. 3"),
        ]
        # Within the approach the aircraft may be overhead.
        apart_km = np.maximum(ends.pairs.distance_km - self.approach_km, bool(self.approach_km) * ends.sent_m / 1000)
        figures = {"margin_db": annex3.loss_over_db(apart_km, sight_km) - loss_db}
        solution = Solution(distance_km + self.approach_km, "ITU-R S.1341 (1997) Annex 3", terms, figures)
        if (higher := sight_km > (low_km := line_of_sight_km(self.low_height_m, USUAL_HEIGHT_M)) + 1e-9).any():
            # The distance is convex in the line of sight, so its largest for any lower antenna is at one end.
            low_db = self.loss_db(ends, level=bool(np.any(ends.horizon_deg < 0)))
            low_km = separation_km(low_db, low_km, low_db - link.free_space_loss_db(low_km, FREQUENCY_MHZ))
            solution.doubt_km = np.where(higher, low_km + self.approach_km - 1e-9, 0)
        return solution


def _level_deg(ends: Ends) -> FloatArray:
    return np.maximum(np.minimum(ends.pairs.victim["min_elevation_deg"] - 1, 0), ends.horizon_deg)


class Table4(Annex3):
    """The RSMS distances, scaled from Table 4 by eq. 5. The printed figures do not follow from the equations alone."""

    loss_term = Term("Loss needed", None, "dB", f"free space over Table 4's distance, scaled by eq. 5; {OURS}")

    def loss_db(self, ends: Ends, *, level: bool = False) -> FloatArray:
        angles_deg = list(RSMS_TABLE_4_KM)
        off_axis_deg = above_horizon_deg(ends) - level * (_level_deg(ends) - ends.horizon_deg)
        tabulated_km = np.interp(off_axis_deg, angles_deg, list(RSMS_TABLE_4_KM.values())) - self.approach_km
        tabulated_db = side_lobe_gain_dbi(off_axis_deg) - side_lobe_gain_dbi(np.minimum(off_axis_deg, angles_deg[0]))
        change_db = super().loss_db(ends, level=level) - tabulated_db - _RSMS_TABLE_3_DB
        return link.free_space_loss_db(tabulated_km, FREQUENCY_MHZ) + change_db

    def notes(self, solution: Solution) -> list[str]:
        return ["Eq. 5 in free space would need more than Table 4 prints for RSMS. The printed figures are applied."]
