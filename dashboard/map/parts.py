"""Stations, contours, conflicts and tracks in the form that the browser draws."""

import base64
import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from dashboard.display import symbols, wording
from dashboard.map.component import Part
from geo.base.arrays import Column
from geo.base.text import km
from geo.earth import geodesy, polygons
from geo.engine import explain
from geo.engine.assessment import Assessment, Finding
from geo.engine.contours import Contour
from geo.results import features
from geo.rules.base import Context
from geo.study.model import FindingKey
from geo.study.stations import Stations

MOST_TRACKS = 200
_LINE_STEPS = 14
_LABEL_STEPS = [7, 9, 5, 11]  # where a line's label may go, the best first
KINDS = Part(list(symbols.SYMBOLS.values()))
UNKNOWN_KINDS = Part([item | symbols.UNKNOWN for item in KINDS.body])
NOTHING = Part([])
NO_BASE = Part({})


def key_text(key: FindingKey) -> str:
    return json.dumps(key)


def key_from(text: str) -> FindingKey:
    rule_id, ids = json.loads(text)
    return rule_id, tuple(ids)


def _packed(values: Column, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()


def labels(stations: Stations) -> Part:
    return Part({"ids": stations.ids.tolist(), "names": stations.names.tolist()})


def points(stations: Stations, status: Column) -> Part:
    kinds = stations.columns["kind"]
    return Part({
        "lon_lat": _packed(np.column_stack([stations.lon, stations.lat]), "<f4"),
        "kind_codes": _packed(kinds, "u1"), "kinds": np.flatnonzero(np.bincount(kinds)).tolist(),
        "status_codes": _packed(status, "u1"), "statuses": np.flatnonzero(np.bincount(status)).tolist(),
    })  # fmt: skip


def rings_of(shape: BaseGeometry) -> list[list[list[list[float]]]]:
    return [
        [shapely.get_coordinates(ring).round(5).tolist() for ring in shapely.get_rings(polygon)]
        for polygon in shapely.get_parts(shape)
    ]


def _flat_lines(shape: BaseGeometry) -> list[list[float]]:
    return [shapely.get_coordinates(part).round(5).ravel().tolist() for part in shapely.get_parts(shape)]


@lru_cache(maxsize=4096)
def contour(item: Contour) -> Part:
    circle = item.azimuth_deg is None
    if item.azimuth_deg is None:
        bearings_deg = np.array([0.0, 180, 45, 315, 135, 225, 90, 270])
    else:
        bearings_deg = item.azimuth_deg[[item.radius_km.argmax()]]
    lat, lon = geodesy.destination(lat=item.lat, lon=item.lon, azimuth_deg=bearings_deg, distance_km=item.distance_km)
    size = km(item.distance_km) if circle else f"up to {km(item.distance_km)}"
    in_orbit = any(party.kind == "satellite" for party in item.rule.parties)
    return Part({
        "polygons": rings_of(item.geometry), "colour": item.rule.colour, "dash": symbols.dash(item.rule),
        "alpha": 70 if in_orbit and item.note != "footprint" else 13, "guide": item.is_guide, "km": item.distance_km,
        "circle_km": item.distance_km if circle else None, "tag": item.note if in_orbit else size,
        "anchors": np.column_stack([lon, lat]).ravel().tolist(),
    })  # fmt: skip


class Line(NamedTuple):
    finding: Finding
    style: str
    label: str
    remark: str = ""


def lines(items: Sequence[Line], context: Context) -> Part:
    """All the geodesics in one pass. Longitudes run on past 180°, as the browser repeats the world."""
    if not items:
        return NOTHING
    (lat, lon), (to_lat, to_lon) = np.array(
        [features.conflict_ends(item.finding, context) for item in items]
    ).transpose(1, 2, 0)
    distance_km, azimuth_deg, _ = geodesy.inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)
    shares = np.linspace(0, 1, _LINE_STEPS + 1)[:, None]
    lats, lons = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=shares * distance_km)
    paths = np.stack([np.unwrap(lons, period=360, axis=0).T, lats.T], axis=-1).round(5)
    drawn = []
    for (finding, style, label, remark), path in zip(items, paths, strict=True):
        tip = [
            wording.pairing(finding),
            finding.rule and finding.rule.title,
            finding.message or features.line_label(finding),
            remark,
        ]
        shape = {"parts": [path.ravel().tolist()], "anchors": path[_LABEL_STEPS].ravel().tolist()}
        drawn.append(
            shape | {"key": key_text(finding.key), "style": style, "label": label, "tip": list(filter(None, tip))}
        )
    return Part(drawn)


def tracks(stations: Stations, assessment: Assessment | None) -> Part:
    drawn = []
    for row in islice(stations.tracks(), MOST_TRACKS):
        findings = assessment.conflicts(20, row) if assessment else ()
        drawn.append(_track(stations, row, findings, assessment.context if assessment else Context()))
    return Part(drawn)


def _track(stations: Stations, row: int, findings: Iterable[Finding], context: Context) -> dict[str, Any]:
    track = stations.track(row)
    assert track
    positions = track.positions(25)
    positions = np.union1d(positions[:: len(positions) // 3000 + 1], positions[-1:])
    lat, lon = track.locate(positions)
    mark = track.time_s if track.timed else track.along_km
    encounters = [met for finding in findings if (met := explain.flight(finding, context))]
    return {
        "row": row,
        "timed": track.timed,
        "samples": np.column_stack([lon, lat]).round(5).tolist(),
        "marks": mark(positions).tolist(),
        "lines": _flat_lines(polygons.path(lat=lat, lon=lon)),
        "conflicts": [
            part for met in encounters for shape in features.passage_lines(met) for part in _flat_lines(shape)
        ],
        "spans": [mark([item.enters, item.leaves]).tolist() for met in encounters for item in met.passages],
    }
