"""The SA.2078 calculator: the required distance against the aircraft's altitude."""

from typing import Any

import numpy as np

from dashboard.display import plots, widgets
from dashboard.views.calculators.common import Inputs, ask_fields, metrics, working
from geo.base.text import km
from geo.charts.model import Chart, Series
from geo.recommendations.sa2078 import RULE, SITES
from geo.rules.reference_pair import worked
from geo.rules.solution import first


def _distance(inputs: Inputs, results: Any) -> None:
    site = inputs.example("Site", [*SITES, "Any other"], index=list(SITES).index("Madrid"))
    mission = inputs.example("Mission", ["crewed", "uncrewed"], radio=True, format_func=str.capitalize, horizontal=True)
    aircraft = ask_fields(inputs, "aircraft_mobile", "height_m", "eirp_dbw_mhz", prefix="Aircraft ")
    station = {"site": site, "mission": mission} | ask_fields(inputs, "srs_es", "shielding_db")
    solution, heights_m = worked(RULE, station, aircraft), np.arange(500, 20_001, 250)

    def curve(name: str, style: str) -> Series:
        distance_km = worked(RULE, station | {"site": name}, aircraft | {"height_m": heights_m}).required_km
        return Series(name, heights_m / 1000, distance_km, style)

    with results:
        metrics({"Required distance": km(first(solution.required_km)), "Threshold": km(RULE.threshold_km or 0)})
        if mission == "uncrewed" and not (site in SITES and SITES[site].uncrewed_km):
            where = site if site in SITES else "other sites"
            words = f"SA.2078 prints no uncrewed figure for {where}, so this is the figure for a crewed mission."
            widgets.piece("notice", "plain", words)
        series = [curve(site, "line"), *(curve(name, "dashed") for name in SITES if name != site)]
        plots.show(Chart("Aircraft altitude, km", "Distance, km", series), "calculator-plot")
        widgets.faint(
            "The figures at 17 km are printed. Other altitudes and powers are scaled with P.528, "
            "which is Standoff's choice; SA.2078 studied 4 to 17 km."
        )
        working(solution)


PARTS = {"Distance": _distance}
