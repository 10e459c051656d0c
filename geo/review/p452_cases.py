"""A few of ITU-R's validation cases for P.452-18: those whose profiles are level, and so need no file."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geo.radio.path_loss import mechanisms
from geo.rules.recommendation import Printed

NAME = "P.452"
CREDIT = (
    "The P.452-18 figures are from the validation set of the reference software that ITU-R Working Party 3M approved, "
    "by Ivica Stevanovic (OFCOM, Switzerland). Standoff's P.452 is a new implementation of its equations."
)

_TOLERANCE_DB = 0.01
_LINK = {"tx_height_m": 10, "rx_height_m": 10, "tx_gain_dbi": 20, "rx_gain_dbi": 5}
_BUILDINGS_M = np.r_[0, 0, [25] * 4, [0] * 489, [25] * 4, 0, 0]
_TOWN = {"distance_km": np.arange(501) / 100, "latitude_deg": 51.1775, "delta_n": 42.53126, "n0": 326.678815}
_PATHS: dict[str, dict[str, Any]] = {
    "5 km": _TOWN,
    "5 km in a town": _TOWN | {"cover_m": _BUILDINGS_M},
    "100 km": {"distance_km": np.arange(101), "latitude_deg": 51.3503, "delta_n": 42.496465, "n0": 326.521892},
    "1 000 km": {"distance_km": np.arange(1001), "latitude_deg": 44.5034, "delta_n": 43.060611, "n0": 328.90181},
}
_PARTS = {
    "total_db": "loss", "in_sight_db": "line of sight", "diffraction_db": "diffraction", "scatter_db": "troposcatter",
    "ducting_db": "ducting",
}  # fmt: skip
# The path, GHz, % of time, and the losses in dB.
_CASES: tuple[tuple[str, float, float, dict[str, str]], ...] = (
    ("5 km", 0.1, 50, {"total_db": "106.40"}),
    ("5 km", 2, 0.01, {"total_db": "108.65"}),
    ("5 km in a town", 2, 50, {"total_db": "162.72", "diffraction_db": "60.80"}),
    ("100 km", 2, 50, dict(zip(_PARTS, ("194.25", "139.11", "99.61", "194.25", "237.62"), strict=True))),
    ("100 km", 2, 0.1, {"total_db": "138.24"}),
    ("100 km", 2, 10, {"total_db": "185.12"}),
    ("100 km", 15, 50, {"total_db": "215.22"}),
    ("1 000 km", 2, 0.01, {"total_db": "253.45"}),
    ("1 000 km", 50, 50, {"total_db": "616.97"}),
)


def printed() -> Iterator[Printed]:
    for path, frequency_ghz, time_percent, losses_db in _CASES:
        case: dict[str, Any] = _PATHS[path] | _LINK | {"frequency_ghz": frequency_ghz, "time_percent": time_percent}
        found = mechanisms(height_m=0, zone="A2", polarization="v", **case)
        for part, loss_db in losses_db.items():
            item = f"Level land, {path}, {frequency_ghz:g} GHz, {time_percent:g} %: {_PARTS[part]}"
            yield Printed(item, loss_db, getattr(found, part), "dB", _TOLERANCE_DB)
