"""Write the example studies. Run from the top of the checkout: python data/examples/build.py"""

from pathlib import Path
from typing import Any

from geo import save
from geo.earth.geodesy import inverse
from geo.earth.places import locate
from geo.recommendations.sa2078 import SITES
from geo.study.model import Study
from geo.study.stations import Stations

Record = dict[str, Any]
_INVENTED = "Illustrative: this station is invented."


def invented(name: str, kind: str, lat: float, lon: float, **fields: Any) -> Record:
    return {"name": name, "kind": kind, "lat": lat, "lon": lon, **fields, "notes": _INVENTED}


def at_airport(code: str, name: str, kind: str = "als", **fields: Any) -> Record:
    lat, lon, _ = locate(code)
    note = f"Illustrative: the airport ({code}) is real, the equipment is invented."
    return invented(name, kind, round(lat, 4), round(lon, 4), **fields) | {"notes": note}


def site(name: str) -> Record:
    note = "A site of SA.2078. The position is from NASA's and JAXA's directories."
    place = {"lat": SITES[name].lat, "lon": SITES[name].lon}
    return {"name": name, "kind": "srs_es", **place, "site": name, "locked": "yes", "notes": note}


def hop(name: str, start: tuple[float, float], end: tuple[float, float], frequency_mhz: float) -> list[Record]:
    """The two ends of a one-way link, which face each other."""
    length_km, out_deg, back_deg = map(float, inverse(lat=start[0], lon=start[1], to_lat=end[0], to_lon=end[1]))
    both = {"frequency_mhz": frequency_mhz, "bandwidth_mhz": 28, "gain_dbi": 39, "height_m": 45}
    both["hop_km"] = round(length_km, 2)
    return [
        invented(f"{name} link", "fixed_tx", *start, azimuth_deg=round(out_deg % 360, 1), power_dbw=-3, **both),
        invented(f"{name} link receiver", "fixed_rx", *end, azimuth_deg=round(back_deg % 360, 1), **both),
    ]


def mast(name: str, lat: float, lon: float, azimuth_deg: float, frequency_mhz: float) -> Record:
    sector = {"azimuth_deg": azimuth_deg, "elevation_deg": -6, "beamwidth_deg": 65, "height_m": 25}
    channel = {"frequency_mhz": frequency_mhz, "bandwidth_mhz": 80, "rejection_db": 60}
    return invented(f"{name} mast", "base_station", lat, lon, **sector, **channel)


def dish(name: str, kind: str, lon: float, frequency_mhz: float, **fields: Any) -> Record:
    return invented(
        name, kind, 48.2, lon, frequency_mhz=frequency_mhz, bandwidth_mhz=36, satellite_lon_deg=-5, **fields
    )


_FLIGHT = [
    [-15.39, 27.93, 0, "2026-05-01T09:00:00Z"],
    [-14.30, 29.60, 11_000, "2026-05-01T09:20:00Z"],
    [-10.60, 36.50, 11_000, "2026-05-01T10:22:00Z"],
    [-8.60, 42.90, 12_000, "2026-05-01T11:16:00Z"],
    [-4.40, 48.40, 12_000, "2026-05-01T12:07:00Z"],
    [-1.30, 50.70, 6_000, "2026-05-01T12:34:00Z"],
    [-0.19, 51.15, 0, "2026-05-01T12:50:00Z"],
]

EXAMPLES: dict[str, tuple[str, list[Record]]] = {
    "five-distances": ("Five distances (illustrative)", [
        invented("Aveyron gateway", "feeder_es", 44.35, 2.57),
        at_airport("TLS", "Toulouse ALS"),
        at_airport("LYS", "Lyon ALS"),
        invented("Massif helipad", "rsms", 45.35, 1.95),
        invented("Survey aircraft", "aircraft_radar", 41.6, 7.3),
        site("Madrid"),
        invented("Valladolid link", "fixed_tx", 41.65, -4.72),
        invented("Córdoba link", "fixed_tx", 37.88, -4.78),
        invented("Test aircraft", "aircraft_mobile", 38.6, -11.6),
    ]),
    "sa2078-sites": ("The seven SA.2078 sites", [site(name) for name in SITES]),
    "feeder-among-airports": ("A feeder station among airports (illustrative)", [
        invented("Proposed gateway", "feeder_es", 49.45, 10.3),
        at_airport("FRA", "Frankfurt ALS", azimuth_deg=70),
        at_airport("NUE", "Nuremberg ALS", azimuth_deg=99),
        at_airport("STR", "Stuttgart ALS", azimuth_deg=74),
        at_airport("MUC", "Munich ALS", azimuth_deg=83),
        at_airport("LEJ", "Leipzig ALS", azimuth_deg=86),
        at_airport("PRG", "Prague ALS", azimuth_deg=65),
        at_airport("ZRH", "Zurich ALS", azimuth_deg=137),
        at_airport("CGN", "Cologne ALS", azimuth_deg=137),
        invented("Hospital helipad", "rsms", 49.8, 9.95),
    ]),
    "flight-past-madrid": ("A flight past Madrid (illustrative)", [
        site("Madrid") | {"frequency_mhz": 2250},
        invented("Telemetry flight", "aircraft_mobile", 27.93, -15.39, track=_FLIGHT),
    ]),
    "dvbt-near-a-border": ("DVB-T near a border (illustrative)", [
        invented("Suwałki mast", "dvbt", 54.2, 22.88, frequency_mhz=738, erp_dbw=43, height_m=250, polarization="h"),
        invented("Białystok mast", "dvbt", 53.23, 23.36, frequency_mhz=666, erp_dbw="0:40 60:26 120:26 180:40 270:43"),
        invented("Biržai mast", "dvbt", 56.2, 24.75, frequency_mhz=698, erp_dbw=37, height_m=150),
        invented("Hrodna radar", "arns_ground", 53.6, 24.05, system="rls2_type2"),
        invented("Lida beacon", "arns_ground", 53.88, 25.38, system="rsbn"),
        invented("Patrol aircraft", "arns_air", 53.0, 26.0, system="rls2_type1", height_m=6000),
    ]),
    "teleport": ("A teleport among links and masts (illustrative)", [
        dish("Teleport C-band dish", "earth_station", 1.62, 3780, gain_dbi=49),
        dish("Teleport uplink", "uplink", 1.70, 6210, gain_dbi=53, power_dbw=20),
        mast("Chartres", 48.44, 1.66, 185, 3760),
        mast("Châteaudun", 48.04, 1.36, 50, 3670),
        mast("Étampes", 48.44, 2.20, 240, 3530),
        mast("Orléans", 47.94, 1.90, 330, 3450),
        *hop("Voves", (48.10, 1.82), (48.38, 1.48), 6212),
        *hop("Toury", (48.05, 2.15), (48.29, 2.02), 6268),
        *hop("Brou", (48.16, 1.12), (48.38, 1.22), 6156),
    ]),
    "satellites": ("Satellites and observatories (illustrative)", [
        invented("Science satellite", "satellite", 12.0, -38.0, system="srs_ngso"),
        invented("Feeder satellite", "satellite", 44.0, 14.0, system="mss_feeder", eirp_dbw_mhz=8, rejection_db=45,
                 inclination_deg=52),
        invented("Eifel observatory", "radio_astronomy", 50.5, 6.9),
        invented("Uplink satellite", "satellite", 22.0, 68.0, system="hibleo4"),
        at_airport("DXB", "Dubai apron network", "amrs", eirp_dbw_mhz=-8),
        at_airport("DEL", "Delhi apron network", "amrs", eirp_dbw_mhz=-8, pattern_db="0:0 20:-3 40:-10 90:-20"),
    ]),
    "constellation": ("A constellation over Europe (illustrative)", [
        invented("Survey constellation", "satellite", 41.0, 1.0, system="srs_ngso", altitude_km=800, inclination_deg=55,
                 planes=12, satellites_per_plane=12, eirp_dbw_mhz=15, network="Survey"),
        invented("Messaging constellation", "satellite", 46.0, 19.0, system="mss_feeder", altitude_km=1414,
                 inclination_deg=52, planes=6, satellites_per_plane=4, eirp_dbw_mhz=5, rejection_db=42,
                 network="Messaging"),
        invented("Relay", "satellite", 0.0, 9.0, system="drs"),
        invented("Eifel observatory", "radio_astronomy", 50.5, 6.9),
        invented("Galician link", "fixed_rx", 42.9, -8.3, azimuth_deg=50, elevation_deg=1, hop_km=40),
        invented("Tuscan link", "fixed_rx", 43.3, 11.3, azimuth_deg=160, elevation_deg=1, hop_km=40),
        invented("Silesian link", "fixed_rx", 50.6, 17.9, azimuth_deg=292, elevation_deg=1, hop_km=35),
        invented("Jutland link", "fixed_rx", 56.2, 9.2, system="fixed_d", azimuth_deg=200, hop_km=25),
    ]),
}  # fmt: skip

if __name__ == "__main__":
    for stem, (title, records) in EXAMPLES.items():
        save(Study(Stations.from_records(records), title), Path(__file__).with_name(f"{stem}.geojson"))
