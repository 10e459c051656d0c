"""The charts that explain a finding."""

from collections.abc import Iterator

from geo.charts import flights, space
from geo.charts.model import Chart
from geo.engine.assessment import Finding
from geo.rules.base import Context


def of_finding(finding: Finding, context: Context) -> Iterator[tuple[str, Chart]]:
    yield from flights.of_finding(finding, context)
    yield from space.of_finding(finding, context)
