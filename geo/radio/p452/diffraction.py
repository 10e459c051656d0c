"""Diffraction by the delta-Bullington method (§4.2). f is in GHz."""

import numpy as np

from geo.base.arrays import FloatArray
from geo.radio.p452.shape import Edges, Shape
from geo.radio.p452.smooth import grazing_km

_SEA, _LAND = (80.0, 5.0), (22.0, 0.003)  # Relative permittivity, and conductivity in S/m.


def wavelength_m(f: FloatArray) -> FloatArray:
    return 0.2998 / f


def bullington_db(depth: FloatArray, length_km: FloatArray, f: FloatArray) -> FloatArray:
    """The Bullington diffraction loss of an obstacle of a given depth [13, 22]."""
    nu = depth / np.sqrt(wavelength_m(f))
    edge_db = np.where(nu > -0.78, 6.9 + 20 / np.log(10) * np.arcsinh(nu - 0.1), 0.0)
    return edge_db - np.expm1(-edge_db / 6) * (10 + 0.02 * length_km)


def _height_gain_db(b: FloatArray, floor_db: FloatArray) -> FloatArray:
    """The antenna height gain over a spherical Earth [35, 36]."""
    high = np.maximum(b, 2) - 1.1
    gain_db = np.where(b > 2, 17.6 * np.sqrt(high) - 5 * np.log10(high) - 8, 20 * np.log10(b + 0.1 * b * b * b))
    return np.maximum(gain_db, floor_db)


def _first_term_db(
    shape: Shape, radius_km: FloatArray, f: FloatArray, ground: tuple[float, float], vertical: bool
) -> FloatArray:
    """The first-term diffraction loss over a spherical Earth [30-37]."""
    permittivity, conduction = ground[0], 18 * ground[1] / f
    root = np.cbrt(radius_km)
    k = 0.036 / np.cbrt(f) / np.sqrt(np.hypot(permittivity - 1, conduction)) / root
    if vertical:
        k = k * np.hypot(permittivity, conduction)
    k2 = k * k
    beta = (1 + k2 * (1.6 + 0.67 * k2)) / (1 + k2 * (4.5 + 1.53 * k2))
    x = 21.88 * np.cbrt(f) * beta * shape.length_km / root**2
    lg_x = np.log10(x)
    distance_db = np.where(x >= 1.6, 11 + 10 * lg_x - 17.6 * x, -20 * lg_x - 5.6488 * x**1.425)
    per_m, floor_db = 0.9575 * np.cbrt(f * f) * beta**2 / root, 2 + 20 * np.log10(k)
    tx_db, rx_db = (_height_gain_db(per_m * m, floor_db) for m in (shape.tx_diffraction_m, shape.rx_diffraction_m))
    return -distance_db - tx_db - rx_db


def spherical_db(
    shape: Shape, radius_km: FloatArray | float, f: FloatArray, sea_share: FloatArray, vertical: bool
) -> FloatArray:
    """The spherical-Earth diffraction loss, Ldsph [23-29].

    Short of the horizon, it is a share of the loss on an Earth just small enough to hide the path.
    """
    d, h1, h2 = shape.length_km, shape.tx_diffraction_m, shape.rx_diffraction_m
    grazed_radius_km = 500 * (d / (np.sqrt(h1) + np.sqrt(h2))) ** 2
    loss_db = np.zeros(1)
    for ground, share in ((_SEA, sea_share), (_LAND, 1 - sea_share)):
        if share.any():
            loss_db = loss_db + share * _first_term_db(
                shape, np.minimum(grazed_radius_km, radius_km), f, ground, vertical
            )
    in_sight = grazed_radius_km < radius_km
    d1 = grazing_km(d, h1, h2, radius_km)
    d2 = d - d1
    clearance_m = ((h1 - 500 * d1**2 / radius_km) * d2 + (h2 - 500 * d2**2 / radius_km) * d1) / d
    needed_m = 17.456 * np.sqrt(d1 * d2 * wavelength_m(f) / d)
    return np.where(in_sight, np.maximum(1 - clearance_m / needed_m, 0) * np.maximum(loss_db, 0), loss_db)


def delta_bullington_db(shape: Shape, edges: Edges, sphere_db: FloatArray, f: FloatArray) -> FloatArray:
    """The complete delta-Bullington diffraction loss, Ld [40]."""
    real_db = bullington_db(edges.real, shape.length_km, f)
    smooth_db = real_db if edges.smooth is edges.real else bullington_db(edges.smooth, shape.length_km, f)
    return real_db + np.maximum(sphere_db - smooth_db, 0)
