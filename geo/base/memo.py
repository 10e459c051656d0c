"""A cache of arrays that is limited by their size, not their number."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

import numpy as np

Arrays = TypeVar("Arrays", bound=tuple[np.ndarray, ...])

_BYTES_BETWEEN_TRIMS = 100_000_000


def _return_free_memory() -> None:
    """Make glibc hand back the gaps in its heaps. Reading many tiles otherwise doubles the memory in use."""
    if sys.platform == "linux":
        import ctypes

        if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
            trim(0)


class Memo(Generic[Arrays]):
    """A cache that drops the least recently used arrays when it is full. Callers share them, so they are read-only."""

    def __init__(self, largest_bytes: int, most_entries: int = 1024) -> None:
        self._largest_bytes, self._most_entries, self._bytes = largest_bytes, most_entries, 0
        self._kept: OrderedDict[Hashable, Arrays] = OrderedDict()
        self._lock, self._untrimmed_bytes = threading.Lock(), 0
        self._makers: dict[Hashable, threading.Lock] = {}

    def __contains__(self, key: Hashable) -> bool:
        """Whether the arrays are kept, or a thread is making them."""
        return key in self._kept or key in self._makers

    def get(self, key: Hashable, make: Callable[[], Arrays]) -> Arrays:
        """Return the arrays for a key, and make them if need be. If another thread is making them, wait for it."""
        with self._makers.setdefault(key, threading.Lock()):
            try:
                return self._get(key, make)
            finally:
                self._makers.pop(key, None)

    def _get(self, key: Hashable, make: Callable[[], Arrays]) -> Arrays:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        made = make()
        for array in made:
            array.flags.writeable = False
        with self._lock:
            if key not in self._kept:
                self._kept[key] = made
                self._bytes += (size := sum(array.nbytes for array in made))
                self._untrimmed_bytes += size
            while self._bytes > self._largest_bytes or len(self._kept) > self._most_entries:
                self._bytes -= sum(array.nbytes for array in self._kept.popitem(last=False)[1])
            if self._untrimmed_bytes > _BYTES_BETWEEN_TRIMS:
                self._untrimmed_bytes = 0
                _return_free_memory()
        return made

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()
            self._bytes = self._untrimmed_bytes = 0
