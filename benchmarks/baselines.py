"""Independent ways to find the conflicts, to check and time screening against.

Each conflict is encoded as one integer: victim × size + interferer.
"""

from collections.abc import Container, Iterator

import geopandas
import numpy as np
from pyproj import Geod
from shapely import Point

from geo.base.arrays import IntArray
from geo.engine.assessment import Assessment
from geo.engine.verdicts import judge
from geo.recommendations import RECOMMENDED
from geo.rules.base import Context, PairRule
from geo.study.stations import Stations

GEOD = Geod(ellps="WGS84")
# Written out, so that the check does not lean on the product's own figures.
THRESHOLDS_KM = {
    "feeder_es": {"als": 150, "aircraft_radar": 600, "rsms": 60},
    "srs_es": {"aircraft_mobile": 880, "fixed_tx": 200},
}


def reported(assessment: Assessment, victims: IntArray | None = None) -> IntArray:
    size = len(assessment.study.stations)
    found = np.concatenate([rows[:, 0] * size + rows[:, 1] for *_, rows in assessment.causes("conflict")])
    return np.sort(found if victims is None else found[np.isin(found // size, victims)])


def _receivers(stations: Stations) -> Iterator[tuple[int, dict[str, int]]]:
    return ((row, limits) for kind, limits in THRESHOLDS_KM.items() for row in stations.rows_of(kind).tolist())


def buffer_and_join(stations: Stations) -> IntArray:
    """Find the conflicts by baseline (a), a spatial join with buffers.

    Each buffer is made in its station's own equidistant projection, and then converted back to degrees.
    """
    rings = []
    for row, limits in _receivers(stations):
        local = f"+proj=aeqd +lat_0={stations.lat[row]} +lon_0={stations.lon[row]} +ellps=WGS84"
        buffers = geopandas.GeoSeries([Point(0, 0).buffer(1000 * limit) for limit in limits.values()], crs=local)
        rings += [(row, kind, shape) for kind, shape in zip(limits, buffers.to_crs(4326), strict=True)]
    zones = geopandas.GeoDataFrame(rings, columns=["victim", "kind", "geometry"], crs=4326)
    found = []
    for kind, of_kind in zones.groupby("kind"):
        rows = stations.rows_of(kind)
        places = geopandas.points_from_xy(stations.lon[rows], stations.lat[rows])
        joined = geopandas.sjoin(of_kind, geopandas.GeoDataFrame({"interferer": rows}, geometry=places, crs=4326))
        found.append(joined.victim.to_numpy() * len(stations) + joined.interferer.to_numpy())
    return np.sort(np.concatenate(found))


def all_pairs(stations: Stations, victims: Container[int] | None = None) -> IntArray:
    """Find the conflicts by baseline (b), the exact geodesic of every pair that a rule covers."""
    found = []
    for row, limits in _receivers(stations):
        for kind, limit_km in limits.items() if victims is None or row in victims else ():
            rows = stations.rows_of(kind)
            lon, lat = np.full(len(rows), stations.lon[row]), np.full(len(rows), stations.lat[row])
            metres = GEOD.inv(lon, lat, stations.lon[rows], stations.lat[rows])[2]
            found.append(row * len(stations) + rows[metres < 1000 * limit_km])
    return np.sort(np.concatenate(found))


def all_pairs_calculated(stations: Stations, rows: IntArray) -> IntArray:
    """Find some victims' conflicts by judging every pair with the rule itself, with no search for neighbours."""
    found = []
    for rule in (rule for rule in RECOMMENDED if isinstance(rule, PairRule)):
        victims, interferers = rule.victim.select(stations), rule.interferer.select(stations)
        for at in np.flatnonzero(np.isin(victims.rows, rows)) if len(interferers) else ():
            pairs = rule.pairs(victims.take([at]).repeated(len(interferers)), interferers)
            conflict = judge(rule, pairs, Context("calculated")).conflict
            found.append(victims.rows[at] * len(stations) + interferers.rows[conflict])
    return np.sort(np.concatenate(found))
