"""Where and when a finding about satellites is at its worst."""

from dataclasses import dataclass

from geo.rules.base import Context, Rule
from geo.rules.groups import Group
from geo.study.stations import Stations


@dataclass(frozen=True)
class Moment:
    time_s: float | None
    """None for a satellite that stands still, or whose orbit is not stated."""
    lat: float
    lon: float
    altitude_km: float
    row: int
    """The station that is there."""


def worst_moment(rule: Rule | None, stations: Stations, rows: tuple[int, ...], context: Context) -> Moment | None:
    """Find the time and place at which a finding is worst. Returns None for a rule with no satellites."""
    find = getattr(rule, "moment", None)
    return find(*(Group.of(stations, row) for row in rows), context=context) if find else None
