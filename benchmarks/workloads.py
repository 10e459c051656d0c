"""Seeded registers."""

from typing import Any

import numpy as np

from geo.study.model import Study
from geo.study.stations import Stations

EARTH_STATIONS = 200
RECEIVERS = ("feeder_es", "srs_es")
TRANSMITTERS = ("als", "aircraft_radar", "rsms", "aircraft_mobile", "fixed_tx")
REGIONS = {"world": (-180, -90, 180, 90), "Europe": (-10, 36, 30, 60)}


def register(region: str, transmitters: int, earth_stations: int = EARTH_STATIONS) -> Study:
    """Evenly spread by area. Aircraft have their own altitudes, and half of the ground antennas an azimuth."""
    random = np.random.default_rng(1341)
    west, south, east, north = REGIONS[region]
    size = earth_stations + transmitters
    kinds = np.r_[
        np.resize(np.array(RECEIVERS, object), earth_stations), np.resize(np.array(TRANSMITTERS, object), transmitters)
    ]
    flying = (kinds == "aircraft_radar") | (kinds == "aircraft_mobile")
    aimed = ((kinds == "als") | (kinds == "fixed_tx")) & (random.random(size) < 0.5)
    low, high = np.sin(np.radians([south, north])).tolist()
    columns: dict[str, Any] = {
        "name": [f"Station {row}" for row in range(size)],
        "kind": kinds,
        "lat": np.degrees(np.arcsin(random.uniform(low, high, size))).round(6),
        "lon": random.uniform(west, east, size).round(6),
        "height_m": np.where(flying, random.uniform(4000, 15_000, size).round(), np.nan),
        "azimuth_deg": np.where(aimed, random.uniform(0, 360, size).round(), np.nan),
    }
    return Study(Stations.from_columns(columns), f"{transmitters} transmitters, {region}")


def airports(most: int | None = None) -> Study:
    """An ALS at each airport, and one feeder station in France to drag among them."""
    import airportsdata

    known = sorted(airportsdata.load().values(), key=lambda item: (item["lat"] - 47) ** 2 + (item["lon"] - 3) ** 2)
    records = [{"name": item["name"], "kind": "als", "lat": item["lat"], "lon": item["lon"]} for item in known[:most]]
    gateway = {"id": "gateway", "name": "Gateway", "kind": "feeder_es", "lat": 47.0, "lon": 3.0}
    return Study(Stations.from_records([gateway, *records]), "Airports")


def cold(study: Study) -> Study:
    """The same study with nothing cached."""
    return Study(Stations(study.stations.columns))
