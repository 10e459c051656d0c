"""Warn of clear pairs that may see each other from high ground, where no elevation file was used to judge them.

The warning rests on the shipped 9 km grid, which is too coarse to decide a verdict.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from geo.base.arrays import BoolArray, IntArray
from geo.base.text import km, number
from geo.earth import geodesy, heights
from geo.engine.assessment import CLEAR, Assessment
from geo.radio import link
from geo.study.kinds import KINDS
from geo.study.stations import Stations

_LEAST_RISE_M = 100.0
_MAST_M = 50.0
_RARE_BENDING = 1.5  # At times rays bend as over an Earth of three radii, and the horizon is this much further.
_MOST_RECEIVERS, _MOST_TRANSMITTERS, _MOST_TRIED, _MOST_TOLD = 100, 2000, 30, 5


def _in_sight(stations: Stations, receivers: IntArray, transmitters: IntArray) -> list[tuple[int, int]]:
    """Return the pairs that high ground may put in sight of each other, the likeliest first."""
    lat, lon = stations.lat, stations.lon
    near, far = (each.ravel() for each in np.meshgrid(receivers, transmitters))
    near_km, far_km = (geodesy.earth_centred_km(lat=lat[rows], lon=lon[rows]) for rows in (receivers, transmitters))
    apart_km = np.linalg.norm(far_km[:, None] - near_km, axis=-1).ravel()
    near, far, apart_km = (each[(apart_km > 1) & (apart_km < 700)] for each in (near, far, apart_km))
    if not near.size:
        return []
    middle_lon = lon[near] + geodesy.wrap_deg(lon[far] - lon[near]) / 2
    ground_m = heights.cell_height_m(
        lat=np.array([lat[near], lat[far], (lat[near] + lat[far]) / 2]), lon=np.array([lon[near], lon[far], middle_lon])
    )
    rises_m = np.maximum(ground_m[:2] - np.maximum(ground_m[2], 0), 0)
    share = apart_km / (_RARE_BENDING * link.radio_horizon_km(rises_m + _MAST_M).sum(axis=0))
    at = np.flatnonzero((share < 1) & (rises_m.max(axis=0) > _LEAST_RISE_M))
    return [(int(near[each]), int(far[each])) for each in at[np.argsort(share[at])[:_MOST_TRIED]]]


def _candidates(assessment: Assessment) -> Iterator[tuple[int, int]]:
    """Yield the clear pairs on the ground that high terrain could bring into sight.

    A pair is surely clear if either station is. In a large register only the first stations are checked.
    """
    stations, clear = assessment.study.stations, assessment.status == CLEAR
    grounded = np.array([not kind.airborne and kind.id != "satellite" for kind in KINDS.values()])
    for rule, result in assessment.compared:
        receivers, transmitters = (result.members[side] for side in (rule.victim, rule.interferer))
        receivers, transmitters = (rows[grounded[stations.columns["kind"][rows]]] for rows in (receivers, transmitters))
        if clear[receivers].any():
            receivers = receivers[clear[receivers]]
        else:
            transmitters = transmitters[clear[transmitters]]
        yield from _in_sight(stations, receivers[:_MOST_RECEIVERS], transmitters[:_MOST_TRANSMITTERS])


def _warning(assessment: Assessment, rows: tuple[int, int]) -> tuple[int, str] | None:
    from geo.review import profile

    found = profile.ruled(assessment.study.stations, *rows, assessment.context)
    if not found or not found.indicative or (margin_db := found.margin_db) is None or margin_db >= 0:
        return None
    above_m, name, row = max(
        (heights.above_surroundings_m(lat=end.lat, lon=end.lon), end.name, row)
        for end, row in zip((found.near, found.far), rows, strict=True)
    )
    if above_m < _LEAST_RISE_M:
        return None
    return row, (
        f"{found.near.name} and {found.far.name} ({km(found.distance_km[-1])} apart) are clear on level ground, but by "
        f"the 9 km grid {name} stands about {number(round(above_m, -1), 0)} m above its surroundings, and the path "
        f"loses {number(-margin_db, 0)} dB less than is needed. To settle it, get terrain for the modelled method."
    )


def by_station(assessment: Assessment, concerning: BoolArray | None = None) -> list[tuple[int, str]]:
    """Warn of the first few clear pairs that may see each other from high ground, each with the high station's row.

    With `concerning`, only pairs that have a station which it marks are tried.
    """
    pairs = dict.fromkeys(_candidates(assessment))
    tried = islice((rows for rows in pairs if concerning is None or concerning[list(rows)].any()), _MOST_TRIED)
    return list(islice(filter(None, (_warning(assessment, rows) for rows in tried)), _MOST_TOLD))


def warnings(assessment: Assessment, concerning: BoolArray | None = None) -> list[str]:
    return [message for _, message in by_station(assessment, concerning)]
