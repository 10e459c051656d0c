"""The trace files of readsb and tar1090, in which a fix is an array with no names."""

from typing import Any

from geo.base.text import to_number
from geo.formats.table import Table

_NEW_LEG = 2  # a bit of a fix's flags


def read(document: Any) -> Table | None:
    """Read an aircraft's ADS-B trace into a table. Returns None for any other JSON."""
    match document:
        case {"icao": str(icao), "timestamp": int(start_s) | float(start_s), "trace": [*fixes]}:
            pass
        case _:
            return None
    names = ("hex", "name", "time", "lat", "lon", "altitude (ft)", "segment")
    table = Table({name: [] for name in names}, range(1, len(fixes) + 1), "item")
    call_signs, leg = [], 0
    for at, fix in enumerate(fixes):
        if not isinstance(fix, list) or len(fix) < 4 or to_number(fix[0]) is None:
            table.faults[at], fix = "it is not an array of time, latitude, longitude and altitude", [0]
        offset_s, lat, lon, altitude, _, _, flags, _, details, _, geometric = (*fix, *[None] * 10)[:11]
        leg += isinstance(flags, int) and bool(flags & _NEW_LEG)
        if isinstance(details, dict) and isinstance(details.get("flight"), str) and details["flight"].strip():
            call_signs.append(details["flight"].strip())
        row = (
            icao,
            None,
            start_s + (to_number(offset_s) or 0),
            lat,
            lon,
            geometric if altitude is None else altitude,
            leg,
        )
        for cells, cell in zip(table.columns.values(), row, strict=True):
            cells.append(cell)
    # One aircraft flies under several call signs in a day.
    name = call_signs[0] if len(set(call_signs)) == 1 else document.get("r") or icao
    table.columns["name"] = [name] * len(fixes)
    return table
