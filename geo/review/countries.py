"""The countries that a contour reaches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from geo.earth import borders
from geo.engine.contours import Contour
from geo.results import features
from geo.rules.base import Context
from geo.study.stations import Stations

CREDIT = (
    "Borders: Natural Earth, as edited in Visionscarto's world atlas. They are accurate to about "
    f"{borders.ACCURACY_KM:g} km, omit the smallest territories, and imply no position on sovereignty."
)


@dataclass(frozen=True)
class Reach:
    country: borders.Country
    distance_km: float
    """From the station to the country's nearest point."""
    own: bool
    reached: bool
    """False for a country that the contour misses by less than the borders' accuracy."""
    uncertain: bool
    """Within the borders' accuracy of the other answer."""


@lru_cache(maxsize=4096)
def reached_by(contour: Contour) -> list[Reach]:
    """Nearest first."""
    return list(_reaches(contour))


def _reaches(contour: Contour) -> Iterator[Reach]:
    slack_km = borders.ACCURACY_KM
    near = borders.countries_within(lat=contour.lat, lon=contour.lon, distance_km=contour.distance_km + slack_km)
    grown = [
        replace(
            contour,
            radius_km=np.maximum(contour.radius_km + change_km, 0),
            inner_km=max(contour.inner_km - change_km, 0) if contour.inner_km else 0,
        )
        for change_km in (-slack_km, 0, slack_km)
    ]
    on_a_border = sum(distance_km <= slack_km for _, distance_km in near) > 1
    for rank, (country, distance_km) in enumerate(near):
        if contour.azimuth_deg is None and not contour.inner_km:
            surely, reached, possibly = (distance_km <= shape.distance_km for shape in grown)
        else:
            surely, reached, possibly = (shape.geometry.intersects(country.geometry) for shape in grown)
        # A coastal station may fall just off the drawn coast.
        own = rank == 0 and distance_km <= slack_km
        if possibly:
            yield Reach(country, distance_km, own, reached, not surely or (own and (on_a_border or distance_km > 0)))


def country_rows(stations: Stations, context: Context, around: str = "all") -> list[dict[str, Any]]:
    return [
        row
        for station, contour in features.contours(stations, context, around)
        for row in rows_for(stations, station, contour)
    ]


def rows_for(stations: Stations, row: int, contour: Contour) -> Iterator[dict[str, Any]]:
    for reach in () if contour.is_guide else reached_by(contour):
        yield {
            "station": stations.names[row], "station_id": stations.ids[row], "rule": contour.rule.id,
            "method": contour.method, "contour": contour.label, "country": reach.country.name,
            "iso_a3": reach.country.iso_a3, "distance_km": round(reach.distance_km, 1), "own": reach.own,
            "reached": reach.reached, "uncertain": reach.uncertain,
        }  # fmt: skip


def remark(row: dict[str, Any]) -> str:
    """What a reader must know about one row."""
    doubt = "within the borders' accuracy" if row["reached"] else "just missed, within the borders' accuracy"
    return "; ".join(filter(None, ["own country" if row["own"] else "", doubt if row["uncertain"] else ""]))
