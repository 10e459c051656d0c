"""Build the worst-case terrain that the elevation files allow, so that terrain clears a pair only if it surely would.

The ground between the antennas is lowered, and each antenna is raised, as far as the files' uncertainty allows. Heights
and horizons that a station states are used wherever they give less shielding than the files.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray
from geo.earth import geodesy
from geo.earth import ground as earth
from geo.earth.geodesy import EFFECTIVE_EARTH_RADIUS_KM
from geo.earth.ground import Ground
from geo.earth.terrain import Heights
from geo.radio.p452.shape import Shape

_AVERAGED_KM = (3.0, 15.0)  # An effective height is above the mean ground over this stretch (P.1546 Annex 5 §3).
_STEEPEST_DIP_DEG = 2.6  # The sea's horizon from 9 000 m.
_LOOKS, _PLACES_BESIDE = 16, 6
_NEAREST_CREST_M = 200.0
_CREST_ALLOWANCE = 1.03  # A near crest falls between samples, and beside the beam a tenth of a degree is many dB.


class End(NamedTuple):
    """The stated values of the antennas at one end of some paths. Each is a column with one row, or one per path."""

    height_m: FloatArray
    horizon_deg: FloatArray
    """The horizon elevation toward the other end, or NaN if none is stated."""
    is_effective: FloatArray
    """1 where the height is above the average terrain, not above the antenna's own ground."""


class Profile(NamedTuple):
    """Ground heights [paths, points], with the antennas' heights above them. A far antenna may be at every point."""

    height_m: FloatArray
    near_m: FloatArray
    far_m: FloatArray


def _looking_out(terrain: Heights, ground: Ground, at: int, length_km: FloatArray) -> FloatArray:
    """Sample a few heights from one end toward the other, out to `length_km` whatever the path's own length."""
    start, beside = {"lat": ground.lat[:, at], "lon": ground.lon[:, at]}, 1 if at == 0 else -2
    azimuth_deg = geodesy.inverse(**start, to_lat=ground.lat[:, beside], to_lon=ground.lon[:, beside])[1]
    return earth.along(terrain, **start, azimuth_deg=azimuth_deg, length_km=length_km, steps=_LOOKS - 1).height_m


def _stated_m(terrain: Heights, ground: Ground, at: int, end: End) -> FloatArray:
    """Return the antenna's height above sea level, from the files' ground.

    It is raised if a stated effective height or a negative horizon implies that it stands higher.
    """
    above_sea_m, count = ground.height_m[:, [at]] + end.height_m, len(ground.lat)
    if end.is_effective.any():
        heights_m = _looking_out(terrain, ground, at, np.full(count, _AVERAGED_KM[1]))
        mean_m = heights_m[:, int(_AVERAGED_KM[0]) :].mean(axis=1, keepdims=True)
        above_sea_m = np.where(end.is_effective, np.maximum(above_sea_m, mean_m + end.height_m), above_sea_m)
    if (end.horizon_deg < 0).any():
        # A horizon that dips by ε is r ε away, and r ε²/2 below the antenna.
        dip = np.radians(np.clip(-np.nan_to_num(end.horizon_deg), 0, _STEEPEST_DIP_DEG)) + np.zeros((count, 1))
        floor_m = _looking_out(terrain, ground, at, EFFECTIVE_EARTH_RADIUS_KM * dip[:, 0] + 1e-3).min(1, keepdims=True)
        above_sea_m = np.maximum(above_sea_m, floor_m + 500 * EFFECTIVE_EARTH_RADIUS_KM * dip**2)
    return above_sea_m


def _under_horizon(height_m: FloatArray, km: FloatArray, antenna_m: FloatArray, horizon_deg: FloatArray) -> FloatArray:
    """Cut off whatever ground would stand above a stated horizon."""
    if np.isnan(horizon_deg).all():
        return height_m
    slope = np.tan(np.radians(np.maximum(horizon_deg, -_STEEPEST_DIP_DEG)))
    return np.fmin(height_m, antenna_m + 1000 * km * slope + 500 * km**2 / EFFECTIVE_EARTH_RADIUS_KM)


def _mean_behind_m(ground: Ground) -> FloatArray:
    """Return, for every point, the mean height from 3 to 15 km back toward the near end, as far as the path goes."""
    last, first = (np.searchsorted(ground.distance_km[0], ground.distance_km[0] - km) for km in _AVERAGED_KM)
    sums_m = np.pad(ground.height_m.cumsum(axis=1), ((0, 0), (1, 0)))
    return (sums_m[:, last + 1] - sums_m[:, first]) / (last + 1 - first)


def profile(terrain: Heights, ground: Ground, near: End, far: End, *, each: bool = False) -> Profile:
    """Return the least sheltering ground that the files allow. With `each`, a far antenna stands at every point."""
    km, near_stated_m = ground.distance_km, _stated_m(terrain, ground, 0, near)
    height_m = _under_horizon(ground.lowest_m, km, near_stated_m, near.horizon_deg)
    near_m = np.maximum(near_stated_m, ground.highest_m[:, :1] + near.height_m)
    if each:
        far_m = ground.highest_m + far.height_m
        if far.is_effective.any():
            far_m = np.where(far.is_effective, np.maximum(far_m, _mean_behind_m(ground) + far.height_m), far_m)
        return Profile(height_m, near_m - height_m[:, :1], far_m - height_m)
    far_stated_m = _stated_m(terrain, ground, -1, far)
    height_m = _under_horizon(height_m, km[:, -1:] - km, far_stated_m, far.horizon_deg)
    far_m = np.maximum(far_stated_m, ground.highest_m[:, -1:] + far.height_m)
    return Profile(height_m, near_m - height_m[:, :1], far_m - height_m[:, -1:])


def with_nearer_horizons(plain: Shape, worst: Shape, *, in_sector: bool = False) -> Shape:
    """Return the worst-case shape, with an allowance for horizons that may be nearer than on the lowest ground.

    On ground between the given and the lowest, a near crest may still be the horizon but give no shielding. The ducting
    loss includes 20 lg of the sum of the horizon distances, so it is less there than on the lowest ground.
    """
    plain_km, worst_km = (each.bare.tx_horizon_km + each.bare.rx_horizon_km for each in (plain, worst))
    if in_sector:  # The places along the middle bearing stand for those beside it.
        share = np.pad(plain_km / worst_km, ((0, 0), (_PLACES_BESIDE, _PLACES_BESIDE)), "edge")
        plain_km = worst_km * np.lib.stride_tricks.sliding_window_view(share, 2 * _PLACES_BESIDE + 1, -1).min(axis=-1)
    return replace(worst, nearer_horizons_db=20 * np.log10(np.maximum(worst_km / plain_km, 1)))


def least_db(plain: Shape, plain_db: FloatArray, worst: Shape, worst_db: FloatArray) -> FloatArray:
    """Return the lesser of the losses over the given and the worst-case terrain.

    Each is reduced to the shortest slant range that the antennas may have.
    """
    doubt_m = worst.tx_m - plain.tx_m + worst.rx_m - plain.rx_m
    least_km = np.hypot(plain.length_km, np.maximum(np.abs(plain.tx_m - plain.rx_m) - doubt_m, 0) / 1000)
    plain_km, worst_km = (np.hypot(each.length_km, (each.tx_m - each.rx_m) / 1000) for each in (plain, worst))
    return np.minimum(plain_db + 20 * np.log10(least_km / plain_km), worst_db + 20 * np.log10(least_km / worst_km))


def _raised_deg(slope: FloatArray, more: FloatArray) -> FloatArray:
    return np.degrees(np.arctan(np.maximum(slope, slope * _CREST_ALLOWANCE) + more))


def horizon_spans_deg(
    ground: Ground, plain: Shape, worst: Shape, ends: slice, crest_m: FloatArray | None = None
) -> FloatArray:
    """Return the lowest and the highest that each horizon may be: [near or far, lowest or highest, paths, ends].

    A lower horizon gives less shelter, but a higher one may stand nearer to a dish's beam. `ends` picks the points of
    the ground at which the shapes' far antennas stand. For sectors, `crest_m` is the highest ground across each.
    """
    length_km, last = ground.distance_km[:, -1:], np.arange(ground.height_m.shape[1])[ends]
    fractions = ground.distance_km[0] / length_km[0]
    spans = []
    for angle_deg, worst_deg, horizon_km, start, way in zip(
        plain.horizons_deg(), worst.horizons_deg(), plain.bare[3:], (last[:1] * 0, last), (1, -1), strict=True
    ):
        crest = np.searchsorted(fractions, fractions[start] + way * horizon_km / length_km - 1e-9)
        # Close by, the doubt in a crest is that of the antenna's own ground, which the tilt allows for.
        doubt_m = np.take_along_axis(ground.height_m, crest, -1) - np.take_along_axis(ground.lowest_m, crest, -1)
        rise = doubt_m / np.maximum(1000 * horizon_km, _NEAREST_CREST_M)
        highest_deg = _raised_deg(np.tan(np.radians(angle_deg)), rise + ground.tilt[:, start])
        spans.append([np.minimum(angle_deg, worst_deg), np.maximum(highest_deg, worst_deg)])
    if crest_m is not None:
        km, doubt_m = ground.distance_km[:, 1:], ground.height_m - ground.lowest_m
        slope = (crest_m[:, 1:] - plain.tx_m) / (1000 * km) - km / (2 * plain.radius_km)
        highest_deg = _raised_deg(slope, doubt_m[:, 1:] / np.maximum(1000 * km, _NEAREST_CREST_M) + ground.tilt[:, :1])
        spans[0][1] = np.maximum(spans[0][1], np.maximum.accumulate(highest_deg, 1)[:, last - 1])
    return np.array(spans)
