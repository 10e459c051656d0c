"""The margin map's controls for a selected receiver, and a hint to get terrain for any station on high ground."""

from functools import partial

import streamlit as st

from dashboard.display import widgets
from dashboard.state import actions
from dashboard.state import margins as state
from dashboard.state.session import Session
from geo.review import margin_files, margins, profile
from geo.storage import workspace


def show(session: Session, row: int) -> None:
    stations = session.study.stations
    with session.reporting():
        if hint := profile.station_hint(stations, row, session.terrain):
            widgets.faint(hint)
    if not margins.has_map(stations, row):
        return
    with widgets.lazy_expander("Margin map", "margin-map") as expander:
        if expander.open:
            _controls(session, row)
            _result(session, stations.ids[row])


def _controls(session: Session, row: int) -> None:
    stations = session.study.stations
    references = margins.references(stations, row, session.context)
    choices: dict[int | str, str] = {at: each.label[0].upper() + each.label[1:] for at, each in enumerate(references)}
    choices |= {
        stations.ids[other]: f"Like {stations.names[other]}" for other in margins.candidates(stations, row, references)
    }
    if not choices:
        widgets.faint("The loss that this station needs is not known. See what it lacks, above.")
        return
    widgets.faint("Colours each place by the margin that a transmitter there would have, if it faced this station.")
    chosen = st.selectbox("Transmitter", list(choices), format_func=choices.__getitem__, key="margin-transmitter")
    with st.container(horizontal=True, wrap=False):
        height_m = st.number_input(
            "Its height, m", 1.0, 3000.0, None, 5.0, "%g", "margin-height", placeholder="Its own"
        )
        radius_km = st.number_input(
            "Radius, km", *margins.RADIUS_RANGE_KM, None, 10.0, "%g", "margin-radius", placeholder="To suit"
        )
    if not st.button("Colour the ground", type="primary", icon=":material/gradient:", width="stretch"):
        return
    with session.reporting():
        transmitter = (
            references[chosen] if isinstance(chosen, int) else margins.like(stations, row, stations.row(chosen))
        )
        state.draw(session, row, transmitter.at_height(height_m), radius_km)
        actions.focus(session, list(session.margins.found.bounds))
    st.rerun()


def _result(session: Session, station_id: str) -> None:
    if not session.margins or session.margins.receiver_id != station_id:
        return
    if not (found := state.shown(session)):
        widgets.piece("notice", "plain", "The station or the settings changed, so the colours were taken off.")
        return
    widgets.piece("notice", "plain", found.sentence)
    widgets.notices("doubt", found.cautions)
    widgets.faint("The map is for a single transmitter, by P.452. Place a station to get its own result.")
    with st.container(horizontal=True):
        for suffix, label in margin_files.FORMATS.items():
            st.download_button(
                label, partial(margin_files.encode, found, suffix), workspace.file_stem(found.title) + suffix,
                icon=":material/download:", on_click="ignore",
            )  # fmt: skip
    st.button("Remove the colours", on_click=setattr, args=(session, "margins", None))
