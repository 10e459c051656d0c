"""Results as geometries with properties, ready for any writer."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from geo.base.arrays import Column, IntArray
from geo.base.columns import Cells, Coded, Table, rounded
from geo.base.text import km_apart, number
from geo.earth import polygons
from geo.engine import contours, doubts, explain
from geo.engine.assessment import Assessment, Finding
from geo.engine.coverage import ONLY_FIVE
from geo.engine.encounters import Flight
from geo.formats.export import Export, Layer
from geo.recommendations import RULES
from geo.results import distances, passages, tables
from geo.results.extract import Extract
from geo.results.filters import Shown
from geo.results.whereabouts import located
from geo.rules.base import Context
from geo.study.stations import Stations
from geo.study.validation import objects

LAYERS = ("stations", "contours", "conflicts")
CONFLICT_COLOUR = "#d1361f"
PASSAGE_COLUMNS = (
    "rule", "victim", "interferer", "passage",
    *(f"{end}_{name}" for end in ("enters", "leaves") for name in ("lat", "lon", "along_km", "time")),
    "length_km", "duration_s",
)  # fmt: skip
MOST_BY_BUDGET = 50
"""How many stations of an export get the general budget's contours, each of which takes about half a second."""
_LEGEND = {rule.id: rule.title for rule in RULES}


def contour_layer(stations: Stations, context: Context, rows: Sequence[int]) -> Layer:
    """The contours round some stations."""
    return layer_of(stations, contours.of_rows(stations, rows, context), context)


def layer_of(stations: Stations, found: Sequence[tuple[int, contours.Contour]], context: Context) -> Layer:
    """Return contours as a layer, given each with the row of its station."""
    drawn, centres = objects(item for _, item in found), np.array([row for row, _ in found], dtype=np.intp)

    for at, sketch in doubts.wider(stations, found, context).items():
        drawn[at] = replace(drawn[at], warnings=(*drawn[at].warnings, doubts.warning(sketch)))

    def each(value: Callable[[contours.Contour], Any]) -> Coded:
        return Coded.distinct(objects(map(value, drawn)))

    rules = each(lambda item: item.rule)
    colour, guides = rules.map(lambda rule: rule.colour), np.array([item.is_guide for item in drawn], dtype=np.intp)
    columns: dict[str, Cells] = {
        "station": Coded(stations.names, centres), "station_id": Coded(stations.ids, centres),
        "rule": rules.map(lambda rule: rule.id), "method": each(lambda item: item.method),
        "distance_km": rounded(np.array([item.distance_km for item in drawn]), 3),
        "reference": each(lambda item: item.reference), "model": each(lambda item: item.model),
        "label": each(lambda item: item.label), "warnings": each(lambda item: "; ".join(item.warnings) or None),
        "stroke": colour, "stroke-width": Coded.of([2, 1], guides),
        "fill": colour, "fill-opacity": np.where(guides, 0.0, 0.12),
    }  # fmt: skip
    return Layer(
        Table(columns, len(drawn)), lambda at: contours.geometries(drawn[at].tolist(), context.progress), _LEGEND
    )


def line_label(finding: Finding) -> str:
    """Label a finding's line with its distances, or with its decibels over the limit.

    The label is empty for a violation that has no margin.
    """
    if len(finding.rows) == 1:
        return "" if np.isnan(finding.margin_db) else distances.over(finding.margin_db)
    if finding.in_decibels and finding.level == "conflict":
        return distances.over(finding.margin_db)
    distance, required = km_apart(finding.distance_km, finding.required_km)
    return distances.APART.format(distance=distance, required=required)


def conflict_ends(finding: Finding, context: Context) -> list[tuple[float, float]]:
    """Return where the victim and the interferer are: a flight at its closest, and a satellite at its worst."""
    if finding.flight:
        return list(finding.flight.closest_ends)
    if any(map(finding.stations.track, finding.rows)):
        pair = explain.pair_of(finding, context)
        return [(float(side.lat[0]), float(side.lon[0])) for side in (pair.victim, pair.interferer)]
    ends = [(float(finding.stations.lat[row]), float(finding.stations.lon[row])) for row in finding.rows]
    if worst := finding.moment(context):
        ends[-1] = worst.lat, worst.lon
    return ends


def conflict_line(finding: Finding, context: Context) -> BaseGeometry:
    (lat, lon), (to_lat, to_lon) = conflict_ends(finding, context)
    return polygons.geodesic(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)


def passage_lines(flight: Flight) -> Iterator[BaseGeometry]:
    """Yield the parts of a track that are in conflict."""
    along = flight.track.positions(25)
    for passage in flight.passages:
        inside = along[(along > passage.enters) & (along < passage.leaves)]
        lat, lon = flight.track.locate(np.r_[passage.enters, inside, passage.leaves])
        yield polygons.path(lat=lat, lon=lon)


def conflict_layer(assessment: Assessment) -> Layer:
    conflicts = tables.Conflicts.of(assessment)
    lat, lon = conflicts.ends()
    table = conflicts.table().having({"label": conflicts.labels(), "stroke": CONFLICT_COLOUR, "stroke-width": 2})

    def lines(at: IntArray) -> Column:
        return polygons.geodesics(lat=lat[0, at], lon=lon[0, at], to_lat=lat[1, at], to_lon=lon[1, at])

    return Layer(table, lines, _LEGEND)


def passage_table(assessment: Assessment) -> Table:
    """Return one row for each part of a flight's route that is in conflict, worst conflict first."""
    conflicts, names = tables.Conflicts.of(assessment), assessment.study.stations.names
    return Table.of(
        {
            "rule": assessment.results[conflicts.rule_at[at]].rule.id,
            "victim": names[conflicts.pairs.victim[at]],
            "interferer": names[conflicts.pairs.interferer[at]],
        }
        | row
        for at, facts in conflicts.summaries.items()
        for row in passages.rows(facts)
    )


def layers_for(path: Path) -> tuple[str, ...]:
    """Return the layers that an export holds by default, which depend on the file's extension."""
    return ("findings",) if path.suffix.lower() in (".csv", ".xlsx") else LAYERS


def export(
    assessment: Assessment, layers: Collection[str] = LAYERS, around: str = "all", shown: Shown | None = None
) -> Export:
    """Gather the layers named, for any writer. "findings" is the table for a spreadsheet.

    With `shown`, they hold only what that filter passes: see `Extract`.
    """
    context, extract = assessment.context, Extract.of(shown) if shown else Extract.whole(assessment)
    assessment = replace(extract.assessment, context=context)
    stations = assessment.study.stations
    rows = [row for row in contours.rows_around(stations, around) if extract.chosen[row]]
    rows = rows if "contours" in layers else []
    worst_first = np.array(rows, dtype=np.intp)[
        np.argsort(-assessment.status[rows].astype(int), kind="stable")
    ].tolist()
    ringed, left_out = contours.some_of_rows(stations, worst_first, context, MOST_BY_BUDGET)
    outlines = layer_of(stations, sorted(ringed, key=itemgetter(0)), context) if "contours" in layers else None
    few = (
        f"The general budget's contours are drawn for {MOST_BY_BUDGET} stations, those in conflict first, and left out "
        f"for {number(left_out, 0)}. Filter the export to choose others, or write them all with the contours command."
    )
    if outlines and extract.filter.rules:
        outlines = outlines[np.flatnonzero(np.isin(outlines.table.cells("rule"), extract.filter.rules))]
    return Export(
        context.method,
        study=extract.study if "stations" in layers else None,
        contours=outlines,
        conflicts=conflict_layer(assessment) if "conflicts" in layers else None,
        findings=[located(table, stations) for table in tables.findings(assessment)] if "findings" in layers else None,
        passages=passage_table(assessment) if "findings" in layers and stations.tracks() else None,
        title=extract.study.title,
        filtered=extract.sentence,
        credit=context.credit,
        progress=context.progress,
        warnings=[*extract.warnings, *[few] * bool(left_out), *[ONLY_FIVE] * context.only_recommendations],
    )
