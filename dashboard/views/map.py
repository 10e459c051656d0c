"""The first page: the map, a side panel for what is selected, and the tables."""

from functools import partial

import streamlit as st

from dashboard.display import widgets
from dashboard.map import events, scene
from dashboard.map.component import is_drawn, show_map
from dashboard.map.protocol import Scene
from dashboard.panels.findings import countries, filtering, finding_table, path_profile, summary, what_if, why
from dashboard.panels.placing import place
from dashboard.panels.stations import station, station_table
from dashboard.panels.study import toolbar
from dashboard.state.session import Session
from geo.display import wording
from geo.engine.coverage import compared
from geo.errors import InputError

_TABLES = {
    "Conflicts": finding_table.show,
    "Stations": station_table.show,
    "Countries": countries.show,
    "Not assessed and warnings": finding_table.show_doubts,
}


def _refusal(session: Session) -> str | None:
    """Return why the study cannot be assessed, if it cannot."""
    try:
        _ = session.assessment
    except InputError as error:
        return str(error)
    return None


def _scene(session: Session) -> Scene:
    with session.drawing_the_map():
        if not scene.is_opening(session) and _refusal(session):  # After an edit. The whole page says why.
            st.rerun()
        return scene.of_study(session, "edit")


def show(session: Session) -> None:
    # An empty page need not wait for a large study's results. One that still shows another study's must.
    drawn = is_drawn("main")
    if (drawn or not scene.is_opening(session)) and (refusal := _refusal(session)):
        toolbar.show(session)
        widgets.piece("notice", "bad", f"This study cannot be assessed. {refusal}")
        widgets.faint("Undo your last change, or click the study's title to open an earlier version or another study.")
        return
    top = st.container()
    with st.container(horizontal=True, wrap=False, key="workspace"):
        # The map goes first: nothing else on the page may hold up a drop.
        with st.container():
            show_map("main", partial(_scene, session), partial(events.apply, session))
        side = st.container(key="panel")
    if not drawn:  # The first map should not wait while the browser draws widgets and the server loads pandas.
        # Streamlit leaves an empty container out, and the map would then open in another place and size.
        top.html('<div class="so-room"></div>')
        with side, st.empty():
            widgets.faint("Assessing the study…")
            widgets.piece("chips", wording.headline(session.assessment))
        return
    with top:
        toolbar.show(session)
    with side:
        panel(session)
    for tab, table in zip(st.tabs(list(_TABLES), key="tables", on_change="rerun"), _TABLES.values(), strict=True):
        if tab.open:
            with tab:
                table(session)


def panel(session: Session) -> None:
    """Draw the side panel: the headline, and then whatever is selected."""
    with st.container(key="verdict", gap="xsmall"):
        widgets.piece("chips", wording.headline(session.assessment))
        if session.study.baseline:
            since = ", ".join(chip.words for chip in what_if.chips(session))
            widgets.faint(f"Since the baseline: {since[0].lower()}{since[1:]}. Review has the details.")
    if len(session.study.stations) or session.filter:
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", key="headline"):
            widgets.faint(compared(session.assessment).detail)
            filtering.button(session)
    filtering.notice(session, "unfilter")
    finding, row = session.finding, session.row
    with st.container(key=f"panel-{'why' if finding else 'tool' if row is None else 'station'}"):
        if session.path:
            path_profile.show(session)
        elif finding:
            why.show(session, finding)
        elif row is not None:
            station.show(session, row)
        elif session.placing:
            place.show(session, session.placing)
        else:
            summary.show(session)
