"""The path geometry that P.452's losses need, which does not depend on the frequency.

Distances are in km, heights in m, and so slopes in mrad. The arrays need only broadcast against each other.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geo.base.arrays import FloatArray


class Sight(NamedTuple):
    """The horizons and the main obstacle of a path, for one effective Earth radius."""

    tx_rise: FloatArray
    """Stim - Str: the steepest slope from the transmitter to the ground, less the direct ray's. Negative in sight."""
    rx_rise: FloatArray
    depth: FloatArray
    """ν√λ of the Bullington edge, or in clear sight of the point that reaches furthest into the Fresnel zone."""
    tx_horizon_km: FloatArray  # dlt
    rx_horizon_km: FloatArray  # dlr


def sight(
    length_km: FloatArray,
    *,
    tx_rise: FloatArray,
    rx_rise: FloatArray,
    tx_horizon_km: FloatArray,
    rx_horizon_km: FloatArray,
    clear_depth: FloatArray,
    clear_km: FloatArray,
) -> Sight:
    """Build a `Sight` from the two horizons or, on a line-of-sight path, from the point of greatest ν [150-158]."""
    hidden = tx_rise > 0
    # With the Bullington point [19] put into [20], only the two slopes remain.
    edge_depth = np.sqrt(0.002 * length_km * np.abs(tx_rise * rx_rise))
    return Sight(
        tx_rise,
        rx_rise,
        np.where(hidden, edge_depth, clear_depth),
        np.where(hidden, tx_horizon_km, clear_km),
        np.where(hidden, rx_horizon_km, length_km - clear_km),
    )


class Edges(NamedTuple):
    """The obstacle's depth (`Sight.depth`) over the real ground with its cover, and over the fitted smooth surface."""

    real: FloatArray
    smooth: FloatArray


@dataclass(frozen=True)
class Shape:
    length_km: FloatArray  # d
    radius_km: FloatArray  # ae
    tx_m: FloatArray  # hts, above sea level
    rx_m: FloatArray  # hrs
    bare: Sight  # Without ground cover, at ae.
    median: Edges  # At ae.
    rare: Edges  # At aβ.
    tx_diffraction_m: FloatArray  # hts - hstd
    rx_diffraction_m: FloatArray  # hrs - hsrd
    tx_ducting_m: FloatArray  # hte
    rx_ducting_m: FloatArray  # hre
    roughness_m: FloatArray  # hm
    nearer_horizons_db: FloatArray | float = 0.0
    """Standoff's own reduction of the ducting loss, for uncertain terrain on which the horizons may be nearer."""

    def horizon_angles_mrad(self) -> tuple[FloatArray, FloatArray]:
        """The horizon's elevation at the transmitter and at the receiver, θt and θr [152-157]."""
        direct, dip = (self.rx_m - self.tx_m) / self.length_km, 500 * self.length_km / self.radius_km
        tx_slope = np.maximum(self.bare.tx_rise, 0) + direct - dip
        rx_slope = np.maximum(self.bare.rx_rise, 0) - direct - dip
        return 1000 * np.arctan(tx_slope / 1000), 1000 * np.arctan(rx_slope / 1000)

    def horizons_deg(self) -> tuple[FloatArray, FloatArray]:
        tx_mrad, rx_mrad = self.horizon_angles_mrad()
        return np.degrees(tx_mrad / 1000), np.degrees(rx_mrad / 1000)


def moments(km: FloatArray, height_m: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each step's share of the sums v1 and v2, to which the smooth surface is fitted [161, 162]."""
    x0, x1, h0, h1 = km[:, :-1], km[:, 1:], height_m[:, :-1], height_m[:, 1:]
    step = x1 - x0
    return step * (h0 + h1), h1 * (step * (2 * x1 + x0)) + h0 * (step * (x1 + 2 * x0))


def fitted_ends_m(length_km: FloatArray, v1: FloatArray, v2: FloatArray) -> tuple[FloatArray, FloatArray]:
    """hst and hsr: the ends of the least-squares line through the ground [163, 164]."""
    return (2 * v1 * length_km - v2) / length_km**2, (v2 - v1 * length_km) / length_km**2


def lowering_m(highest_m: FloatArray, tx_rise: FloatArray, rx_rise: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return how far hst and hsr are lowered for an obstacle above the direct ray, on a flat Earth [165, 166]."""
    blocked = (highest_m > 0) & (tx_rise + rx_rise > 0)
    share = np.where(blocked, highest_m, 0) / np.where(blocked, tx_rise + rx_rise, 1)
    return share * tx_rise, share * rx_rise
