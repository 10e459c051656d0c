"""The editable table of stations, whose chosen rows are edited or deleted together."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from dashboard.display import widgets
from dashboard.display.editable import Row, editable_grid
from dashboard.panels.findings import filtering
from dashboard.panels.placing.adding import kind_label
from dashboard.panels.stations.station_form import as_text, label_of, parse, parsed
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.arrays import IntArray
from geo.base.text import count, number
from geo.display import wording
from geo.study import bulk
from geo.study.fields import FIELDS, PATTERN
from geo.study.kinds import KINDS
from geo.study.model import Study
from geo.study.stations import Stations

MOST_ROWS = 300
_MOST_COMPARED = 50


def show(session: Session) -> None:
    stations, status = session.study.stations, wording.statuses(session.assessment)
    if not len(stations):
        widgets.faint("There are no stations yet.")
        return
    found = np.flatnonzero(session.shown.stations)
    # What is out of sight must not be deleted with the rest, so another filter or study starts with none chosen.
    scope, chosen = st.session_state.get("chosen", (None, set()))
    if scope != (session.name, session.filter):
        _choose(session, chosen := set())
    picked = np.array([row for key in chosen if key in stations and session.shown.stations[row := stations.row(key)]])
    with st.container(horizontal=True, vertical_alignment="center"):
        filtering.text_box(session, "find-station", label_visibility="collapsed", width=260)
        if len(picked) < len(found):
            everything = f"Choose all {number(len(found), 0)}"
            st.button(everything, on_click=lambda: _choose(session, set(stations.ids[found].tolist())))
        if len(picked):
            st.button("Choose none", on_click=lambda: _choose(session, set()))
            _together(session, np.sort(picked))
    if not len(found):
        widgets.faint("No station passes the filter.")
        return
    rows = found[:MOST_ROWS].tolist()
    if session.row is not None and session.row not in rows and session.shown.stations[session.row]:
        rows.insert(0, session.row)
    fields = [name for name in FIELDS if name in {*stations.columns, "height_m", "frequency_mhz"} - {PATTERN}]
    # A column is shown as numbers, and so sorted as numbers, unless it holds text or a profile.
    numeric = {"lat", "lon", *(name for name in fields if _holds_numbers(stations, rows, name))}
    table = [
        {"chosen": stations.ids[row] in chosen, "status": status[row]}
        | {name: _cell(stations, row, name, name in numeric) for name in ("name", "kind", "lat", "lon", *fields)}
        | {"kind": KINDS[stations.kind(row)].label}
        for row in rows
    ]

    def apply(edits: dict[int, Row]) -> bool:
        for at, cells in edits.items():
            if "chosen" in cells:
                (chosen.add if cells.pop("chosen") else chosen.discard)(stations.ids[rows[at]])
        changes = {
            stations.ids[rows[at]]: parsed(stations.names[rows[at]], cells) for at, cells in edits.items() if cells
        }
        return not changes or actions.update(session, changes)

    text, figure = st.column_config.TextColumn, partial(st.column_config.NumberColumn, format="plain")
    config = {
        "chosen": st.column_config.CheckboxColumn(
            "Choose", width=90, pinned=True, help="To show, edit or delete stations together."
        ),
        "status": text("Status", disabled=True),
        "name": text("Name"),
        "kind": st.column_config.SelectboxColumn(
            "Kind", options=[kind.label for kind in KINDS.values()], required=True
        ),
        "lat": figure("Latitude"),
        "lon": figure("Longitude"),
        **{
            name: (figure if name in numeric else text)(label_of(FIELDS[name]), help=FIELDS[name].help)
            for name in fields
        },
    }
    editable_grid(session, "station-table", (rows, st.session_state["choices"]), table, apply, column_config=config)
    shown = f"The first {MOST_ROWS} of {number(len(found), 0)}. " if len(found) > MOST_ROWS else ""
    widgets.faint(f"{shown}Double-click a cell, or press Enter, to edit it. An empty cell takes the default.")


def _holds_numbers(stations: Stations, rows: list[int], name: str) -> bool:
    values = stations.columns[name][rows].tolist() if name in stations.columns else []
    return bool(FIELDS[name].limits) and all(value is None or isinstance(value, int | float) for value in values)


def _cell(stations: Stations, row: int, name: str, numeric: bool) -> str | float:
    text = as_text(stations, row, name)
    return float(text or "nan") if numeric else text


def _choose(session: Session, ids: set[str]) -> None:
    st.session_state["chosen"] = ((session.name, session.filter), ids)
    st.session_state["choices"] = st.session_state.get("choices", 0) + 1


def _compare(session: Session, ids: list[str]) -> None:
    from dashboard.panels.findings import comparing  # The first map should not wait for the report's libraries.

    comparing.start(session, ids)


def _together(session: Session, rows: IntArray) -> None:
    stations = session.study.stations
    ids, them = stations.ids[rows].tolist(), count(len(rows), "station")

    def set_value(name: str) -> None:
        def change(study: Study) -> Study:
            value = parse(name, st.session_state[f"together-{name}"])
            now = np.array([study.stations.row(key) for key in ids])
            return replace(study, stations=bulk.with_value(study.stations, now, name, value))

        if session.edit(f"the edit of {them}", change):
            session.toasts.append(f"Changed {them}. Undo takes it back.")

    def delete() -> None:
        if session.edit(f"deleting {them}", lambda study: study.remove(*ids)):
            session.toasts.append(f"Deleted {them}. Undo takes it back.")

    if len(rows) == 1:
        st.button("Show on the map", icon=":material/my_location:", on_click=actions.show_station, args=(session, *ids))
    elif len(rows) <= _MOST_COMPARED:
        st.button("Compare as sites", icon=":material/compare_arrows:", on_click=_compare, args=(session, ids))
    with st.popover(f"Edit {them}", icon=":material/edit:"), st.container(width=300):
        labels = {"kind": "Kind"} | {name: label_of(item) for name, item in FIELDS.items()}
        name = st.selectbox(
            "Field", [name for name in bulk.shared_fields(stations, rows) if name != PATTERN], 1, labels.__getitem__
        )
        choices = (
            {kind: kind_label(kind) for kind in KINDS}
            if name == "kind"
            else FIELDS[name].choices and {"": "Not given", **FIELDS[name].choices_for(stations.kind(rows[0]))}
        )
        with st.form("together", border=False):
            if choices:
                st.selectbox("Value", list(choices), format_func=choices.__getitem__, key=f"together-{name}")
            else:
                st.text_input("Value", key=f"together-{name}", placeholder="Empty takes the default")
            st.form_submit_button(f"Set on {them}", type="primary", on_click=set_value, args=(name,))
    st.button(f"Delete {them}", icon=":material/delete:", on_click=delete)
