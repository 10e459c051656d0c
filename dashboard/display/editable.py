"""A table whose edits go straight into the study."""

import uuid
from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from dashboard.state.session import Session

Row = dict[str, Any]


def _differs(typed: Any, shown: Any) -> bool:
    """Compare two cells. None, NaN and empty text are all an empty cell, but zero is a value."""
    typed, shown = (None if value == "" or value != value else value for value in (typed, shown))
    return bool(typed != shown)


def editable_grid(
    session: Session,
    name: str,
    identity: object,
    rows: Sequence[Row],
    apply: Callable[[dict[int, Row]], bool],
    **options: Any,
) -> None:
    """Show a table that saves each edit.

    `apply` gets the changed cells by row, and returns whether it accepted them. Streamlit applies a table's past edits
    to its data by position, so the widget is kept, with the keyboard's focus, only while nothing else changes the
    study. Any other change, or another `identity` of its rows, makes a new widget.
    """
    study, shown, key = st.session_state.get(name, (None, None, ""))
    if study is not session.study or shown != identity:
        key = f"{name}-{uuid.uuid4().hex}"
    st.session_state[name] = (session.study, identity, key)

    def changed() -> None:
        edits = {
            int(at): {column: value for column, value in typed.items() if _differs(value, rows[int(at)][column])}
            for at, typed in st.session_state[key]["edited_rows"].items()
        }
        accepted, faults = False, len(session.errors)
        with session.reporting():
            accepted = apply({at: typed for at, typed in edits.items() if typed})
        if len(session.errors) > faults:
            texts = (value for typed in edits.values() for value in typed.values() if value and isinstance(value, str))
            session.errors += [f"You typed: {text}" for text in texts if text not in session.errors[faults]]
        merged = session.editor.changed_elsewhere
        st.session_state[name] = (session.study if accepted and not merged else None, identity, key)

    st.data_editor(rows, key=key, on_change=changed, hide_index=True, placeholder="", **options)
