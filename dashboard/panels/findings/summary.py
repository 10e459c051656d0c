"""The side panel while nothing is selected: the worst findings, and how to read the map."""

from collections.abc import Sequence
from itertools import islice

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.findings import guide
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count, number
from geo.display import glossary, markup, wording
from geo.engine.assessment import Finding
from geo.engine.verdicts import Level
from geo.results import features, filters
from geo.review import summits
from geo.study.decisions import standing
from geo.study.kinds import KINDS

_MOST_LISTED = 8


def finding_buttons(session: Session, findings: Sequence[Finding]) -> None:
    with st.container(key="listed-findings"):
        for finding in findings:
            assert finding.rule
            decided = finding.key in session.study.decisions
            state = standing(session.study, finding.key) if decided else finding.rule.title
            parts = filter(None, [features.line_label(finding), state, wording.WOULD_CLEAR * finding.would_clear])
            label = f"**{markup.plain(wording.pairing(finding))}**  \n{markup.plain(' · '.join(parts))}"
            st.button(
                label,
                key=f"finding-{hash(finding.key)}",
                width="stretch",
                on_click=actions.show_finding,
                args=(session, finding.key),
            )


def pair_buttons(session: Session, findings: Sequence[Finding], key: str, row: int | None) -> None:
    """List pairs that are clear or not assessed, each as a button that opens its working."""
    with st.container(key=f"listed-pairs-{key}"):
        for finding in findings:
            who = wording.pairing(finding) if row is None else finding.names[finding.rows[0] == row]
            verdict = finding.message if finding.level == "clear" else "not assessed"
            st.button(
                f"**{markup.plain(who)}** · {markup.plain(verdict)}", key=f"{key}-{hash(finding.key)}", width="stretch",
                on_click=actions.show_finding, args=(session, finding.key),
            )  # fmt: skip


def _receivers(session: Session) -> None:
    """List the affected stations with their numbers of findings, when the findings are too many to list."""
    stations, assessment = session.study.stations, session.shown.assessment
    rows, totals = session.memo("receivers", (assessment,), lambda: filters.by_receiver(assessment))
    with st.container(key="listed-receivers"):
        for row, total in zip(rows[:_MOST_LISTED].tolist(), totals.tolist(), strict=False):
            about = f"{count(total, 'finding')} · {KINDS[stations.kind(row)].short}"
            st.button(
                f"**{markup.plain(stations.names[row])}**  \n{markup.plain(about)}", key=f"receiver-{row}",
                width="stretch", on_click=actions.show_station, args=(session, stations.ids[row]),
            )  # fmt: skip
    more = f"{_MOST_LISTED} of the {number(len(rows), 0)} stations affected. " * (len(rows) > _MOST_LISTED)
    widgets.faint(f"{more}Choose one for its own findings. The table under the map has more.")


def doubts(session: Session, row: int | None = None) -> None:
    """Show what was not assessed, and the warnings, for the study or for one station."""
    assessment = session.shown.assessment if row is None else session.assessment
    levels: dict[Level, str] = {"not_assessed": "Not assessed", "warning": "Warning"}
    for level, prefix in levels.items():
        causes = wording.by_cause(assessment, level, 2, row)
        widgets.notices("doubt", (f"{prefix}. {cause}: {names}" for cause, names in islice(causes, 6)))
    if pairs := list(islice(assessment.findings("not_assessed", row, pairs_only=True), 3)):
        pair_buttons(session, pairs, "doubts", row)
        if any(pair.rule and pair.rule.method_used(assessment.context) == "threshold" for pair in pairs):
            widgets.faint("The Calculated method may settle such a pair.")


def show(session: Session) -> None:
    assessment, method = session.shown.assessment, session.study.method
    if not len(session.study.stations):
        widgets.piece("text", "To add a station, choose its kind under Place on the map. Import adds a whole file.")
        return
    findings = wording.worst_findings(assessment, _MOST_LISTED)
    if assessment.fault_count > len(findings):
        _receivers(session)
    else:
        finding_buttons(session, findings)
    if assessment.would_clear_count and assessment.fault_count > len(findings):
        conflicts = count(assessment.count("conflict"), "conflict")
        widgets.faint(f"There are {conflicts}. {wording.own_figures(assessment)}")
    doubts(session)
    widgets.notices("doubt", session.memo("summits", (assessment,), lambda: summits.warnings(assessment)))
    if terrain := assessment.context.terrain:
        widgets.notices("doubt", terrain.warnings[:2], len(terrain.warnings))
    guide.show(dismissible=True)
    meaning = glossary.meaning(method).removeprefix("The method that ")
    about = [f"The {method} method {meaning}"]
    if any(finding.rule and finding.rule.method_used(assessment.context) != method for finding in findings):
        about.append(f"A rule that has no such {'distance' if method == 'threshold' else 'model'} is calculated.")
    if method == "modelled" and not session.terrain:
        about.append("Terrain is not in use yet, so the ground is taken as level.")
    widgets.faint(" ".join(about))
