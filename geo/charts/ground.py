"""The chart of the ground between two places."""

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.charts.model import LIMIT, PALETTE, Chart, Series
from geo.review.profile import PathProfile

_LAND, _SEA, _UNKNOWN, _MAST, _SIGHT = "#b5a27c", "#5fa8dc", "#b9c0c7", "#6b7785", "#7a5fe0"


def _only(values: FloatArray, mask: BoolArray) -> FloatArray:
    """Blank the values outside `mask`, but keep one point after each run so that adjacent runs meet."""
    return np.where(mask | np.r_[False, mask[:-1]], values, np.nan)


def profile_chart(found: PathProfile) -> Chart:
    """Chart a path profile. The ground includes the Earth's bulge, so that the line of sight is straight."""
    along_km, ground_m, sight_m, zone_m = found.distance_km, found.ground_m, found.sight_m, found.fresnel_m
    lowest_m = float((ground_m - found.bulge_m).min())
    low_m, high_m = min(lowest_m, (sight_m - zone_m).min()), max(ground_m.max(), (sight_m + zone_m).max())
    kinds = (
        ("Ground", ~found.sea & ~found.missing, _LAND),
        ("Sea", found.sea, _SEA),
        ("No data", found.missing & ~found.sea, _UNKNOWN),
    )
    masts_m = [ground_m[0], sight_m[0], np.nan, ground_m[-1], sight_m[-1]]
    at = [found.obstacle]
    round_zone = np.r_[along_km, along_km[::-1]], np.r_[sight_m + zone_m, (sight_m - zone_m)[::-1]]
    series = [
        *(Series(name, along_km, _only(ground_m, mask), "ground", fill) for name, mask, fill in kinds if mask.any()),
        Series("Earth's bulge", along_km, lowest_m + found.bulge_m, "dashed", _MAST),
        Series("Fresnel zone", *round_zone, "zone", PALETTE[4]),
        Series("Line of sight", along_km, sight_m, "thin", _SIGHT),
        Series("", along_km[[0, 0, 0, -1, -1]], masts_m, "line", _MAST),
        Series("Obstacle" if ground_m[at] > sight_m[at] else "Nearest", along_km[at], ground_m[at], "points", LIMIT),
    ]
    span_m = high_m - low_m
    return Chart(
        f"km from {found.near.name[:40]}",
        "Height, m",
        series,
        y_range=(low_m - 0.08 * span_m, high_m + 0.18 * span_m),
        stamp="Indicative: 9 km grid" if found.indicative else "",
    )
