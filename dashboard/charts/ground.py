"""Charts of the ground between two stations."""

from collections.abc import Iterator

import numpy as np

from dashboard.charts.model import PALETTE, Chart, Series
from geo.earth.geodesy import EFFECTIVE_EARTH_RADIUS_KM
from geo.engine.assessment import Finding
from geo.radio.p452 import Path
from geo.rules.base import Context, Working, first
from geo.rules.groups import Group


def path_chart(path: Path, near_height_m: float, far_height_m: float) -> Chart:
    """The ground bulges by a 4/3 Earth's curvature, so that the line of sight is straight."""
    along_km = path.distance_km
    ground_m = path.ground_m + 1000 * along_km * (along_km[-1] - along_km) / (2 * EFFECTIVE_EARTH_RADIUS_KM)
    ends_m = [ground_m[0] + near_height_m, ground_m[-1] + far_height_m]
    series = [
        Series("Ground", along_km, ground_m, "ground"),
        Series("Line of sight", along_km[[0, -1]], ends_m, "limit"),
    ]
    if path.sea.any():
        series.append(Series("Sea", along_km, np.where(path.sea, ground_m, np.nan), colour=PALETTE[0]))
    return Chart("km from the receiver", "Height with Earth curvature, m", series)


def of_finding(finding: Finding, working: Working, context: Context) -> Iterator[tuple[str, Chart]]:
    if working.path:
        heights_m = (first(Group.of(finding.stations, row)["height_m"]) for row in finding.rows)
        yield "Path profile", path_chart(working.path, *heights_m)
