"""M.1830's limit for all DVB-T transmitters together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.text import count, number
from geo.radio import link
from geo.recommendations.m1830.receivers import RECEIVERS, Receiver
from geo.recommendations.m1830.rules import ANNEX, FIELD_UNIT, SINGLE, TRANSMITTER, FieldRule, denser_db
from geo.rules import powers
from geo.rules.aggregate import SOURCES, AggregateRule
from geo.rules.base import Context, Working
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import MOST_SHIELDING_DB, Advice, rounded_up
from geo.rules.solution import Term, first

TRACK_STEP_KM = 1.0


def _receiver(case: Group) -> Receiver:
    system = first(case.take([0]).words("system"))
    return next(item for item in RECEIVERS if (item.kind, item.system) == (case.kind, system))


def _sentence(station: Group, sources: int, excess_db: float) -> str:
    return (
        f"The combined interference from {count(sources, 'TV transmitter')} at {station.name} is "
        f"{number(excess_db)} dB above its limit for all sources."
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class FieldSumRule(AggregateRule):
    single: FieldRule

    def cases(self, subjects: Group) -> Iterator[Group]:
        for receiver in RECEIVERS:
            if receiver.kind == subjects.kind and receiver.aggregate_dbuv_m:
                possible = subjects.take((subjects.words("system") == receiver.system) | ~subjects.states("system"))
                yield from (
                    group.having(system=np.array(receiver.system, object)) for group in possible.spread(TRACK_STEP_KM)
                )

    def reach_km(self, subjects: Group, sources: Group) -> float:
        return self.single.reach_km(subjects, sources, Context())

    def share(self, pairs: Pairs, context: Context) -> FloatArray:
        receiver = _receiver(pairs.victim)
        allowance_db = (receiver.aggregate_dbuv_m or np.inf) - receiver.protected_dbuv_m
        return link.linear(denser_db(pairs.interferer) - self.single.margin_db(pairs, context) - allowance_db)

    def sentence(self, station: Group, figures: Mapping[str, Any], context: Context) -> str:
        if not (sources := figures.get(SOURCES)):
            return self.explain(station, context).sentence
        return _sentence(station, sources.count, -figures["margin_db"])

    def explain(self, station: Group, context: Context) -> Working:
        case, sources, shares = self.worst_case(station, context)
        receiver = _receiver(case)
        limit, excess_db = receiver.aggregate_dbuv_m or 0, first(link.db(shares.sum()))
        cut_db = rounded_up(excess_db, 0.5)
        # All of them, since elsewhere on a track other transmitters may be the ones in sight.
        senders = self.source.select(station.stations) if station.stations.track(station.rows[0]) else sources
        each = (senders.take([at]) for at in range(len(senders)))
        lowered = {sender.id: powers.lowered(sender, cut_db) for sender in each}
        advice = [Advice(f"Lower each of the {len(senders)} transmitters by {number(cut_db)} dB.", lowered)]
        if (
            station.kind == "arns_ground"
            and (shielding_db := first(station["shielding_db"]) + cut_db) <= MOST_SHIELDING_DB
        ):
            shielded = {station.id: {"shielding_db": shielding_db}}
            advice.append(Advice(f"Add {number(cut_db)} dB of shielding at {station.name}.", shielded))
        names = sources.stations.names[sources.rows[:5]]
        return Working(
            _sentence(station, len(sources), excess_db),
            [
                Term("Receiver", receiver.label, "", "Table 1"),
                *(
                    Term(f"From {name}", first(link.db(share)) + limit, FIELD_UNIT, "field + ratio - polarization")
                    for name, share in zip(names, shares, strict=False)
                ),
                Term(f"From all {len(sources)}", limit + excess_db, FIELD_UNIT, "power sum"),
                Term("Aggregate limit", limit, FIELD_UNIT, f"Table {receiver.table}"),
                Term("Margin", -excess_db, "dB", "limit less sum"),
            ],
            advice,
            ["Transmitters that state none are taken at 40 dBW, 300 m, co-channel, with the non-critical mask."],
        )


# Note 1 of Tables 3, 4 and 6: the aggregate figure is not for a single transmitter.
AGGREGATES = tuple(
    FieldSumRule(
        id="m1830-aggregate", title="All TV transmitters together", reference=f"{ANNEX}, Tables 3, 4 and 6",
        subject=rule.victim, source=TRANSMITTER, needs_several=True, single=rule,
    )
    for rule in SINGLE
)  # fmt: skip
