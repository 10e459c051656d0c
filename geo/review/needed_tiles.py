"""Find the elevation tiles whose ground could change a study's results under the modelled method."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geo.base.arrays import FloatArray, IntArray, Progress, floats
from geo.earth import geodesy, heights, zones
from geo.earth.copernicus import Product, Square
from geo.earth.horizon import HORIZON_RANGE_KM
from geo.engine.assessment import assess, context_of
from geo.engine.contours import of_rows
from geo.radio import link
from geo.review.profile import on_ground
from geo.rules.base import Context
from geo.rules.groups import Group
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS
from geo.study.model import Study
from geo.study.stations import Stations

_UNSEEN_HILL_M = 200.0  # What the 9 km grid may round off under a station.
_STEP_KM = 2.0
_BESIDE_DEG = 0.02  # More than half a step, so that a path cannot cut the corner of a tile between two points.
_POINTS_AT_ONCE = 500_000


def _on_hills(stations: Stations) -> Stations:
    """Return the stations as if each stood on a hill that falls to the sea on every side."""
    height_m = stations.columns.get("height_m", np.full(len(stations), np.nan)).copy()
    for kind in filter(on_ground, KINDS):
        group = Group(stations, kind, stations.rows_of(kind))
        if len(group) and kind in FIELDS["height_m"].defaults:
            ground_m = np.maximum(heights.GRID.heights_m(lat=group.lat, lon=group.lon), 0)
            height_m[group.rows] = np.nan_to_num(group["height_m"]) + ground_m + _UNSEEN_HILL_M
    return Stations({**stations.columns, "height_m": height_m})


def _pairs(study: Study, context: Context) -> IntArray:
    """Return the rows of the ground stations that are not clear of each other, on level ground or from hilltops."""
    grounded = np.array(list(map(on_ground, KINDS)))[study.stations.columns["kind"]]
    stations, found = study.stations.take(np.flatnonzero(grounded)), [np.empty((0, 2), dtype=np.intp)]
    for each in (stations, _on_hills(stations)):
        assessed = assess(replace(study, stations=each), context)
        for level in ("conflict", "not_assessed"):
            found += [np.column_stack(table[:2]) for *_, table in assessed.pair_tables(level)]
    return np.flatnonzero(grounded)[np.unique(np.concatenate(found), axis=0)]


def _lines(study: Study, context: Context) -> Iterator[tuple[FloatArray, ...]]:
    """Yield the end points of the lines that need elevation data.

    They are the paths that might not be clear, and then radials that fill each receiver's contours and its horizon.
    """
    stations = study.stations
    near, far = _pairs(study, context).T
    yield stations.lat[near], stations.lon[near], stations.lat[far], stations.lon[far]
    kinds = [kind.id for kind in KINDS.values() if kind.receives and on_ground(kind.id)]
    rows = sorted(row for kind in kinds for row in stations.rows_of(kind).tolist())
    azimuth_deg = np.arange(0, 360, 0.5)
    radii_km = {
        row: np.full(azimuth_deg.size, HORIZON_RANGE_KM * (stations.kind(row) in FIELDS["horizon_deg"].defaults))
        for row in rows
    }
    for row, contour in of_rows(stations, rows, context):
        if contour.method == "modelled" and not contour.is_guide:
            drawn_deg = [0.0] if contour.azimuth_deg is None else contour.azimuth_deg
            # From high ground the contour over terrain reaches further than this one, which is for level ground.
            above_m = max(heights.above_surroundings_m(lat=contour.lat, lon=contour.lon), 0)
            radius_km = np.interp(azimuth_deg, drawn_deg, contour.radius_km, period=360)
            radii_km[row] = np.maximum(radii_km[row], radius_km + link.radio_horizon_km(above_m))
    for row, radius_km in radii_km.items():
        spokes = slice(None if radius_km.any() else 1)
        start = {"lat": stations.lat[[row]], "lon": stations.lon[[row]]}
        ends = geodesy.destination(**start, azimuth_deg=azimuth_deg[spokes], distance_km=radius_km[spokes])
        yield tuple(np.broadcast_arrays(*start.values(), *ends))


def squares(study: Study, product: Product, progress: Progress | None = None) -> set[Square]:
    """Return the squares under the paths that could matter, and under the contours of the receivers on the ground."""
    needed = np.zeros(180 * 360, dtype=bool)
    for lat, lon, to_lat, to_lon in _lines(study, context_of(study, "modelled", progress=progress)):
        longest_km = geodesy.inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)[0].max(initial=0)
        fractions = np.linspace(0, 1, int(longest_km / _STEP_KM) + 2)
        for at in np.array_split(np.arange(lat.size), lat.size * fractions.size // _POINTS_AT_ONCE + 1):
            ends = {"lat": lat[at], "lon": lon[at], "to_lat": to_lat[at], "to_lon": to_lon[at]}
            lats, lons = map(floats, zones.along(**ends, fractions=fractions))
            east_deg = np.minimum(_BESIDE_DEG / np.cos(np.radians(lats)), 1)
            for north, east in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
                needed[product.holding(lat=lats + north * _BESIDE_DEG, lon=lons + east * east_deg)] = True
    return set(map(Square.of, np.flatnonzero(needed).tolist()))
