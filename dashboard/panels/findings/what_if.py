"""Compare the study with a pinned baseline."""

from collections import Counter

import streamlit as st

from dashboard.display import widgets
from dashboard.map.scene import changes
from dashboard.panels.findings.finding_table import MOST_ROWS
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import number
from geo.display import wording
from geo.display.wording import Chip
from geo.study.model import SETTINGS, WORDS

_TONES = {
    "added": "bad",
    "no longer assessed": "doubt",
    "changed": "plain",
    "station deleted": "plain",
    "resolved": "good",
}
_CHIPS = {"station deleted": "gone with a deleted station"}


def chips(session: Session) -> list[Chip]:
    totals = Counter(item.change for item in changes(session))
    return [
        Chip(_TONES[change], f"{number(total, 0)} {_CHIPS.get(change, change)}") for change, total in totals.items()
    ] or [Chip("plain", "No change")]


def controls(session: Session) -> None:
    baseline = session.study.baseline
    if baseline:
        widgets.piece("chips", chips(session))
    else:
        widgets.faint(
            "Pin the study as it is now, change anything, and see which conflicts were resolved, added or changed."
        )
    with st.container(horizontal=True):
        st.button(
            "Pin again" if baseline else "Pin as baseline",
            icon=":material/push_pin:",
            on_click=actions.pin_baseline,
            args=(session,),
        )
        if baseline:
            judged = ("stations", *(name for name in SETTINGS if name not in WORDS))
            back = {name: getattr(baseline, name) for name in judged}
            st.button(
                "Go back to it", on_click=actions.set_fields, args=(session, "going back to the baseline"), kwargs=back
            )
            st.button("Unpin", on_click=actions.set_fields, args=(session, "unpinning"), kwargs={"baseline": None})
    if baseline and baseline.method != session.study.method:
        widgets.faint(f"The baseline was pinned with the {baseline.method} method.")


def table(session: Session) -> None:
    found = changes(session)
    if rows := [wording.difference_cells(item) for item in found[:MOST_ROWS]]:
        widgets.grid(rows)
    if len(found) > len(rows):
        widgets.faint(f"The first {len(rows)} of {number(len(found), 0)}.")
