"""The report's map, as SVG."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geo.base.text import km, number
from geo.display import extent, markup, symbols
from geo.documents import svg_ground
from geo.documents.svg_chart import round_step
from geo.documents.svg_sheet import HEIGHT, WIDTH, Sheet
from geo.earth import polygons
from geo.earth.geodesy import KM_PER_DEG
from geo.engine import explain
from geo.engine.assessment import IN_CONFLICT, Assessment, Finding
from geo.engine.contours import Contour
from geo.results import features
from geo.study import overlays
from geo.study.kinds import KINDS

_MOST_SYMBOLS = 120
_MOST_NUMBERED = 30


def _edge(shape: BaseGeometry) -> BaseGeometry:
    """The outline, less the cuts at 180° and at the poles."""
    return shapely.clip_by_rect(shape.boundary, -179.9999, -89.9999, 179.9999, 89.9999)


def svg_map(assessment: Assessment, ringed: Sequence[tuple[int, Contour]], findings: Sequence[Finding]) -> str:
    stations, status, context = assessment.study.stations, assessment.status, assessment.context
    sheet = Sheet(extent.study_box(stations, ringed) or (-180, -90, 180, 90))
    x, y = sheet.point(stations.lon, stations.lat)
    receives = np.array([kind.receives for kind in KINDS.values()])[stations.columns["kind"]]
    order = np.lexsort((-status.astype(int), ~receives))
    drawn = order if len(order) <= _MOST_SYMBOLS else order[receives[order]][:_MOST_SYMBOLS]
    small = len(drawn) > 40
    markers = [
        {
            "x": round(x[row], 1),
            "y": round(y[row], 1),
            "status": status[row],
            "kind": symbols.SYMBOLS[stations.kind(row)],
        }
        for row in drawn[::-1].tolist()
    ]
    sheet.taken += [(item["x"] - 9, item["y"] - 9, item["x"] + 9, item["y"] + 9) for item in markers]
    corner_taken = any(item["x"] < 190 and item["y"] > HEIGHT - 50 for item in markers)
    bar_x = WIDTH - 180 if corner_taken else 14
    sheet.taken.append((bar_x, HEIGHT - 40, bar_x + 170, HEIGHT))
    sheet.taken.append((0, HEIGHT - 12, WIDTH, HEIGHT))  # the credit
    rest = np.setdiff1d(order, drawn)
    dots = {
        bad: "".join(
            f"M{a} {b}h.1"
            for a, b in np.unique(np.column_stack([x[rows], y[rows]]).round().astype(int), axis=0).tolist()
        )
        for bad in (False, True)
        if len(rows := rest[(status[rest] == IN_CONFLICT) == bad])
    }
    pairs = [(index, item) for index, item in enumerate(findings, 1) if len(item.rows) == 2][:300]
    lines = [(index, features.conflict_line(item, context)) for index, item in pairs]
    middles = [
        (index, shapely.get_coordinates(line.interpolate(0.5, normalized=True))[0])
        for index, line in lines[:_MOST_NUMBERED]
    ]
    numbers = [
        sheet.label(str(index), sheet.point(*middle), [(0, 0), (1, 0), (-1, 0), (0, -17)]) for index, middle in middles
    ]
    names = [
        sheet.label(stations.names[row][:28], (x[row], y[row]), [(0, 20), (1, 0), (-1, 0), (0, -21)])
        for row in drawn[:40].tolist()
    ]
    flown = [
        line for _, item in pairs[:50] if (met := explain.flight(item, context)) for line in features.passage_lines(met)
    ]
    bar_km = round_step(130 / sheet.px_per_deg * KM_PER_DEG, 2)
    return markup.render(
        "map.svg",
        width=WIDTH,
        height=HEIGHT,
        markers=markers,
        small=small,
        dots=dots,
        bar_x=bar_x,
        contours=[
            {
                "area": sheet.path(item.geometry),
                "edge": sheet.path(_edge(item.geometry)),
                "item": item,
                "dash": symbols.dash(item.rule),
            }
            for _, item in ringed
        ],
        routes=[sheet.path(line) for line in _routes(assessment)],
        flown=[sheet.path(line) for line in flown],
        lines=[sheet.path(line) for _, line in lines],
        numbers=list(filter(None, numbers)),
        names=list(filter(None, names)),
        overlays=list(_overlays(sheet, assessment)),
        ground=svg_ground.ground(sheet),
        bar_px=round(bar_km / KM_PER_DEG * sheet.px_per_deg, 1),
        bar=f"{km(bar_km)} at {number(abs(sheet.true_lat), 0)}° {'S' if sheet.true_lat < 0 else 'N'}",
    )


def _routes(assessment: Assessment) -> Iterator[BaseGeometry]:
    for track in list(assessment.study.stations.tracks().values())[:200]:
        lat, lon = track.locate(track.positions(25))
        yield polygons.path(lat=lat, lon=lon)


def _overlays(sheet: Sheet, assessment: Assessment) -> Iterator[dict[str, Any]]:
    for overlay in overlays.drawable(assessment.study.overlays)[0]:
        large = [each for each in overlay.labels() if each.across_km > 40 * sheet.km_per_px][:200]
        names = (sheet.label(each.name, sheet.point(each.lon, each.lat), [(0, 0), (0, 18), (0, -18)]) for each in large)
        path = svg_ground.overlay_path(sheet, overlay.outlines())
        yield {"colour": overlay.colour, "path": path, "names": list(filter(None, names))}
