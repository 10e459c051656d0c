"""Numbers to text and back, the same way everywhere."""

import math
from typing import Any


def to_number(value: Any) -> float | None:
    """A finite number, or None for anything else."""
    if isinstance(value, bool):
        return None
    if isinstance(value, str):
        if "_" in value:
            return None
        value = value.replace("−", "-")
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def sound(value: Any) -> Any:
    """Replace lone surrogates with "?" in all the text of a JSON value. JSON can hold them, but UTF-8 cannot."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, dict):
        return {sound(key): sound(item) for key, item in value.items()}
    return type(value)(map(sound, value)) if type(value) in (list, tuple) else value


def exact(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def number(value: float, decimals: int = 1) -> str:
    """Format a number for reading, with no trailing zeros and a no-break space between thousands."""
    text = f"{round(float(value), decimals) + 0.0:,.{decimals}f}".replace(",", "\u00a0")
    return text.rstrip("0").rstrip(".") if decimals else text


def km(value: float) -> str:
    """Format a distance in km, with no decimals from 20 km, one from 1 km, and three below that."""
    return f"{number(value, 0 if abs(value) >= 20 else 1 if abs(value) >= 1 else 3)} km"


def km_apart(distance_km: float, required_km: float) -> tuple[str, str]:
    """Format two distances with enough decimals to tell them apart."""
    gap_km = abs(required_km - distance_km)
    if gap_km >= 1:
        return km(distance_km), km(required_km)
    decimals = 1 if gap_km >= 0.1 else 3
    return f"{number(distance_km, decimals)} km", f"{number(required_km, decimals)} km"


def count(amount: int, noun: str, plural: str | None = None) -> str:
    return f"{number(amount, 0)} {noun if amount == 1 else plural or noun + 's'}"


def compass(azimuth_deg: float) -> str:
    points = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
    return points[round(azimuth_deg / 45) % 8]
