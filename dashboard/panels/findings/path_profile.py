"""The path profile: in a finding's panel, and in a panel of its own for the two ends of the ruler."""

import numpy as np
import streamlit as st

from dashboard.display import widgets
from dashboard.state.margins import ground_context
from dashboard.state.session import Session
from geo.base.text import km
from geo.earth import geodesy
from geo.engine.assessment import Finding
from geo.errors import InputError
from geo.radio.p452 import FREQUENCY_RANGE_MHZ, TIME_RANGE_PERCENT
from geo.review import profile
from geo.review.profile import End, PathProfile
from geo.rules.groups import Group

_AT_A_STATION_KM = 0.05
_USUAL_MHZ = 15_000.0


def _picture(found: PathProfile, key: str) -> None:
    from dashboard.display import plots
    from geo.charts.ground import profile_chart

    plots.show(profile_chart(found), key, 330)
    widgets.piece("text", found.sentence)


def _figures(found: PathProfile, hint: str | None = None) -> None:
    widgets.notices("doubt", [hint] if hint else [])
    widgets.piece("terms", found.terms())
    for caution in found.cautions:
        widgets.faint(caution)


def of_finding(session: Session, finding: Finding) -> None:
    context = ground_context(session)
    with session.reporting():
        found = session.memo(
            "profile", (finding.stations, finding.key, context), lambda: profile.of_finding(finding, context)
        )
        if found:
            st.subheader("Path profile", anchor=False)
            _picture(found, "why-profile")
            _figures(found, found.hint(finding.level, session.study.method))


def _station_at(session: Session, lat: float, lon: float) -> int | None:
    stations = session.study.stations
    places_km = geodesy.earth_centred_km(lat=stations.lat, lon=stations.lon)
    apart_km = np.linalg.norm(places_km - geodesy.earth_centred_km(lat=lat, lon=lon), axis=-1)
    near = np.flatnonzero(apart_km < _AT_A_STATION_KM).tolist()
    return next((row for row in near if profile.on_ground(stations.kind(row))), None)


def _by_rule(session: Session, rows: list[int | None]) -> PathProfile | None:
    """Return the profile between two stations, if a rule protects either of them from the other."""
    if rows[0] is None or rows[1] is None:
        return None
    stations, context = session.study.stations, ground_context(session)
    return profile.ruled(stations, rows[0], rows[1], context) or profile.ruled(stations, rows[1], rows[0], context)


def show(session: Session) -> None:
    """Show the profile along the ruler. A station at either end gives it its name, height and frequency."""
    assert session.path
    stations, rows = session.study.stations, [_station_at(session, *place) for place in session.path]
    groups = [None if row is None else Group.of(stations, row) for row in rows]
    ends = [
        End(name, *place, profile.USUAL_HEIGHT_M) if group is None else profile.end_at(group)
        for name, place, group in zip(("the start", "the end"), session.path, groups, strict=True)
    ]
    length_km = float(geodesy.inverse(lat=ends[0].lat, lon=ends[0].lon, to_lat=ends[1].lat, to_lon=ends[1].lon)[0])
    named = [group for group in groups if group is not None]
    with st.container(horizontal=True, wrap=False):
        widgets.piece(
            "heading", "Path profile", km(length_km) + (f", from {ends[0].name} to {ends[1].name}" if named else "")
        )
        st.button("Close", icon=":material/close:", type="tertiary", on_click=session.select, key="close")
    try:
        found = _by_rule(session, rows)
        picture = st.container()
        found = found or _as_asked(session, ends, named, f"{rows}")
    except InputError as error:
        widgets.piece("notice", "doubt", str(error))
        return
    with picture:
        _picture(found, "path-profile")
    _figures(found)


def _as_asked(session: Session, ends: list[End], stations: list[Group], key: str) -> PathProfile:
    stated = (float(value) for station in stations if (value := station.own("frequency_mhz")))
    usual_mhz = float(np.clip(next(stated, _USUAL_MHZ), *FREQUENCY_RANGE_MHZ))
    with st.container(horizontal=True, wrap=False):
        near, far = (
            end._replace(
                height_m=st.number_input(
                    label, 0.0, 1e4, float(np.clip(end.height_m, 0, 1e4)), 5.0, "%g", f"{label}{key}"
                )
            )
            for label, end in zip(("Antenna at the start, m", "At the end, m"), ends, strict=True)
        )
    with st.container(horizontal=True, wrap=False):
        frequency_mhz = st.number_input(
            "Frequency, MHz", *FREQUENCY_RANGE_MHZ, usual_mhz, 100.0, "%g", f"path-mhz{key}"
        )
        percent = st.number_input("Time, %", *TIME_RANGE_PERCENT, profile.USUAL_TIME_PERCENT, 1.0, "%g", "path-time")
        needed_db = st.number_input("Loss needed, dB", 0.0, 400.0, None, 1.0, "%g", "path-needed")
    return profile.between(
        near,
        far,
        ground_context(session),
        frequency_mhz=frequency_mhz,
        time_percent=percent,
        required_loss_db=needed_db,
    )
