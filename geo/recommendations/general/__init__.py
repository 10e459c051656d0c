"""The general budget: any transmitter against any receiver from 100 MHz to 50 GHz, alone and all together.

It is Standoff's own rule, put together from ITU-R's patterns, criteria and path models. It judges whatever pairs the
five Recommendations do not cover.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from geo.base.arrays import BoolArray
from geo.recommendations.general import criteria, hops, pointing, stations, tuning
from geo.recommendations.general.figures import printed as printed
from geo.recommendations.general.paths import ALOFT, ON_THE_GROUND
from geo.recommendations.general.rule import GeneralRule
from geo.recommendations.general.sums import SumRule
from geo.recommendations.m1830.receivers import RECEIVERS
from geo.rules import powers
from geo.rules.base import PairRule, Party
from geo.rules.conditions import Condition, OnStation
from geo.rules.context import Context
from geo.rules.groups import Group, Side
from geo.rules.remedies import FILTER, LOWER_EIRP, MOST_SHIELDING_DB, RAISE_ELEVATION, RETUNE, SHIELD_VICTIM, Remedy
from geo.study.fields import FIELDS, PATTERN
from geo.study.kinds import KINDS

NAME = "General budget"
COLOUR = "#7b3294"
_LINKS = ("fixed_rx", "fixed_tx")
_SIDES: tuple[Side, ...] = ("interferer", "victim")
_UNREAD = ("horizon_distance_km", "site", "polarization", "dvbt_mask")
_REMEDIES = (
    RETUNE,
    LOWER_EIRP,
    replace(FILTER, limit=150),
    SHIELD_VICTIM,
    Remedy("interferer", "shielding_db", MOST_SHIELDING_DB, 1, SHIELD_VICTIM.text),
    RAISE_ELEVATION,
    *(Remedy(side, "height_m", 5, -1, "Lower the antenna of {name} to {value} m.") for side in _SIDES),
    *(Remedy(side, "height_m", 150, 1, "Raise the antenna of {name} to {value} m.") for side in _SIDES),
)  # fmt: skip


@cache
def _party(kind: str) -> Party:
    systems = tuple(each.system for each in RECEIVERS if each.kind == kind)
    reads = tuple(name for name in FIELDS if name not in _UNREAD)
    return Party(kind, tuning.BAND_MHZ, (None, *systems) if systems else None, reads)


def _has_no_power(transmitters: Group, context: Context) -> BoolArray:
    unknown = ~np.logical_or.reduce([transmitters.states(name) for name in powers.POWERS])
    return unknown & tuning.away_from_home(transmitters)


def _conditions(kind: str) -> Iterator[Condition]:
    if KINDS[kind].needs_frequency:
        yield OnStation(
            kind=kind, inside="A frequency, for a kind that has no band of its own",
            outside="it states no frequency, and its kind has no band of its own; state its frequency",
            broken=lambda group, _: ~group.states("frequency_mhz"),
        )  # fmt: skip
    if kind in ("uplink", "transmitter", "amrs"):
        yield OnStation(
            kind=kind, inside="A power, for a kind that has no usual one",
            outside="it states no power; state its mean power or its e.i.r.p. density", broken=_has_no_power,
        )  # fmt: skip
    if kind in ("als", "rsms"):
        yield OnStation(
            kind=kind, inside="A power, for a landing system outside its own band", broken=_has_no_power,
            outside="its frequency is outside its kind's band, so the default power does not apply; correct the "
            "frequency, or state its e.i.r.p. density",
        )  # fmt: skip
    if kind in FIELDS["satellite_lon_deg"].defaults:
        yield OnStation(
            kind=kind, inside="A satellite above the horizon",
            outside="its satellite is below the horizon; check the sign of the satellite longitude (east is positive)",
            broken=lambda group, _: group.toward_satellite()[1] < 0,
        )  # fmt: skip
        yield OnStation(
            kind=kind, inside="One direction for a dish", broken=lambda group, _: pointing.points_two_ways(group),
            outside="its azimuth or elevation is not that of its satellite; correct or clear one of them",
        )  # fmt: skip
    if kind == "fixed_tx":
        yield OnStation(
            kind=kind, inside="One far end for a hop on each frequency", broken=lambda group, _: hops.rivals(group),
            outside="it and a link beside it, on the same frequency, both fit as the far end of one receiver's hop; "
            "at most one is, so retune one or correct their positions",
        )  # fmt: skip
    yield from _warnings(kind)


def _warnings(kind: str) -> Iterator[Condition]:
    """Warn of the stated values that go unused, or that may not mean what the user thinks."""
    warning = partial(OnStation, kind=kind, level="warning")
    if kind in FIELDS[PATTERN].defaults:
        yield warning(
            inside="A maker's pattern for the station's band",
            outside="its maker's pattern is for another band, and may understate its side lobes; attach the right one",
            broken=lambda group, _: pointing.off_its_patterns_band(group),
        )
    if kind in FIELDS["satellite_lon_deg"].defaults:
        yield warning(
            inside="A minimum elevation only for a dish that tracks",
            outside="its min_elevation_deg is not used, as it states a satellite or an elevation and so does not track",
            broken=lambda group, _: group.states("min_elevation_deg") & np.isnan(pointing.aim(group)[2]),
        )
    if kind == "earth_station":
        yield warning(
            inside="A noise temperature for a dish",
            outside="its noise figure is taken with an antenna at 290 K, but a dish that sees the sky is several dB "
            "quieter; state noise_temperature_k",
            broken=lambda group, _: group.states("noise_figure_db") & ~group.states("noise_temperature_k"),
        )
    if kind == "receiver":
        yield warning(
            inside="A level for a short-term percentage",
            outside="its short_term_percent is not used without short_term_i_n_db",
            broken=lambda group, _: group.states("short_term_percent") & ~group.states("short_term_i_n_db"),
        )


def _can_change(remedy: Remedy, kind: str) -> bool:
    if remedy is LOWER_EIRP:
        return powers.needed_by(kind) is not None
    return kind in FIELDS[remedy.field].defaults and not (
        remedy.field in ("height_m", "frequency_mhz") and stations.is_aloft(kind)
    )


def rules(paired: Sequence[PairRule]) -> tuple[list[GeneralRule], list[SumRule]]:
    """Build a `budget` rule for each pair of kinds, and a `budget-sum` rule for each kind of receiver."""
    found: list[GeneralRule] = []
    by_kinds = {(rule.victim.kind, rule.interferer.kind): rule for rule in paired}
    drawn = tuple(party for rule in paired if rule.has_contours for party in rule.parties)
    for victim in criteria.RECEIVING_KINDS:
        for interferer in stations.SENDING_KINDS:
            kinds = {"victim": victim, "interferer": interferer}
            # Only the rule that pairs a kind with a fixed link lists its conditions, so each is reported once.
            told = [kind for kind, partner in ((victim, interferer), (interferer, victim)) if partner in _LINKS]
            rule = GeneralRule(
                id="budget", title="Transmitter to receiver", reference=NAME, calculation=NAME, colour=COLOUR,
                victim=_party(victim), interferer=_party(interferer), by_margin=True, drawn=drawn,
                models=ALOFT if any(map(stations.is_aloft, kinds.values())) else ON_THE_GROUND,
                recommended=by_kinds.get((victim, interferer)),
                conditions=tuple(condition for kind in told for condition in _conditions(kind)),
                remedies=tuple(remedy for remedy in _REMEDIES if _can_change(remedy, kinds[remedy.side])),
            )  # fmt: skip
            found.append(rule)
    return found, [_sum([rule for rule in found if rule.victim.kind == kind]) for kind in criteria.RECEIVING_KINDS]


def _sum(singles: list[GeneralRule]) -> SumRule:
    return SumRule(
        id="budget-sum", title="All transmitters together", reference=NAME, colour=COLOUR, subject=singles[0].victim,
        sources=tuple(rule.interferer for rule in singles),
        singles=tuple(replace(rule, summed_only=True) for rule in singles),
        words="The combined interference at {station} is {over} dB above its limit, though no single transmitter "
        "exceeds it. The largest sources are {largest}.", named=3,
    )  # fmt: skip
