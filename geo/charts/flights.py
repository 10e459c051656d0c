"""The charts of a flight past a station."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import FloatArray
from geo.charts.model import Chart, Series
from geo.engine import explain
from geo.engine.assessment import Finding
from geo.flights.levels import LEVEL_M
from geo.review.flight_levels import Approach
from geo.rules.base import Context
from geo.study.tracks import Track

_POINTS = 200
_HEADROOM = 1.3


def of_finding(finding: Finding, context: Context) -> Iterator[tuple[str, Chart]]:
    """Chart a route's altitude against the highest that is clear, or its distance where altitude plays no part."""
    context = replace(context, progress=None)
    flight = explain.flight(finding, context)
    if not flight or not flight.track.is_route or not (approach := Approach.of(finding)):
        return
    track, cruise_m = flight.track, float(approach.aircraft["height_m"][0])
    ends = [end for item in flight.passages for end in (item.enters, item.leaves)]
    corners = track.altitudes_m(cruise_m)[0]
    evenly = track.positions(max(track.length_km / _POINTS, 0.1))
    at = np.unique(np.r_[_thinned(corners), _thinned(evenly), ends[:_POINTS], flight.closest_at])
    (lat, lon), x = track.locate(at), _along(track, at)
    failing = [(float(start), float(end)) for start, end in _along(track, ends).reshape(-1, 2)]
    x_label = "Minutes into the flight" if track.timed else "km along the route"
    if approach.goes_by_altitude(context) and approach.station_side == "victim":
        most_m = _HEADROOM * max(approach.top_m, 1000)
        clear_m = approach.highest_clear_m(lat, lon, 2 * most_m, context)
        # Where it is off the chart the line stops, so that it cannot be taken for a limit along the top.
        off = np.pad(clear_m > most_m, 1, mode="edge")
        clear_m[off[:-2] & off[1:-1] & off[2:]] = np.nan
        series = [
            Series("Altitude", x, track.height_m(at, cruise_m) / LEVEL_M),
            Series("Highest that is clear", x, clear_m / LEVEL_M, "limit"),
        ]
        yield "How high it may fly", Chart(x_label, "Flight level", series, failing, y_range=(0, most_m / LEVEL_M))
        return
    distance_km, required_km = approach.distances_km(lat, lon, track.height_m(at, cruise_m), context)
    series = [Series("Distance", x, distance_km), Series("Required", x, required_km, "limit")]
    yield "Along the flight", Chart(x_label, "km", series, failing)


def _thinned(positions: FloatArray) -> FloatArray:
    return np.append(positions[:: len(positions) // _POINTS + 1], positions[-1])


def _along(track: Track, positions: ArrayLike) -> FloatArray:
    return (track.time_s(positions) - track.time_s(0)) / 60 if track.timed else track.along_km(positions)
