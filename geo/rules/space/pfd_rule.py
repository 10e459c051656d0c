"""Check a satellite's pfd against a mask, and find its footprint on the ground."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geo.base.text import number
from geo.radio import link, pfd
from geo.rules.base import Check, Context, StationRule, Working, Zone
from geo.rules.groups import Group
from geo.rules.remedies import lower_power, rounded_up
from geo.rules.solution import Term, first
from geo.rules.space.satellites import ORBIT_FIELDS, crafts
from geo.study.profiles import Profile

PFD_FIELDS = (*ORBIT_FIELDS, "eirp_dbw_mhz", "pattern_db")


def footprint(satellite: Group) -> list[Zone]:
    """Return the zones on the ground that a satellite sees. One that has an orbit has no fixed footprint."""
    if crafts(satellite)[0].orbit:
        return []
    return [Zone("footprint", first(link.ground_range_km(satellite["altitude_km"], 0)))]


@lru_cache(maxsize=20_000)
def _least_margin_db(mask: pfd.Mask, altitude_km: float, eirp_dbw_mhz: float | Profile) -> float:
    return pfd.compare(mask, altitude_km, eirp_dbw_mhz=eirp_dbw_mhz).worst_margin_db


def radiating(satellites: Group) -> Iterator[tuple[float, float | Profile] | None]:
    """Yield each satellite's least altitude, where its pfd is greatest, and its e.i.r.p. density; None if unknown."""
    satellites.read.add("pattern_db")
    each = zip(crafts(satellites), satellites["eirp_dbw_mhz"].tolist(), satellites.owns("pattern_db"), strict=True)
    for craft, eirp_dbw_mhz, pattern in each:
        radiated = pattern.shifted(eirp_dbw_mhz) if isinstance(pattern, Profile) else eirp_dbw_mhz + (pattern or 0)
        lowest_km = math.floor(craft.lowest_km) if craft.orbit and craft.orbit.elements else craft.lowest_km
        yield None if math.isnan(eirp_dbw_mhz + lowest_km) else (lowest_km, radiated)


@dataclass(frozen=True, kw_only=True, eq=False)
class PfdRule(StationRule):
    mask: pfd.Mask

    def comparison(self, satellite: Group) -> pfd.Comparison | None:
        """Compare a satellite's pfd with the mask at each elevation. Returns None if its power is unknown."""
        found = next(radiating(satellite))
        return found and pfd.compare(self.mask, found[0], eirp_dbw_mhz=found[1])

    def check(self, stations: Group, context: Context) -> Check:
        margin_db = np.array(
            [_least_margin_db(self.mask, *found) if found else np.nan for found in radiating(stations)]
        )
        unknown = {"its e.i.r.p. density is not given, so its pfd is unknown": np.isnan(margin_db)}
        return Check(margin_db < 0, unknown, {"margin_db": margin_db})

    def explain(self, station: Group, context: Context) -> Working:
        curve = self.comparison(station)
        assert curve
        at, excess_db = curve.worst, -curve.worst_margin_db
        return Working(
            f"The signal of {station.name} is up to {number(excess_db, 2)} dB stronger at the ground than the limit "
            f"allows, where it is seen {curve.failing_text} above the horizon.",
            [
                Term("Least altitude", crafts(station)[0].lowest_km, "km", "of its orbit"),
                Term("Worst elevation", curve.elevation_deg[at], "°", self.reference),
                Term("e.i.r.p. density", curve.pfd_dbw_m2_mhz[at] + curve.spreading_loss_db[at], "dBW/MHz", "input"),
                Term("Spreading loss", curve.spreading_loss_db[at], "dB(m²)", "free space"),
                Term("Pfd", curve.pfd_dbw_m2_mhz[at], "dB(W/m²) in 1 MHz", "free space"),
                Term("Limit", curve.limit_dbw_m2_mhz[at], "dB(W/m²) in 1 MHz", self.mask.reference),
                Term("Margin", curve.worst_margin_db, "dB", "limit less pfd"),
            ],
            [lower_power(station, rounded_up(excess_db))],
        )

    def zones(self, station: Group, context: Context) -> list[Zone]:
        curve, zones = self.comparison(station), footprint(station)
        for low_deg, high_deg in curve.failing_deg if curve and zones else ():
            # The last failing sample may be up to one step inside the true edge.
            edges_deg = np.clip([low_deg - 0.01, high_deg + 0.01], 0, 90)
            outer_km, inner_km = link.ground_range_km(station["altitude_km"], edges_deg).round(6).tolist()
            zones.append(Zone(f"limit broken from {number(low_deg)}° to {number(high_deg)}°", outer_km, inner_km))
        return zones
