"""M.1830's limits for one DVB-T transmitter, and for all of them together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.text import count, km, number
from geo.radio import link, p1546
from geo.recommendations.m1830 import budget
from geo.recommendations.m1830.budget import Budget
from geo.recommendations.m1830.receivers import RECEIVERS
from geo.rules import over_terrain
from geo.rules.aggregate import AggregateRule
from geo.rules.base import (
    OURS,
    SHIELD_VICTIM,
    Advice,
    Check,
    Context,
    Flags,
    PairRule,
    Party,
    Remedy,
    Side,
    Solution,
    Term,
    Working,
    first,
    rounded_up,
)
from geo.rules.groups import Group, Pairs
from geo.study.kinds import ARNS_SYSTEMS
from geo.study.profiles import Profile
from geo.study.stations import Stations

BAND_MHZ = (645.0, 862.0)
ANNEX = "ITU-R M.1830 Annex 2"
TRACK_STEP_KM = 1.0
SEA = (
    "over a tenth of the path is sea, where land curves are too low, and it fails in free space; "
    "the modelled method with the terrain extra settles it"
)
SEA_SUM = "some paths cross the sea, and the sum passes on land curves but fails with those paths in free space"
_FIELD = "dB(µV/m)"
_LABELS = np.array([f"{receiver.label}, Table {receiver.table}" for receiver in RECEIVERS], dtype=object)


@dataclass(frozen=True, kw_only=True, eq=False)
class FieldRule(PairRule):
    def reach_km(self, victims: Group, interferers: Group, context: Context) -> float:
        return budget.reach_km(victims, interferers)

    def method_used(self, context: Context) -> str:
        return "modelled" if self.follows_terrain(context) else "calculated"

    def follows_terrain(self, context: Context) -> bool:
        return budget.uses_p452(self.victim.kind, context)

    def solve(self, pairs: Pairs, context: Context) -> Solution:
        sums = Budget(pairs)
        worst, limit = sums.criterion, sums.criterion.limit_dbuv_m
        path = f"free space to the radio horizon ({OURS})" if sums.airborne else "P.1546-6 land curves, 10 % of time"
        terms = [
            Term("Receiver", _LABELS[worst.receiver], "", "Table 1"),
            Term("Receiving frequency", worst.receive_mhz, "MHz", "Table 1"),
            Term("Offset, DVB-T less receiver", worst.offset_mhz, "MHz", OURS),
            Term("Field to protect", worst.protected_dbuv_m, _FIELD, "Annex 2"),
            Term("Protection ratio", worst.ratio_db, "dB", "Annex 2"),
            Term("Crossed polarization", worst.polarization_db, "dB", "Table 1, note 1"),
            Term("Limit", limit, _FIELD, "field to protect, less ratio, plus polarization"),
            Term("e.r.p. toward the receiver", sums.erp_dbw, "dBW", "input"),
            Term("Shielding", sums.shielding_db, "dB", "input"),
            Term("Field at the receiver", sums.field, _FIELD, path),
            Term("Margin", limit - sums.field, "dB", "limit less field"),
        ]
        figures = {"field_dbuv_m": sums.field, "limit_dbuv_m": limit, "margin_db": limit - sums.field}
        solution = Solution(sums.required_km(), f"ITU-R M.1830 (2007), {path}", terms, figures)
        fails = pairs.distance_km < solution.required_km
        wet = sums.over_sea(sums.free_space > limit)
        if not sums.airborne:
            near_km, far_km = p1546.DISTANCE_RANGE_KM
            solution.unassessed[SEA] = wet
            solution.warnings = {
                "over a tenth of the path is sea, so land curves understate the field and the distance": wet & fails,
                "the distance is outside P.1546's 1 to 1 000 km": fails
                & (((pairs.distance_km < near_km) & (pairs.centre is None)) | (solution.required_km >= far_km)),
            }
        if self.follows_terrain(context):
            solution = budget.with_p452(sums, solution, wet, context)
        if not sums.airborne and not pairs.centre:
            field, mirrored = solution.figures["field_dbuv_m"], budget.criterion(pairs, -1).limit_dbuv_m
            message = "M.1830 does not define the sign of the offset, and the other sign would change this verdict"
            solution.warnings[message] = (field > mirrored) != (field > limit)
        return solution

    def partners(self, stations: Stations, centre: Side) -> Iterator[tuple[str, Mapping[str, Any]]]:
        if centre == "victim":
            yield "for a co-channel 40 dBW, 300 m transmitter", {}
            return
        present = set(self.victim.select(stations).words("system"))
        yield from ((label, {"system": system}) for system, label in ARNS_SYSTEMS.items() if system in present)
        receivers = sum(len(stations.rows_of(kind)) for kind in ("arns_ground", "arns_air"))
        if None in present or not receivers:
            yield "the most sensitive system", {}

    def cautions(self, stations: Group, context: Context) -> Flags:
        height_m = stations.highest_m()
        if stations.kind == "arns_air":
            return {"its altitude is above the 10 000 m of M.1830 Table 1": height_m > 10_000}
        if stations.kind == "arns_ground" or self.victim.kind == "arns_air":
            return {}
        low_m, high_m = p1546.HEIGHT_RANGE_M
        return {
            "its height is outside P.1546's 10 to 1 200 m, and is held to that": (height_m < low_m)
            | (height_m > high_m)
        }

    def sentence(self, pair: Pairs, solution: Solution) -> str:
        return (
            f"The TV signal of {pair.interferer.name} reaches {pair.victim.name}, {km(first(pair.distance_km))} away, "
            f"{number(-first(solution.figures['margin_db']))} dB more strongly than that receiver can bear."
        )

    def notes(self, pair: Pairs, solution: Solution, context: Context) -> list[str]:
        return over_terrain.notes(solution)


@dataclass(frozen=True, kw_only=True, eq=False)
class FieldSumRule(AggregateRule):
    sea_as_free_space: bool = False

    def check(self, stations: Group, context: Context) -> Check:
        check = super().check(stations, context)
        if stations.kind == "arns_ground" and not self.sea_as_free_space:
            at_worst = replace(self, sea_as_free_space=True).check(stations, context)
            check.unassessed[SEA_SUM] = at_worst.failing & ~check.failing
        return check

    def cases(self, subjects: Group) -> Iterator[Group]:
        for receiver in RECEIVERS:
            if receiver.kind == subjects.kind and receiver.aggregate_dbuv_m:
                possible = subjects.take((subjects.words("system") == receiver.system) | ~subjects.states("system"))
                yield from (
                    group.having(system=np.array(receiver.system, object)) for group in possible.spread(TRACK_STEP_KM)
                )

    def reach_km(self, subjects: Group, sources: Group) -> float:
        return budget.reach_km(subjects, sources)

    def share(self, pairs: Pairs, context: Context) -> FloatArray:
        sums = Budget(pairs)
        worst = sums.criterion
        field, _ = budget.best_field(sums, context, sea_as_free_space=self.sea_as_free_space)
        aggregate = np.array([receiver.aggregate_dbuv_m or np.inf for receiver in RECEIVERS])[worst.receiver]
        return link.linear(field + worst.ratio_db - worst.polarization_db - aggregate)

    def explain(self, station: Group, context: Context) -> Working:
        case, sources, shares = self.worst_case(station, context)
        receiver = next(
            item for item in RECEIVERS if (item.kind, item.system) == (case.kind, first(case.words("system")))
        )
        limit, excess_db = receiver.aggregate_dbuv_m or 0, first(link.db(shares.sum()))
        cut_db = rounded_up(excess_db, 0.5)
        # All of them, since elsewhere on a track other transmitters may be the ones in sight.
        senders = self.source.select(station.stations) if station.stations.track(station.rows[0]) else sources
        stated = senders.stations.columns.get("erp_dbw", np.empty(len(senders.stations)))[senders.rows]
        lowered = {
            key: {"erp_dbw": own.shifted(-cut_db).to_json() if isinstance(own, Profile) else round(erp_dbw - cut_db, 6)}
            for key, own, erp_dbw in zip(
                senders.stations.ids[senders.rows], stated, senders["erp_dbw"].tolist(), strict=True
            )
        }
        advice = [Advice(f"Lower each of the {len(senders)} transmitters by {number(cut_db)} dB.", lowered)]
        if station.kind == "arns_ground":
            shielded = {station.id: {"shielding_db": first(station["shielding_db"]) + cut_db}}
            advice.append(Advice(f"Add {number(cut_db)} dB of shielding at {station.name}.", shielded))
        names = sources.stations.names[sources.rows[:5]]
        return Working(
            f"Together, {count(len(sources), 'TV transmitter')} reach {station.name} {number(excess_db)} dB more "
            "strongly than it can bear from all sources.",
            [
                Term("Receiver", receiver.label, "", "Table 1"),
                *(
                    Term(f"From {name}", first(link.db(share)) + limit, _FIELD, "field + ratio - polarization")
                    for name, share in zip(names, shares, strict=False)
                ),
                Term(f"From all {len(sources)}", limit + excess_db, _FIELD, "power sum"),
                Term("Aggregate limit", limit, _FIELD, f"Table {receiver.table}"),
                Term("Margin", -excess_db, "dB", "limit less sum"),
            ],
            advice,
            ["Transmitters that state none are taken at 40 dBW, 300 m, co-channel, with the non-critical mask."],
        )


def _receivers(kind: str) -> Party:
    return Party(kind, BAND_MHZ, (None, *(receiver.system for receiver in RECEIVERS if receiver.kind == kind)))


TRANSMITTER = Party("dvbt", BAND_MHZ)
_LOWER_ERP = Remedy("interferer", "erp_dbw", -100, 0.5, "Lower the e.r.p. of {name} by {change} dB, to {value} dBW.")
_GROUND = FieldRule(
    id="m1830", title="TV transmitter to ground receiver", reference=ANNEX, calculation=ANNEX, colour="#a0653a",
    victim=_receivers("arns_ground"), interferer=TRANSMITTER, co_channel=False, modelled=True,
    remedies=(_LOWER_ERP, SHIELD_VICTIM),
)  # fmt: skip
SINGLE = (
    _GROUND,
    replace(
        _GROUND, title="TV transmitter to airborne receiver", victim=_receivers("arns_air"), modelled=False,
        remedies=(_LOWER_ERP,), colour="#2a9d9a",
    ),
)  # fmt: skip
# Note 1 of Tables 3, 4 and 6: the aggregate figure is not for a single transmitter.
AGGREGATES = tuple(
    FieldSumRule(
        id="m1830-aggregate", title="All TV transmitters together", reference=f"{ANNEX}, Tables 3, 4 and 6",
        subject=rule.victim, source=TRANSMITTER, fewest_sources=2,
    )
    for rule in SINGLE
)  # fmt: skip
