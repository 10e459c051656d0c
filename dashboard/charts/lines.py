"""Line charts, described once and drawn by Plotly on the page and as SVG in the report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import spans
from geo.engine import explain
from geo.engine.assessment import Finding
from geo.engine.encounters import Encounter
from geo.radio import link, pfd
from geo.radio.p452 import Path
from geo.recommendations import RULES, m1827
from geo.rules.base import Context, Working, first
from geo.rules.groups import Group
from geo.rules.pfd_rule import PfdRule

PALETTE = ("#1f83c9", "#e69f00", "#009e73", "#cc79a7", "#8a7fd6", "#56b4e9", "#a0653a")
LIMIT = "#d6432b"
ELEVATION = "Elevation, degrees"


@dataclass(frozen=True)
class Series:
    name: str
    x: ArrayLike
    y: ArrayLike
    style: str = "line"
    """One of "line", "limit", "dashed", "points" or "ground"."""
    colour: str | None = None


@dataclass(frozen=True)
class Chart:
    x_label: str
    y_label: str
    series: Sequence[Series]
    failing: Sequence[tuple[float, float]] = ()
    """Ranges of x to shade."""
    log_x: bool = False
    log_y: bool = False

    def colour(self, index: int) -> str:
        series = self.series[index]
        return series.colour or {"limit": LIMIT, "ground": "#8a7a5c"}.get(series.style, PALETTE[index % len(PALETTE)])


def mask_series(mask: pfd.Mask, name: str, style: str = "line", shift_db: float = 0.0) -> Series:
    angles = np.arange(901) / 10
    return Series(name, angles, mask.limit_dbw_m2_mhz(angles) + shift_db, style)


def pfd_chart(curve: pfd.Comparison, name: str = "Satellite", per_4_khz: bool = False) -> Chart:
    shift_db = pfd.PER_4_KHZ_DB if per_4_khz else 0.0
    shown = np.union1d(np.arange(0, len(curve.elevation_deg), 10), [curve.worst, len(curve.elevation_deg) - 1])
    angles = curve.elevation_deg[shown]
    series = [
        Series(name, angles, curve.pfd_dbw_m2_mhz[shown] + shift_db),
        Series("Limit", angles, curve.limit_dbw_m2_mhz[shown] + shift_db, "limit"),
    ]
    return Chart(ELEVATION, f"Pfd, dB(W/m²) in {'4 kHz' if per_4_khz else '1 MHz'}", series, curve.failing_deg)


def orbit_chart(station: Group, arns_share_percent: float) -> Chart:
    elevation_deg, level = m1827.curve(station)
    limit = np.full(2, m1827.pfd_limit_dbw_m2(arns_share_percent))
    series = [Series(station.name, elevation_deg, level), Series("Limit", [0, 90], limit, "limit")]
    failing = spans(elevation_deg, level > limit[0])
    return Chart(ELEVATION, "Pfd at orbit, dB(W/m²) in 1.23 MHz", series, failing)


def of_station(station: Group, context: Context) -> Chart | None:
    """A satellite's or an airport station's own pfd, if its power is known."""
    for rule in RULES:
        if isinstance(rule, PfdRule) and rule.subject.holds(station) and (curve := rule.comparison(station)):
            return pfd_chart(curve, station.name)
    if m1827.SINGLE.subject.holds(station) and station.states("eirp_dbw_mhz")[0]:
        return orbit_chart(station, context.arns_share_percent)
    return None


def of_finding(finding: Finding, working: Working, context: Context) -> Iterator[tuple[str, Chart]]:
    ends = [Group.of(finding.stations, row) for row in finding.rows]
    if met := explain.flight(finding, context):
        yield "Along the flight", flight_chart(met)
    if working.path:
        yield "Path profile", path_chart(working.path, *(first(end["height_m"]) for end in ends))
    if (isinstance(finding.rule, PfdRule) or finding.rule is m1827.SINGLE) and (chart := of_station(ends[0], context)):
        yield "Pfd against elevation", chart


def flight_chart(met: Encounter) -> Chart:
    track = met.track

    def along(positions: ArrayLike) -> np.ndarray:
        return (track.time_s(positions) - track.time_s(0)) / 60 if track.timed else track.along_km(positions)

    shown = np.union1d(
        np.arange(0, len(met.positions), len(met.positions) // 600 + 1), [met.closest, len(met.positions) - 1]
    )
    x = along(met.positions[shown])
    series = [
        Series("Distance", x, met.pairs.distance_km[shown]),
        Series("Required", x, met.verdicts.solution.required_km[shown], "limit"),
    ]
    failing = [tuple(along([passage.enters, passage.leaves]).tolist()) for passage in met.passages]
    return Chart("Minutes into the flight" if track.timed else "km along the route", "km", series, failing)


def path_chart(path: Path, near_height_m: float, far_height_m: float) -> Chart:
    """The ground bulges by a 4/3 Earth's curvature, so that the line of sight is straight."""
    along_km = path.distance_km
    ground_m = path.ground_m + 1000 * along_km * (along_km[-1] - along_km) / (2 * link.EFFECTIVE_EARTH_RADIUS_KM)
    ends_m = [ground_m[0] + near_height_m, ground_m[-1] + far_height_m]
    series = [
        Series("Ground", along_km, ground_m, "ground"),
        Series("Line of sight", along_km[[0, -1]], ends_m, "limit"),
    ]
    if path.sea.any():
        series.append(Series("Sea", along_km, np.where(path.sea, ground_m, np.nan), colour=PALETTE[0]))
    return Chart("km from the receiver", "Height with Earth curvature, m", series)
