"""Bend a route round a station, leaving its airports where they are."""

import numpy as np

from geo.base.arrays import FloatArray, floats, spans
from geo.earth import geodesy
from geo.study.tracks import LOW_M, Track

_STEP_KM, _TURN_DEG = 5.0, 10.0
_ON_THE_GROUND_M = 300.0


def has_airports(track: Track) -> bool:
    """Whether a route may start or end on the ground, or land on its way."""
    altitudes_m = np.array([fix[2] for fix in track.fixes], dtype=float)
    return track.is_route and not (
        (altitudes_m[[0, -1]] >= LOW_M).all() and not (altitudes_m <= _ON_THE_GROUND_M).any()
    )


def room_km(track: Track, *, lat: float, lon: float) -> float:
    """Return the largest radius of a detour round a place.

    It is limited by the nearest fix that cannot move: an end of the route, a landing, or the edge of a gap.
    """
    landings = [at for at, fix in enumerate(track.fixes) if fix[2] is not None and fix[2] <= _ON_THE_GROUND_M]
    fixed = [0, -1, *landings, *track.gaps, *(gap + 1 for gap in track.gaps)]
    away_km = geodesy.inverse(lat=lat, lon=lon, to_lat=track.lat[fixed], to_lon=track.lon[fixed])[0]
    return float(away_km.min() * np.cos(np.radians(_TURN_DEG / 2)) - _STEP_KM)


def round_about(track: Track, cruise_m: float, *, lat: float, lon: float, radius_km: float) -> Track:
    """Return the route diverted round a place, with each part inside the radius replaced by an arc.

    It keeps its altitudes and its speed. The radius must not exceed `room_km`.
    """
    positions = track.positions(_STEP_KM)
    lats, lons = track.locate(positions)
    away_km, bearing_deg, _ = geodesy.inverse(lat=lat, lon=lon, to_lat=lats, to_lon=lons)
    arc_km = radius_km / np.cos(np.radians(_TURN_DEG / 2))  # So that the chords between its points stay outside.
    inside = (away_km < arc_km) & ~np.isin(positions.astype(int), track.gaps)
    kept = ~inside & ((positions % 1 == 0) | np.roll(inside, 1) | np.roll(inside, -1))
    nodes = [np.array([positions[kept], lats[kept], lons[kept]])]
    for first, last in spans(floats(np.arange(len(positions))), inside):
        part = slice(int(first) - 1, int(last) + 2)
        start_deg, end_deg = bearing_deg[part][[0, -1]]
        turn_deg = float(geodesy.wrap_deg(end_deg - start_deg))
        share = np.linspace(0, 1, int(abs(turn_deg) // _TURN_DEG) + 2)[1:-1]
        arc = geodesy.destination(lat=lat, lon=lon, azimuth_deg=start_deg + share * turn_deg, distance_km=arc_km)
        nodes.append(np.array([np.interp(share, (0, 1), positions[part][[0, -1]]), *arc]))
    joined = np.hstack(nodes)
    position, new_lat, new_lon = joined[:, np.argsort(joined[0])]
    original = position % 1 == 0
    fix = position.astype(int)
    new_lat, new_lon = (
        np.where(original & np.isin(position, positions[kept]), old[fix], new.round(5))
        for old, new in ((track.lat, new_lat), (track.lon, new_lon))
    )
    columns = new_lon, new_lat, _altitudes_m(track, position, cruise_m), _times_s(track, position, new_lat, new_lon)
    fixes = tuple((x, y, z if z == z else None, t if t == t else None) for x, y, z, t in np.transpose(columns).tolist())
    return Track(fixes, tuple(np.flatnonzero(np.isin(position, track.gaps)).tolist()))


def _altitudes_m(track: Track, position: FloatArray, cruise_m: float) -> FloatArray:
    """Return the altitudes of the diverted route, or NaN throughout if the original states none."""
    if all(fix[2] is None for fix in track.fixes):
        return np.full(len(position), np.nan)
    return track.height_m(position, cruise_m).round(1)


def _times_s(track: Track, position: FloatArray, lat: FloatArray, lon: FloatArray) -> FloatArray:
    """Return the times of the diverted route at the original speed, so that a longer leg delays all later fixes."""
    times_s, before_km = track.time_s(position), np.diff(track.along_km(position))
    after_km = geodesy.inverse(lat=lat[:-1], lon=lon[:-1], to_lat=lat[1:], to_lon=lon[1:])[0]
    growth = np.divide(after_km, before_km, out=np.ones(len(after_km)), where=before_km > 1e-3)
    return floats(times_s[0] + np.append(0, np.cumsum(np.diff(times_s) * growth)).round())
