"""Find a station's horizon from elevation files."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth import geodesy, zones
from geo.earth.geodesy import EFFECTIVE_EARTH_RADIUS_KM
from geo.earth.terrain import Terrain, surface_m
from geo.errors import InputError

HORIZON_RANGE_KM = 100.0


@dataclass(frozen=True)
class Horizon:
    azimuth_deg: FloatArray
    elevation_deg: FloatArray
    distance_km: FloatArray
    warnings: list[str]


def _coverage_warnings(known_km: FloatArray, has_gap: BoolArray) -> list[str]:
    """Warn of bearings on which the data ends early, or has gaps before it ends."""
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
    """Return the horizon over a 4/3 Earth, out to 100 km.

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
    # Two samples a cell, so none is skipped.
    samples = int(1000 * HORIZON_RANGE_KM / np.clip(terrain.cell_m / 2, 15, 100))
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
