"""The browser's side of every page: the address, and notes that are sent as they are typed."""

from pathlib import Path

import streamlit as st

from dashboard.state import address
from dashboard.state.session import Session

_SCRIPT = Path(__file__).parents[1] / "templates" / "page.js"


def before(session: Session) -> None:
    if "frame" not in st.session_state:
        st.session_state.frame = st.components.v2.component("standoff_page", js=_SCRIPT.read_text(encoding="utf-8"))
        address.read(session)


def after(session: Session, page: str) -> None:
    # Streamlit rewrites the address with each change of study or page, so those make the script run again.
    data = {"parameters": address.parameters(session), "on": [session.name, page]}
    st.session_state.frame(key="address", data=[data | {"note": st.session_state.get("saved-note")}])
