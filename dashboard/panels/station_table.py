"""The editable table of stations."""

import unicodedata

import numpy as np
import streamlit as st

from dashboard.display import widgets, wording
from dashboard.display.editable import Row, editable_grid
from dashboard.panels.station import as_text, parsed
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import number
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS

MOST_ROWS = 300


def _folded(text: str) -> str:
    """Without case or accents."""
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter)
    )


def show(session: Session) -> None:
    stations, status = session.study.stations, session.assessment.status
    if not len(stations):
        widgets.faint("There are no stations yet.")
        return
    typed = st.text_input(
        "Find", placeholder="Find by name", label_visibility="collapsed", width=320, key=f"find-{session.name}"
    )
    words = _folded(typed)
    found = np.flatnonzero([words in _folded(name) for name in stations.names]) if words else np.arange(len(stations))
    rows = found[:MOST_ROWS].tolist()
    if session.row is not None and session.row not in rows and not words:
        rows.insert(0, session.row)
    if not rows:
        widgets.faint("No station has that in its name.")
        return
    fields = [name for name in FIELDS if name in stations.columns or name in ("height_m", "frequency_mhz")]
    table = [
        {"show": row == session.row, "status": wording.STATUS[status[row]]}
        | {name: as_text(stations, row, name) for name in ("name", "kind", "lat", "lon", *fields)}
        | {"kind": KINDS[stations.kind(row)].label}
        for row in rows
    ]

    def apply(edits: dict[int, Row]) -> bool:
        ticks = {rows[at]: cells.pop("show") for at, cells in edits.items() if "show" in cells}
        changes = {
            stations.ids[rows[at]]: parsed(stations.names[rows[at]], cells) for at, cells in edits.items() if cells
        }
        accepted = not changes or actions.update(session, changes)
        for row, ticked in ticks.items():
            actions.show_station(session, stations.ids[row]) if ticked else session.select()
        return accepted and not ticks

    text = st.column_config.TextColumn
    config = {
        "show": st.column_config.CheckboxColumn("On map", help="Select the station and go to it."),
        "status": text("Status", disabled=True),
        "name": text("Name"),
        "kind": st.column_config.SelectboxColumn(
            "Kind", options=[kind.label for kind in KINDS.values()], required=True
        ),
        "lat": text("Latitude"),
        "lon": text("Longitude"),
        **{
            name: text(", ".join(filter(None, [FIELDS[name].label, FIELDS[name].unit])), help=FIELDS[name].help)
            for name in fields
        },
    }
    editable_grid(session, "station-table", (rows, session.row), table, apply, column_config=config)
    shown = f"The first {MOST_ROWS} of {number(len(found), 0)}. " if len(found) > MOST_ROWS else ""
    widgets.faint(f"{shown}Double-click a cell to edit it. An empty cell takes the Recommendation's default.")
