"""P.452 on smooth ground at any distance along many bearings, each with a length of its own.

The zones are sampled once, so a search for a distance pays only for the model's formulas. Inland the losses are those
of `P452.loss`. Across a coast they rest on fewer samples, so they serve for distances and never for a verdict.
"""

from collections.abc import Sequence

import numpy as np

from geo.base.arrays import FloatArray, floats
from geo.earth import ground, zones
from geo.radio.entries import Values
from geo.radio.models import Loss, Path, Ray
from geo.radio.p452 import smooth
from geo.radio.p452.climate import DEFAULT_DELTA_N, Climate, default_n0, from_zones, median_radius_km
from geo.radio.p452.total import Link, predict
from geo.radio.paths import LOWEST_ANTENNA_M

_STEPS = 40
_FRACTIONS = np.linspace(0, 1, _STEPS + 1) ** 2  # Closer together near the antenna.


class Outward:
    def __init__(self, path: Path, length_km: FloatArray, delta_n: float | None, n0: float | None) -> None:
        self.path, self.length_km, self.n0 = path, length_km, n0
        self.radius_km = median_radius_km(DEFAULT_DELTA_N if delta_n is None else delta_n)
        start = {"lat": path.lat, "lon": path.lon, "azimuth_deg": path.azimuth_deg}
        self.lats, lons = ground.places(**start, length_km=length_km, fractions=_FRACTIONS.astype(np.float32))
        zone, km = zones.at(lat=self.lats, lon=lons), length_km[:, None] * _FRACTIONS
        found = from_zones(km, zone, each=True, coast_margin_km=zones.CELL_KM)
        self.zoned = {name: np.broadcast_to(values, km.shape) for name, values in found.items()}

    def loss(self, distance_km: FloatArray, percents: Sequence[Values]) -> Loss:
        """Return the loss at one distance on each bearing, or at a row of them for each of several steps."""
        path, each, place = self.path, np.arange(len(self.path)), _STEPS * np.sqrt(distance_km / self.length_km)
        step = np.clip(np.ceil(place), 1, _STEPS).astype(np.intp)
        zoned = {name: values[each, step] for name, values in self.zoned.items()}
        for name in ("land_run_km", "inland_run_km"):
            zoned[name] = zoned[name] * distance_km / (self.length_km * _FRACTIONS[step])
        lat = floats(self.lats[each, np.rint(place / np.sqrt(2)).astype(np.intp)])
        climate = Climate(**zoned, middle_lat=lat, n0=default_n0(lat) if self.n0 is None else floats(self.n0))
        heights_m = (np.maximum(height_m, LOWEST_ANTENNA_M) for height_m in (path.near_height_m, path.far_height_m))
        shape = smooth.shape(distance_km, next(heights_m), next(heights_m), self.radius_km)
        percent = np.stack([np.broadcast_to(one, len(path)) for one in percents])
        percent = percent.reshape(len(percents), *[1] * (distance_km.ndim - 1), -1)
        loss_db = predict(shape, climate, Link(floats(path.frequency_mhz) / 1000, percent, np.zeros(1))).total_db
        near_deg, far_deg = shape.horizons_deg()
        return Loss(loss_db, Ray(path.azimuth_deg, near_deg), Ray(path.back_azimuth_deg, far_deg), distance_km)
