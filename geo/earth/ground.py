"""Sample terrain profiles along many paths at once: the height, its uncertainty, and the radio-climatic zone."""

from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray, floats
from geo.earth import geodesy, zones
from geo.earth.rasters import HEIGHT
from geo.earth.terrain import Heights, sea_level_m, surface
from geo.earth.zones import Zone, ZoneArray

_STEPS = (64, 2048)
_STEP_M = (10.0, 250.0)
_COARSE_STEP_M = 1000.0
_EXACT_COAST_KM = 30.0  # Under this, one cell of the zones is more than a tenth of the path.
_EVEN_KM, _GROWTH = 20.0, 0.006
_KNOTS = 64
_STRAIGHT_DEG = 0.05  # Between places this close, a line in degrees is within a metre or two of the great circle.
_SWEEP_DEG, _ANY_DIRECTION_KM = 30.0, 300.0
_RAYS = np.array([0, -0.5, -0.25, 0.25, 0.5])  # Across a sector, in its widths.
_PIT_RADII_M = np.geomspace(30, 3840, 8)
_PITS_AT_ONCE = 256
_PIT_SLOPE, _WIDEST_PIT_M, _LEAST_VOID_M = 0.25, 1000.0, 50.0


@dataclass(frozen=True)
class Ground:
    """Terrain profiles, as arrays [paths, points]. `distance_km` has one row if all paths are equally long."""

    distance_km: FloatArray
    lat: FloatArray
    lon: FloatArray
    zone: ZoneArray
    height_m: FloatArray
    missing: BoolArray
    """Land with no elevation data, whose heights were filled in. Without elevation files, that is all land."""
    lowest_m: FloatArray
    highest_m: FloatArray
    """`lowest_m` and `highest_m` bound the true height of the ground. See `Terrain.sample`."""
    tilt: FloatArray

    @property
    def missing_km(self) -> FloatArray:
        return self.missing.mean(axis=-1) * self.distance_km[:, -1]


def steps(terrain: Heights | None, length_km: FloatArray) -> IntArray:
    """Return the number of steps in each path's profile, which is normally two for each cell of the terrain.

    The numbers are rounded up to a few values, so that paths can share arrays.
    """
    step_km = zones.CELL_KM / 2
    if terrain is not None:
        step_km = max(np.clip(terrain.cell_m / 2, *_STEP_M), min(terrain.cell_m / 8, _COARSE_STEP_M)) / 1000
    wanted = np.clip(length_km / step_km, *_STEPS)
    return np.rint(2 ** (np.ceil(2 * np.log2(wanted)) / 2)).astype(np.intp)


def graded(terrain: Heights, length_km: float) -> FloatArray:
    """Return sample positions along a long path, as fractions of it, with a spacing that grows with distance.

    They start as close as `steps` makes them. A hill beside the antenna matters as much as a mountain far away, and
    this resolves both in about a thousand points.
    """
    first = min(_EVEN_KM / length_km, 1) / int(steps(terrain, floats(min(length_km, _EVEN_KM))))
    even = np.arange(0, min(first / _GROWTH, 1 - first / 2), first)
    growing = max(int(np.ceil(-np.log(even[-1]) / _GROWTH)), 1)
    return np.r_[even[:-1], np.geomspace(even[-1], 1, growing + 1)]


def _filled(height_m: FloatArray, missing: BoolArray, level_m: FloatArray) -> FloatArray:
    """Fill the missing heights in profiles.

    Gaps are interpolated, the ends keep the nearest known height, and a profile with no data is at sea level.
    """
    column = np.arange(missing.shape[-1])
    before = np.maximum.accumulate(np.where(missing, -1, column), axis=-1)
    after = np.minimum.accumulate(np.where(missing, column.size, column)[:, ::-1], axis=-1)[:, ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == column.size, before, after)
    before_m, after_m = (np.take_along_axis(height_m, at.clip(0, column.size - 1), -1) for at in (before, after))
    between_m = before_m + (after_m - before_m) * (column - before) / np.maximum(after - before, 1)
    return np.where(np.isnan(between_m), level_m, between_m)


def places(
    *, lat: FloatArray, lon: FloatArray, azimuth_deg: FloatArray, length_km: FloatArray, fractions: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    """Return the latitudes and longitudes at fractions of each path. Close points are interpolated, for speed."""
    to_lat, to_lon = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=length_km)
    ends = {"lat": lat, "lon": lon, "to_lat": to_lat, "to_lon": to_lon}
    if fractions.size > 4 * _KNOTS and fractions.dtype == np.float64:
        knots = floats(zones.along(**ends, fractions=np.linspace(0, 1, _KNOTS + 1)))
        if np.abs(rises := np.diff(knots)).max() < _STRAIGHT_DEG:
            knot = np.minimum((fractions * _KNOTS).astype(np.intp), _KNOTS - 1)
            between = rises.take(knot, -1, mode="clip")
            between *= fractions * _KNOTS - knot
            between += knots.take(knot, -1, mode="clip")
            return between[0], between[1]
    lats, lons = map(floats, zones.along(**ends, fractions=fractions))
    return lats, lons


def by_place(*, lat: FloatArray, lon: FloatArray, azimuth_deg: FloatArray, length_km: FloatArray | float) -> IntArray:
    """Return an order for paths that keeps those over the same ground together, so that fewer tiles are read.

    Only so many tiles stay in memory. Paths of about one direction are taken from one side of the map to the other, and
    those of the next direction on the way back, so each sweep starts among the tiles that the last one left.
    """
    sweep = np.floor(azimuth_deg % 180 / _SWEEP_DEG) * (length_km > _ANY_DIRECTION_KM)
    bearing, along = np.radians(azimuth_deg), np.radians((sweep + 0.5) * _SWEEP_DEG)
    east_deg = geodesy.wrap_deg(lon - lon[:1]) * np.cos(np.radians(lat[:1]))
    start_km = geodesy.KM_PER_DEG * (east_deg * np.cos(along) - lat * np.sin(along))
    aside_km = start_km + length_km / 2 * np.sin(bearing - along)
    return np.lexsort(np.broadcast_arrays(aside_km * (-1) ** sweep, sweep))


def pit_rim_m(terrain: Heights, *, lat: FloatArray, lon: FloatArray) -> FloatArray:
    """Return the height of the rim of the pit in which each place lies, or NaN if it lies in none.

    A pit has steep walls on every side, which real ground seldom has. It is most often a void written as a number. One
    written as 0 is recognised out to 4 km, and any other out to 1 km.
    """
    distinct, back = np.unique(lat + 1j * lon, return_inverse=True)  # Many paths share their ends.
    parts = np.array_split(distinct, distinct.size // _PITS_AT_ONCE + 1)
    return np.concatenate([_pit_rim_m(terrain, part.real, part.imag) for part in parts])[back]


def _pit_rim_m(terrain: Heights, lat: FloatArray, lon: FloatArray) -> FloatArray:
    at, rim_m = np.arange(lat.size), np.full(lat.size, np.nan)
    for count in (4, 16):  # Four bearings rule out nearly every place.
        bearing, radii_m = np.radians(np.arange(count) * 360 / count)[:, None], np.r_[0, _PIT_RADII_M]
        north_deg, east_deg = (way(bearing) * radii_m / 1000 / geodesy.KM_PER_DEG for way in (np.cos, np.sin))
        lats, lons = lat[at, None, None], lon[at, None, None]
        around = {"lat": lats + north_deg, "lon": lons + east_deg / np.maximum(np.cos(np.radians(lats)), 0.01)}
        low_m, around_m = np.split(terrain.heights_m(**around), [1], axis=2)
        rise_m = around_m - low_m
        steep = (rise_m > _PIT_SLOPE * _PIT_RADII_M) & (_PIT_RADII_M < _WIDEST_PIT_M)
        wall_m = np.where(steep | ((low_m == 0) & (rise_m > _LEAST_VOID_M)), rise_m, 0).max(axis=2).min(axis=1)
        at, top_m = at[wall_m > 0], (low_m[:, 0, 0] + wall_m)[wall_m > 0]
    rim_m[at] = top_m
    return rim_m


def along(
    terrain: Heights | None,
    *,
    lat: FloatArray,
    lon: FloatArray,
    azimuth_deg: FloatArray,
    length_km: FloatArray,
    steps: int | FloatArray,
    spans_m: FloatArray | None = None,
) -> Ground:
    """Sample terrain profiles in `steps` even steps or, if it is an array, at those fractions of each path.

    With no terrain the ground is level, and only short paths near water are checked against the exact coastline.
    """
    fractions = steps if isinstance(steps, np.ndarray) else np.linspace(0, 1, steps + 1)
    wanted = fractions.astype(np.float32) if terrain is None else fractions
    lats, lons = places(lat=lat, lon=lon, azimuth_deg=azimuth_deg, length_km=length_km, fractions=wanted)
    zone, distance_km = zones.at(lat=lats, lon=lons), length_km[:, None] * fractions
    found = None if terrain is None else surface(terrain, lat=lats, lon=lons, zone=zone, spans_m=spans_m)
    exact = (zone != Zone.INLAND.value) & ((length_km < _EXACT_COAST_KM) | (terrain is not None))[:, None]
    if exact.any():
        zone[exact] = zones.exactly_at(lat=lats[exact], lon=lons[exact])
    if found is None:
        level = np.broadcast_to(0.0, zone.shape)
        return Ground(distance_km, lats, lons, zone, level, ~zones.is_water(zone), level, level, level)
    missing, (height_m, lowest_m, highest_m, tilt) = np.isnan(found[HEIGHT]), floats(found)
    if missing.any():
        height_m = _filled(height_m, missing, sea_level_m(lat=lats[:, :1], lon=lons[:, :1]))
        lowest_m, highest_m = (np.where(missing, height_m, each) for each in (lowest_m, highest_m))
        tilt = np.where(missing, 0, tilt)
    return Ground(distance_km, lats, lons, zone, height_m, missing, lowest_m, highest_m, tilt)


def across(
    terrain: Heights,
    *,
    lat: FloatArray,
    lon: FloatArray,
    azimuth_deg: FloatArray,
    width_deg: FloatArray,
    length_km: FloatArray,
    steps: FloatArray,
) -> tuple[Ground, FloatArray]:
    """Sample the terrain in sectors: as `along` on the middle bearing, but with bounds that hold across the sector.

    Also return the greatest of the heights that the files give across the sector, at each step.
    """
    step_m = 1000 * length_km[:, None] * np.gradient(steps)
    apart_m = np.radians(width_deg[:, None] / (_RAYS.size - 1)) * 1000 * length_km[:, None] * steps
    spans_m = np.array(np.broadcast_arrays(apart_m, np.hypot(apart_m, step_m)))
    rays = [
        along(terrain, lat=lat, lon=lon, azimuth_deg=azimuth_deg + share * width_deg, length_km=length_km, steps=steps,
              spans_m=spans_m)
        for share in _RAYS
    ]  # fmt: skip
    greatest = {name: np.max([getattr(ray, name) for ray in rays], axis=0) for name in ("missing", "highest_m", "tilt")}
    lowest_m, crest_m = np.min([ray.lowest_m for ray in rays], axis=0), np.max([ray.height_m for ray in rays], axis=0)
    return replace(rays[0], lowest_m=lowest_m, **greatest), crest_m
