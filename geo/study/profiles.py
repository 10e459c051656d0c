"""A quantity that varies with azimuth or elevation."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray, floats
from geo.base.text import exact, to_number
from geo.errors import InputError

_FEWEST_EVEN_STEPS = 4  # Fewer, and "1,5" would pass for a profile.
_HOW = "write pairs of angle and value, such as 0:1.5 90:0.2 180:0"


@dataclass(frozen=True)
class Profile:
    """A value that varies with azimuth or elevation, interpolated linearly between ascending angles.

    An azimuth profile wraps round. An elevation profile keeps its first and last values beyond its ends.
    """

    angles_deg: tuple[float, ...]
    values: tuple[float, ...]
    by_azimuth: bool = True

    def at(self, angle_deg: ArrayLike) -> FloatArray:
        return floats(
            np.interp(floats(angle_deg), self.angles_deg, self.values, period=360 if self.by_azimuth else None)
        )

    def highest_in_gaps(self) -> float:
        """Return the highest value at either end of any wide gap between the profile's azimuths, or -inf if none.

        A gap is wide if it is over 90°, and more than twice as wide as most of the others.
        """
        gaps_deg = np.diff(self.angles_deg, append=self.angles_deg[0] + 360)
        wide = gaps_deg > max(90, 2 * np.sort(gaps_deg)[(len(gaps_deg) - 1) // 2] + 1e-6)
        return float(np.maximum(self.values, np.roll(self.values, -1))[wide].max(initial=-np.inf))

    def shifted(self, change: float) -> "Profile":
        return Profile(self.angles_deg, tuple(round(value + change, 9) for value in self.values), self.by_azimuth)

    def to_json(self) -> list[list[float]]:
        return [list(pair) for pair in zip(self.angles_deg, self.values, strict=True)]

    def __str__(self) -> str:
        return " ".join(f"{exact(angle)}:{exact(value)}" for angle, value in self.to_json())


def parse_profile(source: Any, *, by_azimuth: bool = True) -> Profile:
    """Read pairs of angle and value (text, lines, a list or a mapping), or values at even steps from 0°."""
    if isinstance(source, Profile):
        return source
    items = _split(source) if isinstance(source, str) else source
    if isinstance(items, Mapping):
        items = list(items.items())
    if not isinstance(items, Sequence | np.ndarray) or not len(items):
        raise InputError(_HOW)
    paired = [isinstance(item, list | tuple | np.ndarray) for item in items]
    if not any(paired) and len(items) >= _FEWEST_EVEN_STEPS:
        steps = np.linspace(0, 360 if by_azimuth else 90, len(items), endpoint=not by_azimuth)
        items = list(zip(steps, items, strict=True))
    elif not all(paired) or any(len(item) != 2 for item in items):
        raise InputError(_HOW)

    points: dict[float, float] = {}
    for raw_angle, raw_value in items:
        angle, value = to_number(raw_angle), to_number(raw_value)
        if angle is None or value is None:
            raise InputError(f"'{raw_angle}:{raw_value}' is not a pair of numbers; {_HOW}")
        low, high = (-360, 360) if by_azimuth else (0, 90)
        if not low <= angle <= high:
            raise InputError(f"angle {angle:g} is outside {low} to {high}")
        if points.setdefault(angle % 360, value) != value:
            raise InputError(f"angle {angle:g} has two values")
    angles = sorted(points)
    return Profile(tuple(angles), tuple(points[angle] for angle in angles), by_azimuth)


def _split(text: str) -> Any:
    text = text.strip()
    if mask := re.search(r"(?is)BEGIN\s+AzElMaskData\s(.*?)END\s+AzElMaskData", text):  # STK's .aem file
        return [line.split()[:2] for line in mask[1].splitlines() if line.strip() and not line.lstrip().startswith("#")]
    if text.startswith(("[", "{")):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise InputError(_HOW) from None
    if re.search("[:=]", text):
        text = re.sub(r"\s*[:=]\s*", ":", text.replace("°", ""))
        # A comma within a pair is a decimal comma, and one between two pairs is a separator.
        words = [word.strip(",") for word in re.split(r"[\s;|]+", text)]
        parts = [part for word in words for part in (word.split(",") if word.count(":") > 1 else [word])]
        return [_decimal_points(part.split(":")) for part in parts if part]
    lines = [line for line in map(str.strip, text.splitlines()) if line]
    if len(lines) == 1:
        return _cells(text)
    rows = [_cells(line) for line in lines]
    if all(to_number(cell) is None for cell in rows[0]):
        rows = rows[1:]  # a header
    return [row[0] if len(row) == 1 else row for row in rows]


def _cells(line: str) -> list[str]:
    spaced = re.split(r",?[\s;|]+", line)
    return _decimal_points(spaced) if len(spaced) > 1 else line.split(",")


def _decimal_points(cells: list[str]) -> list[str]:
    return [cell.replace(",", ".") for cell in cells]
