"""Group the warnings and the unassessed cases by their cause, so that each cause is reported once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geo.base.arrays import IntArray
from geo.base.text import count, number
from geo.engine.assessment import Assessment, Finding
from geo.engine.verdicts import Level
from geo.rules.base import Rule
from geo.study.stations import Stations

DOUBTS: dict[Level, str] = {"not_assessed": "Not assessed", "warning": "Warning"}


@dataclass(frozen=True, eq=False)
class Cause:
    """All the findings of one level that have the same rule and message."""

    level: Level
    rule: Rule | None
    message: str
    stations: Stations
    rows: IntArray
    """One row for each finding: its station, or its victim and its interferer."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def heading(self) -> str:
        """The cause as a sentence without its full stop, and the rule's title."""
        return f"{self.message[0].upper()}{self.message[1:]}{f' ({self.rule.title})' if self.rule else ''}"

    @property
    def amount(self) -> str:
        return count(len(self), "pair" if self.rows.shape[1] == 2 else "station")

    def findings(self, assessment: Assessment) -> Iterator[Finding]:
        """Yield the findings that have this cause. Pairs are yielded nearest first."""
        if self.rows.shape[1] == 1:
            for row in self.rows[:, 0].tolist():
                yield Finding(self.level, self.rule, self.stations, (row,), message=self.message)
        for rule, text, table in assessment.pair_tables(self.level) if self.rows.shape[1] == 2 else ():
            for at in np.argsort(table.distance_km).tolist() if (rule, text) == (self.rule, self.message) else ():
                rows = int(table.victim[at]), int(table.interferer[at])
                distances_km = float(table.distance_km[at]), float(table.required_km[at])
                yield Finding(self.level, rule, self.stations, rows, *distances_km, text)

    def named(self, most: int) -> str:
        """Name the first few findings, and count the rest."""
        listed = [" → ".join(self.stations.names[members[::-1]]) for members in self.rows[:most]]
        return "; ".join(listed + [f"and {number(len(self) - most, 0)} more"] * (len(self) > most))


def causes(assessment: Assessment, level: Level, row: int | None = None) -> list[Cause]:
    """List the causes of one level's findings, the rarest first so that the common ones do not bury them.

    With `row`, only the findings that concern that station are counted.
    """
    grouped: dict[tuple[Rule | None, str, int], list[IntArray]] = {}
    for rule, message, rows in assessment.causes(level):
        if len(rows := rows if row is None else rows[(rows == row).any(axis=1)]):
            grouped.setdefault((rule, message, rows.shape[1]), []).append(rows)
    stations = assessment.study.stations
    found = (Cause(level, rule, text, stations, np.concatenate(parts)) for (rule, text, _), parts in grouped.items())
    return sorted(found, key=len)
