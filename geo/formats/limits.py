"""Limits on the size of an imported file, and the checks that enforce them."""

from geo.base.text import number
from geo.errors import InputError

MOST_BYTES = 200 * 2**20
MOST_STATIONS = 1_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 50_000_000
MOST_DEPTH = 64
MOST_MEMBERS = 10_000
"""The most files that an archive may hold."""


def check_size(size: int, source: str, *, unpacked: bool = False) -> None:
    if size > MOST_BYTES:
        verb = "unpacks to more" if unpacked else "is larger"
        raise InputError(f"{source} {verb} than the limit of {number(MOST_BYTES / 2**20)} MB. Split it into parts.")


def check_table(rows: int, columns: int, source: str, *, spare_rows: int = 0) -> None:
    """Refuse a table that is too large to read.

    `spare_rows` allows for rows that may yet prove to be notes or contours.
    """
    _check(rows - spare_rows, MOST_STATIONS, "stations", source)
    _check(columns, MOST_COLUMNS, "columns", source)
    check_values(rows * columns, source)


def check_values(amount: int, source: str) -> None:
    _check(amount, MOST_CELLS, "values", source)


def check_members(amount: int, source: str) -> None:
    _check(amount, MOST_MEMBERS, "files", source)


def uses_entities(name: str) -> InputError:
    return InputError(f"{name} uses XML entities, which could name other files, so it was not read.")


def too_deep(source: str) -> InputError:
    return InputError(f"{source} is nested more deeply than the limit of {MOST_DEPTH} levels.")


def _check(amount: int, most: int, noun: str, source: str) -> None:
    if amount > most:
        raise InputError(f"{source} holds more than the limit of {number(most, 0)} {noun}. Split it into parts.")
