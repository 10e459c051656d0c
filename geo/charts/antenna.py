"""Plot a maker's antenna pattern."""

import numpy as np

from geo.charts.model import Chart, Series
from geo.study.antenna_patterns import AntennaPattern


def pattern_chart(pattern: AntennaPattern, gain_dbi: float | None = None) -> Chart:
    """Gain against the angle from the axis, in both cuts. `gain_dbi` is a station's own peak gain, if it states one."""
    peak_dbi = pattern.gain_dbi if gain_dbi is None else gain_dbi
    series = []
    for name, cut in {"Horizontal, clockwise": pattern.horizontal, "Vertical, upward": pattern.vertical}.items():
        if cut:
            angles_deg = np.union1d(cut.angles_deg, [-180, 180])
            series.append(Series(name, angles_deg, peak_dbi + cut.at(angles_deg), "thin"))
    return Chart("Angle from the axis, degrees", "Gain, dBi", series)
