"""Choose which stations and findings of an assessment are shown. A filter never changes a verdict."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from geo.base.arrays import BoolArray, Column, FloatArray, IntArray
from geo.base.text import count, number
from geo.engine.assessment import CLEAR, Assessment
from geo.engine.results import VIOLATION, RuleResult, StationTables
from geo.engine.verdicts import Level
from geo.errors import InputError
from geo.recommendations import RECOMMENDED, RULES
from geo.study.fields import KNOWN
from geo.study.kinds import KINDS
from geo.study.lookup import row_named
from geo.study.model import STATES, Study
from geo.study.stations import Stations

STATUSES = {"conflict": "Conflict", "not_assessed": "Not assessed", "warning": "Warning", "clear": "Clear"}
DECISIONS = STATES | {"stale": "Needs another look"}
CHOICES = {
    "kinds": {kind.id: kind.label for kind in KINDS.values()},
    "rules": {rule.id: rule.title for rule in RULES},
    "statuses": STATUSES,
    "decisions": DECISIONS,
}
_MOST_NAMED = 4
_SEARCHED = ("name", "network", "site", "notes")
_ACCENTS = re.compile("[\u0300-\u036f]")
_last_searched: tuple[list[Column], list[str]] = ([], [])


@dataclass(frozen=True)
class Filter:
    """The criteria that choose which stations and findings are shown.

    A station must meet every criterion that is given, and any one of the choices within it.
    """

    kinds: tuple[str, ...] = ()
    rules: tuple[str, ...] = ()
    statuses: tuple[str, ...] = ()
    """Keys of `STATUSES`. "conflict" covers violations."""
    decisions: tuple[str, ...] = ()
    text: str = ""
    """Words that must all stand in a station's name, notes or own columns, whatever their case and accents."""
    stations: tuple[str, ...] = ()
    """The stations' ids."""
    countries: tuple[str, ...] = ()
    """The three-letter codes of the countries that the stations stand in, or fly over."""

    @classmethod
    def for_party(cls, study: Study, stations: Iterable[str] = (), countries: Iterable[str] = ()) -> "Filter":
        """Make a filter from names and codes as a user types them. Refuse one that no station passes."""
        table = study.stations
        ids = [table.ids[row_named(table, name)] for name in ([stations] if isinstance(stations, str) else stations)]
        codes = [countries] if isinstance(countries, str) else list(countries)
        if codes:
            from geo.earth import nationality  # The borders need Shapely, which is slow to load.

            codes = list(map(nationality.code_of, codes))
        wanted = cls(stations=tuple(dict.fromkeys(ids)), countries=tuple(dict.fromkeys(codes)))
        if codes and not wanted._named(table).any():
            where = cls(countries=wanted.countries).describe(table)
            raise InputError(f"{'None of the stations named' if ids else 'No station of the study'} is {where}.")
        return wanted

    def __bool__(self) -> bool:
        return self.limits_findings or bool(self.kinds or self.text.strip() or self.stations or self.countries)

    @property
    def limits_findings(self) -> bool:
        """Whether it can hide some findings of a station that it shows."""
        return bool(self.rules or self.statuses or self.decisions)

    def describe(self, stations: Stations) -> str:
        """Put the filter into words."""
        names = [stations.names[stations.row(key)] if key in stations else "a deleted station" for key in self.stations]
        parts = [" or ".join(names) if len(names) <= _MOST_NAMED else count(len(names), "chosen station")]
        if self.countries:
            from geo.earth import nationality

            parts.append("in " + " or ".join(nationality.names().get(code, code) for code in self.countries))
        parts += [" or ".join(labels[key] for key in getattr(self, name)) for name, labels in CHOICES.items()]
        return "; ".join(filter(None, [*parts, f"“{self.text.strip()}”" if self.text.strip() else ""]))

    def _named(self, stations: Stations) -> BoolArray:
        """Mark the stations that pass the parts of the filter that are about stations, and not about findings."""
        named = _holding(stations, self.text)
        if self.kinds:
            named &= _marked(len(stations), [stations.rows_of(kind) for kind in self.kinds])
        if self.stations:
            rows = [stations.row(key) for key in self.stations if key in stations]
            named &= _marked(len(stations), [np.array(rows, dtype=np.intp)])
        if self.countries:
            named &= _in_countries(stations, self.countries)
        return named

    def apply(self, whole: Assessment) -> "Shown":
        """Return what passes. A finding passes if either of its stations does."""
        stations = whole.study.stations
        if not self:
            return Shown(self, whole, whole, np.ones(len(stations), dtype=bool))
        named = self._named(stations)
        sieve = _Sieve(self, whole.study, named)
        sums = [(finding, sources) for finding, sources in whole.broken_sums if named[sources].any()]
        part = replace(
            whole,
            results=tuple(
                sieve.result(item, [it.rows[0] for it, _ in sums if it.rule is item.rule]) for item in whole.results
            ),
            by_kind={kind: sieve.singles("", tables, []) for kind, tables in whole.by_kind.items()},
        )
        # A station whose conflict is hidden is not clear.
        vars(part)["status"] = whole.status
        return Shown(self, whole, part, named & self._wanted(whole, part))

    def _wanted(self, whole: Assessment, part: Assessment) -> BoolArray:
        size = len(whole.study.stations)
        wanted = np.ones(size, dtype=bool)
        if self.rules:
            chosen = (item for item in whole.results if item.rule.id in self.rules)
            wanted = _marked(size, [rows for item in chosen for rows in item.members.values()])
        if not (self.statuses or self.decisions):
            return wanted
        levels: tuple[Level, ...] = ("conflict", "violation", "not_assessed", "warning")
        found = _marked(size, [rows for level in levels for rows in part.involved(level)])
        found |= _marked(size, [sources for _, sources in part.broken_sums])
        if "clear" in self.statuses and not self.decisions:
            found |= wanted & (whole.status == CLEAR) & were_compared(whole)
        return found


@dataclass(frozen=True, eq=False)
class Shown:
    filter: Filter
    whole: Assessment
    assessment: Assessment
    """The same study and rows with only the findings that pass. Its `status` is still that of the whole."""
    stations: BoolArray
    """Which stations pass. The other station of a finding that passes need not."""

    @property
    def sentence(self) -> str:
        """Say on the page what the filter shows. It is empty when nothing is filtered."""
        if not self.filter:
            return ""
        stations = f"{number(int(self.stations.sum()), 0)} of {count(len(self.stations), 'station')}"
        faults = count(self.whole.fault_count, "conflict or violation", "conflicts and violations")
        words = self.filter.describe(self.whole.study.stations)
        return f"Filtered ({words}): {stations}, {number(self.assessment.fault_count, 0)} of {faults}."


@dataclass(frozen=True)
class _Sieve:
    wanted: Filter
    study: Study
    named: BoolArray

    def result(self, result: RuleResult, summed: list[int]) -> RuleResult:
        pairs, named = {}, self.named
        if result.systems:
            named = _marked(len(named), [shared := result.fellows(np.flatnonzero(named))])
            summed = [*summed, *np.intersect1d(shared, result.stations.get(VIOLATION, [])).tolist()]
        for outcome, table in result.pairs.items():
            if self._takes(result.rule.id, outcome[0]):
                keep = self.named[table.victim] | named[table.interferer]
                keep &= self._decided(result.rule.id, table.victim, table.interferer)
                if keep.any():
                    pairs[outcome] = table if keep.all() else table.take(keep)
        singles = self.singles(result.rule.id, result.stations, summed)
        kept = np.isin(result.stations.get(VIOLATION, []), singles.get(VIOLATION, []))
        figures = {name: values[kept] for name, values in result.figures.items()}
        return replace(result, pairs=pairs, stations=singles, figures=figures)

    def singles(self, rule_id: str, tables: StationTables, summed: list[int]) -> StationTables:
        """Filter the findings that concern a single station.

        `summed` lists the receivers whose sums a chosen station contributes to, and their findings are kept too.
        """
        kept = {
            outcome: rows[(self.named[rows] | np.isin(rows, summed)) & self._decided(rule_id, rows, rows)]
            for outcome, rows in tables.items()
            if self._takes(rule_id, outcome[0])
        }
        return {outcome: rows for outcome, rows in kept.items() if len(rows)}

    def _takes(self, rule_id: str, level: str) -> bool:
        wanted, status = self.wanted, "conflict" if level == "violation" else level
        return (
            rule_id in (wanted.rules or [rule_id])
            and status in (wanted.statuses or [status])
            and (status == "conflict" or not wanted.decisions)
        )

    def _decided(self, rule_id: str, victims: IntArray, interferers: IntArray) -> BoolArray:
        chosen, stations = set(self.wanted.decisions), self.study.stations
        if not chosen:
            return np.ones(len(victims), dtype=bool)
        undecided = "open" in chosen
        exceptions = [
            stations.row(ids[0]) * len(stations) + stations.row(ids[-1])
            for (rule, ids), item in self.study.decisions.items()
            if rule == rule_id
            and all(key in stations for key in ids)
            and (item.state in chosen or ("stale" in chosen and item.is_stale(stations))) != undecided
        ]
        return np.isin(victims.astype(np.int64) * len(stations) + interferers, exceptions, invert=undecided)


def _marked(size: int, parts: list[IntArray]) -> BoolArray:
    mask = np.zeros(size, dtype=bool)
    for rows in parts:
        mask[rows] = True
    return mask


def _in_countries(stations: Stations, codes: tuple[str, ...]) -> BoolArray:
    """Mark the stations that stand in any of the countries, and the flights that pass over one."""
    from geo.earth import nationality

    def inside(lat: FloatArray, lon: FloatArray) -> BoolArray:
        return np.array([code in codes for code in nationality.codes_at(lat=lat, lon=lon)], dtype=bool)

    found = inside(stations.lat, stations.lon)
    for row, track in stations.tracks().items():
        found[row] = found[row] or inside(*track.points(25, 0)[:2]).any()
    found[stations.rows_of("satellite")] = False
    return found


def _folded(text: str) -> str:
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold()))


def _holding(stations: Stations, text: str) -> BoolArray:
    global _last_searched
    found = np.ones(len(stations), dtype=bool)
    if not (words := _folded(text).split()):
        return found
    columns = [column for name, column in stations.columns.items() if name in _SEARCHED or name not in KNOWN]
    # A move leaves these columns as they are, so a drop does not pay for folding them again.
    before, lines = _last_searched
    if list(map(id, before)) != list(map(id, columns)):
        cells = ([str(cell) if cell is not None and cell == cell else "" for cell in item.tolist()] for item in columns)
        lines = [_folded(" ".join(row)) for row in zip(*cells, strict=True)]
        _last_searched = columns, lines
    for word in words:
        found &= np.fromiter((word in line for line in lines), bool, len(lines))
    return found


def were_compared(assessment: Assessment) -> BoolArray:
    """Mark the stations that were compared with another, or with a limit of their own.

    The others are not called clear.
    """
    used = [result for _, result in assessment.compared]
    # The general sum adds up only pairs that the general budget compares, so it counts for nothing here.
    used += [item for item in assessment.results if item.rule in RECOMMENDED and all(map(len, item.members.values()))]
    tested = [rows for item in used for rows in item.members.values()] + [item.checked for item in assessment.results]
    return _marked(len(assessment.study.stations), tested)


def by_receiver(assessment: Assessment) -> tuple[IntArray, IntArray]:
    """Return the rows of the stations that suffer a conflict or break a limit, and their counts, largest first."""
    size = len(assessment.study.stations)
    totals = np.zeros(size, dtype=np.intp)
    for *_, rows in (*assessment.causes("conflict"), *assessment.causes("violation")):
        totals += np.bincount(rows[:, 0], minlength=size)
    order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    return order, totals[order]
