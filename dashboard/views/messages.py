"""Tell the user, on every page, whether their work is saved and what went wrong."""

import re

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.base import files
from geo.display import markup
from geo.errors import InputError
from geo.study.fields import FIELDS

_MOST_LINES = 6
# An error gives a field's label and then its name in files, such as "height (height_m)". The page shows only labels.
_FIELD_NAME = re.compile(rf" \((?:{'|'.join(FIELDS)})\)")


def saving_status(session: Session) -> None:
    """Say in the page's header whether edits are saved. The browser overrides it when the connection is lost."""
    if session.launch.read_only:
        state, words = "viewer", "Read-only: changes stay in this tab"
    else:
        state, words = ("unsaved", "Not saved") if session.editor.store.unsaved else ("saved", "Saved")
    st.html(f'<div class="so-saving" data-state="{state}" role="status"><span>{words}</span></div>')


def new_errors(session: Session) -> list[str]:
    """Return the errors that have not been shown yet, each once, and mark them as shown."""
    lines = list(dict.fromkeys(_FIELD_NAME.sub("", line) for line in session.errors))
    session.errors.clear()
    return lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], f"… and {len(lines) - _MOST_LINES} more."]


def show(session: Session) -> None:
    """Draw the messages that float over the page. While a dialog is open, it shows the new errors itself."""
    editor, store = session.editor, session.editor.store
    session.errors += store.notices[session.notices_seen :]
    session.notices_seen = len(store.notices)
    if session.errors and not session.dialog:
        session.alerts = new_errors(session)
    if editor.changed_elsewhere:
        editor.changed_elsewhere = False
        session.toasts.append("The study was changed in another tab or program. This tab now shows the latest version.")
    while session.toasts:
        st.toast(markup.plain(session.toasts.pop(0)))
    if session.orphaned:
        widgets.piece("notice", "bad", "This study has been deleted. You are looking at its last saved version.")
    elif session.outdated:
        widgets.piece(
            "notice", "doubt", "The saved study has changed. To see it, undo your changes or reload the page."
        )
    if store.unsaved:
        read_only = store.path and files.is_read_only(store.path)
        advice = "Your changes are kept while Standoff runs" + ("." if read_only else ", and saving is tried again.")
        with st.container(horizontal=True, wrap=False, key="unsaved"):
            widgets.piece("notice", "bad", f"Not saved. {store.unsaved} {advice}")
            st.button("Save a copy", on_click=_save_a_copy, args=[session])
    if session.alerts:
        with st.container(horizontal=True, wrap=False, key="errors"):
            widgets.piece("notice", "bad", "\n".join(session.alerts))
            st.button("Dismiss", on_click=setattr, args=(session, "alerts", []))


def _save_a_copy(session: Session) -> None:
    try:
        session.save_a_copy()
    except InputError as error:
        session.errors.append(f"{error} You can download the study under Studies instead.")
