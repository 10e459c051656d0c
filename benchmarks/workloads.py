"""Random but repeatable studies for the benchmarks."""

from dataclasses import replace
from typing import Any

import numpy as np

from geo.earth import geodesy
from geo.study.model import Study
from geo.study.stations import Stations

EARTH_STATIONS = 200
RECEIVERS = ("feeder_es", "srs_es")
TRANSMITTERS = ("als", "aircraft_radar", "rsms", "aircraft_mobile", "fixed_tx")
REGIONS = {"world": (-180, -90, 180, 90), "Europe": (-10, 36, 30, 60)}


def register(region: str, transmitters: int, earth_stations: int = EARTH_STATIONS) -> Study:
    """Make a study of stations that are spread evenly over a region, for the five Recommendations alone.

    Aircraft have their own altitudes, and half of the ground antennas have an azimuth. For the general budget, use
    `hops`.
    """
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
    return Study(Stations.from_columns(columns), f"{transmitters} transmitters, {region}", only_recommendations=True)


def airports(most: int | None = None) -> Study:
    """An ALS at each airport, and one feeder station in France to drag among them."""
    import airportsdata

    known = sorted(airportsdata.load().values(), key=lambda item: (item["lat"] - 47) ** 2 + (item["lon"] - 3) ** 2)
    records = [{"name": item["name"], "kind": "als", "lat": item["lat"], "lon": item["lon"]} for item in known[:most]]
    gateway = {"id": "gateway", "name": "Gateway", "kind": "feeder_es", "lat": 47.0, "lon": 3.0}
    return Study(Stations.from_records([gateway, *records]), "Airports")


def cold(study: Study) -> Study:
    """The same study with nothing cached."""
    return replace(study, stations=Stations(study.stations.columns))


HOP_BANDS = ((6200, 45), (7500, 40), (11_000, 30), (13_000, 25), (15_000, 20), (18_000, 14), (23_000, 9), (38_000, 4))
"""Each band's first channel in MHz, and its longest hop in km."""
CHANNELS, CHANNEL_MHZ = 16, 28.0


def hops(count: int, side_km: float, centre: tuple[float, float] = (47.0, 2.0), seed: int = 22) -> Study:
    """Make a study of two-way hops at random in a square, by default over France and its coasts.

    No frequency plan keeps them apart. A hop is four stations, and its two directions are on channels half a band
    apart.
    """
    random = np.random.default_rng(seed)
    north_km, east_km = random.uniform(-side_km / 2, side_km / 2, (2, count))
    a_lat = centre[0] + north_km / geodesy.KM_PER_DEG
    a_lon = centre[1] + east_km / geodesy.KM_PER_DEG / np.cos(np.radians(a_lat))
    first_mhz, longest_km = np.array(HOP_BANDS)[random.integers(len(HOP_BANDS), size=count)].T
    length_km, out_deg = longest_km * random.uniform(0.3, 1, count), random.uniform(0, 360, count)
    b_lat, b_lon = geodesy.destination(lat=a_lat, lon=a_lon, azimuth_deg=out_deg, distance_km=length_km)
    back_deg = geodesy.inverse(lat=a_lat, lon=a_lon, to_lat=b_lat, to_lon=b_lon)[2] % 360
    channel = random.integers(CHANNELS, size=count)
    go_mhz, return_mhz = (first_mhz + CHANNEL_MHZ * (each % CHANNELS) for each in (channel, channel + CHANNELS // 2))
    a_m, b_m = random.uniform(15, 60, (2, count)).round()
    gain_dbi, power_dbw = random.uniform(35, 45, count).round(1), random.uniform(-15, 0, count).round(1)

    def four(at_a: Any, at_b: Any) -> Any:
        """Lay out each hop's transmitter and receiver at A, and then those at B."""
        return np.column_stack([at_a, at_a, at_b, at_b]).ravel()

    sends = np.tile([True, False], 2 * count)
    columns: dict[str, Any] = {
        "name": [f"Hop {hop} {end}" for hop in range(count) for end in ("A tx", "A rx", "B tx", "B rx")],
        "kind": np.where(sends, "fixed_tx", "fixed_rx").astype(object),
        "lat": four(a_lat, b_lat).round(6),
        "lon": four(a_lon, b_lon).round(6),
        "height_m": four(a_m, b_m),
        "azimuth_deg": four(out_deg, back_deg).round(2),
        "hop_km": four(length_km, length_km).round(2),
        "frequency_mhz": np.column_stack([go_mhz, return_mhz, return_mhz, go_mhz]).ravel(),
        "bandwidth_mhz": np.full(4 * count, CHANNEL_MHZ),
        "gain_dbi": four(gain_dbi, gain_dbi),
        "power_dbw": np.where(sends, four(power_dbw, power_dbw), np.nan),
    }
    return Study(Stations.from_columns(columns), f"{count} hops")
