"""The dialog that compares candidate sites."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.files import exporting
from dashboard.panels.findings import filtering
from dashboard.state.session import Session
from geo.documents import report, summary
from geo.results.extract import Extract
from geo.results.filters import Filter
from geo.review import candidates
from geo.storage import workspace


def start(session: Session, ids: Sequence[str] | None = None) -> None:
    """Open the dialog on some stations, or on those that it last compared."""
    if ids is not None:
        st.session_state["candidates"] = list(ids)
    session.dialog = "comparing"


def show(session: Session) -> None:
    def choose() -> None:
        st.session_state["candidates"] = st.session_state["candidate-box"]

    stations = session.study.stations
    ids = [key for key in st.session_state.get("candidates", ()) if key in stations]
    choices = filtering.station_choices(session, ids)
    widgets.hold("candidate-box", ids)
    st.multiselect(
        "Candidate sites", list(choices), format_func=choices.__getitem__, key="candidate-box", on_change=choose,
        placeholder="Choose two or more stations", select_all=False,
    )  # fmt: skip
    if len(ids) < 2:
        widgets.faint("Each site is judged as if the other candidates were not there.")
        return

    def compare() -> list[candidates.Candidate]:
        with session.working(slot=st.empty()) as context:
            return candidates.compare(replace(session.assessment, context=context), ids)

    # Neither the conclusion nor a decision changes the comparison, so typing one does not start it again.
    found = session.memo("candidates", (stations, session.context, tuple(ids)), compare)
    widgets.piece("text", summary.of_candidates(found))
    widgets.piece("candidates", [(item.verdict, item.cells()) for item in found])
    with st.expander("Author, reference and conclusion"):
        exporting.own_words(session)
    widgets.notices("doubt", Extract.of(Filter(stations=tuple(ids)).apply(session.assessment)).warnings)

    def content() -> bytes:
        now = [item.in_study(session.study) for item in found]
        return report.render(now, terrain=session.terrain).encode(errors="replace")

    name = f"{workspace.file_stem(session.study.title)}-comparison.html"
    exporting.download("Download the report on these sites", content, name)
