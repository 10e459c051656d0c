"""The first page: the map, a side panel for what is selected, and the tables."""

from functools import partial

import streamlit as st

from dashboard.display import widgets
from dashboard.map import scene
from dashboard.map.component import is_drawn, show_map
from dashboard.panels.findings import countries, filtering, finding_table, path_profile, summary, what_if, why
from dashboard.panels.placing import adding, siting
from dashboard.panels.stations import station, station_table
from dashboard.panels.study import toolbar
from dashboard.state import actions
from dashboard.state.session import Session
from geo.display import wording
from geo.engine.coverage import compared


def _what_if(session: Session) -> None:
    what_if.controls(session)
    what_if.table(session, narrow=True)


_TOOLS = {"Findings": summary.show, "Add": adding.show, "Where?": siting.show, "What if": _what_if}
_TABLES = {
    "Conflicts": finding_table.show,
    "Stations": station_table.show,
    "Countries": countries.show,
    "Not assessed and warnings": finding_table.show_doubts,
}


def show(session: Session) -> None:
    top, drawn = st.container(), is_drawn("main")
    with st.container(horizontal=True, wrap=False, key="workspace"):
        # The map goes first: nothing else on the page may hold up a drop.
        with st.container():
            show_map("main", partial(scene.of_study, session, "edit"), partial(actions.on_map_event, session))
        with top:
            toolbar.show(session)
        with st.container(key="panel"):
            panel(session)
    if not drawn:  # The tables load pandas, for which the first map should not wait.
        return
    for tab, table in zip(st.tabs(list(_TABLES), key="tables", on_change="rerun"), _TABLES.values(), strict=True):
        if tab.open:
            with tab:
                table(session)


def panel(session: Session) -> None:
    """Draw the side panel: the headline, and then whatever is selected."""
    widgets.piece("chips", wording.headline(session.assessment))
    if len(session.study.stations) or session.filter:
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", key="headline"):
            widgets.faint(compared(session.assessment).detail)
            filtering.button(session)
    filtering.notice(session, "unfilter")
    finding, row = session.finding, session.row
    selected = finding is not None or row is not None or session.path is not None

    def choose(tool: str | None) -> str:
        session.tool = tool or session.tool
        session.select()
        return session.tool

    tool = None if selected else session.tool
    key, changed = widgets.following("tool", tool, choose)
    st.session_state[key] = tool
    st.segmented_control(
        "Tool", list(_TOOLS), key=key, on_change=changed, label_visibility="collapsed", width="stretch"
    )
    with st.container(key=f"panel-{'why' if finding else 'station' if selected else 'tool'}"):
        if session.path:
            path_profile.show(session)
        elif finding:
            why.show(session, finding)
        elif row is not None:
            station.show(session, row)
        else:
            _TOOLS[session.tool](session)
