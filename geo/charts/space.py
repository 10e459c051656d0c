"""Charts of pfd against elevation, for satellites and for the airport stations that they receive."""

from collections.abc import Iterator, Sequence

import numpy as np

from geo.base.arrays import spans
from geo.charts import exposure
from geo.charts.model import ELEVATION, Chart, Series
from geo.engine.assessment import Finding
from geo.radio import pfd
from geo.recommendations import RULES, m1827
from geo.rules.base import Context, Rule
from geo.rules.groups import Group
from geo.rules.space.pfd_rule import PfdRule


def mask_series(mask: pfd.Mask, name: str, style: str = "line", shift_db: float = 0.0) -> Series:
    angles = np.arange(901) / 10
    return Series(name, angles, mask.limit_dbw_m2_mhz(angles) + shift_db, style)


def mask_chart(mask: pfd.Mask) -> Chart:
    return Chart(ELEVATION, "Pfd, dB(W/m²) in 1 MHz", [mask_series(mask, mask.label, "limit")])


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
    elevation_deg, level = m1827.limits.curve(station)
    limit = np.full(2, m1827.pfd_limit_dbw_m2(arns_share_percent))
    series = [Series(station.name, elevation_deg, level), Series("Limit", [0, 90], limit, "limit")]
    failing = spans(elevation_deg, level > limit[0])
    return Chart(ELEVATION, "Pfd at orbit, dB(W/m²) in 1.23 MHz", series, failing)


def of_station(station: Group, context: Context, rules: Sequence[Rule | None] = RULES) -> Chart | None:
    """Chart a satellite's or an airport station's pfd against its limit. Return None if its power is unknown."""
    for rule in rules:
        if isinstance(rule, PfdRule) and rule.subject.holds(station) and (curve := rule.comparison(station)):
            return pfd_chart(curve, station.name)
    if m1827.SINGLE in rules and m1827.SINGLE.subject.holds(station) and np.isfinite(station["eirp_dbw_mhz"][0]):
        return orbit_chart(station, context.arns_share_percent)
    return None


def of_finding(finding: Finding, context: Context) -> Iterator[tuple[str, Chart]]:
    station = Group.of(finding.stations, finding.rows[0])
    if chart := of_station(station, context, [finding.rule]):
        yield "Pfd against elevation", chart
    yield from exposure.of_finding(finding, context)
