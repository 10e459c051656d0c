"""Advise another channel: the nearest that clears a conflict, and if possible one that starts no other."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from geo.base.arrays import IntArray
from geo.base.text import number
from geo.engine.screening import screen
from geo.recommendations import PAIR_RULES
from geo.recommendations.general import hops
from geo.rules.base import Context
from geo.rules.groups import Group
from geo.rules.remedies import Advice
from geo.rules.solution import first
from geo.study.stations import Stations

_MOST_STEPS, _WITHIN, _MOST_TRIED = 24, 0.12, 8


def _meets_anyone(table: Stations, rows: IntArray, context: Context) -> bool:
    """Whether any of these stations has a conflict, or a pair that cannot be assessed."""
    for station in (Group.of(table, row) for row in rows.tolist()):
        for rule in PAIR_RULES:
            if any(party.holds(station) for party in rule.parties):
                victims, senders = (station if side.holds(station) else side.select(table) for side in rule.parties)
                found = screen(rule, victims, senders, context)
                if any(level in ("conflict", "not_assessed") and len(pairs.victim) for (level, _), pairs in found):
                    return True
    return False


def another_channel(station: Group, clears: Callable[[dict[str, Any]], bool], context: Context) -> Iterator[Advice]:
    """Step a transmitter's frequency by its own width. The other end of its hop is retuned with it."""
    table, now_mhz, width_mhz = station.stations, first(station["frequency_mhz"]), first(station.given("bandwidth_mhz"))
    if np.isnan(now_mhz + width_mhz):
        return
    rows, offered = hops.with_its_other_end(table, int(station.rows[0])), list[Advice]()
    steps = np.arange(1, min(_MOST_STEPS, max(_WITHIN * now_mhz // width_mhz, 3)) + 1)
    for mhz in (now_mhz + width_mhz * np.column_stack([steps, -steps]).ravel()).round(6).tolist():
        change = {"frequency_mhz": mhz, "tuning_range_mhz": None}
        if len(offered) < _MOST_TRIED and mhz > max(0.5 * now_mhz, 100) and clears(change):
            changes, edited = dict.fromkeys(table.ids[rows].tolist(), change), table
            for key in changes:
                edited = edited.updated(key, change)
            text = f"Retune {' and '.join(table.names[rows])} to {number(mhz, 3)} MHz, if the band plan allows."
            if not _meets_anyone(edited, rows, context):
                yield Advice(f"{text} No station in the study conflicts with that channel.", changes)
                return
            offered.append(
                Advice(f"{text} That clears this pair, but other stations may conflict on that channel.", changes)
            )
    yield from offered[:1]
