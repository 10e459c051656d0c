"""Download stations, contours, conflict lines or findings."""

from pathlib import Path

import streamlit as st

from dashboard import widgets
from dashboard.session import Session
from geo import features, workspace
from geo.formats import writing
from geo.outlines import rows_around
from geo.text import count

_LAYERS = {"stations": "Stations", "contours": "Contours", "conflicts": "Conflict lines"}
_AROUND = {"all": "All stations", "receivers": "Receivers", "transmitters": "Transmitters"}
_MANY = 5000


def show(session: Session) -> None:
    assessment = session.assessment
    suffixes = [suffix for suffix in writing.FORMATS if suffix not in (".json", ".shp.zip")]
    suffix = st.selectbox("Format", suffixes, format_func=writing.FORMATS.__getitem__)
    name, around = workspace.file_stem(session.study.title) + suffix, "all"
    if features.layers_for(Path(name)) == features.LAYERS:
        with st.container(horizontal=True):
            layers = [layer for layer, label in _LAYERS.items() if st.checkbox(label, True)]
        around = st.radio(
            "Contours round",
            list(_AROUND),
            format_func=_AROUND.__getitem__,
            horizontal=True,
            disabled="contours" not in layers,
        )
    else:
        layers = [st.radio("Table", ["findings", "stations"], format_func=str.capitalize, horizontal=True)]
    work = assessment.count("conflict") * bool({"conflicts", "findings"} & {*layers})
    work += len(rows_around(session.study.stations, around)) * ("contours" in layers)
    slow = f" It has {count(work, 'item')} to work out, so allow it some time." if work > _MANY else ""
    widgets.faint(
        f"By the {assessment.context.method} method. The file holds everything, also what the map leaves undrawn.{slow}"
    )
    st.download_button(
        "Download", lambda: writing.encode(features.export(assessment, layers, around), suffix), name, type="primary",
        icon=":material/download:", on_click="ignore", disabled=not layers,
    )  # fmt: skip
