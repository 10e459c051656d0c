"""Bound the two losses at mode (1)'s minimum distance, dmin, for all the earth stations that a contour stands for.

Inside dmin a pair is judged by P.452, less a share of what that exceeds mode (1) by at dmin. A contour that holds every
conflict therefore needs the least that mode (1) can lose there, and the most that P.452 can.
"""

from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geo.base.arrays import FloatArray, floats
from geo.earth import zones
from geo.earth.zones import ZoneArray
from geo.radio import mode1
from geo.radio.models import P452, Path
from geo.radio.p452 import smooth
from geo.radio.p452.climate import DEFAULT_DELTA_N, Climate, default_n0, from_zones, median_radius_km
from geo.radio.p452.total import Link, predict
from geo.radio.paths import LOWEST_ANTENNA_M

_STEP_KM, _STEPS = 2, 64
_STATIONS_APART = 4  # In steps.


def _most_db(path: Path, wettest: ZoneArray, driest: ZoneArray, site: mode1.Site, p452: P452) -> FloatArray:
    """Return P.452's loss at dmin, with the ducts of the driest zones and the damp air of the wettest."""
    lat, nearest_km = floats(site["lat"]), mode1.minimum_km(lat=site["lat"], frequency_mhz=site["frequency_mhz"])
    points = round(nearest_km.max() / _STEP_KM)
    zoned = from_zones(np.linspace(0, points * _STEP_KM, points)[None], driest[:, :points])
    n0 = default_n0(lat) if p452.n0 is None else floats(p452.n0)
    figures: dict[str, Any] = {name: values[:, 0] for name, values in zoned.items()}
    climate = Climate(**figures, middle_lat=lat, n0=n0, damp_share=zones.is_water(wettest[:, :points]).mean(axis=1))
    near_m, far_m = (np.maximum(each, LOWEST_ANTENNA_M) for each in (path.near_height_m, path.far_height_m))
    radius_km = median_radius_km(DEFAULT_DELTA_N if p452.delta_n is None else p452.delta_n)
    link = Link(floats(site["frequency_mhz"]) / 1000, floats(site["time_percent"]), np.zeros(1))
    return predict(smooth.shape(nearest_km, near_m, far_m, radius_km), climate, link).total_db


def bounds_db(
    path: Path, site: mode1.Site, p452: P452, distance_km: FloatArray, from_transmitter: bool
) -> tuple[FloatArray, FloatArray]:
    """Return mode (1)'s least loss and P.452's greatest, as [distances, bearings]. `site` has values for each bearing.

    Round a transmitter the earth station is at each distance in turn, and its bearing runs on past the transmitter.
    """
    start = {"lat": path.lat, "lon": path.lon}

    def outward(azimuth_deg: FloatArray) -> tuple[ZoneArray, ZoneArray]:
        length_km, width_deg = _STEPS * _STEP_KM, path.width_deg
        return zones.outward(**start, azimuth_deg=azimuth_deg, width_deg=width_deg, length_km=length_km, steps=_STEPS)

    (wettest, driest), stations, margin_km = outward(path.azimuth_deg), 1, zones.CELL_KM + _STEP_KM
    if from_transmitter:
        wettest, driest = (
            sliding_window_view(np.hstack([ahead[:, ::-1], behind]), _STEPS, 1)[:, ::-_STATIONS_APART].reshape(
                -1, _STEPS
            )
            for ahead, behind in zip((wettest, driest), outward(path.azimuth_deg + 180), strict=True)
        )
        stations, margin_km = _STEPS // _STATIONS_APART + 1, margin_km + _STATIONS_APART * _STEP_KM / 2
        path = replace(path, near_height_m=path.far_height_m, far_height_m=path.near_height_m)
    rows = np.arange(len(path)).repeat(stations)
    site = cast(
        mode1.Site, {name: value[rows] if isinstance(value, np.ndarray) else value for name, value in site.items()}
    )
    site.update({"step_km": _STEP_KM, "coast_margin_km": margin_km, "damp": zones.is_water(driest)})
    least_db = mode1.solve(wettest, 0, **site).own_loss_db.reshape(-1, stations).T
    most_db = _most_db(path.take(rows), wettest, driest, site, p452).reshape(-1, stations).T
    before = (distance_km / (_STATIONS_APART * _STEP_KM)).astype(np.intp)
    either_side = np.minimum([before, before + 1], stations - 1)
    return least_db[either_side].min(axis=0), most_db[either_side].max(axis=0)
