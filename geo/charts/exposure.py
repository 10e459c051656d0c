"""Charts of the interference that a satellite system causes at one receiver."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from geo.base.arrays import FloatArray, spans
from geo.charts.model import PALETTE, Chart, Series
from geo.engine.assessment import Finding
from geo.recommendations.s1341.astronomy import RADIO_ASTRONOMY
from geo.recommendations.sa1626 import fixed, relay_users, separation
from geo.rules.base import Context
from geo.rules.groups import Group
from geo.rules.solution import first
from geo.rules.space.system_rule import UNHEARD_DB, Judgement, SystemRule, level_db
from geo.rules.space.systems import System

_SHARE = "Share of time for which it is exceeded, %"


def of_finding(finding: Finding, context: Context) -> Iterator[tuple[str, Chart]]:
    rule = next((each for each in _OVER_TIME if each is finding.rule), None)
    if not rule or len(finding.rows) != 2:
        return
    victim, interferer = (Group.of(finding.stations, row) for row in finding.rows)
    if not (system := rule.system_of(interferer)):
        return
    found = rule.judge(victim, system, context)
    if found.margin_db[0] > UNHEARD_DB:
        return
    if found.over_time and not any(craft.anywhere for craft in system.crafts):
        share_percent, levels_db = found.over_time(0)
        if len(share_percent) > 2:
            yield "Level against share of time", _OVER_TIME[rule](found, share_percent, levels_db)
    if rule is fixed.RULE:
        yield _by_azimuth(victim, system, context)


def _flat(share_percent: FloatArray, name: str, level: float, style: str, colour: str | None = None) -> Series:
    return Series(name, [min(float(share_percent.min()), 0.01), 100], [level, level], style, colour)


def _at_a_link(found: Judgement, share_percent: FloatArray, levels_db: FloatArray) -> Chart:
    flat, limit_db = partial(_flat, share_percent), first(found.figures["limit_in_db"])
    series = [Series("I/N", share_percent, levels_db), flat("Limit", limit_db, "limit")]
    if limit_db == fixed.PEAK_LIMIT_DB:
        mean_db = float(level_db(first(found.figures["fdp_percent"]) / 100))
        series.append(flat("Mean", mean_db, "thin", PALETTE[1]))
        series.append(flat("Mean allowed", float(level_db(fixed.FDP_LIMIT_PERCENT / 100)), "limit", PALETTE[1]))
    return Chart(_SHARE, "I/N, dB", series, log_x=True)


def _at_an_earth_station(found: Judgement, share_percent: FloatArray, levels_db: FloatArray) -> Chart:
    corner = [relay_users.TIME_PERCENT] * 2 + [100], [levels_db.max(), *[separation.CRITERION_DBW_4KHZ] * 2]
    series = [Series("Interference", share_percent, levels_db), Series("Limit", *corner, "limit")]
    return Chart(_SHARE, "dBW in 4 kHz", series, log_x=True)


def _at_an_observatory(found: Judgement, share_percent: FloatArray, levels_db: FloatArray) -> Chart:
    limit = first(found.figures["pfd_dbw_m2_mhz"] + found.margin_db)
    series = [Series("Pfd", share_percent, levels_db), _flat(share_percent, "Limit", limit, "limit")]
    return Chart(_SHARE, "dB(W/m²) in 1 MHz", series, log_x=True)


_OVER_TIME: dict[SystemRule, Callable[[Judgement, FloatArray, FloatArray], Chart]] = {
    fixed.RULE: _at_a_link, relay_users.RULE: _at_an_earth_station, RADIO_ASTRONOMY: _at_an_observatory,
}  # fmt: skip
"""Each rule's chart of the level against the share of time for which it is exceeded."""


def _by_azimuth(victim: Group, system: System, context: Context) -> tuple[str, Chart]:
    azimuth_deg, found = fixed.RULE.round_the_compass(victim, system, context)
    fdp_percent = np.fmax(found.figures["fdp_percent"], found.figures["repeating_fdp_percent"])
    by_peak = system.geostationary or any(craft.anywhere for craft in system.crafts)
    name, levels = ("Peak I/N", found.figures["peak_in_db"]) if by_peak else ("FDP", fdp_percent)
    limit = fixed.limit_db(system) if by_peak else fixed.FDP_LIMIT_PERCENT
    series = [Series(name, azimuth_deg, levels, "thin"), Series("Limit", [0, 360], [limit, limit], "limit")]
    if victim.states("azimuth_deg")[0]:
        own_deg = victim["azimuth_deg"] % 360
        series.append(Series("This link", own_deg, np.interp(own_deg, azimuth_deg, levels), "points"))
    failing = spans(azimuth_deg, found.margin_db < 0)
    label = "Peak I/N, dB" if by_peak else "FDP, %"
    return f"{name} against the link's azimuth", Chart("Azimuth, degrees", label, series, failing)
