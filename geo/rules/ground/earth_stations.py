"""How an earth station's antenna stands to its horizon, and to what it sees above it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.earth import geodesy
from geo.earth.geodesy import EFFECTIVE_EARTH_RADIUS_KM
from geo.radio import link, patterns
from geo.rules.base import OURS, Context
from geo.rules.conditions import Condition, OnStation
from geo.rules.groups import Group, Pairs
from geo.rules.solution import Solution, Term

SMALLEST_OFF_AXIS_DEG = 1.0  # The side-lobe envelopes do not hold nearer the beam.
READS = ("height_m", "min_elevation_deg", "horizon_deg", "shielding_db", "gain_dbi")
USUAL_HEIGHT_M = 10.0
_HIGHEST_GROUND_M = 9000.0
_LEAST_HILL_M = 20.0
_LOOK_OUT_KM = np.geomspace(0.5, 250, 40)
_HALVINGS = 32


def above_horizon_deg(stations: Group, azimuth_deg: FloatArray | None = None) -> FloatArray:
    """The angle from the lowest pointing down to the horizon on a bearing, or to its highest part."""
    return np.maximum(
        stations["min_elevation_deg"] - stations.toward("horizon_deg", azimuth_deg), SMALLEST_OFF_AXIS_DEG
    )


def clearance_m(stations: Group, azimuth_deg: FloatArray | None = None) -> FloatArray:
    """Height above the surroundings, on a bearing or at most: a horizon that dips by ε is seen from r ε²/2."""
    if not stations.states("horizon_deg").any():
        return stations["height_m"]
    horizon_deg = stations.lowest("horizon_deg") if azimuth_deg is None else stations.toward("horizon_deg", azimuth_deg)
    dip_m = 500 * EFFECTIVE_EARTH_RADIUS_KM * np.radians(np.minimum(horizon_deg, 0)) ** 2
    return np.maximum(stations["height_m"], np.minimum(dip_m, _HIGHEST_GROUND_M))


def _dip_deg(height_m: FloatArray) -> FloatArray:
    return -np.degrees(np.sqrt(np.maximum(height_m, 0) / 500 / EFFECTIVE_EARTH_RADIUS_KM))


def on_the_files(stations: Group, azimuth_deg: FloatArray | None, context: Context) -> Group:
    """One that states no horizon takes its dip from the elevation files: on a bearing, or the most that it could be."""
    if not context.terrain or not (wanting := ~stations.states("horizon_deg")).any():
        return stations
    top_m = context.terrain.heights_m(lat=stations.lat, lon=stations.lon) + stations["height_m"]
    dip_deg = _dip_deg(top_m)  # to a horizon at sea level
    if azimuth_deg is not None and len(at := np.flatnonzero(wanting & ~np.isnan(top_m))):
        start = {"lat": stations.lat[at, None], "lon": stations.lon[at, None]}
        lat, lon = geodesy.destination(**start, azimuth_deg=azimuth_deg[at, None], distance_km=_LOOK_OUT_KM)
        ground_deg = elevation_deg(context.terrain.heights_m(lat=lat, lon=lon) - top_m[at, None], _LOOK_OUT_KM)
        dip_deg[at] = np.fmax(dip_deg[at], np.fmax.reduce(ground_deg, axis=1))
    stands_high = wanting & (dip_deg < _dip_deg(stations["height_m"] + _LEAST_HILL_M))
    if azimuth_deg is None:
        return stations.having(height_m=np.where(stands_high, top_m, stations["height_m"]))
    return stations.having(horizon_deg=np.where(stands_high, dip_deg, stations.toward("horizon_deg", azimuth_deg)))


def elevation_deg(rise_m: ArrayLike, distance_km: ArrayLike) -> FloatArray:
    """Of something that much higher than the antenna, over a 4/3 Earth."""
    km = floats(distance_km)
    return np.degrees(np.arctan2(floats(rise_m) / 1000 - km**2 / (2 * EFFECTIVE_EARTH_RADIUS_KM), km))


@dataclass(frozen=True)
class Antenna:
    """An earth station's antenna, which may point anywhere from its minimum elevation up."""

    side_lobes_dbi: Callable[[FloatArray], FloatArray]
    """From 1° off the beam."""

    def gain_dbi(self, off_axis_deg: FloatArray, main_beam_dbi: FloatArray) -> FloatArray:
        """Inside 1° the envelope's 25 lg φ runs on up to the main beam. That of a small dish is wider than this."""
        side_dbi = self.side_lobes_dbi(np.maximum(off_axis_deg, SMALLEST_OFF_AXIS_DEG))
        nearer_db = -25 * np.log10(np.clip(off_axis_deg, 1e-9, SMALLEST_OFF_AXIS_DEG))
        envelope_dbi = np.minimum(side_dbi + nearer_db, np.maximum(main_beam_dbi, side_dbi))
        return np.maximum(envelope_dbi, patterns.main_beam_dbi(np.maximum(off_axis_deg, 0), main_beam_dbi))

    def wide_beam_db(self, stations: Group, off_axis_deg: FloatArray) -> FloatArray:
        """How far a small dish's main lobe stands above the side-lobe envelope, at 1° off the beam or more."""
        if not stations.states("gain_dbi").any():
            return np.zeros(len(stations))
        return self.gain_dbi(off_axis_deg, stations["gain_dbi"]) - self.side_lobes_dbi(off_axis_deg)

    def more_gain_db(self, pairs: Pairs, angle_deg: FloatArray) -> FloatArray:
        """How much more gain there is toward an elevation, or a row of them for each pair, than at the horizon."""
        station = pairs.victim
        columns = station["min_elevation_deg"], station["gain_dbi"], above_horizon_deg(station, pairs.azimuth_deg)
        lowest_deg, main_dbi, held_deg = (column.reshape(-1, *[1] * (angle_deg.ndim - 1)) for column in columns)
        return np.maximum(self.gain_dbi(lowest_deg - angle_deg, main_dbi) - self.gain_dbi(held_deg, main_dbi), 0)

    def in_sight_km(
        self,
        pairs: Pairs,
        loss_db: FloatArray,
        frequency_mhz: float,
        height_m: FloatArray,
        *,
        in_beam_only: bool = False,
    ) -> FloatArray:
        """The furthest distance at which a transmitter in sight, at its own elevation, fails in free space.

        `loss_db` is the loss needed at the horizon, after shielding. No screen covers the sky that the antenna uses.
        """
        station, shielding_db = pairs.victim, pairs.shielding_db
        horizon_deg, lowest_deg = station.toward("horizon_deg", pairs.azimuth_deg), station["min_elevation_deg"]
        station_m = clearance_m(station, pairs.azimuth_deg)
        # The station's own height and the slant of the path are left out, so that height never clears a pair.
        rise_m = height_m - np.minimum(station["height_m"], USUAL_HEIGHT_M)

        def fails(distance_km: FloatArray) -> np.ndarray:
            angle_deg = elevation_deg(rise_m, distance_km)
            seen, in_beam = angle_deg > horizon_deg, angle_deg >= np.maximum(lowest_deg, horizon_deg)
            needed_db = loss_db + seen * self.more_gain_db(pairs, angle_deg) + in_beam * shielding_db
            short = link.free_space_loss_db(distance_km, frequency_mhz) < needed_db
            return short & in_beam if in_beam_only else short

        near_km, far_km = np.zeros(len(pairs)), link.radio_horizon_km(height_m) + link.radio_horizon_km(station_m)
        for _ in range(_HALVINGS):  # Gain falls and loss rises with distance, so there is one crossing.
            middle_km = (near_km + far_km) / 2
            failing = fails(middle_km)
            near_km, far_km = np.where(failing, middle_km, near_km), np.where(failing, far_km, middle_km)
        return np.where(near_km > 0, far_km, 0.0)


def wide_beam_term(more_db: FloatArray) -> Term:
    shown_db = np.where(more_db > 0, more_db, np.nan)
    return Term("More gain, in a small dish's main lobe", shown_db, "dB", f"F.699; {OURS}")


def in_sight(distance_km: FloatArray) -> Solution:
    term = Term("Furthest in sight that fails, at its own elevation", distance_km, "km", f"free space; {OURS}")
    return Solution(distance_km, f"Free space, with the gain at the transmitter's elevation ({OURS})", [term])


def conditions(kind: str) -> tuple[Condition, ...]:
    least = f"{SMALLEST_OFF_AXIS_DEG:g}°"
    return (
        OnStation(
            kind=kind, inside=f"A minimum elevation of at least {least}",
            outside=f"it points within {least} of level, where the side-lobe envelope does not hold",
            broken=lambda stations, _: stations["min_elevation_deg"] < SMALLEST_OFF_AXIS_DEG,
        ),
        OnStation(
            kind=kind, inside=f"At least {least} between the beam and the horizon", level="warning",
            outside=f"its antenna points below its own horizon, or within {least} of it, on some bearing; a method "
            f"that gives the horizon no shielding takes the gain at {least} off the beam",
            broken=lambda stations, _: stations["min_elevation_deg"] - stations["horizon_deg"] < SMALLEST_OFF_AXIS_DEG,
        ),
    )  # fmt: skip
