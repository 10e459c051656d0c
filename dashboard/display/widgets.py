"""Small widgets that show users' text safely, and helpers that keep Streamlit's widgets in step with the study."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import streamlit as st

from geo.base.text import number
from geo.display import markup


def piece(macro: str, *values: Any) -> None:
    st.html(markup.fragment(macro, *values))


def notices(tone: str, lines: Iterable[str], total: int | None = None) -> None:
    """Show a notice for each line. Give the `total` if the lines are only the first few."""
    listed = list(lines)
    if total and total > len(listed):
        listed.append(f"… and {number(total - len(listed), 0)} more.")
    if listed:
        piece("notices", tone, listed)


def faint(words: str) -> None:
    piece("text", words, "so-faint")


def grid(rows: Sequence[dict[str, Any]], **options: Any) -> None:
    """Show a sortable table whose cells are plain text."""
    st.dataframe(rows, hide_index=True, placeholder="", **options)


def lazy_expander(label: str, key: str) -> Any:
    """Return an expander whose `open` says whether its content needs to be computed."""
    return st.expander(label, key=key, on_change="rerun")


def kept_upload(label: str, key: str) -> tuple[str, bytes] | None:
    """Ask for a file, and return its name and content.

    The file is remembered after a visit to another page, which Streamlit's own uploader does not do.
    """

    def keep() -> None:
        if upload := st.session_state[f"{key}-box"]:
            st.session_state[key] = upload.name, upload.getvalue()

    kept: tuple[str, bytes] | None = st.session_state.get(key)
    if not kept:
        st.file_uploader(label, key=f"{key}-box", on_change=keep)
        return None
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        piece("text", kept[0])
        st.button(
            "Remove", key=f"{key}-remove", icon=":material/close:", on_click=st.session_state.pop, args=(key, None)
        )
    return kept


def following(name: str, value: Any, apply: Callable[[Any], Any]) -> tuple[str, Callable[[], None]]:
    """Return the key and callback for a widget that follows the selection. `apply` returns the user's choice.

    A value set from elsewhere gets a new widget, because the old one may still send its value back as if clicked.
    """
    shown = st.session_state.setdefault(f"{name}-shown", {"number": 0, "value": value})
    number = shown["number"] + (value != shown["value"])
    shown.update(number=number, value=value)
    key = f"{name}-{number}"

    def changed() -> None:
        if number == shown["number"]:
            shown["value"] = apply(st.session_state[key])

    return key, changed


def hold(key: str, value: Any) -> None:
    """Make a widget show a value. It is set only if it differs, so that what is being typed is not wiped out."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value


def bind(key: str, stored: Any) -> None:
    """Make a widget show a stored value when that changes, and otherwise leave in it whatever the user entered."""
    if key not in st.session_state or st.session_state.get(f"{key}-stored") != stored:
        st.session_state[key] = st.session_state[f"{key}-stored"] = stored
