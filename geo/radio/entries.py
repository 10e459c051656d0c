"""The base of the records in a budget, whose fields hold one value for all pairs or one for each."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from geo.base.arrays import FloatArray

Values = FloatArray | float
"""One number for all pairs, or an array whose last axis has an entry for each."""


def _taken(value: Any, index: Any) -> Any:
    if isinstance(value, Entries):
        return value.take(index)
    if type(value) is tuple:
        return tuple(_taken(each, index) for each in value)
    return value[..., index] if isinstance(value, np.ndarray) and value.ndim else value


@dataclass(frozen=True, eq=False)
class Entries:
    """Pairs run along the last axis of every array, so that steps of a bearing and criteria broadcast in front."""

    def take(self, index: Any) -> Self:
        """Select some of the pairs, by an index array, a mask or a slice."""
        return replace(self, **{each.name: _taken(getattr(self, each.name), index) for each in fields(self)})
