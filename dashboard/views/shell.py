"""What surrounds every page: navigation, messages, dialogs, and the watch on the study's file."""

import threading
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Literal

import streamlit as st

from dashboard.state import session as sessions
from dashboard.state.session import Session
from dashboard.views import frame
from geo.base import files
from geo.display import markup
from geo.errors import InputError

_HERE = Path(__file__).parents[1]
_STYLE = markup.render("pieces.css") + (_HERE / "templates" / "app.css").read_text(encoding="utf-8")
_WATCH_S = 3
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
    floating = st.container(key="messages")
    session.progress_slot = floating.empty()
    with st.container(key="page"), session.reporting():
        page.run()
    frame.after(session, page.url_path)
    with floating:
        _messages(session)
    _watch(session)
    if session.dialog:
        _dialog(session, session.dialog)


def _dialog(session: Session, name: str) -> None:
    module, title, width = _DIALOGS[name]

    def body() -> None:
        try:
            import_module(f"dashboard.panels.{module}").show(session)
        except InputError as error:
            st.html(markup.fragment("notice", "bad", str(error)))

    st.dialog(title, width=width, on_dismiss=lambda: setattr(session, "dialog", None))(body)()


def _messages(session: Session) -> None:
    editor, store = session.editor, session.editor.store
    session.errors += store.notices[session.notices_seen :]
    session.notices_seen = len(store.notices)
    if editor.changed_elsewhere:
        editor.changed_elsewhere = False
        session.toasts.append("The study was changed in another tab or program. This tab now shows the latest version.")
    while session.toasts:
        st.toast(markup.plain(session.toasts.pop(0)))
    if store.unsaved:
        read_only = store.path and files.is_read_only(store.path)
        advice = "Your changes are kept while Standoff runs" + ("." if read_only else ", and saving is tried again.")
        with st.container(horizontal=True, wrap=False, key="unsaved"):
            st.html(markup.fragment("notice", "bad", f"Not saved. {store.unsaved} {advice}"))
            st.button("Save a copy", on_click=_save_a_copy, args=[session])
    if session.errors:
        with st.container(horizontal=True, wrap=False, key="errors"):
            st.html(markup.fragment("notice", "bad", "\n".join(dict.fromkeys(session.errors))))
            st.button("Dismiss", on_click=session.errors.clear)


def _save_a_copy(session: Session) -> None:
    try:
        session.save_a_copy()
    except InputError as error:
        session.errors.append(f"{error} Studies can download the study instead.")


def _watch(session: Session) -> None:
    """Every tab needs it: Streamlit leaves a page with no timer frozen, if it comes back to find its session gone."""
    store = session.editor.store
    unsaved, idle_s = store.unsaved, time.monotonic() + _WATCH_S / 2

    @st.fragment(run_every=_WATCH_S)
    def watch() -> None:
        if session.is_behind() or store.unsaved != unsaved:
            st.rerun()
        if not store.ready and time.monotonic() > idle_s:
            threading.Thread(target=store.get_ready, daemon=True).start()

    watch()
