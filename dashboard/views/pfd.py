"""A satellite's pfd against a mask."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from dashboard.charts import plots
from dashboard.charts.model import ELEVATION, Chart
from dashboard.charts.space import mask_series, pfd_chart
from dashboard.display import widgets
from dashboard.report.svg_chart import svg_chart
from dashboard.state.session import Session
from geo.base.text import km, number
from geo.errors import InputError
from geo.formats.curves import read_curve
from geo.formats.writing import csv_text
from geo.radio import pfd
from geo.recommendations import MASKS
from geo.study.profiles import Profile
from geo.version import __version__

_SOURCES = ("Constant e.i.r.p.", "Constant pfd", "Table of e.i.r.p.", "Table of pfd")


def _kept(name: str) -> dict[str, Any]:
    """For an input that should still be there after a visit to another page."""
    return {"key": f"pfd-{name}", "persist_state": "session"}


def show(session: Session) -> None:
    inputs, results = st.columns([1, 3], gap="medium")
    with inputs:
        st.header("Pfd at the ground", anchor=False)
        names = list(MASKS)
        chosen = st.selectbox(
            "Mask", names, names.index("sa1626-ngso"), lambda name: MASKS[name].label, **_kept("mask")
        )
        mask = MASKS[chosen]
        example_km = float(mask.example_altitude_km)
        altitude_km = st.number_input(
            "Altitude, km", 100.0, 2e6, example_km, 100.0, "%.0f", **_kept(f"altitude-{mask.id}")
        )
        bandwidth = st.segmented_control(
            "Reference bandwidth", ["1 MHz", "4 kHz"], default="1 MHz", required=True, **_kept("bandwidth")
        )
        shift_db = pfd.PER_4_KHZ_DB if bandwidth == "4 kHz" else 0.0
        source = st.selectbox("The satellite radiates", _SOURCES, **_kept("source"))
        is_pfd = source.endswith("pfd")
        unit = f"{'dB(W/m²)' if is_pfd else 'dBW'} in {bandwidth}"
        level: float | Profile | None
        if source.startswith("Constant"):
            start = float(mask.limit_dbw_m2_mhz(0)) + 2 if is_pfd else mask.example_eirp_dbw_mhz
            # Kept in 1 MHz, so that switching the bandwidth shows the same satellite.
            kept = f"level-{mask.id}-{is_pfd}"
            label, shown = f"{'Pfd' if is_pfd else 'e.i.r.p. density'}, {unit}", f"{kept}-{bandwidth}"
            st.session_state[shown] = round(st.session_state.setdefault(kept, float(start)) + shift_db, 6)
            st.number_input(
                label, -400.0, 400.0, step=0.5, key=shown,
                on_change=lambda: st.session_state.update({kept: st.session_state[shown] - shift_db}),
            )  # fmt: skip
            level = st.session_state[kept]
        else:
            level = _table(unit, shift_db)
    with results:
        if level is None:
            limit = mask_series(mask, "Limit", "limit", shift_db)
            plots.show(Chart(ELEVATION, f"Pfd, dB(W/m²) in {bandwidth}", [limit]), "pfd", 460)
        else:
            curve = pfd.compare(mask, altitude_km, **{"pfd_dbw_m2_mhz" if is_pfd else "eirp_dbw_mhz": level})
            _results(mask, curve, altitude_km, bandwidth, shift_db)


def _table(unit: str, shift_db: float) -> Profile | None:
    upload = st.file_uploader(
        f"Two columns: elevation in degrees, and {unit} unless the header says otherwise", key="pfd-table"
    )
    if not upload:
        return None
    try:
        profile = read_curve(upload.getvalue(), upload.name, 0.004 if shift_db else 1.0)
    except InputError as error:
        widgets.piece("notice", "bad", str(error))
        return None
    low_deg, high_deg = profile.angles_deg[0], profile.angles_deg[-1]
    if low_deg > 0 or high_deg < 90:
        widgets.piece(
            "notice", "doubt", f"The table covers {low_deg:g}° to {high_deg:g}°. Its end values are held beyond that."
        )
    return profile


def _results(mask: pfd.Mask, curve: pfd.Comparison, altitude_km: float, bandwidth: str, shift_db: float) -> None:
    if curve.failing_deg:
        widgets.piece(
            "notice", "bad", f"The limit is broken {curve.failing_text}, for an altitude of {km(altitude_km)}."
        )
    else:
        widgets.piece("notice", "good", f"The limit is met at every elevation, for an altitude of {km(altitude_km)}.")
    with st.container(horizontal=True):
        st.metric("Worst margin", f"{number(curve.worst_margin_db, 2)} dB")
        st.metric("At an elevation of", f"{number(curve.elevation_deg[curve.worst])}°")
        largest = np.floor((curve.largest_eirp_dbw_mhz + shift_db) * 100) / 100
        st.metric(f"Largest compliant e.i.r.p. in {bandwidth}", f"{number(largest, 2)} dBW")
    chart = pfd_chart(curve, per_4_khz=bool(shift_db))
    others = [mask_series(other, other.label, "dashed", shift_db) for other in MASKS.values() if other is not mask]
    plots.show(replace(chart, series=[*chart.series, *others]), "pfd", 430)

    per = bandwidth.replace("1 ", "").replace(" ", "").lower()
    columns = {
        "elevation_deg": curve.elevation_deg,
        f"limit_dbw_m2_{per}": curve.limit_dbw_m2_mhz + shift_db,
        f"pfd_dbw_m2_{per}": curve.pfd_dbw_m2_mhz + shift_db,
        "margin_db": curve.margin_db,
    }

    def table() -> str:
        stamp = {"reference": mask.reference, "standoff_version": __version__}
        shown = np.union1d(np.flatnonzero(np.isin(curve.elevation_deg, np.arange(901) / 10)), [curve.worst])
        return csv_text(
            [{name: round(float(values[at]), 3) for name, values in columns.items()} | stamp for at in shown]
        )

    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button("Download CSV", table, f"pfd-{mask.id}.csv", icon=":material/download:", on_click="ignore")
        st.download_button(
            "Download image", lambda: svg_chart(chart), f"pfd-{mask.id}.svg", icon=":material/image:", on_click="ignore"
        )
        widgets.faint(f"{mask.reference}; free space. The dotted lines are the other masks.")
