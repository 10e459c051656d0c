"""The general budget: any transmitter against any receiver from 100 MHz to 50 GHz, alone and all together.

It is Standoff's own rule, put together from ITU-R's patterns, criteria and path models. It judges whatever pairs the
five Recommendations do not cover.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from geo.base.arrays import BoolArray
from geo.recommendations.general import criteria, pointing, stations, tuning
from geo.recommendations.general.figures import printed as printed
from geo.recommendations.general.paths import ALOFT, ON_THE_GROUND
from geo.recommendations.general.rule import GeneralRule
from geo.recommendations.general.sums import AnyOf, SumRule
from geo.recommendations.m1830.receivers import RECEIVERS
from geo.rules import powers
from geo.rules.base import PairRule, Party, Rule
from geo.rules.conditions import Condition, OnStation
from geo.rules.context import Context
from geo.rules.groups import Group, Side
from geo.rules.remedies import FILTER, LOWER_EIRP, MOST_SHIELDING_DB, RAISE_ELEVATION, RETUNE, SHIELD_VICTIM, Remedy
from geo.study.fields import FIELDS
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
            outside="it states no frequency, and its kind has no band of its own; state frequency_mhz",
            broken=lambda group, _: ~group.states("frequency_mhz"),
        )  # fmt: skip
    if kind in ("uplink", "transmitter", "amrs"):
        yield OnStation(
            kind=kind, inside="A power, for a kind that has no usual one",
            outside="it states no power; state power_dbw or eirp_dbw_mhz", broken=_has_no_power,
        )  # fmt: skip
    if kind in ("als", "rsms"):
        yield OnStation(
            kind=kind, inside="A power, for a landing system outside its own band", broken=_has_no_power,
            outside="its frequency is outside its kind's band, for which alone its usual power holds; correct the "
            "frequency, or state its eirp_dbw_mhz",
        )  # fmt: skip
    if kind in FIELDS["satellite_lon_deg"].defaults:
        yield OnStation(
            kind=kind, inside="A satellite above the horizon",
            outside="its satellite is below the horizon; check the sign of satellite_lon_deg",
            broken=lambda group, _: pointing.toward_satellite(group)[1] < 0,
        )  # fmt: skip


def _can_change(remedy: Remedy, kind: str) -> bool:
    if remedy is LOWER_EIRP:
        return powers.needed_by(kind) is not None
    return kind in FIELDS[remedy.field].defaults and not (
        remedy.field in ("height_m", "frequency_mhz") and stations.is_aloft(kind)
    )


def rules(recommended: Sequence[Rule]) -> tuple[Rule, ...]:
    """Return `budget`, once for each two kinds, and `budget-sum`, once for each kind of receiver."""
    paired = [rule for rule in recommended if isinstance(rule, PairRule)]
    found: list[GeneralRule] = []
    by_kinds = {(rule.victim.kind, rule.interferer.kind): rule for rule in paired}
    drawn = tuple(party for rule in paired if rule.has_contours for party in rule.parties)
    for victim in criteria.RECEIVING_KINDS:
        for interferer in stations.SENDING_KINDS:
            kinds = {"victim": victim, "interferer": interferer}
            # A station is told of its own conditions once, by the rule that pairs it with a link.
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
    return *found, *(_sum([rule for rule in found if rule.victim.kind == kind]) for kind in criteria.RECEIVING_KINDS)


def _sum(singles: list[GeneralRule]) -> SumRule:
    return SumRule(
        id="budget-sum", title="All transmitters together", reference=NAME, colour=COLOUR, subject=singles[0].victim,
        source=AnyOf("transmitter", tuning.BAND_MHZ, each=tuple(rule.interferer for rule in singles)),
        singles=tuple(replace(rule, summed_only=True) for rule in singles),
    )  # fmt: skip
