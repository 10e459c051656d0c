"""The presentation view: a wide map, large type, and no way to edit."""

import streamlit as st

from dashboard.display import widgets
from dashboard.map import events, scene
from dashboard.map.component import show_map
from dashboard.map.protocol import Event
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count, number
from geo.display import wording
from geo.engine import explain

_MOST_STOPS = 1000


def show(session: Session) -> None:
    assessment = session.assessment
    tour = session.memo("tour", (assessment,), lambda: wording.worst_findings(assessment, _MOST_STOPS))
    keys = [finding.key for finding in tour]
    at = keys.index(session.finding_key) if session.finding_key in keys else None

    def go(index: int | None) -> None:
        if index is None:
            session.select()
            actions.focus(session, scene.of_study(session, "present").values["home"])
        elif actions.has_moment(session, finding := tour[index % len(tour)]):
            actions.show_moment(session, finding)
        else:
            actions.show_finding(session, finding.key)

    def step(by: int) -> None:
        # From the selection as it is now: quick presses arrive before the page has been drawn again.
        go(keys.index(session.finding_key) + by if session.finding_key in keys else min(by, 0))

    def on_event(event: Event) -> None:
        if event["type"] in ("finding", "switch"):
            events.apply(session, event)

    with st.container(key="stage", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            widgets.piece("heading", session.study.title)
            with st.container(width="content"):
                widgets.piece("chips", wording.headline(assessment))
        show_map("main", lambda: scene.of_study(session, "present"), on_event)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            widgets.piece("heading", *_caption(session, at, len(tour)), "so-caption")
            st.button("Overview", on_click=go, args=(None,))
            st.button("Previous", on_click=step, args=(-1,), disabled=not tour, shortcut="Left")
            st.button("Next", on_click=step, args=(1,), disabled=not tour, type="primary", shortcut="Right")


def _caption(session: Session, at: int | None, stops: int) -> tuple[str, str]:
    assessment, finding = session.assessment, session.finding
    total = assessment.fault_count
    if finding is None or finding.rule is None:
        about = f"{count(len(session.study.stations), 'station')}, {session.study.method} method."
        rest = f"Next goes through the worst {number(stops, 0)}." if total > stops else ""
        return wording.overview(assessment), f"{about} {wording.coverage(assessment)} {rest}"
    place = [] if at is None else [f"{at + 1} of {number(total, 0)}"]
    state = [wording.standing_with_note(session.study, finding.key)] * wording.is_fault(finding)
    return explain.sentence(finding, assessment.context), " · ".join([*place, finding.rule.title, *state])
