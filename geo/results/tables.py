"""Build the columns of findings for tables, JSON and spreadsheets.

For speed they are built in bulk, and only flights, decisions and violations are handled one at a time.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray
from geo.base.columns import Cells, Coded, Phrase, Row, Table, plain, rounded, stated
from geo.engine import coverage, explain
from geo.engine.assessment import Assessment
from geo.engine.encounters import Flight
from geo.engine.results import VIOLATION, RuleResult
from geo.engine.screening import CLEARS, PairTable
from geo.engine.verdicts import LEVELS, Level
from geo.engine.wording import DISTANCE, VERBS
from geo.results import distances, passages, sentences
from geo.rules.aggregate import SOURCES
from geo.rules.base import Rule
from geo.rules.groups import Group
from geo.study.decisions import standing
from geo.study.stations import Stations


def _figures(name: str, values: Column) -> Cells:
    """Round levels and angles to two decimals. A percentage may be small, so it keeps four figures."""
    if values.dtype != float:
        return Coded.of(map(plain, values.tolist()))
    if name.endswith("_percent"):
        return np.array([float(f"{value:.4g}") for value in values.tolist()])
    return rounded(values, 2)


def _named(side: str, stations: Stations, rows: IntArray) -> dict[str, Coded]:
    return {side: Coded(stations.names, rows), f"{side}_id": Coded(stations.ids, rows)}


def _decision(assessment: Assessment, key: Any) -> Row:
    decision = assessment.study.decisions.get(key)
    return {"decision": standing(assessment.study, key), "note": decision.note} if decision else {}


def _sparse(rows: Mapping[int, Row], size: int) -> dict[str, Cells]:
    """Build columns of `size` cells in which only the given rows have values."""
    names = dict.fromkeys(name for row in rows.values() for name in row)
    return {name: Coded.sparse({at: row.get(name) for at, row in rows.items()}, size) for name in names}


@dataclass(frozen=True, eq=False)
class Conflicts:
    """An assessment's conflicts as columns, worst first."""

    assessment: Assessment
    rule_at: IntArray
    """For each conflict, the index of its rule in `assessment.results`."""
    pairs: PairTable

    @classmethod
    def of(cls, assessment: Assessment, limit: int | None = None) -> "Conflicts":
        return cls(assessment, *assessment.ranked(limit))

    def __len__(self) -> int:
        return len(self.rule_at)

    @property
    def stations(self) -> Stations:
        return self.assessment.study.stations

    def _by_rule(self) -> Iterator[tuple[Rule, IntArray]]:
        for index in np.flatnonzero(np.bincount(self.rule_at)).tolist():
            yield self.assessment.results[index].rule, np.flatnonzero(self.rule_at == index)

    @cached_property
    def flights(self) -> dict[int, Flight]:
        flights = self.pairs.details.get("flight", np.empty(0))
        return {at: flights[at] for at in np.flatnonzero(flights.astype(bool)).tolist()}

    @cached_property
    def summaries(self) -> dict[int, Row]:
        """The closest approach and the passages of each flight."""
        return passages.summaries(self.flights)

    @cached_property
    def in_decibels(self) -> BoolArray:
        """Mark the conflicts that are reported by their margin, and not by their distance."""
        mask = np.zeros(len(self), dtype=bool)
        for rule, members in self._by_rule():
            mask[members] = np.broadcast_to(rule.in_decibels(self.pairs.details), len(self))[members]
        return mask

    @property
    def margins_db(self) -> FloatArray:
        """Return each conflict's margin, or NaN if it was decided by distance alone."""
        return self.pairs.details.get("margin_db", np.full(len(self), np.nan))

    @cached_property
    def _distances(self) -> tuple[Coded, Coded]:
        return distances.km_apart(self.pairs.distance_km, self.pairs.required_km)

    def labels(self) -> Phrase:
        distance, required = self._distances
        apart = Phrase.fill(distances.APART, len(self), distance=distance, required=required)
        if not self.in_decibels.any():
            return apart
        near, over = np.flatnonzero(~self.in_decibels), np.flatnonzero(self.in_decibels)
        return Phrase.merged(
            len(self), [(near, apart[near]), (over, Phrase((distances.overs(self.margins_db[over]),)))]
        )

    def ends(self) -> tuple[FloatArray, FloatArray]:
        """Return where victims and interferers are: a flight at its closest, and a satellite at its worst."""
        rows = np.array([self.pairs.victim, self.pairs.interferer])
        lat, lon = self.stations.lat[rows], self.stations.lon[rows]
        for at, flight in self.flights.items():
            lat[:, at], lon[:, at] = zip(*flight.closest_ends, strict=True)
        if "worst_lat" in (figures := self.pairs.details):
            moving = np.isfinite(figures["worst_lat"])
            lat[1, moving], lon[1, moving] = figures["worst_lat"][moving], figures["worst_lon"][moving]
        return lat, lon

    def _models(self) -> Coded:
        references = Coded.of((result.rule.reference for result in self.assessment.results), self.rule_at)
        if "model" not in self.pairs.details:
            return references
        models = Coded.distinct(self.pairs.details["model"])
        return models.unless(~stated(models), references)

    def _calculated(self) -> dict[str, Cells]:
        """Return the column that says whether the calculated method would clear each threshold conflict.

        It is empty for any other conflict.
        """
        if CLEARS not in self.pairs.details:
            return {}
        codes = np.isfinite(self.pairs.details[CLEARS]).astype(np.intp) + self.assessment.would_clear(self.pairs)
        return {CLEARS: Coded.of([None, False, True], codes)}

    def _sentences(self, figures: Mapping[str, Column], names: Mapping[str, Coded]) -> Phrase:
        flying = np.zeros(len(self), dtype=np.intp)
        flying[list(self.flights)] = 1
        given = {**names, **dict(zip(("distance", "required"), self._distances, strict=True))}
        given |= {name: Coded.of((VERBS[False][name], VERBS[True][name]), flying) for name in VERBS[False]}
        if "margin_db" not in figures:
            return Phrase.fill(DISTANCE, len(self), **given)
        parts = []
        for rule, at in self._by_rule():
            sides = (
                Group(self.stations, party.kind, rows[at])
                for party, rows in zip(rule.parties, self.pairs[:2], strict=True)
            )
            own = {name: column[at] for name, column in figures.items()}
            words = {name: column[at] for name, column in given.items()}
            parts += [
                (at[some], phrase) for some, phrase in sentences.phrases(rule, next(sides), next(sides), own, words)
            ]
        return Phrase.merged(len(self), parts)

    def _decisions(self) -> dict[int, Row]:
        stations, pairs = self.stations, self.pairs
        keys = [key for key in self.assessment.study.decisions if len(key[1]) == 2]
        victims = [stations.row(ids[0]) for _, ids in keys if ids[0] in stations]
        interferers = [stations.row(ids[1]) for _, ids in keys if ids[1] in stations]
        found = {}
        for at in np.flatnonzero(np.isin(pairs.victim, victims) & np.isin(pairs.interferer, interferers)).tolist():
            ids = stations.ids[pairs.victim[at]], stations.ids[pairs.interferer[at]]
            found[at] = _decision(self.assessment, (self.assessment.results[self.rule_at[at]].rule.id, ids))
        return found

    def table(self, *, nested: bool = False) -> Table:
        """Return the conflicts as a table.

        A flight's passages are summarised in a few cells, unless `nested` is set.
        """
        context, pairs, size = self.assessment.context, self.pairs, len(self)
        rules = [result.rule for result in self.assessment.results]
        names = _named("victim", self.stations, pairs.victim) | _named("interferer", self.stations, pairs.interferer)
        figures = {name: values for name, values in pairs.details.items() if name not in ("model", "flight", CLEARS)}
        flights = self.summaries
        columns: dict[str, Cells] = {
            "rule": Coded.of((rule.id for rule in rules), self.rule_at),
            "reference": Coded.of((rule.clause(context) for rule in rules), self.rule_at),
            "method": Coded.of((rule.method_used(context) for rule in rules), self.rule_at),
            **names,
            "distance_km": rounded(pairs.distance_km, 4),
            "required_km": rounded(pairs.required_km, 4),
            "shortfall_km": rounded(pairs.required_km - pairs.distance_km, 4),
            "message": self._sentences(figures, names),
            **{name: _figures(name, values) for name, values in figures.items()},
            **self._calculated(),
            "model": self._models(),
            **_sparse(flights if nested else {}, size),
            **_sparse(self._decisions(), size),
            **_sparse({} if nested else {at: flat(facts) for at, facts in flights.items()}, size),
        }
        return Table(columns, size)


def _basis(assessment: Assessment, rule: Rule | None) -> Row:
    return (
        {"rule": rule.id, "reference": rule.reference, "method": rule.method_used(assessment.context)} if rule else {}
    )


def _violations(assessment: Assessment, result: RuleResult) -> Table:
    stations, rows = assessment.study.stations, result.stations[VIOLATION]
    found = list(assessment.violations(result))
    columns: dict[str, Cells] = {
        **_named("station", stations, rows),
        "message": Coded.of(explain.sentence(finding, assessment.context) for finding in found),
        **{name: _figures(name, values) for name, values in result.figures.items() if name != SOURCES},
        **_sparse({at: _decision(assessment, finding.key) for at, finding in enumerate(found)}, len(rows)),
    }
    return Table(columns, len(rows)).having(_basis(assessment, result.rule), first=True)


def notices(assessment: Assessment, level: Level) -> Iterator[Table]:
    """Yield the findings of one level other than conflicts, as one table for each cause."""
    stations = assessment.study.stations
    if level == "violation":
        yield from (_violations(assessment, result) for result in assessment.results if VIOLATION in result.stations)
        return

    def table(rule: Rule | None, text: str, template: str, columns: dict[str, Any], **more: Coded) -> Table:
        size, title = len(columns["station"]), f" ({rule.title})" if rule else ""
        message = Phrase.fill(template, size, message=text, title=title, **columns, **more)
        return Table(columns | {"message": message}, size).having(_basis(assessment, rule), first=True)

    for rule, text, rows in assessment.station_tables(level):
        yield table(rule, text, explain.ABOUT_ONE, _named("station", stations, rows))
    for rule, text, pairs in assessment.pair_tables(level):
        pairs = pairs.take(np.lexsort((pairs.interferer, pairs.victim, pairs.distance_km)))
        names = _named("station", stations, pairs.victim) | _named("interferer", stations, pairs.interferer)
        short = (pairs.required_km > pairs.distance_km) & (level == "not_assessed")
        columns = names | {
            "distance_km": rounded(pairs.distance_km, 4),
            "required_km": np.where(short, rounded(pairs.required_km, 4), np.nan),
        }
        needs = distances.km(pairs.required_km).map(lambda text: explain.NEEDS.format(required=text))
        needs = needs.unless(~short, Coded.same("", len(short)))
        yield table(rule, text, explain.ABOUT_TWO, columns, distance=distances.km(pairs.distance_km), needs=needs)


def findings(assessment: Assessment, levels: tuple[Level, ...] = LEVELS) -> list[Table]:
    """Return the findings of every level as flat rows, with a `type` column."""
    return [
        table.having({"type": level}, first=True)
        for level in levels
        for table in ([Conflicts.of(assessment).table()] if level == "conflict" else notices(assessment, level))
    ]


def compared(assessment: Assessment) -> Row:
    found = coverage.compared(assessment)
    spare_km = None if found.spare_km is None else round(found.spare_km, 4)
    counts = {"pairs": found.pairs, "rules": found.rules, "checked": found.checked}
    return counts | {"spare_km": spare_km, "message": found.sentence}


def flat(row: Row) -> Row:
    """Return a conflict with its flight's passages as a few plain cells."""
    if "passages" not in row:
        return row
    cells = passages.cells(row)
    return {
        name: value
        for name, value in (row | cells).items()
        if name not in ("closest", "passages") and value is not None
    }
