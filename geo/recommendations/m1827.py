"""M.1827: airport surface stations and feeder uplinks, 5 091-5 150 MHz."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.base.text import count, number
from geo.radio import link
from geo.rules.aggregate import AggregateRule
from geo.rules.base import (
    OURS,
    Advice,
    Check,
    Context,
    Party,
    StationRule,
    Term,
    Working,
    Zone,
    first,
    lower_eirp,
    rounded_up,
)
from geo.rules.groups import Group, Pairs
from geo.rules.pfd_rule import footprint
from geo.rules.recommendation import Printed, Recommendation
from geo.study.profiles import Profile

BAND_MHZ = (5091.0, 5150.0)
ANNEX = "ITU-R M.1827-1 Annex 1"
# Table 1, HIBLEO-4.
NOISE_TEMPERATURE_K = 550.0
BANDWIDTH_MHZ = 1.23
FREQUENCY_MHZ = 5120.0
NET_GAIN_DB = 4 - 2.9 - 1  # antenna gain, less feed and polarization loss
STATIONS_IN_VIEW = 250
ALTITUDE_KM = 1414.0  # Globalstar's orbit; the text gives none.
_PFD = "dB(W/m²) in 1.23 MHz"


def allowed_percent(arns_share_percent: ArrayLike) -> FloatArray:
    """The ΔT/T that airport stations may cause."""
    return np.maximum(2.0, 5 - floats(arns_share_percent))


def allowed_interference_dbw(arns_share_percent: ArrayLike) -> FloatArray:
    """All stations together, at the receiver's input, in 1.23 MHz."""
    noise_dbw = link.BOLTZMANN_DBW_K_HZ + link.db(NOISE_TEMPERATURE_K * BANDWIDTH_MHZ * 1e6)
    return noise_dbw + link.db(allowed_percent(arns_share_percent) / 100)


def pfd_limit_dbw_m2(arns_share_percent: ArrayLike, stations: ArrayLike = STATIONS_IN_VIEW) -> FloatArray:
    """For one station, at the satellite, in 1.23 MHz."""
    at_antenna_dbw = allowed_interference_dbw(arns_share_percent) - NET_GAIN_DB
    return at_antenna_dbw - link.db(stations) + link.square_metre_gain_db(FREQUENCY_MHZ)


def pfd_at_orbit_dbw_m2(
    eirp_dbw_mhz: ArrayLike, elevation_deg: ArrayLike, altitude_km: ArrayLike = ALTITUDE_KM
) -> FloatArray:
    """In 1.23 MHz, in free space."""
    spreading_db = link.spreading_loss_db(link.slant_range_km(altitude_km, elevation_deg))
    return floats(eirp_dbw_mhz) + link.db(BANDWIDTH_MHZ) - spreading_db


def largest_eirp_dbw_mhz(arns_share_percent: float, elevation_deg: ArrayLike = 90) -> FloatArray:
    return pfd_limit_dbw_m2(arns_share_percent) - pfd_at_orbit_dbw_m2(0, elevation_deg)


def curve(station: Group) -> tuple[FloatArray, FloatArray]:
    """Elevations, and one station's pfd at orbit at each."""
    pattern = station.own("pattern_db")
    elevation_deg = np.union1d(np.arange(901) / 10, pattern.angles_deg if isinstance(pattern, Profile) else [])
    sweep = station.repeated(len(elevation_deg))
    eirp_dbw_mhz = sweep["eirp_dbw_mhz"] + sweep.toward("pattern_db", elevation_deg) - sweep["shielding_db"]
    return elevation_deg, pfd_at_orbit_dbw_m2(eirp_dbw_mhz, elevation_deg)


@dataclass(frozen=True, kw_only=True, eq=False)
class OrbitPfdRule(StationRule):
    def check(self, stations: Group, context: Context) -> Check:
        eirp_dbw_mhz = stations["eirp_dbw_mhz"]
        worst = pfd_at_orbit_dbw_m2(eirp_dbw_mhz - stations["shielding_db"], 90)
        for index in np.flatnonzero(stations.states("pattern_db")):
            worst[index] = curve(stations.take([index]))[1].max()
        unknown = {"its e.i.r.p. density (eirp_dbw_mhz) is not given, so its pfd at orbit is unknown": np.isnan(worst)}
        return Check(worst > pfd_limit_dbw_m2(context.arns_share_percent), unknown)

    def explain(self, station: Group, context: Context) -> Working:
        elevation_deg, pfd = curve(station)
        at, limit = int(pfd.argmax()), float(pfd_limit_dbw_m2(context.arns_share_percent))
        return Working(
            f"{station.name} reaches a satellite {number(pfd[at] - limit, 2)} dB more strongly than one airport "
            f"station may, at an elevation of {number(elevation_deg[at])}°.",
            [
                Term("ΔT/T taken by radionavigation", context.arns_share_percent, "%", "study setting"),
                Term("ΔT/T allowed", first(allowed_percent(context.arns_share_percent)), "%", ANNEX),
                Term(f"Pfd allowed for one of {STATIONS_IN_VIEW} stations", limit, _PFD, ANNEX),
                Term("Orbit altitude", ALTITUDE_KM, "km", OURS),
                Term("Worst elevation", elevation_deg[at], "°", "free space"),
                Term("Pfd at orbit", pfd[at], _PFD, "free space"),
                Term("Margin", limit - pfd[at], "dB", "limit less pfd"),
            ],
            [lower_eirp(station, pfd[at] - limit)],
        )


def _eirp_dbw_mhz(stations: Group, context: Context) -> FloatArray:
    """A station of unknown power is taken to be at the limit."""
    stated = stations["eirp_dbw_mhz"]
    return np.where(np.isnan(stated), largest_eirp_dbw_mhz(context.arns_share_percent), stated)


@dataclass(frozen=True, kw_only=True, eq=False)
class SatelliteNoiseRule(AggregateRule):
    def reach_km(self, subjects: Group, sources: Group) -> float:
        return float(link.ground_range_km(subjects["altitude_km"].max(), 0))

    def share(self, pairs: Pairs, context: Context) -> FloatArray:
        station, altitude_km = pairs.interferer, pairs.victim["altitude_km"]
        elevation_deg = link.elevation_angle_deg(altitude_km, pairs.distance_km)
        eirp_dbw_mhz = (
            _eirp_dbw_mhz(station, context) + station.toward("pattern_db", elevation_deg) - pairs.shielding_db
        )
        pfd = pfd_at_orbit_dbw_m2(eirp_dbw_mhz, elevation_deg, altitude_km)
        heard = (elevation_deg >= 0) & ~(pairs.channels_apart() & (context.method != "threshold"))
        return np.where(heard, link.linear(pfd - pfd_limit_dbw_m2(context.arns_share_percent, 1)), 0.0)

    def explain(self, station: Group, context: Context) -> Working:
        _, sources, shares = self.worst_case(station, context)
        allowed = first(allowed_percent(context.arns_share_percent))
        cut_db = rounded_up(first(link.db(shares.sum())))
        lowered = (_eirp_dbw_mhz(sources, context) - cut_db).round(6).tolist()
        ids = sources.stations.ids[sources.rows]
        unknown = int((~sources.states("eirp_dbw_mhz")).sum())
        return Working(
            f"The {count(len(sources), 'airport station')} in view of {station.name} raise its noise by "
            f"{number(shares.sum() * allowed, 2)} %, and {number(allowed, 2)} % is allowed.",
            [
                Term("ΔT/T allowed", allowed, "%", ANNEX),
                *(
                    Term(f"From {name}", share * allowed, "%", "free space")
                    for name, share in zip(sources.stations.names[sources.rows[:5]], shares, strict=False)
                ),
                Term(f"From all {len(sources)} in view", shares.sum() * allowed, "%", "power sum"),
            ],
            [
                Advice(
                    f"Lower every airport station in view by {number(cut_db)} dB.",
                    {key: {"eirp_dbw_mhz": value} for key, value in zip(ids, lowered, strict=True)},
                )
            ],
            [f"{count(unknown, 'station')} of unknown power taken to be at the limit for one."] if unknown else [],
        )

    def zones(self, station: Group, context: Context) -> list[Zone]:
        return [footprint(station)] if station.kind == self.subject.kind else []


_AIRPORT = Party("amrs", BAND_MHZ)
SINGLE = OrbitPfdRule(id="m1827", title="Airport station pfd at orbit", reference=ANNEX, subject=_AIRPORT)
AGGREGATE = SatelliteNoiseRule(
    id="m1827-aggregate", title="Airport stations to uplink satellite", reference=ANNEX, source=_AIRPORT,
    subject=Party("satellite", BAND_MHZ, ("hibleo4",)), colour="#7a9a3a",
)  # fmt: skip


EXAMPLES = ((3, "2", "-157.3", "-145.77"), (0, "5", "-153.3", "-141.77"), (4, "2", "-157.3", "-145.77"))
"""Radionavigation's share, then as printed: the share allowed, the aggregate, and the pfd for one station."""


def _printed() -> Iterator[Printed]:
    yield Printed("Table 1: effective area", "-35.6", -link.square_metre_gain_db(FREQUENCY_MHZ), "dB(m²)")
    reason = "The text adds terms rounded to 0.1 dB and prints the sum to 0.01 dB; unrounded it is within 0.05 dB."
    for case, (share, percent, total, pfd) in enumerate(EXAMPLES, 1):
        yield Printed(f"Example {case}: ΔT/T allowed", percent, allowed_percent(share), "%")
        yield Printed(f"Example {case}: aggregate", total, allowed_interference_dbw(share), "dBW in 1.23 MHz")
        yield Printed(f"Example {case}: pfd a station", pfd, pfd_limit_dbw_m2(share), _PFD, reason=reason)


RECOMMENDATION = Recommendation(
    "M.1827",
    "ITU-R M.1827-1 (2015)",
    "Airport surface stations and feeder uplinks, 5 091-5 150 MHz",
    (SINGLE, AGGREGATE),
    _printed,
)
