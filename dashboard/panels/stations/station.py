"""The side panel for the selected station: its findings and its form."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from dashboard.display import terms, widgets
from dashboard.panels.findings import summary
from dashboard.panels.placing import siting
from dashboard.panels.stations import flight, margin_map, station_details, station_form
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count
from geo.display import wording
from geo.engine import coverage
from geo.engine.assessment import CLEAR, Assessment
from geo.study.kinds import KINDS, SATELLITE_SYSTEMS

_MOST_LISTED = 3
_ALONE = "It was not compared with any station: no other in this study can disturb it or be disturbed by it."


def header(session: Session, title: str, under: str) -> None:
    with st.container(horizontal=True, wrap=False):
        terms.heading(title, under)
        st.button("Close", icon=":material/close:", type="tertiary", on_click=session.select, key="close")


def show(session: Session, row: int) -> None:
    stations = session.study.stations
    kind, place = KINDS[stations.kind(row)], wording.whereabouts(stations, row)
    system = SATELLITE_SYSTEMS.get(station_form.as_text(stations, row, "system"), kind.label)
    about = system if kind.id == "satellite" else f"{kind.label}, {kind.band}"
    header(session, stations.names[row], f"{about}\n{place[:1].upper()}{place[1:]}".strip())
    # Each part has a container of its own, so that the form keeps its place, and what is being typed in it, when an
    # edit changes the findings above it.
    with st.container(key="station-findings"):
        _findings(session, row)
    station_details.offer_channels(session, row)
    _actions(session, row)
    with st.container(key="station-form"):
        station_form.show(session, row)
    margin_map.show(session, row)
    station_details.show(session, row)


def _findings(session: Session, row: int) -> None:
    assessment = session.assessment
    if assessment.status[row] == CLEAR:
        widgets.piece("notice", *_when_clear(assessment, row))
    findings = wording.worst_findings(assessment, _MOST_LISTED + 1, row)
    summary.finding_buttons(session, findings[:_MOST_LISTED])
    if len(findings) > _MOST_LISTED:
        widgets.faint("These are its worst findings. The table under the map lists the others.")
    summary.doubts(session, row)
    flight.show(session, row)
    siting.nearest(session, row)
    near = session.memo(
        "neighbours", (assessment, row), lambda: coverage.clear_neighbours(assessment, row, _MOST_LISTED)
    )
    if near:
        widgets.faint("Nearest clear neighbours")
        summary.pair_buttons(session, near, "neighbours", row)


def _when_clear(assessment: Assessment, row: int) -> tuple[str, str]:
    """Return the colour and the text of the notice for a clear station.

    The text says what was checked, and whether other stations could not be assessed.
    """
    unknown = len({key for *_, rows in assessment.causes("not_assessed") if rows.shape[1] == 1 for key in rows[:, 0]})
    but = f" But {count(unknown, 'other station')} could not be assessed." if unknown else ""
    if pairs := coverage.partners(assessment, row):
        warned = any(assessment.findings("warning", row, pairs_only=True))
        return (
            "doubt" if unknown or warned else "good",
            f"No conflict found for this station. It was checked in {count(pairs, 'pair')}.{but}",
        )
    alone = " It keeps within its own limits." if coverage.is_checked(assessment, row) else ""
    return "doubt" if unknown else "plain", f"{_ALONE}{alone}{but}"


def _actions(session: Session, row: int) -> None:
    stations = session.study.stations
    station_id = stations.ids[row]
    locked = station_form.as_text(stations, row, "locked") == "yes"
    key = f"locked-{hash((station_id, locked))}"

    def lock() -> None:
        actions.update(session, {station_id: {"locked": "yes" if st.session_state[key] else None}}, "locking")

    def once(act: Callable[[], None]) -> None:
        """Run an action only if this station is still selected, so that a double click does not run it twice."""
        if session.station_id == station_id and session.row is not None:
            act()

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Duplicate",
            icon=":material/content_copy:",
            key=f"duplicate-{station_id}",
            on_click=once,
            args=(partial(actions.duplicate, session),),
        )
        st.button(
            "Delete",
            icon=":material/delete:",
            key=f"delete-{station_id}",
            on_click=once,
            args=(partial(actions.delete, session, station_id),),
        )
        st.checkbox(
            "Locked",
            locked,
            key=key,
            on_change=lock,
            help="A locked station cannot be dragged, and advice never moves it.",
        )
