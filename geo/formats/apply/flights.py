"""Join rows that are fixes into aircraft with tracks."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from geo.base.text import count
from geo.errors import Message
from geo.formats.apply.batch import Batch
from geo.formats.apply.derived import AIRBORNE
from geo.formats.apply.times import read_times
from geo.formats.apply.tracks import fly
from geo.formats.plan import Use, reading_as
from geo.formats.table import plain_text, quoted
from geo.formats.vocabulary.targets import GREATER_IS_SAFE
from geo.study.fields import FIELDS, TRACK

_OF_A_FIX = ("lat", "lon", "height_m", "kind", TRACK)


def join_fixes(batch: Batch, raw: dict[str, Any]) -> None:
    """Join the rows of each flight into a track, which is stored in its first row. The other rows are skipped."""
    table, kinds, (clock, key, segment) = batch.table, batch.kinds, map(batch.plan.first, ("time", "flight", "segment"))
    taken = batch.skipped.union(batch.faults, table.lines, table.areas)
    rows = [at for at in np.flatnonzero(batch.rows(AIRBORNE)).tolist() if at not in taken] if clock or key else []
    if len(rows := [at for at in rows if TRACK not in raw or not raw[TRACK][at]]) < 2:
        return
    flights: dict[tuple[str, str], list[int]] = defaultdict(list)
    labels = batch.cells(key) if key else [""] * batch.size
    label = next((text for at in rows if (text := plain_text(labels[at]))), "")
    for index in rows:
        # Receivers miss the call sign now and then.
        label = plain_text(labels[index]) or (label if clock else f"\0{index}")
        flights[label, kinds[index]].append(index)
    if len(flights) == len(rows):
        if clock and key and batch.plan.of("name") and key.header == batch.plan.of("name")[0].header:
            text = f"each row has its own {quoted([key.header])}, so each is an aircraft."
            batch.warn(Message(text, reading_as("To make one track of them", name="", flight="")))
        return

    times = _times(batch, clock, rows) if clock else {}
    varying: dict[str, None] = {}
    joined = 0
    segments = segment and batch.cells(segment)
    for (label, _), members in flights.items():
        members = [index for index in members if index not in batch.faults and _is_flyable(batch, raw, index)]
        stamps = [times.get(index) for index in members]
        if len(members) < 2 or (len(set(stamps)) == 1 and stamps[0] is not None):  # one moment, several aircraft
            continue
        heights = raw["height_m"][members] if "height_m" in raw else np.full(len(members), np.nan)
        name = quoted([label]) if label else "the flight"
        fixes = np.column_stack([raw["lon"][members], raw["lat"][members], heights, np.array(stamps, dtype=float)])
        starts = [
            at for at, (one, other) in enumerate(pairwise(members), 1) if segments and segments[one] != segments[other]
        ]
        varying |= dict.fromkeys(_merge(batch, raw, members))
        first = members[0]
        if "height_m" in raw:
            raw["height_m"][first] = np.nan
        names = raw.setdefault("name", [None] * batch.size)
        names[first] = names[first] or label or table.title
        fly(batch, raw, first, name, fixes, starts)
        batch.skipped.update(members[1:])
        joined += len(members)
    if joined:
        text = f"{count(joined, table.noun)} were joined into flight tracks."
        batch.warn(Message(text, reading_as("To make each an aircraft", time="", flight="")))
    if varying:
        batch.warn(f"not kept, as they change along a track: {quoted(varying)}.")


def _is_flyable(batch: Batch, raw: dict[str, Any], index: int) -> bool:
    low, high = FIELDS["height_m"].limits or (0, 0)
    if "height_m" in raw and ((height := raw["height_m"][index]) < low or height > high):
        batch.fail(index, f"altitude {height:.10g} m is outside {low} to {high}")
    return index not in batch.faults


def _times(batch: Batch, clock: Use, rows: list[int]) -> dict[int, float | None]:
    texts = [plain_text(batch.table.columns[clock.header][index]) for index in rows]
    for days in map(batch.cells, batch.plan.of("date")):
        texts = [text and f"{plain_text(days[at])[:10]} {text}".strip() for at, text in zip(rows, texts, strict=True)]
    times, assumed = read_times(texts)
    if assumed and assumed != f"were read as {clock.unit}":
        batch.warn(f"the times in {quoted([clock.header])} {assumed}.")
    for index, text, time in zip(rows, texts, times, strict=True):
        if text and time is None:
            batch.fail(index, f"{clock.header} {quoted([text])} is not a time like 2026-05-01T12:00:00Z")
    return dict(zip(rows, times, strict=True))


def _merge(batch: Batch, raw: dict[str, Any], members: list[int]) -> list[str]:
    """Merge a flight's rows into the first, keeping what holds for the whole flight. Returns the columns that vary."""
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
            if name not in ("id", "name", *(use.header for use in batch.plan.uses if use.field)) or name in FIELDS:
                varying.append(name)
    return varying
