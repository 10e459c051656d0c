"""The table of conflicts and violations, whose selected row is kept in step with the map's selection."""

import math
from collections.abc import Callable
from itertools import islice
from typing import Any

import streamlit as st

from dashboard.display import widgets
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import number
from geo.display import wording
from geo.engine import explain
from geo.engine.assessment import Finding
from geo.results import filters
from geo.results.causes import DOUBTS, causes
from geo.study.decisions import standing
from geo.study.kinds import KINDS

MOST_ROWS = 500
_FEW = 8
_FIGURE = st.column_config.NumberColumn(format="%.1f")


def cells(session: Session, finding: Finding) -> dict[str, Any]:
    rule, names, context = finding.rule, finding.names, session.assessment.context
    assert rule
    paired = bool(finding.pair_rule)
    required_km = finding.required_km if wording.by_distance(finding) else math.nan
    return {
        "Station": names[0],
        "Disturbed by": names[1] if paired else None,
        "Rule": rule.title,
        "Distance, km": finding.distance_km,
        "Required, km": required_km,
        "Short by, km": required_km - finding.distance_km,
        "Margin, dB": finding.margin_db if math.isfinite(finding.margin_db) else math.nan,
        "If calculated": "Clear" if finding.would_clear else None,
        "Clause": rule.clause(context),
        "Method": rule.method_used(context),
        "Decision": standing(session.study, finding.key),
    }


def _grid(
    name: str, rows: list[dict[str, Any]], marked: list[int], config: dict[str, Any], pick: Callable[[int | None], None]
) -> None:
    def picked(state: Any) -> list[int]:
        chosen = [cell[0] for cell in state.selection.cells] or state.selection.rows
        chosen = [at for at in chosen[:1] if at < len(rows)]
        # A table that has just been redrawn may report the rows that it was given, though nobody clicked it.
        if state.selection.cells or chosen != marked:
            pick(chosen[0] if chosen else None)
        return chosen

    key, changed = widgets.following(name, marked, picked)
    st.session_state[key] = {"selection": {"rows": marked, "columns": [], "cells": []}}
    widgets.grid(rows, key=key, on_select=changed, selection_mode=["single-row", "single-cell"], column_config=config)


def _open(session: Session, finding: Finding) -> None:
    if wording.opens(finding):
        actions.show_finding(session, finding.key)
    else:
        actions.show_station(session, finding.key[1][0])


def selectable(session: Session, key: str, findings: list[Finding], rows: list[dict[str, Any]]) -> None:
    def pick(at: int | None) -> None:
        if at is not None:
            _open(session, findings[at])
        elif session.finding_key:  # Otherwise a station has been selected on the map since the table was drawn.
            session.select()

    marked = [at for at, finding in enumerate(findings) if session.finding_key and finding.key == session.finding_key]
    # A column of figures that no row has is hidden.
    figures = (name for name in rows[0] if name.endswith(("km", "dB")))
    config = {name: None if all(math.isnan(row[name]) for row in rows) else _FIGURE for name in figures}
    config |= {name: None for name in ["If calculated"] if not any(row.get(name) for row in rows)}
    _grid(key, rows, marked[:1], config, pick)


def show(session: Session) -> None:
    assessment, row = session.shown.assessment, session.row
    total = assessment.fault_count
    if row is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            widgets.faint(f"Only those of {session.study.stations.names[row]}.")
            st.button("Show all", on_click=session.select)
    elif total > _FEW and st.toggle("Group by receiver", key="grouped", persist_state="session"):
        _by_receiver(session)
        return
    findings = wording.worst_findings(assessment, MOST_ROWS, row)
    if (chosen := session.finding) and wording.is_fault(chosen) and all(item.key != chosen.key for item in findings):
        findings.insert(0, chosen)
    if not findings:
        widgets.faint(f"No conflict or violation {'passes the filter' if session.filter else 'was found'}.")
        return
    selectable(session, "conflict-table", findings, [cells(session, finding) for finding in findings])
    if row is None and total > len(findings):
        widgets.faint(
            f"The worst {len(findings)} of {number(total, 0)}. Select a station for its own; Export holds them all."
        )
    elif len(findings) >= MOST_ROWS:
        widgets.faint(f"Its worst {len(findings)}. Export holds them all.")


def _by_receiver(session: Session) -> None:
    stations, assessment = session.study.stations, session.shown.assessment
    rows, totals = session.memo("receivers", (assessment,), lambda: filters.by_receiver(assessment))
    table = [
        {"Station": stations.names[row], "Kind": KINDS[stations.kind(row)].label, "Findings": total}
        for row, total in zip(rows[:MOST_ROWS].tolist(), totals.tolist(), strict=False)
    ]
    bar = st.column_config.ProgressColumn(format="%d", min_value=0, max_value=int(totals[0]))
    _grid(
        "receiver-table",
        table,
        [],
        {"Findings": bar},
        lambda at: actions.show_station(session, stations.ids[rows[at or 0]]),
    )
    if len(rows) > len(table):
        widgets.faint(f"The {len(table)} with the most findings, of {number(len(rows), 0)}.")


def show_doubts(session: Session) -> None:
    """List each cause once with its count, and below it the findings of the cause that is chosen."""
    assessment = session.shown.assessment
    found = [cause for level in DOUBTS for cause in causes(assessment, level)]
    if not found:
        widgets.faint("None passes the filter." if session.filter else "Everything was assessed, with no warning.")
        return
    keys = [(cause.level, cause.heading, cause.rows.shape[1]) for cause in found]
    marked = [at for at, key in enumerate(keys) if key == st.session_state.get("cause")]

    def pick(at: int | None) -> None:
        st.session_state["cause"] = None if at is None else keys[at]
        if at is not None and len(found[at]) == 1:
            _open(session, next(found[at].findings(assessment)))

    rows = [
        {"Status": DOUBTS[cause.level], "Count": len(cause), "Why": cause.heading, "Stations": cause.named(3)}
        for cause in found
    ]
    _grid("cause-table", rows, marked, {"Count": st.column_config.NumberColumn(width="small")}, pick)
    if not marked:
        widgets.faint("Choose a row to list its stations. An export of the findings holds every one.")
        return
    cause = found[marked[0]]
    findings = list(islice(cause.findings(assessment), MOST_ROWS))
    members = [{"Station": item.names[0], "Why": explain.sentence(item, assessment.context)} for item in findings]
    selectable(session, f"doubt-table-{marked[0]}", findings, members)
    if len(cause) > len(findings):
        widgets.faint(f"{len(findings)} of {cause.amount}. An export of the findings holds them all.")
