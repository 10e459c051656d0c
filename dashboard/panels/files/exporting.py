"""The Export dialog: the report, the map to send, and data for other programs. Each follows the page's filter."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.findings import filtering
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count
from geo.engine.contours import rows_around
from geo.engine.coverage import ONLY_FIVE
from geo.formats import writing
from geo.results import features
from geo.results.extract import Extract
from geo.rules.base import Context
from geo.storage import workspace

Make = Callable[[Context], tuple[bytes, Sequence[str]]]
"""Makes a file, and returns it with its warnings."""
_KINDS = {"data": "Data", "report": "Report", "map": "Map to send"}
_LAYERS = {"stations": "Stations", "contours": "Contours", "conflicts": "Conflict lines"}
_AROUND = {"all": "All stations", "receivers": "Receivers", "transmitters": "Transmitters"}
_MANY = 5000
_MANY_IN_KML = 200  # More may be too much for Google Earth, and only a file made beforehand can say so.
_MANY_IN_A_DOCUMENT = 40


def start(session: Session, kind: str) -> None:
    """Open the dialog on one of its kinds of file."""
    st.session_state["export-kind"], session.dialog = kind, "exporting"


def show(session: Session) -> None:
    st.session_state.setdefault("export-kind", "data")
    kind = st.segmented_control(
        "What to export", list(_KINDS), format_func=_KINDS.__getitem__, required=True, key="export-kind",
        label_visibility="collapsed", width="stretch",
    )  # fmt: skip
    stem = workspace.file_stem(session.study.title) + "-filtered" * bool(session.filter)
    if kind == "data":
        _data(session, stem)
        return
    widgets.faint(
        "One file to read or print, with your conclusion, a map and the findings."
        if kind == "report"
        else "One file that opens from a mail attachment, with no network. The reader can zoom, and click to see why."
    )
    own_words(session)
    _party(session)

    def make(context: Context) -> tuple[bytes, Sequence[str]]:
        from geo.documents import report, sent_map

        extract = Extract.of(session.filter.apply(replace(session.assessment, context=context)))
        page = report.render(extract, terrain=session.terrain) if kind == "report" else sent_map.render(extract)
        return page.encode(errors="replace"), ()

    shown = session.shown
    # Advice under the general budget takes about a second for each finding.
    is_slow = any(rule and rule.by_margin for rule, *_ in shown.assessment.causes("conflict"))
    is_slow |= session.context.method == "modelled"
    is_slow |= shown.stations.sum() > _MANY or (kind == "map" and shown.assessment.fault_count > _MANY_IN_A_DOCUMENT)
    name = f"{stem}{'-map' * (kind == 'map')}.html"
    _offer(session, f"Download the {kind}", make, name, f"Prepare the {kind}" * bool(is_slow))


def own_words(session: Session) -> None:
    """Ask for the author, reference and conclusion, which are saved in the study."""

    def save(name: str) -> None:
        actions.set_fields(session, f"the change of {name}", **{name: st.session_state[f"own-{name}"]})

    for name in ("author", "reference", "conclusion"):
        widgets.bind(f"own-{name}", getattr(session.study, name))
    with st.container(horizontal=True, wrap=False):
        st.text_input("Author", key="own-author", on_change=save, args=("author",))
        st.text_input(
            "Reference", key="own-reference", on_change=save, args=("reference",), placeholder="A file number"
        )
    st.text_area(
        "Conclusion", key="own-conclusion", on_change=save, args=("conclusion",),
        placeholder="What you conclude or ask for. The reader sees it first.",
    )  # fmt: skip


def _party(session: Session) -> None:
    """Let the user limit the file to one party, and say what it will then hold."""
    with st.expander("For one party only"), st.container(horizontal=True, wrap=False):
        filtering.parties(session, "export")
    if session.filter:
        extract = session.memo("extract", (session.shown,), lambda: Extract.of(session.shown))
        widgets.piece(
            "notice", "plain", f"{extract.sentence} The file holds these and their findings, and nothing else."
        )
        widgets.notices("doubt", extract.warnings)


def _data(session: Session, stem: str) -> None:
    suffix = st.selectbox("Format", list(writing.FORMATS), format_func=writing.FORMATS.__getitem__)
    shown, around = session.shown, "all"
    if features.layers_for(Path(stem + suffix)) == features.LAYERS:
        with st.container(horizontal=True):
            layers = [layer for layer, label in _LAYERS.items() if st.checkbox(label, True)]
        around = st.radio(
            "Contours around",
            list(_AROUND),
            index=int(shown.stations.sum() > _MANY),
            format_func=_AROUND.__getitem__,
            horizontal=True,
            disabled="contours" not in layers,
        )
    else:
        layers = [st.radio("Table", ["findings", "stations"], format_func=str.capitalize, horizontal=True)]
    _party(session)
    ringed = int(shown.stations[rows_around(session.study.stations, around)].sum()) * ("contours" in layers)
    about = [f"The results are those of the {session.context.method} method."]
    if session.context.only_recommendations:
        about.append(ONLY_FIVE)
    elif ringed > features.MOST_BY_BUDGET:
        about.append(f"The general budget's contours are drawn for at most {features.MOST_BY_BUDGET} stations.")
    if not shown.filter:
        about.append("The file does not depend on what the map shows.")
    widgets.faint(" ".join(about))

    def make(context: Context) -> tuple[bytes, Sequence[str]]:
        export = features.export(replace(session.assessment, context=context), layers, around, session.shown)
        told = len(export.warnings)  # The dialog has shown these already.
        return writing.encode(export, suffix), export.warnings[told:]

    work = ringed + shown.assessment.count("conflict") * bool({"conflicts", "findings"} & {*layers})
    is_slow = work > (_MANY_IN_KML if suffix in (".kml", ".kmz") else _MANY)
    if layers:
        _offer(session, "Download", make, stem + suffix, f"Prepare {count(work, 'item')}" * is_slow)
    else:
        widgets.faint("Choose at least one layer.")


def _offer(session: Session, label: str, make: Make, name: str, prepare_label: str) -> None:
    """Show a file's download button.

    If `prepare_label` is given, the user must first press a button that makes the file, because a download cannot show
    progress.
    """
    if not prepare_label:
        download(label, lambda: make(session.context)[0], name)
    elif st.button(prepare_label, type="primary"):
        with session.working(slot=st.empty()) as context, st.spinner("Preparing the file"):
            content, warnings = make(context)
        widgets.notices("doubt", warnings)
        download(label, content, name)


def download(label: str, content: Callable[[], bytes] | bytes, name: str) -> None:
    st.download_button(label, content, name, type="primary", icon=":material/download:", on_click="ignore")
