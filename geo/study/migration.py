"""Bring an older study up to today's format.

Each format added fields and settings, and gave earlier fields to more kinds. An older file may hold the user's own
values under those names. They are renamed, so that they are kept and are not read as the field.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from geo.study.fields import FIELDS, own_name
from geo.study.kinds import find_kind
from geo.study.validation import is_field, objects

_SETTINGS_SINCE = {
    **dict.fromkeys(("delta_n", "n0", "overlays", "receipts"), 2),
    **dict.fromkeys(("only_recommendations", "antenna_patterns", "author", "reference", "conclusion"), 3),
}
_KINDS_IN_FORMAT_2 = {
    "height_by_azimuth_m": ("dvbt",),
    "elevation_deg": ("fixed_rx",),
    "feeder_loss_db": ("fixed_rx",),
    "hop_km": ("fixed_tx", "fixed_rx"),
}
"""The kinds for which format 2 read these fields. On any other kind the value was the user's own."""


def _aside(members: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    renamed: dict[str, str] = {}
    for name in names:
        while name in members:  # The new name may be taken too, so that property is renamed in turn.
            renamed[name] = own_name(name)
            name = own_name(name)
    return {renamed.get(name, name): value for name, value in members.items()}


def _aside_on_other_kinds(raw: dict[str, Any], name: str) -> dict[str, Any]:
    """Rename a field's values on the kinds that have gained the field since format 2."""
    words = [str(word) for word in raw.get("kind", ())]
    kinds = {word: find_kind(word) or "" for word in set(words)}
    gained = {word for word, kind in kinds.items() if kind not in _KINDS_IN_FORMAT_2[name] and is_field(name, kind, 0)}
    values = objects(raw[name].tolist() if isinstance(raw[name], np.ndarray) else raw[name])
    values[values != values] = None
    moves = np.not_equal(values, np.array(None)) & ([word in gained for word in words] or False)
    if not moves.any():
        return raw
    target = own_name(name)
    while target in raw and np.not_equal(objects(raw[target])[moves], np.array(None)).any():
        target = own_name(target)
    others = objects(raw[target]) if target in raw else np.array(None)
    return raw | {name: np.where(moves, np.array(None), values), target: np.where(moves, values, others)}


def columns(raw: Mapping[str, Any], version: float) -> dict[str, Any]:
    """Migrate the stations' columns, which are given by name."""
    migrated = _aside(raw, (name for name, item in FIELDS.items() if item.since_format > version))
    for name in [name for name in _KINDS_IN_FORMAT_2 if version < 3 and name in migrated]:
        migrated = _aside_on_other_kinds(migrated, name)
    return migrated


def settings(own: Mapping[str, Any], version: float) -> dict[str, Any]:
    """Migrate the `standoff` member."""
    return _aside(own, (name for name, since in _SETTINGS_SINCE.items() if since > version))
