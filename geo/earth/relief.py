"""Heights within one block of an elevation file's cells, and how far the true ground may be from them.

A grid cannot show relief that is smaller than its cells. Where neighbouring cells bend sharply, more relief is hidden
between them. The constants here were chosen on a real grid thinned to several cell sizes: see docs/terrain.md.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from geo.base.arrays import FloatArray, IntArray

Cells = NDArray[np.float32]
Indices = NDArray[np.int32]
"""Rows or columns of a file. Arithmetic on them is several times quicker than on 64 bits."""

_USUAL_CELL_M = 90.0
_ROWS_AT_ONCE = 100
# Uncertainty as a share of the second difference: its value at 90 m and finer, the power of the cell size by which it
# grows, and its maximum.
_HEIGHT, _TILT = (0.1, 1.2, 0.3), (0.04, 3.0, 1.5)
_SUMMIT_CURVE_M, _STEEPEST_SUMMIT = 16_000.0, 0.2


def hidden_summit_m(cell_m: float) -> float:
    """Return the height of a hill that could stand unseen between the cells: 0.5 m at 90 m, and 62 m at 1 km."""
    return min(cell_m**2 / _SUMMIT_CURVE_M, _STEEPEST_SUMMIT * cell_m)


def _share(rule: tuple[float, float, float], cell_m: float) -> float:
    usual, growth, most = rule
    return float(min(usual * max(cell_m / _USUAL_CELL_M, 1) ** growth, most))


def tilt_per_m(cell_m: float) -> float:
    """Return the unresolved slope that a cell may hide, for each metre of uncertainty in its height."""
    return _share(_TILT, cell_m) / _share(_HEIGHT, cell_m) / cell_m


def _halved(cells: Cells, choose: np.ufunc) -> Cells:
    """Return the least or the greatest of each two by two cells."""
    for _ in range(2):
        halved = cells[::2].copy()
        paired = len(cells) // 2
        choose(halved[:paired], cells[1::2], out=halved[:paired])
        cells = halved.T
    return cells


def _bends_m(cells: Cells, top: int) -> Cells:
    """Return the greatest second difference in each two by two cells, for a band of rows that fits in the cache."""
    above = min(top, 1)
    band = cells[top - above : top + _ROWS_AT_ONCE + 1]
    bend, across = np.zeros((2, *band.shape), dtype=np.float32)
    with np.errstate(invalid="ignore"):
        np.abs(np.diff(band, 2, axis=0), out=bend[1:-1])
        np.abs(np.diff(band.ravel(), 2), out=across.ravel()[1:-1])  # As one long row, which is quicker.
    across[:, [0, -1]] = 0
    np.fmax(bend, across, out=bend)
    return np.fmax(_halved(bend[above : above + _ROWS_AT_ONCE], np.fmax), 0)


def doubt_m(cells: Cells, cell_m: float) -> Cells:
    """Return the uncertainty of the grid's heights, up or down, for each block of two by two cells.

    It is a share of the greatest second difference among the six by six cells round them. A plain or an even slope has
    none, since the grid shows it exactly.
    """
    bend = np.concatenate([_bends_m(cells, top) for top in range(0, len(cells), _ROWS_AT_ONCE)])
    for _ in range(2):
        spread = bend.copy(order="K")
        np.maximum(spread[1:], bend[:-1], out=spread[1:])
        np.maximum(spread[:-1], bend[1:], out=spread[:-1])
        bend = spread.T
    return np.ascontiguousarray(bend * np.float32(_share(_HEIGHT, cell_m)))


def pyramids(cells: Cells, doubts_m: Cells) -> tuple[Cells, Cells, IntArray]:
    """Return the lowest and the highest that the ground may be, in blocks of 2, 4, 8 and more cells a side.

    The levels lie end to end in two flat arrays. The third gives each level's start and its number of columns.
    """
    lows, highs = [_halved(cells, np.fmin) - doubts_m], [_halved(cells, np.fmax) + doubts_m]
    while lows[-1].size > 1:
        lows.append(_halved(lows[-1], np.fmin))
        highs.append(_halved(highs[-1], np.fmax))
    layout = [np.cumsum([0] + [level.size for level in lows[:-1]]), [level.shape[1] for level in lows]]
    lowest, highest = (np.concatenate([level.ravel() for level in levels]) for levels in (lows, highs))
    return lowest, highest, np.array(layout, dtype=np.intp)


def in_pyramid(layout: IntArray, row: Indices, column: Indices, span_cells: FloatArray) -> IntArray:
    """Return the place in `pyramids` of the smallest block that holds each cell and is at least `span_cells` wide."""
    level = np.clip(np.frexp(span_cells)[1] - 1, 0, layout.shape[1] - 1)
    return layout[0, level] + (row >> level + 1) * layout[1, level] + (column >> level + 1)


def between(corners: NDArray[Any], down: Cells, across: Cells) -> Cells:
    """Interpolate among four cells, leaving out those with no data. A point in such a cell has no height."""
    upper = corners[0] + (corners[1] - corners[0]) * across
    heights = upper + (corners[2] + (corners[3] - corners[2]) * across - upper) * down
    if (at := np.flatnonzero(np.isnan(heights))).size:
        corners, down, across = corners[:, at], down[at], across[at]
        weights = np.array([(1 - down) * (1 - across), (1 - down) * across, down * (1 - across), down * across])
        own = corners[2 * (down >= 0.5) + (across >= 0.5), np.arange(at.size)]
        total, weight = (np.where(np.isfinite(corners), each, 0).sum(axis=0) for each in (corners * weights, weights))
        heights[at] = np.where(np.isfinite(own), total / np.maximum(weight, 1e-9), np.nan)
    return heights
