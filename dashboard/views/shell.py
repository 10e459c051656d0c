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
    "map": ("Map", "map"),
    "review": ("Review", "fact_check"),
    "present": ("Present", "present_to_all"),
    "pfd": ("Pfd", "show_chart"),
    "calculators": ("Calculators", "calculate"),
    "verification": ("Verification", "verified"),
}
_DIALOGS: dict[str, tuple[str, str, Literal["small", "medium", "large"]]] = {
    "studies": ("study.studies", "Studies", "medium"),
    "importing": ("files.importing", "Import stations", "large"),
    "exporting": ("files.exporting", "Export", "small"),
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
    page = st.navigation(
        [
            st.Page(_page(name, session), title=title, icon=f":material/{icon}:", url_path=name, default=name == "map")
            for name, (title, icon) in _PAGES.items()
        ],
        position="top",
    )
    if st.query_params.get("study") != session.name:
        st.query_params["study"] = session.name
    # Both float over the page, so that the map never jumps under the pointer.
    floating, status = st.container(key="messages"), st.container(key="saving")
    session.progress_slot = floating.empty()
    with st.container(key="page"), session.reporting():
        page.run()
    frame.after(session, page.url_path)
    with status:
        messages.saving_status(session)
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
