"""Coordination distances by propagation mode (1) at real locations, with zones from the shipped coastline."""

from dataclasses import fields, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, IntArray, Progress, floats
from geo.base.threads import on_all_cores
from geo.earth import geodesy, zones
from geo.earth.zones import ZoneArray
from geo.radio import minimum_distance
from geo.radio.mode1 import MAX_DISTANCE_KM, Mode1Result, Site, solve
from geo.radio.models import P452, Path
from geo.radio.searches import furthest_km, rounded_out_km

MODEL = "Propagation mode (1) of ITU-R SM.1448 and RR Appendix 7 (reconstructed, edition unverified)"
PAST_MINIMUM_KM = 120.0

_LENGTHS_KM = (440, int(MAX_DISTANCE_KM))  # Few bearings need the second.
_STEP_KM = 2  # Finer than the zones.
_BEARINGS_AT_ONCE, _INSIDE_AT_ONCE = 1536, 720


def _far_end_lat(lat: FloatArray, azimuth_deg: FloatArray, distance_km: FloatArray | float) -> FloatArray:
    """Return the latitude nearest the equator that a station within a distance on each bearing can have."""
    far_lat = geodesy.destination(lat=lat, lon=0, azimuth_deg=azimuth_deg, distance_km=distance_km)[0]
    return np.clip(0, np.minimum(lat, far_lat), np.maximum(lat, far_lat))


def _solve_inward(crossed: ZoneArray, required_db: FloatArray, azimuth_deg: FloatArray, site: Site) -> Mode1Result:
    """Solve along zones that run out from the transmitter, for an earth station anywhere on each bearing.

    The losses go by the station's latitude, and are less if it stands on a shore, as it can where there is water.
    """

    def within(distance_km: FloatArray | float, coast_km: FloatArray | float) -> Mode1Result:
        lat = _far_end_lat(floats(site["lat"]), azimuth_deg, distance_km)
        return solve(crossed, required_db, **site | {"lat": lat, "coast_km": coast_km})

    furthest = within(crossed.shape[1] * _STEP_KM, 0.0)
    return within(furthest.distance_km, np.where(furthest.sea_km > 0, 0.0, furthest.minimum_km))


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
    width_deg: ArrayLike = 0,
    fixed_service: bool = True,
    from_transmitter: bool = False,
    progress: Progress | None = None,
) -> Mode1Result:
    """Return the coordination distance on each bearing from an earth station, or `from_transmitter` toward one.

    A horizon of NaN is taken as level. With a width, the distance holds for the whole of a sector round the bearing.
    """
    inputs = lat, lon, azimuth_deg, width_deg, required_loss_db, horizon_deg, horizon_distance_km, time_percent, own_km
    given = np.broadcast_arrays(*map(floats, inputs))
    lats, lons, azimuth, width, required_db, angle_deg, horizon_km, percent, apart_km = (each.ravel() for each in given)
    found = {
        item.name: np.zeros(lats.size, dtype=bool if "_at_" in item.name else float) for item in fields(Mode1Result)
    }

    def follow(length_km: int, at: IntArray) -> Mode1Result:
        start = {"lat": lats[at], "lon": lons[at], "azimuth_deg": azimuth[at], "width_deg": width[at]}
        crossed, driest = zones.outward(**start, length_km=length_km, steps=round(length_km / _STEP_KM))
        site = Site(
            lat=lats[at],
            frequency_mhz=frequency_mhz,
            time_percent=percent[at],
            horizon_deg=np.nan_to_num(angle_deg[at]),
            horizon_distance_km=horizon_km[at],
            fixed_service=fixed_service,
            coast_margin_km=zones.CELL_KM + _STEP_KM / 2,
            step_km=_STEP_KM,
        )
        if width.any():
            site["damp"] = zones.is_water(driest)
        if from_transmitter:
            return _solve_inward(crossed, required_db[at], azimuth[at], site)
        return solve(crossed, required_db[at], apart_km[at], **site)

    waiting = np.arange(lats.size)
    for length_km in _LENGTHS_KM:
        batches = [waiting[first : first + _BEARINGS_AT_ONCE] for first in range(0, waiting.size, _BEARINGS_AT_ONCE)]
        for done, result in enumerate(on_all_cores(partial(follow, length_km), batches)):
            if progress and len(batches) > 1:
                progress(done / len(batches), "Following bearings with mode (1)")
            at = batches[done]
            unsolved = (found["distance_km"][at] == 0) | (found["distance_km"][at] >= _LENGTHS_KM[0])
            for name, column in found.items():
                column[at] = np.where(unsolved | (name == "own_loss_db"), getattr(result, name), column[at])
        waiting = waiting[np.maximum(found["distance_km"], apart_km)[waiting] >= length_km]
    return Mode1Result(**{name: column.reshape(given[0].shape) for name, column in found.items()})


def _inside_minimum_km(
    path: Path, needed_db: FloatArray, found: Mode1Result, site: Site, p452: P452, from_transmitter: bool
) -> FloatArray:
    """Return the required distance by P.452, on bearings where mode (1) is met at its minimum distance."""
    along, least_km = p452.along(path, [floats(site["time_percent"])], PAST_MINIMUM_KM), found.minimum_km
    met_db = np.minimum(found.duct_loss_db, found.tropo_loss_db)
    steps_km, loss_db, each = floats(along.distance_km), along.db[0], np.arange(len(path))
    share, step = np.modf(least_km / steps_km[1])
    before_db, after_db = loss_db[step.astype(np.intp), each], loss_db[step.astype(np.intp) + 1, each]
    far_db = before_db + share * (after_db - before_db)
    if in_sectors := np.any(path.width_deg):
        least_db, most_db = minimum_distance.bounds_db(path, site, p452, steps_km[:, 0], from_transmitter)
        met_db, far_db = np.minimum(met_db, least_db), np.maximum(far_db, most_db)
    margin_db = loss_db - np.maximum(far_db - met_db, 0) * steps_km / least_km - needed_db
    margin_db = np.where(met_db < needed_db, -1.0, margin_db)  # A station there needs more than dmin.
    found_km = furthest_km(steps_km[:, 0], margin_db)
    return np.clip(rounded_out_km(steps_km[:, 0], found_km) if in_sectors else found_km, 0.001, least_km)


def joined_to_p452(
    path: Path, needed_db: FloatArray, percent: FloatArray, horizon_deg: FloatArray, horizon_km: FloatArray, p452: P452,
    from_transmitter: bool = False,
) -> Mode1Result:  # fmt: skip
    """Solve mode (1) on paths of one frequency, and use P.452 inside its minimum distance.

    Where necessary, P.452's loss is reduced in proportion to distance so that it meets mode (1)'s at the minimum. The
    required distance then has no jump.
    """
    apart_km, frequency_mhz = path.distance_km + np.zeros(len(path)), float(np.ravel(path.frequency_mhz)[0])
    found = mode1(
        lat=path.lat, lon=path.lon, azimuth_deg=path.azimuth_deg, required_loss_db=needed_db, horizon_deg=horizon_deg,
        horizon_distance_km=horizon_km, frequency_mhz=frequency_mhz, time_percent=percent,
        own_km=apart_km, width_deg=path.width_deg, from_transmitter=from_transmitter, progress=p452.progress,
    )  # fmt: skip
    inside = np.flatnonzero(found.met_at_minimum)
    for at in (inside[first : first + _INSIDE_AT_ONCE] for first in range(0, len(inside), _INSIDE_AT_ONCE)):
        some, met = path.take(at), Mode1Result(**{name: column[at] for name, column in vars(found).items()})
        site = Site(
            lat=_far_end_lat(some.lat, some.azimuth_deg, PAST_MINIMUM_KM) if from_transmitter else some.lat,
            frequency_mhz=frequency_mhz,
            time_percent=percent[at],
            horizon_deg=np.nan_to_num(horizon_deg[at]),
            horizon_distance_km=horizon_km[at],
        )
        found.distance_km[at] = _inside_minimum_km(some, needed_db[at], met, site, p452, from_transmitter)
    if len(at := np.flatnonzero((apart_km < found.minimum_km) & apart_km.any())):  # A contour's paths have no length.
        km, least_km = apart_km[at], found.minimum_km[at]
        own_db, far_db = (p452.loss(replace(path.take(at), distance_km=d), [percent[at]]).db[0] for d in (km, least_km))
        found.own_loss_db[at] = own_db - np.maximum(far_db - found.own_loss_db[at], 0) * km / least_km
    return found
