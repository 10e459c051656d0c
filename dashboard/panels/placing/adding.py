"""Add a station by typing its position, or landing systems at real runways."""

from dataclasses import replace

import streamlit as st

from dashboard.display import widgets
from dashboard.state import actions, view
from dashboard.state.session import Session
from geo.base.text import count, km
from geo.display import extent
from geo.earth import airports, geodesy, places
from geo.errors import InputError
from geo.rules.solution import first
from geo.study.kinds import KINDS
from geo.study.stations import Stations

_RUNWAYS_KM = 150
_MOST_SYSTEMS = 40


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
    st.button(
        "Add landing systems at the runways near here", icon=":material/flight_land:", width="stretch",
        on_click=view.ask, args=(session, "runways"),
    )  # fmt: skip
    widgets.faint(
        f"Within {km(_RUNWAYS_KM)} of the feeder station in view, or else of the middle of the map. "
        "The runways are real; the equipment is illustrative."
    )
    if box := view.answer(session, "runways"):
        _add_runways(session, *_here(session.study.stations, *box))
        st.rerun()


def _here(stations: Stations, west: float, south: float, east: float, north: float) -> tuple[float, float, str]:
    """The feeder station nearest to the middle of a view, or the middle itself."""
    lat, lon = (south + north) / 2, first(geodesy.wrap_deg((west + east) / 2))
    rows = stations.rows_of("feeder_es")
    up, across = abs(stations.lat[rows] - lat), abs(geodesy.wrap_deg(stations.lon[rows] - lon))
    seen = (up <= (north - south) / 2) & (across <= (east - west) / 2)
    if not seen.any():
        return lat, lon, "the middle of the map"
    row = rows[seen][(up**2 + across**2)[seen].argmin()]
    return stations.lat[row], stations.lon[row], stations.names[row]


def _add_runways(session: Session, lat: float, lon: float, name: str) -> None:
    found = airports.landing_systems(lat=lat, lon=lon, within_km=_RUNWAYS_KM, limit=10_000)
    missing = [record for record in found if record["id"] not in session.study.stations]
    if not missing:
        within = f"within {km(_RUNWAYS_KM)} of {name}"
        session.toasts.append(f"Every runway {within} has its systems." if found else f"No runway is known {within}.")
        return
    added = Stations.from_records(missing[:_MOST_SYSTEMS])
    if session.edit("adding landing systems", lambda study: replace(study, stations=study.stations.plus(added))):
        more = " These are the nearest: press again for more." if len(missing) > len(added) else ""
        session.toasts.append(
            f"Added {count(len(added), 'illustrative landing system')} round {name}.{more} Undo takes it back."
        )
        actions.focus(session, extent.box_round([*added.lat, lat], [*added.lon, lon], 20))
