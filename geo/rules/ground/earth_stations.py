"""The interference budget of a tracking earth station: its antenna, its horizon and line-of-sight paths above it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.earth import geodesy
from geo.earth.geodesy import EFFECTIVE_EARTH_RADIUS_KM
from geo.radio import link
from geo.radio.antennas import SMALLEST_OFF_AXIS_DEG, Tracking
from geo.radio.budget import Criterion, Receiver
from geo.radio.channels import Channel
from geo.radio.models import elevation_deg
from geo.radio.searches import Margins, crossing_km
from geo.rules.base import OURS
from geo.rules.budget_rule import BudgetRule, PathModel
from geo.rules.conditions import Condition, OnStation
from geo.rules.context import Context
from geo.rules.ends import Ends
from geo.rules.groups import Group, Pairs
from geo.rules.solution import Solution, Term

READS = ("height_m", "min_elevation_deg", "horizon_deg", "shielding_db", "gain_dbi")
USUAL_HEIGHT_M = 10.0
_HIGHEST_GROUND_M = 9000.0
_LEAST_HILL_M = 20.0
_LOOK_OUT_KM = np.geomspace(0.5, 250, 40)


def clearance_m(stations: Group, azimuth_deg: FloatArray | None = None) -> FloatArray:
    """Return each antenna's height above its surroundings on a bearing, or the greatest on any bearing.

    A horizon that dips by an angle ε implies a height of r ε²/2, where r is the effective Earth radius.
    """
    if not stations.states("horizon_deg").any():
        return stations["height_m"]
    dip_m = 500 * EFFECTIVE_EARTH_RADIUS_KM * np.radians(np.fmin(stations.horizon_deg(azimuth_deg), 0)) ** 2
    return np.maximum(stations["height_m"], np.minimum(dip_m, _HIGHEST_GROUND_M))


def _dip_deg(height_m: FloatArray) -> FloatArray:
    return -np.degrees(np.sqrt(np.maximum(height_m, 0) / 500 / EFFECTIVE_EARTH_RADIUS_KM))


def on_the_files(stations: Group, azimuth_deg: FloatArray | None, context: Context) -> Group:
    """Allow for high ground in the elevation files, for the stations that state no horizon.

    On a bearing, such a station gets the dip of its horizon. With no bearing, it gets its height above sea level.
    """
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


@dataclass(frozen=True, kw_only=True, eq=False)
class EarthStationRule(BudgetRule):
    """A rule that protects an earth station.

    The station's gain is taken toward its horizon, but no nearer than 1° to its beam.
    """

    frequency_mhz: float
    """The frequency at which the Recommendation's formulas are evaluated, whatever the stations' own."""
    side_lobes_dbi: Callable[[FloatArray], FloatArray]
    warns_of_sums: bool = True

    @property
    def channel(self) -> Channel:
        return Channel(self.frequency_mhz, 1.0)

    def criterion(self, stations: Group) -> Criterion:
        raise NotImplementedError

    def receiver(self, stations: Group) -> Receiver:
        antenna = Tracking(self.side_lobes_dbi, stations["gain_dbi"], stations["min_elevation_deg"])
        return Receiver(stations["height_m"], self.channel, antenna, (self.criterion(stations),), stations.shielding_db)

    def ends(self, pairs: Pairs, context: Context) -> Ends:
        if not self.follows_terrain(context):
            pairs = replace(pairs, victim=on_the_files(pairs.victim, pairs.bearing_deg, context))
        station, azimuth_deg = pairs.victim, pairs.bearing_deg
        highest_deg = station["min_elevation_deg"] - SMALLEST_OFF_AXIS_DEG
        horizon_deg = np.minimum(station.toward("horizon_deg", azimuth_deg), highest_deg)
        return replace(
            super().ends(pairs, context), horizon_deg=horizon_deg, clearance_m=clearance_m(station, azimuth_deg)
        )


def above_horizon_deg(ends: Ends) -> FloatArray:
    """Return the angle from the victim's lowest pointing down to its horizon."""
    return ends.pairs.victim["min_elevation_deg"] - ends.horizon_deg


def wide_beam_term(ends: Ends, side_lobe_dbi: FloatArray) -> Term:
    more_db = ends.at_horizon.heard_dbi[0] - side_lobe_dbi
    shown_db = np.where(more_db > 1e-9, more_db, np.nan)
    return Term("More gain, in a small dish's main lobe", shown_db, "dB", f"F.699; {OURS}")


@dataclass(frozen=True)
class InSight(PathModel):
    """Free-space loss for a transmitter in line of sight, which may be above the horizon and so nearer to the beam.

    Site shielding is not counted at elevations that the antenna uses, because no screen can cover those.
    """

    in_beam_only: bool = False
    """Whether to judge only elevations that the antenna uses, as the Recommendation's figure covers lower ones."""
    approach_km: float = 0.0
    """How much nearer than its stated position the transmitter may come."""

    def _sight_km(self, ends: Ends) -> FloatArray:
        sight_km = link.radio_horizon_km(ends.sent_m) + link.radio_horizon_km(ends.clearance_m)
        if not self.in_beam_only:
            return sight_km
        lowest_deg = np.maximum(ends.pairs.victim["min_elevation_deg"], 0.1)
        return np.minimum(ends.sent_m / 1000 / np.tan(np.radians(lowest_deg)), sight_km)  # A flat Earth errs long.

    def reach_km(self, ends: Ends, context: Context) -> FloatArray:
        return self._sight_km(ends) + self.approach_km

    def _margins(self, ends: Ends) -> Margins:
        station, shielding_db = ends.pairs.victim, ends.pairs.shielding_db
        horizon_deg, lowest_deg = station.toward("horizon_deg", ends.pairs.azimuth_deg), station["min_elevation_deg"]
        # The station's own height and the slant of the path are left out, so that height never clears a pair.
        rise_m = ends.sent_m - np.minimum(ends.heard_m, USUAL_HEIGHT_M)

        def margin_db(distance_km: FloatArray) -> FloatArray:
            angle_deg = elevation_deg(rise_m, distance_km)
            seen, in_beam = angle_deg > horizon_deg, angle_deg >= np.maximum(lowest_deg, horizon_deg)
            needed_db = ends.needed_db + seen * ends.more_gain_db(angle_deg) + in_beam * shielding_db
            spare_db = link.free_space_loss_db(distance_km, ends.frequency_mhz) - needed_db
            return np.where(in_beam, spare_db, np.inf) if self.in_beam_only else spare_db

        return margin_db

    def judge(self, ends: Ends, among: BoolArray, so_far: Solution, context: Context) -> Solution:
        pairs, reach_km = ends.pairs, self.reach_km(ends, context)
        if pairs.placed and len(at := np.flatnonzero(among & (pairs.distance_km < reach_km))):
            own_db = self._margins(ends.take(at))(np.maximum(pairs.distance_km[at] - self.approach_km, 0))
            so_far.figures["margin_db"][at] = np.minimum(so_far.figures["margin_db"][at], own_db)
        return super().judge(ends, among & (so_far.required_km < reach_km) & pairs.within(reach_km), so_far, context)

    def solve(self, ends: Ends, context: Context) -> Solution:
        found_km = crossing_km(lambda at: self._margins(ends.take(at)), self._sight_km(ends)) + self.approach_km
        term = Term("Furthest in sight that fails, at its own elevation", found_km, "km", f"free space; {OURS}")
        name = f"Free space, with the gain at the transmitter's elevation ({OURS})"
        return Solution(found_km, name, [term])


def conditions(kind: str) -> tuple[Condition, ...]:
    least = f"{SMALLEST_OFF_AXIS_DEG:g}°"
    return (
        OnStation(
            kind=kind, inside=f"A minimum elevation of at least {least}",
            outside=f"it points within {least} of the horizontal, where the side-lobe envelope does not hold; check "
            f"its minimum elevation",
            broken=lambda stations, _: stations["min_elevation_deg"] < SMALLEST_OFF_AXIS_DEG,
        ),
        OnStation(
            kind=kind, inside=f"At least {least} between the beam and the horizon", level="warning",
            outside=f"its antenna points below its own horizon, or within {least} of it, on some bearing, so the "
            f"gain at {least} off the beam is used wherever the horizon's shielding is not counted; check its "
            f"minimum elevation and its horizon",
            broken=lambda stations, _: stations["min_elevation_deg"] - stations["horizon_deg"] < SMALLEST_OFF_AXIS_DEG,
        ),
    )  # fmt: skip
