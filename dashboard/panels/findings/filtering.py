"""The filter that the map, the lists and the export share."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.engine.contours import rows_around
from geo.engine.results import RuleResult
from geo.results.filters import CHOICES, Filter
from geo.results.whereabouts import country_codes

_MOST_OFFERED = 2000
_LABELS = {"kinds": "Kind", "rules": "Rule", "statuses": "Status", "decisions": "Decision"}


def text_box(session: Session, key: str, **options: Any) -> None:
    def change() -> None:
        session.filter = replace(session.filter, text=st.session_state[key])

    widgets.hold(key, session.filter.text)
    st.text_input("Text", key=key, on_change=change, placeholder="Words in a name, note or column", **options)


def _applies(result: RuleResult) -> bool:
    return bool(result.stations) or result.applies


def _change(session: Session, name: str, key: str) -> None:
    session.filter = replace(session.filter, **{name: tuple(st.session_state[key])})  # type: ignore[arg-type]


def station_choices(session: Session, chosen: Sequence[str]) -> dict[str, str]:
    """Return the names of the stations to choose from, by id. A large study offers only those that pass the filter."""
    stations = session.study.stations
    rows = np.arange(len(stations)) if len(stations) <= _MOST_OFFERED else np.flatnonzero(session.shown.stations)
    first = [key for key in (*chosen, session.station_id) if key and key in stations]
    receivers = np.isin(rows, rows_around(stations, "receivers"))
    ids = dict.fromkeys([*first, *stations.ids[rows[np.argsort(~receivers, kind="stable")][:_MOST_OFFERED]]])
    names = {key: stations.names[stations.row(key)][:80] for key in ids}
    twins = Counter(names.values())
    labels = {key: f"{name} ({key})" if twins[name] > 1 else name for key, name in names.items()}
    return labels | {key: "A deleted station" for key in chosen if key not in stations}


def parties(session: Session, place: str) -> None:
    """Choose stations by name or by country. The filter's form and the Export dialog both show this."""
    from geo.earth import nationality

    stations, wanted = session.study.stations, session.filter
    codes = session.memo("countries", (stations,), lambda: {*country_codes(stations, np.arange(len(stations)))})
    names = {code: nationality.names().get(code, code) for code in {*codes, *wanted.countries} - {None}}
    offered = {
        "stations": ("Station", station_choices(session, wanted.stations)),
        "countries": ("Country", dict(sorted(names.items(), key=lambda item: item[1]))),
    }
    for name, (label, choices) in offered.items():
        widgets.hold(key := f"{place}-{name}", list(getattr(wanted, name)))
        st.multiselect(
            label, list(choices), format_func=choices.__getitem__, placeholder="Any", key=key, select_all=False,
            on_change=_change, args=(session, name, key),
        )  # fmt: skip


def button(session: Session) -> None:
    stations = session.study.stations
    popover = st.popover("Filter", icon=":material/filter_list:", type="tertiary", key="filter", on_change="rerun")
    if not popover.open:
        return
    in_use = {
        "kinds": [kind for kind in CHOICES["kinds"] if len(stations.rows_of(kind))],
        "rules": [item.rule.id for item in session.assessment.results if _applies(item)],
    }
    with popover, st.container(key="filter-form", gap="xsmall"):
        text_box(session, "filter-text")
        parties(session, "filter")
        for name, labels in CHOICES.items():
            chosen = list(getattr(session.filter, name))
            widgets.hold(widget := f"filter-{name}", chosen)
            options: dict[str, Any] = {"key": widget, "on_change": _change, "args": (session, name, widget)}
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
