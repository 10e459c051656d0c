"""The words that findings about satellites share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from geo.base.arrays import Column, distinct
from geo.base.text import count, number
from geo.rules.groups import Group
from geo.rules.solution import Term
from geo.rules.space.satellites import crafts
from geo.rules.space.systems import System

SUBJECT = "{interferer}{system:text}"
"""What to call the interferer in a template, which is then given `system_words` as "system"."""


def percent(value: float) -> str:
    return f"{number(value, int(np.clip(2 - np.floor(np.log10(max(value, 1e-9))), 1, 8)))} %"


def place_text(lat: float, lon: float) -> str:
    return f"{number(abs(lat), 2)}° {'S' if lat < 0 else 'N'}, {number(abs(lon), 2)}° {'W' if lon < 0 else 'E'}"


def time_text(iso: str) -> str:
    return f"{iso[:10]} {iso[11:19]} UTC"


def system_words(interferers: Group, figures: Mapping[str, Column]) -> Column:
    """Return what follows an interferer's name where it stands for several satellites: " (24 satellites)"."""
    firsts, back = distinct(interferers.rows, figures["satellites"])
    amounts = zip(crafts(interferers.take(firsts)), figures["satellites"][firsts].astype(int).tolist(), strict=True)
    words = [f"{' and its system' * (own.count < n)} ({count(n, 'satellite')})" * (n > 1) for own, n in amounts]
    return np.array(words, dtype=object)[back]


def how(system: System) -> str:
    """Say in words how the positions of a system's satellites were obtained."""
    ways = []
    for craft in system.crafts:
        if craft.orbit is None:
            ways.append("where it stands" if craft.still else "at the worst position that its altitude allows")
        elif craft.orbit.synchronous:
            ways.append("along its daily path and its drift in 30 days")
        else:
            ways.append("over its whole orbit, with the peak found by geometry")
    return f"{'each satellite' if system.count > 1 else 'the satellite'} taken {', or '.join(dict.fromkeys(ways))}"


def common_terms(figures: dict[str, Any], limit_name: str) -> list[Term]:
    lat, lon, time, share = (figures[name] for name in ("worst_lat", "worst_lon", "worst_time", "time_over_percent"))
    return [
        Term("Margin", figures["margin_db"], "dB", "limit less level"),
        Term(f"Time over {limit_name}", percent(share) if np.isfinite(share) else None, "", "over the orbit"),
        Term("Satellites summed", number(figures["satellites"], 0), "", "one system"),
        Term("Worst with a satellite over", place_text(lat, lon), "", "geometry"),
        Term("Nearest such moment", time and time_text(time), "", "from the orbit's epoch"),
    ]
