"""An earth station's horizon profile, from elevation files."""

from typing import Any

import numpy as np

from geo.earth.horizon import horizon
from geo.earth.terrain import Terrain
from geo.rules.groups import Group
from geo.rules.solution import first
from geo.study.fields import FIELDS
from geo.study.stations import Stations


def rows_with_horizon(stations: Stations) -> list[int]:
    return sorted(row for kind in FIELDS["horizon_deg"].defaults for row in stations.rows_of(kind).tolist())


def from_terrain(stations: Stations, row: int, ground: Terrain) -> tuple[dict[str, Any], list[str]]:
    """Compute a station's horizon from the terrain. Returns the fields to save, and warnings about the data."""
    station = Group.of(stations, row)
    place = {"lat": first(station.lat), "lon": first(station.lon)}
    found = horizon(ground, **place, antenna_height_m=first(station["height_m"]))
    low_deg, high_deg = FIELDS["horizon_deg"].limits or (0, 0)
    profiles = {
        "horizon_deg": np.clip(found.elevation_deg, low_deg, high_deg),
        "horizon_distance_km": found.distance_km,
    }
    changes = {
        name: np.column_stack([found.azimuth_deg, values]).round(2).tolist()
        for name, values in profiles.items()
        if station.kind in FIELDS[name].defaults
    }
    return changes, found.warnings
