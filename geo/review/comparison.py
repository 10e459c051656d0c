"""Compare the study as it is now with its baseline."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray
from geo.engine.assessment import Assessment, Finding
from geo.engine.verdicts import Level
from geo.study.model import FindingKey

CHANGES = ("added", "no longer assessed", "changed", "station deleted", "resolved")
_SAME_KM = 0.001
_SAME_DB = 0.01


@dataclass(frozen=True)
class Difference:
    change: str
    before: Finding | None
    after: Finding | None

    @property
    def finding(self) -> Finding:
        finding = self.after or self.before
        assert finding
        return finding


def differences(before: Assessment, after: Assessment) -> list[Difference]:
    """List the conflicts and violations that differ, matched by their rule and their stations' ids.

    A finding is not called resolved if it can no longer be assessed, or if one of its stations was deleted.
    """
    old, new = ({finding.key: finding for finding in side} for side in _unmatched(before, after))
    doubtful = {finding.key[1] for finding in after.findings("not_assessed")}

    def change(key: FindingKey) -> str:
        if key in new:
            return "changed" if key in old else "added"
        ids = key[1]
        if {ids, ids[:1], ids[1:]} & doubtful:
            return "no longer assessed"
        return "resolved" if all(station_id in after.study.stations for station_id in ids) else "station deleted"

    found = []
    for key in [key for key in old if key not in new]:
        if heir := _heir(old[key], before, after, old[key].level):
            found.append(Difference("changed", old.pop(key), heir))
            if heir.key not in old:
                new.pop(heir.key, None)
        elif _heir(old[key], before, after, "not_assessed"):
            doubtful.add(key[1])
    found += [Difference(change(key), old.get(key), new.get(key)) for key in old | new]
    return sorted(found, key=lambda item: CHANGES.index(item.change))


def _heir(gone: Finding, before: Assessment, after: Assessment, level: Level) -> Finding | None:
    """Find a satellite system's finding again, if it is now reported under another of that system's satellites."""
    if gone.stations.kind(gone.rows[-1]) != "satellite":
        return None
    stations, (*victim, last) = after.study.stations, gone.key[1]
    ids = set(gone.stations.ids[before.fellows(gone.rule, gone.rows[-1])])
    if last in stations:
        ids |= set(stations.ids[after.fellows(gone.rule, stations.row(last))])
    if victim and victim[0] not in stations:
        return None
    now = after.findings(level, stations.row(victim[0]) if victim else None)
    return next(
        (it for it in now if it.rule is gone.rule and [*it.key[1][:-1]] == victim and it.key[1][-1] in ids), None
    )


def _unmatched(before: Assessment, after: Assessment) -> tuple[list[Finding], list[Finding]]:
    """Return the findings of each assessment that have no equal in the other.

    There may be millions, so they are compared in columns.
    """
    change = after.study.stations.changes_since(before.study.stations)
    size = len(after.study.stations)
    new_row = np.arange(size) if change.new_row is None else change.new_row
    sides: tuple[list[Finding], list[Finding]] = ([], [])
    for then, now in zip(before.results, after.results, strict=True):
        old, new = before.conflicts_of(then), after.conflicts_of(now)
        victim, interferer = new_row[old.victim], new_row[old.interferer]
        old_keys = np.where((victim < 0) | (interferer < 0), -1, victim * size + interferer)
        _, here, there = np.intersect1d(old_keys, new.victim * size + new.interferer, return_indices=True)
        same = np.abs(old.distance_km[here] - new.distance_km[there]) < _SAME_KM
        same &= np.abs(old.required_km[here] - new.required_km[there]) < _SAME_KM
        if "margin_db" in old.details and "margin_db" in new.details:
            same &= _same_level(old.details["margin_db"][here], new.details["margin_db"][there])
        for side, owner, table, twins in zip(
            sides, (before, after), (old, new), (here[same], there[same]), strict=True
        ):
            rest = np.delete(np.arange(len(table.victim)), twins)
            side += [owner.conflict(now.rule, table, at) for at in rest.tolist()]
    edited = set(after.study.stations.ids[change.rows])
    for side, owner, other in zip(sides, (before, after), (after, before), strict=True):
        for item in owner.findings("violation"):
            twin = other.find(item.key)
            if not twin or item.key[1][0] in edited or not _same_level(item.margin_db, twin.margin_db):
                side.append(item)
    return sides


def _same_level(before_db: ArrayLike, after_db: ArrayLike) -> BoolArray:
    return np.isclose(before_db, after_db, rtol=0, atol=_SAME_DB, equal_nan=True)
