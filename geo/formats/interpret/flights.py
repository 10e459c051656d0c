"""Join rows that are fixes into aircraft with tracks."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from geo.base.text import count
from geo.formats.interpret.quantities import GREATER_IS_SAFE
from geo.formats.interpret.times import read_times
from geo.formats.interpret.tracks import AIRBORNE, fly
from geo.formats.interpret.work import Work
from geo.formats.table import plain_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.study.fields import FIELDS, TRACK

_OF_A_FIX = ("lat", "lon", "height_m", "kind", TRACK)
_OF_A_CLOCK = {"time", "timestamp", "datetime", "utc", "ts", "t", "seen", "when", "epoch", "postime", "lastposupdate"}
_MOMENT = re.compile(r".*\d:\d\d:\d\d|1\d{9}(\d{3})?(\.\d+)?$")


def _clock(work: Work) -> str | None:
    if (found := work.candidates("time")) or "time" in work.given:
        return next(iter(found), None)
    dated = [name for name in work.candidates("date") if ":" in "".join(work.table.sample(name))]
    timed = (
        name
        for name in work.free()
        if _OF_A_CLOCK.intersection(headers.words(name)) and mostly(list(map(_MOMENT.match, work.table.sample(name))))
    )
    return next(iter(dated), None) or next(timed, None)


def join_fixes(work: Work, raw: dict[str, Any]) -> None:
    """Give each flight's track to its first row, and skip the others."""
    table, kinds = work.table, work.kinds
    clock, flight = _clock(work), next(iter(work.candidates("flight")), None)
    # Without times or altitudes, a call sign that repeats is a licence with several rows.
    is_named_so = flight and ("flight" in work.given or {"flight", "track"} & set(headers.words(flight)))
    climbs = "altitude" in headers.meanings(work.columns.get("height_m", "")) and "time" not in work.given
    if not clock and not is_named_so and not (flight and climbs):
        if work.options.kind in AIRBORNE and "name" not in raw and work.size > 2 and not table.geometry:
            work.warn("each row is an aircraft. To join rows into a track, add a column headed Time or Flight.")
        return
    taken = work.skipped.union(work.faults, table.lines)
    rows = [at for at in range(work.size) if kinds[at] in AIRBORNE and at not in taken]
    rows = [at for at in rows if TRACK not in raw or not raw[TRACK][at]]
    if len(rows) < 2:
        if clock and flight and len(set(table.sample(flight))) == 1 and work.size > 2 and work.options.kind:
            work.warn(f"the rows look like fixes of a flight. If so, pass --kind with one of {', '.join(AIRBORNE)}.")
        return
    key = flight or _identifier(work, raw, rows)
    flights: dict[tuple[str, str], list[int]] = defaultdict(list)
    label = next((text for at in rows if key and (text := plain_text(table.columns[key][at]))), "")
    for index in rows:
        # Receivers miss the call sign now and then.
        label = (plain_text(table.columns[key][index]) if key else "") or (label if clock else f"\0{index}")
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
    segments = next((list(work.take("segment", name, keep=True)) for name in work.candidates("segment")), None)
    for (label, _), members in flights.items():
        members = [index for index in members if index not in work.faults and _is_flyable(work, raw, index)]
        stamps = [times.get(index) for index in members]
        if len(members) < 2 or (len(set(stamps)) == 1 and stamps[0] is not None):  # one moment, several aircraft
            continue
        heights = raw["height_m"][members] if "height_m" in raw else np.full(len(members), np.nan)
        name = quoted([label]) if label else "the flight"
        fixes = np.column_stack([raw["lon"][members], raw["lat"][members], heights, np.array(stamps, dtype=float)])
        starts = [
            at for at, (one, other) in enumerate(pairwise(members), 1) if segments and segments[one] != segments[other]
        ]
        varying |= dict.fromkeys(_merge(work, raw, members, clock))
        first = members[0]
        if "height_m" in raw:
            raw["height_m"][first] = np.nan
        names = raw.setdefault("name", [None] * work.size)
        names[first] = names[first] or label or table.title
        fly(work, raw, first, name, fixes, starts)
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
    if "id" in raw and len({plain_text(raw["id"][index]) for index in rows}) < len(rows):
        return work.columns["id"]
    name = work.columns.get("name")
    return name if name and name != work.columns.get("id") and name not in work.candidates("time") else None


def _is_flyable(work: Work, raw: dict[str, Any], index: int) -> bool:
    low, high = FIELDS["height_m"].limits or (0, 0)
    if "height_m" in raw and ((height := raw["height_m"][index]) < low or height > high):
        work.fail(index, f"altitude {height:.10g} m is outside {low} to {high}")
    return index not in work.faults


def _times(work: Work, clock: str, rows: list[int]) -> dict[int, float | None]:
    texts = [plain_text(work.table.columns[clock][index]) for index in rows]
    if dates := [name for name in work.candidates("date") if name != clock and len(texts[0]) < 16 and ":" in texts[0]]:
        days = work.take("date", dates[0], keep=True)
        texts = [text and f"{plain_text(days[at])[:10]} {text}".strip() for at, text in zip(rows, texts, strict=True)]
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
        values = {plain_text(column[index]): column[index] for index in members}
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
