"""A line chart, described once for Plotly on the page and for SVG in the report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats, spans

PALETTE = ("#1f83c9", "#e69f00", "#009e73", "#cc79a7", "#8a7fd6", "#56b4e9", "#a0653a")
LIMIT = "#d6432b"
ELEVATION = "Elevation, degrees"


@dataclass(frozen=True)
class Series:
    name: str
    x: ArrayLike
    y: ArrayLike
    style: str = "line"
    """How it is drawn.

    The lines are "line", "limit", "thin" and "dashed", and "points" draws markers. "ground" is filled down to the axis,
    and "zone" is a filled outline.
    """
    colour: str | None = None


@dataclass(frozen=True)
class Chart:
    x_label: str
    y_label: str
    series: Sequence[Series]
    failing: Sequence[tuple[float, float]] = ()
    """The ranges of x in which the limit is exceeded. They are shaded."""
    log_x: bool = False
    log_y: bool = False
    y_range: tuple[float, float] | None = None
    stamp: str = ""
    """A short caveat that is drawn inside the frame, so that it stays with any copy of the picture."""
    credit: str = ""
    """The credit that the data's licence requires. It is printed under a picture that is saved on its own."""

    def colour(self, index: int) -> str:
        series = self.series[index]
        return series.colour or (LIMIT if series.style == "limit" else PALETTE[index % len(PALETTE)])

    def outline(self, index: int) -> tuple[FloatArray, FloatArray]:
        """Return the points to draw for a series. Each unbroken run of ground is closed along the foot of the chart."""
        series = self.series[index]
        x, y = floats(series.x), floats(series.y)
        if series.style != "ground":
            return x, y
        foot = self.y_range[0] if self.y_range else 0.0
        runs = [slice(int(start), int(end) + 1) for start, end in spans(np.arange(x.size, dtype=float), np.isfinite(y))]
        return (
            np.concatenate([np.r_[x[run][0], x[run], x[run][-1], np.nan] for run in runs] or [x[:0]]),
            np.concatenate([np.r_[foot, y[run], foot, np.nan] for run in runs] or [y[:0]]),
        )
