"""Stop PROJ from downloading datum grids, which it does where PROJ_NETWORK is on, as conda sets it."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyproj import network


@contextmanager
def no_downloads() -> Iterator[None]:
    """Keep PROJ off the network while a Transformer is made and used. The caller's own setting is then restored."""
    enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(enabled)
