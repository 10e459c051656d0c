"""The countries that the study's contours reach."""

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.base.text import number
from geo.engine.contours import rows_around, some_of_rows
from geo.review import countries

_MOST_STATIONS, _MOST_BY_BUDGET = 100, 20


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
        ringed, waiting = some_of_rows(stations, chosen[:_MOST_STATIONS], context, _MOST_BY_BUDGET)
        rows = [
            {"Station": item["station"], "Contour": item["contour"], "Country": item["country"]}
            | {"Distance, km": round(item["distance_km"]), "Note": countries.remark(item)}
            for item in countries.table_of(stations, ringed, context).rows()
        ]
    widgets.grid(rows) if rows else widgets.faint("No contour reaches a country.")
    if left_out := waiting + len(chosen[_MOST_STATIONS:]):
        listed = f"{number(len(chosen) - left_out, 0)} of the {number(len(chosen), 0)} stations are listed."
        widgets.faint(f"{listed} Select any other for its own, or list all with the countries command.")
    widgets.faint(countries.CREDIT)
