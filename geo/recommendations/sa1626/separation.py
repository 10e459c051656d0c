"""SA.1626 §6: the distance between a fixed transmitter and a space research earth station."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.base.text import km
from geo.earth import geodesy
from geo.radio import coordination, link, patterns
from geo.radio.pfd import PER_4_KHZ_DB
from geo.rules import earth_stations, over_terrain
from geo.rules.base import (
    LOWER_EIRP,
    OURS,
    RAISE_ELEVATION,
    SHIELD_VICTIM,
    Context,
    Flags,
    PairRule,
    Party,
    Remedy,
    Solution,
    Term,
    Zone,
    first,
)
from geo.rules.groups import Group, Pairs

BAND_MHZ = (14_800.0, 15_350.0)
FREQUENCY_MHZ = 15_000.0
CRITERION_DBW_4KHZ = -180.0
TABLE_5_DB = np.array([141, 147.3, 193, 196.3])
TABLE_5_KM = np.array([18, 30, 190, 200.0])
_SHORE_DB = 6.0
_MODE_1_TERMS = {
    "sea_km": ("Sea on this bearing, within the distance", "km"),
    "horizon_loss_db": ("Horizon shielding, Ah", "dB"),
    "correction_db": ("Correction factor, C", "dB"),
    "duct_loss_db": ("Ducting loss at the distance", "dB"),
    "tropo_loss_db": ("Scatter loss at the distance", "dB"),
}


def psd_dbw_4khz(power_dbw: ArrayLike, bit_rate_mbps: ArrayLike, modulation_states: ArrayLike) -> FloatArray:
    """Peak density of an M-PSK or M-QAM carrier (eq. 1); never more than the whole power."""
    return floats(power_dbw) + link.db(
        np.minimum(0.004 * np.log2(floats(modulation_states)) / floats(bit_rate_mbps), 1)
    )


def required_loss_db(psd: ArrayLike, transmit_gain_dbi: ArrayLike, receive_gain_dbi: ArrayLike) -> FloatArray:
    """Eq. 2."""
    return floats(psd) + floats(transmit_gain_dbi) + floats(receive_gain_dbi) - CRITERION_DBW_4KHZ


def distance_km(loss_db: ArrayLike) -> FloatArray:
    """Table 5's four points joined by straight lines; as free space below them, and the last slope above."""
    loss = floats(loss_db)
    slope = (TABLE_5_KM[-1] - TABLE_5_KM[-2]) / (TABLE_5_DB[-1] - TABLE_5_DB[-2])
    joined_km = np.interp(loss, TABLE_5_DB, TABLE_5_KM) + slope * np.maximum(loss - TABLE_5_DB[-1], 0)
    return joined_km * 10 ** (np.minimum(loss - TABLE_5_DB[0], 0) / 20)


def _psd(links: Group) -> FloatArray:
    if links.states("eirp_dbw_mhz").all():
        return links["eirp_dbw_mhz"] - links["gain_dbi"] + PER_4_KHZ_DB
    bit_rate_mbps, states = links["bit_rate_mbps"], links["modulation_states"]
    if links.states("bandwidth_mhz").any():
        # A narrow channel cannot carry the default bit rate, which would spread its power too thinly.
        carried_mbps = np.fmin(bit_rate_mbps, links["bandwidth_mhz"] * np.log2(states))
        bit_rate_mbps = np.where(links.states("bit_rate_mbps"), bit_rate_mbps, carried_mbps)
    psd = psd_dbw_4khz(links["power_dbw"], bit_rate_mbps, states)
    stated = links.states("eirp_dbw_mhz")
    return np.where(stated, links["eirp_dbw_mhz"] - links["gain_dbi"] + PER_4_KHZ_DB, psd) if stated.any() else psd


def _time_percent(stations: Group) -> FloatArray:
    return np.where(stations.words("mission") == "crewed", 0.001, 0.1)


@dataclass(frozen=True, kw_only=True, eq=False)
class SeparationRule(PairRule):
    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        if context.method == "modelled":
            return coordination.MAX_DISTANCE_KM
        # SA.509's envelope rises again to -5 dBi behind the dish.
        receive_dbi = max(float(patterns.sa509_gain_dbi(earth_stations.above_horizon_deg(victims)).max()), -5.0)
        strongest = (_psd(interferers) + np.maximum(interferers["gain_dbi"], 0)).max()
        return float(distance_km(required_loss_db(strongest, 0, receive_dbi)))

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        psd, shielding_db = _psd(pairs.interferer), pairs.shielding_db
        transmit_dbi, off_beam_deg = pairs.interferer["gain_dbi"], pairs.interferer["azimuth_deg"]
        if not np.isnan(off_beam_deg).all():
            off_beam_deg = geodesy.off_axis_deg(pairs.back_azimuth_deg, off_beam_deg)
            transmit_dbi = patterns.f699_gain_dbi(np.nan_to_num(off_beam_deg), transmit_dbi)
        transmit_dbi = np.maximum(transmit_dbi, 0)
        above_deg = earth_stations.above_horizon_deg(pairs.victim, pairs.azimuth_deg)
        receive_dbi = patterns.sa509_gain_dbi(above_deg)
        loss_db = required_loss_db(psd, transmit_dbi, receive_dbi) - shielding_db
        terms = [
            Term("Power density at the antenna", psd, "dBW in 4 kHz", "eq. 1"),
            Term("Angle off the link's beam", off_beam_deg, "°", "geometry"),
            Term("Link's gain toward the station", transmit_dbi, "dBi", f"F.699, at least 0 dBi; {OURS}"),
            Term("Angle above the horizon", above_deg, "°", f"elevation less horizon; {OURS}"),
            Term("Earth station gain", receive_dbi, "dBi", "SA.509"),
            Term("Protection criterion", CRITERION_DBW_4KHZ, "dBW in 4 kHz", "§6"),
            Term("Shielding", shielding_db, "dB", "input"),
            Term("Loss needed", loss_db, "dB", "eq. 2"),
        ]
        required_km = distance_km(loss_db)
        extended = (pairs.distance_km < required_km) & (loss_db > TABLE_5_DB[-1] + 0.05)
        warnings = {"the loss is past the last point of Table 5, whose slope was extended": extended}
        solution = Solution(
            required_km, f"ITU-R SA.1626-1 (2013) Table 5, interpolated ({OURS})", terms, warnings=warnings
        )
        if context.method != "modelled":
            return solution
        solution = _mode_1(solution, pairs, loss_db + _shore_allowance_db(solution, pairs, loss_db, context), context)
        if not self.follows_terrain(context):
            return solution
        return over_terrain.refine(
            solution, pairs, context, required_loss_db=loss_db, frequency_mhz=FREQUENCY_MHZ,
            time_percent=_time_percent(pairs.victim), reach_km=coordination.MAX_DISTANCE_KM,
        )  # fmt: skip

    def zones(self, station: Group, context: Context) -> list[Zone]:
        rings = [Zone("even pointing away", ring_km, method="threshold") for ring_km in self.inner_rings_km]
        if context.method == "modelled" and self.threshold_km:
            return [Zone("printed figure", self.threshold_km, method="threshold")]
        return rings if context.method == "threshold" else []

    def cautions(self, stations: Group, context: Context) -> Flags:
        return earth_stations.horizon_cautions(stations) if stations.kind == self.victim.kind else {}

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        notes = over_terrain.notes(solution)
        if inside := [ring for ring in self.inner_rings_km if first(pair.distance_km) < ring]:
            notes.append(f"Within {km(min(inside))}, even a link of Table 5 that points away interferes.")
        if context.method == "modelled":
            table_km = first(self.solve(pair, replace(context, method="calculated")).required_km)
            notes.append(
                f"The model gives {km(first(solution.required_km))} on this bearing. The printed threshold is 200 km, "
                f"and Table 5 gives {km(table_km)} for this pair. On flat inland ground mode (1) and P.452 both reach "
                "well beyond the printed figure, which mode (1) matches only behind a horizon of about 0.25°. Sea "
                "lengthens the distance and a raised horizon shortens it. Nothing has been tuned to match."
            )
        return notes


def _shore_allowance_db(table: Solution, pairs: Pairs, loss_db: FloatArray, context: Context) -> FloatArray | float:
    """Round a transmitter the earth station may stand anywhere, and on a shore it loses up to 6 dB less (Ac)."""
    if pairs.centre != "interferer":
        return 0.0
    widest = _mode_1(table, pairs, loss_db + _SHORE_DB, context)
    return np.where(widest.figures["sea_km"] > 0, _SHORE_DB, 0.0)


def _mode_1(table: Solution, pairs: Pairs, loss_db: FloatArray, context: Context) -> Solution:
    """Each pair on its own bearing. Round a transmitter the path is followed outward from it, by reciprocity."""
    near, _, azimuth_deg = pairs.outward()
    horizon_deg, horizon_km = (
        pairs.victim.toward(name, pairs.azimuth_deg) for name in ("horizon_deg", "horizon_distance_km")
    )
    time_percent, lat, lon = _time_percent(pairs.victim), near.lat, near.lon
    columns = {
        name: np.empty(len(pairs)) for name in ("distance_km", "met_at_minimum", "held_at_maximum", *_MODE_1_TERMS)
    }
    origins = near.by_station()
    for done, (_, members) in enumerate(origins):
        if len(origins) > 1:
            context.report(done / len(origins), "Following bearings with mode (1)")
        result = coordination.mode1(
            lat=float(lat[members[0]]),
            lon=float(lon[members[0]]),
            azimuth_deg=azimuth_deg[members],
            required_loss_db=loss_db[members],
            horizon_deg=horizon_deg[members],
            horizon_distance_km=horizon_km[members],
            frequency_mhz=FREQUENCY_MHZ,
            time_percent=float(time_percent[members[0]]),
        )
        for name, column in columns.items():
            column[members] = getattr(result, name)
    short = columns["met_at_minimum"] > 0
    required_km = np.where(short, np.minimum(columns["distance_km"], table.required_km), columns["distance_km"])
    inside = pairs.distance_km < required_km
    terms = [Term("Time percentage", time_percent, "%", "§6"), Term("Horizon elevation", horizon_deg, "°", "input")]
    terms += [Term(label, columns[name], unit, "mode (1)") for name, (label, unit) in _MODE_1_TERMS.items()]
    warnings = {
        "the loss is met at mode (1)'s minimum distance, so the calculated one is used if shorter": inside & short,
        "the distance is held to mode (1)'s maximum for the zones crossed": inside & (columns["held_at_maximum"] > 0),
    }
    return Solution(required_km, coordination.MODEL, [*table.terms, *terms], {"sea_km": columns["sea_km"]}, warnings)


RULE = SeparationRule(
    id="sa1626", title="Fixed link to space research station", reference="ITU-R SA.1626-1 considering d), §6.2",
    calculation="ITU-R SA.1626-1 Annex 1 §6", victim=Party("srs_es", BAND_MHZ), interferer=Party("fixed_tx", BAND_MHZ),
    threshold_km=200, inner_rings_km=(18, 30), modelled=True, colour="#e69f00",
    remedies=(
        SHIELD_VICTIM, RAISE_ELEVATION, LOWER_EIRP,
        Remedy("interferer", "power_dbw", -100, 0.5, "Lower the power of {name} by {change} dB, to {value} dBW."),
    ),
)  # fmt: skip
