"""The M.1827 calculator: an airport station's pfd limit, for the Recommendation's three cases or any other."""

from typing import Any

import numpy as np

from dashboard.display import plots
from dashboard.views.calculators.common import Inputs, ask, metrics
from geo.base.text import number
from geo.charts.model import Chart, Series
from geo.recommendations.m1827 import EXAMPLES, limits
from geo.rules.solution import first

_CASES = {"1: radionavigation takes 3 %": 3, "2: there is none": 0, "3: it takes more than 3 %": 4}


def _allowance(inputs: Inputs, results: Any) -> None:
    share = ask(
        inputs, "ΔT/T taken by radionavigation, %", _CASES[inputs.example("Case", _CASES, radio=True)], 0, 100, 0.5
    )
    stations = ask(inputs, "Stations in view", limits.STATIONS_IN_VIEW, 1, 1e6, 10)
    limit, shares = first(limits.pfd_limit_dbw_m2(share, stations)), np.arange(0, 6.01, 0.05)
    series = [
        Series("Limit for one station", shares, limits.pfd_limit_dbw_m2(shares, stations)),
        Series(
            "The three cases, as printed",
            [case[0] for case in EXAMPLES],
            [float(case[3]) for case in EXAMPLES],
            "points",
        ),
    ]
    with results:
        metrics({
            "ΔT/T allowed": f"{number(first(limits.allowed_percent(share)), 2)} %",
            "All stations, dBW in 1.23 MHz": number(first(limits.allowed_interference_dbw(share))),
            "One station, dB(W/m²)": number(limit, 2),
            "e.i.r.p. to the zenith, dBW/MHz": number(limit - first(limits.pfd_at_orbit_dbw_m2(0, 90))),
        })  # fmt: skip
        plots.show(Chart("ΔT/T taken by radionavigation, %", "Pfd, dB(W/m²) in 1.23 MHz", series), "calculator-plot")


PARTS = {"Allowance": _allowance}
