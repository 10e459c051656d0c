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
_MANY_IN_KML = 200  # More may be too much for Google Earth, and only a file made beforehand can say so.


def show(session: Session) -> None:
    shown, assessment = session.shown, session.assessment
    suffix = st.selectbox("Format", list(writing.FORMATS), format_func=writing.FORMATS.__getitem__)
    name, around = workspace.file_stem(session.study.title) + "-filtered" * bool(shown.filter) + suffix, "all"
    if features.layers_for(Path(name)) == features.LAYERS:
        with st.container(horizontal=True):
            layers = [layer for layer, label in _LAYERS.items() if st.checkbox(label, True)]
        around = st.radio(
            "Contours round",
            list(_AROUND),
            index=int(shown.stations.sum() > _MANY),
            format_func=_AROUND.__getitem__,
            horizontal=True,
            disabled="contours" not in layers,
        )
    else:
        layers = [st.radio("Table", ["findings", "stations"], format_func=str.capitalize, horizontal=True)]
    work = shown.assessment.count("conflict") * bool({"conflicts", "findings"} & {*layers})
    work += int(shown.stations[rows_around(session.study.stations, around)].sum()) * ("contours" in layers)
    if shown.filter:
        widgets.notices("doubt", [f"{shown.sentence} The file holds only these, and says so."])
    whole = "" if shown.filter else " The file holds all that you choose, drawn on the map or not."
    widgets.faint(f"By the {assessment.context.method} method.{whole}")
    warnings: list[str] = []

    def content(context: Context = assessment.context) -> bytes:
        export = features.export(replace(assessment, context=context), layers, around, shown)
        encoded = writing.encode(export, suffix)
        warnings.extend(export.warnings)
        return encoded

    data: Callable[[], bytes] | bytes = content
    if work > (_MANY_IN_KML if suffix in (".kml", ".kmz") else _MANY):
        if not st.button(f"Work out {count(work, 'item')}", type="primary"):
            return
        with session.working(slot=st.empty()) as context, st.spinner("Preparing the file"):
            data = content(context)
        widgets.notices("doubt", warnings)
    st.download_button(
        "Download", data, name, type="primary", icon=":material/download:", on_click="ignore", disabled=not layers
    )
