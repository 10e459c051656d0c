"""Path profile analysis (Attachment 2), for whole profiles [paths, points]. Each figure of a path is a column.

The time goes in passes over every point. So points are placed by their share of the path, which paths in even steps
have in common, and each path's length is applied only to the maxima.
"""

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.radio.p452.climate import RARE_RADIUS_KM
from geo.radio.p452.shape import Edges, Shape, Sight, fitted_ends_m, lowering_m, sight
from geo.radio.p452.smooth import smooth_sight

_BARE_ENDS_KM = 0.05


def _pick(values: FloatArray, columns: IntArray) -> FloatArray:
    return values[np.arange(len(values))[:, None], columns]


def _highest(values: FloatArray) -> tuple[FloatArray, IntArray]:
    at = values.argmax(axis=-1, keepdims=True)
    return _pick(values, at), at


def _highest_between(values: FloatArray, columns: IntArray) -> FloatArray:
    """Return the greatest value of each row from one of its two columns to the other, both included."""
    flat, bounds = values.ravel(), np.sort(columns) + values.shape[1] * np.arange(len(values))[:, None]
    return np.maximum(np.maximum.reduceat(flat, bounds.ravel())[::2], flat[bounds[:, 1]])[:, None]


def _fitted_ends_m(share: FloatArray, height_m: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Fit the smooth surface, with the sums v1 and v2 gathered point by point and not step by step [161-164]."""
    before, after = np.hstack([share[:, :1], share[:, :-1]]), np.hstack([share[:, 1:], share[:, -1:]])
    weights = after - before, (after - before) * (before + share + after)
    return fitted_ends_m(np.ones(1), *(np.vecdot(height_m, each)[:, None] for each in weights))


class _Interior:
    """The points between the two ends."""

    def __init__(self, length_km: FloatArray, share: FloatArray) -> None:
        self.length_km, self.share = length_km, share[:, 1:-1]
        self.product = self.share * (1 - self.share)
        self.from_tx, self.from_rx = 1 / self.share, 1 / (1 - self.share)

    def over_line_m(self, height_m: FloatArray | float, first_m: FloatArray, last_m: FloatArray) -> FloatArray:
        over_m = (first_m - last_m) * self.share
        over_m -= first_m
        over_m += height_m
        return over_m

    def rises(self, over_m: FloatArray) -> tuple[FloatArray, FloatArray, IntArray]:
        """Return the steepest slope to the ground from each antenna, and the two points where they meet it."""
        (tx_m, tx_at), (rx_m, rx_at) = _highest(over_m * self.from_tx), _highest(over_m * self.from_rx)
        return tx_m / self.length_km, rx_m / self.length_km, np.hstack([tx_at, rx_at])

    def sight(self, over_line_m: FloatArray, radius_km: FloatArray | float) -> tuple[Sight, IntArray]:
        """Find the horizons from the ground's flat-Earth height over the line between the antennas [14-20, 150-158].

        Also return the points that are the two horizons.
        """
        d = self.length_km
        over_m = over_line_m + (500 * d**2 / radius_km) * self.product
        tx_rise, rx_rise, at = self.rises(over_m)
        clear_m = np.zeros_like(tx_rise)
        if (clear := tx_rise[:, 0] <= 0).any():
            product = self.product[clear] if len(self.product) > 1 else self.product
            clear_m[clear], at[clear] = _highest(over_m[clear] / np.sqrt(product))
        tx_km, rx_km = d * _pick(self.share, at[:, :1]), d * (1 - _pick(self.share, at[:, 1:]))
        horizons = {"tx_rise": tx_rise, "rx_rise": rx_rise, "tx_horizon_km": tx_km, "rx_horizon_km": rx_km}
        return sight(d, **horizons, clear_depth=clear_m * np.sqrt(0.002 / d), clear_km=tx_km), at


def shape(
    km: FloatArray,
    height_m: FloatArray,
    tx_height_m: FloatArray,
    rx_height_m: FloatArray,
    radius_km: FloatArray,
    cover_m: FloatArray | None = None,
    *,
    even: bool = False,
) -> Shape:
    """Analyse terrain profiles, and return the `Shape` that the losses need.

    Antenna heights are above the ground. Set `even` if the steps are equal, which gives the same result faster. Ground
    cover counts only for diffraction, and not within 50 m of either end.
    """
    d, share = km[:, -1:], np.linspace(0, 1, km.shape[1])[None] if even else km / km[:, -1:]
    inner, ground_m = _Interior(d, share), height_m[:, 1:-1]
    first_m, last_m, *_ = np.broadcast_arrays(height_m[:, :1], height_m[:, -1:], d, tx_height_m, rx_height_m, radius_km)
    tx_m, rx_m = first_m + tx_height_m, last_m + rx_height_m
    over_m = covered_m = inner.over_line_m(ground_m, tx_m, rx_m)
    covered, _ = bare, horizons_at = inner.sight(over_m, radius_km)
    if cover_m is not None:
        covered_m = over_m + cover_m[:, 1:-1] * ((km >= _BARE_ENDS_KM) & (km <= d - _BARE_ENDS_KM))[:, 1:-1]
        covered, _ = inner.sight(covered_m, radius_km)

    fit_tx_m, fit_rx_m = _fitted_ends_m(share, height_m)
    lower_tx_m, lower_rx_m = lowering_m(over_m.max(axis=-1, keepdims=True), *inner.rises(over_m)[:2])
    tx_diffraction_m = tx_m - np.minimum(fit_tx_m - lower_tx_m, first_m)  # [167, 38]
    rx_diffraction_m = rx_m - np.minimum(fit_rx_m - lower_rx_m, last_m)

    def level_depth(radius_km: FloatArray | float) -> FloatArray:
        if even:
            return smooth_sight(d, tx_diffraction_m, rx_diffraction_m, radius_km, km[:, 1:2]).depth
        return inner.sight(inner.over_line_m(0.0, tx_diffraction_m, rx_diffraction_m), radius_km)[0].depth

    duct_tx_m, duct_rx_m = np.minimum(fit_tx_m, first_m), np.minimum(fit_rx_m, last_m)  # [168]
    return Shape(
        d,
        radius_km,
        tx_m,
        rx_m,
        bare=bare,
        median=Edges(covered.depth, level_depth(radius_km)),
        rare=Edges(inner.sight(covered_m, RARE_RADIUS_KM)[0].depth, level_depth(RARE_RADIUS_KM)),
        tx_diffraction_m=tx_diffraction_m,
        rx_diffraction_m=rx_diffraction_m,
        tx_ducting_m=tx_m - duct_tx_m,  # [170]
        rx_ducting_m=rx_m - duct_rx_m,
        roughness_m=_highest_between(inner.over_line_m(ground_m, duct_tx_m, duct_rx_m), horizons_at),  # [171]
    )
