"""Conversions between coordinate systems, with PROJ kept off the network."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyproj import Transformer, network


@contextmanager
def offline() -> Iterator[None]:
    """With PROJ_NETWORK=ON, as conda sets it, PROJ would fetch grids, and fail on every point when it cannot."""
    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)


def transform(source: Any, target: Any, x: Any, y: Any, *, exact: bool = False) -> Any:
    """x and y, with the easting or longitude first. `exact` refuses to take one datum for another."""
    with offline():
        return Transformer.from_crs(source, target, always_xy=True, allow_ballpark=not exact).transform(x, y)
