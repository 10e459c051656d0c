"""Attach a maker's antenna pattern to the selected station, and plot it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import streamlit as st

from dashboard.display import answers, plots, widgets
from dashboard.state.session import Session
from geo.base.arrays import IntArray
from geo.base.text import count, number
from geo.charts.antenna import pattern_chart
from geo.errors import InputError
from geo.formats import pattern_files
from geo.formats.options import Options
from geo.formats.pattern_files import read_pattern
from geo.rules.groups import Group
from geo.study.antenna_patterns import AntennaPattern
from geo.study.fields import PATTERN
from geo.study.model import Study

_READ, _OPTIONS = "pattern-file-read", "pattern-file-options"


def _attach(session: Session, station_ids: list[str], pattern: AntennaPattern | None) -> None:
    def rows(study: Study) -> IntArray:
        return np.array([study.stations.row(key) for key in station_ids])

    label = "attaching the pattern" if pattern else "removing the pattern"
    session.edit(label, lambda study: pattern_files.with_pattern(study, rows(study), pattern))


def show(session: Session, station: Group) -> None:
    pattern: AntennaPattern | None = station.own(PATTERN)
    _choose(session, station, pattern)
    if pattern:
        plots.show(pattern_chart(pattern, station.own("gain_dbi")), "pattern-chart", 270)
        widgets.notices("doubt", pattern_files.mismatches(station.stations, station.rows))
        _share(session, station, pattern)
    _upload(session, station, pattern)


def _choose(session: Session, station: Group, pattern: AntennaPattern | None) -> None:
    """Offer the patterns that the study already holds."""
    if not (known := {item.key: item for item in station.stations.patterns()}):
        return
    key = f"pattern-{hash((station.id, pattern))}"

    def words(choice: str) -> str:
        return f"{known[choice].name}, {number(known[choice].gain_dbi)} dBi" if choice else "The reference pattern"

    def chosen() -> None:
        _attach(session, [station.id], known.get(st.session_state[key]))

    widgets.hold(key, pattern.key if pattern else "")
    st.selectbox("Pattern", ["", *known], format_func=words, key=key, on_change=chosen)


def _share(session: Session, station: Group, pattern: AntennaPattern) -> None:
    """Offer the pattern to the stations of the same kind that pass the filter, and have none."""
    stations = station.stations
    others = Group(stations, station.kind, stations.rows_of(station.kind))
    others = others.take(~others.states(PATTERN) & session.shown.stations[others.rows])
    if len(others):
        which = count(len(others), "other station")
        st.button(
            f"Attach it to the {which} of this kind", on_click=_attach, key="share-pattern",
            args=(session, stations.ids[others.rows].tolist(), pattern),
            help="Those that have no pattern yet. Filter the map first to choose fewer.",
        )  # fmt: skip


def _upload(session: Session, station: Group, attached: AntennaPattern | None) -> None:
    """Attach an uploaded file at once, unless its peak is far from its axis: then ask what to do."""
    key = f"pattern-file-{hash((station.id, attached))}"

    def answer(read: pattern_files.PatternFile, axis: str | None) -> None:
        pattern = read.answered(axis)
        _attach(session, [station.id], pattern)
        st.session_state[_READ] = pattern, read.warnings

    def load(settings: Mapping[str, Any] | None = None) -> None:
        options = st.session_state[_OPTIONS] = st.session_state[_OPTIONS].answered(settings) if settings else Options()
        with suppress(InputError):  # It is reported below, beside the file.
            if (file := st.session_state[key]) and not (
                read := read_pattern(file.getvalue(), file.name, options)
            ).question:
                answer(read, None)

    about, warnings = st.session_state.get(_READ, (None, []))
    widgets.notices("doubt", warnings if attached and about == attached else [])
    if not (
        upload := st.file_uploader("A maker's file: Planet (.msi), NSMA (.adf) or a table", key=key, on_change=load)
    ):
        return
    try:
        read = read_pattern(upload.getvalue(), upload.name, st.session_state.setdefault(_OPTIONS, Options()))
    except InputError as error:
        answers.show("bad", error.args, "", load, key="pattern")
        return
    if read.question:
        widgets.notices("doubt", [read.question])
        plots.show(pattern_chart(read.pattern), "questioned-pattern", 240)
        for axis, words in pattern_files.AXES.items():
            st.button(words, key=f"pattern-axis-{axis}", on_click=answer, args=(read, axis))
