"""Add tooltips that explain the glossary's terms in running text."""

import re
from html import escape

import streamlit as st

from geo.display import glossary

_ENTRIES = list(glossary.ENTRIES.values())
_ANY_TERM = re.compile("|".join(f"({entry.pattern})" for entry in _ENTRIES), re.IGNORECASE)


def explained(words: str) -> str:
    """Return text as HTML in which the first use of each term has its meaning as a tooltip."""
    pieces, seen, end = [], set(), 0
    for found in _ANY_TERM.finditer(words):
        entry = next(item for item in _ENTRIES if re.fullmatch(item.pattern, found[0], re.IGNORECASE))
        if entry not in seen:
            seen.add(entry)
            tip = escape(f"{entry.term}: {entry.meaning}")
            pieces += [escape(words[end : found.start()]), f'<abbr title="{tip}">{escape(found[0])}</abbr>']
            end = found.end()
    return "".join([*pieces, escape(words[end:])])


def faint(words: str) -> None:
    """Show a line of small text, with a tooltip on each glossary term."""
    st.html(f'<div class="so-faint">{explained(words)}</div>')


def heading(title: str, under: str) -> None:
    """Show a heading, and under it a line with a tooltip on each glossary term."""
    st.html(f'<div class="so-heading">{escape(title)}<small>{explained(under)}</small></div>')
