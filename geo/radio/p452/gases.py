"""Absorption by oxygen and water vapour, line by line (P.676-13 Annex 1, §1)."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray, floats
from geo.base.resources import data_path

_DENSITIES_G_M3 = floats([3, 7.5, 8.75, 10])
_FREQUENCIES_AT_ONCE = 256


class Gases(NamedTuple):
    along_db_km: FloatArray
    """Near the ground, where the air is damper over the sea: 7.5 + 2.5ω g/m³."""
    aloft_db_km: FloatArray
    """For troposcatter: 3 g/m³."""


@cache
def _lines(gas: str) -> FloatArray:
    return np.loadtxt(data_path("p676", f"{gas}.csv"), delimiter=",", skiprows=1, unpack=True)


def _line_shape(f: FloatArray, centre: FloatArray, width: FloatArray, shift: FloatArray | float) -> FloatArray:
    """The shape factor of one spectral line (P.676 eq. 5)."""
    below, above = centre - f, centre + f
    return (f / centre) * (
        (width - shift * below) / (below**2 + width**2) + (width - shift * above) / (above**2 + width**2)
    )


def specific_db_km(
    frequency_ghz: FloatArray, density_g_m3: FloatArray, dry_hpa: float, temperature_k: float
) -> FloatArray:
    """The absorption by oxygen and water vapour, in dB/km (P.676 eqs. 1-9)."""
    f, p, theta = frequency_ghz[..., None], dry_hpa, 300 / temperature_k
    e = density_g_m3[..., None] * temperature_k / 216.7

    centre, a1, a2, a3, a4, a5, a6 = _lines("oxygen")
    strength = 1e-7 * a1 * p * theta**3 * np.exp(a2 * (1 - theta))
    width = np.hypot(1e-4 * a3 * (p * theta ** (0.8 - a4) + 1.1 * e * theta), 1.5e-3)
    shift = 1e-4 * (a5 + a6 * theta) * (p + e) * theta**0.8
    oxygen = (strength * _line_shape(f, centre, width, shift)).sum(axis=-1)

    debye = 5.6e-4 * (p + e) * theta**0.8
    continuum = 6.14e-5 / (debye * (1 + (f / debye) ** 2)) + 1.4e-12 * p * theta**1.5 / (1 + 1.9e-5 * f**1.5)

    centre, b1, b2, b3, b4, b5, b6 = _lines("water")
    strength = 0.1 * b1 * e * theta**3.5 * np.exp(b2 * (1 - theta))
    width = 1e-4 * b3 * (p * theta**b4 + b5 * e * theta**b6)
    width = 0.535 * width + np.sqrt(0.217 * width**2 + 2.1316e-12 * centre**2 / theta)
    water = (strength * _line_shape(f, centre, width, 0.0)).sum(axis=-1)

    return 0.182 * frequency_ghz * (oxygen + water + (f * p * theta**2 * continuum)[..., 0])


@lru_cache(maxsize=256)
def _table(frequencies_ghz: tuple[float, ...], pressure_hpa: float, temperature_c: float) -> FloatArray:
    return specific_db_km(floats(frequencies_ghz), _DENSITIES_G_M3[:, None], pressure_hpa, temperature_c + 273.15)


def absorption(frequency_ghz: FloatArray, sea_share: FloatArray, pressure_hpa: float, temperature_c: float) -> Gases:
    """Work out each path's gaseous absorption, summing the spectral lines once for each frequency.

    A parabola between land and sea is good to a part in 10⁵.
    """
    distinct, index = np.unique(frequency_ghz, return_inverse=True)
    parts = (distinct[at : at + _FREQUENCIES_AT_ONCE] for at in range(0, distinct.size, _FREQUENCIES_AT_ONCE))
    table = np.concatenate([_table(tuple(part.tolist()), pressure_hpa, temperature_c) for part in parts], axis=1)
    aloft, land, half, sea = table[:, index.reshape(frequency_ghz.shape)]
    return Gases(land + sea_share * (sea - land + (1 - sea_share) * (4 * half - 2 * land - 2 * sea)), aloft)
