"""The import dialog's controls: a box for each setting, and a card that says how each column is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.placing.adding import kind_label
from geo.display.markup import plain
from geo.errors import answers_of
from geo.formats import receipts
from geo.formats.plan import Use
from geo.formats.reading import Options, Reading
from geo.formats.vocabulary.targets import IN_HEADERS, units_of
from geo.study.kinds import KINDS, SYSTEMS

OPTIONS = "import-options"
_KEEP = "keep"
_FIELDS = {_KEEP: "Only keep it"} | {name: target.label for name, target in IN_HEADERS.items()}
_SYSTEMS = {key: label for systems in SYSTEMS.values() for key, label in systems.items()}
_DIRECTIONS = {"one": "One direction", "both": "Both directions"}
_CARD_PX, _UNIT_PX, _MOST_CARDS = 274, 108, 40


def settle(settings: Mapping[str, Any]) -> None:
    st.session_state[OPTIONS] = st.session_state[OPTIONS].answered(settings)


@dataclass(frozen=True)
class Choices:
    reading: Reading
    identity: str

    @property
    def options(self) -> Options:
        """The reading options: the layout's, overridden by the user's own choices."""
        own: Options = st.session_state[OPTIONS]
        return own.over(self.reading.layout.options) if self.reading.layout else own

    def _box(self, widget: Any, label: str, value: Any, change: Callable[[Options, Any], Options], **more: Any) -> None:
        """Draw a widget that shows what the plan holds, and that changes the options when the user changes it."""
        state, key = st.session_state, f"import-{label}-{self.identity}"
        state[key] = value
        widget(label, key=key, on_change=lambda: state.update({OPTIONS: change(state[OPTIONS], state[key])}), **more)

    def _setting(self, widget: Any, label: str, name: str, empty: Any = None, **more: Any) -> None:
        more |= {"index": None} if empty is None else {}
        value = getattr(self.options, name) or empty
        self._box(
            widget, label, value, lambda old, new: replace(old, **{name: new or getattr(Options(), name)}), **more
        )

    def settings(self) -> None:
        self._setting(
            st.selectbox, "Kind, for rows that state none", "kind", options=list(KINDS), format_func=kind_label
        )
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            self._setting(st.text_input, "Coordinate system", "crs", "", placeholder="As the file says")
            if (
                (sheets := self.reading.sheets)
                or self.options.sheet
                or any("sheet" in at.settings for text in self.reading.warnings for at in answers_of(text))
            ):
                self._setting(
                    st.selectbox,
                    "Sheet or layer",
                    "sheet",
                    options=list(dict.fromkeys(filter(None, [*sheets, self.options.sheet]))),
                    placeholder="All",
                    accept_new_options=True,
                )
            with st.popover("More"):
                self._setting(st.text_input, "Encoding", "encoding", "", placeholder="Detected")
                self._setting(
                    st.selectbox,
                    "System, for rows that state none",
                    "system",
                    options=list(_SYSTEMS),
                    format_func=_SYSTEMS.get,
                )
                self._setting(st.selectbox, "Decimal mark", "decimal_mark", options=[".", ","], placeholder="Detected")
                self._setting(
                    st.selectbox,
                    "Each link gives",
                    "directions",
                    options=list(_DIRECTIONS),
                    format_func=_DIRECTIONS.get,
                    placeholder="Detected",
                )
                shared = list(dict.fromkeys([*self.options.join, *self.reading.headers]))
                self._setting(
                    st.multiselect, "Join the file's tables on", "join", [], options=shared, placeholder="Detected"
                )
                self._words()

    def _words(self) -> None:
        def parse(old: Options, text: str) -> Options:
            lines = (line.partition(":") for line in text.splitlines() if ":" in line and "=" in line)
            said = [(name.strip(), *map(str.strip, rest.rpartition("=")[::2])) for name, _, rest in lines]
            return replace(old, words={name: {at[1]: at[2] for at in said if at[0] == name} for name, *_ in said})

        text = "\n".join(
            f"{name}: {word} = {meaning}" for name, at in self.options.words.items() for word, meaning in at.items()
        )
        self._box(
            st.text_area, "What particular cells mean", text, parse, placeholder="kind: PtP = fixed link\nheight: 1 ="
        )

    def columns(self) -> None:
        """Draw a card for each column. In a wide file, the columns that are not read are offered in a list instead."""
        assert self.reading.plan
        order = {header: at for at, header in enumerate(self.reading.headers)}
        cards: dict[str, Use] = {}
        for use in sorted(self.reading.plan.uses, key=lambda use: (order[use.header], not use.field)):
            cards.setdefault(use.series or use.header, use)
        spare = [name for name, use in cards.items() if not use.field and not use.reason] * (len(cards) > _MOST_CARDS)
        wanted = (
            st.multiselect("Other columns, which are only kept", spare, key=f"import-more-{self.identity}")
            if spare
            else []
        )
        entries = (at for receipt in receipts.saved(self.reading.receipts[:1]) for at in receipt.entries)
        assumed = [f"{at.label} {at.default}" for at in entries if at.defaulted and at.default != receipts.NOT_STATED]
        if assumed:
            widgets.faint(f"Assumed where the file does not say: {', '.join(assumed)}.")
        with st.container(horizontal=True, gap="small"):
            for name, use in cards.items():
                if name not in spare or name in wanted:
                    with st.container(width=_CARD_PX, gap=None):
                        self._card(name, use)

    def _card(self, name: str, use: Use) -> None:
        units = units_of(use.field) if len(units_of(use.field)) > 1 else ()
        chosen = use.field or (_KEEP if use.header in self.options.keep else None)
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            self._box(
                st.selectbox,
                plain(name),
                chosen,
                lambda old, new: old.with_column(use.header, "" if new == _KEEP else new),
                options=list(_FIELDS),
                format_func=_FIELDS.get,
                placeholder="Kept, not read",
                **({} if chosen else {"index": None}),
            )
            if units:
                asked = {
                    at
                    for text in self.reading.questions
                    for answer in answers_of(text)
                    for at in answer.settings.get("units", ())
                }
                unit = use.unit if use.unit in units and use.field not in asked else None
                self._box(
                    st.selectbox,
                    f"Unit of {plain(name)}",
                    unit,
                    lambda old, new: old.answered({"units": {use.field: new or ""}}),
                    options=units,
                    placeholder="Unit" if use.field in asked else use.unit or "By row",
                    width=_UNIT_PX,
                    label_visibility="collapsed",
                    **({} if unit else {"index": None}),
                )
        at = self.reading.headers.index(use.header)
        cells = " · ".join([row[at][:24] for row in self.reading.preview if row[at]][:2])
        reason = f"By {use.reason}." if use.reason.startswith(("its", "your", "the")) else f"{use.reason.capitalize()}."
        widgets.faint(f"{cells or 'Empty'}. {reason if use.reason else ''}")
