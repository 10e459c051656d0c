"""Illustrative landing systems on real runways."""

from typing import Any

import numpy as np

from geo.earth import gazetteer, geodesy

SHORTEST_RUNWAY_KM = 1.0


def landing_systems(*, lat: float, lon: float, within_km: float = 100, limit: int = 40) -> list[dict[str, Any]]:
    """Invent two landing systems for each nearby runway of 1 km or more, the nearest runway first.

    `limit` never separates a runway's two.

    Each stands at the far end of its landing direction and points back along the runway, at the approaching aircraft.
    """
    ends = gazetteer.column("runway_microdeg").reshape(-1, 2, 2) / 1e6
    away_km = geodesy.inverse(lat=lat, lon=lon, to_lat=ends[..., 0], to_lon=ends[..., 1])[0].min(axis=1)
    records: dict[str, dict[str, Any]] = {}
    for row in np.argsort(away_km, kind="stable")[: np.count_nonzero(away_km <= within_km)].tolist():
        (lat_a, lon_a), (lat_b, lon_b) = ends[row].tolist()
        length_km, out_deg, back_deg = geodesy.inverse(lat=lat_a, lon=lon_a, to_lat=lat_b, to_lon=lon_b)
        if len(records) + 2 > limit:
            break
        if length_km < SHORTEST_RUNWAY_KM:
            continue
        airport = gazetteer.column("runway_airport")[row]
        code, name = gazetteer.texts("airport_codes")[airport].split()[0], gazetteer.texts("airport_names")[airport]
        stop_ends = ((lat_b, lon_b, back_deg), (lat_a, lon_a, out_deg))
        for runway, (at_lat, at_lon, azimuth_deg) in zip(
            gazetteer.texts("runway_names")[row].split(), stop_ends, strict=True
        ):
            key = f"als-{code}-{runway}".lower()
            records[key] = {
                "id": key,
                "name": f"{code} runway {runway} (illustrative)",
                "kind": "als",
                "lat": at_lat,
                "lon": at_lon,
                "azimuth_deg": round(float(azimuth_deg), 1) % 360,
                "notes": f"Illustrative: runway {runway} of {name} is real, the equipment is invented.",
            }
    return list(records.values())
