"""Bring an older study up to today's format.

Format 2 added fields and settings. An older file may hold the user's own values under those names, so they step aside.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from geo.study.fields import FIELDS, own_name

_SETTINGS_SINCE = dict.fromkeys(("delta_n", "n0", "overlays", "receipts"), 2)


def _aside(members: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    renamed: dict[str, str] = {}
    for name in names:
        while name in members:  # The user may even have one under the name that this one moves to.
            renamed[name] = own_name(name)
            name = own_name(name)
    return {renamed.get(name, name): value for name, value in members.items()}


def columns(raw: Mapping[str, Any], version: float) -> dict[str, Any]:
    """The stations' columns, by name."""
    return _aside(raw, (name for name, item in FIELDS.items() if item.since_format > version))


def settings(own: Mapping[str, Any], version: float) -> dict[str, Any]:
    """The `standoff` member."""
    return _aside(own, (name for name, since in _SETTINGS_SINCE.items() if since > version))
