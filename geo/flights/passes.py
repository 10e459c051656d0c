"""Decide which parts of a flight to judge against which stations."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, IntArray
from geo.earth import geodesy
from geo.flights.sweep import STEP_KM, Pass, Sites, chords_km
from geo.study.stretches import Stretch
from geo.study.tracks import OVERHEAD_KM, Track

DETOUR_SHARE = 0.1
"""How far to one side of a gap an aircraft may have flown, as a share of the gap's length."""
MOST_SAMPLES = 150_000
"""The most samples in the initial sampling of one batch."""

_CELL_KM = 100.0


def passes_of(
    aircraft: int,
    track: Track,
    cruise_m: float,
    sites: Sites,
    sites_km: FloatArray,
    reach_km: float,
    wanted: BoolArray | bool,
) -> Iterator[list[Pass]]:
    """Yield the passes of one aircraft, in batches of bounded size. All passes by one station share a batch."""
    stretches = [stretch.divided(STEP_KM) for stretch in track.stretches(cruise_m)]
    detour_km = max((DETOUR_SHARE * part.legs[0].sum() for part in stretches if part.is_gap), default=0)
    nodes_km = np.concatenate([stretch.earth_centred_km for stretch in stretches])
    inside = track.holds(lat=sites.lat, lon=sites.lon)
    near = np.union1d(_within(nodes_km, sites_km, reach_km + detour_km + STEP_KM), np.flatnonzero(inside))
    near = near[np.broadcast_to(wanted, len(inside))[near]]
    size = max(MOST_SAMPLES // (len(nodes_km) + 200 * bool(inside.any())), 1)
    for start in range(0, len(near), size):
        chosen = near[start : start + size]
        passes = [Pass(aircraft, stretch, chosen) for stretch in stretches]
        for site in chosen[inside[chosen]].tolist():
            passes.append(Pass(aircraft, _circling(sites.lat[site], sites.lon[site], cruise_m), np.array([site])))
        for gap in (stretch for stretch in stretches if stretch.is_gap):
            passes += (Pass(aircraft, _detour(gap, sites.lat[at], sites.lon[at]), np.array([at])) for at in chosen)
        yield passes


def _within(nodes_km: FloatArray, sites_km: FloatArray, reach_km: float) -> IntArray:
    """Return the stations that may be within reach of any node. For speed, nodes are merged on a coarse grid."""
    box_km = nodes_km.min(axis=0) - reach_km, nodes_km.max(axis=0) + reach_km
    near = np.flatnonzero(((sites_km >= box_km[0]) & (sites_km <= box_km[1])).all(axis=1))
    if len(near) * len(nodes_km) <= MOST_SAMPLES:
        return near
    cells_km = np.unique(np.round(nodes_km / _CELL_KM), axis=0) * _CELL_KM
    blocks = np.array_split(near, len(near) * len(cells_km) // (10 * MOST_SAMPLES) + 1)
    return np.concatenate([at[chords_km(sites_km[at], cells_km).min(axis=1) <= reach_km + _CELL_KM] for at in blocks])


def _circling(lat: float, lon: float, ceiling_m: float) -> Stretch:
    lats, lons = geodesy.destination(lat=lat, lon=lon, azimuth_deg=np.linspace(0, 360, 13), distance_km=OVERHEAD_KM)
    return Stretch(lats, lons, np.full(13, np.nan), np.zeros(13), np.full(13, ceiling_m))


def _detour(gap: Stretch, lat: float, lon: float) -> Stretch:
    """Return a path across a gap that bends toward a station: most in the middle, and not at all at the two ends."""
    along_km = np.append(0, np.cumsum(gap.legs[0][:-1]))
    aside_km = 2 * DETOUR_SHARE * np.sqrt(along_km * (along_km[-1] - along_km))
    away_km, toward_deg, _ = geodesy.inverse(lat=gap.lat, lon=gap.lon, to_lat=lat, to_lon=lon)
    lats, lons = geodesy.destination(
        lat=gap.lat, lon=gap.lon, azimuth_deg=toward_deg, distance_km=np.clip(away_km - OVERHEAD_KM, 0, aside_km)
    )
    return replace(gap, lat=lats, lon=lons, is_detour=True).divided(STEP_KM)


def may_meet(these: list[Track], those: list[Track], reach_km: float) -> list[tuple[int, int]]:
    """Return the index pairs of the tracks whose bounding spheres are within reach of each other."""

    def spheres(tracks: list[Track]) -> tuple[FloatArray, FloatArray]:
        places = (track.points(_CELL_KM, 0)[:2] for track in tracks)
        clouds_km = [geodesy.earth_centred_km(lat=lat, lon=lon) for lat, lon in places]
        centres_km = np.array([cloud_km.mean(axis=0) for cloud_km in clouds_km])
        radii_km = np.array(
            [chords_km(cloud, centre[None]).max() for cloud, centre in zip(clouds_km, centres_km, strict=True)]
        )
        return centres_km, radii_km * (1 + 2 * DETOUR_SHARE) + _CELL_KM

    (here_km, here_radius_km), (there_km, there_radius_km) = spheres(these), spheres(those)
    near = chords_km(here_km, there_km) <= here_radius_km[:, None] + there_radius_km + reach_km
    return [(one, other) for one, other in np.argwhere(near).tolist()]


def meeting_points(track: Track, cruise_m: float, other: Track, other_m: float) -> tuple[FloatArray, ...]:
    """Sample another aircraft's flight as fixed positions (latitudes, longitudes, altitudes) to judge this one against.

    Times are ignored, as either may be late. The samples are a step apart, and include the nearest approaches.
    """
    lat, lon, height_m = other.points(STEP_KM, other_m)
    own = Stretch.joined([part.divided(STEP_KM) for part in track.stretches(cruise_m)])
    found = [(lat, lon, height_m)]
    if len(over := np.flatnonzero(other.holds(lat=own.lat, lon=own.lon))):
        beside = geodesy.destination(lat=own.lat[over], lon=own.lon[over], azimuth_deg=0, distance_km=OVERHEAD_KM)
        found.append((*beside, np.minimum(own.high_m[over], other_m)))
    for stretch in (part.divided(STEP_KM) for part in other.stretches(other_m)):
        away_km = np.r_[np.inf, _to_line_km(stretch.earth_centred_km, own), np.inf]
        dips = np.flatnonzero((away_km[1:-1] < away_km[:-2]) & (away_km[1:-1] <= away_km[2:]))
        for dip in dips[np.argsort(away_km[dips + 1])[:24]].tolist():
            place, width = float(dip), 1.0
            for _ in range(4):
                places = np.clip(place + np.linspace(-width, width, 21), 0, len(stretch) - 1)
                place, width = places[_to_line_km(stretch.at(places).earth_centred_km, own).argmin()], width / 10
            at = stretch.at([place, place])
            found.append((at.lat, at.lon, np.r_[at.low_m[0], at.high_m[0]]))
    return tuple(map(np.concatenate, zip(*found, strict=True)))


def _to_line_km(points_km: FloatArray, line: Stretch) -> FloatArray:
    """Return each point's straight distance to the two steps of a line that meet at its nearest node."""
    nodes_km = line.earth_centred_km
    blocks = np.array_split(points_km, len(points_km) * len(nodes_km) // (10 * MOST_SAMPLES) + 1)
    nearest = np.concatenate([chords_km(block, nodes_km).argmin(axis=1) for block in blocks])
    offset_km, least_km = points_km - nodes_km[nearest], np.full(len(points_km), np.inf)
    for way in (-1, 1):
        step_km = nodes_km[np.clip(nearest + way, 0, len(line) - 1)] - nodes_km[nearest]
        share = np.clip((offset_km * step_km).sum(axis=1) / np.maximum((step_km**2).sum(axis=1), 1e-18), 0, 1)
        least_km = np.minimum(least_km, np.linalg.norm(offset_km - share[:, None] * step_km, axis=1))
    return least_km
