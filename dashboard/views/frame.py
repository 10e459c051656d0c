"""Run the script that every page needs in the browser, and watch the study for changes made elsewhere."""

import threading
import time

import streamlit as st

from dashboard.state import address
from dashboard.state.session import Session, is_reconnection
from dashboard.web import front
from geo.errors import InputError

_LOADER = """export default function (component) {
  window.standoffPage ??= import(new URL(component.data[0].script, new URL(".", document.baseURI)));
  window.standoffPage.then((page) => page.show(component));
}"""
_WATCH_S = 3


def before(session: Session) -> None:
    """Register the script and read the address, when the tab opens."""
    if "frame" not in st.session_state:
        st.session_state.frame = st.components.v2.component("standoff_page", js=_LOADER)
        # A tab that reconnects sends the address that it was opened with, so it is asked for its latest.
        st.session_state.recalling = is_reconnection()
        if not st.session_state.recalling:
            address.read(session, {name: st.query_params.get_all(name) for name in st.query_params})


def _parameters(session: Session) -> dict[str, list[str]]:
    try:
        return address.parameters(session)
    except InputError:  # The study cannot be assessed, as the page has said. The address stays as it is.
        return {}


def after(session: Session, page: str) -> None:
    """Send the page's script the state of this run, and check every few seconds for changes made elsewhere.

    The browser chooses when to catch up, so that a table is never redrawn under someone who is typing in it. Every tab
    needs the timer: without one, Streamlit leaves a page frozen if it reconnects and finds its session gone.
    """
    store = session.editor.store
    parameters = _parameters(session)
    unsaved, idle_s = store.unsaved, time.monotonic() + _WATCH_S / 2
    st.session_state.runs = run = st.session_state.get("runs", 0) + 1

    @st.fragment(run_every=_WATCH_S)
    def watch() -> None:
        behind = st.session_state.recalling or session.is_behind() or store.unsaved != unsaved
        data = {
            "parameters": parameters, "on": [session.name, page], "run": run, "behind": behind,
            "note": st.session_state.get("saved-note"), "blank_note": st.session_state.get("blank-note"),
            "recalling": st.session_state.recalling, "script": front.addresses()["page"],
        }  # fmt: skip
        # In a list, as Streamlit loads pandas to look for tables in a dictionary.
        result = st.session_state.frame(key="address", data=[data], on_catch_up_change=lambda: None)
        if answer := result.get("catch_up"):
            if st.session_state.recalling and not session.station_id:
                address.read(session, {name: list(map(str, values)) for name, values in answer["address"].items()})
            st.session_state.recalling = False
            st.rerun()
        if not store.ready and time.monotonic() > idle_s:
            threading.Thread(target=store.get_ready, daemon=True).start()

    watch()
