"""The M.1830 calculator: the protection ratio against the frequency offset."""

from typing import Any

from dashboard.display import plots
from dashboard.views.calculators.common import Inputs, ask, ask_fields, metrics, working
from geo.base.text import km, number
from geo.charts.model import Chart, Series
from geo.recommendations.m1830.receivers import RECEIVERS
from geo.recommendations.m1830.rules import SINGLE
from geo.rules.reference_pair import term, worked
from geo.rules.solution import first
from geo.study.fields import FIELDS

_FAR_INLAND = {"lat": 15, "lon": 20}  # so that no path meets the sea


def _ratio(inputs: Inputs, results: Any) -> None:
    receiver = RECEIVERS[inputs.example("Receiver", range(len(RECEIVERS)), format_func=lambda at: RECEIVERS[at].label)]
    masks = FIELDS["dvbt_mask"].choices
    mask = inputs.choice("DVB-T mask", masks, radio=True, format_func=masks.__getitem__, horizontal=True)
    offset_mhz = ask(inputs, "Offset, DVB-T less receiver, MHz", 0, -20, 20, 0.5)
    tuned_mhz = receiver.frequencies_mhz[0]
    transmitter = ask_fields(inputs, "dvbt", "erp_dbw", "height_m") | {
        "frequency_mhz": tuned_mhz + offset_mhz,
        "dvbt_mask": mask,
    }
    rule = next(rule for rule in SINGLE if rule.victim.kind == receiver.kind)
    solution = worked(rule, {"system": receiver.system, "frequency_mhz": tuned_mhz} | _FAR_INLAND, transmitter)
    series = [Series(f"{label} mask", *curve) for label, curve in zip(masks.values(), receiver.curves, strict=True)]
    with results:
        metrics({
            "Protection ratio": f"{number(term(solution, 'ratio'), 2)} dB",
            "Limit, dB(µV/m)": number(term(solution, "limit"), 2),
            "Required distance" + " over land" * (receiver.kind == "arns_ground"): km(first(solution.required_km)),
        })  # fmt: skip
        either = series[0].y == series[1].y
        chart = Chart(
            "Offset, MHz", "Protection ratio, dB", [Series("Either mask", *receiver.curves[0])] if either else series
        )
        plots.show(chart, "calculator-plot")
        solution.terms = [item for item in solution.terms if item.key not in ("field", "margin")]
        working(solution)


PARTS = {"Protection ratio": _ratio}
