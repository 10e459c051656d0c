"""The part of Settings for the user's own maps and overlays."""

from dataclasses import replace

import streamlit as st

from dashboard.display import widgets
from dashboard.map import basemap
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count
from geo.display import markup
from geo.earth import tile_files
from geo.errors import InputError
from geo.formats import overlays as overlay_files
from geo.storage import own_maps
from geo.study import overlays


def show(session: Session) -> None:
    st.subheader("Your own maps", anchor=False)
    widgets.faint("Switch them on and off in the map's Layers menu. They change no result.")
    widgets.notices("doubt", basemap.sources(session)[1] + basemap.drawable(session)[1])
    _overlays(session)
    if not session.launch.read_only:
        _files(session)
        _server(session)


def _uploads(label: str, suffixes: list[str], name: str, hint: str) -> list[tuple[str, bytes]]:
    """Show an upload box, and return the name and content of each new file.

    The next run shows a new, empty box, so that no file is added twice.
    """
    batch = st.session_state.setdefault(f"{name}-batch", 0)
    uploads = st.file_uploader(label, suffixes, True, f"{name}-{batch}", help=hint)
    st.session_state[f"{name}-batch"] += bool(uploads)
    return [(upload.name, upload.getvalue()) for upload in uploads]


def _overlays(session: Session) -> None:
    stored = session.study.overlays
    for number, overlay in enumerate(stored):
        if st.button(f"Remove {markup.plain(overlays.name_of(overlay))}", key=f"remove-overlay-{number}"):
            kept = stored[:number] + stored[number + 1 :]
            actions.set_fields(session, "removing an overlay", overlays=kept)
            st.rerun()
    hint = "Such as airspace or licence areas: GeoJSON, KML, KMZ, GeoPackage or a zipped Shapefile."
    uploads = _uploads("Add polygons and lines, saved with the study", list(overlay_files.SUFFIXES), "overlays", hint)
    for name, content in uploads:
        with session.reporting():
            _add_overlay(session, overlay_files.read(content, name, overlays.next_colour(session.study.overlays)))
    if uploads:
        st.rerun()


def _add_overlay(session: Session, overlay: overlays.Overlay) -> None:
    stored = overlay.stored()
    if session.edit("adding an overlay", lambda study: replace(study, overlays=(*study.overlays, stored))):
        session.toasts.append(f"Added {overlay.name}: {count(len(overlay.shapes), 'shape')}.")


def _files(session: Session) -> None:
    for path in own_maps.listed():
        if st.button(f"Remove {markup.plain(path.name)}", key=f"remove-map-{path.name}"):
            with session.reporting():
                own_maps.remove(path)
            st.rerun()
    hint = (
        f"Raster MBTiles or PMTiles. Copy one that is too large to upload into {markup.plain(str(own_maps.folder()))}."
    )
    uploads = _uploads("Add map files, for every study", [each[1:] for each in tile_files.SUFFIXES], "maps", hint)
    for name, content in uploads:
        with session.reporting():
            own_maps.add(name, content)
    if uploads:
        st.rerun()


def _server(session: Session) -> None:
    try:
        now = own_maps.server()
    except InputError:  # It is shown above.
        now = None
    with st.expander("Your organization's tile server"), st.form("tile-server", border=False):
        address = st.text_input("Tile address", now.address if now else "", placeholder=own_maps.EXAMPLE).strip()
        credit = st.text_input("Credit to show on the map", now.credit if now else "", max_chars=1000)
        max_zoom = st.number_input("Finest zoom level", 0, tile_files.MOST_ZOOM, now.max_zoom if now else 18)
        widgets.faint("Nothing is sent to it until you switch it on in Layers. Save an empty address to remove it.")
        if st.form_submit_button("Save the address"):
            with session.reporting():
                own_maps.set_server(own_maps.TileServer(address, credit.strip(), max_zoom) if address else None)
                session.toasts.append("Saved. Switch it on in the map's Layers menu." if address else "Removed.")
            st.rerun()
