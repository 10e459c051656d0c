"""A flight's passage through a zone, as facts that can be listed."""

import math
from typing import Any

from geo.base.text import km, number
from geo.engine.encounters import Encounter, Flight
from geo.rules.solution import first
from geo.study.tracks import Track, iso_time


def moment(track: Track, position: float) -> dict[str, Any]:
    """Where and when the aircraft is at a position on its track."""
    lat, lon = map(first, track.locate(position))
    time_s = first(track.time_s(position))
    where = {"lat": round(lat, 5), "lon": round(lon, 5), "along_km": round(first(track.along_km(position)), 3)}
    return where | {"time": None if math.isnan(time_s) else iso_time(round(time_s))}


def summary(flight: Flight) -> dict[str, Any]:
    track, passages = flight.track, []
    for passage in flight.passages:
        ends = [passage.enters, passage.leaves]
        (start_s, end_s), (start_km, end_km) = track.time_s(ends).tolist(), track.along_km(ends).tolist()
        passages.append({
            "enters": moment(track, passage.enters),
            "leaves": moment(track, passage.leaves),
            "length_km": round(end_km - start_km, 3),
            "duration_s": None if math.isnan(start_s) else round(end_s - start_s),
        })  # fmt: skip
    closest = moment(track, flight.closest_at)
    return {
        "closest": closest | {"distance_km": round(flight.closest_km, 3)},
        "passages": passages,
    }


def sentences(met: Encounter | Flight) -> list[str]:
    def where(item: dict[str, Any]) -> str:
        time = f"{item['time'][:10]} {item['time'][11:19]} UTC" if item["time"] else f"{km(item['along_km'])} along"
        return f"{time} ({item['lat']:.3f}, {item['lon']:.3f})"

    facts, lines = summary(met if isinstance(met, Flight) else met.flight), []
    for passage in facts["passages"]:
        lasting = "" if passage["duration_s"] is None else f"{number(passage['duration_s'] / 60)} minutes and "
        ends = f"from {where(passage['enters'])} to {where(passage['leaves'])}"
        lines.append(f"Inside the zone {ends}: {lasting}{km(passage['length_km'])}.")
    return [*lines, f"Closest approach: {km(facts['closest']['distance_km'])}, at {where(facts['closest'])}."]
