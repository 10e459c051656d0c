"""Propagation mode (1) about real places: the model, fed with zones from the shipped coastline."""

from dataclasses import fields, replace

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, Progress, floats
from geo.earth import geodesy, zones
from geo.radio.mode1 import MAX_DISTANCE_KM, Mode1Result, solve
from geo.radio.models import P452, Path
from geo.radio.searches import furthest_km

MODEL = "Propagation mode (1) of ITU-R SM.1448 and RR Appendix 7 (reconstructed, edition unverified)"
PAST_MINIMUM_KM = 120.0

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


def joined_to_p452(
    path: Path, needed_db: FloatArray, percent: FloatArray, horizon_deg: FloatArray, horizon_km: FloatArray, p452: P452
) -> Mode1Result:
    """Solve mode (1) on paths of one frequency, and use P.452 inside its minimum distance.

    There P.452's loss is tilted down, where need be, to meet mode (1)'s, so that the distance does not jump.
    """
    apart_km = path.distance_km + np.zeros(len(path))
    found = mode1(
        lat=path.lat, lon=path.lon, azimuth_deg=path.azimuth_deg, required_loss_db=needed_db, horizon_deg=horizon_deg,
        horizon_distance_km=horizon_km, frequency_mhz=float(np.ravel(path.frequency_mhz)[0]), time_percent=percent,
        own_km=apart_km, progress=p452.progress,
    )  # fmt: skip
    if len(at := np.flatnonzero(found.met_at_minimum)):
        along, least_km = p452.along(path.take(at), [percent[at]], PAST_MINIMUM_KM), found.minimum_km[at]
        steps_km, loss_db, each = floats(along.distance_km), along.db[0], np.arange(len(at))
        share, step = np.modf(least_km / steps_km[1])
        before_db, after_db = loss_db[step.astype(np.intp), each], loss_db[step.astype(np.intp) + 1, each]
        excess_db = before_db + share * (after_db - before_db) - np.minimum(found.duct_loss_db, found.tropo_loss_db)[at]
        margin_db = loss_db - np.maximum(excess_db, 0) * steps_km / least_km - needed_db[at]
        found.distance_km[at] = np.clip(furthest_km(steps_km[:, 0], margin_db), 0.001, least_km)
    if len(at := np.flatnonzero((apart_km < found.minimum_km) & apart_km.any())):  # A contour's paths have no length.
        km, least_km = apart_km[at], found.minimum_km[at]
        own_db, far_db = (p452.loss(replace(path.take(at), distance_km=d), [percent[at]]).db[0] for d in (km, least_km))
        found.own_loss_db[at] = own_db - np.maximum(far_db - found.own_loss_db[at], 0) * km / least_km
    return found
