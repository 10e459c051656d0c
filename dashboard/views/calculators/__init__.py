"""One calculator for each Recommendation, opening on its printed example."""

from importlib import import_module
from importlib.util import find_spec

import streamlit as st

from dashboard.display import terms
from dashboard.state.session import Session
from dashboard.views.calculators.common import Inputs
from geo.recommendations import RECOMMENDATIONS
from geo.study.kinds import word_key


def show(session: Session) -> None:
    offered = [item for item in RECOMMENDATIONS if find_spec(f"{__name__}.{word_key(item.name)}")]
    names = [item.name for item in offered]
    if "calculator" not in st.session_state:  # Streamlit forgets the open tab on a visit to another page.
        st.session_state["calculator-opens-on"] = st.session_state.get("calculator-last", names[0])
    tabs = st.tabs(names, default=st.session_state["calculator-opens-on"], key="calculator", on_change="rerun")
    for tab, item in zip(tabs, offered, strict=True):
        if tab.open:
            st.session_state["calculator-last"] = item.name
            with tab:
                parts = import_module(f"{__name__}.{word_key(item.name)}").PARTS
                with st.container(horizontal=True, vertical_alignment="center"):
                    terms.heading(item.subject, item.edition)
                    chosen = next(iter(parts))
                    if len(parts) > 1:
                        chosen = st.segmented_control(
                            "Part",
                            list(parts),
                            default=chosen,
                            required=True,
                            label_visibility="collapsed",
                            key=f"part-{item.name}",
                            persist_state="session",
                        )
                left, results = st.columns([1, 3], gap="medium")
                inputs = Inputs(left, f"{item.name}-{chosen}")
                parts[chosen](inputs, results)
                inputs.reset_button()
