"""The stations that a document shows, with their verdicts and their contours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from geo.base.arrays import BoolArray, Column
from geo.display import wording
from geo.engine.assessment import CLEAR
from geo.engine.contours import Contour, rows_around, some_of_rows
from geo.results.extract import Extract
from geo.study.stations import Stations

MOST_RINGED = 200
MOST_BY_BUDGET = 8
"""How many stations get the general budget's contours. Those in conflict come first."""


@dataclass(frozen=True, eq=False)
class Cast:
    stations: Stations
    status: Column
    verdicts: Column
    """Each station's status in words. A partner is not called clear, since its other findings are not shown."""
    leading: BoolArray
    """Marks the stations that the document is about: those chosen, or else the receivers."""
    rings: list[tuple[int, Contour]]
    """Every contour around the leading stations, with the row of its centre."""
    drawn: list[tuple[int, Contour]]
    """The contours for a map. Those against a kind of station that the study lacks are left out, if others remain."""
    unringed: int
    """How many stations have contours that are left out, because there are too many."""

    @classmethod
    def of(cls, parts: Sequence[Extract], around: str | None = None) -> "Cast":
        """Gather the stations of one extract, or of one extract for each candidate site.

        `around` says whose contours to draw.
        """
        tables: list[Stations] = []
        status: dict[str, int] = {}
        verdicts: dict[str, str] = {}
        chosen: set[str] = set()
        for part in parts:
            found, rows = part.assessment, np.flatnonzero(part.kept)
            stations, words = found.study.stations, wording.statuses(found)
            words = np.where(~part.chosen & (found.status == CLEAR), "", words)
            words[part.not_compared] = "Not compared"
            tables.append(stations.take([row for row in rows.tolist() if stations.ids[row] not in status]))
            for key, code, verdict in zip(stations.ids[rows], found.status[rows].tolist(), words[rows], strict=True):
                if code >= status.get(key, CLEAR):
                    status[key], verdicts[key] = code, verdict
            chosen |= set(stations.ids[part.chosen])
        stations = reduce(Stations.plus, tables)
        wanted = parts[0].filter

        picked = np.array([key in chosen for key in stations.ids], dtype=bool)
        leading = picked.copy()
        if not wanted.stations:
            leading &= np.isin(
                np.arange(len(stations)), [*rows_around(stations, "receivers"), *stations.rows_of("satellite")]
            )
        # Transmitters alone are shown by their own contours.
        centres = np.flatnonzero(leading if leading.any() else picked).tolist()
        if around:
            centres = [row for row in rows_around(stations, around) if picked[row]]
        ringed = sorted(centres[:MOST_RINGED], key=lambda row: -status[str(stations.ids[row])])
        rings, waiting = some_of_rows(stations, ringed, parts[0].assessment.context, MOST_BY_BUDGET)
        rings.sort(key=lambda item: item[0])
        rings = [(row, ring) for row, ring in rings if not wanted.rules or ring.rule.id in wanted.rules]
        in_use = {rule for part in parts for rule in part.rules_used}
        return cls(
            stations,
            np.array([status[key] for key in stations.ids], dtype=np.uint8),
            np.array([verdicts[key] for key in stations.ids], dtype=object),
            leading,
            rings,
            [(row, ring) for row, ring in rings if ring.rule in in_use] or rings,
            max(len(centres) - MOST_RINGED, 0) + waiting,
        )

    def by_importance(self) -> Column:
        """Return the rows in order of priority for labels: the leading stations first, and then by worst status."""
        return np.lexsort((-self.status.astype(int), ~self.leading))
