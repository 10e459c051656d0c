"""Each kind's antenna: its pattern, its gain and where it points."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray, floats
from geo.earth import geodesy
from geo.radio import link
from geo.radio.antennas import F699, S465, SA509, Antenna, Dish, Isotropic, Mixed, Sector, Tabulated
from geo.radio.entries import Values
from geo.recommendations.general.tuning import RADARS
from geo.recommendations.s1341.annex1 import Landing
from geo.rules import powers
from geo.rules.groups import Group
from geo.study.antenna_patterns import AntennaPattern
from geo.study.fields import FIELDS, PATTERN
from geo.study.profiles import Profile

LEAST_DISH_DBI = 20.0
USUAL_SECTOR_DEG = 65.0
_LARGEST_DISH_DBI = 70.0
_MOST_OMNI_DBI = 15.0  # F.1336's omnidirectional antennas have 8 to 13 dBi.
_TRACKING = ("feeder_es", "srs_es", "radio_astronomy")
_TELESCOPE_FROM_DEG = 5.0
_AGREE_DEG = 3.0  # Room for rounding and refraction.
_PROFILES = {"dvbt": "erp_dbw", "amrs": "pattern_db"}
Aim = tuple[Values, Values, Values]
"""An antenna's pointing: its azimuth, its elevation (the lowest, if it tracks), and the highest if it tracks."""


@dataclass(frozen=True, eq=False)
class _Profiled(Antenna):
    """An antenna pattern made from a profile by azimuth or by elevation, relative to the profile's greatest value."""

    peak_dbi: Values
    profile: Profile

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> FloatArray:
        azimuth, elevation = np.broadcast_arrays(floats(azimuth_deg), floats(elevation_deg))
        below_db = self.profile.at(azimuth if self.profile.by_azimuth else elevation) - max(self.profile.values)
        return self.peak_dbi + np.nan_to_num(below_db)


def _objects(stations: Group, name: str, sort: type) -> Iterator[tuple[Any, IntArray]]:
    """Yield each distinct pattern or profile in a field, with the places of the stations that have it."""
    values: Column | None = stations.overrides.get(name)
    if values is None and (column := stations.stations.columns.get(name)) is not None:
        values = column[stations.rows]
    if values is None or values.dtype != object:
        return
    identities = np.fromiter(map(id, values), np.int64, len(values))
    order = np.argsort(identities, kind="stable")
    for at in np.split(order, np.flatnonzero(np.diff(identities[order])) + 1) if len(order) else ():
        if isinstance(values[at[0]], sort):
            yield values[at[0]], at


def peak_dbi(stations: Group) -> FloatArray:
    """Return the main beam's gain: as stated, or that of a maker's pattern, or the kind's."""
    gain_dbi = stations.given("gain_dbi")
    for pattern, at in _objects(stations, PATTERN, AntennaPattern):
        gain_dbi[at] = np.where(np.isnan(gain_dbi[at]), pattern.gain_dbi, gain_dbi[at])
    if not (wanting := np.isnan(gain_dbi)).any():
        return gain_dbi
    if stations.kind in RADARS:
        usual_dbi: Values = np.fmax(powers.reference_gain_dbi(stations), RADARS[stations.kind].receive_gain_dbi)
    elif FIELDS["gain_dbi"].default(stations.kind) is None:
        usual_dbi = 0.0
    else:
        usual_dbi = stations.default("gain_dbi")
    if stations.kind in ("fixed_tx", "uplink"):
        # For the same e.i.r.p., the smallest dish sends most off its axis.
        radiates = stations.states(powers.EIRP) | stations.states(powers.ERP)
        usual_dbi = np.where(radiates, np.nan_to_num(_implied_dbi(stations), nan=powers.SMALLEST_DISH_DBI), usual_dbi)
    return np.where(wanting, usual_dbi, gain_dbi)


def _implied_dbi(dishes: Group) -> FloatArray:
    """Return the gain implied by a stated input power and radiated power; NaN where no input power is stated."""
    density_dbw = dishes.given(powers.EIRP) + link.db(dishes.given("bandwidth_mhz"))
    eirp_dbw = np.fmax(density_dbw, dishes.given(powers.ERP) + powers.DIPOLE_DBI)
    input_dbw = dishes.given(powers.POWER) - np.nan_to_num(dishes.given("feeder_loss_db"))
    # With a power but no bandwidth, the kind's gain stands: a smaller one could lower the main beam.
    gain_dbi = np.where(np.isnan(eirp_dbw - input_dbw), dishes.default("gain_dbi"), eirp_dbw - input_dbw)
    return np.where(np.isnan(input_dbw), np.nan, np.clip(gain_dbi, LEAST_DISH_DBI, _LARGEST_DISH_DBI))


def aim(stations: Group) -> Aim:
    if stations.kind == "radio_astronomy":
        return np.nan, _TELESCOPE_FROM_DEG, 90.0
    if stations.kind in _TRACKING:
        return np.nan, stations["min_elevation_deg"], 90.0
    if stations.kind not in FIELDS["satellite_lon_deg"].defaults:
        return stations["azimuth_deg"], np.nan_to_num(stations["elevation_deg"]), np.nan
    azimuth_deg, elevation_deg = stations.given("azimuth_deg"), stations.given("elevation_deg")
    if (fixed := stations.states("satellite_lon_deg")).any():
        azimuth_deg, elevation_deg = np.where(fixed, stations.toward_satellite(), (azimuth_deg, elevation_deg))
    if not (tracks := np.isnan(elevation_deg)).any():
        return azimuth_deg, elevation_deg, np.nan
    return azimuth_deg, np.where(tracks, stations["min_elevation_deg"], elevation_deg), np.where(tracks, 90.0, np.nan)


def sectors_all_round(masts: Group) -> BoolArray:
    """Mark the masts that are modelled as sectors facing every way, because they state no beamwidth.

    An omnidirectional antenna of the same gain would have a far thinner vertical beam, so that is assumed only for a
    mast with no azimuth and a stated gain of at most 15 dBi.
    """
    return ~masts.states("beamwidth_deg") & (masts.states("azimuth_deg") | ~(masts.given("gain_dbi") <= _MOST_OMNI_DBI))


def points_two_ways(dishes: Group) -> BoolArray:
    """Return the dishes whose stated azimuth or elevation is not that of their satellite."""
    azimuth_deg, elevation_deg = dishes.toward_satellite()
    across_deg = geodesy.off_axis_deg(dishes.given("azimuth_deg"), azimuth_deg) * np.cos(np.radians(elevation_deg))
    return np.fmax(across_deg, np.abs(dishes.given("elevation_deg") - elevation_deg)) > _AGREE_DEG


def off_its_patterns_band(stations: Group) -> BoolArray:
    """Return the stations that are tuned far from the frequencies for which their maker's pattern was measured."""
    found = np.zeros(len(stations), dtype=bool)
    for pattern, at in _objects(stations, PATTERN, AntennaPattern):
        found[at] = pattern.is_far_from(stations.take(at).given("frequency_mhz"))
    return found


def _reference(stations: Group, gain_dbi: FloatArray, pointed: Aim, mhz: Values) -> list[tuple[IntArray, Antenna]]:
    kind, everyone, (azimuth_deg, elevation_deg, _) = stations.kind, np.arange(len(stations)), pointed
    if kind == "base_station":
        all_round = sectors_all_round(stations)
        width_deg = np.where(all_round, USUAL_SECTOR_DEG, stations.given("beamwidth_deg"))
        facing_deg, upright_deg = np.where(all_round, np.nan, azimuth_deg), stations.given("vertical_beamwidth_deg")
        return [(everyone, Sector(gain_dbi, width_deg, facing_deg, elevation_deg, mhz, upright_deg))]
    if kind in ("fixed_tx", "fixed_rx", "earth_station", "uplink", "feeder_es", "srs_es"):
        envelope = F699 if kind.startswith("fixed") else SA509 if kind == "srs_es" else S465
        return [(everyone, Dish(envelope, gain_dbi, *pointed, mhz))]
    if kind == "als":
        return [(everyone, Landing(gain_dbi, azimuth_deg))]
    # RA.769's limits are for side lobes of 0 dBi, whatever the telescope's own gain.
    parts: list[tuple[IntArray, Antenna]] = [(everyone, Isotropic(0.0 if kind == "radio_astronomy" else gain_dbi))]
    if kind in ("transmitter", "receiver"):
        at = np.flatnonzero(~np.isnan(azimuth_deg) & (gain_dbi >= LEAST_DISH_DBI))
        parts.append((at, Dish(F699, gain_dbi, *pointed, mhz).take(at)))
    profiles = _objects(stations, _PROFILES.get(kind, ""), Profile)
    return parts + [(at, _Profiled(gain_dbi[at], profile)) for profile, at in profiles]


def antenna(stations: Group, frequency_mhz: Values) -> Antenna:
    """Return each station's antenna: with a maker's pattern if it has one, and otherwise its kind's."""
    gain_dbi, pointed = peak_dbi(stations), aim(stations)
    parts = _reference(stations, gain_dbi, pointed, frequency_mhz)
    for pattern, at in _objects(stations, PATTERN, AntennaPattern):
        azimuth_deg, elevation_deg, highest_deg = pointed
        if stations.kind == "base_station" and pattern.vertical:
            # A stated tilt is the beam's, and the maker's vertical cut already holds a part of it.
            elevation_deg = np.nan_to_num(stations.given("elevation_deg") - pattern.vertical.peak_deg)
        parts.append((at, Tabulated(gain_dbi, pattern, azimuth_deg, elevation_deg, highest_deg).take(at)))
    return parts[0][1] if len(parts) == 1 else Mixed.of(len(stations), parts)
