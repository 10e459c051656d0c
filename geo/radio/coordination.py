"""Propagation mode (1) about a real place: the model, fed with zones from the shipped coastline."""

from dataclasses import fields

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import floats
from geo.earth import geodesy, zones
from geo.radio.mode1 import MAX_DISTANCE_KM, Mode1Result, solve

__all__ = ["MAX_DISTANCE_KM", "MODEL", "Mode1Result", "mode1"]

MODEL = "Propagation mode (1) of ITU-R SM.1448 and RR Appendix 7 (reconstructed, edition unverified)"

_MIDPOINTS = ((np.arange(MAX_DISTANCE_KM) + 0.5) / MAX_DISTANCE_KM).astype(np.float32)
_BEARINGS_AT_ONCE = 32  # Keeps the working arrays in the processor's cache.


def mode1(
    *,
    lat: float,
    lon: float,
    azimuth_deg: ArrayLike,
    required_loss_db: ArrayLike,
    horizon_deg: ArrayLike,
    horizon_distance_km: ArrayLike,
    frequency_mhz: float,
    time_percent: float,
    fixed_service: bool = True,
) -> Mode1Result:
    """The coordination distance from an earth station on each bearing. A horizon of NaN is taken as level."""
    given = np.broadcast_arrays(*map(floats, (azimuth_deg, required_loss_db, horizon_deg, horizon_distance_km)))
    azimuth, required_db, angle_deg, horizon_km = (each.ravel() for each in given)
    to_lat, to_lon = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth, distance_km=MAX_DISTANCE_KM)
    results = []
    for first in range(0, max(azimuth.size, 1), _BEARINGS_AT_ONCE):
        part = slice(first, first + _BEARINGS_AT_ONCE)
        lats, lons = zones.along(lat=lat, lon=lon, to_lat=to_lat[part], to_lon=to_lon[part], fractions=_MIDPOINTS)
        results.append(
            solve(
                zones.at(lat=lats, lon=lons),
                required_db[part],
                lat=lat,
                frequency_mhz=frequency_mhz,
                time_percent=time_percent,
                horizon_deg=np.nan_to_num(angle_deg[part]),
                horizon_distance_km=horizon_km[part],
                fixed_service=fixed_service,
                coast_margin_km=zones.CELL_KM,
            )
        )
    joined = {
        field.name: np.concatenate([getattr(result, field.name) for result in results]).reshape(given[0].shape)
        for field in fields(Mode1Result)
        if field.name != "minimum_km"
    }
    return Mode1Result(**joined, minimum_km=results[0].minimum_km)
