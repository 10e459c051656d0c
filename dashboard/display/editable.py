"""A table whose edits go straight into the study."""

import uuid
from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from dashboard.state.session import Session

Row = dict[str, Any]


def editable_grid(
    session: Session,
    name: str,
    identity: object,
    rows: Sequence[Row],
    apply: Callable[[dict[int, Row]], bool],
    **options: Any,
) -> None:
    """`apply` gets the changed cells by row, and says whether the table may go on showing them.

    The grid lays its past edits over whatever it is given, by position. It is kept, with the keyboard's focus,
    while only it changes the study; any other change, or another `identity` of its rows, starts a new grid.
    """
    study, shown, key = st.session_state.get(name, (None, None, ""))
    if study is not session.study or shown != identity:
        key = f"{name}-{uuid.uuid4().hex}"
    st.session_state[name] = (session.study, identity, key)

    def changed() -> None:
        edits = {
            int(at): {
                column: value for column, value in typed.items() if (value or "") != (rows[int(at)][column] or "")
            }
            for at, typed in st.session_state[key]["edited_rows"].items()
        }
        accepted = False
        with session.reporting():
            accepted = apply({at: typed for at, typed in edits.items() if typed})
        merged = session.editor.changed_elsewhere
        st.session_state[name] = (session.study if accepted and not merged else None, identity, key)

    st.data_editor(rows, key=key, on_change=changed, hide_index=True, placeholder="", **options)
