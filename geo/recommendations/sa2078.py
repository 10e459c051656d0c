"""SA.2078: space research earth stations and aircraft, 2 200-2 290 MHz."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray
from geo.earth import geodesy
from geo.radio import p528
from geo.rules.base import FLY_LOWER, LOWER_EIRP, OURS, SHIELD_VICTIM, Context, Flags, PairRule, Party, Solution, Term
from geo.rules.groups import Group, Pairs
from geo.rules.recommendation import Printed, Recommendation
from geo.rules.reference_pair import worked
from geo.study.kinds import word_key

BAND_MHZ = (2200.0, 2290.0)
ALTITUDE_M = 17_000.0
EIRP_DBW_MHZ = -50.0 + 60
STUDIED_ALTITUDES_M = (4000.0, 17_000.0)


class Site(NamedTuple):
    crewed_km: float
    uncrewed_km: float | None
    lat: float = np.nan
    lon: float = np.nan


# Distances: Tables 1 and 2. Positions: NASA's and JAXA's station directories.
SITES = {
    "Goldstone": Site(817, 763, 35.33989, -116.87479),
    "Wallops": Site(747, 696, 37.92493, -75.47652),
    "Madrid": Site(880, 825, 40.42562, -4.25410),
    "Canberra": Site(845, 789, -35.39848, 148.98196),
    "New Norcia": Site(774, None, -31.04822, 116.19151),
    "Perth": Site(698, None, -31.802, 115.885),
    "Uchinoura": Site(771, 731, 31.25431, 131.07839),
}
ANY_OTHER = Site(880, 825)
_BY_WORD = {word_key(name): site for name, site in SITES.items()}


def _sites(stations: Group) -> list[Site]:
    return [_BY_WORD.get(word_key(name or ""), ANY_OTHER) for name in stations.words("site")]


def _reference(stations: Group) -> tuple[FloatArray, FloatArray]:
    """Each station's printed distance, and P.528's loss over it."""
    _, firsts, back = np.unique(stations.rows, return_index=True, return_inverse=True)
    distinct = stations.take(firsts)
    choices = zip(_sites(distinct), distinct.words("mission"), strict=True)
    printed_km = np.array([(mission == "uncrewed" and site.uncrewed_km) or site.crewed_km for site, mission in choices])
    return printed_km[back], p528.loss_db(ALTITUDE_M, printed_km)[back]


@dataclass(frozen=True, kw_only=True, eq=False)
class AircraftRule(PairRule):
    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        loss_db = _reference(victims)[1].max() + interferers["eirp_dbw_mhz"].max() - EIRP_DBW_MHZ
        return float(p528.distance_km(interferers["height_m"].max(), loss_db))

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        printed_km, printed_db = _reference(pairs.victim)
        altitude_m, excess_db = pairs.interferer["height_m"], pairs.interferer["eirp_dbw_mhz"] - EIRP_DBW_MHZ
        shielding_db = pairs.shielding_db
        loss_db = printed_db + excess_db - shielding_db
        required_km = p528.distance_km(altitude_m, loss_db).round(6)
        terms = [
            Term("The site's distance at 17 km", printed_km, "km", "Table 1 (crewed, the default) or Table 2"),
            Term("Loss over that distance", printed_db, "dB", f"P.528-5, 1 % of time; {OURS}"),
            Term("e.i.r.p. density above -50 dBW/Hz", excess_db, "dB", "Annex"),
            Term("Shielding", shielding_db, "dB", "input"),
            Term("Loss needed", loss_db, "dB", OURS),
            Term("Aircraft altitude", altitude_m, "m", "input"),
        ]
        extended = (pairs.distance_km < required_km) & (required_km > p528.MAX_DISTANCE_KM)
        warnings = {"the distance is past the end of the P.528 table, whose slope was extended": extended}
        return Solution(required_km, "ITU-R SA.2078-0 (2015), scaled with P.528-5", terms, warnings=warnings)

    def cautions(self, stations: Group, context: Context) -> Flags:
        if stations.kind == self.interferer.kind:
            altitude_m, (low_m, high_m) = stations.highest_m(), STUDIED_ALTITUDES_M
            outside = (altitude_m > high_m) | ((altitude_m < low_m) & (context.method != "threshold"))
            return {"its altitude is outside the 4 to 17 km that SA.2078 studied": outside}
        if context.method == "threshold" or not stations.states("site").any():
            return {}
        sites = _sites(stations)
        lat, lon = np.array([(site.lat, site.lon) for site in sites]).T
        away_km = geodesy.inverse(lat=stations.lat, lon=stations.lon, to_lat=lat, to_lon=lon)[0]
        return {
            "it is over 100 km from the site that it names, whose distance may not hold here": away_km > 100,
            "its site is none of SA.2078's seven, so the largest distance is used": stations.states("site")
            & np.isnan(lat),
        }


RULE = AircraftRule(
    id="sa2078",
    title="Aircraft to space research station",
    reference="ITU-R SA.2078-0 recommends",
    calculation="ITU-R SA.2078-0 Annex",
    victim=Party("srs_es", BAND_MHZ),
    interferer=Party("aircraft_mobile", BAND_MHZ),
    threshold_km=880,
    remedies=(FLY_LOWER, LOWER_EIRP, SHIELD_VICTIM),
    colour="#cc79a7",
)


def _printed() -> Iterator[Printed]:
    yield Printed("Recommends: threshold", "880", RULE.threshold_km, "km", tabulated=True)
    for name, site in SITES.items():
        for table, mission, printed in ((1, "crewed", site.crewed_km), (2, "uncrewed", site.uncrewed_km)):
            if printed:
                distance_km = worked(RULE, {"site": name, "mission": mission}).required_km
                yield Printed(f"Table {table}: {name}, {mission}", f"{printed:g}", distance_km, "km", tabulated=True)
    reason = "The site data are not published and P.528-5 stops at 1 % of time, so the figure is scaled from 17 km."
    for site_name, mission in (("Perth", "crewed"), ("Wallops", "uncrewed")):
        distance_km = worked(RULE, {"site": site_name, "mission": mission}, {"height_m": 4000}).required_km
        yield Printed(
            f"Annex: shortest distance at 4 km, {mission} ({site_name})", "450", distance_km, "km", reason=reason
        )


RECOMMENDATION = Recommendation(
    "SA.2078",
    "ITU-R SA.2078-0 (2015)",
    "Space research earth stations and aircraft, 2 200-2 290 MHz",
    (RULE,),
    _printed,
)
