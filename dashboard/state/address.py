"""The page's address carries the selection and the filter, so that a link shows a colleague the same thing."""

import streamlit as st

from dashboard.state.session import Session
from geo.results.filters import CHOICES, Filter

_PARTIES = ("stations", "countries")


def read(session: Session) -> None:
    """Take up what the address says, when the tab opens."""
    given = st.query_params
    if given.get("study", session.name) != session.name:
        return
    chosen = {name: tuple(key for key in labels if key in given.get_all(name)) for name, labels in CHOICES.items()}
    chosen |= {name: tuple(given.get_all(name)) for name in _PARTIES}
    session.filter = Filter(**chosen, text=given.get("text", ""))
    if ids := given.get_all("station"):
        if "finding" in given:
            session.select(finding_key=(given["finding"], tuple(ids[:2])))
        else:
            session.select(ids[0])
        if session.row is None and session.finding is None:
            session.toasts.append("What this link points to is no longer in the study.")


def parameters(session: Session) -> dict[str, list[str]]:
    """An empty list takes a parameter out of the address."""
    finding = session.finding
    rule, ids = finding.key if finding else ("", () if session.row is None else (session.station_id or "",))
    return {
        "finding": [rule] * bool(rule),
        "station": list(ids),
        "text": [session.filter.text] * bool(session.filter.text),
        **{name: list(getattr(session.filter, name)) for name in (*CHOICES, *_PARTIES)},
    }
