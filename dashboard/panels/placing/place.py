"""The side panel while a kind of station is chosen under Place."""

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.placing import adding, siting
from dashboard.state.session import Session
from geo.study.kinds import KINDS

_MOST_OFFERED = 200


def show(session: Session, kind: str) -> None:
    with st.container(horizontal=True, wrap=False):
        widgets.piece("heading", f"Place: {KINDS[kind].label}", "Click the map, or type where it stands.")
        st.button("Close", icon=":material/close:", type="tertiary", on_click=session.start_placing, args=(None,))
    with st.container():
        _like(session, kind)
    adding.by_typing(session, kind)
    if kind != "satellite":
        st.subheader("Where could it go?", anchor=False)
        siting.show(session, kind)
    if kind == "als":
        st.subheader("Real airports", anchor=False)
        adding.at_runways(session)


def _like(session: Session, kind: str) -> None:
    """Let the user choose a station of this kind whose values the new station and the shading will use."""
    stations = session.study.stations
    rows = stations.rows_of(kind)[:_MOST_OFFERED]
    names = {"": "A typical station of this kind"} | dict(zip(stations.ids[rows], stations.names[rows], strict=True))
    if session.placing_like not in names:
        session.placing_like = None
    if len(rows):
        key = f"like-{kind}"
        widgets.hold(key, session.placing_like or "")
        st.selectbox(
            "With the values of", list(names), format_func=names.__getitem__, key=key,
            on_change=lambda: setattr(session, "placing_like", st.session_state[key] or None),
        )  # fmt: skip
