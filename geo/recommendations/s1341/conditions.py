"""S.1341's conditions on band, elevation and pfd, and its protection of radio astronomy."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.text import number
from geo.radio import link
from geo.recommendations.s1341.annex2 import MASK, RADIO_ASTRONOMY_LIMIT_DBW_M2_MHZ, rejection_needed_db
from geo.recommendations.s1341.annex3 import BAND_MHZ
from geo.rules.base import (
    Advice,
    Check,
    Context,
    PairRule,
    Party,
    Remedy,
    Solution,
    StationRule,
    Term,
    Working,
    band_text,
    channel_edges_mhz,
    first,
)
from geo.rules.groups import Group, Pairs
from geo.rules.pfd_rule import PfdRule

FEEDER_BAND_MHZ = (15_430.0, 15_630.0)
LOWEST_ELEVATION_DEG = 5.0


def _channel(station: Group, clause: str) -> tuple[str, list[Term]]:
    low_mhz, high_mhz = map(first, channel_edges_mhz(station))
    text = band_text((low_mhz, high_mhz)) if high_mhz > low_mhz else f"{number(low_mhz)} MHz"
    return text, [Term("Channel", text, "", "input"), Term("Feeder-link band", band_text(FEEDER_BAND_MHZ), "", clause)]


@dataclass(frozen=True, kw_only=True, eq=False)
class BandRule(StationRule):
    def check(self, stations: Group, context: Context) -> Check:
        low_mhz, high_mhz = channel_edges_mhz(stations)
        return Check((low_mhz < FEEDER_BAND_MHZ[0]) | (high_mhz > FEEDER_BAND_MHZ[1]))

    def explain(self, station: Group, context: Context) -> Working:
        channel, terms = _channel(station, self.reference)
        low_mhz, high_mhz = FEEDER_BAND_MHZ
        stated_mhz = np.nan_to_num(first(station["bandwidth_mhz"]))
        width_mhz = min(stated_mhz, high_mhz - low_mhz)
        centre_mhz = float(np.clip(first(station["frequency_mhz"]), low_mhz + width_mhz / 2, high_mhz - width_mhz / 2))
        changes, text = {"frequency_mhz": centre_mhz}, f"Retune {station.name} to {number(centre_mhz, 3)} MHz"
        if width_mhz < stated_mhz:
            changes["bandwidth_mhz"], text = width_mhz, f"{text}, {number(width_mhz)} MHz wide"
        sentence = f"{station.name} uses {channel}, but feeder links must stay within {band_text(FEEDER_BAND_MHZ)}."
        return Working(sentence, terms, [Advice(f"{text}.", {station.id: changes})])


@dataclass(frozen=True, kw_only=True, eq=False)
class SurfaceRadarRule(StationRule):
    def check(self, stations: Group, context: Context) -> Check:
        low_mhz, high_mhz = channel_edges_mhz(stations)
        return Check((high_mhz > FEEDER_BAND_MHZ[0]) & (low_mhz < FEEDER_BAND_MHZ[1]))

    def explain(self, station: Group, context: Context) -> Working:
        channel, terms = _channel(station, self.reference)
        centre_mhz = float(np.ceil(15_650 + first(station["bandwidth_mhz"]) / 2))
        return Working(
            f"{station.name} uses {channel}, but surface radars must stay out of {band_text(FEEDER_BAND_MHZ)}.",
            terms,
            [
                Advice(
                    f"Retune {station.name} to {number(centre_mhz)} MHz.", {station.id: {"frequency_mhz": centre_mhz}}
                )
            ],
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class ElevationRule(StationRule):
    def check(self, stations: Group, context: Context) -> Check:
        return Check(stations["min_elevation_deg"] < LOWEST_ELEVATION_DEG)

    def explain(self, station: Group, context: Context) -> Working:
        elevation_deg, least = first(station["min_elevation_deg"]), LOWEST_ELEVATION_DEG
        return Working(
            f"{station.name} points as low as {number(elevation_deg, 2)}°, but must keep to {least:g}° or higher.",
            [
                Term("Minimum elevation", elevation_deg, "°", "input"),
                Term("Lowest allowed", least, "°", self.reference),
            ],
            [Advice(f"Keep the antenna at {least:g}° or higher.", {station.id: {"min_elevation_deg": least}})],
        )


def _pfd_dbw_m2_mhz(satellites: Group, elevation_deg: FloatArray) -> FloatArray:
    """A satellite of unknown power is taken to be at the mask."""
    eirp_dbw_mhz = satellites["eirp_dbw_mhz"] + satellites.toward("pattern_db", elevation_deg)
    own = eirp_dbw_mhz - link.spreading_loss_db(link.slant_range_km(satellites["altitude_km"], elevation_deg))
    return np.where(np.isnan(own), MASK.curve(elevation_deg), own)


@dataclass(frozen=True, kw_only=True, eq=False)
class RadioAstronomyRule(PairRule):
    """Distances are along the ground from the sub-satellite point."""

    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        return float(link.ground_range_km(interferers["altitude_km"].max(), 0))

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        satellite = pairs.interferer
        altitude_km, rejection_db, shielding_db = (
            satellite["altitude_km"],
            satellite["rejection_db"],
            pairs.shielding_db,
        )
        elevation_deg = link.elevation_angle_deg(altitude_km, pairs.distance_km)
        pfd = _pfd_dbw_m2_mhz(satellite, np.maximum(elevation_deg, 0))
        needed_db = rejection_needed_db(pfd) - shielding_db
        failing = (elevation_deg > 0) & (needed_db > rejection_db)

        required_km, angles_deg = np.zeros(len(pairs)), np.arange(9001) / 100
        for _, members in satellite.by_station():
            curve = _pfd_dbw_m2_mhz(satellite.take(members[:1]).repeated(len(angles_deg)), angles_deg)
            worst_so_far_db = np.maximum.accumulate(rejection_needed_db(curve))
            lowest = np.searchsorted(worst_so_far_db, (rejection_db + shielding_db)[members], side="right")
            required_km[members] = link.ground_range_km(altitude_km[members], angles_deg[np.maximum(lowest - 1, 0)])
        required_km = np.where(failing, np.maximum(required_km, pairs.distance_km + 0.001), required_km)
        terms = [
            Term("Elevation of the satellite", elevation_deg, "°", "geometry"),
            Term("Pfd in its own band", pfd, "dB(W/m²) in 1 MHz", "free space; at the mask if no power is given"),
            Term("Limit in 15.35-15.4 GHz", RADIO_ASTRONOMY_LIMIT_DBW_M2_MHZ, "dB(W/m²) in 1 MHz", "Annex 2 §2.4"),
            Term("Shielding", shielding_db, "dB", "input"),
            Term("Rejection needed", needed_db, "dB", "Annex 2 §2.4"),
            Term("Rejection stated", rejection_db, "dB", "input"),
        ]
        figures = {
            "elevation_deg": elevation_deg,
            "rejection_needed_db": needed_db,
            "margin_db": rejection_db - needed_db,
        }
        return Solution(required_km, "ITU-R S.1341 (1997) Annex 2, free space", terms, figures, failing=failing)

    def sentence(self, pair: Pairs, solution: Solution) -> str:
        figures = {name: number(first(values)) for name, values in solution.figures.items()}
        return (
            f"{pair.victim.name} sees {pair.interferer.name} {figures['elevation_deg']}° above the horizon. To protect "
            f"its observations the satellite must filter its signal down by {figures['rejection_needed_db']} dB in "
            f"15.35-15.4 GHz; it states {number(first(pair.interferer['rejection_db']))} dB."
        )


_FEEDER = ("mss_feeder",)
_SATELLITE = Party("satellite", BAND_MHZ, _FEEDER)

RADIO_ASTRONOMY = RadioAstronomyRule(
    id="s1341-ras", title="Feeder downlink to observatory", reference="ITU-R S.1341 recommends 7",
    calculation="ITU-R S.1341 recommends 7, Annex 2 §2.4", victim=Party("radio_astronomy", (15_350, 15_400)),
    interferer=_SATELLITE, co_channel=False, has_contours=False, colour="#8a7fd6",
    remedies=(Remedy("interferer", "rejection_db", 200, 1, "Filter {name} by {value} dB in 15.35-15.4 GHz."),),
)  # fmt: skip
RULES = (
    *(
        BandRule(id="s1341-band", title="Feeder-link band", reference="ITU-R S.1341 recommends 1", subject=party)
        for party in (Party("feeder_es", None), Party("satellite", None, _FEEDER))
    ),
    ElevationRule(
        id="s1341-elevation", title="Feeder station elevation", reference="ITU-R S.1341 recommends 6",
        subject=Party("feeder_es", BAND_MHZ),
    ),
    SurfaceRadarRule(
        id="s1341-sbr", title="Surface radar band", reference="ITU-R S.1341 recommends 4",
        subject=Party("sbr", (15_400, 16_700)),
    ),
    PfdRule(
        id="s1341-pfd", title="Feeder downlink pfd", reference="ITU-R S.1341 recommends 2.1", subject=_SATELLITE,
        mask=MASK, colour="#8a7fd6",
    ),
    RADIO_ASTRONOMY,
)  # fmt: skip
