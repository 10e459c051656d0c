"""Import libraries without pausing to collect garbage, which would add about a tenth to each start."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """Hold the collector off meanwhile. What is loaded stays for good, so later collections pass it by."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
