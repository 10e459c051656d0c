"""Parse one column of numbers as they are written: with units, as ranges, or as profiles by angle."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.text import to_number
from geo.earth.coordinates import hemisphere, parse_coordinate
from geo.errors import InputError
from geo.formats.plan import Use
from geo.formats.table import Table, blank, plain_text, quoted
from geo.formats.vocabulary.numbers import (
    EMISSION,
    GROUPED_DECIMALS,
    MISSING,
    plain_numbers,
    read_number,
    split_quantity,
)
from geo.formats.vocabulary.targets import ALL
from geo.formats.vocabulary.units import Unit, find_unit
from geo.study.fields import FIELDS
from geo.study.profiles import Profile, parse_profile

_MODULATION = re.compile(r"(?i)(\d{1,5})[ -]?(?:QAM|A?PSK|TCM)|(?:QAM|A?PSK)[ -]?(\d{1,5})|([BQ])PSK")
_VECTOR = re.compile(r"(?i)VECTOR\s+([0-9.]+)\s+(.+)")  # the step in degrees, then a value for each
_RANGE = re.compile(r"([0-9][0-9., ]*?) ?([kMG]?Hz)? ?(?:-|–|to|\.\.) ?([0-9][0-9., ]*?) ?([kMG]?Hz)?")
_RANGED = ("frequency_mhz", "rx_frequency", "tuning_range_mhz")


@dataclass
class Written:
    values: FloatArray
    """Each row's number, or NaN where it has none."""
    upper: dict[int, float] = field(default_factory=dict)
    """The upper end of each cell that holds a range, by row."""
    profiles: dict[int, Profile] = field(default_factory=dict)
    units: dict[int, Unit] = field(default_factory=dict)
    """The unit of each cell that states one, by row."""
    missing: list[int] = field(default_factory=list)
    """The rows whose cell says that there is no value, such as "n/a"."""
    faults: dict[int, str] = field(default_factory=dict)


def written(table: Table, use: Use) -> Written:
    """Parse a column. The result is remembered, as planning and applying both need it."""
    target = use.field.removeprefix("far_")
    return table.remembered((use.header, target, use.mark), lambda: _parse(table, use.header, target, use.mark))


def _parse(table: Table, header: str, target: str, mark: str) -> Written:
    cells = table.columns[header]
    if mark == "." and (plain := plain_numbers(cells)) is not None:
        unset = np.flatnonzero(np.isnan(plain)).tolist()
        return Written(plain, missing=[index for index in unset if isinstance(cells[index], float)])  # JSON's NaN
    found = Written(np.full(len(cells), np.nan))
    known: dict[str, tuple[float, float | None, Unit | None] | None] = {}
    for index, cell in enumerate(cells):
        if blank(cell):
            continue
        text = plain_text(cell)
        if text not in known or not isinstance(cell, str):
            known[text] = _quantity(text, target, mark if isinstance(cell, str) else ".")
        if quantity := known[text]:
            found.values[index], upper, unit = quantity
            if upper is not None:
                found.upper[index] = upper
            if unit:
                found.units[index] = unit
        elif text.casefold() in MISSING or (target == "modulation_states" and header != target):  # "ACM"
            found.missing.append(index)
        else:
            try:
                found.profiles[index] = _profile(text if isinstance(cell, str) else cell, target)
            except InputError as error:
                found.faults[index] = f"{header} {quoted([text])} {error}"
    return found


def _quantity(text: str, target: str, mark: str) -> tuple[float, float | None, Unit | None] | None:
    """Return a cell's value, its upper end if it is a range, and its own unit."""
    family = ALL[target].family
    if mark == ".," and GROUPED_DECIMALS.fullmatch(text):
        text = text.replace(",", "")
    if family == "m" and text.casefold() in ("ground", "gnd"):
        return 0, None, find_unit("m", family)
    if target == "bandwidth_mhz" and (found := EMISSION.fullmatch(text)):
        return float(f"{found[1]}.{found[3]}"), None, find_unit(found[2].strip("H") + "Hz", family)
    if target == "modulation_states" and (found := _MODULATION.fullmatch(text)):
        return float(found[1] or found[2] or {"B": 2, "Q": 4}[found[3].upper()]), None, None
    if target == "satellite_lon_deg" and hemisphere(text) in ("E", "W"):
        try:
            return parse_coordinate(text, "lon"), None, find_unit("°", family)
        except InputError:
            return None
    if target in _RANGED and len(text) < 60 and (found := _RANGE.fullmatch(text)):
        low, high = read_number(found[1], mark[0]), read_number(found[3], mark[0])
        if low is not None and high is not None and low <= high and found[2] in (None, found[4]):
            return low, high, find_unit(found[4] or "", family)
    digits, word = split_quantity(text) or ("", "")
    # Neither names its reference, so use the column's unit.
    word = "" if (word, family) in (("°", "°"), ("dB", "dBi")) else word
    value, unit = read_number(digits, mark[0]), find_unit(word, family)
    return None if value is None or (word and not unit) else (value, None, unit)


def _profile(cell: Any, target: str) -> Profile:
    varies_with = FIELDS[target].varies_with if target in FIELDS else "azimuth" if target == "attenuation" else None
    if not varies_with:
        raise InputError("is not a number")
    if isinstance(cell, str) and (vector := _VECTOR.fullmatch(cell)):
        cell = [(at * (to_number(vector[1]) or 0), value) for at, value in enumerate(vector[2].split())]
    try:
        return parse_profile(cell, by_azimuth=varies_with == "azimuth")
    except InputError as error:
        raise InputError(f"is neither a number nor a profile: {error}") from None
