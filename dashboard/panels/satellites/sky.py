"""Draw a station's sky plot: its horizon, the satellites that cross it, and where they interfere most."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.base.text import number
from geo.charts.model import LIMIT, PALETTE
from geo.display import markup
from geo.review import sky
from geo.rules.groups import Group
from geo.rules.solution import first

_MOST_TRACES = 12
_GRID = "rgba(127,140,153,0.3)"
_GROUND = "rgba(138,122,92,0.55)"


def show(session: Session, station: Group) -> None:
    figure, azimuth_deg = go.Figure(), np.arange(361.0)

    def add(name: str, theta: object, r: object, **style: object) -> None:
        tip = "Azimuth %{theta}<br>Elevation %{r:.1f}°"
        figure.add_scatterpolar(theta=theta, r=r, name=markup.label(name), hovertemplate=tip, **style)

    horizon_deg = np.nan_to_num(station.repeated(len(azimuth_deg)).toward("horizon_deg", azimuth_deg))
    rim_deg = min(horizon_deg.min(), 0) - 4
    ground = np.r_[azimuth_deg, azimuth_deg[::-1]], np.r_[horizon_deg, np.full(len(azimuth_deg), rim_deg)]
    add("Horizon", *ground, mode="lines", fill="toself", fillcolor=_GROUND, line_width=0, hoveron="points")
    if np.isfinite(lowest_deg := first(station["min_elevation_deg"])):
        line = {"color": LIMIT, "dash": "dash", "width": 1}
        add("Lowest pointing", azimuth_deg, np.full(len(azimuth_deg), lowest_deg), mode="lines", line=line)
    add(*sky.arc(station)[:3], mode="lines", line={"color": "#7f8c99", "dash": "dot", "width": 1})

    traces = session.memo("sky", (station.stations, station.id), lambda: list(sky.traces(station)))
    seen = [trace for trace in traces if np.isfinite(trace.elevation_deg).any()]
    for index, trace in enumerate(seen[:_MOST_TRACES]):
        colour, name = PALETTE[index % len(PALETTE)], trace.name + f", {number(trace.hours, 0)} h" * trace.moves
        style = {"line": {"color": colour, "width": 1.2}, "marker": {"color": colour, "size": 8}, "opacity": 0.85}
        add(name, trace.azimuth_deg, trace.elevation_deg, mode="lines" if trace.moves else "markers", **style)
    if station.kind == "fixed_rx" and station.states("azimuth_deg")[0]:
        marker = {"symbol": "circle-open", "size": 13, "color": PALETTE[2], "line_width": 2}
        add("Its beam", station["azimuth_deg"], np.maximum(station["elevation_deg"], rim_deg), marker=marker)
    findings = session.assessment.conflicts(_MOST_TRACES, int(station.rows[0]))
    if worst := [m for f in findings if (m := f.moment(session.context))]:
        places = np.array([(moment.lat, moment.lon, moment.altitude_km) for moment in worst]).T
        marker = {"symbol": "x", "size": 11, "color": LIMIT}
        add("At its worst", *sky.seen_from(station, sky.position_km(*places)), mode="markers", marker=marker)

    compass = {"tickvals": [0, 90, 180, 270], "ticktext": list("NESW"), "direction": "clockwise", "rotation": 90}
    rings = {"range": [90, rim_deg], "tickvals": [60, 30], "ticksuffix": "°", "angle": 45, "tickangle": 45}
    figure.update_layout(
        margin={"l": 25, "r": 25, "t": 25, "b": 0},
        legend={"orientation": "h", "y": -0.08},
        polar={
            "bgcolor": "rgba(127,140,153,0.08)",
            "angularaxis": compass | {"gridcolor": _GRID},
            "radialaxis": rings | {"gridcolor": _GRID, "showline": False},
        },
    )
    st.plotly_chart(figure, key="sky", config={"displayModeBar": False}, height=400)
    more = f" {len(seen) - _MOST_TRACES} more systems are not drawn." if len(seen) > _MOST_TRACES else ""
    widgets.faint(
        "The zenith is at the centre. Lines are the passes of the first hours after each system's epoch; verdicts "
        f"take whole orbits, and give no credit for the horizon. A satellite with no orbit is not drawn.{more}"
    )
