"""The S.1341 calculator: distance against elevation, the two equations of Annex 2, and the systems of Annex 1."""

from typing import Any

import numpy as np

from dashboard.display import plots, widgets
from dashboard.views.calculators.common import Inputs, ask, ask_fields, metrics, working
from geo.base.text import km, number
from geo.charts.model import ELEVATION, Chart, Series
from geo.radio import link
from geo.recommendations.s1341 import annex1, annex2, printed
from geo.rules.reference_pair import worked
from geo.rules.solution import first


def _system(inputs: Inputs, names: Any) -> str:
    return str(inputs.example("System", list(names), format_func=lambda name: f"{annex1.SYSTEMS[name].label} ({name})"))


def _distance(inputs: Inputs, results: Any) -> None:
    name = _system(inputs, printed.RULES)
    rule = printed.RULES[name]
    radar = ask_fields(inputs, rule.interferer.kind, "eirp_dbw_mhz", "height_m")
    station = ask_fields(inputs, "feeder_es", "min_elevation_deg", "height_m", "shielding_db", prefix="Earth station ")
    solution, angles = worked(rule, station, radar), np.arange(1, 40.1, 0.25)
    table_km = list(map(float, printed.TABLE_4[name].split()))
    series = [
        Series("Annex 3", angles, worked(rule, station | {"min_elevation_deg": angles}, radar).required_km),
        Series("Table 4, as printed", 5 * np.arange(1, len(table_km) + 1), table_km, "points"),
        Series("Threshold", angles[[0, -1]], [rule.threshold_km or 0] * 2, "limit"),
    ]
    with results:
        metrics({"Coordination distance": km(first(solution.required_km)), "Threshold": km(rule.threshold_km or 0)})
        plots.show(Chart(f"Minimum {ELEVATION.lower()}", "Distance, km", series), "calculator-plot")
        working(solution)


def _equation_1(inputs: Inputs, results: Any) -> None:
    name = _system(inputs, annex1.SYSTEMS)
    system = annex1.SYSTEMS[name]
    gain_dbi = ask(inputs, "Receiver gain, dBi", system.receive_gain_dbi, -20, 80, key=name)
    noise_k = 290 * link.linear(ask(inputs, "Noise figure, dB", system.noise_figure_db, 0, 40, 0.1, name))
    ratio_db = ask(inputs, "Interference to noise, dB", -10, -40, 20)
    gains = np.arange(0.0, 51)
    series = [
        Series("Eq. 1", gains, annex2.pfd_limit_dbw_m2(gains, noise_k, ratio_db)),
        Series(f"{name}, as printed", [system.receive_gain_dbi], [float(printed.EQ_1[name])], "points"),
    ]
    with results:
        limit = first(annex2.pfd_limit_dbw_m2(gain_dbi, noise_k, ratio_db))
        metrics({"Pfd limit, dB(W/m²) in 1 MHz": number(limit), "Printed": printed.EQ_1[name]})
        plots.show(Chart("Receiver gain, dBi", "Pfd limit, dB(W/m²) in 1 MHz", series), "calculator-plot")
        widgets.faint(
            "The text does not give its noise temperature. With T = 290 F only the surface radar's figure comes out."
        )


def _equation_2(inputs: Inputs, results: Any) -> None:
    level = ask(inputs, "Pfd, dB(W/m²) in 1 MHz", -127, -200, -80)
    margin_db = ask(inputs, "Margin, dB", 7, 0, 60)
    rest = (
        ask(inputs, "Threshold C/N, dB", 12, -10, 40),
        ask(inputs, "Noise temperature, dB(K)", 24, 0, 50),
        ask(inputs, "Aperture efficiency", 0.6, 0.05, 1, 0.05),
    )
    margins = np.arange(0.0, 31)
    series = [Series("Eq. 2", margins, annex2.dish_diameter_m(level, margins, *rest))]
    for column, sizes in printed.TABLE_1.items():
        series.append(Series(f"Table 1 at {column}", np.arange(7, 29, 3), list(map(float, sizes.split())), "points"))
    with results:
        metrics({"Dish diameter": f"{number(first(annex2.dish_diameter_m(level, margin_db, *rest)))} m"})
        plots.show(Chart("Margin, dB", "Diameter, m", series, log_y=True), "calculator-plot")


def _systems(inputs: Inputs, results: Any) -> None:
    system = annex1.SYSTEMS[_system(inputs, annex1.SYSTEMS)]
    rows = [
        ("Peak e.i.r.p.", system.peak_eirp_dbw, "dBW"),
        ("Pulse rate", system.pulse_rate_hz, "Hz"),
        ("Pulse width", system.pulse_width_us, "µs"),
        ("Bandwidth", system.bandwidth_mhz, "MHz"),
        ("Receiver gain", system.receive_gain_dbi, "dBi"),
        ("Noise figure", system.noise_figure_db, "dB"),
    ]
    with inputs.column:
        widgets.piece(
            "table", ("Annex 1", ""), [(label, f"{number(value, 3)} {unit}") for label, value, unit in rows], (1,)
        )
    angles = np.arange(0, 90.01, 0.05)
    with results:
        if series := [Series(label, angles, envelope(angles)) for label, envelope in system.envelopes.items()]:
            plots.show(Chart("Angle, degrees", "Gain, dBi", series), "calculator-plot", 460)
            widgets.faint(
                "The envelopes are reconstructed. They join up, and match the printed peak and side-lobe gains."
            )
        else:
            widgets.piece(
                "notice", "plain", "Annex 1 gives this system no envelope: 13 dBi, with a back lobe under 5 dBi."
            )


PARTS = {"Distance": _distance, "Pfd limit (eq. 1)": _equation_1, "Dish size (eq. 2)": _equation_2, "Systems": _systems}
