"""Preview a file of stations, correct what was guessed, and add it to the study."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

import streamlit as st

from dashboard.display import answers, widgets
from dashboard.map import scene
from dashboard.map.component import show_map
from dashboard.map.protocol import Scene
from dashboard.panels.files.import_choices import OPTIONS, Choices, settle
from dashboard.panels.placing.adding import kind_label
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count, number
from geo.display import extent
from geo.errors import InputError
from geo.formats import layouts, receipts
from geo.formats.options import Layout
from geo.formats.reading import Options, Reading, read_bytes
from geo.study.kinds import KIND_IDS
from geo.study.model import SETTINGS, UNTITLED, WORDS, Study

_PASTED = "pasted text"  # Stands for the file's name in messages.


def _source(top: Any) -> tuple[str, str, bytes] | None:
    """Ask for a file or pasted text. Return an identity for it, its name and its content."""
    way = top.segmented_control(
        "From", ["A file", "Pasted text"], default="A file", required=True, label_visibility="collapsed"
    )
    if way == "A file":
        formats = "CSV, a spreadsheet, GeoJSON, KML, GPX, GeoPackage, zipped Shapefile, ITU notices, flight plan, TLE"
        upload = st.file_uploader(formats, key="import-upload")
        return (upload.file_id, upload.name, upload.getvalue()) if upload else None
    text = st.text_area("Rows copied from a spreadsheet or a document (Ctrl+Enter reads them)", key="import-text")
    content = text.encode(errors="replace")
    return (hashlib.sha256(content).hexdigest(), _PASTED, content) if text.strip() else None


def show(session: Session) -> None:
    top = st.container(horizontal=True, vertical_alignment="center")
    if not (source := _source(top)):
        return
    identity, name, content = source
    state = st.session_state
    if state.get("import-of") != identity:
        state["import-of"], state[OPTIONS] = identity, Options(asks_units=True)
    saved, saving = _layouts(top)
    if state[OPTIONS].layouts != saved:
        state[OPTIONS] = replace(state[OPTIONS], layouts=saved)
    options: Options = state[OPTIONS]
    with session.working(slot=st.empty()) as context:
        read = partial(_read, content, name, context.progress)
        reading = session.memo("import", (identity, options), lambda: read(options))
        preview = session.memo("preview", (reading,), lambda: _preview(reading, read, options))

    choices, (left, right) = Choices(reading, identity), st.columns([3, 2])
    with left:
        choices.settings()
        answers.show("bad", reading.questions, name, settle, reading.headers)
    with right:
        show_map("preview", lambda: preview)
    answers.show("doubt", reading.warnings, name, settle, reading.headers)
    if not reading.questions:  # Each way to mend rejected rows is offered once.
        mendable = {repr(item.message.answers): item.message for item in reading.rejected[::-1] if item.message.answers}
        shown = [
            *mendable.values(),
            *(item.message for item in reading.rejected[: 2 * (not len(reading.study.stations))]),
        ]
        answers.show("bad", shown, "", settle, reading.headers, key="rows")
    if reading.headers:
        _tabs(reading, choices)
    stem = PurePath(name).stem
    saving.download_button(
        "Save these choices",
        lambda: layouts.as_text(options, stem, reading.layout),
        f"{stem}-layout.toml",
        icon=":material/download:",
        on_click="ignore",
    )
    _finish(session, reading, top)


def _read(content: bytes, name: str, progress: Any, options: Options) -> Reading:
    """Read the file. An error is returned as a question, so that the dialog still shows the settings that caused it."""
    try:
        return read_bytes(content, name, options, progress)
    except InputError as error:
        return Reading(Study(), name, questions=list(error.args))


def _tabs(reading: Reading, choices: Choices) -> None:
    stations = reading.study.stations
    counts = f"Stations read ({number(len(stations), 0)})", f"Rejected rows ({number(len(reading.rejected), 0)})"
    tabs = st.tabs([*(["Columns", "Receipt"] if reading.plan else []), "The file", *counts])
    if reading.plan:
        with tabs[0]:
            choices.columns()
        with tabs[1]:
            for receipt in receipts.saved(reading.receipts):
                widgets.faint(f"{receipt.title}. {receipt.unread_sentence}")
                widgets.piece("table", receipts.HEADER, receipt.rows, (2,))
    with tabs[-3]:
        widgets.grid([dict(zip(reading.headers, row, strict=False)) for row in reading.preview], height=180)
    with tabs[-2]:
        first = stations.records(range(min(len(stations), 100)))
        widgets.grid(
            [{key: str(value)[:80] for key, value in row.items()} | {"kind": kind_label(row["kind"])} for row in first],
            height=180,
        )
    with tabs[-1]:
        widgets.grid(
            [{"Row": item.row, "Name": item.name, "Reason": str(item.reason)} for item in reading.rejected], height=180
        )


def _preview(reading: Reading, read: Callable[[Options], Reading], options: Options) -> Scene:
    """Draw the stations. Their positions are shown even before their kind is known."""
    if len(reading.study.stations) or options.kind:
        return scene.preview(reading.study.stations)
    return scene.preview(read(replace(options, kind=KIND_IDS[0])).study.stations, with_kinds=False)


def _layouts(top: Any) -> tuple[tuple[Layout, ...], Any]:
    """Return the layout that the user has loaded, and the place for the button that saves one."""
    place = top.popover("Layout", icon=":material/view_column:")
    with place:
        widgets.faint("A layout keeps your choices of kind, columns and units for the next file of this form.")
        saving = st.container()
        upload = st.file_uploader("Use a saved layout", key="import-layout")
    try:
        return layouts.parse(upload.getvalue(), upload.name) if upload else (), saving
    except InputError as error:
        widgets.notices("bad", [str(error)])
        return (), saving


def _with_settings(study: Study, reading: Reading) -> Study:
    """Give the study the file's settings if it has no stations yet. Text that the user has typed is kept."""
    theirs = replace(reading.study, title=UNTITLED) if reading.study.title == _PASTED else reading.study
    names = SETTINGS if reading.has_settings and not len(study.stations) else ("title",)
    taken = [name for name in names if name not in WORDS or getattr(study, name) in ("", UNTITLED)]
    return replace(study, **{name: getattr(theirs, name) for name in taken})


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
        # New stations may reuse the old ones' ids, so decisions on the old ones go with them.
        kept = replace(study, stations=Study().stations, decisions={}, receipts=()) if replacing else study
        new_overlays = tuple(item for item in reading.study.overlays if item not in study.overlays)
        return _with_settings(kept, reading).joined(replace(reading.study, overlays=new_overlays))

    if session.edit("the import", merge):
        session.toasts.append(f"Imported {count(len(found), 'station')}. Undo takes them all back.")
        if reading.has_settings and reading.study.method != session.study.method:
            methods = f"the {reading.study.method} method, but this study keeps its own, {session.study.method}"
            session.toasts.append(f"The file was saved with {methods}.")
        actions.focus(session, extent.station_box(found, None, 200))
    session.dialog = None
    session.memo("import", (None, None), lambda: None)  # lets go of the file
    st.rerun()
