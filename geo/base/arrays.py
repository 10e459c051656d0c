"""Array types used across the library."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]
Column = NDArray[Any]

Progress = Callable[[float, str], None]
"""Told the fraction done, 0 to 1, and what is being done."""


def floats(values: ArrayLike) -> FloatArray:
    return np.asarray(values, dtype=np.float64)


def spans(values: FloatArray, mask: BoolArray) -> list[tuple[float, float]]:
    """The first and the last value of each unbroken run where the mask holds."""
    edges = np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2)
    return [(float(values[start]), float(values[end - 1])) for start, end in edges]
