"""The table of conflicts and violations, tied both ways to the map's selection."""

from itertools import islice
from typing import Any

import streamlit as st

from dashboard.display import widgets, wording
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import number
from geo.engine import explain
from geo.engine.assessment import Finding
from geo.rules.base import PairRule
from geo.study.decisions import standing

MOST_ROWS = 500
KM = st.column_config.NumberColumn(format="%.1f")


def cells(session: Session, finding: Finding) -> dict[str, Any]:
    rule, names, context = finding.rule, finding.names, session.assessment.context
    assert rule
    paired = isinstance(rule, PairRule)
    return {
        "Station": names[0],
        "Disturbed by": names[1] if paired else None,
        "Rule": rule.title,
        "Distance, km": finding.distance_km,
        "Required, km": finding.required_km,
        "Short by, km": finding.required_km - finding.distance_km,
        "Clause": rule.clause(context),
        "Method": rule.method_used(context),
        "Decision": standing(session.study, finding.key),
    }


def selectable(session: Session, key: str, findings: list[Finding], rows: list[dict[str, Any]]) -> None:
    def pick() -> None:
        chosen = [cell[0] for cell in st.session_state[key].selection.cells] or st.session_state[key].selection.rows
        actions.show_finding(session, findings[chosen[0]].key) if chosen else session.select()

    marked = [at for at, finding in enumerate(findings) if session.finding_key and finding.key == session.finding_key]
    st.session_state[key] = {"selection": {"rows": marked, "columns": [], "cells": []}}
    config = {name: KM for name in rows[0] if name.endswith("km")}
    widgets.grid(rows, key=key, on_select=pick, selection_mode=["single-row", "single-cell"], column_config=config)


def show(session: Session) -> None:
    assessment, row = session.assessment, session.row
    findings = wording.worst_findings(assessment, MOST_ROWS, row)
    if (chosen := session.finding) and all(item.key != chosen.key for item in findings):
        findings.insert(0, chosen)
    if row is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.faint(f"Only those of {session.study.stations.names[row]}.")
            st.button("Show all", on_click=session.select)
    if not findings:
        widgets.faint("No conflict or violation was found.")
        return
    selectable(session, "conflict-table", findings, [cells(session, finding) for finding in findings])
    total = assessment.fault_count
    if row is None and total > len(findings):
        widgets.faint(
            f"The worst {len(findings)} of {number(total, 0)}. Select a station for its own; Export holds them all."
        )


def show_doubts(session: Session) -> None:
    assessment = session.assessment
    rows = [
        {"": word, "Station": finding.names[0], "Why": explain.sentence(finding, assessment.context)}
        for level, word in (("not_assessed", "Not assessed"), ("warning", "Warning"))
        for finding in islice(assessment.findings(level), MOST_ROWS)  # type: ignore[arg-type]
    ]
    if not rows:
        widgets.faint("Everything was assessed, with no warning.")
        return
    widgets.grid(rows)
    if (total := assessment.count("not_assessed") + assessment.count("warning")) > len(rows):
        widgets.faint(f"{len(rows)} of {number(total, 0)}. An export of the findings holds them all.")
