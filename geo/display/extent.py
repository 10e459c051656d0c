"""Bounding boxes that fit a map to some stations or to a finding."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import floats
from geo.earth.geodesy import KM_PER_DEG, earth_centred_km
from geo.engine.assessment import Finding
from geo.engine.contours import Contour
from geo.rules.aggregate import SOURCES
from geo.rules.base import Moment
from geo.study.kinds import KINDS
from geo.study.stations import Stations


def box_round(lat: ArrayLike, lon: ArrayLike, margin_km: ArrayLike) -> list[float]:
    """Return the narrowest box (west, south, east, north) round the points. East may be past 180°."""
    lat, lon = floats(lat), floats(lon)
    cells = np.unique(np.floor(lon))
    start = cells[(np.diff(cells, append=cells[0] + 360).argmax() + 1) % len(cells)]
    lon = (lon - start) % 360 + start
    margin_deg = floats(margin_km) / KM_PER_DEG
    across_deg = np.minimum(margin_deg / np.cos(np.radians(np.clip(lat, -80, 80))), 180)
    west, east = float((lon - across_deg).min()), float((lon + across_deg).max())
    if east - west >= 340:
        west, east = -180.0, 180.0
    return [west, max(float((lat - margin_deg).min()), -90), east, min(float((lat + margin_deg).max()), 90)]


def station_box(stations: Stations, rows: Sequence[int] | None, margin_km: float) -> list[float] | None:
    """Return the box round these stations and their tracks, or round all of them if `rows` is None."""
    chosen = slice(None) if rows is None else list(rows)
    if not len(stations.lat[chosen]):
        return None
    tracks = [track for row, track in stations.tracks().items() if rows is None or row in rows]
    lat = np.concatenate([stations.lat[chosen], *(track.lat for track in tracks)])
    return box_round(lat, np.concatenate([stations.lon[chosen], *(track.lon for track in tracks)]), margin_km)


def _margin_km(stations: Stations) -> float:
    """Choose the room round stations that have no rings. Dishes, masts and links may stand only a few km apart."""
    close = sum(
        len(stations.rows_of(kind.id)) for kind in KINDS.values() if kind.needs_frequency or kind.id == "fixed_rx"
    )
    if not close or len(stations) < 2:
        return 100
    span_km = np.ptp(earth_centred_km(lat=stations.lat, lon=stations.lon), axis=0).max()
    return float(np.clip(0.15 * span_km, 3, 100))


def study_box(stations: Stations, ringed: Sequence[tuple[int, Contour]]) -> list[float] | None:
    """Return the box round all the stations, their tracks and the contours given."""
    if len(stations) > 2000 or not ringed:
        return station_box(stations, None, _margin_km(stations))
    margin_km = np.full(len(stations), 50.0)
    for row, contour in ringed:
        margin_km[row] = max(margin_km[row], min(contour.distance_km, 4000))
    tracks = stations.tracks()
    lat, lon = (np.concatenate([getattr(at, name) for at in (stations, *tracks.values())]) for name in ("lat", "lon"))
    along_km = np.repeat(margin_km[list(tracks)], [len(track.fixes) for track in tracks.values()])
    return box_round(lat, lon, np.r_[margin_km, along_km])


def finding_box(finding: Finding, worst: Moment | None = None) -> list[float] | None:
    """Return the box that shows a finding.

    It holds the victim's whole zone, or else a satellite at its `worst` position and the other station.
    """
    stations, victim = finding.stations, finding.rows[0]
    if worst:
        rows = [row for row in finding.rows if row != worst.row]
        return box_round(np.r_[worst.lat, stations.lat[rows]], np.r_[worst.lon, stations.lon[rows]], 1000)
    if finding.rule and finding.rule.by_margin and len(finding.rows) == 2 and not stations.take(finding.rows).tracks():
        return station_box(stations, finding.rows, max(0.5 * finding.distance_km, 1))
    if (sources := finding.figures.get(SOURCES)) and stations.kind(victim) != "satellite":
        return station_box(stations, [victim, *sources.main.tolist()], 10)
    if len(finding.rows) == 1:
        return station_box(stations, finding.rows, 3000 if stations.kind(victim) == "satellite" else 200)
    if stations.track(victim) or not finding.required_km > 0:
        return station_box(stations, finding.rows, 50)
    return box_round(stations.lat[[victim]], stations.lon[[victim]], max(1.15 * finding.required_km, 5))
