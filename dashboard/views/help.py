"""The Help page: a guide, the glossary and the verification. It needs no network."""

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.findings import guide
from dashboard.state.session import Session
from dashboard.views import verification
from geo.display import glossary
from geo.recommendations import RECOMMENDATIONS
from geo.study.model import METHODS
from geo.version import __version__

_TASKS = {
    "Add a station": "Choose its kind under Place, on the map. Then click the map, or type a position in the panel.",
    "Add many stations": "Press Import, and check what was read before you add it.",
    "Change a station": "Click it. A value is applied when you leave its field, and Undo takes it back.",
    "Resolve a conflict": "Click its red line. The panel explains the conflict, and lists changes that would clear it.",
    "Find a site": "Choose the kind under Place, and press Shade the clear land.",
    "Compare two plans": "Pin a baseline on the Review page, then change the study.",
    "Record a decision": "Set a finding's state and write a note, in its panel or on the Review page.",
    "Send the result": "Press Export for the report, a spreadsheet, or a file for QGIS or Google Earth.",
    "Use the keyboard": "Tab to the map and press ? for its keys.",
}


def _guide(session: Session) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        guide.show(dismissible=False)
        widgets.piece("table", ("To", "Do this"), list(_TASKS.items()))
    with right:
        methods = [(name.capitalize(), glossary.meaning(name)) for name in METHODS]
        widgets.piece("table", ("Method", "What it does, and when to use it"), methods)
        widgets.piece("table", ("Rules", "What they cover"), [(item.name, item.subject) for item in RECOMMENDATIONS])
        widgets.faint(f"Standoff {__version__}")


def _glossary(session: Session) -> None:
    wanted = st.text_input("Find a term", placeholder="Such as pfd", width=320).strip()
    found = False
    for section, entries in glossary.SECTIONS.items():
        rows = [
            (entry.term, entry.meaning)
            for entry in entries
            if wanted.casefold() in f"{entry.term} {entry.meaning}".casefold() or entry.appears_in(wanted)
        ]
        if rows:
            found = True
            with st.container(key=f"glossary-{section}"):
                widgets.piece("table", (section, "Meaning"), rows)
    if not found:
        widgets.faint("The glossary has no such term.")


PARTS = {"Guide": _guide, "Glossary": _glossary, "Verification": verification.show}


def show(session: Session) -> None:
    for tab, part in zip(st.tabs(list(PARTS), key="help", on_change="rerun"), PARTS.values(), strict=True):
        if tab.open:
            with tab:
                part(session)
