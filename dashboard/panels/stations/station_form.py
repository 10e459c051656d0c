"""The selected station's form. A value is applied when its field is left, as one step of undo."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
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
from geo.flights.levels import LEVEL_M
from geo.formats.vocabulary import numbers
from geo.study.antenna_patterns import AntennaPattern
from geo.study.fields import CORE, FIELDS, KNOWN, PATTERN, Field, fields_of
from geo.study.kinds import KINDS
from geo.study.stations import Stations

_ORBIT = ("altitude_km", "inclination_deg", "planes", "satellites_per_plane", "elements", "network")
_LEADING = frozenset((
    "system", "height_m", "frequency_mhz", "bandwidth_mhz", "azimuth_deg", "elevation_deg", "min_elevation_deg",
    "horizon_deg", "shielding_db", "eirp_dbw_mhz", "erp_dbw", "polarization", "site", "satellite_lon_deg",
    "beamwidth_deg",
))  # fmt: skip
_OF_THE_SITE = ("min_elevation_deg", "horizon_deg", "shielding_db")
_CHANNEL = ("frequency_mhz", "bandwidth_mhz")
_LONG_TEXT = ("elements", "notes")
_HEIGHT_OF: dict[bool, dict[str, Any]] = {
    True: {"label": "Cruise", "help": "Used wherever the route's own altitude is unknown. Type metres, or FL350."},
    False: {"label": "Ceiling", "help": "The highest that it flies in its area. Type metres, or FL410."},
}
"""The label and help of an aircraft's height field, for a route (True) and for an area (False)."""


def as_text(stations: Stations, row: int, name: str) -> str:
    """Return a station's value as the user would type it."""
    if name == "kind":
        return stations.kind(row)
    value = stations.columns[name][row] if name in stations.columns else None
    if value is None or value != value:
        return ""
    return exact(value) if isinstance(value, float) else str(value)


def parse(name: str, typed: Any) -> Any:
    """Read what was typed for a field: coordinates in any spelling, numbers such as "12 000" or "12,5", or None.

    A height may be a flight level, such as FL410.
    """
    value = (typed.strip() or None) if isinstance(typed, str) else typed
    if name in ("lat", "lon"):
        return parse_coordinate("" if value is None else str(value), "lat" if name == "lat" else "lon")
    if name == "name" and value is None:
        raise InputError("a station needs a name.")
    if not (isinstance(value, str) and name in FIELDS and FIELDS[name].limits):
        return value
    if name == "height_m" and (level := re.fullmatch(r"(?i)FL ?(\d{1,3})", value)):
        return round(int(level[1]) * LEVEL_M, 1)
    digits, unit = numbers.split_quantity(value) or ("", "")
    if not digits or unit not in ("", FIELDS[name].unit):
        return value  # A profile, or a mistake that the study will name.
    if "," in digits and numbers.is_ambiguous(digits):
        either = (digits.replace(",", mark) for mark in ("", "."))
        raise InputError(f"{value} could mean {' or '.join(either)}. Type the one that you mean.")
    found = numbers.read_number(digits)
    return value if found is None else found


def parsed(station_name: str, typed: Mapping[str, Any]) -> dict[str, Any]:
    """Read several typed values of one station. An error names the station."""
    try:
        return {name: parse(name, value) for name, value in typed.items()}
    except InputError as error:
        raise InputError(f"{station_name}: {error}") from None


def label_of(item: Field) -> str:
    return f"{item.label}, {item.unit}" if item.unit else item.label


@dataclass
class _Form:
    session: Session
    station_id: str
    stored: Mapping[str, str]
    """The station's values as text."""

    @property
    def refused(self) -> set[str]:
        """The keys of the fields whose text was not applied."""
        return self.session.memo("refused", (self.station_id,), set)

    @property
    def pattern(self) -> AntennaPattern | None:
        stations = self.session.study.stations
        return stations.columns[PATTERN][stations.row(self.station_id)] if PATTERN in stations.columns else None

    def key(self, name: str) -> str:
        # A field belongs to one station, so what was typed for another can never be applied here.
        return f"field-{name}-{hash((self.session.name, self.station_id))}"

    def widget(self, name: str) -> dict[str, Any]:
        """Return the options that tie a widget to one of the station's values."""
        widgets.bind(self.key(name), self.stored[name])
        return {"key": self.key(name), "on_change": self._apply, "args": (name,)}

    def refusals(self, labels: Mapping[str, str]) -> None:
        """Show a message under a row of fields for each one whose typed text was not applied."""
        with st.container(key=f"refused-{next(iter(labels))}"):
            for name, label in labels.items():
                key, value = self.key(name), self.stored[name]
                if key in self.refused and st.session_state[key] != value:
                    words = f"Not applied. {label} is still {value[:40] or 'empty'}."
                    widgets.piece("text", words, "so-refused")

    def _apply(self, name: str) -> None:
        session, key = self.session, self.key(name)
        stations, typed = session.study.stations, st.session_state.get(key)
        if typed is None or self.station_id not in stations:
            return
        if typed == as_text(stations, stations.row(self.station_id), name):
            if key in self.refused:
                session.alerts = []
            return
        with session.reporting():
            changes = parsed(self.stored["name"], {name: typed})
            if name == "kind" and "system" in self.stored:
                changes["system"] = None
            if actions.update(session, {self.station_id: changes}):
                self.refused.discard(key)
                if name in ("lat", "lon") and session.station_id == self.station_id:
                    actions.keep_in_view(session)
                return
        self.refused.add(key)


def _leads(item: Field, stored: Mapping[str, str]) -> bool:
    """Whether a field is shown outside "More fields": it matters for the station's kind, or the station states it."""
    kind = KINDS[stored["kind"]]
    if stored[item.name]:
        return True
    if item.name in ("power_dbw", "gain_dbi"):
        return kind.needs_frequency or item.defaults[kind.id] is not None
    # A budget turns on the channel, the power and the pointing. What the site adds can wait.
    return item.name in _LEADING and not (kind.needs_frequency and item.name in _OF_THE_SITE)


def show(session: Session, row: int) -> None:
    stations = session.study.stations
    station_id, kind = stations.ids[row], stations.kind(row)
    items = [item for item in fields_of(kind) if item.name not in ("locked", PATTERN)]
    if track := stations.track(row):
        items = [replace(item, **_HEIGHT_OF[track.is_route]) if item.name == "height_m" else item for item in items]
    stored = {name: as_text(stations, row, name) for name in (*CORE[1:], *(item.name for item in items))}
    form = _Form(session, station_id, stored)
    orbit = [item for name in _ORBIT for item in items if item.name == name]
    rest = [item for item in items if item not in orbit]
    if KINDS[kind].needs_frequency:
        rest = [item for item in rest if item.name not in _CHANNEL]
        _channel(form)
    # No field changes places while its station stays selected: the user may be typing in the next one.
    leading = session.memo("form", (station_id, kind), lambda: [item for item in rest if _leads(item, stored)])

    st.text_input("Name", **form.widget("name"))
    form.refusals({"name": "The name"})
    position = {"lat": "Latitude", "lon": "Longitude"}
    for column, (name, label) in zip(st.columns(2), position.items(), strict=True):
        column.text_input(label, **form.widget(name))
    form.refusals(position)
    _fields(form, sorted(leading, key=lambda item: _is_wide(item) and item.name != "system"))
    if orbit:
        with st.expander("Orbit", expanded=True):
            widgets.faint("Type a circular orbit, with planes for a Walker constellation, or paste orbital elements.")
            _fields(form, orbit)
    if (more := widgets.lazy_expander("More fields", "more-fields")).open:
        with more:
            st.selectbox("Kind", list(KINDS), format_func=kind_label, **form.widget("kind"))
            _fields(form, sorted((item for item in rest if item not in leading), key=_is_wide))
    if track and not track.is_route:
        widgets.faint(
            "Flies anywhere in its area, from the ground up to its ceiling. The position is the first corner."
        )
    elif track:
        widgets.faint(f"Follows a track of {count(len(track.fixes), 'fix', 'fixes')}. The position is its start.")
    if extras := [(name, str(value)[:200]) for name, value in stations.record(row).items() if name not in KNOWN]:
        with st.expander("Other columns of its file"):
            widgets.piece("table", ("Column", "Value"), extras[:40])


def _channel(form: _Form) -> None:
    """Put the channel first for a kind that has no band of its own, and ask for it while it is missing."""
    with st.container():
        if not form.stored["frequency_mhz"]:
            widgets.piece("text", "Which frequency does it use? Give the centre and the width of its channel.")
    _fields(form, [FIELDS[name] for name in _CHANNEL])


def _is_wide(item: Field) -> bool:
    return bool(item.varies_with) or item.name in ("system", "network", *_LONG_TEXT)


def _fields(form: _Form, items: Sequence[Field]) -> None:
    for wide, run in groupby(items, _is_wide):
        members, across = list(run), 1 if wide else 2
        for start in range(0, len(members), across):
            for place, item in zip(st.columns(across, vertical_alignment="bottom"), members[start:], strict=False):
                with place:
                    _field(form, item)
            form.refusals({item.name: item.label for item in members[start : start + across]})


def _field(form: _Form, item: Field) -> None:
    kind, label, value = form.stored["kind"], label_of(item), form.stored[item.name]
    default = item.default(kind, form.stored.get("system"))
    options: dict[str, Any] = form.widget(item.name) | {"help": item.help}
    if choices := item.choices_for(kind):
        unset = f"{choices[default]} (default)" if isinstance(default, str) else "Not given"
        listed = list(dict.fromkeys(["", *choices, value]))
        st.selectbox(label, listed, format_func=lambda choice: choices.get(choice, choice or unset), **options)
        return
    hint = f"{number(default)} (default)" if isinstance(default, int | float) else "Not given"
    if item.name == "gain_dbi" and (pattern := form.pattern):
        hint = f"{number(pattern.gain_dbi)} (its pattern's)"
    if item.varies_with or item.name in _LONG_TEXT:
        st.text_area(label, placeholder=hint, height=110 if len(value) > 70 else 68, **options)
    else:
        st.text_input(label, placeholder=hint, **options)
