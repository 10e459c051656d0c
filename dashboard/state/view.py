"""Ask the map for the bounding box of its view. The answer arrives on the next run."""

import uuid

import streamlit as st

from dashboard.state.session import Session


def ask(session: Session, asker: str) -> None:
    st.session_state["view-asker"] = asker
    session.view_box, session.wants_view = None, uuid.uuid4().hex


def answer(session: Session, asker: str) -> list[float] | None:
    """Return the map's west, south, east and north edges, once, to the part of the page that asked for them."""
    if st.session_state.get("view-asker") != asker or not session.view_box:
        return None
    del st.session_state["view-asker"]
    return session.view_box
