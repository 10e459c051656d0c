"""The path models behind one interface: the loss of many paths, for several percentages of time at once.

A model never raises for a path outside its range. It says so in `covers`, and gives that path a loss of NaN.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, Progress, floats
from geo.earth.geodesy import EFFECTIVE_EARTH_RADIUS_KM
from geo.earth.terrain import Heights
from geo.radio import link, p452, p528_tables, paths
from geo.radio.antennas import LOW_DEG, Antenna
from geo.radio.entries import Entries, Values
from geo.radio.p452 import least

FURTHEST_KM = 2400.0
"""The furthest distance that is searched for any model's reach.

It is twice the radio range of two aircraft at 20 km.
"""
_STEPS = 256
_DIP_DB = 1.0  # The most by which a loss may dip between two of the distances searched.
_SEARCHED_KM = np.geomspace(1e-3, FURTHEST_KM, 200)[:, None]


@dataclass(frozen=True, eq=False)
class Path(Entries):
    """Paths from a near end, at `lat` and `lon`, along a bearing. Heights are above the ground."""

    lat: FloatArray
    lon: FloatArray
    azimuth_deg: FloatArray
    distance_km: Values
    frequency_mhz: Values
    near_height_m: Values
    far_height_m: Values
    back_azimuth_deg: Values = np.nan
    """The bearing from the far end to the near one, or NaN if the far end has no position, as on a contour."""
    near_horizon_deg: Values = np.nan
    """The horizon elevation that the station states toward the other, or NaN. Terrain above it is ignored."""
    far_horizon_deg: Values = np.nan
    near_is_effective: BoolArray | bool = False
    """Whether the height is above the average terrain, as a broadcast mast's is. It matters over elevation files."""
    far_is_effective: BoolArray | bool = False
    width_deg: Values = 0.0
    """Along bearings, the loss holds for a whole sector of this width."""

    def __len__(self) -> int:
        return len(self.azimuth_deg)


@dataclass(frozen=True, eq=False)
class Ray(Entries):
    """The direction in which a path leaves an antenna: to the other one if that is in sight, else to the horizon."""

    azimuth_deg: Values
    elevation_deg: FloatArray
    span_deg: FloatArray | None = None
    """The lower and upper bounds on the elevation over uncertain terrain, on the first axis."""

    def gain_dbi(self, antenna: Antenna) -> FloatArray:
        """Return an antenna's gain along the ray, or the greatest that it may be where the elevation is in doubt."""
        if self.span_deg is None:
            return antenna.gain_dbi(self.azimuth_deg, self.elevation_deg)
        return antenna.greatest_between_dbi(self.azimuth_deg, *self.span_deg)


@dataclass(frozen=True, eq=False)
class Loss(Entries):
    db: FloatArray
    """The basic transmission loss that is not exceeded: [percentages, pairs], or [percentages, steps, pairs]."""
    near: Ray
    far: Ray
    distance_km: Values
    """The length of each path. For losses along bearings, its shape is [steps, pairs]."""
    missing: BoolArray | bool = False
    """Where the loss rests on land that the elevation files do not cover."""
    doubt_db: Values = 0.0
    """The loss that was subtracted from `db` for the uncertainty of the terrain. It is set for whole paths only."""
    in_pit: BoolArray | bool = False
    """Whether the elevation files put an antenna in a pit, so that it was raised to the rim. For whole paths only."""

    def reversed(self) -> "Loss":
        """Return the same paths as seen from their far ends."""
        return replace(self, near=self.far, far=self.near)


def elevation_deg(rise_m: ArrayLike, distance_km: ArrayLike) -> FloatArray:
    """Return the elevation angle of a point that is `rise_m` above the antenna, over a 4/3 Earth."""
    km = floats(distance_km)
    return np.degrees(np.arctan2(floats(rise_m) / 1000 - km**2 / (2 * EFFECTIVE_EARTH_RADIUS_KM), km))


def leaving_deg(own_m: Values, other_m: Values, distance_km: Values) -> FloatArray:
    """Return the elevation at which a path leaves an antenna over a smooth 4/3 Earth."""
    own_km = link.radio_horizon_km(own_m)
    hidden = distance_km > own_km + link.radio_horizon_km(other_m)
    return np.where(hidden, elevation_deg(-floats(own_m), own_km), elevation_deg(floats(other_m) - own_m, distance_km))


def slant_km(path: Path) -> FloatArray:
    return np.hypot(path.distance_km, (floats(path.near_height_m) - path.far_height_m) / 1000)


def _within(values: Values, limits: tuple[float, float]) -> BoolArray:
    return (floats(values) >= limits[0]) & (floats(values) <= limits[1])


class Model:
    """The base class of the propagation models.

    A model of smooth ground need only define `name` and `loss_db`, and any range that is narrower than the default.
    """

    name: ClassVar[str]
    frequency_range_mhz: ClassVar[tuple[float, float]] = (1e-3, np.inf)
    time_range_percent: ClassVar[tuple[float, float]] = (0.0, 100.0)
    longest_km: ClassVar[float] = np.inf

    def loss_db(self, path: Path, percent: Values) -> FloatArray:
        raise NotImplementedError

    def covers(self, path: Path, percents: Sequence[Values]) -> BoolArray:
        """Return which paths lie inside the model's range, at every one of the percentages."""
        inside = _within(path.frequency_mhz, self.frequency_range_mhz) & _within(path.distance_km, (0, self.longest_km))
        for percent in percents:
            inside = inside & _within(percent, self.time_range_percent)
        return inside & np.isfinite(floats(path.near_height_m) + path.far_height_m) & np.ones(len(path), dtype=bool)

    def loss(self, path: Path, percents: Sequence[Values]) -> Loss:
        """Return the loss of each path from end to end."""
        return self._smooth(path, percents, self.covers(path, percents))

    def along(self, path: Path, percents: Sequence[Values], length_km: float) -> Loss:
        """Return the loss to a far antenna at each of many even steps along each bearing, from 0 to `length_km`."""
        covered = self.covers(replace(path, distance_km=length_km), percents)
        steps_km = np.broadcast_to(np.linspace(0, length_km, _STEPS + 1)[:, None], (_STEPS + 1, len(path)))
        return self._smooth(replace(path, distance_km=steps_km), percents, covered)

    def reach_km(self, loss_db: Values, path: Path, percent: Values) -> FloatArray:
        """Return a distance beyond which the loss is above `loss_db` on any bearing, for these antennas."""
        found_db = self.loss_db(replace(path, distance_km=_SEARCHED_KM), percent) + np.zeros(len(path))
        short = found_db - _DIP_DB <= loss_db
        beyond = len(_SEARCHED_KM) - short[::-1].argmax(axis=0)
        return np.where(short.any(axis=0), np.append(_SEARCHED_KM, np.inf)[beyond], 0.0)

    def least_db(self, frequency_mhz: tuple[float, float], percent: float, lat: float, roots: FloatArray) -> FloatArray:
        """Return a lower bound on the loss at or beyond each of `least.DISTANCES_KM`, as [roots, distances].

        It holds over a range of frequencies, from the belt of latitude that holds `lat`, for antennas whose heights
        in metres have square roots that add up to no more than each of `roots`.
        """
        return np.tile(link.free_space_loss_db(least.DISTANCES_KM, frequency_mhz[0]), (len(roots), 1))

    def low_beyond_km(self, height_m: FloatArray) -> FloatArray:
        """Return the distance beyond which a path from an antenna at this height arrives at `LOW_DEG` or lower."""
        slope, radius_km = np.tan(np.radians(LOW_DEG)), EFFECTIVE_EARTH_RADIUS_KM
        return floats(radius_km * (np.sqrt(slope**2 + height_m / 500 / radius_km) - slope))

    def _smooth(self, path: Path, percents: Sequence[Values], covered: BoolArray) -> Loss:
        near_m, far_m, km = path.near_height_m, path.far_height_m, path.distance_km + np.zeros(len(path))
        loss_db = np.full((len(percents), *km.shape), np.nan)
        inside = replace(path, distance_km=km).take(covered)
        for row, percent in zip(loss_db, percents if covered.any() else (), strict=False):
            row[..., covered] = self.loss_db(inside, np.broadcast_to(percent, len(path))[covered])
        near = Ray(path.azimuth_deg, leaving_deg(near_m, far_m, km))
        return Loss(loss_db, near, Ray(path.back_azimuth_deg, leaving_deg(far_m, near_m, km)), km)


@dataclass(frozen=True)
class FreeSpace(Model):
    """Free space along the straight line between the antennas, whatever lies between them (P.525)."""

    name = "Free space (ITU-R P.525)"

    def loss_db(self, path: Path, percent: Values) -> FloatArray:
        return link.free_space_loss_db(slant_km(path), path.frequency_mhz)

    def reach_km(self, loss_db: Values, path: Path, percent: Values) -> FloatArray:
        return link.free_space_distance_km(loss_db, path.frequency_mhz) + np.zeros(len(path))


@dataclass(frozen=True)
class P528(Model):
    """The P.528 loss between an aircraft and any other station.

    A time under 1 %, the model's limit, is taken as 1 %.
    """

    name = "ITU-R P.528-5"
    frequency_range_mhz = p452.FREQUENCY_RANGE_MHZ

    def loss_db(self, path: Path, percent: Values) -> FloatArray:
        return p528_tables.loss_db(path.distance_km, path.near_height_m, path.far_height_m, path.frequency_mhz, percent)

    def least_db(self, frequency_mhz: tuple[float, float], percent: float, lat: float, roots: FloatArray) -> FloatArray:
        excess_db = p528_tables.least_excess_db(least.DISTANCES_KM, roots, frequency_mhz, percent)
        return super().least_db(frequency_mhz, percent, lat, roots) + excess_db


@dataclass(frozen=True)
class P452(Model):
    """P.452 in clear air, with the shipped coast: over elevation files, or on smooth ground without them."""

    terrain: Heights | None = None
    delta_n: float | None = None
    n0: float | None = None
    progress: Progress | None = field(default=None, compare=False)
    graded: bool = False
    """Whether the steps along bearings over elevation files grow with distance."""

    name = p452.MODEL
    frequency_range_mhz = p452.FREQUENCY_RANGE_MHZ
    time_range_percent = p452.TIME_RANGE_PERCENT
    longest_km = p452.LONGEST_KM

    def _inputs(self, path: Path, percents: Sequence[Values], covered: BoolArray) -> dict[str, Any]:
        inside = path.take(covered)
        return {
            "lat": inside.lat, "lon": inside.lon, "azimuth_deg": inside.azimuth_deg,
            "frequency_mhz": inside.frequency_mhz, "near_height_m": inside.near_height_m,
            "far_height_m": inside.far_height_m, "delta_n": self.delta_n, "n0": self.n0, "progress": self.progress,
            "time_percent": tuple(np.broadcast_to(percent, len(path))[covered] for percent in percents),
            "near_stated_horizon_deg": inside.near_horizon_deg, "far_stated_horizon_deg": inside.far_horizon_deg,
            "near_height_is_effective": inside.near_is_effective, "far_height_is_effective": inside.far_is_effective,
            "width_deg": inside.width_deg,
        }  # fmt: skip

    def _spread(self, path: Path, covered: BoolArray, km: FloatArray, *found: np.ndarray) -> Loss:
        def whole(values: np.ndarray, rest: float = np.nan) -> np.ndarray:
            result = np.full((*values.shape[:-1], len(path)), rest, dtype=values.dtype)
            result[..., covered] = values
            return result

        loss_db, near_deg, far_deg, spans_deg, missing, *doubts = found
        near, far = Ray(path.azimuth_deg, whole(near_deg)), Ray(path.back_azimuth_deg, whole(far_deg))
        if self.terrain is None:
            return Loss(whole(loss_db), near, far, km)
        near, far = (
            replace(ray, span_deg=floats(whole(span))) for ray, span in zip((near, far), spans_deg, strict=True)
        )
        return Loss(whole(loss_db), near, far, km, *(whole(each, False) for each in (missing, *doubts)))

    def loss(self, path: Path, percents: Sequence[Values]) -> Loss:
        if not (covered := self.covers(path, percents)).any():
            return super().loss(path, percents)
        km = path.distance_km + np.zeros(len(path))
        found = paths.losses(self.terrain, length_km=km[covered], **self._inputs(path, percents, covered))
        angles_deg = found.near_horizon_deg, found.far_horizon_deg, found.horizon_spans_deg
        doubts = found.missing_km > 0, found.doubt_db, found.in_pit
        return self._spread(path, covered, km, found.loss_db, *angles_deg, *doubts)

    def along(self, path: Path, percents: Sequence[Values], length_km: float) -> Loss:
        if not (covered := self.covers(replace(path, distance_km=length_km), percents)).any():
            return super().along(path, percents, length_km)
        found = paths.radials(
            self.terrain, graded=self.graded, length_km=length_km, **self._inputs(path, percents, covered)
        )
        km = np.broadcast_to(found.distance_km[:, None], (len(found.distance_km), len(path)))
        angles_deg = found.near_horizon_deg, found.far_horizon_deg, found.horizon_spans_deg
        by_step = found.loss_db, *angles_deg, np.maximum.accumulate(found.missing, -1)
        return self._spread(path, covered, km, *(each.swapaxes(-1, -2) for each in by_step))

    def reach_km(self, loss_db: Values, path: Path, percent: Values) -> FloatArray:
        if self.terrain is not None:  # A hill can put any two stations in sight of each other.
            return FreeSpace().reach_km(loss_db + least.below_free_space_db(percent), path, percent)
        given = np.broadcast_arrays(
            loss_db, path.frequency_mhz, percent, path.near_height_m, path.far_height_m, path.lat
        )
        return least.reach_km(*map(floats, given), delta_n=self.delta_n, n0=self.n0)

    def least_db(self, frequency_mhz: tuple[float, float], percent: float, lat: float, roots: FloatArray) -> FloatArray:
        if self.terrain is not None:
            return super().least_db(frequency_mhz, percent, lat, roots) - least.below_free_space_db(percent)
        low, high = least.band_of(frequency_mhz).astype(int).tolist()
        belt_deg, air = float(least.belt_of(lat)), (self.delta_n, self.n0)
        settings = (least.Setting(band, percent, belt_deg, *air) for band in range(low, high + 1))
        return np.min([least.loss_db(setting, roots) for setting in settings], axis=0)

    def low_beyond_km(self, height_m: FloatArray) -> FloatArray:
        # A flat Earth holds for any refraction. Over elevation files, a hill can lift a path of any length.
        return floats(height_m / 1000 / np.radians(LOW_DEG) if self.terrain is None else np.inf * height_m)
