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
