"""The charts that explain a finding."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from geo.charts import space
from geo.charts.model import Chart, Series
from geo.engine import explain
from geo.engine.assessment import Finding
from geo.engine.encounters import Encounter
from geo.rules.base import Context


def of_finding(finding: Finding, context: Context) -> Iterator[tuple[str, Chart]]:
    if met := explain.flight(finding, context):
        yield "Along the flight", flight_chart(met)
    yield from space.of_finding(finding, context)


def flight_chart(met: Encounter) -> Chart:
    track, samples = met.flight.track, met.samples

    def along(positions: ArrayLike) -> np.ndarray:
        return (track.time_s(positions) - track.time_s(0)) / 60 if track.timed else track.along_km(positions)

    distance_km = samples["distance_km"]
    shown = np.union1d(
        np.arange(0, len(distance_km), len(distance_km) // 600 + 1), [distance_km.argmin(), len(distance_km) - 1]
    )
    x = along(samples["position"][shown])
    series = [Series("Distance", x, distance_km[shown]), Series("Required", x, samples["required_km"][shown], "limit")]
    failing = [tuple(along([passage.enters, passage.leaves]).tolist()) for passage in met.flight.passages]
    return Chart("Minutes into the flight" if track.timed else "km along the route", "km", series, failing)
