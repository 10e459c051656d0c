"""Validate stations a column at a time. This is done once, as they enter a study."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson

from geo.base.arrays import Column, FloatArray
from geo.base.text import exact, sound, to_number
from geo.errors import InputError
from geo.study.antenna_patterns import AntennaPattern
from geo.study.fields import FIELDS, KNOWN, LATER, PATTERN, TRACK, Field, own_name
from geo.study.kinds import KIND_IDS, KINDS, find_kind, unknown_kind, word_key
from geo.study.profiles import parse_profile
from geo.study.track_values import check_length, parse_track

Values = Sequence[Any] | Column
_MOST_LISTED = 20
_OTHER_WORDS = {"manned": "crewed", "unmanned": "uncrewed", "critical": "sensitive"}
_YES_OR_NO = dict.fromkeys(("yes", "y", "true", "1"), "yes") | dict.fromkeys(("no", "n", "false", "0"), "no")


@dataclass(frozen=True)
class Problem:
    index: int
    """The index of the row in the columns that were given, from 0."""
    name: str
    cause: str


def objects(values: Iterable[Any]) -> Column:
    """A one-dimensional array of Python objects, even where they are lists."""
    return np.fromiter(values, dtype=object)


def columns_of(records: Sequence[Mapping[str, Any]]) -> dict[str, Values]:
    """Rows turned into columns; a missing value is None."""
    names = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name) for record in records] for name in names}


def refusal(lines: Sequence[str]) -> InputError:
    """Combine many faults into one error, cut to a readable length."""
    more = [f"... and {len(lines) - _MOST_LISTED} more."] if len(lines) > _MOST_LISTED else []
    return InputError("\n".join([*lines[:_MOST_LISTED], *more]))


def validate(raw: Mapping[str, Values], *, is_new: bool = False) -> tuple[dict[str, Column], list[Problem]]:
    """Check the stations' values. Returns typed columns of the good rows, and one problem for each bad row.

    None, empty text and (in a float array) NaN are missing values. Columns that are not fields are kept as they are.
    """
    check = _Check(raw, is_new)
    columns = check.run()
    problems = [Problem(row, columns["name"][row], "; ".join(causes)) for row, causes in sorted(check.causes.items())]
    if problems:
        columns = {name: np.delete(column, list(check.causes)) for name, column in columns.items()}
    return columns, problems


def _blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _text(value: Any) -> str | None:
    if _blank(value) or (isinstance(value, float) and math.isnan(value)):
        return None
    text = exact(value) if isinstance(value, float) else str(value)
    return text if text.isascii() else sound(text)


def _own(values: Sequence[Any]) -> Column:
    """Return a column of a user's own property, unchanged except that lone surrogates in its text are replaced."""
    with suppress(TypeError):  # orjson refuses such text, and is far quicker than looking at each value.
        orjson.dumps(values)
        return objects(values)
    return objects(map(sound, values))


def is_field(name: str, kind: str, value: Any) -> bool:
    """Whether a value belongs to the field `name`, and is not a user's own property of the same name.

    This applies to the `LATER` fields, which were added after study format 1.
    """
    if name == "locked":
        return (_text(value) or "no").strip().casefold() in _YES_OR_NO
    if name == PATTERN:  # A register may name an antenna's model there, which is no pattern.
        return value is None or isinstance(value, AntennaPattern)
    return kind in FIELDS[name].defaults


class _Check:
    def __init__(self, raw: Mapping[str, Values], is_new: bool) -> None:
        self.is_new = is_new  # False for what a study already holds, to which later limits do not apply.
        self.raw: Mapping[str, Values] = raw
        self.size = max(map(len, raw.values()), default=0)
        self.causes: dict[int, list[str]] = {}

    def fail(self, row: int, cause: str) -> None:
        self.causes.setdefault(int(row), []).append(cause)

    def column(self, name: str) -> Values:
        return self.raw[name] if name in self.raw else [None] * self.size

    def run(self) -> dict[str, Column]:
        kinds = self.kinds()
        names = (_text(name) or f"Station {row}" for row, name in enumerate(self.column("name"), 1))
        columns = {"name": objects(names), "kind": kinds}
        self.raw = self.set_own_aside(kinds)
        self.raw = {**self.raw, **self.placed_by_elements()}
        columns["lat"] = self.coordinate("lat", "latitude", 90)
        columns["lon"] = self.coordinate("lon", "longitude", 180)
        for name, values in self.raw.items():
            if name == PATTERN:
                columns[name] = objects(value if isinstance(value, AntennaPattern) else None for value in values)
            elif name in FIELDS:
                item = FIELDS[name]
                columns[name] = self.numbers(item, values) if item.limits else self.words(item, values, kinds)
            elif name == TRACK:
                columns[name] = self.tracks(values, columns)
            elif name not in KNOWN:
                columns[sound(name)] = _own(values.tolist() if isinstance(values, np.ndarray) else values)
        return {"id": self.ids(columns)} | columns

    def set_own_aside(self, kinds: Column) -> dict[str, Values]:
        """Rename a user's own property where its name has since become a field, and its value is not that field's."""
        raw = dict(self.raw)
        for name in sorted(LATER & raw.keys()):
            given = raw[name]
            values = objects(given.tolist() if isinstance(given, np.ndarray) else given)
            values[values != values] = None
            own = np.not_equal(values, np.array(None))
            own[own] = [not is_field(name, KIND_IDS[kinds[row]], values[row]) for row in np.flatnonzero(own).tolist()]
            if own.any():
                raw[own_name(name)] = np.where(own, values, objects(self.column(own_name(name))))
                raw[name] = np.where(own, np.array(None), values)
        return raw

    def placed_by_elements(self) -> dict[str, Values]:
        """Place each satellite that has orbital elements where they put it at their epoch."""
        rows = [row for row, value in enumerate(self.raw.get("elements", ())) if _text(value)]
        if not rows:
            return {}
        from geo.orbits import motion

        names = ("elements", "lat", "lon", "altitude_km")
        columns = {name: objects(self.column(name)) for name in names}
        for row in rows:
            value = columns["elements"][row]
            text = json.dumps(value) if isinstance(value, Mapping) else str(value)
            try:
                placed: tuple[Any, ...] = motion.place(text)
            except InputError as error:
                self.fail(row, f"orbital elements: {error}")
                placed = 0, 0, None  # A placeholder, which avoids further errors about its position.
            for name, item in zip(names, (text, *placed), strict=True):
                columns[name][row] = item
        return {name: [None if item != item else item for item in column] for name, column in columns.items()}

    def ids(self, columns: dict[str, Column]) -> Column:
        given = [_text(value) for value in self.column("id")]
        taken, seen = set(given), set()
        ids, repeated = objects(given), np.full(self.size, None, dtype=object)
        for row, value in enumerate(given):
            if value is None or value in seen:
                repeated[row], fresh = value, f"s{row + 1}"
                while fresh in taken:
                    fresh += "x"
                ids[row] = fresh
            seen.add(value)
        if any(repeated):
            columns.setdefault("id in file", repeated)
        return ids

    def kinds(self) -> Column:
        words = [None if _blank(value) else str(value) for value in self.column("kind")]
        codes = {word: KIND_IDS.index(kind) for word in set(words) if word and (kind := find_kind(word))}
        column = np.array([codes.get(word or "", -1) for word in words], dtype=np.int8)
        for row in np.flatnonzero(column < 0).tolist():
            self.fail(row, unknown_kind(words[row]) if words[row] else "its kind is not given")
        return column

    def parsed(self, values: Values) -> tuple[FloatArray, list[int]]:
        """Parse a column as numbers. Returns them, and the rows that are neither blank nor a number."""
        if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
            return values.astype(float), []
        numbers = np.array([None if value is None else to_number(value) for value in values], dtype=float)
        return numbers, [row for row in np.flatnonzero(np.isnan(numbers)).tolist() if not _blank(values[row])]

    def coordinate(self, name: str, label: str, limit: int) -> FloatArray:
        values = self.column(name)
        numbers, odd = self.parsed(values)
        unreadable = set(odd)
        for row in np.flatnonzero(~(np.abs(numbers) <= limit)).tolist():
            if row in unreadable:
                self.fail(row, f"{label} {str(values[row])!r} is not a number")
            elif np.isnan(numbers[row]):
                self.fail(row, f"{label} is empty")
            else:
                self.fail(row, f"{label} {numbers[row]:.10g} is outside -{limit} to {limit}")
        return numbers

    def numbers(self, item: Field, values: Values) -> Column:
        assert item.limits
        low, high = item.limits

        def outside(value: float) -> str:
            fault = "is negative" if value < 0 <= low else f"is outside {low:.10g} to {high:.10g}"
            return f"{item.inline_label} ({item.name}) {value:.10g} {fault}"

        numbers, odd = self.parsed(values)
        for row in np.flatnonzero((numbers < low) | (numbers > high)).tolist():
            self.fail(row, outside(numbers[row]))
        column: Column = numbers.astype(object) if odd and item.varies_with else numbers
        for row in odd:
            if not item.varies_with:
                self.fail(row, f"{item.inline_label} ({item.name}) {str(values[row])!r} is not a number")
                continue
            try:
                column[row] = profile = parse_profile(values[row], by_azimuth=item.varies_with == "azimuth")
            except InputError as error:
                self.fail(
                    row,
                    f"{item.inline_label} ({item.name}) {str(values[row])[:40]!r} is neither a number nor a profile: "
                    f"{error}",
                )
                continue
            if stray := [value for value in profile.values if not low <= value <= high]:
                self.fail(row, outside(stray[0]))
        return column

    def words(self, item: Field, values: Values, kinds: Column) -> Column:
        column = objects(map(_text, values))
        if not item.choices:
            return column
        spellings = (
            _OTHER_WORDS
            | _YES_OR_NO
            | {word_key(word): key for key, label in item.choices.items() for word in (key, label)}
        )
        keys = {word: spellings.get(word_key(word)) for word in set(column) if word}
        for row, word in enumerate(column):
            kind = KIND_IDS[kinds[row]]
            # Where the kind has no use for the field, a register's own words are kept.
            if word and kinds[row] >= 0 and kind in item.defaults:
                if keys[word] in item.choices_for(kind):
                    column[row] = keys[word]
                else:
                    self.fail(row, f"{item.name} {word!r} is unknown; use {', '.join(item.choices_for(kind))}")
        return column

    def tracks(self, values: Values, columns: dict[str, Column]) -> Column:
        column = np.full(self.size, None, dtype=object)
        for row, value in enumerate(values):
            if _blank(value) or (isinstance(value, float) and math.isnan(value)):
                continue
            try:
                column[row] = track = parse_track(value)
                check_length(track if self.is_new else None)
            except InputError as error:
                self.fail(row, f"track: {error}")
                continue
            if not KINDS[KIND_IDS[columns["kind"][row]]].airborne:
                self.fail(row, "only an aircraft can have a track")
            columns["lat"][row], columns["lon"][row] = track.lat[0], track.lon[0]
        return column
