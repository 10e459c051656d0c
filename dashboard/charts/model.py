"""A line chart, described once for Plotly on the page and for SVG in the report."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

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
