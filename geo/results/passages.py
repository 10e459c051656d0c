"""Describe a flight's passages, the parts of its route that are in conflict, as JSON, table cells and sentences."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from geo.base.columns import Row
from geo.base.text import km, number
from geo.engine.encounters import Flight
from geo.flights.passages import Passage, merged
from geo.study.tracks import Track, iso_time


def _moments(track: Track, positions: list[float]) -> dict[float, tuple[Row, float]]:
    """Map each position along a track to the aircraft's place and time there, and to that time in Unix seconds."""
    at = np.unique(positions)
    lat, lon = (np.round(column, 5) for column in track.locate(at))
    columns = (column.tolist() for column in (at, lat, lon, track.along_km(at).round(3), track.time_s(at)))
    return {
        position: ({"lat": y, "lon": x, "along_km": km_, "time": iso_time(round(s)) if s == s else None}, s)
        for position, y, x, km_, s in zip(*columns, strict=True)
    }


def summaries(flights: Mapping[int, Flight]) -> dict[int, Row]:
    """Return each flight's `summary`. All the places on one track are worked out at once."""
    by_track = defaultdict(list)
    for at, flight in flights.items():
        by_track[id(flight.track)].append(at)
    found: dict[int, Row] = {}
    for members in by_track.values():
        own = [flights[at] for at in members]
        if not own[0].track.is_route:
            found |= {at: _of_area(flights[at]) for at in members}
            continue
        ends = [end for flight in own for item in flight.passages for end in (item.enters, item.leaves)]
        moments = _moments(own[0].track, [*ends, *(flight.closest_at for flight in own)])
        off = {
            unsafe: "; ".join(quiet_words(own[0].track, list(unsafe))) for unsafe in {tuple(at.unsafe) for at in own}
        }
        found |= {
            at: _of_route(flights[at], moments) | {"transmitter_off": off[tuple(flights[at].unsafe)]} for at in members
        }
    return {at: found[at] for at in flights}


def summary(flight: Flight) -> Row:
    """Return the closest approach, each passage and the times to keep off, as JSON holds them."""
    return summaries({0: flight})[0]


def _of_area(flight: Flight) -> Row:
    """Describe the closest approach of an aircraft's area, which has no passages.

    If the interferer has a track, the flight is always the interferer's.
    """
    sender = flight.worst.interferer
    lat, lon = (round(value, 5) for value in flight.closest_ends[bool(sender.stations.track(sender.rows[0]))])
    closest = {"lat": lat, "lon": lon, "along_km": None, "time": None, "distance_km": round(flight.closest_km, 3)}
    return {"closest": closest, "passages": []}


def _of_route(flight: Flight, moments: dict[float, tuple[Row, float]]) -> Row:
    passages = [
        {
            "enters": start,
            "leaves": end,
            "length_km": round(end["along_km"] - start["along_km"], 3),
            "duration_s": round(end_s - start_s) if start["time"] else None,
        }
        for (start, start_s), (end, end_s) in ((moments[item.enters], moments[item.leaves]) for item in flight.passages)
    ]
    return {
        "closest": moments[flight.closest_at][0] | {"distance_km": round(flight.closest_km, 3)},
        "passages": passages,
    }


def cells(facts: Row) -> Row:
    """Return a summary as the cells of one row. A timed passage is written as an ISO 8601 interval."""
    closest, passages = facts["closest"], facts["passages"]
    found = {"closest_km": closest["distance_km"], "closest_time": closest["time"]}
    if not passages:
        return found
    ends = [(item["enters"], item["leaves"]) for item in passages]
    return found | {
        "enters_time": ends[0][0]["time"],
        "leaves_time": ends[-1][1]["time"],
        "inside_km": round(sum(item["length_km"] for item in passages), 3),
        "inside_s": sum(item["duration_s"] or 0 for item in passages) or None,
        "transmitter_off": facts["transmitter_off"],
        "passage_count": len(passages),
        "passage_times": "; ".join(f"{start['time']}/{end['time']}" for start, end in ends if start["time"]) or None,
        "passage_along_km": "; ".join(f"{start['along_km']:.1f} to {end['along_km']:.1f}" for start, end in ends),
    }


def rows(facts: Row) -> Iterator[Row]:
    """Yield one flat row for each passage of a summary."""
    for number_, passage in enumerate(facts["passages"], 1):
        ends = {f"{end}_{name}": value for end in ("enters", "leaves") for name, value in passage[end].items()}
        yield {"passage": number_, **ends, "length_km": passage["length_km"], "duration_s": passage["duration_s"]}


def sentences(flight: Flight) -> list[str]:
    def where(item: Row) -> str:
        place = f"{item['lat']:.3f}, {item['lon']:.3f}"
        if item["along_km"] is None:
            return place
        time = f"{item['time'][:10]} {item['time'][11:19]} UTC" if item["time"] else f"{km(item['along_km'])} along"
        return f"{time} ({place})"

    facts, lines = summary(flight), []
    for passage in facts["passages"]:
        lasting = "" if passage["duration_s"] is None else f"{number(passage['duration_s'] / 60)} minutes and "
        ends = f"from {where(passage['enters'])} to {where(passage['leaves'])}"
        lines.append(f"Inside the zone {ends}: {lasting}{km(passage['length_km'])}.")
    if not flight.track.is_route and not flight.closest_km:
        return ["The station lies inside the aircraft's area."]
    lines.append(f"Closest approach: {km(facts['closest']['distance_km'])}, at {where(facts['closest'])}.")
    return [f"Keep the transmitter off: {facts['transmitter_off']}.", *lines] if flight.unsafe else lines


def quiet_spans(track: Track, unsafe: list[Passage]) -> list[tuple[float, float]]:
    """Return when to keep a transmitter off, in Unix seconds, or in km along a route that has no times.

    Each span is widened to whole minutes or km. One that touches a gap covers all of it, as its timing is unknown.
    """
    if not unsafe:
        return []
    touched = (gap for gap in track.gaps if any(item.enters < gap + 1 and item.leaves > gap for item in unsafe))
    ends = np.reshape(
        [(item.enters, item.leaves) for item in [*unsafe, *(Passage(gap, gap + 1) for gap in touched)]], (-1, 2)
    )
    values, unit = (track.time_s(ends), 60) if track.timed else (track.along_km(ends), 1)
    widened = [Passage(unit * math.floor(start / unit), unit * math.ceil(end / unit)) for start, end in values.tolist()]
    return [(item.enters, item.leaves) for item in merged(widened)]


def quiet_words(track: Track, unsafe: list[Passage]) -> list[str]:
    """Return each of `quiet_spans` in words, such as "2027-03-04 08:10 to 08:42 UTC"."""
    spans = quiet_spans(track, unsafe)
    if not track.timed:
        return [f"{number(start, 0)} to {number(end, 0)} km along the route" for start, end in spans]
    moments = [[iso_time(min(end, 253_402_300_799))[:16].split("T") for end in span] for span in spans]
    return [f"{day} {start} to {'' if day == last else last + ' '}{end} UTC" for (day, start), (last, end) in moments]
