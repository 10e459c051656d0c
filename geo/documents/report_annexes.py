"""The report's reference pages: countries, plots, stations, defaults and sources."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from geo.base.text import km
from geo.charts.space import of_station
from geo.display import wording
from geo.documents.cast import Cast
from geo.documents.svg_chart import svg_chart
from geo.recommendations import RECOMMENDATIONS
from geo.results.extract import Extract
from geo.review import countries
from geo.rules.base import Context
from geo.rules.groups import Group
from geo.rules.recommendation import Recommendation
from geo.study.fields import FIELDS, fields_of
from geo.study.kinds import KIND_IDS, KINDS
from geo.study.profiles import Profile
from geo.study.stations import Stations

MOST_STATIONS = 500
_MOST_PLOTS = 12


def position(stations: Stations, row: int) -> str:
    """Write a position as a reader expects it, such as "43.6291° N, 1.3638° E"."""
    lat, lon = stations.lat[row], stations.lon[row]
    return f"{abs(lat):.4f}° {'S' if lat < 0 else 'N'}, {abs(lon):.4f}° {'W' if lon < 0 else 'E'}".replace(
        " ", "\u00a0"
    )


def countries_reached(cast: Cast, context: Context) -> Iterator[tuple[str, str, str]]:
    def words(item: dict[str, Any]) -> str:
        mark = " ‡" if item["beyond_printed"] else " †" * item["uncertain"]
        return f"{item['country']} ({'own' if item['own'] else km(item['distance_km'])}){mark}"

    for row, contour in cast.rings:
        if not contour.is_guide:
            listed = ", ".join(map(words, countries.rows_for(cast.stations, row, contour, context)))
            yield cast.stations.names[row], contour.label, listed or "none"


def plots(cast: Cast, context: Context) -> list[tuple[str, str]]:
    """Plot the pfd of the satellites and airport stations whose power is known, starting with those that fail."""
    stations = cast.stations
    rows = np.r_[stations.rows_of("satellite"), stations.rows_of("amrs")]
    rows = rows[np.argsort(-cast.status[rows].astype(int), kind="stable")]
    charts = ((row, chart) for row in rows.tolist() if (chart := of_station(Group.of(stations, row), context)))
    return [(stations.names[row], svg_chart(chart)) for row, chart in islice(charts, _MOST_PLOTS)]


def station_rows(cast: Cast) -> Iterator[tuple[str, ...]]:
    stations = cast.stations
    rows = (
        cast.by_importance() if len(stations) <= MOST_STATIONS else np.argsort(-cast.status.astype(int), kind="stable")
    )
    rows = rows[:MOST_STATIONS]
    for row, record in zip(rows.tolist(), stations.records(rows), strict=True):
        stated = []
        for name, item in FIELDS.items():
            if name in record and name not in ("notes", "locked"):
                value = stations.columns[name][row]
                plain = isinstance(value, str | float) and name != "elements"
                words = item.describe(value) if plain else "by direction" if isinstance(value, Profile) else "given"
                stated.append(f"{item.inline_label} {words}")
        stated += [_flown(record["track"])] if "track" in record else []
        details = "; ".join([*stated, *filter(None, [record.get("notes", "")[:300]])])
        place = f"{position(stations, row)}\n{wording.whereabouts(stations, row)}".strip()
        yield record["name"], KINDS[record["kind"]].short, place, cast.verdicts[row], details


def defaults(stations: Stations) -> Iterator[tuple[str, str]]:
    """Yield each kind of station with the default values that some station of that kind relies on."""
    for kind in KIND_IDS:
        group = Group(stations, kind, stations.rows_of(kind))
        systems = (
            dict.fromkeys(group.words("system")) if kind in ("satellite", "fixed_rx") else [None] * bool(len(group))
        )
        for system in systems:
            used = (
                item
                for item in fields_of(kind)
                if not (item.informs or item.name == "system" or group.states(item.name).all())
            )
            listed = [
                f"{item.inline_label} {item.describe(value)}"
                for item in used
                if (value := item.default(kind, system)) is not None
            ]
            if listed:
                yield KINDS[kind].label + (f": {FIELDS['system'].choices[system]}" if system else ""), "; ".join(listed)


def recommendations_used(parts: Sequence[Extract]) -> list[Recommendation]:
    """Return the Recommendations under which a chosen station was compared, or has a finding."""
    used = {rule for part in parts for rule in part.rules_used}
    return [item for item in RECOMMENDATIONS if used.intersection(item.rules)]


def _flown(track: object) -> str:
    return f"a route of {len(track)} points" if isinstance(track, list) else "anywhere in an area"
