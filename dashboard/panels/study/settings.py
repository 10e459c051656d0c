"""The study's settings, and the user's elevation files."""

import streamlit as st

from dashboard.display import widgets
from dashboard.panels.study import own_maps
from dashboard.state import actions
from dashboard.state.session import Session
from geo.display import glossary, markup
from geo.earth.raster_folders import SUFFIXES
from geo.errors import InputError
from geo.radio.p452.climate import DEFAULT_DELTA_N, DELTA_N_RANGE, N0_RANGE
from geo.storage import elevation_files
from geo.study.model import METHODS


def show(session: Session) -> None:
    if st.session_state.pop("setting-changed", False):
        st.rerun()  # A change reruns only the dialog, and the verdicts behind it must follow.
    st.subheader("Methods", anchor=False)
    methods = [(name.capitalize(), glossary.meaning(name)) for name in METHODS]
    widgets.piece("table", ("Method", "What it does, and when to use it"), methods)

    _scope(session)
    _elevation_files(session)
    own_maps.show(session)
    _climate(session)

    st.subheader("Airport stations (M.1827)", anchor=False)
    old = float(session.study.arns_share_percent)
    share = st.number_input("ΔT/T that radionavigation takes at the satellite, %", 0.0, 100.0, old, 0.5)
    if share != old:
        actions.set_fields(session, "the setting", arns_share_percent=share)
        st.rerun()


def _scope(session: Session) -> None:
    key = "only-recommendations"
    widgets.hold(key, session.study.only_recommendations)
    st.checkbox(
        "Only the five Recommendations", key=key, on_change=_set, args=(session, "only_recommendations", key),
        help="Switches off the general budget, which judges all other pairs. Every result then says so.",
    )  # fmt: skip


def _elevation_files(session: Session) -> None:
    st.subheader("Elevation files", anchor=False)
    widgets.faint(
        "GeoTIFF, SRTM (.hgt, .hgt.zip) or DTED. They give horizons, profiles, margin maps and hill shading, and "
        "decide verdicts in the modelled method. Without them, pictures use a 9 km grid that is indicative only."
    )
    if session.terrain:
        for line in session.terrain.listing(30):
            widgets.piece("text", line)
        widgets.notices("doubt", session.terrain.warnings[:5], len(session.terrain.warnings))
        for credit in session.terrain.credits:
            widgets.faint(credit)
    if session.launch.read_only:
        return
    with st.container(horizontal=True):
        for path in elevation_files.listed():
            if st.button(f"Remove {markup.plain(path.name)}", key=f"remove-{path.parent.name}-{path.name}"):
                path.unlink(missing_ok=True)
                session.load_terrain()
                st.rerun()
    batch, refused = st.session_state.setdefault("terrain-batch", 0), st.session_state.pop("terrain-refused", [])
    widgets.notices("doubt", refused[:5], len(refused))
    units = dict(zip(elevation_files.UNITS, ("As the file says", "Metres", "Feet"), strict=True))
    unit = st.radio("Heights in the next files added", list(units), format_func=units.__getitem__, horizontal=True)
    if uploads := st.file_uploader("Add elevation files", SUFFIXES, True, f"terrain-{batch}"):
        # A download's masks are often picked with its heights, and must not hold those up.
        st.session_state["terrain-refused"] = refused = []
        for upload in uploads:
            try:
                elevation_files.add(upload.name, upload.getvalue(), unit)
            except InputError as error:
                refused.append(f"Not added. {error}")
        session.load_terrain()
        st.session_state["terrain-batch"] += 1
        st.rerun()


def _climate(session: Session) -> None:
    st.subheader("Climate (P.452)", anchor=False)
    widgets.faint("Read both from the maps in P.452 for the study's area. Left empty, ΔN is on the side of less loss.")
    boxes = {
        "delta_n": ("Refractivity lapse ΔN, N-units/km", DELTA_N_RANGE, f"{DEFAULT_DELTA_N:g}"),
        "n0": ("Sea-level refractivity N0, N-units", N0_RANGE, "By latitude"),
    }
    with st.container(horizontal=True, wrap=False):
        for name, (label, limits, default) in boxes.items():
            key = f"climate-{name}"
            widgets.hold(key, getattr(session.study, name))
            st.number_input(
                label, *limits, None, 1.0, "%g", key, placeholder=default, on_change=_set, args=(session, name, key)
            )


def _set(session: Session, name: str, key: str) -> None:
    actions.set_fields(session, "the setting", **{name: st.session_state[key]})
    st.session_state["setting-changed"] = True
