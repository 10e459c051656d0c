"""The SA.1626 calculator: the budgets of Tables 3 to 6, and §5's experiment with 24 satellites."""

from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.display import plots, widgets
from dashboard.views.calculators.common import Inputs, ask, ask_fields, metrics, working
from geo.base.arrays import spans
from geo.base.text import km, number
from geo.charts.model import ELEVATION, Chart, Series
from geo.recommendations.sa1626 import downlinks, experiment, fixed, printed, relay_budget, separation
from geo.rules.reference_pair import term, worked
from geo.rules.solution import first
from geo.study.kinds import FIXED_SYSTEMS


def _link_budget(inputs: Inputs, results: Any) -> None:
    example = downlinks.TABLE_3[inputs.example("Example", list(downlinks.TABLE_3))]
    budget = replace(
        example,
        altitude_km=ask(inputs, "Altitude, km", example.altitude_km, 100, 2e6, 100),
        eirp_dbw=ask(inputs, "e.i.r.p., dBW", example.eirp_dbw, -50, 120),
        receive_gain_dbi=ask(inputs, "Receive gain, dBi", example.receive_gain_dbi, 0, 90),
        elevation_deg=ask(inputs, "Elevation, °", example.elevation_deg, 0, 90),
        bit_rate_mbps=ask(inputs, "Bit rate, Mbit/s", example.bit_rate_mbps, 0.001, 1e5, 10),
    )
    angles = np.arange(0.0, 91)
    margins = [replace(budget, elevation_deg=angle).margin_db for angle in angles.tolist()]
    with results:
        metrics({
            "Path loss": f"{number(budget.path_loss_db)} dB", "Pfd, dB(W/m²) in 4 kHz": number(budget.pfd_dbw_m2_4khz),
            "Eb/N0": f"{number(budget.eb_n0_db)} dB", "Margin": f"{number(budget.margin_db)} dB",
        })  # fmt: skip
        series = [Series("Margin", angles, margins), Series("Link closes", [0, 90], [0, 0], "limit")]
        plots.show(Chart(ELEVATION, "Margin, dB", series), "calculator-plot")
        widgets.faint(f"QPSK at 15 GHz and 150 K, less {budget.edge_loss_db:g} dB at the beam's edge, against 11.5 dB.")


def _fixed_receiver(inputs: Inputs, results: Any) -> None:
    name = inputs.example("System", list(downlinks.TABLE_4))
    example = downlinks.TABLE_4[name]
    receiver = downlinks.FixedReceiver(
        ask(inputs, "Interference allowed, dB(W/MHz)", example.interference_dbw_mhz, -200, -100),
        ask(inputs, "Feeder loss, dB", example.feeder_loss_db, 0, 20),
        ask(inputs, "Antenna gain, dBi", example.gain_dbi, 0, 70),
    )
    gains = np.arange(30.0, 56)
    levels = [replace(receiver, gain_dbi=gain).single_entry_pfd_dbw_m2_mhz for gain in gains.tolist()]
    table = [item.gain_dbi for item in downlinks.TABLE_4.values()], list(map(float, printed.TABLE_4))
    with results:
        metrics({"Single-entry pfd, dB(W/m²) in 1 MHz": number(receiver.single_entry_pfd_dbw_m2_mhz)})
        series = [Series("Note 1", gains, levels), Series("Systems A to D, as printed", *table, "points")]
        plots.show(Chart("Antenna gain, dBi", "Pfd, dB(W/m²) in 1 MHz", series), "calculator-plot")
        widgets.faint("This is the pfd on the antenna's axis that gives an I/N of -10 dB.")


def _experiment(inputs: Inputs, results: Any) -> None:
    system = inputs.choice("Receivers", list(FIXED_SYSTEMS), format_func=FIXED_SYSTEMS.__getitem__)
    outcome = experiment.run(
        system,
        round(ask(inputs, "Geostationary satellites", 24, 1, 180)),
        ask(inputs, "Pfd over the mask, dB", 0, -60, 40),
        ask(inputs, "Antenna elevation, °", 0, -10, 90, 0.5),
    )
    latitudes_deg, worst = experiment.LATITUDES_DEG, int(outcome.over_percent.argmax())
    series = [
        Series("Receivers over -10 dB", latitudes_deg, outcome.over_percent),
        Series("Tolerated", latitudes_deg[[0, -1]], [fixed.TOLERATED_PERCENT] * 2, "limit"),
    ]
    with results:
        metrics({
            "Over the limit, all latitudes": f"{number(outcome.overall_percent)} %",
            f"At the worst, {latitudes_deg[worst]:g}°": f"{number(outcome.over_percent[worst])} %",
            "Greatest I/N": f"{number(outcome.worst_in_db.max())} dB",
        })  # fmt: skip
        failing = spans(latitudes_deg, outcome.over_percent > fixed.TOLERATED_PERCENT)
        plots.show(Chart("Latitude, degrees", "Share of receivers, %", series, failing), "calculator-plot")
        widgets.faint(
            "Evenly spaced satellites, each at the mask, against receivers on every azimuth and longitude. §5 "
            "tolerates an I/N over -10 dB at a tenth of receivers. It prints no result of its own to compare with."
        )


def _separation(inputs: Inputs, results: Any) -> None:
    start = printed.LINKS[inputs.example("Example", list(printed.LINKS))]
    link = ask_fields(inputs, "fixed_tx", *start, start=start)
    solution = worked(separation.RULE, ask_fields(inputs, "srs_es", "min_elevation_deg", prefix="Earth station "), link)
    losses = np.arange(125, 205.1, 0.1)
    series = [
        Series("Interpolated", losses, separation.distance_km(losses)),
        Series("Table 5, as printed", separation.TABLE_5_DB, separation.TABLE_5_KM, "points"),
    ]
    with results:
        metrics({
            "Density in 4 kHz": f"{number(term(solution, 'density'))} dBW",
            "Loss needed": f"{number(term(solution, 'needed'))} dB", "Distance": km(first(solution.required_km)),
        })  # fmt: skip
        plots.show(Chart("Loss needed, dB", "Distance, km", series), "calculator-plot")
        working(solution)


def _relay(inputs: Inputs, results: Any) -> None:
    psd, gain_dbi, range_km = relay_budget.TABLE_6[inputs.example("Example", list(relay_budget.TABLE_6))]
    psd = ask(inputs, "Power density, dB(W/kHz)", psd, -120, 20)
    gain_dbi = ask(inputs, "Relay's gain, dBi", gain_dbi, -10, 70)
    range_km = ask(inputs, "Range, km", range_km, 0.01, 1e6)
    ranges_km = np.geomspace(1, 1e5, 50)
    series = [
        Series("Margin", ranges_km, relay_budget.margin_db(psd, gain_dbi, ranges_km)),
        Series("Criterion", [1, 1e5], [0, 0], "limit"),
    ]
    with results:
        metrics({"Margin": f"{number(first(relay_budget.margin_db(psd, gain_dbi, range_km)))} dB"})
        plots.show(Chart("Range, km", "Margin over -178 dB(W/kHz), dB", series, log_x=True), "calculator-plot")


PARTS = {
    "Link (Table 3)": _link_budget,
    "Fixed receivers (4)": _fixed_receiver,
    "24 satellites (§5)": _experiment,
    "Separation (5)": _separation,
    "Relays (6)": _relay,
}
