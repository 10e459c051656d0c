"""The radio-meteorological parameters of a path, from its zones and its latitude (§3.2)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth.zones import Zone, ZoneArray, is_water

DEFAULT_DELTA_N = 60.0
"""The default ΔN. ITU's map of it may not be shipped, so this is near the top of its range, which gives less loss."""
DELTA_N_RANGE = (0.0, 150.0)  # The Earth is flat at 157.
N0_RANGE = (200.0, 500.0)
NO_COAST_KM = 50_000.0
RARE_RADIUS_KM = 3 * 6371.0
"""aβ: the effective radius that is exceeded for β0 % of the time [6b]."""


def median_radius_km(delta_n: ArrayLike) -> FloatArray:
    """The median effective radius of the Earth, ae [5, 6a]."""
    return 6371 * 157 / (157 - floats(delta_n))


def default_n0(lat: ArrayLike) -> FloatArray:
    """Sea-level refractivity by latitude alone, as propagation mode (1) of SM.1448 takes it."""
    return 330 + 62.6 * np.exp(-(((floats(lat) - 2) / 32.7) ** 2))


@dataclass(frozen=True)
class Climate:
    sea_share: FloatArray  # ω
    land_run_km: FloatArray  # dtm
    inland_run_km: FloatArray  # dlm
    tx_coast_km: FloatArray  # dct
    rx_coast_km: FloatArray  # dcr
    middle_lat: FloatArray  # φ
    n0: FloatArray
    pressure_hpa: float = 1013.0
    temperature_c: float = 15.0
    damp_share: FloatArray | None = None
    """The share of sea that absorption goes by, if not ω. Across a sector, it is the least that any path has."""

    @cached_property
    def tau(self) -> FloatArray:
        """The factor τ, which grows with the longest inland stretch of the path [3a]."""
        return -np.expm1(-4.12e-4 * self.inland_run_km**2.41)

    @cached_property
    def ducting_percent(self) -> FloatArray:
        """β0: how often the lowest 100 m of air bends rays by more than 100 N-units/km [2-4]."""
        ln_10, lat = np.log(10), np.abs(self.middle_lat)
        over_land = np.exp(-ln_10 * self.land_run_km / (16 - 6.6 * self.tau))
        ln_mu1 = np.minimum(0.2 * np.log(over_land + np.exp(-5 * ln_10 * (0.496 + 0.354 * self.tau))), 0)
        ln_temperate = ln_10 * (1.67 - 0.015 * lat) + (0.065 + 0.0176 * lat) * ln_mu1
        return np.exp(np.where(lat <= 70, ln_temperate, np.log(4.17) + 1.3 * ln_mu1))


def _longest_run_km(km: FloatArray, owned_to_km: FloatArray, inside: BoolArray, each: bool) -> FloatArray:
    if not inside.any():
        return np.zeros((1, 1))
    began_km = np.maximum.accumulate(owned_to_km * ~inside, axis=-1)
    if not each:
        return (owned_to_km - began_km).max(axis=-1, keepdims=True)
    longest_km = np.maximum(km - began_km, 0)
    earlier_km = np.maximum.accumulate(owned_to_km - began_km, axis=-1)[:, :-1]
    np.maximum(longest_km[:, 1:], earlier_km, out=longest_km[:, 1:])
    return longest_km


def from_zones(
    km: FloatArray, zone: ZoneArray, *, each: bool = False, coast_margin_km: float = 0.0
) -> dict[str, FloatArray]:
    """Measure the land, inland, sea and coast distances of a `Climate` from profiles [paths, points].

    Each point's zone holds halfway to the next point.

    They are columns; with `each`, there is a column for the path that ends at each point. `coast_margin_km` is how
    much nearer the coast may be than the zones show.
    """
    if (zone == zone.flat[0]).all() and not each:  # In one zone, the points between the ends add nothing.
        km, zone = km[:, [0, -1]], zone[:, [0, -1]]
    owned_to_km = np.concatenate([(km[:, :-1] + km[:, 1:]) / 2, km[:, -1:]], axis=-1)
    owned_km, sea = np.diff(owned_to_km, prepend=0.0), is_water(zone)
    first_sea_km = np.where(sea, owned_to_km - owned_km, NO_COAST_KM).min(axis=-1, keepdims=True)
    sea_ends_km = np.where(sea, owned_to_km, -NO_COAST_KM)
    if each:
        length_km = km
        sea_km = np.cumsum(owned_km * sea, axis=-1) - (owned_to_km - km) * sea
        last_sea_km = np.maximum.accumulate(sea_ends_km, axis=-1)
    else:
        length_km = km[:, -1:]
        sea_km = (owned_km * sea).sum(axis=-1, keepdims=True)
        last_sea_km = sea_ends_km.max(axis=-1, keepdims=True)
    return {
        "sea_share": np.clip(sea_km / np.maximum(length_km, 1e-9), 0, 1),
        "land_run_km": _longest_run_km(km, owned_to_km, ~sea, each),
        "inland_run_km": _longest_run_km(km, owned_to_km, zone == Zone.INLAND.value, each),
        "tx_coast_km": np.maximum(first_sea_km - coast_margin_km, 0),
        "rx_coast_km": np.maximum(length_km - last_sea_km - coast_margin_km, 0),
    }
