"""The base of the records in a budget, whose fields hold one value for all pairs or one for each."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from geo.base.arrays import FloatArray

Values = FloatArray | float
"""One number for all pairs, or an array whose last axis has an entry for each."""


def _taken(value: Any, index: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.ndim > 1 and isinstance(index, np.ndarray) and index.dtype == np.intp:
            return value.take(index, axis=-1)  # Several times quicker than indexing.
        return value[..., index] if value.ndim > 1 else value[index] if value.ndim else value
    if isinstance(value, Entries):
        return value.take(index)
    return tuple(_taken(each, index) for each in value) if type(value) is tuple else value


@dataclass(frozen=True, eq=False)
class Entries:
    """The base class for records of arrays that have an entry for each pair of stations.

    Pairs are on the last axis of every array, so that criteria and steps along a bearing can broadcast in front.
    """

    def take(self, index: Any) -> Self:
        """Select some of the pairs, by an index array, a mask or a slice."""
        taken = object.__new__(type(self))  # Screening calls this thousands of times, and `replace` is slow.
        vars(taken).update({name: _taken(getattr(self, name), index) for name in self.__dataclass_fields__})
        return taken
