"""Read positions from the columns that the plan gives them, in the notation that it names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from geo.base.arrays import BoolArray, FloatArray
from geo.earth.coordinates import AXES, AXIS_LABELS, LIMITS_DEG, Axis, hemisphere, parse_coordinate, parse_position
from geo.errors import Answer, InputError, Message, joined
from geo.formats.apply.crs import NAME_IT, parse_crs, to_wgs84
from geo.formats.plan import Plan, Use
from geo.formats.table import Table, plain_text
from geo.formats.vocabulary.numbers import as_number, plain_numbers, read_number, split_quantity
from geo.formats.vocabulary.targets import (
    DOTTED,
    EAST_TO_360,
    LON_FIRST,
    METRES,
    PACKED,
    PACKED_MINUTES,
    POSITION_TARGETS,
)

POINT = re.compile(r"(?:SRID=\d+;)?POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+?)? ?\)", re.IGNORECASE)
SWAPPED = "Are latitude and longitude swapped?"


@dataclass
class Located:
    lat: FloatArray
    lon: FloatArray
    causes: dict[int, list[str]] = field(default_factory=dict)
    """The reasons why rows have no position, by row. Their coordinates are NaN."""

    @property
    def placed(self) -> BoolArray:
        return np.asarray(np.isfinite(self.lat) & np.isfinite(self.lon))

    @property
    def somewhere(self) -> BoolArray:
        """A mask of the rows with a position other than 0° N 0° E, which registers write for an unknown place."""
        return np.asarray(self.placed & ((self.lat != 0) | (self.lon != 0)))


def planned(table: Table, plan: Plan, end: str = "") -> Located | None:
    """Return the rows' positions, or None if the plan has none. For a link's other end, `end` is "far_"."""
    fields = {end + name: name for name in POSITION_TARGETS}
    own, spare = (
        {fields[at.field]: at for at in plan.uses if at.field in fields and at.is_spare == which}
        for which in (False, True)
    )
    if not own or (not plan.options.crs and any(use.unit == METRES for use in own.values())):
        return None
    first = locate(table, own, plan.options.crs)
    second = locate(table, spare, plan.options.crs) if spare else first
    gaps = ~first.somewhere & second.somewhere
    causes = {index: texts for index, texts in first.causes.items() if not gaps[index]}
    return Located(np.where(gaps, second.lat, first.lat), np.where(gaps, second.lon, first.lon), causes)


def locate(table: Table, uses: Mapping[str, Use], crs_text: str | None) -> Located:
    """Read one set of position columns and convert it to WGS84. A projected CRS is not applied to degrees."""
    found, crs = as_written(table, uses), parse_crs(crs_text)
    if not crs or crs.is_geographic == any(use.unit == METRES for use in uses.values()):
        return found
    z = _metres(table, uses["z"], "Z", found.causes) if "z" in uses else None
    moved = Located(*to_wgs84(crs, x=found.lon, y=found.lat, z=z), dict(found.causes))
    for index in np.flatnonzero(found.placed & ~moved.placed).tolist():
        moved.causes[index] = [f"{found.lon[index]:.10g}, {found.lat[index]:.10g} is not a place in {crs.name}"]
    return moved


def as_written(table: Table, uses: Mapping[str, Use]) -> Located:
    """Read one set of position columns without converting their coordinate system.

    If they are in metres, `lat` holds the northings and `lon` the eastings.
    """

    def read() -> Located:
        found = Located(np.full(len(table.rows), np.nan), np.full(len(table.rows), np.nan))
        lat, lon = (uses.get(axis) or uses["position"] for axis in AXES)
        if lat.unit == METRES:
            found.lat, found.lon = (
                _metres(table, lat, "northing", found.causes),
                _metres(table, lon, "easting", found.causes),
            )
        elif "position" in uses:
            for index, cell in enumerate(table.columns[lat.header]):
                try:
                    found.lat[index], found.lon[index] = parse_position(
                        plain_text(cell), lon_first=lat.unit == LON_FIRST
                    )
                except InputError as error:
                    found.causes[index] = [str(error)]
        else:
            found.lat, found.lon = (_degrees(table, uses, axis, found.causes) for axis in AXES)
        return found

    return table.remembered(
        frozenset((name, use.header, use.unit, *use.words.items()) for name, use in uses.items()), read
    )


def _metres(table: Table, use: Use, label: str, causes: dict[int, list[str]]) -> FloatArray:
    cells = table.columns[use.header]
    values = plain if (plain := plain_numbers(cells)) is not None else np.full(len(cells), np.nan)
    for index in np.flatnonzero(~np.isfinite(values)).tolist():
        text = plain_text(cells[index])
        text = point[2 if label == "northing" else 1] if (point := POINT.fullmatch(text)) else text
        digits, unit = split_quantity(text) or ("", "")
        if unit in ("", "m") and (value := read_number(digits)) is not None:
            values[index] = value
        else:
            causes.setdefault(index, []).append(f"{label} {f'{text!r} is not a number' if text else 'is empty'}")
    return values


def _degrees(table: Table, uses: Mapping[str, Use], axis: Axis, causes: dict[int, list[str]]) -> FloatArray:
    columns = {name: table.columns[use.header] for name, use in uses.items()}
    cells, letters, notation = columns[axis], columns.get(f"{axis}_hemisphere"), uses[axis].unit
    parts = [columns[name] for name in (f"{axis}_minutes", f"{axis}_seconds") if name in columns]
    values, is_simple = np.full(len(cells), np.nan), notation == "degrees" and not parts and letters is None
    if is_simple and (plain := plain_numbers(cells, decimal_comma=True)) is not None:
        values = np.where(np.abs(plain) <= LIMITS_DEG[axis], plain, np.nan)
    signs = {plain_text(cell).upper()[:1] for cell in letters or ()}
    for index in np.flatnonzero(np.isnan(values)).tolist():
        text = plain_text(cells[index])
        try:
            if text and not is_simple:
                letter = plain_text(letters[index]) if letters else ""
                letter = uses[f"{axis}_hemisphere"].words.get(letter, letter) if letter else ""
                if not letter and signs & {"S", "W"} and text[0] != "-" and not hemisphere(text):
                    raise InputError(f"{AXIS_LABELS[axis]} {text} has no hemisphere, though other rows have")
                text = _spelt(text, [plain_text(part[index]) for part in parts], letter, notation)
            values[index] = parse_coordinate(text, axis)
        except InputError as error:
            causes.setdefault(index, []).append(joined([str(error), _hint(text, axis)]))
    return values


def _spelt(text: str, parts: list[str], letter: str, notation: str) -> str:
    """Join one coordinate's cells into a text that `parse_coordinate` reads."""
    number = as_number(text)
    if number is not None and notation in (PACKED, DOTTED):
        whole = round(abs(number) * (10_000 if notation == DOTTED else 1), 6)
        text = f"{'-' if number < 0 else ''}{whole // 10_000:.0f} {whole // 100 % 100:.0f} {whole % 100:.6f}"
    elif number is not None and notation == PACKED_MINUTES:
        text = f"{'-' if number < 0 else ''}{abs(number) // 100:.0f} {abs(number) % 100:.8f}"
    elif number is not None and notation == EAST_TO_360 and 180 < abs(number) <= 360:
        text = f"{(number + 180) % 360 - 180:.10f}"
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
    if not letter and notation in ("south", "west") and not hemisphere(text):
        text, letter = (text[1:], "") if text.startswith("-") else (text, notation)
    return text if letter and hemisphere(text) == hemisphere(letter) is not None else f"{text} {letter}"


def _hint(text: str, axis: Axis) -> str:
    number = as_number(text)
    if number is None or number in (-999, -9999):
        return ""
    if axis == "lon" and 180 < number <= 360:
        return Message("", Answer("If longitudes run from 0 to 360", {"units": {"lon": EAST_TO_360}}))
    if axis == "lat" and abs(number) <= 180:
        return f". {SWAPPED}"
    return Message(". Are the columns in metres?", NAME_IT)
