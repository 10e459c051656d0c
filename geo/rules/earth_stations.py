"""How an earth station's antenna stands to its horizon."""

import numpy as np

from geo.base.arrays import FloatArray
from geo.rules.base import Flags
from geo.rules.groups import Group

SMALLEST_OFF_AXIS_DEG = 1.0  # The side-lobe envelopes do not hold nearer the beam.


def above_horizon_deg(stations: Group, azimuth_deg: FloatArray | None = None) -> FloatArray:
    """The angle from the lowest pointing down to the horizon on a bearing, or to its highest part."""
    return np.maximum(
        stations["min_elevation_deg"] - stations.toward("horizon_deg", azimuth_deg), SMALLEST_OFF_AXIS_DEG
    )


def horizon_cautions(stations: Group) -> Flags:
    clearance_deg = stations["min_elevation_deg"] - stations["horizon_deg"]
    held = f"the gain there is taken at {SMALLEST_OFF_AXIS_DEG:g}° off the beam"
    return {
        f"its antenna points below its own horizon on some bearing; {held}": clearance_deg < 0,
        f"its antenna points within {SMALLEST_OFF_AXIS_DEG:g}° of its horizon; {held}": (clearance_deg >= 0)
        & (clearance_deg < SMALLEST_OFF_AXIS_DEG),
    }
