"""The report's map, as SVG."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from dashboard.display import markup, symbols
from dashboard.map import extent
from dashboard.report.svg_chart import path_data, round_step
from geo.base.arrays import FloatArray
from geo.base.text import km, number
from geo.earth import borders, polygons
from geo.engine import explain
from geo.engine.assessment import IN_CONFLICT, Assessment, Finding
from geo.engine.contours import Contour
from geo.results import features
from geo.study.kinds import KINDS

_WIDTH, _HEIGHT = 720, 470
_KM_PER_DEG = 111.32
_MOST_SYMBOLS = 120
_MOST_NUMBERED = 30


class _Sheet:
    """Longitude and latitude on a plain grid whose scale is true along the middle parallel."""

    def __init__(self, box: Sequence[float]) -> None:
        west, south, east, north = box
        self.lon, self.lat = (west + east) / 2, (south + north) / 2
        self.true_lat = float(np.clip(self.lat, -75, 75)) if east - west < 180 else 0.0
        self.squeeze = float(np.cos(np.radians(self.true_lat)))
        self.px_per_deg = 0.96 * min(_WIDTH / ((east - west) * self.squeeze), _HEIGHT / (north - south))
        half_lon, half_lat = (
            min(_WIDTH / 2 / self.px_per_deg / self.squeeze, 180) * 1.02,
            _HEIGHT / 2 / self.px_per_deg * 1.02,
        )
        self.window = (self.lon - half_lon, self.lat - half_lat, self.lon + half_lon, self.lat + half_lat)
        self.taken: list[tuple[float, ...]] = []

    def pixels(self, lon: Any, lat: Any) -> tuple[FloatArray, FloatArray]:
        return _WIDTH / 2 + (lon - self.lon) * self.squeeze * self.px_per_deg, _HEIGHT / 2 - (
            lat - self.lat
        ) * self.px_per_deg

    def point(self, lon: Any, lat: Any) -> tuple[FloatArray, FloatArray]:
        return self.pixels((lon - self.lon + 180) % 360 - 180 + self.lon, lat)

    def path(self, shape: BaseGeometry) -> str:
        commands = []
        for lap in (-360, 0, 360):
            if shape.bounds[0] + lap < self.window[2] and shape.bounds[2] + lap > self.window[0]:
                shown = shapely.clip_by_rect(affinity.translate(shape, lap), *self.window).simplify(
                    0.3 / self.px_per_deg
                )
                for part in shapely.get_parts(shown):
                    for line in shapely.get_rings(part) if part.area else [part]:
                        commands.append(path_data(*self.pixels(*shapely.get_coordinates(line).T)))
        return "".join(commands)

    def label(self, words: str, at: tuple[Any, Any], offsets: Sequence[tuple[float, float]]) -> dict[str, Any] | None:
        """At the first offset where it covers nothing; an offset's x is in half-widths of the text."""
        x, y, half = float(at[0]), float(at[1]), 3.1 * len(words) + 2
        for across, down in offsets:
            at_x, at_y = x + across * (half + 12), y + down
            box = (at_x - half, at_y - 7, at_x + half, at_y + 7)
            inside = box[0] > 0 and box[1] > 0 and box[2] < _WIDTH and box[3] < _HEIGHT
            if inside and not any(
                box[0] < b[2] and box[2] > b[0] and box[1] < b[3] and box[3] > b[1] for b in self.taken
            ):
                self.taken.append(box)
                return {"words": words, "x": round(at_x, 1), "y": round(at_y + 4, 1)}
        return None


def _edge(shape: BaseGeometry) -> BaseGeometry:
    """The outline, less the cuts at 180° and at the poles."""
    return shapely.clip_by_rect(shape.boundary, -179.9999, -89.9999, 179.9999, 89.9999)


def svg_map(assessment: Assessment, ringed: Sequence[tuple[int, Contour]], findings: Sequence[Finding]) -> str:
    stations, status, context = assessment.study.stations, assessment.status, assessment.context
    sheet = _Sheet(extent.study_box(stations, ringed) or (-180, -90, 180, 90))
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
    corner_taken = any(item["x"] < 190 and item["y"] > _HEIGHT - 50 for item in markers)
    bar_x = _WIDTH - 180 if corner_taken else 14
    sheet.taken.append((bar_x, _HEIGHT - 40, bar_x + 170, _HEIGHT))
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
    bar_km = round_step(130 / sheet.px_per_deg * _KM_PER_DEG, 2)
    return markup.render(
        "map.svg",
        width=_WIDTH,
        height=_HEIGHT,
        markers=markers,
        small=small,
        dots=dots,
        bar_x=bar_x,
        land=[path for country in borders.countries() if (path := sheet.path(country.geometry))],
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
        places=list(filter(None, _places(sheet))),
        bar_px=round(bar_km / _KM_PER_DEG * sheet.px_per_deg, 1),
        bar=f"{km(bar_km)} at {number(abs(sheet.true_lat), 0)}° {'S' if sheet.true_lat < 0 else 'N'}",
    )


def _routes(assessment: Assessment) -> Iterator[BaseGeometry]:
    for track in list(assessment.study.stations.tracks().values())[:200]:
        lat, lon = track.locate(track.positions(25))
        yield polygons.path(lat=lat, lon=lon)


def _places(sheet: _Sheet) -> Iterator[dict[str, Any] | None]:
    for country in borders.countries():
        shown = shapely.get_parts(shapely.clip_by_rect(country.geometry, *sheet.window))
        largest = max(shown, key=lambda part: part.area, default=None)
        if largest is not None and largest.area * sheet.squeeze * sheet.px_per_deg**2 > 1500:
            middle = largest.centroid if largest.contains(largest.centroid) else largest.representative_point()
            yield sheet.label(country.name, sheet.pixels(middle.x, middle.y), [(0, 0), (0, 18), (0, -18), (0, 36)])
