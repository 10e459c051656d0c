"""Propagation mode (1) about real places: the model, fed with zones from the shipped coastline."""

from dataclasses import fields

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import Progress, floats
from geo.earth import geodesy, zones
from geo.radio.mode1 import MAX_DISTANCE_KM, Mode1Result, solve

MODEL = "Propagation mode (1) of ITU-R SM.1448 and RR Appendix 7 (reconstructed, edition unverified)"

_LENGTHS_KM = (440, int(MAX_DISTANCE_KM))  # Few bearings need the second.
_STEP_KM = 2  # Finer than the zones.
_BEARINGS_AT_ONCE = 1536


def mode1(
    *,
    lat: ArrayLike,
    lon: ArrayLike,
    azimuth_deg: ArrayLike,
    required_loss_db: ArrayLike,
    horizon_deg: ArrayLike,
    horizon_distance_km: ArrayLike,
    frequency_mhz: float,
    time_percent: ArrayLike,
    own_km: ArrayLike = 0,
    fixed_service: bool = True,
    progress: Progress | None = None,
) -> Mode1Result:
    """The coordination distance from an earth station on each bearing. A horizon of NaN is taken as level."""
    inputs = (lat, lon, azimuth_deg, required_loss_db, horizon_deg, horizon_distance_km, time_percent, own_km)
    given = np.broadcast_arrays(*map(floats, inputs))
    lats, lons, azimuth, required_db, angle_deg, horizon_km, percent, apart_km = (each.ravel() for each in given)
    found = {
        item.name: np.zeros(lats.size, dtype=bool if "_at_" in item.name else float) for item in fields(Mode1Result)
    }
    waiting = np.arange(lats.size)
    for length_km in _LENGTHS_KM:
        for first in range(0, waiting.size, _BEARINGS_AT_ONCE):
            if progress and waiting.size > _BEARINGS_AT_ONCE:
                progress(first / waiting.size, "Following bearings with mode (1)")
            at = waiting[first : first + _BEARINGS_AT_ONCE]
            start = {"lat": lats[at], "lon": lons[at]}
            to_lat, to_lon = geodesy.destination(**start, azimuth_deg=azimuth[at], distance_km=length_km)
            result = solve(
                zones.crossed(**start, to_lat=to_lat, to_lon=to_lon, steps=round(length_km / _STEP_KM)),
                required_db[at],
                apart_km[at],
                lat=lats[at],
                frequency_mhz=frequency_mhz,
                time_percent=percent[at],
                horizon_deg=np.nan_to_num(angle_deg[at]),
                horizon_distance_km=horizon_km[at],
                fixed_service=fixed_service,
                coast_margin_km=zones.CELL_KM + _STEP_KM / 2,
                step_km=_STEP_KM,
            )
            unsolved = (found["distance_km"][at] == 0) | (found["distance_km"][at] >= _LENGTHS_KM[0])
            for name, column in found.items():
                column[at] = np.where(unsolved | (name == "own_loss_db"), getattr(result, name), column[at])
        waiting = waiting[np.maximum(found["distance_km"], apart_km)[waiting] >= length_km]
    return Mode1Result(**{name: column.reshape(given[0].shape) for name, column in found.items()})
