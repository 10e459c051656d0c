"""Turn lines, and rows that are fixes, into aircraft with tracks."""

from collections import defaultdict
from typing import Any

import numpy as np

from geo.base.arrays import Column
from geo.base.text import count, to_number
from geo.earth import geodesy
from geo.formats.interpret.crs import to_wgs84
from geo.formats.interpret.quantities import GREATER_IS_SAFE, LOWEST_GROUND_M
from geo.formats.interpret.times import read_times
from geo.formats.interpret.work import Work
from geo.formats.table import cell_text, listed, quoted
from geo.formats.vocabulary import headers
from geo.study.fields import FIELDS, TRACK
from geo.study.kinds import KINDS

_AIRBORNE = tuple(kind.id for kind in KINDS.values() if kind.airborne)
_FASTEST_KM_S = 2.0
_OF_A_FIX = ("lat", "lon", "height_m", "kind", TRACK)


def add_lines(work: Work, raw: dict[str, Any], kinds: Column) -> None:
    """A line is a flight if its kind is an aircraft's; otherwise it is a road or a border drawn beside the sites."""
    lines = work.table.lines
    grounded = [index for index in lines if kinds[index] == work.options.kind and kinds[index] not in _AIRBORNE]
    if grounded and work.options.kind:
        work.skipped.update(grounded)
        work.warn(
            f"{count(len(grounded), 'line')} left out ({work.where(grounded)}). "
            f"To read lines as flights, pass --kind with one of {', '.join(_AIRBORNE)}."
        )
    for index, vertices in lines.items():
        if index in work.skipped or index in work.faults:
            continue
        x, y, heights = (np.array([to_number(vertex[at]) for vertex in vertices], dtype=float) for at in range(3))
        lat, lon = to_wgs84(work.crs, x=x, y=y) if work.crs else (y, x)
        texts = [cell_text(vertex[3]) for vertex in vertices]
        times, assumed = read_times(texts)
        name = work.where([index])
        if strange := [text for text, time in zip(texts, times, strict=True) if text and time is None]:
            work.fail(index, f"its time {quoted(strange[:1])} is not like 2026-05-01T12:00:00Z")
        elif assumed:
            work.warn(f"the times of {name} {assumed}.")
        if not np.nan_to_num(heights).any():  # drawn on the ground, not flown there
            heights[:] = raw["height_m"][index] if "height_m" in raw else np.nan
        if (low := (heights < 0) & (heights >= LOWEST_GROUND_M)).any():
            heights[low] = 0
            work.warn(f"{count(int(low.sum()), 'altitude')} below zero in {name} read as 0 m.")
        raw.setdefault(TRACK, [None] * work.size)[index] = _fixes(work, name, lat, lon, heights, times)


def _fixes(work: Work, name: str, lat: Any, lon: Any, heights: Any, times: list[float | None]) -> list[list[Any]]:
    """In order of time. A fix without one stays behind the fix before it."""
    stamps = np.array(times, dtype=float)
    previous = np.maximum.accumulate(np.where(np.isnan(stamps), 0, np.arange(len(stamps))))
    order = np.argsort(np.nan_to_num(stamps[previous]), kind="stable")
    if (np.diff(order) < 0).any():
        work.warn(f"the fixes of {name} were not in order of time, and were sorted.")
    lat, lon, heights, stamps = lat[order], lon[order], heights[order], stamps[order]
    if (np.abs(lat) <= 90).all() and (np.abs(lon) <= 360).all():
        lon = np.where(np.abs(lon) > 180, geodesy.wrap_deg(lon), lon)  # Web maps count on past 180°.
        legs_km = geodesy.inverse(lat=lat[:-1], lon=lon[:-1], to_lat=lat[1:], to_lon=lon[1:])[0]
        if (jumps := legs_km > _FASTEST_KM_S * (np.diff(stamps) + 5)).any():
            work.warn(f"{name} moves faster than any aircraft after fix {listed(np.flatnonzero(jumps) + 1)}.")
    fixes = np.column_stack([lon, lat, heights, stamps]).tolist()
    return [[None if value != value else value for value in fix] for fix in fixes]


def join_fixes(work: Work, raw: dict[str, Any], kinds: Column) -> None:
    """Give each flight's track to its first row, and skip the others."""
    table = work.table
    clock, flight = (next(iter(work.candidates(name)), None) for name in ("time", "flight"))
    if not clock and "time" not in work.given:
        clock = next((name for name in work.candidates("date") if ":" in "".join(table.sample(name))), None)
    # Without times, a call sign that repeats is a licence with several rows.
    if not clock and not (flight and ("flight" in work.given or {"flight", "track"} & set(headers.words(flight)))):
        if work.options.kind in _AIRBORNE and "name" not in raw and work.size > 2 and not table.geometry:
            work.warn("each row is an aircraft. To join rows into a track, add a column headed Time or Flight.")
        return
    taken = work.skipped.union(work.faults, table.lines)
    rows = [at for at in range(work.size) if kinds[at] in _AIRBORNE and at not in taken]
    rows = [at for at in rows if TRACK not in raw or not raw[TRACK][at]]
    if len(rows) < 2:
        if clock and flight and len(set(table.sample(flight))) == 1 and work.size > 2 and work.options.kind:
            work.warn(f"the rows look like fixes of a flight. If so, pass --kind with one of {', '.join(_AIRBORNE)}.")
        return
    key = flight or _identifier(work, raw, rows)
    flights: dict[tuple[str, str], list[int]] = defaultdict(list)
    label = next((text for at in rows if key and (text := cell_text(table.columns[key][at]))), "")
    for index in rows:
        # Receivers miss the call sign now and then.
        label = (cell_text(table.columns[key][index]) if key else "") or (label if clock else f"\0{index}")
        flights[label, kinds[index]].append(index)
    if len(flights) == len(rows):
        if clock and not flight:
            work.warn(
                f"each row has its own {quoted([key])}, so each is an aircraft. For one track, pass --column name=."
            )
        return

    times = _times(work, clock, rows) if clock else {}
    varying: dict[str, None] = {}
    joined = 0
    for (label, _), members in flights.items():
        members = [index for index in members if index not in work.faults and _is_flyable(work, raw, index)]
        stamps = [times.get(index) for index in members]
        if len(members) < 2 or (len(set(stamps)) == 1 and stamps[0] is not None):  # one moment, several aircraft
            continue
        heights = raw["height_m"][members] if "height_m" in raw else np.full(len(members), np.nan)
        name = quoted([label]) if label else "the flight"
        fixes = _fixes(work, name, raw["lat"][members], raw["lon"][members], heights, stamps)
        varying |= dict.fromkeys(_merge(work, raw, members, clock))
        first = members[0]
        raw.setdefault(TRACK, [None] * work.size)[first] = fixes
        if "height_m" in raw:
            raw["height_m"][first] = np.nan
        names = raw.setdefault("name", [None] * work.size)
        names[first] = names[first] or label or table.title
        work.skipped.update(members[1:])
        joined += len(members)
    if joined:
        work.columns |= {name: header for name, header in (("time", clock), ("flight", flight)) if header}
        undo = " ".join(f"--column {name}=" for name in ("time", "flight") if name in work.columns)
        work.warn(f"{count(joined, table.noun)} were joined into flight tracks. For an aircraft each, pass {undo}.")
    if varying:
        work.warn(f"not kept, as they change along a track: {quoted(varying)}.")


def _identifier(work: Work, raw: dict[str, Any], rows: list[int]) -> str | None:
    """The column that tells aircraft apart. An id that differs in every row only counts the fixes."""
    if "id" in raw and len({cell_text(raw["id"][index]) for index in rows}) < len(rows):
        return work.columns["id"]
    name = work.columns.get("name")
    return name if name and name != work.columns.get("id") and name not in work.candidates("time") else None


def _is_flyable(work: Work, raw: dict[str, Any], index: int) -> bool:
    low, high = FIELDS["height_m"].limits or (0, 0)
    if "height_m" in raw and ((height := raw["height_m"][index]) < low or height > high):
        work.fail(index, f"altitude {height:.10g} m is outside {low} to {high}")
    return index not in work.faults


def _times(work: Work, clock: str, rows: list[int]) -> dict[int, float | None]:
    texts = [cell_text(work.table.columns[clock][index]) for index in rows]
    if dates := [name for name in work.candidates("date") if name != clock and len(texts[0]) < 16 and ":" in texts[0]]:
        days = work.take("date", dates[0], keep=True)
        texts = [text and f"{cell_text(days[at])[:10]} {text}".strip() for at, text in zip(rows, texts, strict=True)]
    times, assumed = read_times(texts)
    if assumed and not (assumed == "were read as UTC" and {"utc", "gmt"} & set(headers.words(clock))):
        work.warn(f"the times in {quoted([clock])} {assumed}.")
    for index, text, time in zip(rows, texts, times, strict=True):
        if text and time is None:
            work.fail(index, f"{clock} {quoted([text])} is not a time like 2026-05-01T12:00:00Z")
    return dict(zip(rows, times, strict=True))


def _merge(work: Work, raw: dict[str, Any], members: list[int], clock: str | None) -> list[str]:
    """Leave in the first row what holds for the whole flight. Returns the columns that do not."""
    varying = []
    for name, column in raw.items():
        if name in _OF_A_FIX:
            continue
        values = {cell_text(column[index]): column[index] for index in members}
        stated = [value for text, value in values.items() if text not in ("", "nan")]
        if len(stated) < 2:
            column[members[0]] = stated[0] if stated else column[members[0]]
        elif name in GREATER_IS_SAFE and isinstance(column, np.ndarray):
            column[members[0]] = max(stated)
        else:
            column[members[0]] = np.nan if isinstance(column, np.ndarray) else None
            if name not in (clock, "id", "name", *work.columns.values()) or name in FIELDS:
                varying.append(name)
    return varying
