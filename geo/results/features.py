"""Results as geometries with properties, ready for any writer."""

from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
from shapely.geometry.base import BaseGeometry

from geo.base.text import km_apart
from geo.earth import polygons
from geo.engine import explain
from geo.engine.assessment import Assessment, Finding
from geo.engine.contours import Contour, contours_of, rows_around
from geo.engine.encounters import Encounter
from geo.formats.export import Export, Feature
from geo.results import tables
from geo.rules.base import Context
from geo.study.stations import Stations

LAYERS = ("stations", "contours", "conflicts")
CONFLICT_COLOUR = "#d1361f"


def contours(stations: Stations, context: Context, around: str = "all") -> Iterator[tuple[int, Contour]]:
    rows = rows_around(stations, around)
    for done, row in enumerate(rows):
        context.report(done / len(rows), "Drawing contours")
        yield from ((row, contour) for contour in contours_of(stations, row, context))


def contour_features(stations: Stations, context: Context, around: str = "all") -> list[Feature]:
    return [
        (
            contour.geometry,
            {
                "station": stations.names[row], "station_id": stations.ids[row], "rule": contour.rule.id,
                "method": contour.method, "distance_km": round(contour.distance_km, 3), "reference": contour.reference,
                "model": contour.model, "label": contour.label,
                **({"warnings": "; ".join(contour.warnings)} if contour.warnings else {}),
                "stroke": contour.rule.colour, "stroke-width": 1 if contour.is_guide else 2,
                "fill": contour.rule.colour, "fill-opacity": 0.0 if contour.is_guide else 0.12,
            },
        )
        for row, contour in contours(stations, context, around)
    ]  # fmt: skip


def line_label(finding: Finding) -> str:
    return " of ".join(km_apart(finding.distance_km, finding.required_km))


def conflict_ends(finding: Finding, context: Context) -> list[tuple[float, float]]:
    """Latitude and longitude of the victim and the interferer; for a flight, where its shortfall is largest."""
    if any(map(finding.stations.track, finding.rows)):
        pair = explain.pair_of(finding, context)
        return [(float(side.lat[0]), float(side.lon[0])) for side in (pair.victim, pair.interferer)]
    return [(float(finding.stations.lat[row]), float(finding.stations.lon[row])) for row in finding.rows]


def conflict_line(finding: Finding, context: Context) -> BaseGeometry:
    (lat, lon), (to_lat, to_lon) = conflict_ends(finding, context)
    return polygons.geodesic(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)


def passage_lines(met: Encounter) -> Iterator[BaseGeometry]:
    """The parts of a track that are in conflict."""
    along = met.track.positions(25)
    for passage in met.passages:
        inside = along[(along > passage.enters) & (along < passage.leaves)]
        lat, lon = met.track.locate(np.r_[passage.enters, inside, passage.leaves])
        yield polygons.path(lat=lat, lon=lon)


def conflict_features(assessment: Assessment) -> list[Feature]:
    return [
        (
            conflict_line(finding, assessment.context),
            tables.flat(row) | {"label": line_label(finding), "stroke": CONFLICT_COLOUR, "stroke-width": 2},
        )
        for finding, row in zip(assessment.conflicts(), tables.conflict_rows(assessment), strict=True)
    ]


def layers_for(path: Path) -> tuple[str, ...]:
    """What a file holds when nothing else is asked for."""
    return ("findings",) if path.suffix.lower() in (".csv", ".xlsx") else LAYERS


def export(assessment: Assessment, layers: Collection[str] = LAYERS, around: str = "all") -> Export:
    """The layers named; "findings" is the table for a spreadsheet."""
    study, context = assessment.study, assessment.context
    return Export(
        context.method,
        study=study if "stations" in layers else None,
        contours=contour_features(study.stations, context, around) if "contours" in layers else None,
        conflicts=conflict_features(assessment) if "conflicts" in layers else None,
        findings=tables.finding_rows(assessment) if "findings" in layers else None,
        title=study.title,
    )
