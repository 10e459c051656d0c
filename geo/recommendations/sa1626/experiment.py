"""SA.1626 §5's simulation: geostationary satellites at the pfd mask, against fixed receivers at every latitude."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray
from geo.orbits.motion import EARTH_RADIUS_KM, TURN, directions
from geo.orbits.sky import Emission
from geo.radio import link
from geo.recommendations.sa1626 import fixed
from geo.recommendations.sa1626.downlinks import GSO_MASK
from geo.rules.groups import Group

LATITUDES_DEG = np.r_[np.arange(0, 78, 2.5), 79, 80, 80.5, 80.75, 81, 81.2, 81.4]
"""The latitudes tried, densest where the geostationary arc meets the horizon. Past 81.3° it is hidden."""
_RECEIVERS = 2584  # At each latitude. A Fibonacci number, so that azimuth and longitude fill their square evenly.


class Outcome(NamedTuple):
    """The experiment's result at each latitude."""

    over_percent: FloatArray
    """The percentage of receivers whose I/N is over the limit."""
    worst_in_db: FloatArray

    @property
    def overall_percent(self) -> float:
        """The share of all receivers over the limit, with as many at one latitude as at another."""
        return float(np.trapezoid(self.over_percent, LATITUDES_DEG) / LATITUDES_DEG[-1])


@lru_cache(maxsize=64)
def run(
    system: str = "fixed_a", satellites: int = 24, over_mask_db: float = 0.0, elevation_deg: float = 0.0
) -> Outcome:
    """Run the experiment with evenly spaced satellites, and receivers on every azimuth and at every longitude."""
    steps = np.arange(_RECEIVERS)
    spread = {"azimuth_deg": (steps + 0.5) / _RECEIVERS * 180, "lon": steps * 1597 / _RECEIVERS % 1 * 360 / satellites}
    receivers = Group.reference("fixed_rx", system=system, elevation_deg=elevation_deg).repeated(_RECEIVERS)
    radius_km = EARTH_RADIUS_KM + GSO_MASK.example_altitude_km
    arc_km = radius_km * directions(0, TURN * np.arange(satellites) / satellites, 0.0)[None]
    levels_db = []
    for lat in LATITUDES_DEG:
        beams = fixed.beams_of(receivers.having(lat=lat, **spread))
        heard = beams.received(Emission(GSO_MASK.curve, is_pfd=True), beams.local(arc_km)).sum(axis=1)
        levels_db.append(link.db(np.maximum(heard, 1e-40)) + fixed.pfd_to_i_n_db(receivers) + over_mask_db)
    return Outcome(100 * (np.array(levels_db) > fixed.GEOSTATIONARY_LIMIT_DB).mean(axis=1), np.max(levels_db, axis=1))
