"""The numbers in one pair of position columns."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray
from geo.earth.coordinates import AXES, AXIS_LABELS, LIMITS_DEG, Axis, hemisphere, parse_coordinate, parse_position
from geo.errors import InputError
from geo.formats.interpret.pairs import Pair
from geo.formats.interpret.work import Work
from geo.formats.table import plain_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.numbers import as_number, plain_numbers, read_number, split_quantity
from geo.formats.vocabulary.targets import DOTTED, EAST_TO_360, LAT_FIRST, LON_FIRST, PACKED

_SURELY_METRES = 1000
_NEGATIVE = {"lat": "south", "lon": "west"}
_POINT = re.compile(r"(?:SRID=\d+;)?POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+?)? ?\)", re.IGNORECASE)


@dataclass
class Located:
    """NaN where a row has no position; `causes` then says why."""

    pair: Pair
    lat: FloatArray
    lon: FloatArray
    causes: dict[int, list[str]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    far: "Located | None" = None
    """Of a link's other end."""

    @property
    def placed(self) -> Any:
        return np.isfinite(self.lat) & np.isfinite(self.lon)

    @property
    def somewhere(self) -> Any:
        """Registers write 0° N 0° E for an unknown place."""
        return self.placed & ((self.lat != 0) | (self.lon != 0))


def is_grid(work: Work, pair: Pair) -> bool:
    """Whether the pair holds numbers too large for degrees."""
    if "position" in pair:
        points = [_POINT.fullmatch(cell) for cell in work.table.sample(pair["position"])]
        return _are_metres([point[2] for point in points if point])
    if len(pair) > 2 or PACKED in (_notation(work, pair, axis) for axis in AXES):
        return False
    # A site on a grid's axis has one small number; with a grid named, the other is proof enough.
    agree = any if work.crs and work.crs.is_projected else all
    return agree(_are_metres(work.table.sample(pair[axis])) for axis in AXES)


def _are_metres(cells: list[str]) -> bool:
    """Cells that hold no number, or a placeholder, say nothing either way."""
    numbers = [as_number(cell.removesuffix("m").strip()) for cell in cells]
    return mostly([abs(number) > _SURELY_METRES for number in numbers if number and number not in (-999, -9999)])


def read_metres(work: Work, pair: Pair) -> Located:
    """With northings for latitudes and eastings for longitudes."""
    found = Located(pair, np.full(work.size, np.nan), np.full(work.size, np.nan))
    for axis, values, label in (("lat", found.lat, "northing"), ("lon", found.lon, "easting")):
        cells = work.table.columns[pair.get(axis) or pair["position"]]
        if (plain := plain_numbers(cells)) is not None:
            values[:] = plain
        for index in np.flatnonzero(~np.isfinite(values)).tolist():
            text = plain_text(cells[index])
            if point := _POINT.fullmatch(text):
                text = point[2 if axis == "lat" else 1]
            digits, unit = split_quantity(text) or ("", "")
            if unit in ("", "m") and (value := read_number(digits)) is not None:
                values[index] = value
            else:
                found.causes.setdefault(index, []).append(
                    f"{label} {f'{text!r} is not a number' if text else 'is empty'}"
                )
    return found


def read_degrees(work: Work, pair: Pair) -> Located:
    found = Located(pair, np.full(work.size, np.nan), np.full(work.size, np.nan))
    if "position" in pair:
        _read_positions(work, found)
    else:
        _read_axis(work, found, "lat", found.lat)
        _read_axis(work, found, "lon", found.lon)
    return found


def _read_positions(work: Work, found: Located) -> None:
    header = found.pair["position"]
    said = headers.coordinate(header)
    order = work.options.units.get("position") or (LON_FIRST if said and said.order == "lon" else LAT_FIRST)
    found.units["position"] = order
    for index, cell in enumerate(work.table.columns[header]):
        try:
            found.lat[index], found.lon[index] = parse_position(plain_text(cell), lon_first=order == LON_FIRST)
        except InputError as error:
            found.causes[index] = [str(error)]


def _notation(work: Work, pair: Pair, axis: Axis) -> str:
    if axis in work.options.units:
        return work.options.units[axis]
    said = set(headers.words(pair[axis]))
    if f"{axis}_minutes" not in pair:
        if {"dd", "mmss"} <= said or {"ddd", "mmss"} <= said:
            return DOTTED
        if said & {"ddmmss", "dddmmss"}:
            return PACKED
    negative, positive = ({"s", "south"}, {"n", "north"}) if axis == "lat" else ({"w", "west"}, {"e", "east"})
    # "Longitude (-W)" and "west negative" explain the sign that the cells already have.
    explains_sign = said & {"negative", "neg", "minus"} or re.search(r"-\s*[SW]\b|[SW]\s*=?\s*-", pair[axis])
    if explains_sign or said & positive or not said & negative:
        return "degrees"
    signed = {text.startswith("-") for cell in work.table.columns[pair[axis]] if (text := plain_text(cell))}
    if len(signed) == 2:
        work.ask(
            f"{quoted([pair[axis]])} has values of both signs. If the positive ones are {_NEGATIVE[axis]}, pass "
            f"--unit {axis}={_NEGATIVE[axis]}; if the negative ones are, --unit {axis}=degrees.",
            units=[axis],
        )
    return "degrees" if True in signed else _NEGATIVE[axis]


def _read_axis(work: Work, found: Located, axis: Axis, values: FloatArray) -> None:
    pair, columns, limit = found.pair, work.table.columns, LIMITS_DEG[axis]
    notation = found.units[axis] = _notation(work, pair, axis)
    cells = columns[pair[axis]]
    parts = [columns[pair[name]] for name in (f"{axis}_minutes", f"{axis}_seconds") if name in pair]
    letters = columns.get(pair.get(f"{axis}_hemisphere", ""))
    is_simple = notation == "degrees" and not parts and letters is None
    if is_simple and (plain := plain_numbers(cells, decimal_comma=True)) is not None:
        values[:] = np.where(np.abs(plain) <= limit, plain, np.nan)
    signs = {plain_text(cell).upper()[:1] for cell in letters or ()}
    for index in np.flatnonzero(np.isnan(values)).tolist():
        text = plain_text(cells[index])
        try:
            if text and not is_simple:
                letter = plain_text(letters[index]) if letters else ""
                if not letter and signs & {"S", "W"} and text[0] != "-" and not hemisphere(text):
                    raise InputError(f"{AXIS_LABELS[axis]} {text} has no hemisphere, though other rows have")
                text = _spelt(text, [plain_text(part[index]) for part in parts], letter, notation)
            values[index] = parse_coordinate(text, axis)
        except InputError as error:
            found.causes.setdefault(index, []).append(str(error) + _hint(text, axis))


def _spelt(text: str, parts: list[str], letter: str, notation: str) -> str:
    """One coordinate's cells as a text that `parse_coordinate` reads."""
    number = as_number(text)
    if number is not None and notation in (PACKED, DOTTED):
        whole = round(abs(number) * (10_000 if notation == DOTTED else 1), 6)
        text = f"{'-' if number < 0 else ''}{whole // 10_000:.0f} {whole // 100 % 100:.0f} {whole % 100:.6f}"
    elif number is not None and notation == EAST_TO_360 and 180 < number <= 360:
        text = f"{number - 360:.10f}"
    if any(parts):
        if not parts[0]:
            raise InputError(f"the minutes after {text}° are empty")
        if text.lstrip("-") == "0" and parts[0].startswith("-"):  # A spreadsheet cannot hold -0.
            text, parts = "-0", [parts[0][1:], *parts[1:]]
        elif text.startswith("-"):
            parts = [part.removeprefix("-") for part in parts]
        elif parts[0].startswith("-") or parts[-1].startswith("-"):
            raise InputError(f"“{' '.join([text, *parts])}” has a sign after its degrees")
        text = " ".join([text, *parts]).strip()
    if letter in ("+", "-"):
        return letter + text
    if not letter and notation in _NEGATIVE.values() and not hemisphere(text):
        text, letter = (text[1:], "") if text.startswith("-") else (text, notation)
    return text if letter and hemisphere(text) == hemisphere(letter) is not None else f"{text} {letter}"


def _hint(text: str, axis: Axis) -> str:
    number = as_number(text)
    if number is None:
        return ""
    if axis == "lon" and 180 < number <= 360:
        return f". If longitudes run from 0 to 360, pass --unit lon={EAST_TO_360}"
    if axis == "lat" and abs(number) <= 180:
        return ". Are latitude and longitude swapped?"
    return "" if number in (-999, -9999) else ". Are the columns in metres? Pass --crs"
