"""P.452 between places on the map, for many paths at once.

`terrain` None means smooth ground and the shipped coast. Antenna heights are above the ground, and at least 1 m is
used. Losses are between 0 dBi antennas, polarized horizontally, and are not exceeded for the percentage of time.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import NotRequired, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, IntArray, Progress, floats
from geo.base.memo import Memo
from geo.earth import ground as earth
from geo.earth import zones
from geo.earth.ground import Ground
from geo.earth.terrain import Heights
from geo.errors import InputError
from geo.radio.p452 import FREQUENCY_RANGE_MHZ, LONGEST_KM, MODEL, TIME_RANGE_PERCENT, bearings, profiles, smooth
from geo.radio.p452.climate import DEFAULT_DELTA_N, Climate, default_n0, from_zones, median_radius_km
from geo.radio.p452.shape import Shape
from geo.radio.p452.total import Link, Prediction, predict

__all__ = ["MODEL", "Losses", "Radials", "Trace", "losses", "radials", "trace"]

LOWEST_ANTENNA_M = 1.0
_SHORTEST_KM = 1e-3
_POINTS_AT_ONCE = 60_000
_DOING = "Following paths with P.452"
OVER_TERRAIN: Memo[tuple[np.ndarray, ...]] = Memo(largest_bytes=48_000_000)


class PathInputs(TypedDict):
    """The keywords that give paths. They broadcast against each other."""

    lat: ArrayLike
    lon: ArrayLike
    azimuth_deg: ArrayLike
    length_km: ArrayLike
    frequency_mhz: ArrayLike
    time_percent: ArrayLike | tuple[ArrayLike, ...]
    """A tuple asks for several percentages over the same ground, and puts an axis for them in front of the losses."""
    near_height_m: ArrayLike
    far_height_m: ArrayLike
    near_gain_dbi: NotRequired[ArrayLike]
    far_gain_dbi: NotRequired[ArrayLike]
    delta_n: NotRequired[ArrayLike | None]
    n0: NotRequired[ArrayLike | None]


@dataclass(frozen=True)
class Losses:
    loss_db: FloatArray
    missing_km: FloatArray
    """Land with no elevation data, whose heights were filled in. On smooth ground, that is all the land."""
    sea_km: FloatArray
    near_horizon_deg: FloatArray
    """The elevation at which the path leaves the antenna: to its horizon, or to the other antenna if in sight."""
    far_horizon_deg: FloatArray


@dataclass(frozen=True)
class Radials:
    distance_km: FloatArray
    """[points], in even steps from 0."""
    loss_db: FloatArray
    """[paths, points]: to a far antenna at each point."""
    missing: BoolArray
    """True on land with no elevation data. The loss at every point from there on rests on filled heights."""
    near_horizon_deg: FloatArray
    """[paths, points], as in `Losses`."""
    far_horizon_deg: FloatArray


@dataclass(frozen=True)
class Trace:
    """One path in full. Its figures are arrays of one."""

    ground: Ground
    shape: Shape
    climate: Climate
    prediction: Prediction


@dataclass(frozen=True)
class _Paths:
    """An entry a path, or one entry for all, which spares the work that they share."""

    lat: FloatArray
    lon: FloatArray
    azimuth_deg: FloatArray
    length_km: FloatArray
    frequency_mhz: FloatArray
    time_percent: FloatArray  # [percentages, paths], if several were asked for.
    near_height_m: FloatArray
    far_height_m: FloatArray
    gains_dbi: FloatArray
    delta_n: FloatArray
    n0: FloatArray  # NaN for the default.

    def values(self) -> list[FloatArray]:
        return [getattr(self, each.name) for each in fields(self)]

    def key(self) -> tuple[bytes, ...]:
        return tuple(bytes(each.shape[:-1]) + each.tobytes() for each in self.values())

    def take(self, rows: IntArray) -> "_Paths":
        return _Paths(*(each if each.shape[-1] == 1 else each[..., rows] for each in self.values()))

    def ground(self, terrain: Heights | None, steps: int, count: int) -> Ground:
        azimuth_deg = np.broadcast_to(self.azimuth_deg, count)
        return earth.along(
            terrain, lat=self.lat, lon=self.lon, azimuth_deg=azimuth_deg, length_km=self.length_km, steps=steps
        )

    def antennas(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The two heights and the Earth's radius, as columns."""
        return self.near_height_m[:, None], self.far_height_m[:, None], median_radius_km(self.delta_n)[:, None]

    def link(self) -> Link:
        return Link(self.frequency_mhz[:, None] / 1000, self.time_percent[..., None], self.gains_dbi[:, None])

    def climate(self, ground: Ground, each: bool = False) -> Climate:
        ends = np.arange(ground.lat.shape[-1])[slice(None) if each else slice(-1, None)]
        middle_lat = (ground.lat[:, ends // 2] + ground.lat[:, (ends + 1) // 2]) / 2
        n0 = np.where(np.isnan(self.n0)[:, None], default_n0(middle_lat), self.n0[:, None])
        # As for mode (1), the coast may be nearer than it is drawn.
        zoned = from_zones(ground.distance_km, ground.zone, each=each, coast_margin_km=zones.CELL_KM)
        return Climate(**zoned, middle_lat=middle_lat, n0=n0)  # type: ignore[arg-type]


def _paths(path: PathInputs) -> tuple[tuple[int, ...], _Paths]:
    if unknown := path.keys() - PathInputs.__annotations__.keys():
        raise TypeError(f"Unknown keywords: {sorted(unknown)}")
    delta_n, n0 = path.get("delta_n"), path.get("n0")
    asked = path["time_percent"]
    percents = np.broadcast_arrays(*map(floats, asked if isinstance(asked, tuple) else (asked,)))
    given = _Paths(
        floats(path["lat"]),
        floats(path["lon"]),
        floats(path["azimuth_deg"]),
        np.maximum(floats(path["length_km"]), _SHORTEST_KM),
        floats(path["frequency_mhz"]),
        np.stack(percents),
        np.maximum(floats(path["near_height_m"]), LOWEST_ANTENNA_M),
        np.maximum(floats(path["far_height_m"]), LOWEST_ANTENNA_M),
        floats(path.get("near_gain_dbi", 0)) + floats(path.get("far_gain_dbi", 0)),
        floats(DEFAULT_DELTA_N if delta_n is None else delta_n),
        floats(np.nan if n0 is None else n0),
    )
    for values, (low, high), unit in (
        (given.frequency_mhz, FREQUENCY_RANGE_MHZ, "MHz"),
        (given.time_percent, TIME_RANGE_PERCENT, "% of time"),
        (given.length_km, (0, LONGEST_KM), "km"),
    ):
        if (outside := ~((values >= low) & (values <= high))).any():
            raise InputError(f"P.452 covers {low:g} to {high:g} {unit}, not {values[outside][0]:g}.")
    # A loss of NaN is less than no limit, so it would pass for clear.
    for each in fields(given)[:-1]:
        if not np.isfinite(getattr(given, each.name)).all():
            raise InputError(f"P.452 needs a number for {each.name}.")
    given = replace(given, time_percent=percents[0])
    shape = np.broadcast_shapes(*(each.shape for each in given.values()))

    def flat(values: FloatArray) -> FloatArray:
        each = np.broadcast_to(values, shape).ravel()
        return each[:1] if (each == each[:1]).all() or np.isnan(each).all() else each

    paths = _Paths(*map(flat, given.values()))
    if isinstance(asked, tuple):
        paths = replace(paths, time_percent=np.stack(np.broadcast_arrays(*map(flat, percents))))
    return shape, paths


def _batches(steps: IntArray, progress: Progress | None) -> Iterator[tuple[int, IntArray]]:
    """Paths with the same number of steps, few enough for their arrays to stay in the processor's cache."""
    done, total = 0, int(steps.sum())
    for count in np.unique(steps).tolist():
        rows = np.flatnonzero(steps == count)
        for part in np.array_split(rows, -(-rows.size * count // _POINTS_AT_ONCE)):
            if progress and total > _POINTS_AT_ONCE:
                progress(done / total, _DOING)
            yield count, part
            done += part.size * count


def _trace(terrain: Heights | None, paths: _Paths, steps: int, count: int) -> Trace:
    ground = paths.ground(terrain, steps, count)
    if terrain is None:
        shape = smooth.shape(paths.length_km[:, None], *paths.antennas())
    else:
        shape = profiles.shape(ground.distance_km, ground.height_m, *paths.antennas())
    climate = paths.climate(ground)
    return Trace(ground, shape, climate, predict(shape, climate, paths.link()))


def trace(terrain: Heights | None, **path: Unpack[PathInputs]) -> Trace:
    """One path, with everything behind its loss."""
    _, paths = _paths(path)
    return _trace(terrain, paths, int(earth.steps(terrain, paths.length_km)[0]), 1)


def losses(terrain: Heights | None, *, progress: Progress | None = None, **path: Unpack[PathInputs]) -> Losses:
    """From end to end of each path."""
    shape, paths = _paths(path)
    size = int(np.prod(shape))

    def solve() -> tuple[FloatArray, ...]:
        loss_db = np.empty((*paths.time_percent.shape[:-1], size))
        missing_km, sea_km, near_deg, far_deg = np.empty((4, size))
        for steps, rows in _batches(np.broadcast_to(earth.steps(terrain, paths.length_km), size), progress):
            found = _trace(terrain, paths.take(rows), steps, rows.size)
            loss_db[..., rows], missing_km[rows] = found.prediction.total_db[..., 0], found.ground.missing_km
            sea_km[rows] = (found.climate.sea_share * found.shape.length_km)[:, 0]
            near_deg[rows], far_deg[rows] = (each[:, 0] for each in found.shape.horizons_deg())
        return loss_db, missing_km, sea_km, near_deg, far_deg

    solved = solve() if terrain is None else OVER_TERRAIN.get(("losses", terrain, size, paths.key()), solve)
    return Losses(*(each.reshape((*each.shape[:-1], *shape)) for each in solved))


def _along(terrain: Heights | None, paths: _Paths, ground: Ground) -> tuple[FloatArray, ...]:
    """The loss and the two horizons."""
    km, climate, link = np.maximum(ground.distance_km, _SHORTEST_KM), paths.climate(ground, each=True), paths.link()
    if terrain is None:
        shape = smooth.shape(km, *paths.antennas())
        return predict(shape, climate, link).total_db, *shape.horizons_deg()
    first = bearings.FIRST_SOLVED
    columns = {name: value for name, value in vars(climate).items() if np.shape(value)[1:] == km.shape[1:]}
    near, rest = (
        replace(climate, **{name: value[:, part] for name, value in columns.items()})
        for part in (slice(first), slice(first, None))
    )
    shape = bearings.shape(float(ground.distance_km[0, 1]), ground.height_m, *paths.antennas())
    # No ground is known between the antenna and the first point, so that is taken to be in clear sight.
    near_db = predict(smooth.shape(km[:, :first], *paths.antennas()), near, link).in_sight_db
    horizons_deg = (np.pad(each, ((0, 0), (first, 0)), "edge") for each in shape.horizons_deg())
    return np.concatenate([near_db, predict(shape, rest, link).total_db], axis=-1), *horizons_deg


def radials(terrain: Heights | None, *, progress: Progress | None = None, **path: Unpack[PathInputs]) -> Radials:
    """To a far antenna at each point along paths of one length. The last point's loss is that of `losses`."""
    shape, paths = _paths(path)
    size, length_km = int(np.prod(shape)), max(floats(path["length_km"]).item(), _SHORTEST_KM)
    steps = int(earth.steps(terrain, floats(length_km)))

    def solve() -> tuple[np.ndarray, ...]:
        loss_db = np.empty((*paths.time_percent.shape[:-1], size, steps + 1))
        (near_deg, far_deg), missing = np.empty((2, size, steps + 1)), np.empty((size, steps + 1), dtype=bool)
        for _, rows in _batches(np.full(size, steps), progress):
            some = paths.take(rows)
            ground = some.ground(terrain, steps, rows.size)
            loss_db[..., rows, :], near_deg[rows], far_deg[rows] = _along(terrain, some, ground)
            missing[rows] = ground.missing
        return loss_db, missing, near_deg, far_deg

    solved = solve() if terrain is None else OVER_TERRAIN.get(("radials", terrain, size, paths.key()), solve)
    return Radials(np.linspace(0, length_km, steps + 1), *solved)
