"""Propagation mode (1) of SM.1448 and Radio Regulations Appendix 7: ducting and troposcatter, 0.79 to 40 GHz.

A zone array has a row a bearing and a column a kilometre: column j is the stretch from j to j + 1 km, and the
losses in column j are those at j + 1 km.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geo.base.arrays import BoolArray, FloatArray, IntArray, floats
from geo.earth.zones import Zone, ZoneArray, is_water
from geo.errors import InputError

ZONE_LIMIT_KM = {Zone.COASTAL: 500, Zone.INLAND: 375, Zone.COLD_SEA: 900, Zone.WARM_SEA: 1200}
MAX_DISTANCE_KM = float(max(ZONE_LIMIT_KM.values()))
FREQUENCY_RANGE_MHZ = (790.0, 40_000.0)
TIME_RANGE_PERCENT = (0.001, 50.0)


@dataclass(frozen=True)
class Losses:
    """By bearing and distance. Both losses include the correction."""

    duct_db: FloatArray
    tropo_db: FloatArray
    correction_db: FloatArray
    sea_km: FloatArray


@dataclass(frozen=True)
class Mode1Result:
    """One entry a bearing. The parts are those at `distance_km`, and both losses include the correction."""

    distance_km: FloatArray
    met_at_minimum: BoolArray
    held_at_maximum: BoolArray
    sea_km: FloatArray
    duct_loss_db: FloatArray
    tropo_loss_db: FloatArray
    horizon_loss_db: FloatArray
    correction_db: FloatArray
    minimum_km: float


def longest_run(inside: BoolArray) -> NDArray[np.int32]:
    """Along the last axis, the longest unbroken run of true values so far."""
    count = np.arange(1, inside.shape[-1] + 1, dtype=np.int32)
    last_break = np.maximum.accumulate(count * ~inside, axis=-1)
    return np.maximum.accumulate(count - last_break, axis=-1)


def _reduced_latitude_deg(lat: float) -> float:
    return max(abs(lat) - 1.8, 0.0)


def _ducting_percent(lat: float) -> float:
    """βe, the incidence of anomalous propagation."""
    reduced = _reduced_latitude_deg(lat)
    return 10 ** (1.67 - 0.015 * reduced) if reduced <= 70 else 4.17


def minimum_km(*, lat: float, frequency_mhz: float) -> float:
    """dmin: the model says nothing about shorter paths."""
    return 100 + (_ducting_percent(lat) - frequency_mhz / 1000) / 2


def maximum_km(zones: ZoneArray) -> IntArray:
    """dmax: the longest path that is within the limit of each zone, and whose total is within the largest crossed."""
    km = np.arange(1, zones.shape[-1] + 1, dtype=np.int16)
    within_each = np.ones(zones.shape, dtype=bool)
    within_largest = np.zeros(zones.shape, dtype=bool)
    for zone, limit_km in ZONE_LIMIT_KM.items():
        crossed_km = np.cumsum(zones == zone.value, axis=-1, dtype=np.int16)
        within_each &= crossed_km <= limit_km
        within_largest |= (crossed_km > 0) & (km <= limit_km)
    return (km * (within_each & within_largest)).max(axis=-1).astype(np.intp)


def horizon_loss_db(horizon_deg: ArrayLike, horizon_distance_km: ArrayLike, frequency_mhz: float) -> FloatArray:
    """Ah, site shielding. A horizon distance of NaN is unknown, and earns nothing."""
    f, angle = frequency_mhz / 1000, floats(horizon_deg)
    rise, horizon_km = np.maximum(angle, 0), np.fmin(np.fmax(floats(horizon_distance_km), 0.5), 5)
    for_distance = 15 * np.expm1((0.5 - horizon_km) / 5) * np.expm1(-rise * f ** (1 / 3))
    above = 20 * np.log10(1 + 4.5 * rise * f**0.5) + rise * f ** (1 / 3) + for_distance
    below = 3 * ((f + 1) ** 0.5 - 0.0001 * f - 1.0487) * np.maximum(angle, -0.5)
    return np.maximum(np.minimum(np.where(angle >= 0, above, below), 30 + angle), -10)


def _oxygen_db_km(f: float) -> float:
    return 0.001 * f**2 * (0.00719 + 6.09 / (f**2 + 0.227) + 4.81 / ((f - 57) ** 2 + 1.5))


def _vapour_db_km(f: float, density_g_m3: float) -> float:
    return 0.0001 * f**2 * density_g_m3 * (0.050 + 0.0021 * density_g_m3 + 3.6 / ((f - 22.2) ** 2 + 8.5))


def _time_dependence_db(
    km: FloatArray, land_run_km: ArrayLike, tau: FloatArray, lat: float, percent: float
) -> FloatArray:
    """The ducting terms in p and β, worked in logarithms."""
    ln_10 = np.log(10)
    sum_1 = np.exp(-ln_10 * floats(land_run_km) / (16 - 6.6 * tau)) + np.exp(-5 * ln_10 * (0.496 + 0.354 * tau))
    lg_mu1 = np.minimum(0.2 * np.log10(sum_1), 0)
    sigma = np.maximum(-0.6 - 8.5e-9 * km**3.1 * tau, -3.4)
    lg_mu2 = np.minimum(sigma * np.log10(2.48e-4 * km**2), 0)
    reduced = _reduced_latitude_deg(lat)
    mu4_power = -0.935 + 0.0176 * reduced if reduced <= 70 else 0.3
    lg_beta = np.log10(_ducting_percent(lat)) + (1 + mu4_power) * lg_mu1 + lg_mu2
    gamma = (
        1.076 * (2.0058 - lg_beta) ** -1.012 * np.exp(-1e-6 * km**1.13 * (9.51 - 4.8 * lg_beta + 0.198 * lg_beta**2))
    )
    lg_ratio = np.log10(percent) - lg_beta
    return (1.2 + 0.0037 * km) * lg_ratio + 12 * np.exp(ln_10 * lg_ratio * gamma)


def _troposcatter_db(km: FloatArray, lat: float, f: float, percent: float) -> FloatArray:
    """With a level horizon."""
    refractivity = 330 + 62.6 * np.exp(-(((lat - 2) / 32.7) ** 2))
    fixed = 187.36 + 25 * np.log10(f) - 2.5 * np.log10(f / 2) ** 2 - 0.15 * refractivity
    db_km = 5.73e-4 * (112 - 15 * np.cos(np.radians(2 * lat))) + _oxygen_db_km(f) + _vapour_db_km(f, 3)
    return fixed - 10.1 * np.log10(50 / percent) ** 0.7 + 20 * np.log10(km) + db_km * km


def _check(frequency_mhz: float, time_percent: float) -> None:
    for value, (low, high), unit in (
        (frequency_mhz, FREQUENCY_RANGE_MHZ, "MHz"),
        (time_percent, TIME_RANGE_PERCENT, "% of time"),
    ):
        if not low <= value <= high:
            raise InputError(f"Propagation mode (1) covers {low:g} to {high:g} {unit}, not {value:g}.")


def losses(
    zones: ZoneArray,
    *,
    lat: float,
    frequency_mhz: float,
    time_percent: float,
    horizon_deg: ArrayLike = 0.0,
    horizon_distance_km: ArrayLike = 0.5,
    fixed_service: bool = True,
    coast_margin_km: float = 0.0,
) -> Losses:
    """Losses at every kilometre of every bearing. They mean nothing short of `minimum_km`.

    The correction factor applies against the fixed service only. `coast_margin_km` is how much nearer the coast may
    be than `zones` shows.
    """
    _check(frequency_mhz, time_percent)
    f, km = frequency_mhz / 1000, np.arange(1.0, zones.shape[-1] + 1)
    water = is_water(zones)
    sea_km = np.cumsum(water, axis=-1, dtype=np.float64)
    tau = -np.expm1(-4.12e-4 * np.arange(km.size + 1.0) ** 2.41)[longest_run(zones == Zone.INLAND.value)]

    full_db = 0.0 if not fixed_service else 25.0 if f <= 4.2 else 0.8659 * 25 * (1.7781 - np.log10(f))
    nearest_km = minimum_km(lat=lat, frequency_mhz=frequency_mhz)
    correction_db = tau * (full_db * (np.minimum(km, 375) - nearest_km) / (375 - nearest_km))

    coast_km = np.maximum(water.argmax(axis=-1) - coast_margin_km, 0)
    coupling_db = np.where(water.any(axis=-1), -6 / (1 + coast_km), 0.0)  # Ac
    site_db = (
        122.43 + 16.5 * np.log10(f) + horizon_loss_db(horizon_deg, horizon_distance_km, frequency_mhz) + coupling_db
    )
    land_db_km = 0.05 * f ** (1 / 3) + _oxygen_db_km(f) + _vapour_db_km(f, 7.5)
    along_db = land_db_km * km + (_vapour_db_km(f, 10) - _vapour_db_km(f, 7.5)) * sea_km
    duct_db = site_db[..., None] + along_db + _time_dependence_db(km, longest_run(~water), tau, lat, time_percent)
    tropo_db = _troposcatter_db(km, lat, f, time_percent) + 10 * floats(horizon_deg)[..., None]
    return Losses(duct_db + correction_db, tropo_db + correction_db, correction_db, sea_km)


def solve(
    zones: ZoneArray,
    required_loss_db: ArrayLike,
    *,
    lat: float,
    frequency_mhz: float,
    time_percent: float,
    horizon_deg: ArrayLike = 0.0,
    horizon_distance_km: ArrayLike = 0.5,
    fixed_service: bool = True,
    coast_margin_km: float = 0.0,
) -> Mode1Result:
    """On each bearing, the first distance from dmin at which the lesser loss reaches the required one, at most dmax.

    `zones` must reach `MAX_DISTANCE_KM`.
    """
    found = losses(
        zones,
        lat=lat,
        frequency_mhz=frequency_mhz,
        time_percent=time_percent,
        horizon_deg=horizon_deg,
        horizon_distance_km=horizon_distance_km,
        fixed_service=fixed_service,
        coast_margin_km=coast_margin_km,
    )
    rows, km = np.arange(len(zones)), np.arange(1, zones.shape[-1] + 1)

    def at(table: FloatArray, distance_km: ArrayLike) -> FloatArray:
        column = np.minimum(floats(distance_km).astype(np.intp), km.size - 1)
        before, after = table[rows, column - 1], table[rows, column]
        return before + (distance_km - column) * (after - before)

    nearest_km, furthest_km = minimum_km(lat=lat, frequency_mhz=frequency_mhz), maximum_km(zones)
    margin_db = np.minimum(found.duct_db, found.tropo_db) - floats(required_loss_db)[..., None]
    met_at_minimum = at(margin_db, nearest_km) >= 0
    met = (margin_db >= 0) & (km > nearest_km) & (km <= furthest_km[:, None])
    held = ~met.any(axis=-1) & ~met_at_minimum
    first = met.argmax(axis=-1)
    over_db, under_db = margin_db[rows, first], margin_db[rows, first - 1]
    with np.errstate(invalid="ignore", divide="ignore"):  # Only on bearings that are met at dmin or held.
        crossing_km = km[first] - over_db / (over_db - under_db)
    distance_km = np.where(met_at_minimum, nearest_km, np.where(held, furthest_km, crossing_km))
    return Mode1Result(
        distance_km=distance_km,
        met_at_minimum=met_at_minimum,
        held_at_maximum=held,
        sea_km=at(found.sea_km, distance_km),
        duct_loss_db=at(found.duct_db, distance_km),
        tropo_loss_db=at(found.tropo_db, distance_km),
        horizon_loss_db=horizon_loss_db(horizon_deg, horizon_distance_km, frequency_mhz) + np.zeros(rows.size),
        correction_db=np.maximum(at(found.correction_db, distance_km), 0),
        minimum_km=nearest_km,
    )
