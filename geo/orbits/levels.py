"""How a level is distributed over time, and the sum of several that vary independently."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geo.base.arrays import FloatArray

RARE = 1 / (10 * 365.25 * 86_400)
"""The smallest share of time considered, one second in ten years. Rarer coincidences of satellites are ignored."""
_BINS = 1024


@dataclass(frozen=True)
class Levels:
    """A distribution of interference over time: linear levels, each with its share of time.

    The level is zero for the rest of the time.
    """

    level: FloatArray
    share: FloatArray
    count: int = 1
    """The number of independent satellites that have this distribution."""

    @property
    def mean(self) -> float:
        return self.count * float(self.level @ self.share)

    def held_for(self, share: float) -> float:
        """Return the level exceeded for a share of time, assuming that no two satellites are received at once."""
        order = np.argsort(-self.level)
        return float(np.interp(share, self.count * np.cumsum(self.share[order]), self.level[order], right=0))


def share_over(parts: Sequence[Levels], limit: float) -> float:
    """Return the share of time for which the sum of independent levels exceeds a limit."""
    if sum(part.count * part.level.max(initial=0) for part in parts) <= limit:
        return 0.0
    if len(parts) == 1 and parts[0].count == 1:
        return min(float(parts[0].share[parts[0].level > limit].sum()), 1.0)
    total = np.eye(1, _BINS)[0]
    for part in parts:
        single, count = _binned(part, limit), part.count
        while count:
            if count % 2:
                total = _added(total, single)
            if count := count // 2:
                single = _added(single, single)
    return float(np.clip(1 - total.sum(), 0, 1))


def level_exceeded(parts: Sequence[Levels], share: float) -> float:
    """Find the level that the sum exceeds for at most a share of time, to 0.01 dB.

    It is 0 if there is no interference at all for the rest of the time.
    """
    high = sum(part.count * float(part.level.max(initial=0)) for part in parts)
    low = high * 1e-12
    if not high or share_over(parts, low) <= share:
        return 0.0
    while high > low * 1.002:
        middle = (low * high) ** 0.5
        low, high = (middle, high) if share_over(parts, middle) > share else (low, middle)
    return high


def exceedance(parts: Sequence[Levels], peak: float) -> tuple[FloatArray, FloatArray]:
    """Return the exceedance curve of the sum, for plotting: shares of time and their levels, from the peak down."""
    steps = int(np.clip(600 // max(len(parts), 1), 12, 60))
    levels = peak * 10 ** (-7 * np.linspace(0.02, 1, steps) ** 2)
    shares = np.array([share_over(parts, level) for level in levels])
    shown = (shares > RARE) & (np.r_[0, shares[:-1]] < min(0.999, 0.9999 * shares.max()))
    return shares[shown], levels[shown]


def _binned(part: Levels, limit: float) -> FloatArray:
    """Return a histogram of the shares of time, in equal steps of level up to the limit.

    Each level is split between two bins, so that the mean is preserved.
    """
    under = part.level <= limit
    place, share = part.level[under] / limit * (_BINS - 0.5), part.share[under]
    step = place.astype(np.intp)
    upper = share * (place - step) * (step < _BINS - 1)
    binned = np.bincount(step, share - upper, _BINS + 1) + np.bincount(step + 1, upper, _BINS + 1)
    binned[0] += 1 - part.share.sum()
    return binned[:_BINS].astype(float)


def _added(one: FloatArray, other: FloatArray) -> FloatArray:
    """Convolve two distributions. Sums over the limit are dropped, so the missing share is the time spent over it."""
    return np.fft.irfft(np.fft.rfft(one, 2 * _BINS) * np.fft.rfft(other, 2 * _BINS))[:_BINS]
