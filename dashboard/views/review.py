"""The Review page: record decisions, and compare the study with its baseline."""

from collections import Counter

import streamlit as st

from dashboard.display import widgets
from dashboard.display.editable import Row, editable_grid
from dashboard.panels.files import exporting
from dashboard.panels.findings import comparing, decision, what_if
from dashboard.panels.findings.finding_table import MOST_ROWS
from dashboard.state.session import Session
from geo.base.text import number
from geo.display import wording
from geo.engine import explain
from geo.results.features import line_label
from geo.study import decisions
from geo.study.model import STATES, Study

_STALE = "Needs another look"


def show(session: Session) -> None:
    assessment = session.assessment
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.piece("heading", session.study.title, f"{wording.overview(assessment)} {wording.coverage(assessment)}")
        st.button("Compare sites", icon=":material/compare_arrows:", on_click=comparing.start, args=(session,))
        st.button(
            "Export the report", type="primary", icon=":material/description:", on_click=exporting.start,
            args=(session, "report"),
        )  # fmt: skip
    widgets.piece("chips", wording.headline(assessment))
    st.subheader("Decisions", anchor=False)
    _decisions(session)
    if past := wording.past_decisions(assessment):
        st.subheader("Decisions on findings that no longer stand", anchor=False)
        widgets.grid(past)
    st.subheader("What if", anchor=False)
    what_if.controls(session)
    what_if.table(session)


def _decisions(session: Session) -> None:
    assessment, study = session.assessment, session.study
    findings, _ = wording.worst_and_decided(assessment, MOST_ROWS)
    if not findings:
        widgets.faint("There is nothing to decide: no conflict or violation was found.")
        return
    rows: list[Row] = []
    for finding in findings:
        made = study.decisions.get(finding.key)
        rows.append({
            "Stations": wording.pairing(finding),
            "Rule": finding.rule.title if finding.rule else "",
            "How close": line_label(finding),
            "State": STATES[made.state if made else "open"],
            "Note": made.note if made else "",
            "Decided": made.date if made else "",
            _STALE: bool(made and made.is_stale(study.stations)),
        })  # fmt: skip

    def record(edits: dict[int, Row]) -> bool:
        def decide(latest: Study) -> Study:
            for at, typed in edits.items():
                row, sentence = rows[at] | typed, explain.sentence(findings[at], assessment.context)
                if "State" in typed or typed.get(_STALE) is False:
                    state = next(name for name, label in STATES.items() if label == row["State"])
                    latest = decision.decided(latest, findings[at], state, sentence)
                if "Note" in typed:
                    latest = decisions.annotate(latest, findings[at].key, row["Note"] or "", sentence)
            return latest

        return session.edit("the decision", decide) and not any(_STALE in typed for typed in edits.values())

    config = {
        "State": st.column_config.SelectboxColumn(options=list(STATES.values()), required=True),
        "Note": st.column_config.TextColumn(width="large"),
        _STALE: st.column_config.CheckboxColumn(help="A station has changed since. Untick to confirm the decision."),
    }
    fixed = session.launch.read_only or ["Stations", "Rule", "How close", "Decided"]
    editable_grid(
        session, "decisions", [item.key for item in findings], rows, record, column_config=config, disabled=fixed
    )
    total = assessment.fault_count
    states = Counter(row["State"] for row in rows)
    states[STATES["open"]] += total - len(rows)
    tally = ", ".join(f"{number(amount, 0)} {state.lower()}" for state, amount in states.items() if amount)
    listed = f" The table has the worst {MOST_ROWS} and all that were decided." if total > len(rows) else ""
    how = decision.LOCKED if session.launch.read_only else "Double-click a state or a note to change it."
    widgets.faint(f"{tally}. {how} An agreed conflict is still counted as a conflict.{listed}")
