"""Judge pairs by Appendix 7's propagation mode (1), and by P.452 inside mode (1)'s minimum distance."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.radio import coordination, mode1
from geo.radio.sea_paths import Sea
from geo.rules.base import OURS
from geo.rules.budget_rule import PathModel
from geo.rules.context import Context
from geo.rules.ends import Ends
from geo.rules.ground import over_ground
from geo.rules.solution import Solution, Term, first

HELD = "the distance is capped at propagation mode (1)'s maximum for the zones crossed"

_MODELS = np.array([coordination.MODEL, f"{over_ground.SMOOTH}, inside mode (1)'s minimum distance"], dtype=object)
_TERMS = {
    "sea_km": ("Sea on this bearing, within the distance", "km"),
    "horizon_loss_db": ("Horizon shielding, Ah", "dB"),
    "correction_db": ("Correction factor, C", "dB"),
    "duct_loss_db": ("Ducting loss at the distance", "dB"),
    "tropo_loss_db": ("Scatter loss at the distance", "dB"),
}


@dataclass(frozen=True)
class Mode1(PathModel):
    """Propagation mode (1) of Appendix 7, as a path model. All pairs must share one frequency.

    For a contour round a transmitter, the path is followed outward from the transmitter, by reciprocity.
    """

    over: Sea | None = None
    """If set, the model judges only the paths that cross this sea."""

    def _more_gain_db(self, ends: Ends) -> FloatArray:
        """Return the extra gain toward a horizon that is within 1° of the beam.

        Mode (1) counts a raised horizon's shielding, so the gain toward it must not be held at its value for 1°.
        """
        return ends.more_gain_db(ends.pairs.victim.toward("horizon_deg", ends.pairs.bearing_deg))

    def reach_km(self, ends: Ends, context: Context) -> FloatArray:
        horizon_deg = np.nan_to_num(ends.pairs.victim.horizon_deg(ends.pairs.bearing_deg))
        needed_db = ends.needed_db + self._more_gain_db(ends)
        far_km = mode1.furthest_km(
            needed_db, lat=ends.pairs.outward()[0].lat, horizon_deg=horizon_deg,
            frequency_mhz=first(ends.frequency_mhz), time_percent=float(np.min(ends.receiver.percents[0])),
        )  # fmt: skip
        near_km = over_ground.free_space_reach_km(needed_db, ends.frequency_mhz)
        return np.maximum(far_km, np.clip(near_km, 0.01, coordination.PAST_MINIMUM_KM))

    def concerns(self, ends: Ends, context: Context) -> BoolArray:
        return over_ground.concerned(ends, self.reach_km(ends, context), self.over)

    def solve(self, ends: Ends, context: Context) -> Solution:
        pairs, path = ends.pairs, ends.path(smooth=True)
        percent, more_db = ends.deciding_percent(), self._more_gain_db(ends)
        horizon_deg, horizon_km = (
            pairs.victim.toward(name, pairs.azimuth_deg) for name in ("horizon_deg", "horizon_distance_km")
        )
        needed_db, p452 = ends.needed_db + more_db, over_ground.smooth_p452(context)
        found = coordination.joined_to_p452(
            path, needed_db, percent, horizon_deg, horizon_km, p452, not pairs.from_victim
        )
        required_km, models = found.distance_km, _MODELS[found.met_at_minimum.astype(np.intp)]
        if self.over and not pairs.placed:
            required_km = self.over.last_km(path, required_km)
        terms = [
            Term("More gain, within 1° of the beam", np.where(more_db > 0, more_db, np.nan), "dB", OURS),
            Term("Time percentage", percent, "%", "§6"),
            Term("Horizon elevation", horizon_deg, "°", "input"),
            *(
                Term(label, np.where(found.met_at_minimum, np.nan, getattr(found, name)), unit, "mode (1)")
                for name, (label, unit) in _TERMS.items()
            ),
        ]
        figures = {"sea_km": found.sea_km, "margin_db": found.own_loss_db - needed_db}
        held = found.held_at_maximum & (pairs.distance_km < found.distance_km)
        return Solution(required_km, models, terms, figures, {HELD: held}, rough=True)
