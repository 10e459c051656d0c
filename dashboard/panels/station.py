"""The side panel for the selected station: its findings and its form."""

import streamlit as st

from dashboard.display import widgets, wording
from dashboard.panels import siting, station_details, station_form, summary
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count
from geo.engine.assessment import CLEAR
from geo.study.kinds import KINDS

_MOST_LISTED = 3


def header(session: Session, title: str, under: str) -> None:
    with st.container(horizontal=True, wrap=False):
        widgets.piece("heading", title, under)
        st.button("Close", icon=":material/close:", type="tertiary", on_click=session.select, key="close")


def show(session: Session, row: int) -> None:
    stations, assessment = session.study.stations, session.assessment
    kind = KINDS[stations.kind(row)]
    header(session, stations.names[row], f"{kind.label}, {kind.band}")
    if assessment.status[row] == CLEAR:
        unknown = sum(len(rows) for *_, rows in assessment.causes("not_assessed") if rows.shape[1] == 1)
        but = f" But {count(unknown, 'other station')} could not be assessed." if unknown else ""
        widgets.piece("notice", "doubt" if unknown else "good", f"No conflict found for this station.{but}")
    findings = wording.worst_findings(assessment, _MOST_LISTED + 1, row)
    summary.finding_buttons(session, findings[:_MOST_LISTED])
    if len(findings) > _MOST_LISTED:
        widgets.faint("These are its worst. The table under the map has more.")
    summary.doubts(session, row)
    siting.nearest(session, row)
    _actions(session, row)
    station_form.show(session, row)
    station_details.show(session, row)


def _actions(session: Session, row: int) -> None:
    stations = session.study.stations
    station_id = stations.ids[row]
    key = f"locked-{hash(station_id)}"

    def lock() -> None:
        actions.update(session, {station_id: {"locked": "yes" if st.session_state[key] else None}}, "locking")

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Duplicate", icon=":material/content_copy:", on_click=actions.duplicate, args=(session,))
        st.button("Delete", icon=":material/delete:", on_click=actions.delete, args=(session, station_id))
        widgets.hold(key, station_form.as_text(stations, row, "locked") == "yes")
        st.checkbox("Locked", key=key, on_change=lock, help="It cannot be dragged, and advice never moves it.")
