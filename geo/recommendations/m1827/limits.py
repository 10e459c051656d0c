"""M.1827: the limit at a feeder uplink's satellite, and the limit on one airport station."""

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.base.text import number
from geo.radio import link
from geo.rules.base import OURS, Check, Context, Party, StationRule, Working
from geo.rules.groups import Group
from geo.rules.remedies import lower_power, rounded_up
from geo.rules.solution import Term, first
from geo.rules.space.orbit_conditions import whole_pattern
from geo.rules.space.satellites import ORBIT_FIELDS, crafts
from geo.study.profiles import Profile
from geo.study.stations import Stations

BAND_MHZ = (5091.0, 5150.0)
ANNEX = "ITU-R M.1827-1 Annex 1"
# Table 1, HIBLEO-4.
NOISE_TEMPERATURE_K = 550.0
BANDWIDTH_MHZ = 1.23
FREQUENCY_MHZ = 5120.0
NET_GAIN_DB = 4 - 2.9 - 1  # antenna gain, less feed and polarization loss
STATIONS_IN_VIEW = 250
ALTITUDE_KM = 1414.0  # Globalstar's orbit; the text gives none.
INCLINATION_DEG = 52.0
AIRPORT = Party("amrs", BAND_MHZ, reads=("eirp_dbw_mhz", "pattern_db"))
UPLINK = Party("satellite", BAND_MHZ, ("hibleo4",), ORBIT_FIELDS)
PFD_UNIT = "dB(W/m²) in 1.23 MHz"


def allowed_percent(arns_share_percent: ArrayLike) -> FloatArray:
    """The ΔT/T that airport stations may cause."""
    return np.maximum(2.0, 5 - floats(arns_share_percent))


def allowed_interference_dbw(arns_share_percent: ArrayLike) -> FloatArray:
    """The interference allowed from all stations together, at the receiver's input, in 1.23 MHz."""
    return link.noise_dbw(NOISE_TEMPERATURE_K, BANDWIDTH_MHZ) + link.db(allowed_percent(arns_share_percent) / 100)


def pfd_limit_dbw_m2(arns_share_percent: ArrayLike, stations: ArrayLike = STATIONS_IN_VIEW) -> FloatArray:
    """The pfd that one station may cause at the satellite, in 1.23 MHz."""
    at_antenna_dbw = allowed_interference_dbw(arns_share_percent) - NET_GAIN_DB
    return at_antenna_dbw - link.db(stations) + link.square_metre_gain_db(FREQUENCY_MHZ)


def pfd_at_orbit_dbw_m2(
    eirp_dbw_mhz: ArrayLike, elevation_deg: ArrayLike, altitude_km: ArrayLike = ALTITUDE_KM
) -> FloatArray:
    """The free-space pfd that a station causes at the satellite, in 1.23 MHz."""
    spreading_db = link.spreading_loss_db(link.slant_range_km(altitude_km, elevation_deg))
    return floats(eirp_dbw_mhz) + link.db(BANDWIDTH_MHZ) - spreading_db


def largest_eirp_dbw_mhz(
    arns_share_percent: float, elevation_deg: ArrayLike = 90, altitude_km: float = ALTITUDE_KM
) -> FloatArray:
    return pfd_limit_dbw_m2(arns_share_percent) - pfd_at_orbit_dbw_m2(0, elevation_deg, altitude_km)


def orbit_altitude_km(stations: Stations) -> float:
    """The least altitude of the study's uplink satellites, or HIBLEO-4's if it has none."""
    return min((craft.lowest_km for craft in crafts(UPLINK.select(stations))), default=ALTITUDE_KM)


def curve(station: Group) -> tuple[FloatArray, FloatArray]:
    """Return elevations, and one station's pfd at the orbit for each. Site shielding is not counted toward the sky."""
    pattern = station.own("pattern_db")
    elevation_deg = np.union1d(np.arange(901) / 10, pattern.angles_deg if isinstance(pattern, Profile) else [])
    sweep = station.repeated(len(elevation_deg))
    eirp_dbw_mhz = sweep["eirp_dbw_mhz"] + sweep.toward("pattern_db", elevation_deg)
    return elevation_deg, pfd_at_orbit_dbw_m2(eirp_dbw_mhz, elevation_deg, orbit_altitude_km(station.stations))


class OrbitPfdRule(StationRule):
    @property
    def parties(self) -> tuple[Party, ...]:
        return (self.subject, UPLINK)

    def check(self, stations: Group, context: Context) -> Check:
        eirp_dbw_mhz = stations["eirp_dbw_mhz"]
        worst = pfd_at_orbit_dbw_m2(eirp_dbw_mhz, 90, orbit_altitude_km(stations.stations))
        shapes: dict[Profile | float, float] = {}
        for index in np.flatnonzero(stations.states("pattern_db") & ~np.isnan(worst)).tolist():
            one = stations.take([index])
            if (pattern := one.own("pattern_db")) not in shapes:
                shapes[pattern] = curve(one)[1].max() - eirp_dbw_mhz[index]
            worst[index] = eirp_dbw_mhz[index] + shapes[pattern]
        unknown = {"its e.i.r.p. density is not given, so its pfd at orbit is unknown": np.isnan(worst)}
        margin_db = pfd_limit_dbw_m2(context.arns_share_percent) - worst
        return Check(margin_db < 0, unknown, {"margin_db": margin_db})

    def explain(self, station: Group, context: Context) -> Working:
        elevation_deg, pfd = curve(station)
        at, limit = int(pfd.argmax()), float(pfd_limit_dbw_m2(context.arns_share_percent))
        return Working(
            f"The pfd of {station.name} at a satellite is {number(pfd[at] - limit, 2)} dB above the limit for one "
            f"airport station, at an elevation of {number(elevation_deg[at])}°.",
            [
                Term("ΔT/T taken by radionavigation", context.arns_share_percent, "%", "study setting"),
                Term("ΔT/T allowed", first(allowed_percent(context.arns_share_percent)), "%", ANNEX),
                Term(f"Pfd allowed for one of {STATIONS_IN_VIEW} stations", limit, PFD_UNIT, ANNEX),
                Term("Orbit altitude", orbit_altitude_km(station.stations), "km", f"the lowest placed; else {OURS}"),
                Term("Worst elevation", elevation_deg[at], "°", "free space"),
                Term("Pfd at orbit", pfd[at], PFD_UNIT, "free space"),
                Term("Margin", limit - pfd[at], "dB", "limit less pfd"),
            ],
            [lower_power(station, rounded_up(pfd[at] - limit))],
        )


SINGLE = OrbitPfdRule(
    id="m1827",
    title="Airport station pfd at orbit",
    reference=ANNEX,
    subject=AIRPORT,
    conditions=(whole_pattern("amrs"),),
)
