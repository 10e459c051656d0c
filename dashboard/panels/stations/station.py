"""The side panel for the selected station: its findings and its form."""

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.findings import summary
from dashboard.panels.placing import siting
from dashboard.panels.stations import margin_map, station_details, station_form
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count
from geo.display import wording
from geo.engine import coverage
from geo.engine.assessment import CLEAR, Assessment
from geo.study.kinds import KINDS, SATELLITE_SYSTEMS

_MOST_LISTED = 3


def header(session: Session, title: str, under: str) -> None:
    with st.container(horizontal=True, wrap=False):
        widgets.piece("heading", title, under)
        st.button("Close", icon=":material/close:", type="tertiary", on_click=session.select, key="close")


def show(session: Session, row: int) -> None:
    stations, assessment = session.study.stations, session.assessment
    kind, place = KINDS[stations.kind(row)], wording.whereabouts(stations, row)
    system = SATELLITE_SYSTEMS.get(station_form.as_text(stations, row, "system"), kind.label)
    about = system if kind.id == "satellite" else f"{kind.label}, {kind.band}"
    header(session, stations.names[row], f"{about}\n{place[:1].upper()}{place[1:]}".strip())
    if assessment.status[row] == CLEAR:
        widgets.piece("notice", *_when_clear(assessment, row))
    findings = wording.worst_findings(assessment, _MOST_LISTED + 1, row)
    summary.finding_buttons(session, findings[:_MOST_LISTED])
    if len(findings) > _MOST_LISTED:
        widgets.faint("These are its worst. The table under the map has more.")
    summary.doubts(session, row)
    siting.nearest(session, row)
    near = session.memo(
        "neighbours", (assessment, row), lambda: coverage.clear_neighbours(assessment, row, _MOST_LISTED)
    )
    if near:
        widgets.faint("Nearest clear neighbours")
        summary.pair_buttons(session, near, "neighbours", row)
    _actions(session, row)
    station_form.show(session, row)
    margin_map.show(session, row)
    station_details.show(session, row)


def _when_clear(assessment: Assessment, row: int) -> tuple[str, str]:
    """A tone, and words that claim no more than was checked."""
    unknown = len({key for *_, rows in assessment.causes("not_assessed") if rows.shape[1] == 1 for key in rows[:, 0]})
    but = f" But {count(unknown, 'other station')} could not be assessed." if unknown else ""
    if pairs := coverage.partners(assessment, row):
        warned = any(assessment.findings("warning", row, pairs_only=True))
        return (
            "doubt" if unknown or warned else "good",
            f"No conflict found for this station, in {count(pairs, 'pair')}.{but}",
        )
    alone = " It breaks no limit of its own." if coverage.is_checked(assessment, row) else ""
    return "doubt" if unknown else "plain", f"Compared with nothing: no rule pairs it with a station here.{alone}{but}"


def _actions(session: Session, row: int) -> None:
    stations = session.study.stations
    station_id = stations.ids[row]
    locked = station_form.as_text(stations, row, "locked") == "yes"
    key = f"locked-{hash((station_id, locked))}"

    def lock() -> None:
        actions.update(session, {station_id: {"locked": "yes" if st.session_state[key] else None}}, "locking")

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Duplicate", icon=":material/content_copy:", on_click=actions.duplicate, args=(session,))
        st.button("Delete", icon=":material/delete:", on_click=actions.delete, args=(session, station_id))
        st.checkbox("Locked", locked, key=key, on_change=lock, help="It cannot be dragged, and advice never moves it.")
