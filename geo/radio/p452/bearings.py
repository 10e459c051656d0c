"""Path profile analysis for a receiver at every point of profiles [bearings, points].

The results are those of `profiles` for each leading part, from the third point on. Running maxima give the
transmitter's horizon and hulls the receiver's, so only receivers in clear sight cost time in proportion to their path.
"""

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.radio.p452.climate import RARE_RADIUS_KM
from geo.radio.p452.hulls import Hulls
from geo.radio.p452.shape import Edges, Shape, Sight, fitted_ends_m, lowering_m, moments, sight
from geo.radio.p452.smooth import smooth_sight

FIRST_SOLVED = 2


def _pick(values: FloatArray, columns: IntArray) -> FloatArray:
    return np.take_along_axis(values, columns, -1)


class _View:
    """A profile as seen from the transmitter, with the Earth's curve taken off the heights.

    Column i is the interior point i + 1, and also the receiver for which that is the last interior point.
    """

    def __init__(self, km: FloatArray, ground_m: FloatArray, rx_m: FloatArray, radius_km: FloatArray | float) -> None:
        """Build the view from heights that are measured above the transmitting antenna."""
        self.last, self.km, self.length_km = np.arange(ground_m.shape[-1]), km[1:-1], km[2:]
        self.ground_m = ground_m - (500 / radius_km) * self.km**2
        self.rx_m = rx_m - (500 / radius_km) * self.length_km**2
        self.slope, self.direct = self.ground_m / self.km, self.rx_m / self.length_km
        steepest = np.maximum.accumulate(self.slope, axis=-1)
        self.tx_rise = steepest - self.direct
        self.new_horizon = np.diff(steepest, prepend=-np.inf) > 0
        self.hulls = Hulls(self.km, self.ground_m)
        self.rx_at = self.hulls.horizon(self.last, self.length_km, self.rx_m)
        self.rx_km = self.length_km - self.km[self.rx_at]
        self.rx_rise = (_pick(self.ground_m, self.rx_at) - self.rx_m) / self.rx_km + self.direct

    def _nearest_to_line(self, clear: BoolArray) -> IntArray:
        """The point of greatest ν. It need not be on the hull, so every point is tried."""
        nearest = np.zeros(clear.shape, dtype=np.intp)
        for last in np.flatnonzero(clear.any(axis=0)).tolist():
            rows = np.flatnonzero(clear[:, last])
            depth = self.slope[rows, : last + 1]
            depth -= self.direct[rows, last, None]
            depth *= np.sqrt(self.km[: last + 1] / (self.length_km[last] - self.km[: last + 1]))
            nearest[rows, last] = depth.argmax(axis=-1)
        return nearest

    def sight(self) -> Sight:
        nearest = self._nearest_to_line(self.tx_rise <= 0)
        clear_km, d = self.km[nearest], self.length_km
        return sight(
            d,
            tx_rise=self.tx_rise,
            rx_rise=self.rx_rise,
            tx_horizon_km=np.maximum.accumulate(self.km * self.new_horizon, axis=-1),
            rx_horizon_km=self.rx_km,
            clear_depth=(_pick(self.slope, nearest) - self.direct) * np.sqrt(0.002 * d * clear_km / (d - clear_km)),
            clear_km=clear_km,
        )

    def highest_m(self) -> FloatArray:
        """Return the greatest height of the ground above the line between the antennas."""
        at = self.hulls.summit(self.last, self.direct)
        return _pick(self.ground_m, at) - self.direct * self.km[at]


def shape(
    along_km: FloatArray, height_m: FloatArray, tx_height_m: FloatArray, rx_height_m: FloatArray, radius_km: FloatArray
) -> Shape:
    km, steps_km = along_km[None], np.diff(along_km)
    step_km = steps_km[0] if np.allclose(steps_km, steps_km[0], atol=0) else None
    d, first_m, last_m, ground_m = km[:, 2:], height_m[:, :1], height_m[:, 2:], height_m[:, 1:-1]
    tx_m, rx_m = first_m + tx_height_m, last_m + rx_height_m
    median, rare, flat = (_View(along_km, ground_m - tx_m, rx_m - tx_m, a) for a in (radius_km, RARE_RADIUS_KM, np.inf))
    bare = median.sight()

    fit_tx_m, fit_rx_m = fitted_ends_m(d, *(np.cumsum(each, axis=-1)[:, 1:] for each in moments(km, height_m)))
    lower_tx_m, lower_rx_m = lowering_m(flat.highest_m(), flat.tx_rise, flat.rx_rise)
    tx_diffraction_m = tx_m - np.minimum(fit_tx_m - lower_tx_m, first_m)  # [167, 38]
    rx_diffraction_m = rx_m - np.minimum(fit_rx_m - lower_rx_m, last_m)
    level = (d, tx_diffraction_m, rx_diffraction_m)

    # Roughness lies between the horizons [171]: these hulls start afresh at each new horizon of the transmitter.
    duct_tx_m, duct_rx_m = np.minimum(fit_tx_m, first_m), np.minimum(fit_rx_m, last_m)  # [168]
    tilt = (duct_rx_m - duct_tx_m) / d
    tx_at = np.searchsorted(median.km, bare.tx_horizon_km)
    between = Hulls(median.km, ground_m, median.new_horizon).summit(np.maximum(median.rx_at, tx_at), tilt)
    roughest = np.where(bare.tx_rise > 0, between, tx_at)
    return Shape(
        d,
        radius_km,
        tx_m,
        rx_m,
        bare=bare,
        median=Edges(bare.depth, smooth_sight(*level, radius_km, step_km).depth),
        rare=Edges(rare.sight().depth, smooth_sight(*level, RARE_RADIUS_KM, step_km).depth),
        tx_diffraction_m=tx_diffraction_m,
        rx_diffraction_m=rx_diffraction_m,
        tx_ducting_m=tx_m - duct_tx_m,  # [170]
        rx_ducting_m=rx_m - duct_rx_m,
        roughness_m=_pick(ground_m, roughest) - duct_tx_m - tilt * median.km[roughest],
    )
