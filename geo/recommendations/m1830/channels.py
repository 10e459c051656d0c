"""Which TV channels a DVB-T site may use, and at what e.r.p."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from geo.recommendations.m1830 import budget
from geo.recommendations.m1830.rules import AGGREGATES, SINGLE, TRACK_STEP_KM, TRANSMITTER
from geo.rules.base import Context, first
from geo.rules.groups import Group, Pairs
from geo.rules.neighbours import neighbours
from geo.study.stations import Stations

CHANNELS = range(42, 70)


def centre_mhz(channel: int) -> float:
    return 306.0 + 8 * channel


@dataclass(frozen=True)
class Channel:
    number: int
    largest_erp_dbw: float
    """In the strongest direction. Infinite where nothing in the study limits it; -inf where no power is low enough."""
    limited_by: str


def usable_channels(stations: Stations, row: int, context: Context) -> list[Channel]:
    site = Group.of(stations, row)
    channels = []
    for channel in CHANNELS:
        context.report((channel - CHANNELS.start) / len(CHANNELS), "Trying each TV channel")
        headrooms = _headrooms_db(site.having(frequency_mhz=centre_mhz(channel)), context)
        headroom_db, cause = min([(math.inf, ""), *headrooms])
        erp_dbw = first(site["erp_dbw"]) + headroom_db
        channels.append(Channel(channel, float(np.floor(erp_dbw * 10 - 0.05) / 10), cause))
    return channels


def _headrooms_db(site: Group, context: Context) -> Iterator[tuple[float, str]]:
    stations = site.stations
    for rule in SINGLE:
        for receivers in filter(len, rule.victim.select(stations).spread(TRACK_STEP_KM / 4)):
            near, _ = neighbours(receivers.earth_centred_km, site.earth_centred_km, budget.reach_km(receivers, site))
            if not len(near):
                continue
            pairs = Pairs.between(receivers.take(near), site.repeated(len(near)))
            sums = budget.Budget(pairs)
            field, wet = budget.best_field(sums, context, sea_as_free_space=True)
            margin_db = sums.criterion.limit_dbuv_m - field
            at = int(margin_db.argmin())
            yield float(margin_db[at]), pairs.victim.take([at]).name + (" (sea path, as free space)" if wet[at] else "")
    others = TRANSMITTER.select(stations)
    others = others.take(others.rows != site.rows[0])
    for total in (replace(rule, sea_as_free_space=True) for rule in AGGREGATES):
        yield (
            first(total.headroom_db(total.subject.select(stations), others, site, context)),
            "All transmitters together",
        )
