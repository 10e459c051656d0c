"""Record the state and the note of a finding. Both are saved as they change."""

import hashlib
import uuid

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.engine.assessment import Finding
from geo.errors import InputError
from geo.study import decisions
from geo.study.model import STATES, Study

LOCKED = "This tab is read-only, so it cannot record decisions or notes."
_WRITING = "the note"


def decided(study: Study, finding: Finding, state: str, sentence: str) -> Study:
    """Record a state for the finding that the user saw. It is refused if one of its stations has changed since."""
    seen, now = finding.stations, study.stations
    for station_id in finding.key[1]:
        if station_id not in now or now.fingerprint(now.row(station_id)) != seen.fingerprint(seen.row(station_id)):
            name = seen.names[seen.row(station_id)]
            raise InputError(f"{name} has just changed, so the decision was not recorded. Check it and decide again.")
    old = study.decisions.get(finding.key)
    return decisions.decide(study, finding.key, state, old.note if old else "", sentence)


def show(session: Session, finding: Finding, sentence: str) -> None:
    key, decision, locked = finding.key, session.study.decisions.get(finding.key), session.launch.read_only
    state, note = (decision.state, decision.note) if decision else ("open", "")
    # The browser keeps its draft under this name, which must outlast the server.
    name = f"decision-{hashlib.sha256(ascii((session.name, key)).encode()).hexdigest()[:16]}"
    # The boxes stay, with the keyboard's focus, while only they change the decision. Any other change renews them.
    known, prefix = st.session_state.get("decision-boxes", (None, ""))
    if known != (name, decision):
        prefix = f"{name}-{uuid.uuid4().hex}"
        st.session_state["decision-boxes"] = ((name, decision), prefix)
    st.session_state["blank-note"] = None if note else f"{prefix}-note"

    def keep_boxes() -> None:
        st.session_state["decision-boxes"] = ((name, session.study.decisions.get(key)), prefix)

    def record(chosen: str) -> None:
        if session.edit("the decision", lambda study: decided(study, finding, chosen, sentence)):
            session.toasts.append("Decision recorded.")
            keep_boxes()
        else:
            st.session_state.pop("decision-boxes", None)

    def choose() -> None:
        # Streamlit also calls back for a box that has only been drawn afresh. Nobody decided anything then.
        now = session.study.decisions.get(key)
        if (chosen := st.session_state.get(f"{prefix}-state")) and chosen != (now.state if now else "open"):
            record(chosen)

    def write() -> None:
        typed, steps = st.session_state.get(f"{prefix}-note"), session.editor.undo_steps
        now = session.study.decisions.get(key)
        if typed is None or typed == (now.note if now else ""):
            return
        goes_on = bool(steps) and steps[-1][0] == _WRITING and st.session_state.get("noted") == prefix
        if not session.edit(_WRITING, lambda study: decisions.annotate(study, key, typed, sentence)):
            session.errors.append(f"The note that you typed: {typed}")
            return
        if goes_on and len(steps) > 1:
            steps.pop()  # One undo step, however often the writer paused.
        st.session_state.update({"noted": prefix, "saved-note": (name, typed)})
        keep_boxes()

    # In a container of its own, so that the boxes below keep their place, and what is typed in them, when it goes.
    with st.container(key="decision-stale"):
        if decision and decision.is_stale(finding.stations):
            changed = f"A station has changed since this was decided on {decision.date}, so it needs another look."
            widgets.piece("notice", "doubt", f"{changed} At that time: {decision.summary}")
            st.button("Confirm the decision", key=f"{prefix}-confirm", on_click=record, args=(state,), disabled=locked)
    st.selectbox(
        "State", list(STATES), list(STATES).index(state), STATES.__getitem__, f"{prefix}-state", on_change=choose,
        label_visibility="collapsed", disabled=locked,
    )  # fmt: skip
    with st.container(key="note"):
        st.text_area(
            "Note", note, key=f"{prefix}-note", on_change=write, height="content", label_visibility="collapsed",
            placeholder=LOCKED if locked else "A note, saved as you type", disabled=locked,
        )  # fmt: skip
