"""Latitudes and longitudes, in the spellings that registers and people use."""

import re
import unicodedata
from typing import Literal

from geo.errors import InputError

Axis = Literal["lat", "lon"]
AXES: tuple[Axis, Axis] = ("lat", "lon")
AXIS_LABELS: dict[Axis, str] = {"lat": "latitude", "lon": "longitude"}
LIMITS_DEG: dict[Axis, int] = {"lat": 90, "lon": 180}

_LETTERS: dict[Axis, str] = {"lat": "NS", "lon": "EW"}
_LONGEST = 120
_MARKS = str.maketrans(
    dict.fromkeys("º˚⁰ᵒ度*", "°")
    | dict.fromkeys("′’‘´`ʹʼ分", "'")
    | dict.fromkeys("″“”„ʺ˝秒", '"')
    | dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
)
_WORDS = {
    "N": r"NORTH|NORTE|NORD|NOORD|С\.? ?Ш\.?|С|北緯|北纬",
    "S": r"SOUTH|SUD|SÜD|SUR|SUL|ZUID|Ю\.? ?Ш\.?|Ю|南緯|南纬",
    "W": r"WEST|OESTE|OUEST|OVEST|З\.? ?Д\.?|З|西経|西經|西经",
    "E": r"EAST|LESTE|ESTE|EST|OOST|OST|В\.? ?Д\.?|В|東経|東經|东经",
    "°": r"DEGREES?|DEGS?\.?",
    "'": r"MINUTES?|MINS?\.?",
    '"': r"SECONDS?|SECS?\.?",
}
_WORD = re.compile("|".join(f"({pattern})" for pattern in _WORDS.values()), re.IGNORECASE)
_WORDY = re.compile(r"[A-Za-z]{2}|[^\x00-\xff]")
_NUMBER = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)"
# An exponent needs a sign or a decimal point: 0E30 is 0°30' east.
_DECIMAL = re.compile(rf"[+-]?(?:{_NUMBER}(?:[eE][+-][0-9]+)?|[0-9][.,][0-9]+[eE][0-9]{{1,2}})")
_LETTERED = re.compile(r"([0-9]) ?[dD] ?([0-9.,]+) ?([mM])(?: ?([0-9.,]+) ?([sS])?)?")
_PARTS = re.compile(
    rf"""({_NUMBER})(?:\ ?°|(?:\ ?[°:D-]\ ?|\ )({_NUMBER})(?:\ ?'|(?:\ ?[':-]\ ?|\ )({_NUMBER})(?:\ ?["'])?)?)?"""
)
_HEMISPHERE = re.compile("[NSEW]")
_WKT_POINT = re.compile(r"(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+?)? ?\)", re.IGNORECASE)
_LABELLED = re.compile(r"(lat|lon|lng)[a-z]*\.? ?[:=]? ?(.+?)[ ,;]+(lat|lon|lng)[a-z]*\.? ?[:=]? ?(.+)", re.IGNORECASE)


class _Unreadable(Exception):
    """Raised for text that is not a coordinate, with the cause if a particular one is known."""


def parse_coordinate(text: str, axis: Axis) -> float:
    """Degrees north or east, from decimal degrees, degrees and minutes, or degrees, minutes and seconds."""
    label, limit, text = AXIS_LABELS[axis], LIMITS_DEG[axis], str(text).strip()
    if not text:
        raise InputError(f"{label} is empty")
    try:
        degrees = float(text.replace(",", ".")) if _DECIMAL.fullmatch(text) else _degrees(_tidy(text), axis)
    except _Unreadable as error:
        example = "54.6872 or 54°41'14\"N" if axis == "lat" else "25.2797 or 25°16'47\"E"
        cause = str(error) or f"is not a coordinate; write it like {example}"
        raise InputError(f"{label} “{text[:40]}” {cause}") from None
    if abs(degrees) > limit:
        raise InputError(f"{label} {degrees:.10g} is outside -{limit} to {limit}")
    return degrees + 0.0


def parse_position(text: str, *, lon_first: bool = False) -> tuple[float, float]:
    """Parse a latitude and longitude from one text.

    Their order is taken from hemisphere letters, labels or WKT if there are any, and otherwise from `lon_first`.
    """
    text = " ".join(str(text).split())
    if not text:
        raise InputError("the position is empty")
    try:
        lat, lon = _halves(text, lon_first)
    except _Unreadable as error:
        cause = str(error) or "is not a latitude and a longitude; write it like 54.6872, 25.2797"
        raise InputError(f"position “{text[:60]}” {cause}") from None
    return parse_coordinate(lat, "lat"), parse_coordinate(lon, "lon")


def hemisphere(text: str) -> str | None:
    """Return the hemisphere that a text names, as N, S, E or W, or None unless it names exactly one."""
    try:
        letters = _HEMISPHERE.findall(_tidy(text))
    except _Unreadable:
        return None
    return letters[0] if len(letters) == 1 and not _DECIMAL.fullmatch(text.strip()) else None


def _tidy(text: str) -> str:
    """Put text in capitals, and give each degree sign, minute mark and hemisphere one spelling."""
    if len(text) > _LONGEST:
        raise _Unreadable
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("Â", "").translate(_MARKS))  # Â° is ° decoded twice.
    text = " ".join(text.replace("''", '"').replace("*", "°").split()).removeprefix("'")
    if _WORDY.search(text):
        text = _WORD.sub(lambda found: list(_WORDS)[(found.lastindex or 1) - 1], text)
    return _LETTERED.sub(_marks_for_letters, text).upper()


def _marks_for_letters(found: re.Match[str]) -> str:
    """Turn the letters of 34d24m22s into marks. The last letter may mean seconds or south."""
    degree, minutes, m, seconds, s = found.groups()
    text = f"{degree}°{minutes}'" + (f'{seconds}"' if seconds else "")
    if s != "S" or re.match(r" ?[NSEWnsew]", found.string[found.end() :]):
        return text
    if m == "M":
        raise _Unreadable("ends in an S that may be seconds or south; write it with ° ' and \"")
    return text + "S"


def _degrees(text: str, axis: Axis) -> float:
    if _DECIMAL.fullmatch(text):
        return float(text.replace(",", "."))
    if re.fullmatch(r"[^A-Z]*[0-9][^A-Z]*O|O[^A-Z]*[0-9][^A-Z]*", text) and axis == "lon":
        raise _Unreadable("has an O, which is east in German and west in French and Spanish; write E or W")
    letters = _HEMISPHERE.findall(text)
    if len(letters) > 1:
        raise _Unreadable
    letter = "".join(letters)
    before, _, after = (part.strip() for part in text.partition(letter or "\n"))
    if before and after:  # 21E00'30", 021E0030
        after = re.sub(r"^([0-9]{2})([0-9]{2}(?:[.,][0-9]+)?)$", r"\1 \2", after)
        body = f"{before.rstrip('° ')} {after}"
    elif letter:
        body = re.sub(r"(?<=[0-9])[-:]$", "", before or after)
    else:  # Accounting programs put the minus last.
        body = re.sub(rf"^({_NUMBER})-$", r"-\1", text)
    sign = body[:1] if body[:1] in "+-" else ""
    size = _size(body[len(sign) :].strip(), axis, packed=bool(letter))
    if letter not in _LETTERS[axis]:
        raise _Unreadable(f"is marked {letter}. Are latitude and longitude swapped?")
    negative = letter in ("S", "W")
    if letter and sign and (sign == "-") != negative:
        raise _Unreadable(f"has both {sign} and {letter}")
    return -size if negative or sign == "-" else size


def _size(body: str, axis: Axis, *, packed: bool) -> float:
    body = re.sub(r"""^(.*[0-9])(["'])([.,][0-9]+)$""", r"\1\3\2", body)  # 22".5
    if packed:
        body = _unpacked(body, axis)
    found = _PARTS.fullmatch(body)
    if not found:
        raise _Unreadable
    words = [word.replace(",", ".") for word in found.groups() if word]
    parts = [float(word) for word in words]
    if not all(part.is_integer() for part in parts[:-1]):
        raise _Unreadable("has a fraction before its last part")
    degrees, minutes, seconds = (*parts, 0, 0)[:3]
    # Registers that round print 60 seconds.
    if minutes >= 60 or seconds > 60:
        raise _Unreadable(f"has {minutes:g} minutes" if minutes >= 60 else f"has {seconds:g} seconds")
    return degrees + minutes / 60 + seconds / 3600


def _unpacked(body: str, axis: Axis) -> str:
    """Split packed degrees such as 513000, 5130.5 and 51.30.00.

    Only a hemisphere letter tells them from metres or dates.
    """
    if found := re.fullmatch(r"([0-9]{1,3})\.([0-9]{2})\.([0-9]{2}(?:[.,][0-9]+)?)", body):
        return " ".join(found.groups())
    if not (found := re.fullmatch(r"([0-9]{4,7})([.,][0-9]+)?", body)):
        return body
    digits, fraction = found.groups("")
    width = 2 + len(digits) % 2
    if axis == "lat" and width == 3 and digits[0] != "0":
        raise _Unreadable("has an odd number of digits; write DDMM or DDMMSS")
    return " ".join([digits[:width], digits[width : width + 2], digits[width + 2 :]]).strip() + fraction


def _halves(text: str, lon_first: bool) -> tuple[str, str]:
    """Split a position into the text of its latitude and the text of its longitude."""
    if len(text) > _LONGEST:
        raise _Unreadable
    if found := _WKT_POINT.fullmatch(text):
        return found[2], found[1]
    text = text.removeprefix("geo:").strip("()[] ").removesuffix("/")
    if (found := _LABELLED.fullmatch(text)) and (found[1].lower() == "lat") != (found[3].lower() == "lat"):
        return (found[2], found[4]) if found[1].lower() == "lat" else (found[4], found[2])
    text = _tidy(text)
    letters = list(re.finditer(r"[NSW]|E(?![+-][0-9])", text))
    if len(letters) == 2:
        if letters[0].start() == 0:
            cut = letters[1].start()
        elif letters[1].end() == len(text):
            cut = letters[0].end()
        else:  # 52N13 21E00
            cut = len(text[: letters[1].start()].rstrip("° ").rstrip("0123456789"))
        first, second = text[:cut].strip(" ,;/|"), text[cut:].strip(" ,;/|")
        return (first, second) if letters[0][0] in "NS" else (second, first)
    first, second = _unlettered(text)
    lon_first = hemisphere(first) in ("E", "W") or hemisphere(second) in ("N", "S") or (lon_first and not letters)
    return (second, first) if lon_first else (first, second)


def _unlettered(text: str) -> list[str]:
    for separator in (r"[;/|]", r", | ,"):
        if len(halves := re.split(separator, text)) == 2:
            return halves
    words = text.split()
    if text.count(",") == 1 and ("." in text or len(words) != 2):
        return text.split(",")
    if found := re.fullmatch(r"([+-]?[0-9]+,[0-9]+),([+-]?[0-9]+,[0-9]+)|([+-][0-9.]+)([+-][0-9.]+)", text):
        return [half for half in found.groups() if half]
    # Two words with one degree sign between them are a single coordinate: 54° 41'.
    if len(words) in (2, 4, 6) and text.count("°") != 1:
        return [" ".join(words[: len(words) // 2]), " ".join(words[len(words) // 2 :])]
    raise _Unreadable
