"""The study's settings, and the user's elevation files."""

import streamlit as st

from dashboard.display import markup, widgets
from dashboard.state import actions
from dashboard.state.session import Session
from geo.radio import p452
from geo.storage import elevation_files
from geo.study.model import METHODS


def show(session: Session) -> None:
    st.subheader("Methods", anchor=False)
    widgets.piece(
        "table", ("Method", "Required distance"), [(name.capitalize(), words) for name, words in METHODS.items()]
    )

    st.subheader("Elevation files", anchor=False)
    widgets.faint("GeoTIFF or SRTM .hgt. They give horizon profiles, and P.452 paths in the modelled method.")
    if not p452.available():
        widgets.piece("notice", "doubt", f"{p452.INSTALL_HINT}\nHorizon profiles and mode (1) work without it.")
    uploaded = elevation_files.listed()
    if session.terrain:
        widgets.piece("text", f"In use: {', '.join(session.terrain.names[:30])}")
    if not session.launch.read_only:
        for path in uploaded:
            if st.button(f"Remove {markup.plain(path.name)}", key=f"remove-{path.name}"):
                path.unlink(missing_ok=True)
                session.load_terrain()
                st.rerun()
        batch = st.session_state.setdefault("terrain-batch", 0)
        if uploads := st.file_uploader("Add elevation files", ["tif", "tiff", "hgt"], True, f"terrain-{batch}"):
            for upload in uploads:
                elevation_files.add(upload.name, upload.getvalue())
            session.load_terrain()
            st.session_state["terrain-batch"] += 1
            st.rerun()

    st.subheader("Airport stations (M.1827)", anchor=False)
    old = float(session.study.arns_share_percent)
    share = st.number_input("ΔT/T that radionavigation takes at the satellite, %", 0.0, 100.0, old, 0.5)
    if share != old:
        actions.set_fields(session, "the setting", arns_share_percent=share)
        st.rerun()
