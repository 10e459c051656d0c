"""Find the P.452 loss between places on the map, for many paths at once.

`terrain` None means smooth ground and the shipped coast. Antenna heights are above the ground, and at least 1 m is
used. Losses are between 0 dBi antennas, polarized horizontally, and are not exceeded for the percentage of time.
Over elevation files a loss is the least that they allow: see `worst_ground`.
"""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, fields, replace
from typing import NotRequired, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, IntArray, Progress, floats
from geo.base.memo import Memo
from geo.base.threads import on_all_cores
from geo.earth import ground as earth
from geo.earth import zones
from geo.earth.ground import Ground
from geo.earth.terrain import Heights, Terrain
from geo.errors import InputError
from geo.radio import worst_ground
from geo.radio.p452 import FREQUENCY_RANGE_MHZ, LONGEST_KM, MODEL, TIME_RANGE_PERCENT, bearings, profiles, smooth
from geo.radio.p452.climate import DEFAULT_DELTA_N, Climate, default_n0, from_zones, median_radius_km
from geo.radio.p452.shape import Shape
from geo.radio.p452.total import Link, Prediction, predict

__all__ = ["MODEL", "Losses", "Radials", "Trace", "losses", "radials", "trace"]

LOWEST_ANTENNA_M = 1.0
_SHORTEST_KM = 1e-3
_POINTS_AT_ONCE = 60_000
_PROFILE_POINTS_AT_ONCE = 260_000  # A profile has so many points that a smaller batch spends its time in Python.
_DOING = "Following paths with P.452"
OVER_TERRAIN: Memo[tuple[np.ndarray, ...]] = Memo(largest_bytes=96_000_000)


class PathInputs(TypedDict):
    """The keyword arguments that describe paths. They broadcast against each other."""

    lat: ArrayLike
    lon: ArrayLike
    azimuth_deg: ArrayLike
    length_km: ArrayLike
    frequency_mhz: ArrayLike
    time_percent: ArrayLike | tuple[ArrayLike, ...]
    """The percentage of time. A tuple gives several over the same ground, on a new first axis of the losses."""
    near_height_m: ArrayLike
    far_height_m: ArrayLike
    near_gain_dbi: NotRequired[ArrayLike]
    far_gain_dbi: NotRequired[ArrayLike]
    delta_n: NotRequired[ArrayLike | None]
    n0: NotRequired[ArrayLike | None]
    near_stated_horizon_deg: NotRequired[ArrayLike]
    """The horizon elevation that the station states, or NaN. Terrain above it is ignored."""
    far_stated_horizon_deg: NotRequired[ArrayLike]
    near_height_is_effective: NotRequired[ArrayLike]
    """Whether the height is above the average terrain, as a broadcast mast's is."""
    far_height_is_effective: NotRequired[ArrayLike]
    width_deg: NotRequired[ArrayLike]
    """For `radials`: the losses hold for a whole sector of this width round each bearing."""


@dataclass(frozen=True)
class Losses:
    loss_db: FloatArray
    missing_km: FloatArray
    """The length of land with no elevation data, whose heights were filled in. On smooth ground, it is all the land."""
    sea_km: FloatArray
    near_horizon_deg: FloatArray
    """The elevation at which the path leaves the antenna: to its horizon, or to the other antenna if in sight."""
    far_horizon_deg: FloatArray
    horizon_spans_deg: FloatArray
    """The lowest and the highest that each horizon may truly be: [near or far, lowest or highest, paths]."""
    doubt_db: FloatArray
    """The loss that was subtracted from `loss_db` for the uncertainty of the terrain."""
    in_pit: BoolArray
    """Whether the files put either antenna in a pit with steep walls. It is then taken to stand on the rim."""


@dataclass(frozen=True)
class Radials:
    distance_km: FloatArray
    """The distance of each point along the paths, from 0."""
    loss_db: FloatArray
    """The loss to a far antenna at each point, as [paths, points]."""
    missing: BoolArray
    """True on land with no elevation data. The loss at every point from there on rests on filled heights."""
    near_horizon_deg: FloatArray
    """The elevation at which each path leaves the antenna, as in `Losses`, with the shape [paths, points]."""
    far_horizon_deg: FloatArray
    horizon_spans_deg: FloatArray


@dataclass(frozen=True)
class Trace:
    """The profile and intermediate results of one path, over the terrain as given. Its arrays have one entry."""

    ground: Ground
    shape: Shape
    climate: Climate
    prediction: Prediction


@dataclass(frozen=True)
class _Paths:
    """The validated inputs. Each has an entry for every path, or a single entry if all paths share its value."""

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
    near_height_is_effective: FloatArray
    far_height_is_effective: FloatArray
    width_deg: FloatArray
    n0: FloatArray  # NaN for the default.
    near_stated_horizon_deg: FloatArray
    far_stated_horizon_deg: FloatArray

    def values(self) -> list[FloatArray]:
        return [getattr(self, each.name) for each in fields(self)]

    def key(self) -> tuple[bytes, ...]:
        return tuple(bytes(each.shape[:-1]) + each.tobytes() for each in self.values())

    def take(self, rows: IntArray) -> "_Paths":
        return _Paths(*(each if each.shape[-1] == 1 else each[..., rows] for each in self.values()))

    def ground(self, terrain: Heights | None, steps: int | FloatArray, count: int) -> Ground:
        azimuth_deg = np.broadcast_to(self.azimuth_deg, count)
        return earth.along(
            terrain, lat=self.lat, lon=self.lon, azimuth_deg=azimuth_deg, length_km=self.length_km, steps=steps
        )

    def antennas(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The two heights and the Earth's radius, as columns."""
        return self.near_height_m[:, None], self.far_height_m[:, None], median_radius_km(self.delta_n)[:, None]

    def ends(self) -> tuple[worst_ground.End, worst_ground.End]:
        near = self.near_height_m, self.near_stated_horizon_deg, self.near_height_is_effective
        far = self.far_height_m, self.far_stated_horizon_deg, self.far_height_is_effective
        return worst_ground.End(*(each[:, None] for each in near)), worst_ground.End(*(each[:, None] for each in far))

    def link(self) -> Link:
        return Link(self.frequency_mhz[:, None] / 1000, self.time_percent[..., None], self.gains_dbi[:, None])

    def climate(self, ground: Ground, each: bool = False) -> Climate:
        km = ground.distance_km[0]
        middle = np.interp(km[0 if each else -1 :] / 2, km, np.arange(km.size)).round(6)
        before, after = (side(middle).astype(np.intp) for side in (np.floor, np.ceil))
        middle_lat = (ground.lat[:, before] + ground.lat[:, after]) / 2
        n0 = np.where(np.isnan(self.n0)[:, None], default_n0(middle_lat), self.n0[:, None])
        # As for mode (1), the coast may be nearer than it is drawn. A bearing's samples differ from those of a pair's
        # own path by up to a step, and must not put the coast further off.
        margin_km = zones.CELL_KM * (1.5 if each else 1)
        zone, damp_share = ground.zone, None
        if each and self.width_deg.any():
            start = {"lat": self.lat, "lon": self.lon, "azimuth_deg": np.broadcast_to(self.azimuth_deg, len(zone))}
            wettest, driest = zones.across(**start, width_deg=self.width_deg, distance_km=km)
            zone = np.where(zones.is_water(zone), zone, wettest)  # Short paths have looked at the coastline itself.
            damp_km = np.cumsum(zones.is_water(driest) * np.diff(km, prepend=0), axis=1)
            damp_share = damp_km / np.maximum(km, _SHORTEST_KM)
        zoned = from_zones(ground.distance_km, zone, each=each, coast_margin_km=margin_km)
        return Climate(**zoned, middle_lat=middle_lat, n0=n0, damp_share=damp_share)  # type: ignore[arg-type]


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
        floats(path.get("near_height_is_effective", False)),
        floats(path.get("far_height_is_effective", False)),
        floats(path.get("width_deg", 0)),
        floats(np.nan if n0 is None else n0),
        floats(path.get("near_stated_horizon_deg", np.nan)),
        floats(path.get("far_stated_horizon_deg", np.nan)),
    )
    for values, (low, high), unit in (
        (given.frequency_mhz, FREQUENCY_RANGE_MHZ, "MHz"),
        (given.time_percent, TIME_RANGE_PERCENT, "% of time"),
        (given.length_km, (0, LONGEST_KM), "km"),
    ):
        if (outside := ~((values >= low) & (values <= high))).any():
            raise InputError(f"P.452 covers {low:g} to {high:g} {unit}, not {values[outside][0]:g}.")
    # A loss of NaN fails every comparison with a limit, so it would be reported as clear.
    for each in fields(given)[:-3]:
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


def _in_batches(
    work: Callable[[IntArray], object], terrain: Heights | None, paths: _Paths, steps: IntArray, points: int,
    progress: Progress | None,
) -> None:  # fmt: skip
    """Call `work` with the rows of each batch: paths that have the same number of steps, and about so many points."""
    start = {"lat": paths.lat, "lon": paths.lon, "azimuth_deg": np.broadcast_to(paths.azimuth_deg, steps.size)}
    order = earth.by_place(**start, length_km=paths.length_km) if terrain else np.arange(steps.size)
    alike = (order[steps[order] == count] for count in np.unique(steps))
    batches = [part for rows in alike for part in np.array_split(rows, -(-steps[rows].sum() // points))]
    done, total = 0, int(steps.sum())
    # Small batches spend their time in Python, where threads only wait for each other.
    in_threads = points > _POINTS_AT_ONCE and total > 2 * points
    with closing(on_all_cores(work, batches) if in_threads else (work(rows) for rows in batches)) as finished:
        for rows in batches:
            if progress and total > points:
                progress(done / total, _DOING)
            next(finished)
            done += int(steps[rows].sum())


def _trace(terrain: Heights | None, paths: _Paths, steps: int, count: int) -> Trace:
    ground = paths.ground(terrain, steps, count)
    if terrain is None:
        shape = smooth.shape(paths.length_km[:, None], *paths.antennas())
    else:
        shape = profiles.shape(ground.distance_km, ground.height_m, *paths.antennas(), even=True)
    climate = paths.climate(ground)
    return Trace(ground, shape, climate, predict(shape, climate, paths.link()))


def trace(terrain: Heights | None, **path: Unpack[PathInputs]) -> Trace:
    """Return one path, with everything behind its loss."""
    _, paths = _paths(path)
    return _trace(terrain, paths, int(earth.steps(terrain, paths.length_km)[0]), 1)


def _on_rims(terrain: Terrain, ground: Ground) -> tuple[Ground, BoolArray]:
    """Raise the highest ground at both ends of the paths to the rim of any pit there, and say which paths have one."""
    ends = [0, -1]
    rims_m = earth.pit_rim_m(terrain, lat=ground.lat[:, ends].ravel(), lon=ground.lon[:, ends].ravel())
    rims_m = rims_m.reshape(-1, 2)
    if (in_pit := np.isfinite(rims_m).any(axis=1)).any():
        ground = replace(ground, highest_m=ground.highest_m.copy())
        ground.highest_m[:, ends] = np.fmax(ground.highest_m[:, ends], rims_m)
    return ground, np.asarray(in_pit)


def _no_spans_deg(near_deg: FloatArray, far_deg: FloatArray) -> FloatArray:
    return np.array(np.broadcast_arrays(near_deg, near_deg, far_deg, far_deg)).reshape(2, 2, -1, near_deg.shape[-1])


def losses(terrain: Heights | None, *, progress: Progress | None = None, **path: Unpack[PathInputs]) -> Losses:
    """Return the loss from end to end of each path."""
    shape, paths = _paths(path)
    size = int(np.prod(shape))

    def solve() -> tuple[np.ndarray, ...]:
        plain_db, loss_db = np.empty((2, *paths.time_percent.shape[:-1], size))
        (missing_km, sea_km, near_deg, far_deg), spans_deg = np.empty((4, size)), np.empty((2, 2, size))
        steps, in_pit = np.broadcast_to(earth.steps(terrain, paths.length_km), size), np.zeros(size, dtype=bool)

        def judge(rows: IntArray) -> None:
            some = paths.take(rows)
            found = _trace(terrain, some, int(steps[rows[0]]), rows.size)
            loss_db[..., rows] = plain_db[..., rows] = found.prediction.total_db[..., 0]
            missing_km[rows] = found.ground.missing_km
            sea_km[rows] = (found.climate.sea_share * found.shape.length_km)[:, 0]
            near_deg[rows], far_deg[rows] = (each[:, 0] for each in found.shape.horizons_deg())
            spans_deg[0][:, rows], spans_deg[1][:, rows] = near_deg[rows], far_deg[rows]
            if isinstance(terrain, Terrain):
                ground, in_pit[rows] = _on_rims(terrain, found.ground)
                against = worst_ground.profile(terrain, ground, *some.ends())
                worst = profiles.shape(found.ground.distance_km, *against, found.shape.radius_km, even=True)
                worst = worst_ground.with_nearer_horizons(found.shape, worst)
                worst_db = predict(worst, found.climate, some.link()).total_db
                least_db = worst_ground.least_db(found.shape, found.prediction.total_db, worst, worst_db)
                loss_db[..., rows] = least_db[..., 0]
                ends = slice(-1, None)
                spans_deg[..., rows] = worst_ground.horizon_spans_deg(found.ground, found.shape, worst, ends)[..., 0]

        _in_batches(judge, terrain, paths, steps, _PROFILE_POINTS_AT_ONCE if terrain else _POINTS_AT_ONCE, progress)
        return loss_db, missing_km, sea_km, near_deg, far_deg, spans_deg, plain_db - loss_db, in_pit

    solved = solve() if terrain is None else OVER_TERRAIN.get(("losses", terrain, size, paths.key()), solve)
    return Losses(*(each.reshape((*each.shape[:-1], *shape)) for each in solved))


def _along(terrain: Heights | None, paths: _Paths, steps: FloatArray, count: int) -> tuple[np.ndarray, ...]:
    """Return the arrays of `Radials` for one batch."""
    crest_m = None
    if isinstance(terrain, Terrain) and paths.width_deg.any():
        fan = {"lat": paths.lat, "lon": paths.lon, "azimuth_deg": np.broadcast_to(paths.azimuth_deg, count)}
        ground, crest_m = earth.across(
            terrain, **fan, width_deg=paths.width_deg, length_km=paths.length_km, steps=steps
        )
    else:
        ground = paths.ground(terrain, steps, count)
    km, climate, link = np.maximum(ground.distance_km, _SHORTEST_KM), paths.climate(ground, each=True), paths.link()
    if terrain is None:
        shape = smooth.shape(km, *paths.antennas())
        horizons_deg = shape.horizons_deg()
        return predict(shape, climate, link).total_db, ground.missing, *horizons_deg, _no_spans_deg(*horizons_deg)
    first, along_km = bearings.FIRST_SOLVED, ground.distance_km[0]
    columns = {name: value for name, value in vars(climate).items() if np.shape(value)[1:] == km.shape[1:]}
    near, rest = (
        replace(climate, **{name: value[:, part] for name, value in columns.items()})
        for part in (slice(first), slice(first, None))
    )
    shape = bearings.shape(along_km, ground.height_m, *paths.antennas())
    loss_db, spans_deg = predict(shape, rest, link).total_db, _no_spans_deg(*shape.horizons_deg())
    if isinstance(terrain, Terrain):
        ground, _ = _on_rims(terrain, ground)
        height_m, near_m, far_m = worst_ground.profile(terrain, ground, *paths.ends(), each=True)
        worst = bearings.shape(along_km, height_m, near_m, far_m[:, first:], shape.radius_km)
        worst = worst_ground.with_nearer_horizons(shape, worst, in_sector=crest_m is not None)
        loss_db = worst_ground.least_db(shape, loss_db, worst, predict(worst, rest, link).total_db)
        spans_deg = worst_ground.horizon_spans_deg(ground, shape, worst, slice(first, None), crest_m)
    # No ground is known between the antenna and the first point, so that is taken to be in clear sight.
    near_db = predict(smooth.shape(km[:, :first], *paths.antennas()), near, link).in_sight_db
    near_db = np.broadcast_to(near_db, (*loss_db.shape[:-1], first))
    angles_deg = (
        each[..., np.maximum(np.arange(steps.size) - first, 0)] for each in (*shape.horizons_deg(), spans_deg)
    )
    return np.concatenate([near_db, loss_db], axis=-1), ground.missing, *angles_deg


def radials(
    terrain: Heights | None, *, graded: bool = False, progress: Progress | None = None, **path: Unpack[PathInputs]
) -> Radials:
    """Return the loss to a far antenna at each point along paths of one length.

    In even steps, the last point's loss is that of `losses`. `graded` steps over terrain grow with distance.
    """
    shape, paths = _paths(path)
    size, length_km = int(np.prod(shape)), max(floats(path["length_km"]).item(), _SHORTEST_KM)
    steps = np.linspace(0, 1, int(earth.steps(terrain, floats(length_km))) + 1)
    steps = earth.graded(terrain, length_km) if graded and terrain else steps

    def solve() -> tuple[np.ndarray, ...]:
        each = size, steps.size
        loss_db, missing = np.empty((*paths.time_percent.shape[:-1], *each)), np.empty(each, dtype=bool)
        found: tuple[np.ndarray, ...] = loss_db, missing, *np.empty((2, *each)), np.empty((2, 2, *each), np.float32)

        def follow(rows: IntArray) -> None:
            for whole, part in zip(found, _along(terrain, paths.take(rows), steps, rows.size), strict=True):
                whole[..., rows, :] = part

        _in_batches(follow, terrain, paths, np.full(size, steps.size), _POINTS_AT_ONCE, progress)
        return found

    solved = solve() if terrain is None else OVER_TERRAIN.get(("radials", graded, terrain, size, paths.key()), solve)
    return Radials(length_km * steps, *solved)
