"""The side panel for the selected station: its findings and its form."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from dashboard.display import widgets, wording
from dashboard.panels import siting, station_details, summary
from dashboard.panels.adding import kind_label
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count, exact, number
from geo.earth.coordinates import parse_coordinate
from geo.engine.assessment import CLEAR
from geo.errors import InputError
from geo.study.fields import CORE, KNOWN, Field, fields_of
from geo.study.kinds import KINDS
from geo.study.profiles import Profile
from geo.study.stations import Stations


def as_text(stations: Stations, row: int, name: str) -> str:
    """A value as the user would type it."""
    if name == "kind":
        return stations.kind(row)
    value = stations.columns[name][row] if name in stations.columns else None
    if value is None or value != value:
        return ""
    return exact(value) if isinstance(value, float) else str(value)


def parsed(name: str, typed: Mapping[str, Any]) -> dict[str, Any]:
    """Typed values ready for the study: coordinates in any spelling, and None for an emptied field."""
    changes = {key: (value.strip() or None) if isinstance(value, str) else value for key, value in typed.items()}
    try:
        return changes | {
            axis: parse_coordinate(str(changes[axis] or ""), axis) for axis in ("lat", "lon") if axis in changes
        }
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def header(session: Session, title: str, under: str) -> None:
    with st.container(horizontal=True, wrap=False):
        widgets.piece("heading", title, under)
        st.button("Close", icon=":material/close:", type="tertiary", on_click=session.select, key="close")


def show(session: Session, row: int) -> None:
    stations, assessment = session.study.stations, session.assessment
    kind = KINDS[stations.kind(row)]
    header(session, stations.names[row], f"{kind.label}, {kind.band}")
    if assessment.status[row] == CLEAR:
        unknown = sum(len(rows) for *_, rows in assessment.causes("not_assessed") if rows.shape[1] == 1)
        but = f" But {count(unknown, 'other station')} could not be assessed." if unknown else ""
        widgets.piece("notice", "doubt" if unknown else "good", f"No conflict found for this station.{but}")
    summary.finding_buttons(session, wording.worst_findings(assessment, 3, row))
    summary.doubts(session, row)
    siting.nearest(session, row)
    with st.container(horizontal=True):
        st.button("Duplicate", icon=":material/content_copy:", on_click=actions.duplicate, args=(session,))
        st.button("Delete", icon=":material/delete:", on_click=actions.delete, args=(session, stations.ids[row]))
    _form(session, stations, row)
    station_details.show(session, row)


def _form(session: Session, stations: Stations, row: int) -> None:
    station_id, kind = stations.ids[row], stations.kind(row)
    items = fields_of(kind)
    shown = {name: as_text(stations, row, name) for name in (*CORE[1:], *(item.name for item in items))}
    # A field belongs to one station and one stored value: what was typed for another can never be applied here.
    keys = {name: f"field-{hash((session.name, station_id, name, value))}" for name, value in shown.items()}
    for name, key in keys.items():
        st.session_state.setdefault(key, shown[name])

    def apply() -> None:
        typed = {name: st.session_state[key] for name, key in keys.items() if st.session_state[key] != shown[name]}
        with session.reporting():
            if "kind" in typed and "system" in shown:
                typed["system"] = None
            if typed:
                actions.update(session, {station_id: parsed(shown["name"], typed)})

    with st.form(f"station-{hash((session.name, station_id))}", border=False):
        st.text_input("Name", key=keys["name"])
        for column, (name, label) in zip(st.columns(2), {"lat": "Latitude", "lon": "Longitude"}.items(), strict=True):
            column.text_input(label, key=keys[name])
        st.selectbox("Kind", list(KINDS), format_func=kind_label, key=keys["kind"])
        wide = [item for item in items if item.varies_with or item.name in ("system", "notes")]
        narrow = [item for item in items if item not in wide]
        rows = [[item] for item in wide if item.name == "system"]
        rows += [narrow[start : start + 2] for start in range(0, len(narrow), 2)]
        for group in rows + [[item] for item in wide if item.name != "system"]:
            for column, item in zip(st.columns(len(group), vertical_alignment="bottom"), group, strict=True):
                _field(
                    column,
                    item,
                    kind,
                    shown.get("system"),
                    keys[item.name],
                    stations.columns.get(item.name, {row: None})[row],
                )
        st.form_submit_button("Apply", type="primary", on_click=apply, key="apply", width="stretch")
    if track := stations.track(row):
        widgets.faint(f"Follows a track of {count(len(track.fixes), 'fix', 'fixes')}. The position is its start.")
    if extras := [(name, str(value)[:200]) for name, value in stations.record(row).items() if name not in KNOWN]:
        widgets.piece("table", ("From the file", ""), extras[:40])


def _field(place: Any, item: Field, kind: str, system: str | None, key: str, value: Any) -> None:
    label, default = f"{item.label}, {item.unit}" if item.unit else item.label, item.default(kind, system)
    if choices := item.choices_for(kind):
        unset = f"{choices[default]} (default)" if isinstance(default, str) else "Not given"
        place.selectbox(
            label, ["", *choices], format_func=lambda choice: choices.get(choice, unset), key=key, help=item.help
        )
        return
    hint = f"{number(default)} (default)" if isinstance(default, int | float) else "Not given"
    if item.varies_with or item.name == "notes":
        place.text_area(
            label, key=key, placeholder=hint, help=item.help, height=90 if isinstance(value, Profile) else "content"
        )
    else:
        place.text_input(label, key=key, placeholder=hint, help=item.help)
