"""Where antennas point, for drawing on a map."""

import numpy as np

from geo.base.arrays import FloatArray, IntArray
from geo.earth import geodesy
from geo.study.fields import FIELDS, PATTERN
from geo.study.kinds import KIND_IDS
from geo.study.stations import Stations

_NARROWEST_DEG, _USUAL_SECTOR_DEG = 16, 65  # A dish's true beam would be too thin to see.


def beams(stations: Stations) -> tuple[IntArray, FloatArray, FloatArray]:
    """Return the rows of the stations whose antenna points one way, each one's azimuth, and the width to draw."""

    def stated(name: str) -> FloatArray:
        uses = np.array([kind in FIELDS[name].defaults for kind in KIND_IDS])[stations.columns["kind"]]
        return np.where(uses, stations.columns.get(name, np.nan), np.nan)

    azimuth_deg, satellite_deg = stated("azimuth_deg"), stated("satellite_lon_deg")
    at = np.flatnonzero(np.isfinite(satellite_deg))
    azimuth_deg[at], _ = geodesy.toward_geostationary(
        lat=stations.lat[at], lon=stations.lon[at], satellite_lon_deg=satellite_deg[at]
    )
    width_deg = np.full(len(stations), float(_NARROWEST_DEG))
    width_deg[stations.rows_of("base_station")] = _USUAL_SECTOR_DEG
    width_deg = np.where(np.isnan(own_deg := stated("beamwidth_deg")), width_deg, own_deg)
    for pattern in stations.patterns():
        width_deg[stations.columns[PATTERN] == pattern] = pattern.horizontal.width_deg
    rows = np.flatnonzero(np.isfinite(azimuth_deg) & (width_deg < 300))
    return rows, azimuth_deg[rows] % 360, np.maximum(width_deg[rows], _NARROWEST_DEG)
