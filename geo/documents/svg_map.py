"""The report's map, as SVG."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from geo.base.text import km, number
from geo.display import extent, markup, symbols, wording
from geo.display.beams import beams
from geo.documents import svg_ground
from geo.documents.cast import Cast
from geo.documents.svg_chart import round_step
from geo.documents.svg_sheet import WIDTH, Sheet
from geo.earth import polygons
from geo.earth.geodesy import KM_PER_DEG
from geo.engine.assessment import IN_CONFLICT, Finding
from geo.engine.contours import Contour
from geo.results import features
from geo.rules.base import Context
from geo.study import overlays
from geo.study.kinds import KIND_IDS
from geo.study.stations import Stations

MOST_SYMBOLS = 120
_MOST_NUMBERED = 12
_MOST_STRESSED = 20
_MOST_NAMED = 16
_LONGEST_NAME = 40
_AROUND = [(0, 17), (1, 0), (-1, 0), (0, -18)]
_AROUND_SITE = [(0, 21), (0, -22), (1, 0), (-1, 0), (0, 36), (0, -37), (1, 16), (-1, 16), (1, -16), (-1, -16)]


def edge(shape: BaseGeometry) -> BaseGeometry:
    """Return a contour's outline, without the edges where it is cut at 180° or at a pole."""
    return shapely.clip_by_rect(shape.boundary, -179.9999, -89.9999, 179.9999, 89.9999)


def wedge(azimuth_deg: float, width_deg: float) -> str:
    """Return the SVG path of the wedge that shows an antenna's beam, relative to its station's symbol."""
    length = 34 if width_deg > 30 else 44
    edges = np.radians([azimuth_deg - width_deg / 2, azimuth_deg + width_deg / 2])
    start, end = (f"{length * np.sin(side):.1f} {-length * np.cos(side):.1f}" for side in edges)
    return f"M0 0L{start}A{length} {length} 0 {int(width_deg > 180)} 1 {end}z"


def legend(cast: Cast, rings: Sequence[tuple[int, Contour]]) -> str:
    kinds = [symbols.SYMBOLS[kind] for kind in KIND_IDS if len(cast.stations.rows_of(kind))]
    entries = wording.ring_legend(contour for _, contour in rings)
    return markup.render("legend.html", kinds=kinds, statuses=set(cast.status.tolist()), rings=entries)


def svg_map(
    cast: Cast, findings: Sequence[Finding], context: Context, drawn_over: Sequence[Mapping[str, Any]], height: int
) -> str:
    """Draw the stations, their contours, the findings by number, and the user's overlays."""
    stations, status, ringed = cast.stations, cast.status, cast.drawn
    sheet = Sheet(extent.study_box(stations, ringed) or (-180, -90, 180, 90), height)
    x, y = sheet.point(stations.lon, stations.lat)
    order = cast.by_importance()
    drawn = order if len(order) <= MOST_SYMBOLS else order[cast.leading[order]][:MOST_SYMBOLS]
    few_lead = cast.leading.sum() <= _MOST_STRESSED
    sizes = np.where(cast.leading & few_lead, 0.75, 0.42 if len(drawn) > 20 else 0.6)
    aims = {row: wedge(azimuth, width) for row, azimuth, width in zip(*beams(stations.take(drawn)), strict=True)}
    markers = [
        {
            "x": round(x[row], 1), "y": round(y[row], 1), "size": sizes[row],
            "status": status[row], "kind": symbols.SYMBOLS[stations.kind(row)], "beam": aims.get(at),
        }
        for at, row in reversed(list(enumerate(drawn.tolist())))
    ]  # fmt: skip
    corner_taken = any(item["x"] < 190 and item["y"] > height - 50 for item in markers)
    bar_x = WIDTH - 180 if corner_taken else 14
    sheet.taken.append((bar_x, height - 40, bar_x + 170, height))
    sheet.taken.append((0, height - 12, WIDTH, height))  # the credit

    def name(row: int, offsets: Sequence[tuple[float, float]], letter_px: float) -> dict[str, Any] | None:
        words = stations.names[row]
        words = words if len(words) <= _LONGEST_NAME else f"{words[: _LONGEST_NAME - 1].rstrip()}…"
        return sheet.label(words, (x[row], y[row]), offsets, letter_px)

    # The sites that the report is about are named first, even if that covers a lesser station.
    sites = drawn[cast.leading[drawn] & few_lead].tolist()
    sheet.taken += [(x[row] - 9, y[row] - 9, x[row] + 9, y[row] + 9) for row in sites]
    site_names = [name(row, _AROUND_SITE, 7.0) for row in sites]
    sheet.taken += [(item["x"] - 6, item["y"] - 6, item["x"] + 6, item["y"] + 6) for item in markers]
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
    numbers = [_number_on(sheet, index, line) for index, line in lines[:_MOST_NUMBERED]]
    # In a crowd only stations with a finding are named, and only one at each spot, such as an airport.
    others = [row for row in drawn.tolist() if row not in sites and (status[row] or len(drawn) <= 20)]
    named: list[int] = []
    names: list[dict[str, Any]] = []
    for row in others:
        if len(names) < _MOST_NAMED and all(np.hypot(x[row] - x[at], y[row] - y[at]) > 8 for at in named):
            named.append(row)
            names += filter(None, [name(row, _AROUND, 5.4)])
    flown = [line for _, item in pairs[:50] if item.flight for line in features.passage_lines(item.flight)]
    bar_km = round_step(130 / sheet.px_per_deg * KM_PER_DEG, 2)
    return markup.render(
        "map.svg",
        width=WIDTH,
        height=height,
        markers=markers,
        dots=dots,
        bar_x=bar_x,
        contours=[
            {
                "area": sheet.path(item.geometry),
                "edge": sheet.path(edge(item.geometry)),
                "item": item,
                "dash": symbols.dash(item.rule),
            }
            for _, item in ringed
        ],
        routes=[sheet.path(line) for line in routes(stations)],
        flown=[sheet.path(line) for line in flown],
        lines=[sheet.path(line) for _, line in lines],
        numbers=list(filter(None, numbers)),
        names=names,
        site_names=list(filter(None, site_names)),
        overlays=list(_overlays(sheet, drawn_over)),
        ground=svg_ground.ground(sheet),
        bar_px=round(bar_km / KM_PER_DEG * sheet.px_per_deg, 1),
        bar=f"{km(bar_km)} at {number(abs(sheet.true_lat), 0)}° {'S' if sheet.true_lat < 0 else 'N'}",
    )


def _number_on(sheet: Sheet, index: int, line: BaseGeometry) -> dict[str, Any] | None:
    """Place a finding's number on or beside its line, as near the middle as there is room."""
    places = shapely.get_coordinates(line.interpolate([0.5, 0.65, 0.35, 0.8, 0.2], normalized=True))
    tries = (
        sheet.label(str(index), sheet.point(*place), offsets)
        for offsets in ([(0, 0)], [(1, 0), (-1, 0), (0, -17)])
        for place in places
    )
    return next(filter(None, tries), None)


def routes(stations: Stations) -> Iterator[BaseGeometry]:
    for track in list(stations.tracks().values())[:200]:
        yield from (polygons.path(lat=line.lat, lon=line.lon) for line in track.lines(25))


def _overlays(sheet: Sheet, stored: Sequence[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    for overlay in overlays.drawable(stored)[0]:
        large = [each for each in overlay.labels() if each.across_km > 40 * sheet.km_per_px][:200]
        names = (sheet.label(each.name, sheet.point(each.lon, each.lat), [(0, 0), (0, 18), (0, -18)]) for each in large)
        path = svg_ground.overlay_path(sheet, overlay.outlines())
        yield {"colour": overlay.colour, "path": path, "names": list(filter(None, names))}
