"""Propagation mode (1) of SM.1448 and Radio Regulations Appendix 7: ducting and troposcatter, 0.79 to 40 GHz.

A zone array has a row a bearing and a column a step, of 1 km unless stated: column j is the stretch from j to j + 1
steps, and the losses in column j are those at its far end.
"""

from dataclasses import dataclass
from functools import cache
from typing import NotRequired, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geo.base.arrays import BoolArray, FloatArray, IntArray, floats
from geo.earth.zones import Zone, ZoneArray, is_water
from geo.errors import InputError

ZONE_LIMIT_KM = {Zone.COASTAL: 500, Zone.INLAND: 375, Zone.COLD_SEA: 900, Zone.WARM_SEA: 1200}
MAX_DISTANCE_KM = float(max(ZONE_LIMIT_KM.values()))
FREQUENCY_RANGE_MHZ = (790.0, 40_000.0)
TIME_RANGE_PERCENT = (0.001, 50.0)
_LEAST_KM = 80  # Under dmin at any latitude and frequency.


@dataclass(frozen=True)
class Losses:
    """The ducting and troposcatter losses, by bearing and distance. Both include the correction."""

    duct_db: FloatArray
    tropo_db: FloatArray
    correction_db: FloatArray
    sea_km: FloatArray

    @property
    def least_db(self) -> FloatArray:
        return np.minimum(self.duct_db, self.tropo_db)


@dataclass(frozen=True)
class Mode1Result:
    """The coordination distance on each bearing, with the losses at that distance. Both include the correction."""

    distance_km: FloatArray
    met_at_minimum: BoolArray
    held_at_maximum: BoolArray
    sea_km: FloatArray
    duct_loss_db: FloatArray
    tropo_loss_db: FloatArray
    horizon_loss_db: FloatArray
    correction_db: FloatArray
    minimum_km: FloatArray
    own_loss_db: FloatArray
    """The lesser of the two losses at the pair's own distance, or at dmin if that is further."""


def longest_run(inside: BoolArray) -> NDArray[np.int16]:
    """Along the last axis, the longest unbroken run of true values so far."""
    count = np.arange(1, inside.shape[-1] + 1, dtype=np.int16)
    last_break = np.maximum.accumulate(count * ~inside, axis=-1)
    return np.maximum.accumulate(count - last_break, axis=-1)


def _reduced_latitude_deg(lat: ArrayLike) -> FloatArray:
    return np.maximum(np.abs(floats(lat)) - 1.8, 0.0)


def _ducting_percent(lat: ArrayLike) -> FloatArray:
    """βe, the incidence of anomalous propagation."""
    reduced = _reduced_latitude_deg(lat)
    return np.where(reduced <= 70, 10 ** (1.67 - 0.015 * reduced), 4.17)


def minimum_km(*, lat: ArrayLike, frequency_mhz: float) -> FloatArray:
    """The minimum distance, dmin, below which the model does not apply."""
    return 100 + (_ducting_percent(lat) - frequency_mhz / 1000) / 2


def maximum_km(zones: ZoneArray, step_km: int = 1) -> IntArray:
    """The maximum distance, dmax, on each bearing.

    The distance in each zone must be within that zone's limit, and the total within the largest limit of the zones
    crossed.
    """
    km = np.arange(1, zones.shape[-1] + 1, dtype=np.int16) * step_km
    within_each = np.ones(zones.shape, dtype=bool)
    within_largest = np.zeros(zones.shape, dtype=bool)
    for zone, limit_km in ZONE_LIMIT_KM.items():
        crossed_km = np.cumsum(zones == zone.value, axis=-1, dtype=np.int16) * step_km
        within_each &= crossed_km <= limit_km
        within_largest |= (crossed_km > 0) & (km <= limit_km)
    return (km * (within_each & within_largest)).max(axis=-1).astype(np.intp)


def horizon_loss_db(horizon_deg: ArrayLike, horizon_distance_km: ArrayLike, frequency_mhz: float) -> FloatArray:
    """The site shielding loss, Ah. A horizon distance of NaN is unknown, and adds no loss."""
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
    km: FloatArray, land_run_km: ArrayLike, tau: FloatArray, lat: FloatArray, percent: FloatArray
) -> FloatArray:
    """The ducting terms in p and β, worked in logarithms."""
    ln_10 = np.log(10)
    sum_1 = np.exp(-ln_10 * floats(land_run_km) / (16 - 6.6 * tau)) + np.exp(-5 * ln_10 * (0.496 + 0.354 * tau))
    lg_mu1 = np.minimum(0.2 * np.log10(sum_1), 0)
    sigma = np.maximum(-0.6 - 8.5e-9 * km**3.1 * tau, -3.4)
    lg_mu2 = np.minimum(sigma * np.log10(2.48e-4 * km**2), 0)
    reduced = _reduced_latitude_deg(lat)
    mu4_power = np.where(reduced <= 70, -0.935 + 0.0176 * reduced, 0.3)
    lg_beta = np.log10(_ducting_percent(lat)) + (1 + mu4_power) * lg_mu1 + lg_mu2
    gamma = (
        1.076 * (2.0058 - lg_beta) ** -1.012 * np.exp(-1e-6 * km**1.13 * (9.51 - 4.8 * lg_beta + 0.198 * lg_beta**2))
    )
    lg_ratio = np.log10(percent) - lg_beta
    return (1.2 + 0.0037 * km) * lg_ratio + 12 * np.exp(ln_10 * lg_ratio * gamma)


def _troposcatter_db(km: FloatArray, lat: FloatArray, f: float, percent: FloatArray) -> FloatArray:
    """The troposcatter loss of a path with a level horizon."""
    refractivity = 330 + 62.6 * np.exp(-(((lat - 2) / 32.7) ** 2))
    fixed = 187.36 + 25 * np.log10(f) - 2.5 * np.log10(f / 2) ** 2 - 0.15 * refractivity
    db_km = 5.73e-4 * (112 - 15 * np.cos(np.radians(2 * lat))) + _oxygen_db_km(f) + _vapour_db_km(f, 3)
    return fixed - 10.1 * np.log10(50 / percent) ** 0.7 + 20 * np.log10(km) + db_km * km


def _check(frequency_mhz: float, time_percent: FloatArray) -> None:
    for values, (low, high), unit in (
        (floats(frequency_mhz), FREQUENCY_RANGE_MHZ, "MHz"),
        (time_percent, TIME_RANGE_PERCENT, "% of time"),
    ):
        if (stray := values[~((low <= values) & (values <= high))]).size:
            raise InputError(f"Propagation mode (1) covers {low:g} to {high:g} {unit}, not {stray[0]:g}.")


class Site(TypedDict):
    """The keywords that describe the earth station: one value, or one for each bearing."""

    lat: ArrayLike
    frequency_mhz: float
    time_percent: ArrayLike
    horizon_deg: NotRequired[ArrayLike]
    horizon_distance_km: NotRequired[ArrayLike]
    fixed_service: NotRequired[bool]
    """Whether the other station is in the fixed service. The correction factor applies only then."""
    coast_margin_km: NotRequired[float]
    """How much nearer the coast may be than the zones show."""
    coast_km: NotRequired[ArrayLike]
    """The distance to the coast, if the zones do not run outward from the earth station."""
    step_km: NotRequired[int]
    damp: NotRequired[BoolArray]
    """The steps whose air absorbs as that over the sea does, if not all those of water."""


class _Bearings:
    """The inputs to the losses on each bearing, prepared once so that they can be evaluated at any distance."""

    def __init__(self, zones: ZoneArray, site: Site) -> None:
        def column(values: ArrayLike) -> FloatArray:
            return np.broadcast_to(floats(values), len(zones))[:, None]

        self.lat, self.percent = column(site["lat"]), column(site["time_percent"])
        _check(site["frequency_mhz"], self.percent)
        self.f, self.horizon_deg = site["frequency_mhz"] / 1000, column(site.get("horizon_deg", 0.0))
        water, self.step_km = is_water(zones), site.get("step_km", 1)
        self.runs = (
            sea_steps := np.cumsum(water, axis=-1, dtype=np.int16),
            np.cumsum(site["damp"], axis=-1, dtype=np.int16) if "damp" in site else sea_steps,
            longest_run(~water),
            longest_run(zones == Zone.INLAND.value),
        )
        full_db = 25.0 if self.f <= 4.2 else 0.8659 * 25 * (1.7781 - np.log10(self.f))
        self.full_correction_db = full_db * site.get("fixed_service", True)
        self.nearest_km = minimum_km(lat=self.lat, frequency_mhz=site["frequency_mhz"])
        coast_km = np.maximum(water.argmax(axis=-1) * self.step_km - site.get("coast_margin_km", 0.0), 0)
        coupling_db = -6 / (1 + column(site.get("coast_km", np.where(water.any(axis=-1), coast_km, np.inf))))  # Ac
        horizon_km = column(site.get("horizon_distance_km", 0.5))
        self.horizon_db = horizon_loss_db(self.horizon_deg, horizon_km, site["frequency_mhz"])
        self.site_db = 122.43 + 16.5 * np.log10(self.f) + self.horizon_db + coupling_db

    def at(self, steps: IntArray) -> Losses:
        """Return the losses at a row of steps along each bearing."""
        f, km = self.f, floats(steps * self.step_km)
        cells = steps - 1 + self.runs[0].shape[-1] * np.arange(len(steps))[:, None]
        sea_km, damp_km, land_km, inland_km = (floats(run.take(cells) * self.step_km) for run in self.runs)
        tau = -np.expm1(-4.12e-4 * inland_km**2.41)
        correction_db = (
            tau * self.full_correction_db * (np.minimum(km, 375) - self.nearest_km) / (375 - self.nearest_km)
        )
        land_db_km = 0.05 * f ** (1 / 3) + _oxygen_db_km(f) + _vapour_db_km(f, 7.5)
        along_db = land_db_km * km + (_vapour_db_km(f, 10) - _vapour_db_km(f, 7.5)) * damp_km
        duct_db = self.site_db + along_db + _time_dependence_db(km, land_km, tau, self.lat, self.percent)
        tropo_db = _troposcatter_db(km, self.lat, f, self.percent) + 10 * self.horizon_deg
        return Losses(duct_db + correction_db, tropo_db + correction_db, correction_db, sea_km)

    def between(self, distance_km: FloatArray) -> Losses:
        """Return the losses at one distance on each bearing, interpolated between steps."""
        place = distance_km / self.step_km
        steps = np.minimum(place.astype(np.intp), self.runs[0].shape[-1] - 1)
        ends = vars(self.at(steps[:, None] + [0, 1])).values()
        return Losses(*(end[:, 0] + (place - steps) * (end[:, 1] - end[:, 0]) for end in ends))


def losses(zones: ZoneArray, **site: Unpack[Site]) -> Losses:
    """Return the losses at every step of every bearing. They are not valid at less than `minimum_km`."""
    return _Bearings(zones, site).at(np.broadcast_to(np.arange(1, zones.shape[-1] + 1), zones.shape))


def solve(zones: ZoneArray, required_loss_db: ArrayLike, own_km: ArrayLike = 0, **site: Unpack[Site]) -> Mode1Result:
    """Find the distance on each bearing, from dmin outward, at which the lesser loss reaches the required one.

    It is at most dmax, and at most the length of `zones`.
    """
    bearings, required_db = _Bearings(zones, site), np.broadcast_to(floats(required_loss_db), len(zones))
    nearest_km = bearings.nearest_km[:, 0]

    def margin_db(steps: IntArray) -> FloatArray:
        return bearings.at(steps[:, None]).least_db[:, 0] - required_db

    short, met = (nearest_km / bearings.step_km).astype(np.intp), np.full(len(zones), zones.shape[-1])
    while (met - short > 1).any():  # Both losses rise with distance.
        middle = (short + met + 1) // 2
        enough = margin_db(middle) >= 0
        short, met = np.where(enough, short, np.minimum(middle, met - 1)), np.where(enough, middle, met)
    under_db, over_db = margin_db(short), margin_db(met)
    crossing = np.where(over_db >= 0, met - over_db / np.maximum(over_db - under_db, 1e-12), np.inf)
    crossing_km = crossing * bearings.step_km
    limit_km, far = np.full(len(zones), np.inf), crossing_km > min(ZONE_LIMIT_KM.values())
    limit_km[far] = maximum_km(zones[far], bearings.step_km)
    met_at_minimum = bearings.between(nearest_km).least_db >= required_db
    distance_km = np.where(met_at_minimum, nearest_km, np.minimum(crossing_km, limit_km))
    found = bearings.between(distance_km)
    return Mode1Result(
        distance_km=distance_km,
        met_at_minimum=met_at_minimum,
        held_at_maximum=~met_at_minimum & (crossing_km > limit_km),
        sea_km=found.sea_km,
        duct_loss_db=found.duct_db,
        tropo_loss_db=found.tropo_db,
        horizon_loss_db=bearings.horizon_db[:, 0],
        correction_db=np.maximum(found.correction_db, 0),
        minimum_km=nearest_km,
        own_loss_db=bearings.between(np.maximum(own_km, nearest_km)).least_db,
    )


@cache
def _least_losses_db(lat: float, frequency_mhz: float, time_percent: float) -> FloatArray:
    """Return a lower bound on the loss at each kilometre.

    It holds for any path with a level horizon from this latitude or a higher one, because it assumes all sea with the
    drier air of land.
    """
    sea = np.full((1, int(MAX_DISTANCE_KM)), Zone.WARM_SEA, dtype=np.uint8)
    found = losses(sea, lat=lat, frequency_mhz=frequency_mhz, time_percent=time_percent)
    damper_db_km = _vapour_db_km(frequency_mhz / 1000, 10) - _vapour_db_km(frequency_mhz / 1000, 7.5)
    return np.minimum(found.duct_db - damper_db_km * found.sea_km, found.tropo_db - 6)[0]


def furthest_km(
    required_loss_db: FloatArray, *, lat: FloatArray, horizon_deg: FloatArray, frequency_mhz: float, time_percent: float
) -> FloatArray:
    """Return an upper bound on the distance at which any path reaches the required loss, for screening.

    It is 0 where every path already has that loss at dmin.
    """
    loss_db = required_loss_db + np.where(horizon_deg < 0, 10 - 10 * horizon_deg, 0)
    belts, found_km = (np.minimum(np.abs(lat), 60) / 5).astype(np.intp), np.zeros(len(loss_db))
    for belt in np.flatnonzero(np.bincount(belts)).tolist():
        least_db = _least_losses_db(5 * belt, frequency_mhz, time_percent)[_LEAST_KM:]
        found_km[belts == belt] = np.searchsorted(least_db, loss_db[belts == belt])
    return np.where(found_km > 0, found_km + _LEAST_KM + 1, 0.0)
