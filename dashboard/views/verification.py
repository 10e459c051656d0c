"""Compare Standoff's results with the figures printed in the Recommendations."""

from collections import Counter

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.display.wording import Chip
from geo.review import p452_cases
from geo.review.verify import HEADER, STATUSES, cells, verification

_TONES = {"reproduced": "good", "tabulated": "plain", "differs": "doubt"}


def show(session: Session) -> None:
    rows = st.cache_data(show_spinner="Recomputing")(verification)()
    totals = Counter(row["status"] for row in rows)
    st.header("Standoff's results beside the Recommendations' printed figures", anchor=False)
    widgets.piece("chips", [Chip(_TONES[status], f"{status.capitalize()}: {totals[status]}") for status in STATUSES])
    widgets.faint(" ".join(f"{status.capitalize()}: {meaning}" for status, meaning in STATUSES.items()))
    with st.container(horizontal=True):
        names = st.pills(
            "Recommendation", list(dict.fromkeys(row["recommendation"] for row in rows)), selection_mode="multi"
        )
        statuses = st.pills("Status", list(STATUSES), selection_mode="multi", format_func=str.capitalize)
    shown = [
        cells(row)
        for row in rows
        if (not names or row["recommendation"] in names) and (not statuses or row["status"] in statuses)
    ]
    widgets.piece("table", HEADER, shown, (2, 3))
    widgets.faint(p452_cases.CREDIT)
