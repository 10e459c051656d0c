"""The selected station's form: what matters for its kind or is stated, and the rest folded."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.placing.adding import kind_label
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count, exact, number
from geo.earth.coordinates import parse_coordinate
from geo.errors import InputError
from geo.study.fields import CORE, KNOWN, Field, fields_of
from geo.study.kinds import KINDS
from geo.study.stations import Stations

_ORBIT = ("altitude_km", "inclination_deg", "planes", "satellites_per_plane", "elements", "network")
_LEADING = frozenset((
    "system", "height_m", "frequency_mhz", "bandwidth_mhz", "azimuth_deg", "elevation_deg", "min_elevation_deg",
    "horizon_deg", "shielding_db", "eirp_dbw_mhz", "erp_dbw", "polarization", "site",
))  # fmt: skip
_LONG_TEXT = ("elements", "notes")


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


def label_of(item: Field) -> str:
    return f"{item.label}, {item.unit}" if item.unit else item.label


def show(session: Session, row: int) -> None:
    stations = session.study.stations
    station_id, kind = stations.ids[row], stations.kind(row)
    items = [item for item in fields_of(kind) if item.name != "locked"]
    shown = {name: as_text(stations, row, name) for name in (*CORE[1:], *(item.name for item in items))}
    # A field belongs to one station and one stored value: what was typed for another can never be applied here.
    keys = {name: f"field-{hash((session.name, station_id, name, value))}" for name, value in shown.items()}

    def apply() -> None:
        typed = {name: st.session_state[key] for name, key in keys.items() if st.session_state[key] != shown[name]}
        with session.reporting():
            if "kind" in typed and "system" in shown:
                typed["system"] = None
            if typed:
                actions.update(session, {station_id: parsed(shown["name"], typed)})

    def leads(item: Field) -> bool:
        sets_the_power = item.name in ("power_dbw", "gain_dbi") and item.defaults[kind] is not None
        return item.name in _LEADING or sets_the_power or bool(shown[item.name])

    orbit = [item for name in _ORBIT for item in items if item.name == name]
    rest = [item for item in items if item not in orbit]
    with st.form(f"station-{hash((session.name, station_id))}", border=False):
        st.text_input("Name", shown["name"], key=keys["name"])
        for column, (name, label) in zip(st.columns(2), {"lat": "Latitude", "lon": "Longitude"}.items(), strict=True):
            column.text_input(label, shown[name], key=keys[name])
        _fields(sorted(filter(leads, rest), key=lambda item: _is_wide(item) and item.name != "system"), shown, keys)
        if orbit:
            with st.expander("Orbit", expanded=True):
                widgets.faint("Type a circular orbit, with planes for a Walker constellation, or paste elements.")
                _fields(orbit, shown, keys)
        with st.expander("More fields"):
            st.selectbox("Kind", list(KINDS), list(KINDS).index(kind), format_func=kind_label, key=keys["kind"])
            _fields(sorted((item for item in rest if not leads(item)), key=_is_wide), shown, keys)
        st.form_submit_button("Apply", type="primary", on_click=apply, key="apply", width="stretch")
    if track := stations.track(row):
        widgets.faint(f"Follows a track of {count(len(track.fixes), 'fix', 'fixes')}. The position is its start.")
    if extras := [(name, str(value)[:200]) for name, value in stations.record(row).items() if name not in KNOWN]:
        with st.expander("Other columns of its file"):
            widgets.piece("table", ("Column", "Value"), extras[:40])


def _is_wide(item: Field) -> bool:
    return bool(item.varies_with) or item.name in ("system", "network", *_LONG_TEXT)


def _fields(items: Sequence[Field], shown: Mapping[str, str], keys: Mapping[str, str]) -> None:
    for wide, run in groupby(items, _is_wide):
        members, across = list(run), 1 if wide else 2
        for start in range(0, len(members), across):
            for place, item in zip(st.columns(across, vertical_alignment="bottom"), members[start:], strict=False):
                _field(place, item, shown, keys[item.name])


def _field(place: Any, item: Field, shown: Mapping[str, str], key: str) -> None:
    kind, label, value = shown["kind"], label_of(item), shown[item.name]
    default = item.default(kind, shown.get("system"))
    if choices := item.choices_for(kind):
        unset = f"{choices[default]} (default)" if isinstance(default, str) else "Not given"
        listed = list(dict.fromkeys(["", *choices, value]))
        place.selectbox(
            label, listed, listed.index(value), lambda choice: choices.get(choice, choice or unset), key, item.help
        )
        return
    hint = f"{number(default)} (default)" if isinstance(default, int | float) else "Not given"
    if item.varies_with or item.name in _LONG_TEXT:
        height = 110 if len(value) > 70 else 68
        place.text_area(label, value, key=key, placeholder=hint, help=item.help, height=height)
    else:
        place.text_input(label, value, key=key, placeholder=hint, help=item.help)
