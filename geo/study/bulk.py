"""Set a field on many stations at once."""

from typing import Any

import numpy as np

from geo.base.arrays import IntArray
from geo.base.text import count
from geo.errors import InputError
from geo.study.fields import FIELDS, KNOWN
from geo.study.kinds import KIND_IDS
from geo.study.stations import Stations
from geo.study.validation import refusal, validate

_OTHER = "other station"


def shared_fields(stations: Stations, rows: IntArray) -> list[str]:
    """List the fields that all of these stations have, and which can therefore be set together."""
    kinds = stations.kinds_at(rows)
    return ["kind", *(name for name, item in FIELDS.items() if kinds <= item.defaults.keys())]


def _validated(raw: dict[str, Any]) -> Stations:
    """Validate the edited stations. The error gives each cause once, with the stations that it applies to."""
    columns, problems = validate(raw)
    names: dict[str, list[str]] = {}
    for problem in problems:
        names.setdefault(problem.cause, []).append(problem.name)
    if names:
        raise refusal([
            f"{first}{f' and {count(len(rest), _OTHER)}' if rest else ''}: {cause}."
            for cause, (first, *rest) in names.items()
        ])  # fmt: skip
    return Stations(columns)


def with_value(stations: Stations, rows: IntArray, name: str, value: Any) -> Stations:
    """Set a field on several stations, or clear it with None. If the value is invalid for any, none is changed."""
    if name not in shared_fields(stations, rows):
        raise InputError(f"Not all of these stations have the field {name!r}.")
    raw = {key: column[rows] for key, column in stations.columns.items() if key in KNOWN}
    raw["kind"] = np.array(KIND_IDS, dtype=object)[raw["kind"]]
    if name == "kind" and "system" in raw:
        raw["system"] = np.where(raw["kind"] == value, raw["system"], np.array(None))
    raw[name] = np.full(len(rows), value, dtype=object)
    edited, columns = _validated(raw), dict(stations.columns)
    # A change of kind can clear a system, or turn a field into a property of the user's own.
    for key in edited.columns.keys() - {"id", "name", "lat", "lon"} if name == "kind" else [name]:
        new = edited.columns[key]
        old = columns.get(key, np.full(len(stations), None if new.dtype == object else np.nan))
        if key not in KNOWN:
            new = np.where(np.equal(new, np.array(None)), old[rows], new)
        columns[key] = old.astype(np.result_type(old, new))
        columns[key][rows] = new
    return Stations(columns)
