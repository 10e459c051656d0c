"""Standoff's library. The names in `__all__` are its public API (docs/python.md); all else may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geo.errors import InputError
from geo.version import __version__

if TYPE_CHECKING:
    from geo.api import (
        Results,
        Study,
        assess,
        attach_pattern,
        channels,
        compare,
        contours,
        countries,
        deck,
        example,
        export,
        fetch_terrain,
        path_loss_db,
        pfd_limit,
        plot_pfd,
        plot_profile,
        read,
        report,
        save,
        station_table,
    )

__all__ = [
    "InputError",
    "Results",
    "Study",
    "__version__",
    "assess",
    "attach_pattern",
    "channels",
    "compare",
    "contours",
    "countries",
    "deck",
    "example",
    "export",
    "fetch_terrain",
    "path_loss_db",
    "pfd_limit",
    "plot_pfd",
    "plot_profile",
    "read",
    "report",
    "save",
    "station_table",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line pays only for the modules it needs.
    if name in __all__:
        return getattr(import_module("geo.api"), name)
    raise AttributeError(f"module 'geo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
