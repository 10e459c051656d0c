"""The paths over which the general budget is judged."""

import numpy as np

from geo.base.arrays import BoolArray
from geo.radio.models import P528
from geo.rules.budget_rule import Use
from geo.rules.ends import Ends
from geo.rules.ground.over_ground import OverTerrain
from geo.rules.ground.screened import Screened, Smooth


def judged(ends: Ends) -> BoolArray:
    """Mark the pairs that the general budget judges. The others have no finite power density."""
    return np.isfinite(ends.emitter.density_dbw_mhz) & np.ones(len(ends), dtype=bool)


_SMOOTH = Use(Smooth(), judged)
ON_THE_GROUND = {"calculated": (_SMOOTH,), "modelled": (_SMOOTH, Use(OverTerrain(), judged))}
ALOFT = {"calculated": (Use(Screened(lambda _: P528(), P528.name, P528.name), judged),)}
