"""The state and the note of the selected finding. Both are saved as they change."""

import hashlib
import uuid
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
    # The boxes stay, with the keyboard's focus, while only they change the decision. Any other change renews them.
    known, prefix = st.session_state.get("decision-boxes", (None, ""))
    if known != (name, decision):
        prefix = f"{name}-{uuid.uuid4().hex}"
        st.session_state["decision-boxes"] = ((name, decision), prefix)

    def keep_boxes() -> None:
        st.session_state["decision-boxes"] = ((name, session.study.decisions.get(key)), prefix)

    def decide(state: str | None = None) -> None:
        chosen = state or st.session_state[f"{prefix}-state"]

        def decided(study: Study) -> Study:
            old = study.decisions.get(key)
            return decisions.decide(study, key, chosen, old.note if old else "", sentence)

        if session.edit("the decision", decided):
            session.toasts.append("Decision recorded.")
            keep_boxes()

    def write() -> None:
        note, steps = st.session_state[f"{prefix}-note"], session.editor.undo_steps

        def noted(study: Study) -> Study:
            # A note alone does not confirm a decision that needs another look.
            if old := study.decisions.get(key):
                return replace(study, decisions={**study.decisions, key: replace(old, note=note)})
            return decisions.decide(study, key, "open", note, sentence)

        goes_on = bool(steps) and steps[-1][0] == _WRITING and st.session_state.get("noted") == prefix
        if not session.edit(_WRITING, noted):
            session.errors.append(f"The note that you typed: {note}")
            return
        if goes_on and len(steps) > 1:
            steps.pop()  # One undo step, however often the writer paused.
        st.session_state.update({"noted": prefix, "saved-note": (name, note)})
        keep_boxes()

    if decision and decision.is_stale(finding.stations):
        changed = f"A station has changed since {decision.date}, so this needs another look. Then: {decision.summary}"
        widgets.piece("notice", "doubt", changed)
        st.button("Confirm the decision", on_click=decide, args=(decision.state,))
    # The saved values are the defaults: a box that the browser has drawn afresh reports its default as a change.
    index = list(STATES).index(decision.state if decision else "open")
    st.selectbox(
        "State", list(STATES), index, STATES.__getitem__, f"{prefix}-state", on_change=decide,
        label_visibility="collapsed",
    )  # fmt: skip
    with st.container(key="note"):
        st.text_area(
            "Note", decision.note if decision else "", key=f"{prefix}-note", on_change=write, height="content",
            placeholder="A note, saved as you type", label_visibility="collapsed",
        )  # fmt: skip
