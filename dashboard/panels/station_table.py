"""The editable table of stations."""

import numpy as np
import streamlit as st

from dashboard import actions, widgets, wording
from dashboard.panels.station import as_text, parsed
from dashboard.session import Session
from geo.fields import FIELDS
from geo.kinds import KINDS
from geo.text import number

MOST_ROWS = 300


def show(session: Session) -> None:
    stations, status = session.study.stations, session.assessment.status
    if not len(stations):
        widgets.faint("There are no stations yet.")
        return
    words = st.text_input(
        "Find", placeholder="Find by name", label_visibility="collapsed", width=320, key="find"
    ).casefold()
    found = np.flatnonzero([words in name.casefold() for name in stations.names]) if words else np.arange(len(stations))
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
    # A new key after each edit: the editor would otherwise apply its old edits to the new table.
    key = f"station-table-{st.session_state.setdefault('table-edits', 0)}"

    def apply() -> None:
        edits = st.session_state[key]
        st.session_state["table-edits"] += 1
        changes = {}
        with session.reporting():
            for at, typed in edits["edited_rows"].items():
                row, typed = rows[int(at)], dict(typed)
                if (ticked := typed.pop("show", None)) is not None:
                    actions.show_station(session, stations.ids[row]) if ticked else session.select()
                if typed:
                    changes[stations.ids[row]] = parsed(stations.names[row], typed)
            if changes:
                actions.update(session, changes)
        if edits["deleted_rows"]:
            actions.delete(session, *(stations.ids[rows[at]] for at in edits["deleted_rows"]))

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
    st.data_editor(
        table, key=key, on_change=apply, column_config=config, num_rows="delete", hide_index=True, placeholder=""
    )
    shown = f"The first {MOST_ROWS} of {number(len(found), 0)}. " if len(found) > MOST_ROWS else ""
    widgets.faint(f"{shown}Double-click a cell to edit it. An empty cell takes the Recommendation's default.")
