"""Small pieces of page that hold users' text safely."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import streamlit as st

from geo.base.text import number
from geo.display import markup


def piece(macro: str, *values: Any) -> None:
    st.html(markup.fragment(macro, *values))


def notices(tone: str, lines: Iterable[str], total: int | None = None) -> None:
    """`total` is how many there are, where only the first few are given."""
    listed = list(lines)
    if total and total > len(listed):
        listed.append(f"… and {number(total - len(listed), 0)} more.")
    if listed:
        piece("notices", tone, listed)


def faint(words: str) -> None:
    piece("text", words, "so-faint")


def grid(rows: Sequence[dict[str, Any]], **options: Any) -> None:
    """A sortable table. Its cells are plain text."""
    st.dataframe(rows, hide_index=True, placeholder="", **options)


def lazy_expander(label: str, key: str) -> Any:
    """Its `open` says whether the content is worth computing."""
    return st.expander(label, key=key, on_change="rerun")


def following(name: str, value: Any, apply: Callable[[Any], Any]) -> tuple[str, Callable[[], None]]:
    """The key and callback of a widget that follows the selection. `apply` returns the value that the user chose.

    A value set from elsewhere gets a new widget: the old one may yet send its own back, as if it had been clicked.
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
    """Make a widget show a value. Setting it on every run would wipe out what is being typed."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
