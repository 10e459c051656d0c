"""The pfd page's inputs: a mask, and the satellites to check against it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import streamlit as st

from dashboard.display import widgets
from dashboard.state.session import Session
from geo.base.text import to_number
from geo.display import glossary
from geo.errors import InputError
from geo.formats.curves import read_curve, read_curves
from geo.formats.table import quoted
from geo.radio import pfd
from geo.recommendations import ALL_MASKS
from geo.rules.groups import Group
from geo.rules.space.pfd_rule import radiating
from geo.study.profiles import Profile

_SOURCES = ("Constant e.i.r.p.", "Constant pfd", "Table of e.i.r.p.", "Table of pfd")
_OWN = "own"
_MOST_OFFERED = 500


class Satellite(NamedTuple):
    name: str
    altitude_km: float
    level: float | Profile
    """The e.i.r.p. or the pfd in 1 MHz, as a constant or by elevation."""
    is_pfd: bool = False


def _kept(name: str) -> dict[str, Any]:
    """Return the widget options that make an input keep its value after a visit to another page."""
    return {"key": f"pfd-{name}", "persist_state": "session"}


def shift_db(bandwidth: str) -> float:
    return pfd.PER_4_KHZ_DB if bandwidth == "4 kHz" else 0.0


def mask() -> tuple[pfd.Mask | None, str]:
    """Ask for the mask, and for the bandwidth in which levels are shown and typed."""
    labels = {name: item.label for name, item in ALL_MASKS.items()} | {_OWN: "My own mask"}

    def follow() -> None:
        if chosen := ALL_MASKS.get(st.session_state["pfd-mask"]):
            st.session_state["pfd-bandwidth"] = "4 kHz" if chosen.per_4_khz else "1 MHz"

    start = list(labels).index("sa1626-ngso")
    name = st.selectbox(
        "Mask",
        list(labels),
        start,
        labels.__getitem__,
        on_change=follow,
        help=glossary.meaning("mask"),
        **_kept("mask"),
    )
    found = _own_mask() if name == _OWN else ALL_MASKS[name]
    st.session_state.setdefault("pfd-bandwidth", "1 MHz")
    return found, st.segmented_control("Reference bandwidth", ["1 MHz", "4 kHz"], required=True, **_kept("bandwidth"))


def _own_mask() -> pfd.Mask | None:
    per = st.radio("Its limits are dB(W/m²) in", ["1 MHz", "4 kHz"], horizontal=True, **_kept("own-bandwidth"))
    place, upload = st.container(), widgets.kept_upload("Or upload a table of elevation and limit", "pfd-own-table")
    start = "0:-126 5:-126 25:-116 90:-116"
    typed = place.text_area("Elevation and limit", start, height=68, disabled=bool(upload), **_kept("own-mask"))
    try:
        if upload:
            profile = read_curve(upload[1], upload[0], 0.004 if shift_db(per) else 1.0)
            widgets.faint(f"The mask is that of {upload[0]}, in {per} unless its header names another bandwidth.")
            return pfd.own_mask(_whole(profile))
        return pfd.own_mask(_whole(pfd.parse_mask(typed).shifted(-shift_db(per)))) if typed.strip() else None
    except InputError as error:
        widgets.piece("notice", "bad", str(error))
        return None


def _whole(profile: Profile, name: str = "The mask") -> Profile:
    low_deg, high_deg = profile.angles_deg[0], profile.angles_deg[-1]
    if low_deg > 0 or high_deg < 90:
        text = f"{name} covers {low_deg:g}° to {high_deg:g}°. Its end values are held beyond that."
        widgets.piece("notice", "doubt", text)
    return profile


def satellites(session: Session | None, mask: pfd.Mask, bandwidth: str) -> list[Satellite]:
    """Ask for the satellites. The first starts as the mask's example, and stays as it is when the mask changes."""
    st.session_state.setdefault("pfd-altitude", float(mask.example_altitude_km))
    altitude_km = st.number_input("Altitude, km", 100.0, 2e6, step=100.0, format="%.0f", **_kept("altitude"))
    source = st.selectbox("The satellite radiates", _SOURCES, **_kept("source"))
    is_pfd = source.endswith("pfd")
    unit = f"{'dB(W/m²)' if is_pfd else 'dBW'} in {bandwidth}"
    if source.startswith("Constant"):
        found = [Satellite("Satellite", altitude_km, _constant(mask, is_pfd, unit, bandwidth), is_pfd)]
        st.button("Use this mask's example", type="tertiary", icon=":material/undo:", on_click=_example, args=(mask,))
    else:
        found = list(_table(altitude_km, is_pfd, unit, bandwidth))
    with st.expander("More satellites"):
        found += _typed()
        found += _of_the_study(session) if session else ()
    return found


def _example(mask: pfd.Mask) -> None:
    st.session_state["pfd-altitude"] = float(mask.example_altitude_km)
    for is_pfd in (True, False):
        st.session_state.pop(f"level-{is_pfd}", None)


def _constant(mask: pfd.Mask, is_pfd: bool, unit: str, bandwidth: str) -> float:
    """Ask for one level. It is kept in 1 MHz, so that switching the bandwidth shows the same satellite."""
    start = float(mask.limit_dbw_m2_mhz(0)) + 2 if is_pfd else mask.example_eirp_dbw_mhz
    kept = f"level-{is_pfd}"
    label, shown = f"{'Pfd' if is_pfd else 'e.i.r.p. density'}, {unit}", f"{kept}-{bandwidth}"
    st.session_state[shown] = round(st.session_state.setdefault(kept, float(start)) + shift_db(bandwidth), 6)
    st.number_input(
        label, -400.0, 400.0, step=0.5, key=shown, help=glossary.meaning("pfd" if is_pfd else "e.i.r.p."),
        on_change=lambda: st.session_state.update({kept: st.session_state[shown] - shift_db(bandwidth)}),
    )  # fmt: skip
    return float(st.session_state[kept])


def _table(altitude_km: float, is_pfd: bool, unit: str, bandwidth: str) -> Iterator[Satellite]:
    label = f"Elevation in degrees, and a column for each satellite: {unit} unless its header says otherwise"
    if not (upload := widgets.kept_upload(label, "pfd-table")):
        return
    try:
        curves, left_out = read_curves(upload[1], upload[0], 0.004 if shift_db(bandwidth) else 1.0)
    except InputError as error:
        widgets.piece("notice", "bad", str(error))
        return
    if len(curves) > 1:
        start = [at for at, curve in enumerate(curves) if not curve.is_limit]
        kept = _kept(f"columns-{hash(upload)}")
        chosen = st.multiselect("Columns to plot", range(len(curves)), start, lambda at: curves[at].name, **kept)
        curves = [curves[at] for at in chosen]
    if left_out:
        widgets.faint(f"Not read: {quoted(left_out)}.")
    for curve in curves:
        profile = _whole(curve.profile, "The table" if len(curves) == 1 else curve.name)
        yield Satellite(curve.name, altitude_km, profile, is_pfd if curve.is_pfd is None else curve.is_pfd)


def _typed() -> Iterator[Satellite]:
    text = st.text_area(
        "One a line: name, altitude in km, e.i.r.p. in dBW/MHz", placeholder="Polar, 600, 14\nHigh, 1400, 19",
        height=90, **_kept("more"),
    )  # fmt: skip
    for at, line in enumerate(text.splitlines()[:_MOST_OFFERED], 1):
        separator = next((mark for mark in "\t;" if mark in line), ",")
        name, *cells = (cell.strip() for cell in line.rsplit(separator, 2))
        values = [to_number(cell.replace(",", ".").replace(" ", "")) for cell in cells]
        altitude_km, eirp_dbw_mhz = values if len(values) == 2 else (None, None)
        if altitude_km and eirp_dbw_mhz is not None and 100 <= altitude_km <= 2e6 and abs(eirp_dbw_mhz) <= 400:
            yield Satellite(name or f"Line {at}", altitude_km, eirp_dbw_mhz)
        elif line.strip():
            fault = f"Line {at} is not plotted: it needs a name, an altitude from 100 km, and an e.i.r.p. density."
            widgets.piece("notice", "bad", fault)


def _of_the_study(session: Session) -> list[Satellite]:
    stations = session.study.stations
    group = Group(stations, "satellite", stations.rows_of("satellite")[:_MOST_OFFERED])
    known = zip(stations.ids[group.rows], stations.names[group.rows], radiating(group), strict=True)
    offered = {key: Satellite(name, *found) for key, name, found in known if found}
    if not offered:
        return []
    chosen = st.multiselect(
        "From this study", list(offered), format_func=lambda key: offered[key].name, **_kept("study")
    )
    return [offered[key] for key in chosen if key in offered]
