"""The countries that a contour reaches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray, Progress
from geo.base.columns import Cells, Coded, Table, rounded
from geo.earth import borders
from geo.engine import doubts
from geo.engine.contours import Contour, of_rows, rows_around
from geo.flights.corridors import Corridor
from geo.rules.base import Context
from geo.study.stations import Stations

CREDIT = borders.CREDIT
_FLIGHT_STEP_KM = 10.0


@dataclass(frozen=True)
class Reach:
    country: borders.Country
    distance_km: float
    """From the station, or the nearest part of its flight, to the country's nearest point."""
    own: bool
    reached: bool
    """False for a country that the contour misses by less than the borders' accuracy."""
    uncertain: bool
    """Whether an error within the borders' accuracy could reverse the answer."""


class _Reaches(NamedTuple):
    """The fields of `Reach` as columns, sorted by contour and then by distance."""

    contour: IntArray
    country: IntArray
    distance_km: FloatArray
    own: BoolArray
    reached: BoolArray
    uncertain: BoolArray


def _reaches(contours: Sequence[Contour], progress: Progress | None = None) -> _Reaches:
    standing = np.flatnonzero([not item.corridor for item in contours])
    rings = _of_rings([contours[at] for at in standing.tolist()])
    parts = [rings._replace(contour=standing[rings.contour])]
    for at, item in enumerate(contours):
        if item.corridor:
            if progress:
                progress(at / len(contours), "Following flights over the borders")
            parts.append(_of_corridor(at, item.corridor))
    joined = _Reaches._make(map(np.concatenate, zip(*parts, strict=True)))
    order = np.argsort(joined.contour, kind="stable")
    return _Reaches._make(column[order] for column in joined)


def _of_corridor(number: int, corridor: Corridor) -> _Reaches:
    """Find the countries that a flight's corridor reaches. Its own country is the one in which it starts."""
    slack_km, size = borders.ACCURACY_KM, len(borders.countries())
    lat, lon, radius_km = corridor.points(_FLIGHT_STEP_KM)
    point, near, apart_km = borders.near(lat=lat, lon=lon, distance_km=radius_km + slack_km)
    distance_km, beyond_km = np.full((2, size), np.inf)
    np.minimum.at(distance_km, near, apart_km)
    np.minimum.at(beyond_km, near, apart_km - radius_km[point])
    if corridor.inside is not None:
        under = borders.meets(np.arange(size), corridor.inside)
        distance_km[under], beyond_km[under] = 0, -np.inf
    country = np.argsort(distance_km, kind="stable")[: np.isfinite(distance_km).sum()]
    distance_km, beyond_km = distance_km[country], beyond_km[country]
    reached = beyond_km <= 0
    if (between_points := ~reached & (beyond_km < _FLIGHT_STEP_KM)).any():
        reached[between_points] = borders.meets(country[between_points], corridor.geometry())
    own = np.isin(country, near[(point == 0) & (apart_km <= slack_km)][:1])
    uncertain = (beyond_km > -slack_km) & (distance_km > 0)
    return _Reaches(np.full(len(country), number), country, distance_km, own, reached, uncertain)


def _of_rings(contours: Sequence[Contour]) -> _Reaches:
    slack_km = borders.ACCURACY_KM
    lat, lon, radius_km = np.reshape([(item.lat, item.lon, item.distance_km) for item in contours], (-1, 3)).T
    contour, country, distance_km = borders.near(lat=lat, lon=lon, distance_km=radius_km + slack_km)
    changes_km = (-slack_km, 0, slack_km)
    meets = np.array([distance_km <= np.maximum(radius_km[contour] + change_km, 0) for change_km in changes_km])
    bounds = np.searchsorted(contour, np.arange(len(contours) + 1))
    for at, item in enumerate(contours):
        if item.is_circle:
            continue
        # Only what lies beyond the outline's nearest point needs the polygons.
        certain_km = -1 if item.inner_km else item.radius_km.min() - slack_km
        open_ = [place for place in range(bounds[at], bounds[at + 1]) if distance_km[place] > certain_km]
        for meeting, change_km in zip(meets, changes_km, strict=True):
            if asked := [place for place in open_ if meeting[place]]:
                meeting[asked] = borders.meets(country[asked], _grown(item, change_km).geometry)
                open_ = [place for place in open_ if not meeting[place]]
    surely, reached, possibly = meets
    close = distance_km <= slack_km
    own = close & (np.arange(len(contour)) == bounds[contour])  # A coastal station may fall just off the drawn coast.
    on_a_border = np.bincount(contour[close], minlength=len(contours))[contour] > 1
    uncertain = ~surely | (own & (on_a_border | (distance_km > 0)))
    return _Reaches._make(column[possibly] for column in (contour, country, distance_km, own, reached, uncertain))


def _with_wider(reaches: _Reaches, sketches: dict[int, Contour]) -> tuple[_Reaches, BoolArray]:
    """Add the countries that lie beyond a printed distance, but within what the station's own values need.

    `sketches` holds those wider contours. The mask that is returned marks the added rows.
    """
    if not sketches:
        return reaches, np.zeros(len(reaches.contour), dtype=bool)
    more, size = _reaches(list(sketches.values())), len(borders.countries())
    contour = np.array(list(sketches))[more.contour]
    new = ~np.isin(contour * size + more.country, reaches.contour * size + reaches.country)
    more = more._replace(contour=contour, reached=~new, uncertain=new)
    both = _Reaches._make(np.r_[listed, further[new]] for listed, further in zip(reaches, more, strict=True))
    order = np.lexsort((both.distance_km, both.contour))
    return _Reaches._make(column[order] for column in both), order >= len(reaches.contour)


def _grown(contour: Contour, change_km: float) -> Contour:
    inner_km = max(contour.inner_km - change_km, 0) if contour.inner_km else 0
    return replace(contour, radius_km=np.maximum(contour.radius_km + change_km, 0), inner_km=inner_km)


@lru_cache(maxsize=4096)
def reached_by(contour: Contour) -> list[Reach]:
    """List the countries that a contour reaches, nearest first."""
    found = zip(*(column.tolist() for column in _reaches([contour])[1:]), strict=True)
    return [Reach(borders.countries()[country], *facts) for country, *facts in found]


def table_of(stations: Stations, found: Sequence[tuple[int, Contour]], context: Context | None = None) -> Table:
    """Tabulate the countries that each contour reaches. Rings drawn only for comparison are left out.

    Given the context, a country that lies beyond a printed distance but within the station's own is listed too.
    """
    found = [(row, contour) for row, contour in found if not contour.is_guide]
    contours = [contour for _, contour in found]
    reaches, beyond = _with_wider(
        _reaches(contours, context.progress if context else None),
        doubts.wider(stations, found, context) if context else {},
    )
    rows = np.array([row for row, _ in found], dtype=np.intp)[reaches.contour]
    columns: dict[str, Cells] = {
        "station": Coded(stations.names, rows),
        "station_id": Coded(stations.ids, rows),
        "rule": Coded.of((item.rule.id for item in contours), reaches.contour),
        "method": Coded.of((item.method for item in contours), reaches.contour),
        "contour": Coded.of((item.label for item in contours), reaches.contour),
        "country": Coded.of((item.name for item in borders.countries()), reaches.country),
        "iso_a3": Coded.of((item.iso_a3 for item in borders.countries()), reaches.country),
        "distance_km": rounded(reaches.distance_km, 1),
        **{name: Coded.distinct(getattr(reaches, name)) for name in ("own", "reached", "uncertain")},
        "beyond_printed": Coded.distinct(beyond),
    }
    return Table(columns, len(rows))


def country_table(stations: Stations, context: Context, around: str = "all") -> Table:
    return table_of(stations, of_rows(stations, rows_around(stations, around), context), context)


def rows_for(
    stations: Stations, row: int, contour: Contour, context: Context | None = None
) -> Iterator[dict[str, Any]]:
    return table_of(stations, [(row, contour)], context).rows()


def remark(row: dict[str, Any]) -> str:
    """Return the note for one row of the table, such as "own country" or a doubt about the border."""
    if row.get("beyond_printed"):
        return "beyond the printed distance, but within what the station's values or paths need"
    doubt = "within the borders' accuracy" if row["reached"] else "just missed, within the borders' accuracy"
    return "; ".join(filter(None, ["own country" if row["own"] else "", doubt if row["uncertain"] else ""]))


def remarks(table: Table) -> Coded:
    """The `remark` of each row."""
    names = ("own", "reached", "uncertain", "beyond_printed")
    cases = (remark(dict(zip(names, case, strict=True))) for case in product((False, True), repeat=4))
    return Coded.of(cases, np.array([table.cells(name) for name in names], dtype=np.intp).T @ (8, 4, 2, 1))
