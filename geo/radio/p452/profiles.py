"""Path profile analysis (Attachment 2), for whole profiles [paths, points]. Each figure of a path is a column."""

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.radio.p452.climate import RARE_RADIUS_KM
from geo.radio.p452.shape import Edges, Shape, Sight, fitted_ends_m, lowering_m, moments, sight
from geo.radio.p452.smooth import smooth_sight

_BARE_ENDS_KM = 0.05


def _last_highest(values: FloatArray) -> IntArray:
    return values.shape[-1] - 1 - values[:, ::-1].argmax(axis=-1, keepdims=True)


def _pick(values: FloatArray, columns: IntArray) -> FloatArray:
    return values[np.arange(len(values))[:, None], columns]


class _Interior:
    """The points between the two ends."""

    def __init__(self, km: FloatArray) -> None:
        self.length_km, self.km = km[:, -1:], km[:, 1:-1]
        self.back_km = self.length_km - self.km
        self.fraction, self.product = self.km / self.length_km, self.km * self.back_km
        self.weight = np.sqrt(0.002 * self.length_km / self.product)

    def line_m(self, first_m: FloatArray, last_m: FloatArray) -> FloatArray:
        return first_m + (last_m - first_m) * self.fraction

    def sight(self, over_line_m: FloatArray, radius_km: FloatArray | float) -> Sight:
        """Find the horizons from the ground's flat-Earth height over the line between the antennas [14-20, 150-158]."""
        over_m = over_line_m + (500 / radius_km) * self.product
        from_tx, from_rx, depth = over_m / self.km, over_m / self.back_km, over_m * self.weight
        tx_at, rx_at, clear_at = from_tx.argmax(axis=-1, keepdims=True), _last_highest(from_rx), _last_highest(depth)
        return sight(
            self.length_km,
            tx_rise=_pick(from_tx, tx_at),
            rx_rise=_pick(from_rx, rx_at),
            tx_horizon_km=_pick(self.km, tx_at),
            rx_horizon_km=_pick(self.back_km, rx_at),
            clear_depth=_pick(depth, clear_at),
            clear_km=_pick(self.km, clear_at),
        )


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
    """Analyse profiles. Antenna heights are above the ground, and `even` steps allow a quicker way to the same result.

    Cover counts for diffraction alone, and not within 50 m of an end.
    """
    inner = _Interior(km)
    d, first_m, last_m, ground_m = inner.length_km, height_m[:, :1], height_m[:, -1:], height_m[:, 1:-1]
    tx_m, rx_m = first_m + tx_height_m, last_m + rx_height_m
    over_m = covered_m = ground_m - inner.line_m(tx_m, rx_m)
    bare = covered = inner.sight(over_m, radius_km)
    if cover_m is not None:
        covered_m = over_m + cover_m[:, 1:-1] * ((inner.km >= _BARE_ENDS_KM) & (inner.km <= d - _BARE_ENDS_KM))
        covered = inner.sight(covered_m, radius_km)

    fit_tx_m, fit_rx_m = fitted_ends_m(d, *(each.sum(axis=-1, keepdims=True) for each in moments(km, height_m)))
    lower_tx_m, lower_rx_m = lowering_m(
        *(each.max(axis=-1, keepdims=True) for each in (over_m, over_m / inner.km, over_m / inner.back_km))
    )
    tx_diffraction_m = tx_m - np.minimum(fit_tx_m - lower_tx_m, first_m)  # [167, 38]
    rx_diffraction_m = rx_m - np.minimum(fit_rx_m - lower_rx_m, last_m)

    def level_depth(radius_km: FloatArray | float) -> FloatArray:
        if even:
            return smooth_sight(d, tx_diffraction_m, rx_diffraction_m, radius_km, km[:, 1:2]).depth
        return inner.sight(-inner.line_m(tx_diffraction_m, rx_diffraction_m), radius_km).depth

    duct_tx_m, duct_rx_m = np.minimum(fit_tx_m, first_m), np.minimum(fit_rx_m, last_m)  # [168]
    between = (inner.km >= bare.tx_horizon_km) & (inner.back_km >= bare.rx_horizon_km)
    rough_m = np.where(between, ground_m - inner.line_m(duct_tx_m, duct_rx_m), -np.inf)  # [171]
    return Shape(
        d,
        radius_km,
        tx_m,
        rx_m,
        bare=bare,
        median=Edges(covered.depth, level_depth(radius_km)),
        rare=Edges(inner.sight(covered_m, RARE_RADIUS_KM).depth, level_depth(RARE_RADIUS_KM)),
        tx_diffraction_m=tx_diffraction_m,
        rx_diffraction_m=rx_diffraction_m,
        tx_ducting_m=tx_m - duct_tx_m,  # [170]
        rx_ducting_m=rx_m - duct_rx_m,
        roughness_m=rough_m.max(axis=-1, keepdims=True),
    )
