"""The rule that holds a satellite to a pfd mask, and the ground that a satellite sees."""

from dataclasses import dataclass

import numpy as np

from geo.base.text import number
from geo.radio import link, pfd
from geo.rules.base import Check, Context, StationRule, Term, Working, Zone, first, lower_eirp
from geo.rules.groups import Group
from geo.study.profiles import Profile


def footprint(satellite: Group) -> Zone:
    return Zone("footprint", first(link.ground_range_km(satellite["altitude_km"], 0)))


@dataclass(frozen=True, kw_only=True, eq=False)
class PfdRule(StationRule):
    mask: pfd.Mask

    def comparison(self, satellite: Group) -> pfd.Comparison | None:
        """None where the e.i.r.p. density is not known."""
        eirp_dbw_mhz = first(satellite["eirp_dbw_mhz"])
        if np.isnan(eirp_dbw_mhz):
            return None
        pattern = satellite.own("pattern_db") or 0
        radiated = pattern.shifted(eirp_dbw_mhz) if isinstance(pattern, Profile) else eirp_dbw_mhz + pattern
        satellite.read.add("pattern_db")
        return pfd.compare(self.mask, first(satellite["altitude_km"]), eirp_dbw_mhz=radiated)

    def check(self, stations: Group, context: Context) -> Check:
        curves = (self.comparison(stations.take([index])) for index in range(len(stations)))
        failing = np.array([curve is not None and curve.worst_margin_db < 0 for curve in curves])
        unknown = np.isnan(stations["eirp_dbw_mhz"])
        return Check(failing, {"its e.i.r.p. density (eirp_dbw_mhz) is not given, so its pfd is unknown": unknown})

    def explain(self, station: Group, context: Context) -> Working:
        curve = self.comparison(station)
        assert curve
        at, excess_db = curve.worst, -curve.worst_margin_db
        return Working(
            f"The signal of {station.name} is up to {number(excess_db, 2)} dB stronger at the ground than the limit "
            f"allows, where it is seen {curve.failing_text} above the horizon.",
            [
                Term("Worst elevation", curve.elevation_deg[at], "°", self.reference),
                Term("e.i.r.p. density", curve.pfd_dbw_m2_mhz[at] + curve.spreading_loss_db[at], "dBW/MHz", "input"),
                Term("Spreading loss", curve.spreading_loss_db[at], "dB(m²)", "free space"),
                Term("Pfd", curve.pfd_dbw_m2_mhz[at], "dB(W/m²) in 1 MHz", "free space"),
                Term("Limit", curve.limit_dbw_m2_mhz[at], "dB(W/m²) in 1 MHz", self.mask.reference),
                Term("Margin", curve.worst_margin_db, "dB", "limit less pfd"),
            ],
            [lower_eirp(station, excess_db)],
        )

    def zones(self, station: Group, context: Context) -> list[Zone]:
        curve, zones = self.comparison(station), [footprint(station)]
        for low_deg, high_deg in curve.failing_deg if curve else ():
            # The last failing sample may be up to one step inside the true edge.
            edges_deg = np.clip([low_deg - 0.01, high_deg + 0.01], 0, 90)
            outer_km, inner_km = link.ground_range_km(station["altitude_km"], edges_deg).round(6).tolist()
            zones.append(Zone(f"limit broken from {number(low_deg)}° to {number(high_deg)}°", outer_km, inner_km))
        return zones
