"""Spread work over the processor's cores. It helps where the time is spent in NumPy, PROJ or GDAL."""

import os
import threading
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

THREADS = min(os.cpu_count() or 1, 4)
_WORKER = "standoff-worker"


def on_all_cores(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> Generator[_Result, None, None]:
    """Yield the result for each item, in order. If the caller stops early, work that has not begun is dropped."""
    if min(len(items), THREADS) < 2 or threading.current_thread().name.startswith(_WORKER):  # The cores are in use.
        yield from map(work, items)
        return
    from concurrent.futures import ThreadPoolExecutor  # Imported late to keep a small `check` quick.

    with ThreadPoolExecutor(THREADS, _WORKER) as pool:
        yield from pool.map(work, items)
