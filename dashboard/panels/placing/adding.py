"""Add a station at a typed position, or landing systems at real runways."""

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
from geo.study.kinds import KINDS, word_key
from geo.study.stations import Stations, new_id

_RUNWAYS_KM = 150
_MOST_SYSTEMS = 40


def kind_label(kind: str) -> str:
    return KINDS[kind].label


def _locate(text: str) -> tuple[float, float, str | None]:
    """Return the position, and any name, of some coordinates, an airport's code, or a town or airport by name."""
    try:
        return places.locate(text)
    except InputError:
        if any(map(str.isdigit, text)) or not text.strip():
            raise
    # Only the very name will do: a near miss would put the station in another country.
    wanted = word_key(text.partition(",")[0])
    found = places.search(text, 5)
    if place := next((item for item in found if word_key(item.name) == wanted), None):
        return place.lat, place.lon, place.name
    nearest = f" Did you mean {found[0].name}?" if found else " Type coordinates such as 48.35, 11.78."
    raise InputError(f"No town or airport is called {text.strip()}.{nearest}")


def by_typing(session: Session, kind: str) -> None:
    station_id = new_id()  # Made before the click, so that a second click adds nothing.

    def add() -> None:
        name, position = (st.session_state.get(f"add-{part}", "").strip() for part in ("name", "position"))
        if session.placing != kind:
            return
        try:
            (lat, lon, place), *onward = map(_locate, position.split(">"))
        except InputError as error:
            session.errors.append(f"{name or 'The new station'}: {error}")
            return
        route = {"track": [[lon, lat], *([east, north] for north, east, _ in onward)]} if onward else {}
        if actions.place(session, kind, lat, lon, name or (None if onward else place), id=station_id, **route):
            session.start_placing(None)
            actions.show_station(session, station_id)

    with st.form("add", border=False):
        st.text_input(
            "Position, town or airport code", key="add-position", placeholder="48.35, 11.78    Toulouse    MUC",
            help="For a route, put > between its points: LIS > MAD > 41.3, 2.1" if KINDS[kind].airborne else None,
        )  # fmt: skip
        with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
            st.text_input("Name", key="add-name", placeholder="Optional")
            st.form_submit_button("Add station", type="primary", on_click=add)


def at_runways(session: Session) -> None:
    st.button(
        "Add landing systems at the runways near here", icon=":material/flight_land:", width="stretch",
        on_click=view.ask, args=(session, "runways"),
    )  # fmt: skip
    widgets.faint(
        f"This looks within {km(_RUNWAYS_KM)} of the feeder station in view, or else of the middle of the map. "
        "The runways are real, but the equipment is invented."
    )
    if box := view.answer(session, "runways"):
        _add_runways(session, *_here(session.study.stations, *box))
        st.rerun()


def _here(stations: Stations, west: float, south: float, east: float, north: float) -> tuple[float, float, str]:
    """Return the feeder station nearest to the middle of a view, or the middle itself."""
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
