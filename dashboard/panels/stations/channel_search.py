"""Chart the selected station's margin on each channel of a band, and retune it to the channel that is clicked."""

from dataclasses import replace

import streamlit as st

from dashboard.display import plots, widgets
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import number
from geo.errors import InputError
from geo.review import channels
from geo.rules.groups import Group


def show(session: Session, station: Group) -> None:
    row = int(station.rows[0])
    try:
        # The band stays as it was while the station is retuned within it.
        width = station.own("bandwidth_mhz")
        usual_mhz = session.memo("band", (station.id, width), lambda: channels.usual_band_mhz(station.stations, row))
        with st.container(horizontal=True, wrap=False):
            low_mhz, high_mhz = (
                st.number_input(label, 0.0, None, float(edge), None, "%g", f"band-{hash((label, station.id, edge))}")
                for label, edge in zip(("From, MHz", "To, MHz"), usual_mhz, strict=True)
            )
        spectrum = _search(session, row, low_mhz, high_mhz)
    except InputError as error:
        widgets.notices("doubt", [str(error)])
        return

    def retune(at: int) -> None:
        frequency_mhz = float(spectrum.frequency_mhz[at])
        if frequency_mhz != spectrum.tuned_mhz and actions.update(session, spectrum.changes(frequency_mhz), "retuning"):
            who = " and ".join(spectrum.stations.names[spectrum.rows])
            session.toasts.append(f"Retuned {who} to {number(frequency_mhz, 3)} MHz. Undo takes it back.")

    widgets.piece("text", spectrum.sentence)
    plots.show_spectrum(spectrum, f"spectrum-{hash((station.id, spectrum.tuned_mhz, low_mhz, high_mhz))}", retune)
    if (at := spectrum.nearest_clear) is not None and spectrum.frequency_mhz[at] != spectrum.tuned_mhz:
        label = f"Retune to {number(spectrum.frequency_mhz[at], 3)} MHz"
        st.button(label, key=f"retune-{hash((station.id, label))}", on_click=retune, args=(at,))
    hop = " The other end of its hop follows." * (len(spectrum.rows) > 1)
    widgets.faint(f"Click a channel to retune the station.{hop} Standoff does not know which bands you may use.")


def _search(session: Session, row: int, low_mhz: float, high_mhz: float) -> channels.Spectrum:
    assessment, slot = session.assessment, st.empty()

    def search() -> channels.Spectrum:
        with session.working(slot=slot) as context:
            return channels.search(replace(assessment, context=context), row, low_mhz, high_mhz)

    return session.memo("spectrum", (assessment, row, low_mhz, high_mhz), search)
