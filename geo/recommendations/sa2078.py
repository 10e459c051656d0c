"""SA.2078: space research earth stations and aircraft, 2 200-2 290 MHz."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.earth import geodesy
from geo.radio import link, p528, patterns
from geo.radio.antennas import Isotropic
from geo.radio.budget import Criterion, Emitter
from geo.rules.base import OURS, Context, Party
from geo.rules.budget_rule import PathModel, Use, rejection_term
from geo.rules.conditions import OnPair, OnStation, in_doubt
from geo.rules.ends import Ends
from geo.rules.ground import earth_stations
from geo.rules.groups import Group, Pairs
from geo.rules.recommendation import Printed, Recommendation
from geo.rules.reference_pair import worked
from geo.rules.remedies import FILTER, LOWER_EIRP, SHIELD_VICTIM
from geo.rules.solution import Solution, Term
from geo.study.kinds import word_key

BAND_MHZ = (2200.0, 2290.0)
ALTITUDE_M = 17_000.0
EIRP_DBW_MHZ = -50.0 + 60
STUDIED_ALTITUDES_M = (4000.0, 17_000.0)
CRITERION_DBW_MHZ = -216.0 + 60
FREQUENCY_MHZ = 2245.0
# SA.2078 gives no station height or elevation, so these are the P.528 table's antenna and SA.609's lowest pointing.
STATION_HEIGHT_M, ABOVE_HORIZON_DEG = 15.0, 5.0
NEAR_SITE_KM = 100.0
_SCALED = ("calculated", "modelled")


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


def _named_sites(stations: Group) -> tuple[list[Site], FloatArray]:
    """Return the site that each station names, and its distance from there; NaN if it names none of the seven."""
    sites = [_BY_WORD.get(word_key(name or ""), ANY_OTHER) for name in stations.words("site")]
    lat, lon = np.array([(site.lat, site.lon) for site in sites]).reshape(-1, 2).T
    return sites, geodesy.inverse(lat=stations.lat, lon=stations.lon, to_lat=lat, to_lon=lon)[0]


def _reference(stations: Group, *, in_doubt: bool = False) -> tuple[FloatArray, FloatArray]:
    """Return each station's distance from Table 1 or 2, and P.528's loss over that distance.

    With `in_doubt`, a station that is over `NEAR_SITE_KM` from the site that it names is treated as naming none.
    """
    _, firsts, back = np.unique(stations.rows, return_index=True, return_inverse=True)
    distinct = stations.take(firsts)
    named = zip(*_named_sites(distinct), strict=True)
    sites = (ANY_OTHER if in_doubt and away_km > NEAR_SITE_KM else site for site, away_km in named)
    choices = zip(sites, distinct.words("mission"), strict=True)
    printed_km = np.array([(mission == "uncrewed" and site.uncrewed_km) or site.crewed_km for site, mission in choices])
    return printed_km[back], p528.loss_db(ALTITUDE_M, printed_km)[back]


class AircraftRule(earth_stations.EarthStationRule):
    def emitter(self, stations: Group) -> Emitter:
        return Emitter(stations["height_m"], stations["eirp_dbw_mhz"], self.channel, Isotropic(0.0))

    def criterion(self, stations: Group) -> Criterion:
        return Criterion(CRITERION_DBW_MHZ, 1.0, 1.0, "SA.609")


class ScaledTables(PathModel):
    """The distances of Tables 1 and 2, scaled by P.528's curves for a different power, altitude or antenna."""

    def reach_km(self, ends: Ends, context: Context) -> FloatArray:
        solution = self.solve(ends, context)
        return np.maximum(solution.clear_km, solution.value("printed_km"))

    def solve(self, ends: Ends, context: Context) -> Solution:
        station, altitude_m, level = ends.pairs.victim, ends.sent_m, ends.at_horizon
        printed_km, printed_db = _reference(station)
        stronger_db, shielding_db = ends.emitter.density_dbw_mhz - EIRP_DBW_MHZ, level.other_loss_db[0]
        gain_db = np.maximum(level.heard_dbi[0] - patterns.sa509_gain_dbi(ABOVE_HORIZON_DEG), 0)
        further_km = np.maximum(link.radio_horizon_km(ends.clearance_m) - link.radio_horizon_km(STATION_HEIGHT_M), 0)
        loss_db = printed_db + stronger_db + gain_db - shielding_db - level.rejection_db[0]
        terms = [
            Term(
                "The site's distance at 17 km",
                printed_km,
                "km",
                "Table 1 (crewed, the default) or Table 2",
                "printed_km",
            ),
            Term("Loss over that distance", printed_db, "dB", f"P.528-5, 1 % of time; {OURS}"),
            Term("e.i.r.p. density above -50 dBW/Hz", stronger_db, "dB", "Annex"),
            Term("More gain than at 5° off the beam", np.where(gain_db > 0, gain_db, np.nan), "dB", f"SA.509; {OURS}"),
            Term("Shielding", shielding_db, "dB", "input"),
            rejection_term(ends),
            Term("Loss needed", loss_db, "dB", OURS),
            Term("Aircraft altitude", altitude_m, "m", "input"),
            Term("Further, for a station above 15 m", np.where(further_km > 0, further_km, np.nan), "km", OURS),
        ]
        apart_km = np.maximum(ends.pairs.distance_km - further_km, np.minimum(ends.pairs.distance_km, 1))
        figures = {"margin_db": p528.loss_db(altitude_m, apart_km) - loss_db}
        required_km = p528.distance_km(altitude_m, loss_db).round(6) + further_km
        solution = Solution(required_km, "ITU-R SA.2078-0 (2015), scaled with P.528-5", terms, figures)
        if station.states("site").any() and (more_db := _reference(station, in_doubt=True)[1] - printed_db).any():
            solution.doubt_km = (p528.distance_km(altitude_m, loss_db + more_db).round(6) + further_km) * (more_db > 0)
        return solution


def _passes_inside(pairs: Pairs, solution: Solution) -> BoolArray:
    return ~solution.fails(pairs.distance_km) & (pairs.distance_km < solution.value("printed_km"))


def _past_the_table(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return solution.fails(pairs.distance_km) & (solution.required_km > p528.MAX_DISTANCE_KM)


_UNSTUDIED = "its altitude is outside the 4 to 17 km that SA.2078 studied"
_CONDITIONS = (
    OnPair(
        inside="An aircraft at 17 km, radiating -50 dBW/Hz", level="warning",
        broken=lambda pairs, solution, _: _passes_inside(pairs, solution) & (pairs.rejection_db == 0),
        outside="it is inside the site's printed distance, and only Standoff's scaling for power and altitude clears "
        "it; SA.2078 (considering d and e) reports interference out to 830 km",
    ),
    OnPair(
        inside="The two stations on one channel", level="warning",
        broken=lambda pairs, solution, _: _passes_inside(pairs, solution) & (pairs.rejection_db > 0),
        outside="it is inside the site's printed distance, and passes only because it uses a separate channel",
    ),
    OnStation(
        kind="aircraft_mobile", inside="An altitude of at most 17 km", level="warning", outside=_UNSTUDIED,
        broken=lambda aircraft, _: aircraft.highest_m() > STUDIED_ALTITUDES_M[1],
    ),
    OnStation(
        kind="aircraft_mobile", inside="An altitude of at least 4 km, except under `threshold`", level="warning",
        outside=_UNSTUDIED, methods=_SCALED, broken=lambda aircraft, _: aircraft.highest_m() < STUDIED_ALTITUDES_M[0],
    ),
    OnStation(
        kind="srs_es", inside="One of the seven sites, if a site is named", level="warning", methods=_SCALED,
        broken=lambda stations, _: stations.states("site") & np.isnan(_named_sites(stations)[1]),
        outside="its site is none of SA.2078's seven, so the largest distance is used",
    ),
    OnPair(
        inside=f"Within {NEAR_SITE_KM:g} km of the site named", broken=in_doubt,
        outside=f"it passes only on the distance for the site named, but the station is over {NEAR_SITE_KM:g} km "
        f"from that site; correct the site or the position",
    ),
    OnPair(
        inside="A distance of at most 1 500 km", level="warning", broken=_past_the_table,
        outside="the distance is past the end of the P.528 table, so the table was extrapolated",
    ),
    earth_stations.conditions("srs_es")[0],
)  # fmt: skip
RULE = AircraftRule(
    id="sa2078",
    title="Aircraft to space research station",
    reference="ITU-R SA.2078-0 recommends",
    calculation="ITU-R SA.2078-0 Annex",
    victim=Party("srs_es", BAND_MHZ, reads=(*earth_stations.READS, "mission", "site")),
    interferer=Party("aircraft_mobile", BAND_MHZ),
    threshold_km=880,
    frequency_mhz=FREQUENCY_MHZ,
    side_lobes_dbi=patterns.sa509_gain_dbi,
    models={"calculated": (Use(ScaledTables()), Use(earth_stations.InSight()))},
    remedies=(LOWER_EIRP, FILTER, SHIELD_VICTIM),
    colour="#cc79a7",
    conditions=_CONDITIONS,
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
