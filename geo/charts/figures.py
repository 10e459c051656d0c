"""A chart as a Plotly figure, for the page and for notebooks."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from geo.charts.model import LIMIT, Chart
from geo.display import markup

_STYLES: dict[str, dict[str, Any]] = {
    "line": {"mode": "lines", "line_width": 2.5},
    "limit": {"mode": "lines", "line_width": 2.5, "line_dash": "dash"},
    "dashed": {"mode": "lines", "line_width": 1.3, "line_dash": "dot"},
    "points": {"mode": "markers", "marker_size": 9, "marker_symbol": "circle-open", "marker_line_width": 2},
    "thin": {"mode": "lines", "line_width": 1.5},
    "ground": {"mode": "lines", "line_width": 0, "fill": "toself", "hoverinfo": "skip"},
    "zone": {"mode": "lines", "line_width": 0, "fill": "toself", "hoverinfo": "skip", "opacity": 0.3},
}


def figure_of(chart: Chart) -> go.Figure:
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
    return figure
