"""Preview a file of stations, correct what was guessed, and add it to the study."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

import streamlit as st

from dashboard.display import widgets
from dashboard.map import scene
from dashboard.map.component import show_map
from dashboard.map.protocol import Scene
from dashboard.panels.files.import_choices import Choices
from dashboard.panels.placing.adding import kind_label
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count, number
from geo.display import extent
from geo.errors import InputError
from geo.formats import layouts
from geo.formats.model import Layout
from geo.formats.reading import Options, Reading, read_bytes
from geo.study.kinds import KIND_IDS
from geo.study.model import UNTITLED, Study

_FLAGS = {name: name for name in ("kind", "column", "unit", "sheet", "encoding", "system")} | {
    "crs": "coordinate system"
}


def _source(top: Any) -> tuple[str, str, bytes] | None:
    """An identity for the input, its name and its content."""
    way = top.segmented_control(
        "From", ["A file", "Pasted text"], default="A file", required=True, label_visibility="collapsed"
    )
    if way == "A file":
        formats = (
            "CSV, XLSX, XLS, ODS, GeoJSON, JSON, KML, KMZ, GPX, GeoPackage, zipped Shapefile, ITU notices, TLE, OMM"
        )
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
        state["import-of"], state["import-options"] = identity, Options(asks_units=True)
    saved, saving = _layouts(top)
    if state["import-options"].layouts != saved:
        state["import-options"] = replace(state["import-options"], layouts=saved)
    options: Options = state["import-options"]
    with session.working(slot=st.empty()) as context:
        read = partial(read_bytes, content, name, progress=context.progress)
        reading = session.memo("import", (identity, options), lambda: read(options))
        preview = session.memo("preview", (reading,), lambda: _preview(reading, read, options))

    stations = reading.study.stations
    left, right = st.columns([3, 2])
    choices = Choices(reading, layouts.under(options, reading.layout) if reading.layout else options, identity)
    with left:
        choices.settings()
    with right:
        show_map("preview", lambda: preview)
    widgets.notices("bad", (_in_page_words(item, name) for item in reading.questions))
    widgets.notices("doubt", (_in_page_words(item, name) for item in reading.warnings))
    if reading.rejected and not len(stations) and not reading.questions:
        widgets.notices("bad", map(str, reading.rejected[:2]), len(reading.rejected))
    rejected_label = f"Rejected rows ({number(len(reading.rejected), 0)})"
    labels = ["The file", f"Stations read ({number(len(stations), 0)})", rejected_label]
    with st.container(key=f"import-tabs-{bool(reading.receipts)}"):  # A new key opens the first tab.
        tabs = st.tabs(["Receipt", *labels] if reading.receipts else labels)
    if reading.receipts:
        with tabs[0]:
            choices.receipt()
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
            [{"Row": item.row, "Name": item.name, "Reason": item.reason} for item in reading.rejected], height=180
        )
    stem = PurePath(name).stem
    saving.download_button(
        "Save these choices",
        lambda: layouts.as_text(options, stem, reading.layout),
        f"{stem}-layout.toml",
        icon=":material/download:",
        on_click="ignore",
    )
    _finish(session, reading, top)


def _in_page_words(message: str, source: str) -> str:
    """The reader's messages name the file and the command line's flags; here the boxes stand for those."""
    sentences = re.split(r"(?<=[.?]) (?=[A-Z])", message.removeprefix(f"{source}: "))
    named = [words for flag, words in _FLAGS.items() if f"--{flag}" in message]
    kept = [sentences[0], *(sentence for sentence in sentences[1:] if "--" not in sentence)]
    text = " ".join([*kept, f"See the {' or '.join(named)} setting."] if named else kept)
    return text[0].upper() + text[1:]


def _preview(reading: Reading, read: Callable[[Options], Reading], options: Options) -> Scene:
    """Positions can be checked before the kind is known."""
    if len(reading.study.stations) or options.kind:
        return scene.preview(reading.study.stations)
    return scene.preview(read(replace(options, kind=KIND_IDS[0])).study.stations, with_kinds=False)


def _layouts(top: Any) -> tuple[tuple[Layout, ...], Any]:
    """The layout that the user has loaded, and the place for the button that saves one."""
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
        kept = replace(study, stations=Study().stations, decisions={}, receipts=()) if replacing else study
        return replace(kept.joined(reading.study), title=title)

    if session.edit("the import", merge):
        session.toasts.append(f"Imported {count(len(found), 'station')}. Undo takes them all back.")
        actions.focus(session, extent.station_box(found, None, 200))
    session.dialog = None
    session.memo("import", (None, None), lambda: None)  # lets go of the file
    st.rerun()
