"""One calculator for each Recommendation, opening on its printed example."""

from importlib import import_module
from importlib.util import find_spec

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.recommendations import RECOMMENDATIONS
from geo.study.kinds import word_key


def show(session: Session) -> None:
    offered = [item for item in RECOMMENDATIONS if find_spec(f"{__name__}.{word_key(item.name)}")]
    tabs = st.tabs([item.name for item in offered], key="calculator", on_change="rerun")
    for tab, item in zip(tabs, offered, strict=True):
        if tab.open:
            with tab:
                parts = import_module(f"{__name__}.{word_key(item.name)}").PARTS
                with st.container(horizontal=True, vertical_alignment="center"):
                    widgets.piece("heading", item.subject, item.edition)
                    chosen = next(iter(parts))
                    if len(parts) > 1:
                        chosen = st.segmented_control(
                            "Part", list(parts), default=chosen, required=True, label_visibility="collapsed"
                        )
                parts[chosen](*st.columns([1, 3], gap="medium"))
