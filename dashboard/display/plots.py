"""Charts on the page, with Plotly."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from geo.base.arrays import FloatArray
from geo.charts.model import LIMIT, PALETTE, Chart
from geo.display import markup

_CONFIG = {
    "displaylogo": False,
    "modeBarButtonsToRemove": ["lasso2d", "select2d", "autoScale2d", "zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"],
    "toImageButtonOptions": {"format": "png", "filename": "standoff-plot", "scale": 2},
}
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"mode": "lines", "line_width": 2.5},
    "limit": {"mode": "lines", "line_width": 2.5, "line_dash": "dash"},
    "dashed": {"mode": "lines", "line_width": 1.3, "line_dash": "dot"},
    "points": {"mode": "markers", "marker_size": 9, "marker_symbol": "circle-open", "marker_line_width": 2},
    "thin": {"mode": "lines", "line_width": 1.5},
    "ground": {"mode": "lines", "line_width": 0, "fill": "toself", "hoverinfo": "skip"},
    "zone": {"mode": "lines", "line_width": 0, "fill": "toself", "hoverinfo": "skip", "opacity": 0.3},
}


def _show(figure: go.Figure, key: str, height: int) -> None:
    st.plotly_chart(figure, key=key, config=_CONFIG, height=height)


def show(chart: Chart, key: str, height: int = 400) -> None:
    figure = go.Figure()
    for index, series in enumerate(chart.series):
        (x, y), colour = chart.outline(index), chart.colour(index)
        filled = "fill" in _STYLES[series.style]
        figure.add_scatter(
            x=x,
            y=np.where(np.isfinite(y), y, np.nan),
            name=markup.label(series.name),
            line_color=colour,
            marker_color=colour,
            fillcolor=colour if filled else None,
            showlegend=bool(series.name),
            hovertemplate=None if filled else "%{y:.2f}",
            **_STYLES[series.style],
        )
    for low, high in chart.failing[:50]:
        figure.add_vrect(low, high, fillcolor=LIMIT, opacity=0.13, line_width=0, layer="below")
    if chart.stamp:
        corner = {"x": 0.5, "y": 1, "xref": "paper", "yref": "paper", "showarrow": False}
        figure.add_annotation(text=markup.label(chart.stamp), font_size=12, **corner)
    figure.update_layout(
        margin={"l": 0, "r": 10, "t": 30, "b": 0},
        legend={"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "traceorder": "normal"},
        modebar={"orientation": "v"},  # Lying flat, it would cover the legend.
        showlegend=True,
        hovermode="x unified",
        xaxis={
            "title": markup.label(chart.x_label),
            "type": "log" if chart.log_x else "linear",
            "showgrid": True,
            "hoverformat": ".4~r",
        },
        yaxis={"title": chart.y_label, "type": "log" if chart.log_y else "linear", "range": chart.y_range},
    )
    _show(figure, key, height)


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
