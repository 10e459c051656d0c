"""Recognise coordinates and numbers by how their cells look, where no header says."""

import re
import unicodedata
from collections.abc import Sequence

from geo.earth.coordinates import AXES, hemisphere, parse_coordinate, parse_position
from geo.errors import InputError
from geo.formats.vocabulary.numbers import EMISSION, MISSING, as_number, split_quantity
from geo.formats.vocabulary.units import UNIT_WORDS
from geo.study.kinds import word_key

_SEVERAL = re.compile(r"(?i)vector |-?[\d.]+ ?- ?[\d.]+( ?\w?Hz)?$|\d+:-?[\d.]+ ")
_TELLING = re.compile(r"[0-9][.,][0-9]|[°º]|[0-9] [0-9]+ [0-9]|[0-9]:[0-9]+:[0-9]+\.")


def axes_of(text: str) -> str:
    """Return which coordinates a text could be: "lat", "lon", "lat lon" or "". A bare whole number gives ""."""
    text = text if text.isascii() else unicodedata.normalize("NFKC", text.replace("º", "°"))
    if len(re.findall("[0-9]", text[:60])) < 2 or not (_TELLING.search(text) or hemisphere(text)):
        return ""
    if re.fullmatch(r"[NSEW][0-9]+|[0-9]{1,3} ?[NSEW]", text):  # a call sign, a power
        return ""
    found = []
    for axis in AXES:
        try:
            parse_coordinate(text, axis)
        except InputError:
            continue
        found.append(axis)
    return " ".join(found)


def is_position(text: str) -> bool:
    if not re.search("[0-9]", text) or (re.fullmatch(r"[0-9 ,/+-]*", text) and text.count(",") < 2):
        return False
    for lon_first in (False, True):
        try:
            parse_position(text, lon_first=lon_first)
        except InputError:
            continue
        return True
    return False


def has_position(cells: Sequence[str]) -> bool:
    return sum(bool(axes_of(cell)) for cell in cells) >= 2 or any(map(is_position, cells))


def mostly(flags: Sequence[object]) -> bool:
    return sum(map(bool, flags)) > len(flags) / 2


def holds_numbers(cells: Sequence[str]) -> bool:
    """Test whether most cells are numbers, with or without a unit, or ranges or profiles of them."""

    def is_number(cell: str) -> bool:
        is_measured = (
            as_number(cell.rstrip("°")) is not None or word_key((split_quantity(cell) or ("", ""))[1]) in UNIT_WORDS
        )
        return bool(is_measured or EMISSION.fullmatch(cell) or re.match(_SEVERAL, cell))

    return mostly([is_number(cell) for cell in cells[:: len(cells) // 50 + 1] if cell.casefold() not in MISSING])
