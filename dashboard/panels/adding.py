"""Add a station by typing its position."""

import streamlit as st

from dashboard.state import actions
from dashboard.state.session import Session
from geo.earth import places
from geo.errors import InputError
from geo.study.kinds import KINDS


def kind_label(kind: str) -> str:
    return KINDS[kind].label


def show(session: Session) -> None:
    def add() -> None:
        state = st.session_state
        name, kind = state["add-name"].strip(), state["add-kind"]
        try:
            (lat, lon, place), *onward = map(places.locate, state["add-position"].split(">"))
        except InputError as error:
            session.errors.append(f"{name or 'The new station'}: {error}")
            return
        route = {"track": [[lon, lat], *([east, north] for north, east, _ in onward)]} if onward else {}
        if station_id := actions.place(session, kind, lat, lon, name or (None if onward else place), **route):
            actions.show_station(session, station_id)

    with st.form("add", border=False):
        st.selectbox("Kind", list(KINDS), format_func=kind_label, key="add-kind", persist_state="session")
        st.text_input(
            "Position or airport code", key="add-position", placeholder="48.35, 11.78   48°21'N 11°47'E   MUC",
            help="For an aircraft's route, put > between its points: LIS > MAD > 41.3, 2.1",
        )  # fmt: skip
        st.text_input("Name", key="add-name", placeholder="Optional")
        st.form_submit_button("Add station", type="primary", on_click=add)
