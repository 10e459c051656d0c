"""The ground along many paths at once: its height and its radio-climatic zone, at even steps."""

from dataclasses import dataclass

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray, floats
from geo.earth import geodesy, zones
from geo.earth.terrain import Heights, sea_level_m, surface_m
from geo.earth.zones import Zone, ZoneArray

_STEPS = (64, 2048)
_STEP_M = (10.0, 250.0)
_COARSE_STEP_M = 1000.0
_EXACT_COAST_KM = 30.0  # Under this, one cell of the zones is more than a tenth of the path.


@dataclass(frozen=True)
class Ground:
    """Arrays [paths, points]. `distance_km` has one row where the paths are equally long."""

    distance_km: FloatArray
    lat: FloatArray
    lon: FloatArray
    zone: ZoneArray
    height_m: FloatArray
    missing: BoolArray
    """Land with no elevation data, whose heights were filled in. Without elevation files, that is all land."""

    @property
    def missing_km(self) -> FloatArray:
        return self.missing.mean(axis=-1) * self.distance_km[:, -1]


def steps(terrain: Heights | None, length_km: FloatArray) -> IntArray:
    """Two a cell, of the heights or of the zones, rounded up to one of a few counts so that paths can share arrays."""
    step_km = zones.CELL_KM / 2
    if terrain is not None:
        step_km = max(np.clip(terrain.cell_m / 2, *_STEP_M), min(terrain.cell_m / 8, _COARSE_STEP_M)) / 1000
    wanted = np.clip(length_km / step_km, *_STEPS)
    return np.rint(2 ** (np.ceil(2 * np.log2(wanted)) / 2)).astype(np.intp)


def _filled(height_m: FloatArray, missing: BoolArray, level_m: FloatArray) -> FloatArray:
    """Straight across a gap, level beyond the last height known, and at sea level where none is."""
    column = np.arange(missing.shape[-1])
    before = np.maximum.accumulate(np.where(missing, -1, column), axis=-1)
    after = np.minimum.accumulate(np.where(missing, column.size, column)[:, ::-1], axis=-1)[:, ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == column.size, before, after)
    before_m, after_m = (np.take_along_axis(height_m, at.clip(0, column.size - 1), -1) for at in (before, after))
    between_m = before_m + (after_m - before_m) * (column - before) / np.maximum(after - before, 1)
    return np.where(np.isnan(between_m), level_m, between_m)


def along(
    terrain: Heights | None,
    *,
    lat: FloatArray,
    lon: FloatArray,
    azimuth_deg: FloatArray,
    length_km: FloatArray,
    steps: int,
) -> Ground:
    """With no terrain the ground is level, and only short paths near water look at the coastline itself."""
    fractions = np.linspace(0, 1, steps + 1)
    to_lat, to_lon = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=length_km)
    places = fractions.astype(np.float32) if terrain is None else fractions
    lats, lons = map(floats, zones.along(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon, fractions=places))
    zone = zones.at(lat=lats, lon=lons)
    exact = (zone != Zone.INLAND.value) & ((length_km < _EXACT_COAST_KM) | (terrain is not None))[:, None]
    if exact.any():
        zone[exact] = zones.exactly_at(lat=lats[exact], lon=lons[exact])
    if terrain is None:
        height_m, missing = np.broadcast_to(0.0, zone.shape), ~zones.is_water(zone)
    else:
        height_m = surface_m(terrain, lat=lats, lon=lons)
        missing = np.isnan(height_m)
        if missing.any():
            height_m = _filled(height_m, missing, sea_level_m(lat=lats[:, :1], lon=lons[:, :1]))
    return Ground(length_km[:, None] * fractions, lats, lons, zone, height_m, missing)
