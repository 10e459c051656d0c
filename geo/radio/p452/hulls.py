"""The upper convex hull of every leading part of many rows of points, searched in logarithmic time.

A point's parent is the point before it on the hull of the part that it ends, so that hull is its line of ancestors.
"""

from collections.abc import Callable

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray

_SKIPS_BETWEEN_LOOKS = 8


class Hulls:
    """The hulls of heights [rows, points], whose columns stand at the distances `km`. Slopes are per km."""

    def __init__(self, km: FloatArray, heights: FloatArray, starts: BoolArray | None = None) -> None:
        """Build each point's hull, back to the first column or to the latest point marked in `starts`."""
        rows, columns = heights.shape
        y, self._row_start = heights.ravel(), np.arange(rows)[:, None] * columns
        x = np.tile(km, rows)
        root = np.zeros((rows, columns), dtype=bool) if starts is None else starts.copy()
        root[:, 0] = True
        parent = np.arange(y.size) - ~root.ravel()
        slope = np.where(root.ravel(), np.inf, (y - y[parent]) / np.maximum(x - x[parent], 1e-12))
        # All points step back together, each skipping its parent while that lies below the hull. A parent's slope can
        # only fall, so it may drop below the hull after its child has stopped.
        while (moving := np.flatnonzero(slope > slope[parent])).size:
            for _ in range(_SKIPS_BETWEEN_LOOKS):
                further = parent[parent[moving]]
                steepness = (y[moving] - y[further]) / (x[moving] - x[further])
                parent[moving], slope[moving] = further, steepness
                moving = moving[steepness > slope[further]]
                if not moving.size:
                    break
        self._slope = slope
        self._intercept = y - np.where(root.ravel(), 0, slope) * x
        self._ancestors = [parent]
        while not np.array_equal(further := self._ancestors[-1][self._ancestors[-1]], self._ancestors[-1]):
            self._ancestors.append(further)

    def _climb(self, last: IntArray, parent_is_better: Callable[[IntArray], BoolArray]) -> IntArray:
        node = last + self._row_start
        for ancestors in reversed(self._ancestors):
            further = ancestors.take(node)
            node = np.where(parent_is_better(further), further, node)
        return np.where(parent_is_better(node), self._ancestors[0].take(node), node) - self._row_start

    def horizon(self, last: IntArray, km: FloatArray, height: FloatArray) -> IntArray:
        """Return the column, up to `last`, that stands highest as seen from a point beyond it."""
        return self._climb(last, lambda at: height > self._intercept.take(at) + self._slope.take(at) * km)

    def summit(self, last: IntArray, slope: FloatArray) -> IntArray:
        """The column, up to `last`, that stands highest over a line of this slope."""
        return self._climb(last, lambda at: slope > self._slope.take(at))
