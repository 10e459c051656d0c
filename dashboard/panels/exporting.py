"""Download stations, contours, conflict lines or findings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.base.text import count
from geo.engine.contours import rows_around
from geo.formats import writing
from geo.results import features
from geo.rules.base import Context
from geo.storage import workspace

_LAYERS = {"stations": "Stations", "contours": "Contours", "conflicts": "Conflict lines"}
_AROUND = {"all": "All stations", "receivers": "Receivers", "transmitters": "Transmitters"}
_MANY = 5000


def show(session: Session) -> None:
    assessment = session.assessment
    suffixes = list(writing.FORMATS)
    suffix = st.selectbox("Format", suffixes, format_func=writing.FORMATS.__getitem__)
    name, around = workspace.file_stem(session.study.title) + suffix, "all"
    if features.layers_for(Path(name)) == features.LAYERS:
        with st.container(horizontal=True):
            layers = [layer for layer, label in _LAYERS.items() if st.checkbox(label, True)]
        around = st.radio(
            "Contours round",
            list(_AROUND),
            index=int(len(session.study.stations) > _MANY),
            format_func=_AROUND.__getitem__,
            horizontal=True,
            disabled="contours" not in layers,
        )
    else:
        layers = [st.radio("Table", ["findings", "stations"], format_func=str.capitalize, horizontal=True)]
    work = assessment.count("conflict") * bool({"conflicts", "findings"} & {*layers})
    work += len(rows_around(session.study.stations, around)) * ("contours" in layers)
    widgets.faint(
        f"By the {assessment.context.method} method. The file holds all that you choose, drawn on the map or not."
    )

    def content(context: Context = assessment.context) -> bytes:
        return writing.encode(features.export(replace(assessment, context=context), layers, around), suffix)

    data: Callable[[], bytes] | bytes = content
    if work > _MANY:
        if not st.button(f"Work out {count(work, 'item')}", type="primary"):
            return
        with session.working(slot=st.empty()) as context, st.spinner("Preparing the file"):
            data = content(context)
    st.download_button(
        "Download", data, name, type="primary", icon=":material/download:", on_click="ignore", disabled=not layers
    )
