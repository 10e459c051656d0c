"""The page that checks satellites' power flux-density on the ground against a mask."""

from dataclasses import replace

import numpy as np
import streamlit as st

from dashboard.display import plots, terms, widgets
from dashboard.panels.satellites import pfd_inputs
from dashboard.state.session import Session
from geo.base.text import count, km, number
from geo.charts.model import ELEVATION, Chart, Series
from geo.charts.space import mask_series, pfd_chart
from geo.documents.svg_chart import svg_chart
from geo.formats.table import unique
from geo.formats.writing import csv_text
from geo.radio import pfd
from geo.recommendations import MASKS
from geo.version import __version__

Curves = dict[str, tuple[float, pfd.Comparison]]
"""Each satellite's altitude and its pfd compared with the mask, by the satellite's name."""


def show(session: Session) -> None:
    inputs, results = st.columns([1, 3], gap="medium")
    with inputs:
        terms.heading("Satellite power on the ground", "Checks a satellite's power flux-density (pfd) against a mask.")
        mask, bandwidth = pfd_inputs.mask()
        satellites = pfd_inputs.satellites(session, mask, bandwidth) if mask else []
    shift_db = pfd_inputs.shift_db(bandwidth)
    with results:
        if not mask:
            widgets.piece("notice", "plain", "Type a mask, or upload one.")
        elif not satellites:
            limit = mask_series(mask, "Limit", "limit", shift_db)
            plots.show(Chart(ELEVATION, f"Pfd, dB(W/m²) in {bandwidth}", [limit]), "pfd", 460)
        else:
            curves: Curves = {}
            for item in satellites:
                level = {"pfd_dbw_m2_mhz" if item.is_pfd else "eirp_dbw_mhz": item.level}
                curves[unique(item.name, curves)] = item.altitude_km, pfd.compare(mask, item.altitude_km, **level)
            _results(mask, curves, bandwidth, shift_db)


def _results(mask: pfd.Mask, curves: Curves, bandwidth: str, shift_db: float) -> None:
    def largest(curve: pfd.Comparison) -> str:
        return f"{number(np.floor((curve.largest_eirp_dbw_mhz + shift_db) * 100) / 100, 2)} dBW"

    name = min(curves, key=lambda name: curves[name][1].worst_margin_db)
    altitude_km, curve = curves[name]
    broken = sum(bool(one.failing_deg) for _, one in curves.values())
    if len(curves) == 1:
        verdict = f"broken {curve.failing_text}" if broken else "met at every elevation"
        verdict = f"The limit is {verdict}, for an altitude of {km(altitude_km)}."
    elif broken:
        verdict = f"The limit is broken by {broken} of {len(curves)} satellites: most by {name}, {curve.failing_text}."
    else:
        verdict = f"Each of the {count(len(curves), 'satellite')} meets the limit; {name} comes closest."
    widgets.piece("notice", "bad" if broken else "good", verdict)
    with st.container(horizontal=True):
        st.metric("Worst margin", f"{number(curve.worst_margin_db, 2)} dB")
        st.metric("At an elevation of", f"{number(curve.elevation_deg[curve.worst])}°")
        st.metric(f"Largest compliant e.i.r.p. in {bandwidth}", largest(curve))

    charts = [pfd_chart(one, label, bool(shift_db)) for label, (_, one) in curves.items()]
    failing = pfd.merged([span for one in charts for span in one.failing])
    chart = replace(charts[0], series=[*(one.series[0] for one in charts), charts[0].series[1]], failing=failing)
    others: list[Series] = []
    if mask.id in MASKS and len(curves) == 1:
        others = [mask_series(other, other.label, "dashed", shift_db) for other in MASKS.values() if other is not mask]
    plots.show(replace(chart, series=[*chart.series, *others]), "pfd", 430 if len(curves) == 1 else 360)
    if len(curves) > 1:
        rows = [
            (label, km(height_km), f"{number(one.worst_margin_db, 2)} dB", largest(one), one.failing_text or "nowhere")
            for label, (height_km, one) in curves.items()
        ]
        header = ("Satellite", "Altitude", "Worst margin", "Largest e.i.r.p.", "Over the limit")
        widgets.piece("table", header, rows, (1, 2, 3))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button(
            "Download CSV", lambda: _csv(mask, curves, bandwidth, shift_db), f"pfd-{mask.id}.csv",
            icon=":material/download:", on_click="ignore",
        )  # fmt: skip
        st.download_button(
            "Download image", lambda: svg_chart(chart), f"pfd-{mask.id}.svg", icon=":material/image:", on_click="ignore"
        )
        widgets.faint(f"{mask.reference}; free space.{' The dotted lines are the other masks.' * bool(others)}")


def _csv(mask: pfd.Mask, curves: Curves, bandwidth: str, shift_db: float) -> str:
    per, rows = bandwidth.replace("1 ", "").replace(" ", "").lower(), []
    for name, (_, curve) in curves.items():
        columns = {
            "elevation_deg": curve.elevation_deg,
            f"limit_dbw_m2_{per}": curve.limit_dbw_m2_mhz + shift_db,
            f"pfd_dbw_m2_{per}": curve.pfd_dbw_m2_mhz + shift_db,
            "margin_db": curve.margin_db,
        }
        stamp = {"satellite": name} if len(curves) > 1 else {}
        stamp |= {"reference": mask.reference, "standoff_version": __version__}
        shown = np.union1d(np.flatnonzero(np.isin(curve.elevation_deg, np.arange(901) / 10)), [curve.worst])
        rows += [{key: round(float(values[at]), 3) for key, values in columns.items()} | stamp for at in shown]
    return csv_text(rows)
