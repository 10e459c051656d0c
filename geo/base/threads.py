"""Spread work over the processor's cores. It helps where the time is spent in NumPy, PROJ or GDAL."""

import os
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

THREADS = min(os.cpu_count() or 1, 4)


def on_all_cores(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> Generator[_Result, None, None]:
    """Yield the result for each item, in order. If the caller stops early, work that has not begun is dropped."""
    if min(len(items), THREADS) < 2:
        yield from map(work, items)
        return
    from concurrent.futures import ThreadPoolExecutor  # Imported late to keep a small `check` quick.

    with ThreadPoolExecutor(THREADS) as pool:
        yield from pool.map(work, items)
