"""How kinds of station and rules look, on the map and in the report."""

from functools import cache

from geo.recommendations import RULES
from geo.rules.base import Rule
from geo.study.kinds import KINDS

_DISH = "M5 9a8.5 8.5 0 0 0 10 10zM10 14l"
_PLANE = "M12 5v14M5 14l7-5 7 5M9.5 19.5l2.5-2 2.5 2"

# A colour, and a line drawing on a 24-unit square.
_LOOKS = {
    "feeder_es": ("#0b5d96", f"{_DISH}6-6"),
    "als": ("#0072b2", "M5.5 17.5h13M6 7l10 7M16 14l-4.5.3M16 14l-1.3-4.2"),
    "aircraft_radar": ("#2f8fc7", _PLANE),
    "rsms": ("#00876a", "M8 7v10M16 7v10M8 12h8"),
    "sbr": ("#5a6f82", "M12 12l5-5M12 6a6 6 0 1 0 6 6"),
    "srs_es": ("#8e4a8b", f"{_DISH}2.5-2.5M16.5 4.5v6M13.5 7.5h6"),
    "aircraft_mobile": ("#b85c90", "M19 12H5M10 5l5 7-5 7M4.5 9.5l2 2.5-2 2.5"),
    "fixed_tx": ("#b57c00", "M5 15l6-6 2 6 6-6"),
    "fixed_rx": ("#8a6200", "M14 6a8 8 0 0 1 0 12M16.5 12H6M9 9l3 3-3 3"),
    "amrs": ("#668522", "M6 11a8.5 8.5 0 0 1 12 0M9 14a4.2 4.2 0 0 1 6 0M12 17v.1"),
    "dvbt": ("#96592e", "M6.5 10h11v7.5h-11zM9 6l3 4 3-4"),
    "arns_ground": ("#6e4a2c", "M12 6l6.5 11.5h-13zM12 13.5v.1"),
    "arns_air": ("#1f7f7d", _PLANE),
    "radio_astronomy": ("#5b4fb0", "M12 5l2 5 5 .4-3.8 3.4 1.2 5.2-4.4-2.8-4.4 2.8 1.2-5.2L5 10.4 10 10z"),
    "satellite": ("#55607a", "M10 10h4v4h-4zM5.5 8v8M18.5 8v8M5.5 12h4M14 12h4.5"),
    "earth_station": ("#14708a", f"{_DISH}7-7M13 7.5v3.5h3.5"),
    "uplink": ("#a8487a", f"{_DISH}7-7M13.5 7H17v3.5"),
    "base_station": ("#7a5aa6", "M12 9v10M9 19h6M7.5 6v6M16.5 6v6M7.5 9h9"),
    "transmitter": ("#7d6b2f", "M12 11v8M8 6.5a6 6 0 0 0 0 8M16 6.5a6 6 0 0 1 0 8"),
    "receiver": ("#46727f", "M12 6v13M7 6l5 6 5-6"),
}
_PLAIN = ("#5a6f82", "M12 12v.1")
_DASHES: tuple[list[int], ...] = ([], [10, 4], [2, 3], [12, 4, 2, 4], [6, 3])

SYMBOLS = {
    kind.id: {
        "id": kind.id, "label": kind.label, "short": kind.short, "band": kind.band, "receives": kind.receives,
        "airborne": kind.airborne, **dict(zip(("colour", "glyph"), _LOOKS.get(kind.id, _PLAIN), strict=True)),
    }
    for kind in KINDS.values()
}  # fmt: skip
UNKNOWN = {"colour": _PLAIN[0], "glyph": _PLAIN[1], "label": "Kind not chosen yet", "receives": False}


@cache
def dash(rule: Rule) -> list[int]:
    """Return a rule's dash pattern, so that rules can be told apart without colour."""
    colours = list(dict.fromkeys(item.colour for item in RULES))
    return _DASHES[colours.index(rule.colour) % len(_DASHES)]
