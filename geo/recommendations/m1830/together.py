"""M.1830's aggregate limit, for all DVB-T transmitters together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import BoolArray
from geo.base.text import number
from geo.earth.neighbours import neighbours
from geo.radio import link
from geo.recommendations.m1830.receivers import RECEIVERS, Receiver
from geo.recommendations.m1830.rules import ANNEX, FIELD_UNIT, SINGLE, TRANSMITTER, FieldRule, denser_db
from geo.rules import powers
from geo.rules.aggregate import SOURCES, AggregateRule, Shares
from geo.rules.base import Context, Working
from geo.rules.groups import Group, Pairs
from geo.rules.remedies import Advice, more_shielding, rounded_up
from geo.rules.solution import Term, first

TRACK_STEP_KM = 1.0
_NEGLIGIBLE_SHARE = 1e-3
_PAIRS_AT_ONCE = 200_000
_SUMMED = {(each.kind, each.system): each for each in RECEIVERS if each.aggregate_dbuv_m}


def _cases(subjects: Group) -> Iterator[tuple[Receiver, Group]]:
    """Yield each system that has an aggregate limit, with the receivers that may be of it. Tracks are sampled."""
    for receiver in (each for each in _SUMMED.values() if each.kind == subjects.kind):
        possible = subjects.take((subjects.words("system") == receiver.system) | ~subjects.states("system"))
        for group in filter(len, possible.spread(TRACK_STEP_KM)):
            yield receiver, group.having(system=np.array(receiver.system, object))


@dataclass(frozen=True, kw_only=True, eq=False)
class FieldSumRule(AggregateRule):
    left_when_broken = _NEGLIGIBLE_SHARE  # A sum already over its limit must not rule out every new site.
    single: FieldRule

    def shares(self, subjects: Group, sources: Group, context: Context) -> Iterator[Shares]:
        last = np.empty(0)
        for receiver, cases in _cases(subjects):
            reach_km = self.single.reach_km(cases, sources, context) if len(sources) else 0
            # Cases at the same places, one after the other, share their geometry.
            if not np.array_equal(last, last := np.r_[reach_km, cases.lat, cases.lon]):
                case, source = neighbours(cases.earth_centred_km, sources.earth_centred_km, reach_km)
                pairs = Pairs.between(cases.take(case), sources.take(source))
            margin_db = self.single.margin_db(replace(pairs, victim=cases.take(case)), context) if pairs else 0
            allowance_db = (receiver.aggregate_dbuv_m or np.inf) - receiver.protected_dbuv_m
            yield Shares.of(cases, case, source, link.linear(denser_db(pairs.interferer) - margin_db - allowance_db))

    def suspects(self, subjects: Group, sources: Group, context: Context) -> Iterator[Shares]:
        step = max(_PAIRS_AT_ONCE // max(len(sources), 1), 1)
        for start in range(0, len(subjects), step):
            if len(subjects) > step:
                context.report(start / len(subjects), "Adding up the interference")
            yield from self.shares(subjects.take(slice(start, start + step)), sources, context)

    def breaks(self, shares: Shares) -> BoolArray:
        """Mark the sums that break the aggregate limit, which is not for one transmitter (Tables 3, 4, 6, note 1)."""
        return shares.broken & (shares.totals - shares.largest > _NEGLIGIBLE_SHARE)

    def explain(self, station: Group, context: Context) -> Working:
        case, sources = self.worst_case(station, context)
        receiver, table = _SUMMED[case.kind, first(case.words("system"))], station.stations
        limit = Term("Aggregate limit", receiver.aggregate_dbuv_m, FIELD_UNIT, f"Table {receiver.table}")
        terms = sources.terms(table, limit, f"From all {sources.count}", "field + ratio - polarization")
        # All of them, since elsewhere on a track other transmitters may be the ones in sight.
        senders = (
            self.sources_in(table) if table.track(station.rows[0]) else Group(table, TRANSMITTER.kind, sources.rows)
        )
        cut_db = rounded_up(sources.excess_db, 0.5)
        text = f"Lower each of the {len(senders)} transmitters by {number(cut_db)} dB."
        return Working(
            self.sentence(station, {SOURCES: sources}, context),
            [Term("Receiver", receiver.label, "", "Table 1"), *terms, limit, sources.margin],
            [Advice(text, powers.lowered(senders, cut_db)), *more_shielding(station, cut_db)],
            ["Transmitters that state none are taken at 40 dBW, 300 m, co-channel, with the non-critical mask."],
        )


AGGREGATES = tuple(
    FieldSumRule(
        id="m1830-aggregate", title="All TV transmitters together", reference=f"{ANNEX}, Tables 3, 4 and 6",
        subject=rule.victim, sources=(TRANSMITTER,), single=rule, noun="TV transmitter",
        words="The combined interference from {count} at {station} is {over} dB above its limit for all sources.",
    )
    for rule in SINGLE
)  # fmt: skip
