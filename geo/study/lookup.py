"""Find the station that a user names on the command line or in Python."""

from difflib import get_close_matches

from geo.errors import InputError
from geo.study.stations import Stations

_MOST_LISTED = 8


def _some(items: list[str]) -> str:
    return ", ".join(items[:_MOST_LISTED]) + (", and others" if len(items) > _MOST_LISTED else "")


def row_named(stations: Stations, name: str) -> int:
    """Return the row of the station with this id, or else of the only one with this name. Case is ignored in a name."""
    if not isinstance(name, str):
        raise InputError(f"A station is given by its name or its id, as text, and not as {name!r}.")
    if name in stations:
        return stations.row(name)
    names, wanted = stations.names.tolist(), name.strip()
    rows = [row for row, each in enumerate(names) if each == wanted]
    rows = rows or [row for row, each in enumerate(names) if each.casefold() == wanted.casefold()]
    if len(rows) > 1:
        raise InputError(f"{len(rows)} stations are named {name}. Give an id: {_some(stations.ids[rows].tolist())}.")
    if rows:
        return rows[0]
    if not names:
        raise InputError(f"No station is named {name}. The study has no stations.")
    like = [each for each in names if wanted.casefold() in each.casefold()] or get_close_matches(wanted, names[:5000])
    hint = f"Similar names are {_some(like)}." if like else f"The names are {_some(names)}."
    raise InputError(f"No station is named {name}. {hint}")
