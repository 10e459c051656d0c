"""Recognise coordinates by how they look, where no header says."""

import re
import unicodedata
from collections.abc import Sequence

from geo.earth.coordinates import AXES, hemisphere, parse_coordinate, parse_position
from geo.errors import InputError

_TELLING = re.compile(r"[0-9][.,][0-9]|[°º]|[0-9] [0-9]+ [0-9]|[0-9]:[0-9]+:[0-9]+\.")


def axes_of(text: str) -> str:
    """ "lat", "lon" or "lat lon" for what the text could be. A whole number is too common to count."""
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
