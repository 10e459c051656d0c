"""A short guide to reading the map, for a newcomer."""

import streamlit as st

_POINTS = (
    "A <strong>square</strong> is a station that receives. The other symbols transmit.",
    "Each <strong>ring</strong> keeps one kind of station away, and other kinds may stand inside it. "
    "Point at a ring or a station to see which.",
    "A <strong>red line</strong> is a conflict. Click it to see why, or drag a station to try another site.",
)


def show(*, dismissible: bool) -> None:
    """Draw the guide. The browser remembers that it was dismissed, so that each visitor sees it once."""
    dismiss = '<button type="button">Got it</button>' * dismissible
    points = "".join(f"<li>{point}</li>" for point in _POINTS)
    header = f"<header>How to read the map{dismiss}</header>"
    st.html(f'<aside class="so-guide" aria-label="Guide">{header}<ul>{points}</ul></aside>')
