"""Which TV channels a DVB-T site may use, and at what e.r.p."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geo.base.arrays import Column, FloatArray
from geo.earth.neighbours import neighbours
from geo.recommendations.m1830 import budget
from geo.recommendations.m1830.rules import SINGLE, TRANSMITTER, denser_db
from geo.recommendations.m1830.together import AGGREGATES, TRACK_STEP_KM
from geo.rules.base import Context
from geo.rules.groups import Group, Pairs
from geo.study.stations import Stations

CHANNELS = range(42, 70)


def centre_mhz(channel: int) -> float:
    return 306.0 + 8 * channel


@dataclass(frozen=True)
class Usable:
    number: int
    largest_erp_dbw: float
    """The greatest e.r.p. allowed, in the strongest direction; inf if nothing limits it, -inf if none is low enough."""
    limited_by: str


def usable_channels(stations: Stations, row: int, context: Context) -> list[Usable]:
    site = Group.of(stations, row).repeated(len(CHANNELS))
    site = site.having(
        frequency_mhz=[centre_mhz(channel) for channel in CHANNELS],
        bandwidth_mhz=np.minimum(site["bandwidth_mhz"], budget.DVBT_BANDWIDTH_MHZ),
        tuning_range_mhz=np.nan,
    )
    limits = [
        (np.full(len(CHANNELS), math.inf), np.full(len(CHANNELS), "", dtype=object)),
        *_headrooms_db(site, context),
    ]
    headroom_db, causes = (np.array(column) for column in zip(*limits, strict=True))
    erp_dbw = np.floor((site["erp_dbw"] + headroom_db.min(axis=0)) * 10 - 0.05) / 10
    tightest = headroom_db.argmin(axis=0)
    return [Usable(channel, float(erp_dbw[at]), causes[tightest[at], at]) for at, channel in enumerate(CHANNELS)]


def _headrooms_db(site: Group, context: Context) -> Iterator[tuple[FloatArray, Column]]:
    """Yield for each limit how much stronger the site could be on each channel, and the name of what limits it."""
    stations, one = site.stations, site.take([0])
    for rule in SINGLE:
        for receivers in filter(len, rule.victim.select(stations).spread(TRACK_STEP_KM / 4)):
            near, _ = neighbours(
                receivers.earth_centred_km, one.earth_centred_km, rule.reach_km(receivers, one, context)
            )
            if not len(near):
                continue
            channel, receiver = np.indices((len(site), len(near))).reshape(2, -1)
            pairs = Pairs.between(receivers.take(near[receiver]), site.take(channel))
            margins_db = (rule.margin_db(pairs, context) - denser_db(pairs.interferer)).reshape(len(site), -1)
            yield margins_db.min(axis=1), stations.names[receivers.rows[near[margins_db.argmin(axis=1)]]]
    others = TRANSMITTER.select(stations)
    others = others.take(others.rows != site.rows[0])
    for total in AGGREGATES:
        headroom_db = total.headroom_db(total.subject.select(stations), others, site, context)
        yield headroom_db, np.full(len(site), "All transmitters together", dtype=object)
