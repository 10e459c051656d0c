"""The filter that the map, the lists and the export share."""

from dataclasses import replace
from typing import Any

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.engine.results import RuleResult
from geo.results.filters import CHOICES, Filter
from geo.rules.base import StationRule

_LABELS = {"kinds": "Kind", "rules": "Rule", "statuses": "Status", "decisions": "Decision"}


def text_box(session: Session, key: str, **options: Any) -> None:
    def change() -> None:
        session.filter = replace(session.filter, text=st.session_state[key])

    widgets.hold(key, session.filter.text)
    st.text_input("Text", key=key, on_change=change, placeholder="Words in a name, note or column", **options)


def _applies(result: RuleResult) -> bool:
    parties = [result.rule.subject] if isinstance(result.rule, StationRule) else result.rule.parties
    return bool(result.stations) or all(len(result.members[party]) for party in parties)


def button(session: Session) -> None:
    stations = session.study.stations
    popover = st.popover("Filter", icon=":material/filter_list:", type="tertiary", key="filter", on_change="rerun")
    if not popover.open:
        return
    in_use = {
        "kinds": [kind for kind in CHOICES["kinds"] if len(stations.rows_of(kind))],
        "rules": [item.rule.id for item in session.assessment.results if _applies(item)],
    }

    def change(name: str) -> None:
        session.filter = replace(session.filter, **{name: tuple(st.session_state[f"filter-{name}"])})  # type: ignore[arg-type]

    with popover, st.container(key="filter-form", gap="xsmall"):
        text_box(session, "filter-text")
        for name, labels in CHOICES.items():
            chosen = list(getattr(session.filter, name))
            widgets.hold(f"filter-{name}", chosen)
            options: dict[str, Any] = {"key": f"filter-{name}", "on_change": change, "args": (name,)}
            if name in in_use:
                offered = [key for key in labels if key in in_use[name] or key in chosen]
                st.multiselect(_LABELS[name], offered, format_func=labels.__getitem__, placeholder="Any", **options)
            else:
                st.pills(_LABELS[name], list(labels), selection_mode="multi", format_func=labels.__getitem__, **options)


def notice(session: Session, key: str) -> None:
    if session.filter:
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            widgets.piece("notice", "plain", session.shown.sentence)
            st.button("Clear filter", key=key, on_click=setattr, args=(session, "filter", Filter()))
