"""Preview a file of stations, correct what was guessed, and add it to the study."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from dashboard.display import widgets
from dashboard.map import extent, scene
from dashboard.map.component import Scene, show_map
from dashboard.panels.adding import kind_label
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count, number
from geo.formats.reading import TARGETS, Options, Reading, read_bytes, units_of
from geo.study.kinds import KIND_IDS, KINDS
from geo.study.model import UNTITLED, Study

_ALWAYS_SHOWN = ("name", "kind", "lat", "lon")
_NONE = "(not read)"
_FLAGS = {name: name for name in ("kind", "column", "unit", "sheet", "encoding")} | {"crs": "coordinate system"}


def _source(top: Any) -> tuple[str, str, bytes] | None:
    """An identity for the input, its name and its content."""
    way = top.segmented_control(
        "From", ["A file", "Pasted text"], default="A file", required=True, label_visibility="collapsed"
    )
    if way == "A file":
        formats = "CSV, TSV, XLSX, GeoJSON, JSON, KML, KMZ, GPX, GeoPackage or zipped Shapefile"
        upload = st.file_uploader(formats, key="import-upload")
        return (upload.file_id, upload.name, upload.getvalue()) if upload else None
    text = st.text_area("Rows copied from a spreadsheet or a document (Ctrl+Enter reads them)", key="import-text")
    content = text.encode(errors="replace")
    return (hashlib.sha256(content).hexdigest(), "pasted text", content) if text.strip() else None


def show(session: Session) -> None:
    top = st.container(horizontal=True, vertical_alignment="center")
    if not (source := _source(top)):
        return
    identity, name, content = source
    state = st.session_state
    if state.get("import-of") != identity:
        state["import-of"], state["import-options"] = identity, Options()
    options: Options = state["import-options"]
    with session.working(slot=st.empty()) as context:
        read = partial(read_bytes, content, name, progress=context.progress)
        reading = session.memo("import", (identity, options), lambda: read(options))
        preview = session.memo("preview", (reading,), lambda: _preview(reading, read, options))

    stations = reading.study.stations
    left, right = st.columns([3, 2])
    with left:
        _choices(reading, options, identity)
    with right:
        show_map("preview", lambda: preview)
    widgets.notices("bad", (_in_page_words(item, name) for item in reading.questions))
    widgets.notices("doubt", (_in_page_words(item, name) for item in reading.warnings))
    rejected_label = f"Rejected rows ({number(len(reading.rejected), 0)})"
    tabs = st.tabs(["The file", f"Stations read ({number(len(stations), 0)})", rejected_label])
    with tabs[0]:
        widgets.grid([dict(zip(reading.headers, row, strict=False)) for row in reading.preview], height=180)
    with tabs[1]:
        first = stations.records(range(min(len(stations), 100)))
        widgets.grid(
            [{key: str(value)[:80] for key, value in row.items()} | {"kind": kind_label(row["kind"])} for row in first],
            height=180,
        )
    with tabs[2]:
        widgets.grid(
            [{"Row": item.row, "Name": item.name, "Reason": item.reason} for item in reading.rejected], height=180
        )
    _finish(session, reading, top)


def _in_page_words(message: str, source: str) -> str:
    """The reader's messages name the file and the command line's flags; here the fields above stand for those."""
    sentences = re.split(r"(?<=[.?]) (?=[A-Z])", message.removeprefix(f"{source}: "))
    named = [words for flag, words in _FLAGS.items() if f"--{flag}" in message]
    kept = [sentences[0], *(sentence for sentence in sentences[1:] if "--" not in sentence)]
    text = " ".join([*kept, f"See the {' or '.join(named)} setting above."] if named else kept)
    return text[0].upper() + text[1:]


def _preview(reading: Reading, read: Callable[[Options], Reading], options: Options) -> Scene:
    """Positions can be checked before the kind is known."""
    if len(reading.study.stations) or options.kind:
        return scene.preview(reading.study.stations)
    return scene.preview(read(replace(options, kind=KIND_IDS[0])).study.stations, with_kinds=False)


def _choices(reading: Reading, options: Options, identity: str) -> None:
    state = st.session_state

    def control(widget: Any, label: str, name: str, field: str | None, value: Any, *args: Any, **more: Any) -> None:
        """A widget that shows what the reader used, and overrides it when changed."""
        key = f"import-{name}-{field}-{identity}"

        def change() -> None:
            chosen = "" if state[key] == _NONE else state[key]
            old = state["import-options"]
            state["import-options"] = replace(
                old, **{name: {**getattr(old, name), field: chosen} if field else chosen or None}
            )

        state[key] = value
        widget(label, *args, key=key, on_change=change, **more)

    top = st.columns([3, 2, 2])
    control(
        top[0].selectbox,
        "Kind, for rows that state none",
        "kind",
        None,
        options.kind,
        list(KINDS),
        index=None,
        format_func=kind_label,
    )
    control(top[1].text_input, "Coordinate system", "crs", None, options.crs or "", placeholder="As the file says")
    if reading.sheets:
        control(
            top[2].selectbox,
            "Sheet or layer",
            "sheet",
            None,
            options.sheet,
            reading.sheets,
            index=None,
            placeholder="All",
        )
    else:
        control(top[2].text_input, "Encoding", "encoding", None, options.encoding or "", placeholder="Detected")
    if reading.is_study:
        return
    extra = state.get(f"import-more-{identity}", [])
    fields = [
        field
        for field in dict.fromkeys((*_ALWAYS_SHOWN, *reading.columns, *options.columns, *extra))
        if field in TARGETS
    ]
    with st.container(horizontal=True, gap="xsmall"):
        for field in fields:
            header = reading.columns.get(field) or _NONE
            headers = list(dict.fromkeys([_NONE, *reading.headers, header]))
            control(
                st.selectbox,
                f"{TARGETS[field]} column" if field == "kind" else TARGETS[field],
                "columns",
                field,
                header,
                headers,
                width=150,
            )
            if (units := units_of(field)) and (
                field not in ("lat", "lon") or reading.units.get(field, "degrees") != "degrees"
            ):
                unit = reading.units.get(field)
                listed = list(dict.fromkeys(filter(None, [*units, unit])))
                control(
                    st.selectbox,
                    f"{TARGETS[field]} in",
                    "units",
                    field,
                    unit,
                    listed,
                    index=None,
                    placeholder="Unit",
                    width=120,
                )
        st.multiselect(
            "Also read",
            list(TARGETS),
            format_func=TARGETS.__getitem__,
            key=f"import-more-{identity}",
            width=200,
            placeholder="Another field",
        )


def _finish(session: Session, reading: Reading, top: Any) -> None:
    found = reading.study.stations
    with top:  # where it is in view however long the preview
        st.space("stretch")
        ways = ["Add to this study", "Replace its stations and decisions"]
        replacing = st.radio("How", ways, horizontal=True, label_visibility="collapsed") == ways[1]
        leaving = f", leaving out {count(len(reading.rejected), 'rejected row')}" if reading.rejected else ""
        label = f"Import {count(len(found), 'station')}{leaving}"
        if not st.button(label, type="primary", disabled=bool(reading.questions) or not len(found), key="import-go"):
            return

    def merge(study: Study) -> Study:
        title = reading.study.title if study.title == UNTITLED else study.title
        # New stations may reuse the old ones' ids, so decisions on the old ones go with them.
        kept = replace(study, stations=Study().stations, decisions={}) if replacing else study
        return replace(kept.joined(reading.study), title=title)

    if session.edit("the import", merge):
        session.toasts.append(f"Imported {count(len(found), 'station')}. Undo takes them all back.")
        actions.focus(session, extent.station_box(found, None, 200))
    session.dialog = None
    session.memo("import", (None, None), lambda: None)  # lets go of the file
    st.rerun()
