"""PROJ downloads datum grids where PROJ_NETWORK is on, as conda sets it, and fails each point when it cannot."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyproj import network


@contextmanager
def no_downloads() -> Iterator[None]:
    """Both make and use a Transformer inside this. A program that calls Standoff keeps its own setting."""
    enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(enabled)
