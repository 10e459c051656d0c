"""Ground heights from the user's elevation files, and the horizon that they give a station."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth import geodesy, raster_folders, zones
from geo.earth.geodesy import EFFECTIVE_EARTH_RADIUS_KM
from geo.earth.rasters import Raster
from geo.earth.zones import Zone
from geo.errors import InputError

HORIZON_RANGE_KM = 100.0

_LOWEST_LAND_M = -500.0
_LOWEST_POLDER_M = 10.0  # Below sea level.
_CASPIAN_LEVEL_M = -28.0


class Heights(Hashable, Protocol):
    """Elevation files, or the shipped grid."""

    @property
    def cell_m(self) -> float: ...

    def heights_m(self, *, lat: ArrayLike, lon: ArrayLike) -> FloatArray: ...


@dataclass(frozen=True)
class Terrain:
    """Elevation files read as one. Where they overlap the finest counts. Equal by path, size and time of change."""

    _files: tuple[Raster, ...]
    skipped: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    """The name of each raster that was left out, and why."""

    @classmethod
    def open(cls, paths: Sequence[Path]) -> "Terrain":
        """Open GeoTIFF, SRTM and DTED files, and folders of them as they were downloaded."""
        files, skipped = raster_folders.choose(paths)
        return cls(tuple(sorted(files, key=lambda file: round(file.grid.cell_m, 3))), tuple(skipped))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(file.source.name for file in self._files)

    @property
    def bounds(self) -> tuple[tuple[float, float, float, float], ...]:
        """Of each file: west, south, east and north. East may pass 180."""
        return tuple(file.bounds for file in self._files)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Of files that cover the same ground and disagree."""
        return tuple(raster_folders.disagreements(self._files))

    def listing(self, most: int = 12) -> list[str]:
        """Sentences on the files used and skipped."""
        lists = {"used": self.names, "skipped": [f"{name} ({why})" for name, why in self.skipped]}
        return [f"Elevation files {fate}: {some_of(names, most)}." for fate, names in lists.items() if names]

    @property
    def cell_m(self) -> float:
        """The cell size of the finest file."""
        return self._files[0].grid.cell_m

    def heights_m(self, *, lat: ArrayLike, lon: ArrayLike) -> FloatArray:
        """Heights as the files give them, and NaN where none does."""
        lats, lons = np.broadcast_arrays(floats(lat), geodesy.wrap_deg(lon))
        heights = np.full(lats.size, np.nan)
        crs_wkt, x, y, box = "", heights, heights, (0.0, 0.0, 0.0, 0.0)
        wanted = np.arange(lats.size)
        for file in self._files:
            if not wanted.size:
                break
            if file.grid.crs_wkt != crs_wkt:
                crs_wkt = file.grid.crs_wkt
                x, y = file.project(lats.ravel(), lons.ravel())
                box = np.fmin.reduce(x), np.fmin.reduce(y), np.fmax.reduce(x), np.fmax.reduce(y)
            if file.meets(*box):
                heights[wanted] = found = file.heights_m(x[wanted], y[wanted])
                wanted = wanted[np.isnan(found)]
        return heights.reshape(lats.shape)


def some_of(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def sea_level_m(*, lat: ArrayLike, lon: ArrayLike) -> FloatArray:
    """0, except about the Caspian Sea, which at 0 would stand as a wall above its shores."""
    lats, lons = floats(lat), geodesy.wrap_deg(lon)
    return np.where((lats > 36) & (lats < 48.5) & (lons > 45.5) & (lons < 55.5), _CASPIAN_LEVEL_M, 0.0)


def surface_m(terrain: Heights | None, *, lat: FloatArray, lon: FloatArray) -> FloatArray:
    """The height of the ground or the water, and NaN on land with no data. The sea needs no file."""
    from geo.earth.borders import on_land

    heights = np.full(lat.shape, np.nan) if terrain is None else terrain.heights_m(lat=lat, lon=lon)
    level_m = sea_level_m(lat=lat, lon=lon)
    doubtful = ~(heights >= level_m) & (zones.at(lat=lat, lon=lon) != Zone.INLAND.value)
    low_m, level_m = heights[doubtful], level_m[doubtful]
    # The coastline is kilometres out in places, so a depth on its landward side is sea bed too.
    sea = ~on_land(lat=lat[doubtful], lon=lon[doubtful]) | (low_m < level_m - _LOWEST_POLDER_M)
    heights[doubtful] = np.where(sea, level_m, low_m)
    heights[heights < _LOWEST_LAND_M] = np.nan
    return heights


@dataclass(frozen=True)
class Horizon:
    azimuth_deg: FloatArray
    elevation_deg: FloatArray
    distance_km: FloatArray
    warnings: list[str]


def _coverage_warnings(known_km: FloatArray, has_gap: BoolArray) -> list[str]:
    """From how far each ray's data reaches, and whether it has gaps short of that."""
    warnings, short = [], known_km < HORIZON_RANGE_KM
    if short.any():
        warnings.append(
            f"The elevation data ends short of {HORIZON_RANGE_KM:g} km on {short.sum()} of {short.size} bearings, at "
            f"{known_km.min():.1f} km on the shortest. Hills beyond it are not counted."
        )
    if has_gap.any():
        warnings.append(
            f"The elevation data has gaps on {has_gap.sum()} of {has_gap.size} bearings. Hills in them are not counted."
        )
    return warnings


def horizon(terrain: Terrain, *, lat: float, lon: float, antenna_height_m: float, step_deg: float = 5) -> Horizon:
    """The horizon over a 4/3 Earth, out to 100 km.

    Each entry is the lowest of rays at most 1° apart across its sector, so that a notch between two entries is not
    taken for shielding. For the same reason land without data never raises the horizon.
    """
    if not 0.1 <= step_deg <= 90:
        raise InputError(f"The horizon's step must be from 0.1° to 90°, not {step_deg:g}°.")
    ground_m = surface_m(terrain, lat=floats([lat]), lon=floats([lon]))[0]
    if np.isnan(ground_m):
        raise InputError(f"The elevation files have no height at the station ({lat:.4f}, {lon:.4f}).")
    sectors = round(360 / step_deg)
    rays_each = int(np.ceil(360 / sectors)) | 1  # Odd, so that one lies on the sector's own bearing.
    ray_deg = (np.arange(sectors * rays_each) - rays_each // 2) * 360 / (sectors * rays_each)
    samples = int(1000 * HORIZON_RANGE_KM / np.clip(terrain.cell_m / 2, 15, 100))  # Two a cell: none is stepped over.
    km = np.linspace(0, HORIZON_RANGE_KM, samples + 1)[1:]

    def scan(azimuth_deg: FloatArray) -> FloatArray:
        to_lat, to_lon = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=HORIZON_RANGE_KM)
        lats, lons = map(floats, zones.along(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon, fractions=km / km[-1]))
        heights = surface_m(terrain, lat=lats, lon=lons)
        missing = np.isnan(heights)
        lowest_m = np.fmin.reduce(heights, axis=1, initial=min(ground_m, 0.0), keepdims=True)
        rise_km = (np.where(missing, lowest_m, heights) - ground_m - max(antenna_height_m, 0)) / 1000
        slope = rise_km / km - km / (2 * EFFECTIVE_EARTH_RADIUS_KM)
        known_km = (km * ~missing).max(axis=1)
        has_gap = (missing & (km < known_km[:, None])).any(axis=1)
        return np.stack([np.degrees(np.arctan(slope.max(axis=1))), km[slope.argmax(axis=1)], known_km, has_gap])

    rays = np.concatenate([scan(part) for part in np.array_split(ray_deg, -(-ray_deg.size // 30))], axis=1)
    elevation_deg, distance_km, known_km, has_gap = rays.reshape(4, sectors, rays_each)
    lowest = np.arange(sectors), elevation_deg.argmin(axis=1)
    warnings = _coverage_warnings(known_km.min(axis=1), np.asarray(has_gap.any(axis=1)))
    if np.isnan(terrain.heights_m(lat=lat, lon=lon)):
        warnings.append("The elevation files have no height at the station. By the coastline it is at sea level.")
    return Horizon(np.arange(sectors) * 360 / sectors, elevation_deg[lowest], distance_km[lowest], warnings)
