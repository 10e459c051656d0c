"""SA.2078: space research earth stations and aircraft, 2 200-2 290 MHz."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.earth import geodesy
from geo.radio import link, p528, patterns
from geo.rules.base import OURS, Context, PairRule, Party
from geo.rules.conditions import OnPair, OnStation, in_doubt
from geo.rules.ground import earth_stations
from geo.rules.groups import Group, Pairs
from geo.rules.recommendation import Printed, Recommendation
from geo.rules.reference_pair import worked
from geo.rules.remedies import FILTER, FLY_LOWER, LOWER_EIRP, SHIELD_VICTIM
from geo.rules.solution import Solution, Term
from geo.study.kinds import word_key

BAND_MHZ = (2200.0, 2290.0)
ALTITUDE_M = 17_000.0
EIRP_DBW_MHZ = -50.0 + 60
STUDIED_ALTITUDES_M = (4000.0, 17_000.0)
CRITERION_DBW_MHZ = -216.0 + 60
FREQUENCY_MHZ = 2245.0
# The text gives neither. These are the P.528 table's antenna, and SA.609's lowest pointing.
STATION_HEIGHT_M, ABOVE_HORIZON_DEG = 15.0, 5.0
NEAR_SITE_KM = 100.0
_ANTENNA = earth_stations.Antenna(patterns.sa509_gain_dbi)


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
    """The site that each names, and how far it is from there; NaN for none of the seven."""
    sites = [_BY_WORD.get(word_key(name or ""), ANY_OTHER) for name in stations.words("site")]
    lat, lon = np.array([(site.lat, site.lon) for site in sites]).reshape(-1, 2).T
    return sites, geodesy.inverse(lat=stations.lat, lon=stations.lon, to_lat=lat, to_lon=lon)[0]


def _reference(stations: Group, *, in_doubt: bool = False) -> tuple[FloatArray, FloatArray]:
    """Each station's printed distance, and P.528's loss over it. `in_doubt`, one far from its site is at any other."""
    _, firsts, back = np.unique(stations.rows, return_index=True, return_inverse=True)
    distinct = stations.take(firsts)
    named = zip(*_named_sites(distinct), strict=True)
    sites = (ANY_OTHER if in_doubt and away_km > NEAR_SITE_KM else site for site, away_km in named)
    choices = zip(sites, distinct.words("mission"), strict=True)
    printed_km = np.array([(mission == "uncrewed" and site.uncrewed_km) or site.crewed_km for site, mission in choices])
    return printed_km[back], p528.loss_db(ALTITUDE_M, printed_km)[back]


def _horizon_gain_dbi(stations: Group, azimuth_deg: FloatArray | None) -> FloatArray:
    above_deg = earth_stations.above_horizon_deg(stations, azimuth_deg)
    return patterns.sa509_gain_dbi(above_deg) + _ANTENNA.wide_beam_db(stations, above_deg)


def _for_the_antenna(stations: Group, azimuth_deg: FloatArray | None) -> tuple[FloatArray, FloatArray]:
    """The gain and the distance to add for a station with more gain at its horizon, or height, than is assumed."""
    gain_db = np.maximum(_horizon_gain_dbi(stations, azimuth_deg) - patterns.sa509_gain_dbi(ABOVE_HORIZON_DEG), 0)
    height_m = np.maximum(earth_stations.clearance_m(stations, azimuth_deg), STATION_HEIGHT_M)
    return gain_db, link.radio_horizon_km(height_m) - link.radio_horizon_km(STATION_HEIGHT_M)


@dataclass(frozen=True, kw_only=True, eq=False)
class AircraftRule(PairRule):
    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        victims = earth_stations.on_the_files(victims, None, context)
        printed_km, printed_db = _reference(victims, in_doubt=True)
        gain_db, further_km = _for_the_antenna(victims, None)
        loss_db = (printed_db + gain_db).max() + interferers["eirp_dbw_mhz"].max() - EIRP_DBW_MHZ
        highest_m = interferers["height_m"].max()
        reaches_km = p528.distance_km(highest_m, loss_db), link.radio_horizon_km(highest_m) + 16, printed_km.max()
        return float(max(map(float, reaches_km)) + further_km.max())

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        pairs = replace(pairs, victim=earth_stations.on_the_files(pairs.victim, pairs.azimuth_deg, context))
        station, altitude_m = pairs.victim, pairs.interferer["height_m"]
        printed_km, printed_db = _reference(station)
        gain_db, further_km = _for_the_antenna(station, pairs.azimuth_deg)
        eirp_dbw_mhz, shielding_db, rejection_db = (
            pairs.interferer["eirp_dbw_mhz"], pairs.shielding_db, self.rejection_db(pairs),
        )  # fmt: skip
        net_dbw_mhz = eirp_dbw_mhz - shielding_db - rejection_db
        loss_db = printed_db + net_dbw_mhz - EIRP_DBW_MHZ + gain_db
        required_km = p528.distance_km(altitude_m, loss_db).round(6) + further_km
        terms = [
            Term("The site's distance at 17 km", printed_km, "km", "Table 1 (crewed, the default) or Table 2"),
            Term("Loss over that distance", printed_db, "dB", f"P.528-5, 1 % of time; {OURS}"),
            Term("e.i.r.p. density above -50 dBW/Hz", eirp_dbw_mhz - EIRP_DBW_MHZ, "dB", "Annex"),
            Term("More gain than at 5° off the beam", np.where(gain_db > 0, gain_db, np.nan), "dB", f"SA.509; {OURS}"),
            Term("Shielding", shielding_db, "dB", "input"),
            self.rejection_term(rejection_db),
            Term("Loss needed", loss_db, "dB", OURS),
            Term("Aircraft altitude", altitude_m, "m", "input"),
            Term("Further, for a station above 15 m", np.where(further_km > 0, further_km, np.nan), "km", OURS),
        ]
        solution = Solution(required_km, "ITU-R SA.2078-0 (2015), scaled with P.528-5", terms)
        if station.states("site").any() and (more_db := _reference(station, in_doubt=True)[1] - printed_db).any():
            solution.doubt_km = (p528.distance_km(altitude_m, loss_db + more_db).round(6) + further_km) * (more_db > 0)
        sight_km = link.radio_horizon_km(altitude_m) + link.radio_horizon_km(STATION_HEIGHT_M) + further_km
        if not len(at := np.flatnonzero(required_km < sight_km)):
            return solution
        plain_db = (net_dbw_mhz + _horizon_gain_dbi(station, pairs.azimuth_deg) - CRITERION_DBW_MHZ)[at]
        seen_km = _ANTENNA.in_sight_km(pairs.take(at), plain_db, FREQUENCY_MHZ, altitude_m[at])
        return solution.joined(earth_stations.in_sight(seen_km), at, pairs.distance_km)


def _only_scaling_clears(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return ~solution.fails(pairs.distance_km) & (pairs.distance_km < solution.terms[0].value)


def _past_the_table(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return solution.fails(pairs.distance_km) & (solution.required_km > p528.MAX_DISTANCE_KM)


def _altitude_unstudied(aircraft: Group, context: Context) -> BoolArray:
    altitude_m, (low_m, high_m) = aircraft.highest_m(), STUDIED_ALTITUDES_M
    return (altitude_m > high_m) | ((altitude_m < low_m) & (context.method != "threshold"))


def _site_unknown(stations: Group, context: Context) -> BoolArray:
    named = stations.states("site") & (context.method != "threshold")
    return named & np.isnan(_named_sites(stations)[1]) if named.any() else named


_CONDITIONS = (
    OnPair(
        inside="An aircraft at 17 km, radiating -50 dBW/Hz", level="warning", broken=_only_scaling_clears,
        outside="it is inside the site's printed distance, and only Standoff's scaling for power and altitude clears "
        "it; considering d) and e) put interference out to 830 km",
    ),
    OnStation(
        kind="aircraft_mobile", inside="An altitude of 4 to 17 km", level="warning", broken=_altitude_unstudied,
        outside="its altitude is outside the 4 to 17 km that SA.2078 studied",
    ),
    OnStation(
        kind="srs_es", inside="One of the seven sites, if a site is named", level="warning", broken=_site_unknown,
        outside="its site is none of SA.2078's seven, so the largest distance is used",
    ),
    OnPair(
        inside=f"Within {NEAR_SITE_KM:g} km of the site named", broken=in_doubt,
        outside=f"only its site's own figure clears it, and the station is over {NEAR_SITE_KM:g} km from that site",
    ),
    OnPair(
        inside="A distance of at most 1 500 km", level="warning", broken=_past_the_table,
        outside="the distance is past the end of the P.528 table, whose slope was extended",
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
    remedies=(FLY_LOWER, LOWER_EIRP, FILTER, SHIELD_VICTIM),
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
