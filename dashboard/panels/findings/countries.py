"""The countries that the study's contours reach."""

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.base.text import number
from geo.engine.contours import of_rows, rows_around
from geo.review import countries

_MOST_STATIONS = 100


def show(session: Session) -> None:
    stations = session.study.stations
    with st.container(horizontal=True, vertical_alignment="center"):
        around = st.segmented_control(
            "Around",
            ["receivers", "all"],
            default="receivers",
            required=True,
            label_visibility="collapsed",
            format_func={"receivers": "Round receivers", "all": "Round all stations"}.__getitem__,
            key="countries-around",
        )
        st.session_state["shade"] = session.switches["reached"]
        st.toggle(
            "Shade them on the map",
            key="shade",
            on_change=lambda: session.switches.update(reached=st.session_state["shade"]),
        )
    chosen = rows_around(stations, around) if session.row is None else [session.row]
    if session.filter and session.row is None:
        chosen = [row for row in chosen if session.shown.stations[row]]
    with session.working() as context:
        rows = [
            {"Station": item["station"], "Contour": item["contour"], "Country": item["country"]}
            | {"Distance, km": round(item["distance_km"]), "Note": countries.remark(item)}
            for item in countries.table_of(
                stations, of_rows(stations, chosen[:_MOST_STATIONS], context), context
            ).rows()
        ]
    widgets.grid(rows) if rows else widgets.faint("No contour reaches a country.")
    if len(chosen) > _MOST_STATIONS:
        widgets.faint(
            f"For the first {_MOST_STATIONS} of {number(len(chosen), 0)} stations. The countries command lists all."
        )
    widgets.faint(countries.CREDIT)
