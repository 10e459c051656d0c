"""The folded sections of a station's panel, such as its horizon. Each is computed only when it is opened."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import streamlit as st

from dashboard.display import answers, widgets
from dashboard.state import actions
from dashboard.state.session import Session
from geo.base.text import count, km, number
from geo.charts.space import of_station
from geo.engine.contours import contours_of
from geo.engine.verdicts import solve
from geo.errors import InputError
from geo.formats.options import Options
from geo.recommendations import m1827
from geo.recommendations.m1830 import channels
from geo.recommendations.s1341.astronomy import RADIO_ASTRONOMY
from geo.review import countries
from geo.review.channels import can_be_retuned
from geo.rules.ground import horizons
from geo.rules.groups import Group
from geo.rules.solution import first
from geo.rules.space.system_rule import UNHEARD_DB
from geo.study.fields import FIELDS, PATTERN

Section = Callable[[Session, Group], None]
_UNDER_THE_SKY = ("feeder_es", "srs_es", "radio_astronomy", "fixed_rx")


def _sections(station: Group) -> Iterator[tuple[str, Section]]:
    if station.kind in FIELDS["horizon_deg"].defaults:
        yield "Horizon profile", _horizon
    if station.kind in FIELDS[PATTERN].defaults:
        yield "Antenna pattern", _pattern
    if station.kind in _UNDER_THE_SKY:
        yield "Sky plot", _sky
    if station.kind == "dvbt":
        yield "TV channels that this site may use", _channels
    if station.kind in FIELDS["pattern_db"].defaults and not m1827.AGGREGATE.subject.holds(station):
        yield "Pfd against elevation", _pfd
    if RADIO_ASTRONOMY.interferer.holds(station):
        yield "Observatories that it reaches", _observatories
    if m1827.AGGREGATE.subject.holds(station):
        yield "Noise from airport stations", _noise
    yield "Countries reached", _countries


def show(session: Session, row: int) -> None:
    station = Group.of(session.study.stations, row)
    for title, section in _sections(station):
        _fold(session, station, title, section)


def offer_channels(session: Session, row: int) -> None:
    """Offer the search for a channel. It is shown beside the findings, because it is a way to clear a conflict."""
    station = Group.of(session.study.stations, row)
    if station.kind != "dvbt" and can_be_retuned(station.kind):
        _fold(session, station, "Find me a channel", _free_channels)


def _fold(session: Session, station: Group, title: str, section: Section) -> None:
    if (expander := widgets.lazy_expander(title, f"details{section.__name__}")).open:
        with expander:
            section(session, station)


def _horizon(session: Session, station: Group) -> None:
    from dashboard.display import plots

    def compute() -> None:
        assert session.terrain
        with session.reporting():
            changes, warnings = horizons.from_terrain(station.stations, int(station.rows[0]), session.terrain)
            actions.update(session, {station.id: changes}, "computing the horizon")
            st.session_state["horizon-warnings"] = (station.id, warnings)

    def load(settings: Mapping[str, Any] | None = None) -> None:
        """Read the file afresh, or again with the answer to a question about it."""
        from geo.formats.sides import read_horizon

        options = st.session_state[f"{upload_key}-options"].answered(settings) if settings else Options()
        st.session_state[f"{upload_key}-options"], st.session_state["horizon-warnings"] = options, (None, [])
        if upload := st.session_state[upload_key]:
            try:
                horizon = read_horizon(upload.getvalue(), upload.name, options)
            except InputError as error:
                st.session_state["horizon-warnings"] = (station.id, [*error.args, "The horizon was not changed."])
                return
            actions.update(session, {station.id: horizon.changes(station.kind)}, "loading the horizon")
            said = "; ".join(
                f"“{at['header']}” as the {at['field'].partition('_')[2]}{at['unit'] and ' in ' + at['unit']}"
                for at in horizon.side.receipt.columns
                if at["field"]
            )
            st.session_state["horizon-warnings"] = (station.id, [*horizon.side.warnings])
            session.toasts.append(f"Read {said}.")

    upload_key, azimuth_deg = f"horizon-file-{station.id}", np.arange(361.0)
    horizon_deg = station.repeated(len(azimuth_deg)).toward("horizon_deg", azimuth_deg)
    plots.show_horizon(azimuth_deg, horizon_deg, first(np.nan_to_num(station["min_elevation_deg"])), "horizon")
    st.button("Compute from the elevation files", disabled=not session.terrain, on_click=compute)
    upload_label = "Or load an STK .aem mask, or two columns of azimuth and elevation"
    st.file_uploader(upload_label, key=upload_key, on_change=load)
    owner, warnings = st.session_state.get("horizon-warnings", (None, []))
    answers.show("doubt", warnings if owner == station.id else [], "", load, key="horizon")
    widgets.faint(
        "Type a profile into Horizon elevation above, or paste two columns from a spreadsheet. It stays with the "
        "station, so compute it again after a move."
        + ("" if session.terrain else " Elevation files are added under Settings.")
    )


def _free_channels(session: Session, station: Group) -> None:
    from dashboard.panels.stations import channel_search

    channel_search.show(session, station)


def _pattern(session: Session, station: Group) -> None:
    from dashboard.panels.stations import antenna_pattern

    antenna_pattern.show(session, station)


def _sky(session: Session, station: Group) -> None:
    from dashboard.panels.satellites import sky

    sky.show(session, station)


def _channels(session: Session, station: Group) -> None:
    with session.working() as context:
        inputs = (station.stations, station.id, context)
        usable = session.memo(
            "channels", inputs, lambda: channels.usable_channels(station.stations, int(station.rows[0]), context)
        )
    erp_dbw = first(station["erp_dbw"])

    def cells(channel: channels.Usable) -> tuple[str, ...]:
        most = channel.largest_erp_dbw
        allowed = "no limit" if most >= 100 else "none" if most == -math.inf else f"{number(most)} dBW"
        tuning = f"{channel.number} ({channels.centre_mhz(channel.number):g} MHz)"
        return tuning, "✓ yes" if most >= erp_dbw else "✗ no", allowed, channel.limited_by if most < 100 else ""

    widgets.piece(
        "table", ("Channel", f"At {number(erp_dbw)} dBW", "Largest e.r.p.", "Limited by"), list(map(cells, usable))
    )
    widgets.faint(
        "Only the radionavigation receivers in this study are checked. Channels below 42 are outside M.1830's band."
    )


def _pfd(session: Session, station: Group) -> None:
    from dashboard.display import plots

    with session.working() as context:
        chart = of_station(station, context)
    if chart:
        plots.show(chart, "details-chart", 300)
    else:
        widgets.faint("There is no curve: no pfd limit applies to this station, or its e.i.r.p. density is not given.")


def _observatories(session: Session, station: Group) -> None:
    observatories = RADIO_ASTRONOMY.victim.select(station.stations)
    seen = []
    if len(observatories := observatories.take(slice(200))):
        pairs = RADIO_ASTRONOMY.pairs(observatories, station.repeated(len(observatories)))
        with session.working() as context:
            figures = solve(RADIO_ASTRONOMY, pairs, context).figures
        columns = station.stations.names[observatories.rows], figures["rejection_needed_db"], figures["margin_db"]
        rows = (row for row in zip(*columns, strict=True) if row[2] < UNHEARD_DB)
        seen = [(name, f"{number(needed)} dB", f"{number(margin)} dB") for name, needed, margin in rows]
    if seen:
        widgets.piece("table", ("Observatory", "Rejection needed", "Margin"), seen, (1, 2))
        widgets.faint("These figures are for its whole system, at the worst moment.")
    else:
        widgets.faint("It never rises at any observatory of this study.")


def _noise(session: Session, station: Group) -> None:
    with session.working() as context:
        _, sources = m1827.AGGREGATE.worst_case(station, context)
    allowed = first(m1827.allowed_percent(session.study.arns_share_percent))
    rise = f"ΔT/T is {number(sources.total * allowed, 3)} % of the {number(allowed, 2)} % allowed"
    widgets.piece(
        "text", f"{rise}, from {count(sources.count, 'airport station')} in view, at the worst place in its orbit."
    )


def _countries(session: Session, station: Group) -> None:
    row = int(station.rows[0])
    with session.working() as context:
        contours = contours_of(station.stations, row, context)
    for contour in contours:
        if rows := list(countries.rows_for(station.stations, row, contour, session.context)):
            cells = [(item["country"], km(item["distance_km"]), countries.remark(item)) for item in rows]
            widgets.faint(contour.label)
            widgets.piece("table", ("Country", "Distance", ""), cells, (1,))
    widgets.faint(countries.CREDIT)
