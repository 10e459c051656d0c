"""Stations, contours, tracks and orbits in the form that the browser draws."""

import base64
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dashboard.map.protocol import Part
from geo.base.arrays import BoolArray, Column
from geo.base.text import km
from geo.display import symbols
from geo.display.beams import beams
from geo.earth import geodesy
from geo.engine.assessment import Assessment, Finding
from geo.engine.contours import Contour
from geo.flights.levels import level_name
from geo.rules.space import satellites
from geo.study.areas import Area
from geo.study.kinds import KIND_IDS
from geo.study.stations import Stations

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from geo.review.margins import MarginMap

MOST_TRACKS = 200
_LOCKED, _HIDDEN, _DIMMED, _ALONE = 4, 8, 16, 32  # Bits of a station's marks, above its status: see scene.js.
_NO_MARGIN = -32768
KINDS = Part(list(symbols.SYMBOLS.values()))
UNKNOWN_KINDS = Part([item | symbols.UNKNOWN for item in KINDS.body])
NOTHING = Part([])
NO_BASE = Part({})


def _packed(values: ArrayLike, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def labels(stations: Stations) -> Part:
    return Part({"ids": stations.ids.tolist(), "names": stations.names.tolist()})


def some_labels(stations: Stations, rows: Iterable[int]) -> Part:
    """Describe the ids and names of some stations only, keyed by row."""
    named = {str(row): row for row in rows}
    columns = {"ids": stations.ids, "names": stations.names}
    return Part({name: {key: column[row] for key, row in named.items()} for name, column in columns.items()})


def places(stations: Stations) -> Part:
    lon_lat = np.column_stack([stations.lon, stations.lat])
    return Part({"lon_lat": _packed(lon_lat, "<f4"), "kind_codes": _packed(stations.columns["kind"], "u1")})


def marks(stations: Stations, status: Column, shown: BoolArray, lit: BoolArray, compared: BoolArray) -> Part:
    """Describe how each station is drawn, and which signs the legend needs."""
    locked = stations.locked() if "locked" in stations.columns else np.zeros(len(stations), dtype=bool)
    return Part({
        "codes": _packed(status + _LOCKED * locked + _HIDDEN * ~shown + _DIMMED * ~lit + _ALONE * ~compared, "u1"),
        "kinds": np.flatnonzero(np.bincount(stations.columns["kind"][shown])).tolist(),
        "statuses": np.flatnonzero(np.bincount(status[shown])).tolist(), "dimmed": not lit[shown].all(),
    })  # fmt: skip


def even_marks(stations: Stations, status: int) -> Part:
    """Describe every station as shown and with the same status, for a scene that has no results."""
    everyone = np.ones(len(stations), dtype=bool)
    return marks(stations, np.full(len(stations), status, dtype=np.uint8), everyone, everyone, everyone)


def hops(stations: Stations) -> Part:
    """Describe the hops of the fixed links that state both a length and an azimuth."""
    if not {"hop_km", "azimuth_deg"} <= stations.columns.keys():
        return NOTHING
    hop_km, azimuth_deg = stations.columns["hop_km"], stations.columns["azimuth_deg"]
    rows = np.flatnonzero(np.isfinite(hop_km + azimuth_deg))
    lat, lon, hop_km, azimuth_deg = (column[rows] for column in (stations.lat, stations.lon, hop_km, azimuth_deg))
    to_lat, to_lon = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth_deg, distance_km=hop_km)
    ends = np.column_stack([lon, lat, lon + geodesy.wrap_deg(to_lon - lon), to_lat])
    aims = np.column_stack([azimuth_deg, hop_km])
    return Part({"rows": _packed(rows, "<u4"), "ends": _packed(ends, "<f4"), "azimuth_km": _packed(aims, "<f4")})


def aims(stations: Stations) -> Part:
    """Pack each directional antenna's azimuth and beamwidth, in degrees, for the map."""
    rows, azimuth_deg, width_deg = beams(stations)
    if not len(rows):
        return NOTHING
    return Part({"rows": _packed(rows, "<u4"), "degrees": _packed(np.column_stack([azimuth_deg, width_deg]), "<f4")})


def orbits(stations: Stations) -> Part:
    values, undrawn = satellites.motions(stations)
    return Part({"columns": satellites.MOTION_COLUMNS, "values": _packed(values, "<f8"), "undrawn": undrawn})


def rules(assessment: Assessment) -> Part:
    """List the rules that judge by distance, and their stations, for the browser's estimate during a drag."""
    stations, described = assessment.study.stations, []
    for rule, result in assessment.compared:
        if rule.by_margin:
            continue
        sides = [(party.kind, result.members[party]) for party in (rule.victim, rule.interferer)]
        left_out = [np.setdiff1d(stations.rows_of(kind), rows, assume_unique=True) for kind, rows in sides]
        described.append({
            "id": rule.id, "kinds": [KIND_IDS.index(kind) for kind, _ in sides],
            "left_out": [_packed(rows, "<u4") for rows in left_out],
            "threshold_km": rule.threshold_km if rule.method_used(assessment.context) == "threshold" else None,
        })  # fmt: skip
    return Part(described)


@lru_cache(maxsize=4096)
def contour(item: Contour, kind: str) -> Part:
    """Describe a contour by its distance on each bearing, so that the browser can move it with a dragged station.

    `kind` is the kind of the station at its centre.
    """
    size = f"up to {km(item.distance_km)}" if item.varies else km(item.distance_km)
    bearings: dict[str, Any] = {}
    if item.altitude_m is not None:
        size = f"{level_name(item.altitude_m)}: {size}"
    if item.corridor:
        # Short edges follow a cut at 180° round the globe.
        bearings = {"polygons": rings_of(item.geometry.simplify(item.distance_km * 1e-6).segmentize(2))}
    if item.azimuth_deg is not None:
        order = np.argsort(item.azimuth_deg % 360)
        azimuths_deg, radii_km = item.azimuth_deg[order] % 360, item.radius_km[order]
        bearings = {"azimuths_deg": azimuths_deg.round(5).tolist(), "radii_km": radii_km.round(4).tolist()}
    in_orbit = any(party.kind == "satellite" for party in item.rule.parties)
    kinds = [party.kind for party in item.rule.parties] if item.rule.has_contours and not in_orbit else []
    kept_away = [other for other in kinds if other != kind] or kinds
    if item.by_budget:
        size = f"{symbols.SYMBOLS[kept_away[0]]['short']}: {size}"
    return Part(bearings | {
        "title": item.rule.title, "keeps_away": [KIND_IDS.index(other) for other in dict.fromkeys(kept_away)],
        "rule": item.rule.id, "centre": [item.lon, item.lat], "km": item.distance_km, "inner_km": item.inner_km,
        "colour": item.rule.colour, "dash": symbols.dash(item.rule), "tag": item.note if in_orbit else size,
        "guide": item.is_guide, "strong": in_orbit and item.note != "footprint",
        "from_ground": item.method == "modelled",
    })  # fmt: skip


def margins(found: "MarginMap") -> Part:
    """Pack a margin map in tenths of a dB. Values are rounded down, so that a small shortfall never shows as 0."""
    tenths = np.floor(10 * np.clip(found.margin_db.astype(float), -3000, 3000))
    rows, columns = tenths.shape
    return Part({
        "tenths_db": _packed(np.nan_to_num(tenths, nan=_NO_MARGIN), "<i2"), "rows": rows, "columns": columns,
        "bounds": list(map(float, found.bounds)), "title": found.title, "note": found.note,
        "edges_db": list(map(float, found.edges_db)), "colours": list(found.colours),
    })  # fmt: skip


def rings_of(shape: "BaseGeometry") -> list[list[list[list[float]]]]:
    import shapely

    return [
        [shapely.get_coordinates(ring).round(5).tolist() for ring in shapely.get_rings(polygon)]
        for polygon in shapely.get_parts(shape)
    ]


def _line(lat: Column, lon: Column) -> list[float]:
    """Return a line's coordinates. Longitudes run on past 180°, because the browser repeats the world."""
    return list(np.column_stack([np.unwrap(lon, period=360), lat]).round(5).ravel().tolist())


def _thinned(*columns: Column) -> list[Column]:
    """Thin each column to at most about 3 000 evenly spaced values, always keeping the last."""
    kept = np.union1d(np.arange(0, size := len(columns[0]), size // 3000 + 1), size - 1)
    return [column[kept] for column in columns]


def tracks(stations: Stations, assessment: Assessment | None) -> Part:
    rows = islice(stations.tracks(), MOST_TRACKS)
    return Part([_track(stations, row, assessment.conflicts(20, row) if assessment else ()) for row in rows])


def _track(stations: Stations, row: int, findings: Iterable[Finding]) -> dict[str, Any]:
    track = stations.track(row)
    assert track
    lines = {
        name: [_line(*_thinned(part.lat, part.lon)) for part in track.lines(25) if part.is_gap == is_gap]
        for name, is_gap in (("lines", False), ("gaps", True))
    }
    (positions,) = _thinned(track.positions(25))
    lat, lon = track.locate(positions)
    mark = track.time_s if track.timed else track.along_km
    stays = [(item.enters, item.leaves) for finding in findings if finding.flight for item in finding.flight.passages]
    inside = (np.r_[enters, positions[(positions > enters) & (positions < leaves)], leaves] for enters, leaves in stays)
    return {
        "row": row,
        "timed": track.timed,
        "samples": np.column_stack([lon, lat]).round(5).tolist(),
        "marks": mark(positions).tolist(),
        **lines,
        "area": rings_of(track.shape.segmentize(2)) if isinstance(track, Area) else None,
        "conflicts": [_line(*track.locate(stretch)) for stretch in inside],
        "spans": [mark(list(stay)).tolist() for stay in stays],
    }
