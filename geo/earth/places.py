"""A position from what a user types: coordinates in any spelling, or an airport code."""

import re
from functools import cache
from typing import Any, Literal

from geo.earth.coordinates import parse_position
from geo.errors import InputError


@cache
def _airports(code_type: Literal["ICAO", "IATA"]) -> dict[str, Any]:
    import airportsdata

    return dict(airportsdata.load(code_type))


def locate(text: str) -> tuple[float, float, str | None]:
    """Latitude, longitude, and the airport's name if the text is its IATA or ICAO code."""
    code = text.strip().upper()
    if not code:
        raise InputError(
            "The position is empty. Type coordinates such as 48.35, 11.78, or an airport code such as MUC."
        )
    if re.fullmatch(r"[A-Z0-9]{3,4}", code) and not code.isdigit():
        if airport := _airports("IATA" if len(code) == 3 else "ICAO").get(code):
            return airport["lat"], airport["lon"], airport["name"]
        raise InputError(f"No airport has the code {code}. Use its IATA or ICAO code, or type coordinates.")
    return *parse_position(text), None
