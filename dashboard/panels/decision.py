"""The state and the note of the selected finding. Both are saved as they change."""

import hashlib
from dataclasses import replace

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.engine.assessment import Finding
from geo.study import decisions
from geo.study.model import STATES, Study

_WRITING = "the note"


def show(session: Session, finding: Finding, sentence: str) -> None:
    key, decision = finding.key, session.study.decisions.get(finding.key)
    # The browser keeps its draft under this name, which must outlast the server.
    name = f"decision-{hashlib.sha256(ascii((session.name, key)).encode()).hexdigest()[:16]}"

    def decide(state: str | None = None) -> None:
        chosen, note = state or st.session_state[f"{name}-state"], st.session_state[f"{name}-note"]
        if session.edit("the decision", lambda study: decisions.decide(study, key, chosen, note, sentence)):
            session.toasts.append("Decision recorded.")

    def write() -> None:
        note, steps = st.session_state[f"{name}-note"], session.editor.undo_steps

        def noted(study: Study) -> Study:
            # A note alone does not confirm a decision that needs another look.
            if old := study.decisions.get(key):
                return replace(study, decisions={**study.decisions, key: replace(old, note=note)})
            return decisions.decide(study, key, "open", note, sentence)

        goes_on = st.session_state.get("noted") == (name, id(session.study))
        if not session.edit(_WRITING, noted):
            session.errors.append(f"The note that you typed: {note}")
            return
        st.session_state["saved-note"] = (name, note)
        if goes_on and len(steps) > 1 and steps[-2][0] == _WRITING:
            steps.pop()  # One undo step, however often the writer paused.
        st.session_state["noted"] = (name, id(session.study))

    if decision and decision.is_stale(finding.stations):
        changed = f"A station has changed since {decision.date}, so this needs another look. Then: {decision.summary}"
        widgets.piece("notice", "doubt", changed)
        st.button("Confirm the decision", on_click=decide, args=(decision.state,))
    widgets.hold(f"{name}-state", decision.state if decision else "open")
    widgets.hold(f"{name}-note", decision.note if decision else "")
    st.selectbox(
        "State", list(STATES), format_func=STATES.__getitem__, key=f"{name}-state", on_change=decide,
        label_visibility="collapsed",
    )  # fmt: skip
    with st.container(key="note"):
        st.text_area(
            "Note", key=f"{name}-note", on_change=write, height="content", placeholder="A note, saved as you type",
            label_visibility="collapsed",
        )  # fmt: skip
