"""The dialog that fetches the elevation tiles which the study needs."""

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.base.text import count
from geo.earth.copernicus import GLO_90, PRODUCTS
from geo.review import needed_tiles
from geo.storage import elevation_files, tile_downloads


def show(session: Session) -> None:
    if session.launch.read_only:
        widgets.piece("text", "Only someone who may edit this study can fetch elevation tiles.")
        return
    widgets.piece("text", "With elevation tiles, the modelled method judges each path over its real hills.")
    sizes = {90: "90 m", 30: "30 m, 8 times larger"}
    product = PRODUCTS[st.radio("Cell size", list(sizes), format_func=sizes.__getitem__, horizontal=True)]
    slot = st.empty()
    with session.working(slot=slot) as context:
        inputs = (session.study,)
        squares = session.memo("tiles", inputs, lambda: needed_tiles.squares(session.study, GLO_90, context.progress))
    plan = tile_downloads.plan(squares, elevation_files.tile_folder(), product)
    if not plan.squares:
        kept = f"You have all {count(plan.kept, 'tile')} that this study needs."
        widgets.notices("good", [kept if plan.kept else "This study has no paths over land, so it needs no tiles."])
        return
    others = f" You already have {count(plan.kept, 'other')}." if plan.kept else ""
    widgets.piece("text", f"This study needs {plan.summary}.{others}")
    widgets.faint(
        f"They come from {plan.sources[0]}, which will learn which areas you asked for. They are kept in "
        f"{plan.folder} and serve every study. To use files of your own, add them under Settings."
    )
    if st.button(f"Fetch {plan.summary}", type="primary", icon=":material/download:", key="fetch-tiles"):
        bar = st.progress(0.0)
        widgets.faint("Closing this stops the download. It resumes where it stopped.")

        def report(share: float, doing: str) -> None:
            bar.progress(share, doing)

        outcome = tile_downloads.fetch(plan, report)
        session.errors += outcome.faults
        session.dialog = "terrain" if outcome.failed else None
        st.rerun()
