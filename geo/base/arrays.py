"""Array types used across the library."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]
Column = NDArray[Any]
_T = TypeVar("_T")

Progress = Callable[[float, str], None]
"""A progress callback. It takes the fraction done, from 0 to 1, and a description of the current step."""


def stage_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Return the progress callback for one stage of some work, which fills the bar from `start` to `end`."""
    return progress and (lambda fraction, doing: progress(start + fraction * (end - start), doing))


def counted(items: Sequence[_T], progress: Progress | None, doing: str) -> Iterator[_T]:
    """Yield the items, reporting before each what share of them is done."""
    for done, item in enumerate(items):
        if progress:
            progress(done / len(items), doing)
        yield item


def floats(values: ArrayLike) -> FloatArray:
    return np.asarray(values, dtype=np.float64)


def spans(values: FloatArray, mask: BoolArray) -> list[tuple[float, float]]:
    """The first and the last value of each unbroken run where the mask holds."""
    edges = np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2)
    return [(float(values[start]), float(values[end - 1])) for start, end in edges]


def distinct(*columns: Column) -> tuple[IntArray, IntArray]:
    """Find the distinct rows of some columns.

    Returns the index of one example of each distinct row, and for every row the number of the example that it equals.
    """
    codes = np.zeros(len(columns[0]), dtype=np.intp)
    for column in (column for column in columns if (column != column[:1]).any()):
        if column.dtype == object:
            places: dict[Any, int] = {}
            column = np.array([places.setdefault(value, len(places)) for value in column.tolist()])
        if not np.isnan(column).all():
            own = np.unique(column, return_inverse=True)[1]
            codes = np.unique(codes * len(own) + own, return_inverse=True)[1] if codes.any() else own
    firsts = np.empty(codes.max(initial=-1) + 1, dtype=np.intp)
    firsts[codes] = np.arange(len(codes))
    return firsts, codes
