"""Draw what surrounds every page: the navigation, messages and dialogs."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Literal

import streamlit as st

from dashboard.display import widgets
from dashboard.state import session as sessions
from dashboard.state.session import Session
from dashboard.views import frame, messages
from geo.display import markup

_HERE = Path(__file__).parents[1]
_STYLE = markup.render("pieces.css") + (_HERE / "templates" / "app.css").read_text(encoding="utf-8")
_PAGES = {
    "map": ("Map", "map", "Place stations, and see which of them conflict."),
    "review": ("Review", "fact_check", "Record decisions, and compare the study with a baseline."),
    "present": ("Present", "present_to_all", "Show the findings one by one in a meeting."),
    "pfd": (
        "Satellite pfd",
        "show_chart",
        "Check a satellite's power on the ground (power flux-density) against a limit.",
    ),
    "calculators": ("Calculators", "calculate", "Try each Recommendation's equations with your own figures."),
    "help": ("Help", "help", "A short guide, the glossary, and how the results were verified."),
    "verification": ("Verification", "verified", None),  # A part of Help, which keeps its own address.
}
_DIALOGS: dict[str, tuple[str, str, Literal["small", "medium", "large"]]] = {
    "studies": ("study.studies", "Studies", "medium"),
    "importing": ("files.importing", "Import stations", "large"),
    "exporting": ("files.exporting", "Export", "medium"),
    "terrain": ("study.terrain", "Get terrain", "small"),
    "comparing": ("findings.comparing", "Compare sites", "large"),
    "settings": ("study.settings", "Settings and terrain", "medium"),
}


def _page(name: str, session: Session) -> Callable[[], None]:
    # Imported on first use: the map should not wait for Plotly.
    return lambda: import_module(f"dashboard.views.{name}").show(session)


def run() -> None:
    st.set_page_config("Standoff", str(_HERE / "templates" / "icon.svg"), layout="wide")
    st.logo(str(_HERE / "templates" / "logo.svg"))
    st.html(f"<style>{_STYLE}</style>")
    session = sessions.current()
    session.catch_up()
    frame.before(session)
    pages = [
        st.Page(
            _page(name, session), title=title, icon=f":material/{icon}:", url_path=name, default=name == "map",
            help=about, visibility="visible" if about else "hidden",
        )
        for name, (title, icon, about) in _PAGES.items()
    ]  # fmt: skip
    page = st.navigation(pages, position="top")
    if st.query_params.get("study") != session.name:
        st.query_params["study"] = session.name
    if st.session_state.setdefault("page-shown", page.url_path) != page.url_path:
        st.session_state["page-shown"], session.alerts = page.url_path, []
    # Both float over the page, so that the map never jumps under the pointer.
    floating, status = st.container(key="messages"), st.container(key="saving")
    session.progress_slot, session.map_progress_slot = floating.empty(), floating.empty()
    with status:
        messages.saving_status(session)
    with st.container(key="page"), session.reporting():
        page.run()
    frame.after(session, page.url_path)
    with floating:
        messages.show(session)
    if session.dialog:
        _dialog(session, session.dialog)


def _dialog(session: Session, name: str) -> None:
    module, title, width = _DIALOGS[name]

    def body() -> None:
        top = st.container(key="dialog-errors")
        with session.reporting():
            import_module(f"dashboard.panels.{module}").show(session)
        with top:
            widgets.notices("bad", messages.new_errors(session))

    st.dialog(title, width=width, on_dismiss=lambda: setattr(session, "dialog", None))(body)()
