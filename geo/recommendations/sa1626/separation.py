"""SA.1626 §6: the distance between a fixed transmitter and a space research earth station."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.base.text import km
from geo.earth import geodesy
from geo.radio import link, patterns
from geo.radio.antennas import Antenna
from geo.radio.budget import Criterion, Emitter
from geo.radio.sea_paths import Sea
from geo.rules import powers
from geo.rules.base import OURS, Context, Party, Zone
from geo.rules.budget_rule import PathModel, Use, rejection_term
from geo.rules.conditions import OnPair, OnStation
from geo.rules.ends import Ends
from geo.rules.ground import earth_stations
from geo.rules.ground.mode_1 import Mode1
from geo.rules.ground.over_ground import ByLoss, OverTerrain
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import FILTER, LOWER_EIRP, RAISE_ELEVATION, SHIELD_VICTIM
from geo.rules.solution import Solution, Term, first
from geo.study.fields import FIELDS
from geo.study.kinds import FIXED_SYSTEMS

BAND_MHZ = (14_800.0, 15_350.0)
FREQUENCY_MHZ = 15_000.0
CRITERION_DBW_4KHZ = -180.0
CREWED_PERCENT, UNCREWED_PERCENT = 0.001, 0.1
THRESHOLD_KM = 200
TABLE_5_DB = np.array([141, 147.3, 193, 196.3])
TABLE_5_KM = np.array([18, 30, 190, 200.0])
LINK_HEIGHT_M, STATION_HEIGHT_M = 30.0, 10.0
DISH_DBI = 20.0
_TABLE_4_DBI = np.array([FIELDS["gain_dbi"].defaults[system] for system in FIXED_SYSTEMS], dtype=float)
_ROUNDED_DIP_M = 1.0  # From 10 m a level plain dips by 0.088°, which is written -0.09.
_KM_PER_DB = (TABLE_5_KM[-1] - TABLE_5_KM[-2]) / (TABLE_5_DB[-1] - TABLE_5_DB[-2])


def distance_km(loss_db: ArrayLike) -> FloatArray:
    """Return the separation distance for a loss, interpolated linearly between Table 5's four points.

    Below the first point the distance scales as in free space, and above the last the final slope is extended.
    """
    loss = floats(loss_db)
    joined_km = np.interp(loss, TABLE_5_DB, TABLE_5_KM) + _KM_PER_DB * np.maximum(loss - TABLE_5_DB[-1], 0)
    return joined_km * 10 ** (np.minimum(loss - TABLE_5_DB[0], 0) / 20)


def loss_db(apart_km: FloatArray) -> FloatArray:
    """Inverse of `distance_km`."""
    joined_db = np.interp(apart_km, TABLE_5_KM, TABLE_5_DB) + np.maximum(apart_km - TABLE_5_KM[-1], 0) / _KM_PER_DB
    return joined_db + 20 * np.log10(np.clip(apart_km / TABLE_5_KM[0], 1e-9, 1))


class Table5(PathModel):
    name = f"ITU-R SA.1626-1 (2013) Table 5, interpolated ({OURS})"

    def solve(self, ends: Ends, context: Context) -> Solution:
        figures = {"margin_db": loss_db(ends.pairs.distance_km) - ends.needed_db}
        return Solution(distance_km(ends.needed_db), self.name, [], figures)


@dataclass(frozen=True, eq=False)
class _LinkDish(Antenna):
    """A fixed link's antenna: F.699's pattern in azimuth, but no less than 0 dBi."""

    peak_dbi: FloatArray
    azimuth_deg: FloatArray
    any_dish: BoolArray
    """Which links state a power but no gain. They take the worst of Table 4's dishes on each bearing."""

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        if np.isnan(self.azimuth_deg).all():
            return self.greatest_dbi()
        off_beam_deg = np.nan_to_num(geodesy.off_axis_deg(azimuth_deg, self.azimuth_deg))
        gain_dbi = patterns.f699_gain_dbi(off_beam_deg * (self.peak_dbi >= DISH_DBI), self.peak_dbi)
        if self.any_dish.any():
            spilt_dbi = np.max([patterns.f699_gain_dbi(off_beam_deg, dish_dbi) for dish_dbi in _TABLE_4_DBI], axis=0)
            gain_dbi = np.where(self.any_dish, spilt_dbi, gain_dbi)
        return np.maximum(gain_dbi, 0)

    def greatest_dbi(self) -> FloatArray:
        return np.maximum(self.peak_dbi, 0)


class SeparationRule(earth_stations.EarthStationRule):
    def emitter(self, stations: Group) -> Emitter:
        peak_dbi = powers.gain_dbi(stations)
        any_dish = stations.states(powers.POWER) & ~stations.states("gain_dbi") & (peak_dbi > powers.SMALLEST_DISH_DBI)
        dish, density_dbw_mhz = (
            _LinkDish(peak_dbi, stations["azimuth_deg"], any_dish),
            stations["eirp_dbw_mhz"] - peak_dbi,
        )
        return Emitter(stations["height_m"], density_dbw_mhz, self.channel, dish, stations.shielding_db)

    def criterion(self, stations: Group) -> Criterion:
        stations.read.add("mission")
        crewed = stations.states("mission").any() and stations.words("mission") == "crewed"
        return Criterion(CRITERION_DBW_4KHZ, 0.004, np.where(crewed, CREWED_PERCENT, UNCREWED_PERCENT), "§6")

    def terms(self, ends: Ends) -> list[Term]:
        level, above_deg = ends.at_horizon, earth_stations.above_horizon_deg(ends)
        off_beam_deg = geodesy.off_axis_deg(ends.pairs.back_azimuth_deg, ends.pairs.interferer["azimuth_deg"])
        receive_dbi = patterns.sa509_gain_dbi(above_deg)
        return [
            Term("Power density at the antenna", level.power_dbw[0], "dBW in 4 kHz", "eq. 1", "density"),
            Term("Angle off the link's beam", off_beam_deg, "°", "geometry"),
            Term("Link's gain toward the station", level.sent_dbi[0], "dBi", f"F.699, at least 0 dBi; {OURS}"),
            Term("Angle above the horizon", above_deg, "°", f"elevation less horizon; {OURS}"),
            Term("Earth station gain", receive_dbi, "dBi", "SA.509", "gain"),
            earth_stations.wide_beam_term(ends, receive_dbi),
            Term("Protection criterion", CRITERION_DBW_4KHZ, "dBW in 4 kHz", "§6"),
            Term("Shielding", level.other_loss_db[0], "dB", "input"),
            rejection_term(ends),
            Term("Loss needed", ends.needed_db, "dB", "eq. 2", "needed"),
        ]

    def zones(self, station: Group, context: Context) -> list[Zone]:
        rings = [Zone("even pointing away", ring_km, method="threshold") for ring_km in self.inner_rings_km]
        printed = [Zone("printed figure", THRESHOLD_KM, method="threshold")]
        return {"threshold": rings, "modelled": printed}.get(self.method_used(context), [])

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        notes, apart_km = super().notes(pair, solution, context), first(pair.distance_km)
        if inside := [ring for ring in self.inner_rings_km if apart_km < ring]:
            notes.append(f"Within {km(min(inside))}, even a link of Table 5 that points away interferes.")
        if not solution.ends:
            return notes
        needed_db = first(solution.ends.needed_db)
        if first(solution.model) != Table5.name:
            notes.append(
                f"The model gives {km(first(solution.required_km))} on this bearing. The printed threshold is 200 km, "
                f"and Table 5 gives {km(first(distance_km(needed_db)))} for this pair. On flat inland ground mode (1) "
                "and P.452 both reach well beyond the printed figure, which mode (1) matches only behind a horizon of "
                "about 0.25°. Sea lengthens the distance and a raised horizon shortens it. Nothing has been tuned to "
                "match."
            )
        elif link.free_space_loss_db(apart_km, FREQUENCY_MHZ) < needed_db and apart_km >= distance_km(needed_db):
            notes.append("Free space alone would not clear this pair. Table 5's printed distances do.")
        return notes


def _crewed(ends: Ends) -> BoolArray:
    return np.broadcast_to(ends.receiver.percents[0] == CREWED_PERCENT, len(ends))


def _stands_high(ends: Ends) -> BoolArray:
    station_m = np.maximum(ends.heard_m, ends.clearance_m - _ROUNDED_DIP_M)
    return (ends.sent_m > LINK_HEIGHT_M) | (station_m > STATION_HEIGHT_M)


def _past_table_5(pairs: Pairs, solution: Solution, context: Context) -> BoolArray:
    return (floats(solution.value("needed")) > TABLE_5_DB[-1] + 0.05) & solution.fails(pairs.distance_km)


_CREWED = Use(Mode1(), _crewed, "An uncrewed mission", "mode (1) at 0.001 % of time")
_COASTAL = Use(
    Mode1(over=Sea(or_coast=True)), lambda ends: ~_crewed(ends),
    "An inland path: at most a tenth sea, and at least a fifth over 50 km from it", "mode (1)",
)  # fmt: skip
_HIGH = Use(
    ByLoss(arrival_deg=-90), _stands_high,
    f"A link at most {LINK_HEIGHT_M:g} m high, and a station {STATION_HEIGHT_M:g} m above its surroundings",
    "P.452 on smooth ground",
)  # fmt: skip
_IN_SIGHT = Use(
    earth_stations.InSight(), lambda ends: (ends.sent_m > LINK_HEIGHT_M) | (ends.needed_db < TABLE_5_DB[0]),
    f"In sight, a link at most {LINK_HEIGHT_M:g} m high and a loss needed of at least {TABLE_5_DB[0]:g} dB",
    "free space with the gain at the link's elevation",
)  # fmt: skip
_CONDITIONS = (
    OnPair(
        inside=f"A loss needed of at most {TABLE_5_DB[-1]:g} dB", level="warning", broken=_past_table_5,
        outside="the loss needed is past the last point of Table 5, so the table was extrapolated",
        methods=("threshold", "calculated"),
    ),
    OnStation(
        kind="fixed_tx", inside=f"With an azimuth, a dish of at least {DISH_DBI:g} dBi", level="warning",
        outside=f"its gain is under {DISH_DBI:g} dBi, too low for a dish, so it is taken to radiate all round",
        broken=lambda links, _: links.states("azimuth_deg") & (powers.gain_dbi(links) < DISH_DBI),
    ),
    OnStation(
        kind="fixed_tx", inside="A channel that ends by 15 350 MHz", level="warning",
        outside="its channel reaches above 15 350 MHz, into radio astronomy's band, which SA.1626 does not cover",
        broken=lambda links, _: links.channel.edges_mhz()[1] > BAND_MHZ[1],
    ),
    *earth_stations.conditions("srs_es"),
)  # fmt: skip
RULE = SeparationRule(
    id="sa1626", title="Fixed link to space research station", reference="ITU-R SA.1626-1 considering d), §6.2",
    calculation="ITU-R SA.1626-1 Annex 1 §6", interferer=Party("fixed_tx", BAND_MHZ),
    victim=Party("srs_es", BAND_MHZ, reads=(*earth_stations.READS, "horizon_distance_km", "mission")),
    threshold_km=THRESHOLD_KM, inner_rings_km=(18, 30), colour="#e69f00", conditions=_CONDITIONS,
    remedies=(SHIELD_VICTIM, RAISE_ELEVATION, LOWER_EIRP, FILTER),
    frequency_mhz=FREQUENCY_MHZ, side_lobes_dbi=patterns.sa509_gain_dbi,
    models={
        "calculated": (Use(Table5()), _CREWED, _COASTAL, _HIGH, _IN_SIGHT),
        "modelled": (Use(Mode1()), _HIGH, _IN_SIGHT, Use(OverTerrain())),
    },
)  # fmt: skip
