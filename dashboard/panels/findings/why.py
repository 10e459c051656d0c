"""The side panel for the selected finding: its cause, what would clear it, and what was decided."""

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.findings import decision, path_profile
from dashboard.panels.stations.station import header
from dashboard.state import actions
from dashboard.state.session import Session
from geo.charts.findings import of_finding
from geo.display import markup, wording
from geo.engine import explain
from geo.engine.assessment import Finding
from geo.results import passages
from geo.review.flight_levels import Approach
from geo.rules.base import Working
from geo.rules.remedies import Advice

_TONES = {"clear": "good", "not_assessed": "doubt"}


def show(session: Session, finding: Finding) -> None:
    rule = finding.rule
    assert rule
    with session.working() as context:
        working = session.memo(
            "why", (session.assessment.results, finding.key), lambda: explain.explain(finding, context)
        )
    header(session, wording.pairing(finding), rule.basis(context))
    warned = (item.key for item in session.assessment.findings("warning", finding.rows[-1], pairs_only=True))
    tone = "doubt" if finding.level == "clear" and finding.key in warned else _TONES.get(finding.level, "bad")
    widgets.piece("notice", tone, working.sentence)
    widgets.notices("doubt", working.warnings)
    if session.memo("has-moment", (session.assessment, finding.key), lambda: actions.has_moment(session, finding)):
        st.button(
            "Go to the worst moment", icon=":material/schedule:", on_click=actions.show_moment, args=(session, finding)
        )
    if wording.is_fault(finding):
        _advice(session, finding, working)
        st.subheader("Decision", anchor=False)
        decision.show(session, finding, working.sentence)
    charts = session.memo(
        "charts", (session.assessment.results, finding.key), lambda: list(of_finding(finding, context))
    )
    for chart_name, chart in charts:
        from dashboard.display import plots

        st.subheader(chart_name, anchor=False)
        plots.show(chart, f"why-{chart_name}", 280)
    if finding.flight:
        widgets.notices("plain", passages.sentences(finding.flight))
    if (approach := Approach.of(finding)) and not approach.goes_by_altitude(context):
        widgets.faint(
            "The printed distance is the same at every altitude. Choose Calculated for rings by flight level."
        )
    st.subheader("Working", anchor=False)
    widgets.piece("terms", working.terms)
    widgets.piece("remarks", working)
    path_profile.of_finding(session, finding)
    with st.container(key="listed-stations"):
        for station_id, name in zip(finding.key[1], finding.names, strict=True):
            st.button(
                f"Edit {markup.plain(name)}", key=f"edit-{station_id}", on_click=session.select, args=(station_id,)
            )


def _advice(session: Session, finding: Finding, working: Working) -> None:
    def follow(advice: Advice) -> None:
        # Advice holds for the stations that it was worked out for. A second click finds them changed.
        if session.study.stations is finding.stations:
            actions.follow(session, advice)

    st.subheader("What would clear it", anchor=False)
    with st.container(key="listed-advice"):
        for advice in working.advice:
            st.button(
                markup.plain(advice.text), key=f"advice-{hash((finding.key, advice.text))}", width="stretch",
                icon=":material/arrow_forward:", on_click=follow, args=(advice,),
            )  # fmt: skip
    widgets.faint(
        "Click one to try it. Undo takes it back. Each clears this finding, and may leave or cause others."
        if working.advice
        else "No single reasonable change clears it."
    )
