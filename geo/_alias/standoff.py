"""Standoff's library, under the product's own name. It is installed beside `geo`, and gives the same public API."""

from typing import TYPE_CHECKING

from geo import __all__, __dir__, __getattr__, __version__  # noqa: F401

if TYPE_CHECKING:
    from geo import *  # noqa: F403
