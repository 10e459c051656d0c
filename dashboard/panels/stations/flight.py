"""List the times at which the selected aircraft must keep its transmitter off."""

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.results import passages
from geo.review import flight_levels


def show(session: Session, row: int) -> None:
    assessment = session.assessment
    if not (track := assessment.study.stations.track(row)) or not track.is_route:
        return
    unsafe = session.memo("unsafe", (assessment, row), lambda: flight_levels.unsafe_parts(assessment, row))
    if unsafe:
        st.subheader("Keep its transmitter off", anchor=False)
        widgets.notices("plain", passages.quiet_words(track, unsafe))
