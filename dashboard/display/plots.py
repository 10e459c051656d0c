"""Charts on the page, with Plotly."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from geo.base.arrays import FloatArray
from geo.charts.figures import figure_of
from geo.charts.model import LIMIT, PALETTE, Chart

if TYPE_CHECKING:
    from geo.review.channels import Spectrum

_CONFIG = {
    "displaylogo": False,
    "modeBarButtonsToRemove": ["lasso2d", "select2d", "autoScale2d", "zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"],
    "toImageButtonOptions": {"format": "png", "filename": "standoff-plot", "scale": 2},
}


def _show(figure: go.Figure, key: str, height: int) -> None:
    st.plotly_chart(figure, key=key, config=_CONFIG, height=height)


def show(chart: Chart, key: str, height: int = 400) -> None:
    _show(figure_of(chart), key, height)


def show_spectrum(spectrum: "Spectrum", key: str, choose: Callable[[int], None]) -> None:
    """Show a station's margin on each channel. A click calls `choose` with the channel's index."""
    from geo.charts.channels import spectrum_figure

    def clicked() -> None:
        for point in st.session_state[key].selection.points[:1]:
            choose(int(np.abs(spectrum.frequency_mhz - point["x"]).argmin()))

    config = _CONFIG | {"displayModeBar": False}
    figure = spectrum_figure(spectrum)
    st.plotly_chart(figure, key=key, config=config, height=320, on_select=clicked, selection_mode="points")


def show_horizon(azimuth_deg: FloatArray, horizon_deg: FloatArray, lowest_pointing_deg: float, key: str) -> None:
    pointing = np.full(len(azimuth_deg), lowest_pointing_deg)
    figure = go.Figure([
        go.Scatterpolar(theta=azimuth_deg, r=horizon_deg, name="Horizon", fill="toself", line_color=PALETTE[0]),
        go.Scatterpolar(theta=azimuth_deg, r=pointing, name="Lowest pointing", line={"color": LIMIT, "dash": "dash"}),
    ])  # fmt: skip
    span = [min(float(horizon_deg.min()), 0) - 1, max(float(horizon_deg.max()), lowest_pointing_deg) + 1]
    figure.update_layout(
        margin={"l": 35, "r": 35, "t": 30, "b": 25},
        legend={"orientation": "h", "y": -0.1},
        polar={
            "bgcolor": "rgba(127,140,153,0.08)",
            "angularaxis": {"direction": "clockwise", "rotation": 90, "gridcolor": "rgba(127,140,153,0.3)"},
            "radialaxis": {"range": span, "ticksuffix": "°", "gridcolor": "rgba(127,140,153,0.3)", "nticks": 5},
        },
    )
    _show(figure, key, 320)
