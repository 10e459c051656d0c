"""Assess a study under every rule. Its findings are held in columns, and put into words only when asked for."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any, cast

import numpy as np

from geo.base.arrays import BoolArray, Column, IntArray, Progress
from geo.earth.terrain import Terrain
from geo.engine.encounters import Flight
from geo.engine.results import VIOLATION, RuleResult, StationTables, run_rule
from geo.engine.screening import CLEARS, NO_PAIRS, PairTable, calculate
from geo.engine.unread import left_out
from geo.engine.verdicts import CONFLICT, Level, Outcome
from geo.errors import InputError
from geo.recommendations import RECOMMENDED, RULES
from geo.rules.aggregate import SOURCES
from geo.rules.base import Context, Moment, PairRule, Rule
from geo.rules.groups import Group
from geo.study.kinds import KIND_IDS
from geo.study.model import FindingKey, Study, check_method
from geo.study.stations import Stations

CLEAR, NOT_ASSESSED, IN_CONFLICT = range(3)


@dataclass(frozen=True)
class Finding:
    level: Level
    rule: Rule | None
    stations: Stations = field(repr=False, compare=False)
    rows: tuple[int, ...]
    """The study's row of the one station, or the rows of the victim and the interferer."""
    distance_km: float = np.nan
    required_km: float = np.nan
    message: str = ""
    flight: Flight | None = field(default=None, repr=False, compare=False)
    """For a conflict with an aircraft that has a track, how the flight passes the other station."""
    margin_db: float = field(default=np.nan, compare=False)
    """The margin to the limit, which is negative where the limit is exceeded; NaN if the rule gives none."""
    figures: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """The further results that the rule gave for a conflict or a violation, by name."""
    would_clear: bool = field(default=False, compare=False)
    """Whether it is a threshold conflict that the stations' own figures would clear."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.stations.names[row] for row in self.rows)

    @property
    def pair_rule(self) -> PairRule | None:
        """The rule, if the finding is about a pair of stations."""
        return self.rule if isinstance(self.rule, PairRule) and len(self.rows) == 2 else None

    @property
    def in_decibels(self) -> bool:
        """Whether the pair is reported by its margin in dB rather than by its distance."""
        return bool(self.rule and self.rule.in_decibels(self.figures))

    @property
    def key(self) -> FindingKey:
        return self.rule.id if self.rule else "", tuple(self.stations.ids[row] for row in self.rows)

    def moment(self, context: Context) -> Moment | None:
        """Find the time and place at which the finding is worst. Returns None unless it is about satellites."""
        return self.rule.moment([Group.of(self.stations, row) for row in self.rows], context) if self.rule else None


@dataclass(frozen=True, eq=False)
class Assessment:
    study: Study
    context: Context
    results: tuple[RuleResult, ...]
    by_kind: dict[str, StationTables]
    refusal: str = ""
    """Why no rule was applied, if none was."""

    @cached_property
    def paired(self) -> list[tuple[PairRule, RuleResult]]:
        """The rules for pairs of stations, with their results."""
        return [(result.rule, result) for result in self.results if isinstance(result.rule, PairRule)]

    @cached_property
    def compared(self) -> list[tuple[PairRule, RuleResult]]:
        """The rules in `paired` that had at least one pair to compare, with their results."""
        return [(rule, result) for rule, result in self.paired if self.pair_count(rule, result)]

    def pair_count(self, rule: PairRule, result: RuleResult, row: int | None = None) -> int:
        """Count the pairs that a rule compared: all of them, or those of the station in a row."""
        sides = [Group(self.study.stations, party.kind, result.members[party]) for party in rule.parties]
        if row is None:
            return rule.pair_count(*sides) if all(map(len, sides)) else 0
        own = [side.take(side.rows == row) for side in sides]
        return sum(rule.pair_count(*two) for two in ((own[0], sides[1]), (sides[0], own[1])) if all(map(len, two)))

    def pair_tables(self, level: Level, row: int | None = None) -> Iterator[tuple[Rule, str, PairTable]]:
        for result in self.results:
            for (at, text), table in result.pairs.items():
                if at == level:
                    yield result.rule, text, result.concerning(table, row)

    def station_tables(self, level: Level) -> Iterator[tuple[Rule | None, str, IntArray]]:
        owners = [
            *((result.rule, result.stations) for result in self.results),
            *((None, t) for t in self.by_kind.values()),
        ]
        for rule, tables in owners:
            yield from ((rule, text, rows) for (at, text), rows in tables.items() if at == level)

    def causes(self, level: Level) -> Iterator[tuple[Rule | None, str, IntArray]]:
        """Yield the findings of a level, grouped by rule and message, as an array with each finding's station rows."""
        yield from ((rule, text, rows[:, None]) for rule, text, rows in self.station_tables(level))
        for rule, text, table in self.pair_tables(level):
            yield rule, text, np.column_stack([table.victim, table.interferer])

    def involved(self, level: Level) -> Iterator[IntArray]:
        """Return the rows of the stations that have a finding, including satellites reported as one system."""
        yield from (rows for *_, rows in self.station_tables(level))
        for result in self.results:
            if level == "violation" and VIOLATION in result.stations:
                yield result.fellows(result.stations[VIOLATION])
            for table in (table for (at, _), table in result.pairs.items() if at == level):
                yield from (table.victim, result.fellows(table.interferer))

    def fellows(self, rule: Rule | None, row: int) -> IntArray:
        """Return a station's row, with the rows of the satellites that are reported with it under a rule."""
        return next((result.fellows([row]) for result in self.results if result.rule is rule), np.array([row]))

    def count(self, level: Level) -> int:
        pairs = sum(len(table.victim) for *_, table in self.pair_tables(level))
        return pairs + sum(len(rows) for *_, rows in self.station_tables(level))

    @property
    def fault_count(self) -> int:
        return self.count("conflict") + self.count("violation")

    @cached_property
    def status(self) -> Column:
        """Return each station's status: CLEAR, NOT_ASSESSED or IN_CONFLICT (which covers violations)."""
        status = np.full(len(self.study.stations), CLEAR, dtype=np.uint8)
        levels: dict[Level, int] = {"not_assessed": NOT_ASSESSED, "violation": IN_CONFLICT, "conflict": IN_CONFLICT}
        for level, code in levels.items():
            for rows in self.involved(level):
                status[rows] = code
        for _, sources in self.broken_sums:
            status[sources] = IN_CONFLICT
        return status

    @cached_property
    def broken_sums(self) -> list[tuple[Finding, IntArray]]:
        """List the violations of aggregate rules, each with the rows of its main sources.

        Those are the largest source, and any that takes at least a tenth of the interference allowance.
        """
        found = (item for result in self.results if SOURCES in result.figures for item in self.violations(result))
        return [(finding, finding.figures[SOURCES].main) for finding in found]

    @cached_property
    def _in_doubt(self) -> BoolArray:
        """A mask of the stations that are not assessed on their own account, rather than as part of a pair."""
        mask = np.zeros(len(self.study.stations), dtype=bool)
        for *_, rows in self.station_tables("not_assessed"):
            mask[rows] = True
        return mask

    def conflicts_of(self, result: RuleResult) -> PairTable:
        """Return a rule's conflicts, after checking any threshold conflicts by the calculated method too."""
        if CLEARS in (table := result.pairs.get(CONFLICT, NO_PAIRS)).details:
            calculate(cast(PairRule, result.rule), table, self.study.stations, self.context)
        return table

    def would_clear(self, table: PairTable) -> BoolArray:
        """Mark the threshold conflicts that the calculated method, using the stations' own figures, finds clear."""
        if CLEARS not in table.details:
            return np.zeros(len(table.victim), dtype=bool)
        return (
            np.asarray(table.details[CLEARS] == 1) & ~self._in_doubt[table.victim] & ~self._in_doubt[table.interferer]
        )

    @cached_property
    def would_clear_count(self) -> int:
        return sum(int(self.would_clear(self.conflicts_of(result)).sum()) for result in self.results)

    def ranked(self, limit: int | None = None, row: int | None = None) -> tuple[IntArray, PairTable]:
        """Return the conflicts, worst first, with the index of each one's rule.

        Threshold conflicts that the calculated method would clear come last. Otherwise those inside an inner ring come
        first, and the rest are ordered by their distance divided by the required distance. A margin in dB is converted
        to the ratio of distances that would give it in free space.
        """
        tables, indices, scores = [NO_PAIRS], [NO_PAIRS.victim], [NO_PAIRS.distance_km]
        for index, result in enumerate(self.results):
            if CONFLICT in result.pairs:
                table = result.concerning(self.conflicts_of(result), row)
                score = table.distance_km / np.maximum(table.required_km, 1e-9)
                if np.any(told := result.rule.in_decibels(table.details)):
                    score = np.where(told, 10 ** (np.nan_to_num(table.details["margin_db"], nan=-np.inf) / 20), score)
                for ring_km in result.rule.inner_rings_km:
                    score -= table.distance_km < ring_km
                score += (1 + len(result.rule.inner_rings_km)) * self.would_clear(table)
                if limit is not None and len(score) > limit:
                    worst = score <= np.partition(score, limit)[limit]
                    table, score = table.take(worst), score[worst]
                tables.append(table)
                indices.append(np.full(len(score), index))
                scores.append(score)
        table, rules = PairTable.joined(tables), np.concatenate(indices)
        order = np.lexsort((table.interferer, table.victim, rules, np.concatenate(scores)))[:limit]
        return rules[order], table.take(order)

    def conflicts(self, limit: int | None = None, row: int | None = None) -> Iterator[Finding]:
        rules, table = self.ranked(limit, row)
        for at, index in enumerate(rules.tolist()):
            yield self.conflict(self.results[index].rule, table, at)

    def conflict(self, rule: Rule, table: PairTable, at: int) -> Finding:
        rows = int(table.victim[at]), int(table.interferer[at])
        distance_km, required_km = float(table.distance_km[at]), float(table.required_km[at])
        details = {name: table.details[name].item(at) for name in ("flight", "margin_db") if name in table.details}
        details["figures"] = {name: column.item(at) for name, column in table.details.items() if name != "flight"}
        details["would_clear"] = CLEARS in table.details and bool(self.would_clear(table.take([at]))[0])
        return Finding("conflict", rule, self.study.stations, rows, distance_km, required_km, **details)

    def violations(self, result: RuleResult, among: IntArray | None = None) -> Iterator[Finding]:
        """Yield one rule's violations: all of them, or those of the stations in some rows."""
        rows = result.stations.get(VIOLATION, np.empty(0, dtype=np.intp))
        for at in range(len(rows)) if among is None else np.flatnonzero(np.isin(rows, among)).tolist():
            figures = {name: column.item(at) for name, column in result.figures.items()}
            margin_db, station = figures.get("margin_db", np.nan), (int(rows[at]),)
            yield Finding("violation", result.rule, self.study.stations, station, margin_db=margin_db, figures=figures)

    def findings(self, level: Level, row: int | None = None, *, pairs_only: bool = False) -> Iterator[Finding]:
        """Yield the findings of one level: all of them, or only those that concern the station in a row."""
        if level == "conflict":
            yield from self.conflicts(row=row)
            return
        if level == "violation":
            for result in (result for result in self.results if VIOLATION in result.stations and not pairs_only):
                yield from self.violations(result, None if row is None else result.fellows([row]))
            return
        stations = self.study.stations
        for owner, text, rows in () if pairs_only else self.station_tables(level):
            for member in (rows if row is None else rows[rows == row]).tolist():
                yield Finding(level, owner, stations, (member,), message=text)
        for rule, text, table in self.pair_tables(level, row):
            table = table.take(np.lexsort((table.interferer, table.victim, table.distance_km)))
            for victim, interferer, distance_km, required_km in zip(
                *(part.tolist() for part in table[:4]), strict=True
            ):
                yield Finding(level, rule, stations, (victim, interferer), distance_km, required_km, text)

    def find(self, key: FindingKey) -> Finding | None:
        """Return the conflict or violation with this key, or None if the assessment has no such finding."""
        rule_id, ids = key
        stations = self.study.stations
        if not all(station_id in stations for station_id in ids):
            return None
        rows = tuple(map(stations.row, ids))
        for result in (result for result in self.results if result.rule.id == rule_id):
            if len(rows) == 1 and rows[0] in result.stations.get(VIOLATION, ()):
                return next(self.violations(result, np.array(rows)))
            table = self.conflicts_of(result)
            for at in np.flatnonzero((table.victim == rows[0]) & (table.interferer == rows[-1])):
                return self.conflict(result.rule, table, int(at))
        return None


def context_of(
    study: Study, method: str | None = None, terrain: Terrain | None = None, progress: Progress | None = None
) -> Context:
    method = check_method(study.method if method is None else method)
    terrain = terrain if method == "modelled" else None
    return Context(
        method, study.arns_share_percent, terrain, progress, study.delta_n, study.n0, study.only_recommendations
    )


def _busy(results: Sequence[RuleResult]) -> list[bool]:
    """Flag the results whose rule read its stations' fields. The general budget does so only if it has both sides."""
    return [at < len(RECOMMENDED) or all(map(len, result.members.values())) for at, result in enumerate(results)]


def _left_out(kinds: Iterable[str], stations: Stations, results: Sequence[RuleResult]) -> dict[str, StationTables]:
    members = {party: rows for result in compress(results, _busy(results)) for party, rows in result.members.items()}
    # A station with no partner yet still counts as assessed, and gets no warning about its unused fields.
    for party, rows in {party: rows for result in results for party, rows in result.members.items()}.items():
        if party not in members:
            taken = [own for other, own in members.items() if other.kind == party.kind and other.band_mhz]
            members[party] = rows[~np.isin(rows, np.concatenate(taken))] if taken and len(rows) else rows
    return {kind: left_out(kind, stations, list(members.items())) for kind in kinds}


def refused(study: Study, context: Context, error: InputError) -> Assessment:
    """Return a placeholder for a refused assessment, with every station not assessed, so that editing can go on."""
    why: Outcome = ("not_assessed", "the study has too many findings to list")
    tables = {kind: {why: rows} for kind in KIND_IDS if len(rows := study.stations.rows_of(kind))}
    return Assessment(study, context, (), tables, str(error))


def assess(study: Study, context: Context | None = None, earlier: Assessment | None = None) -> Assessment:
    """Apply every rule. Given an earlier assessment, only the pairs of the stations that changed are worked again."""
    context = context or context_of(study)
    stations = study.stations
    if earlier is None or earlier.context != context or earlier.refusal:
        rules = RECOMMENDED if context.only_recommendations else RULES
        results = tuple(run_rule(rule, stations, context) for rule in rules)
        return Assessment(study, context, results, _left_out(KIND_IDS, stations, results))

    before = earlier.study.stations
    if stations is before:
        return Assessment(study, context, earlier.results, earlier.by_kind)
    change = stations.changes_since(before)
    touched = set(KIND_IDS)
    if change.new_row is None:
        touched = stations.kinds_at(change.rows) | before.kinds_at(change.rows)
    results = tuple(
        run_rule(result.rule, stations, context, (result, change, before))
        if any(party.kind in touched for party in result.rule.parties)
        else result
        for result in earlier.results
    )
    by_kind = earlier.by_kind | _left_out(
        touched if _busy(results) == _busy(earlier.results) else KIND_IDS, stations, results
    )
    return Assessment(study, context, results, by_kind)
