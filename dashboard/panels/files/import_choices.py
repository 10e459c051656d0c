"""The boxes that correct what an import guessed, and its receipt, in which a default is one click from a column."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.placing.adding import kind_label
from geo.base.text import count, number
from geo.formats import receipts
from geo.formats.reading import TARGETS, Options, Reading, units_of
from geo.formats.table import quoted
from geo.study.kinds import KINDS, SYSTEMS

_ALWAYS_SHOWN = ("name", "kind", "lat", "lon")
_NONE = "(not read)"
_CARD_PX, _UNIT_PX = 274, 96


@dataclass(frozen=True)
class Choices:
    reading: Reading
    options: Options
    identity: str

    @property
    def _receipts(self) -> list[receipts.Receipt]:
        return receipts.saved(self.reading.receipts)

    @property
    def _entries(self) -> dict[str, receipts.Entry]:
        """Of the first table, whose columns the boxes offer."""
        found = {item.field: item for receipt in self._receipts[:1] for item in receipt.entries}
        found.pop("position", None)
        return {field: item for field, item in found.items() if field not in self.reading.asked}

    def _control(
        self, widget: Any, label: str, name: str, field: str | None, value: Any, *args: Any, **more: Any
    ) -> None:
        """A widget that shows what the reader used, and overrides it when changed."""
        state, key = st.session_state, f"import-{name}-{field}-{self.identity}"

        def change() -> None:
            chosen, old = "" if state[key] == _NONE else state[key], state["import-options"]
            settings = {name: chosen or None}
            if field:  # Another column has another unit.
                settings = {"units": {other: unit for other, unit in old.units.items() if other != field}}
                kept = {other: item for other, item in getattr(old, name).items() if other != field}
                settings[name] = kept if chosen is None else kept | {field: chosen}
            state["import-options"] = replace(old, **settings)

        state[key] = value
        if field and value is None:  # Only an empty box needs to be clearable.
            more["index"] = None
        widget(label, *args, key=key, on_change=change, **more)

    def _setting(self, place: Any, label: str, name: str, listed: Any, **more: Any) -> None:
        self._control(place.selectbox, label, name, None, getattr(self.options, name), list(listed), index=None, **more)

    def settings(self) -> None:
        reading, options, top = self.reading, self.options, st.columns([3, 2, 2])
        self._setting(top[0], "Kind, for rows that state none", "kind", KINDS, format_func=kind_label)
        crs, encoding = options.crs or "", options.encoding or ""
        self._control(top[1].text_input, "Coordinate system", "crs", None, crs, placeholder="As the file says")
        if reading.sheets:
            self._setting(top[2], "Sheet or layer", "sheet", reading.sheets, placeholder="All")
        else:
            self._control(top[2].text_input, "Encoding", "encoding", None, encoding, placeholder="Detected")
        if reading.is_study:
            return
        more = f"import-more-{self.identity}"
        fields = (*_ALWAYS_SHOWN, *reading.asked, *reading.columns, *options.columns, *st.session_state.get(more, []))
        # A density is seldom what a register states, so the total is offered beside it.
        on_receipt = {*self._entries, *(["total_eirp"] if "eirp_dbw_mhz" in self._entries else [])}
        with st.container(horizontal=True, gap="xsmall"):
            for field in dict.fromkeys(fields):
                is_detail = field.startswith("far_") or field in ("link", "emission", "power_type")
                if field in TARGETS and field not in on_receipt and not (is_detail and self._is_settled(field, more)):
                    self._column(field, 150, None if field in reading.asked else _NONE)
            self._system()
            st.multiselect(
                "Also read",
                list(TARGETS),
                format_func=TARGETS.__getitem__,
                key=more,
                width=200,
                placeholder="Another field",
            )

    def _system(self) -> None:
        kinds = [kind for kind in SYSTEMS if len(self.reading.study.stations.rows_of(kind))]
        systems = {key: label for kind in kinds for key, label in SYSTEMS[kind].items()}
        if "system" in self._entries and (self._entries["system"].defaulted or self.options.system in systems):
            chosen = self.options.system if self.options.system in systems else None
            label = "System, for rows that state none"
            self._control(
                st.selectbox,
                label,
                "system",
                None,
                chosen,
                list(systems),
                index=None,
                format_func=systems.get,
                width=308,
            )

    def _is_settled(self, field: str, more: str) -> bool:
        """Whether the receipt names its column, and the user has no wish to change it."""
        wanted = (*self.reading.asked, *self.options.columns, *st.session_state.get(more, []))
        return bool(self._entries) and field not in wanted

    def _column(self, field: str, width: int, unset: str | None, placeholder: str = "Choose") -> None:
        reading = self.reading
        header, unit = reading.columns.get(field), reading.units.get(field)
        unread = [item for receipt in self._receipts[:1] for item in receipt.unread]
        headers = sorted(reading.headers, key=lambda name: quoted([name]) not in unread)
        label = f"{TARGETS[field]} column" if field in ("kind", "system") else TARGETS[field]
        units = units_of(field) if header else ()
        if len(units) < 2 or (field in ("lat", "lon") and unit == "degrees"):
            units = ()
        width -= (_UNIT_PX + 8) * bool(units and width == _CARD_PX)
        listed = list(dict.fromkeys(filter(None, [*headers, header, _NONE])))
        chosen = header or (_NONE if self.options.columns.get(field) == "" else unset)
        self._control(st.selectbox, label, "columns", field, chosen, listed, placeholder=placeholder, width=width)
        if units:
            listed = list(dict.fromkeys(filter(None, [*units, unit])))
            looks = {"placeholder": "Unit", "width": _UNIT_PX, "label_visibility": "hidden"}
            self._control(st.selectbox, f"{label} in", "units", field, unit, listed, **looks)

    def receipt(self) -> None:
        first, *others = self._receipts
        widgets.faint(f"{first.title}. {first.unread_sentence}")
        with st.container(horizontal=True, gap="small"):
            for field, entry in self._entries.items():
                for target in ("total_eirp", field) if field == "eirp_dbw_mhz" else (field,):
                    with st.container(width=_CARD_PX, gap=None):
                        with st.container(horizontal=True, gap="xsmall"):
                            self._column(target, _CARD_PX, None, "Worked out" if entry.read else "Choose a column")
                        if target == field:
                            widgets.faint(_outcome(entry, self.reading.columns.get(field)))
        for other in others:
            widgets.faint(f"{other.title}. {other.unread_sentence}")
            widgets.piece("table", receipts.HEADER, other.rows, (2,))


def _outcome(entry: receipts.Entry, header: str | None) -> str:
    is_plain = [column[0] for column in entry.columns] in ([], [header])
    read = f"Read for {number(entry.read, 0)}{'' if is_plain else f' from {entry.origin}'}." if entry.read else ""
    stations = count(entry.defaulted, "station")
    lacking = (
        f"Not stated for {stations}."
        if entry.default == receipts.NOT_STATED
        else f"⚠ {entry.default} assumed for {stations}."
    )
    return f"{read} {lacking if entry.defaulted else ''}".strip()
