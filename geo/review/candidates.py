"""Compare candidate sites. Each is judged as if the other candidates were not there."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from geo.base.text import compass, km, number
from geo.engine import explain
from geo.engine.assessment import CLEAR, Assessment, Finding, assess
from geo.engine.contours import of_rows
from geo.errors import InputError
from geo.results import tables
from geo.results.extract import Extract
from geo.results.filters import Filter
from geo.results.whereabouts import country_codes
from geo.review import countries, siting
from geo.rules.base import Context
from geo.rules.remedies import Advice
from geo.study.fields import FIELDS, TRACK
from geo.study.lookup import row_named
from geo.study.model import Study

VERDICTS = {"conflict": "Conflict", "not_assessed": "Not assessed", "clear": "Clear", "not_compared": "Not compared"}
MOST_CANDIDATES = 50
_MOST_STEPS = 8
"""How many times a setting is tightened, each time for the worst remaining conflict, before that advice is dropped."""


@dataclass(frozen=True)
class Worst:
    """The largest shortfall by one measure, and the station on the other side."""

    amount: float
    partner: str


@dataclass(frozen=True, eq=False)
class Candidate:
    alone: Assessment
    """The assessment of the study without the other candidates."""
    row: int
    by_distance: Worst | None
    """The worst shortfall in distance, in km."""
    by_level: Worst | None
    """The worst excess over a limit, in dB."""
    countries: list[str]
    """The names of the countries that its contours reach."""
    advice: list[Advice]
    """Changes to this station alone. Each has been applied, and leaves it with no conflict at all."""

    @cached_property
    def extract(self) -> Extract:
        """Return the candidate's own findings, with the other stations in them."""
        return Extract.of(Filter(stations=(self.alone.study.stations.ids[self.row],)).apply(self.alone))

    @property
    def name(self) -> str:
        return str(self.extract.assessment.study.stations.names[self.row])

    @property
    def verdict(self) -> str:
        """A key of `VERDICTS`."""
        found = self.extract.assessment
        if found.status[self.row] == CLEAR:
            return "not_compared" if self.extract.not_compared[self.row] else "clear"
        return "conflict" if found.fault_count else "not_assessed"

    def in_study(self, study: Study) -> "Candidate":
        """Return the candidate with the text and decisions of a later version of the study.

        The stations must not have changed.
        """
        study, quiet = replace(study, stations=self.alone.study.stations), replace(self.alone.context, progress=None)
        return replace(self, alone=replace(self.alone, study=study, context=quiet))

    def by_rule(self, attribute: str) -> dict[str, int]:
        """Count its conflicts and violations by each rule's "id" or "title", the most numerous first."""
        totals = Counter[str]()
        for level in ("conflict", "violation"):
            for rule, _, rows in self.extract.assessment.causes(level):
                totals[getattr(rule, attribute)] += len(rows)
        return dict((+totals).most_common())

    @property
    def doubts(self) -> list[str]:
        """Say what was not assessed, once for each cause."""
        causes = Counter[str]()
        for _, text, rows in self.extract.assessment.causes("not_assessed"):
            causes[f"{text[0].upper()}{text[1:]}"] += len(rows)
        own = [f"{text}{f' ({number(total, 0)} cases)' * (total > 1)}." for text, total in (+causes).items()]
        return own + self.extract.cautions

    def to_json(self) -> dict[str, Any]:
        found, stations = self.extract.assessment, self.extract.assessment.study.stations
        distance, level = self.by_distance, self.by_level
        return {
            "station": self.name, "station_id": stations.ids[self.row], "kind": stations.kind(self.row),
            "lat": float(stations.lat[self.row]), "lon": float(stations.lon[self.row]),
            "country": country_codes(stations, np.array([self.row]))[0],
            "method": found.context.method, "verdict": self.verdict,
            "conflicts": found.count("conflict"), "violations": found.count("violation"), "by_rule": self.by_rule("id"),
            "worst_shortfall_km": distance and round(distance.amount, 4),
            "worst_margin_db": level and round(-level.amount, 2),
            "not_assessed": found.count("not_assessed"), "doubts": self.doubts,
            "countries": self.countries, "advice": [asdict(item) for item in self.advice],
        }  # fmt: skip

    def to_row(self) -> dict[str, Any]:
        """The same as `to_json`, with its lists as text, for a spreadsheet."""
        return self.to_json() | {
            "by_rule": "; ".join(f"{rule}: {total}" for rule, total in self.by_rule("id").items()),
            "doubts": " ".join(self.doubts),
            "countries": "; ".join(self.countries),
            "advice": " Or: ".join(item.text for item in self.advice),
        }

    def cells(self) -> dict[str, list[str]]:
        """Return the candidate's row of the comparison table, with a list of lines in each cell."""
        distance, level = self.by_distance, self.by_level
        worst = [f"{km(distance.amount)} too close to {distance.partner}"] if distance else []
        worst += (
            [f"{number(level.amount)} dB over the limit{level.partner and f', with {level.partner}'}"] if level else []
        )
        faults = [f"{title}: {number(total, 0)}" for title, total in self.by_rule("title").items()]
        none = {"clear": "None", "not_assessed": "None found", "not_compared": "No station to compare with"}
        fallback = ["No single change to this site was found."] * bool(faults)
        return {
            "Site": [self.name],
            "Conflicts": faults or [none[self.verdict]],
            "Worst shortfall": worst,
            "Not assessed": self.doubts,
            "Countries reached": [", ".join(self.countries)] * bool(self.countries),
            "What would clear it": [item.text for item in self.advice] or fallback,
        }


def compare(whole: Assessment, names: Sequence[str]) -> list[Candidate]:
    """Judge each of the stations named, by name or id, in the study without the others. The order is kept."""
    stations, context = whole.study.stations, whole.context
    ids = list(dict.fromkeys(stations.ids[row_named(stations, name)] for name in names))
    if not 0 < len(ids) <= MOST_CANDIDATES:
        raise InputError(f"Name the stations to compare, and at most {MOST_CANDIDATES} of them.")
    without, found = assess(whole.study.remove(*ids), context, whole), []
    for at, station_id in enumerate(ids):
        doing = f"Judging {stations.names[stations.row(station_id)]}"

        def report(fraction: float, _: str, at: int = at, doing: str = doing) -> None:
            context.report((at + fraction) / len(ids), doing)

        report(0, doing)
        others = [key for key in ids if key != station_id]
        trial = _Trial(station_id, without, replace(context, progress=report))
        found.append(_judged(trial, whole.study.remove(*others)))
    return found


@dataclass(frozen=True)
class _Trial:
    """One candidate among the stations that are not candidates."""

    station_id: str
    without: Assessment
    """The assessment of the study without any of the candidates."""
    context: Context

    def assess(self, study: Study) -> Assessment:
        """Assess a study that has this candidate.

        If it takes a sum over its limit, that counts against it, however small its share.
        """
        found = assess(study, self.context, self.without)
        row = study.stations.row(self.station_id)
        found.broken_sums[:] = [
            (item, sources if item.rows[0] == row or self.without.find(item.key) else np.union1d(sources, row))
            for item, sources in found.broken_sums
        ]
        return found

    def own(self, assessment: Assessment) -> Assessment:
        return Filter(stations=(self.station_id,)).apply(assessment).assessment


def _judged(trial: _Trial, study: Study) -> Candidate:
    alone, stations, context, station_id = trial.assess(study), study.stations, trial.context, trial.station_id
    own = trial.own(alone)
    row = stations.row(station_id)
    reached = countries.table_of(stations, of_rows(stations, [row], context), context).cells("country")
    advice = [*_settings(trial, own), *_move(alone, row)] if own.fault_count else []
    return Candidate(alone, row, *_worst(own, row), list(dict.fromkeys(reached)), advice)


def _worst(found: Assessment, row: int) -> tuple[Worst | None, Worst | None]:
    """Return the largest shortfall in km, and the largest in dB."""
    names, conflicts = found.study.stations.names, tables.Conflicts.of(found)
    pairs = conflicts.pairs
    partners = names[np.where(pairs.victim == row, pairs.interferer, pairs.victim)].tolist()
    short_km = (pairs.required_km - pairs.distance_km).tolist()
    distances = [Worst(short_km[at], partners[at]) for at in np.flatnonzero(~conflicts.in_decibels).tolist()]
    levels = [Worst(-margin_db, name) for margin_db, name in zip(conflicts.margins_db.tolist(), partners, strict=True)]
    levels += [Worst(-item.margin_db, item.names[0] * (item.rows[0] != row)) for item in found.findings("violation")]
    by_distance, by_level = (
        max((item for item in side if 0 < item.amount < np.inf), key=lambda item: item.amount, default=None)
        for side in (distances, levels)
    )
    return by_distance, by_level


def _adjustments(own: Assessment, station_id: str) -> Iterator[Advice]:
    """Yield the advice on a station's worst finding that changes its settings, and nothing else."""
    worst: Finding = next(own.conflicts(1), None) or next(own.findings("violation"))
    for advice in explain.explain(worst, own.context).advice:
        if list(advice.changes) == [station_id] and not advice.changes[station_id].keys() & {"lat", "lon", TRACK}:
            yield advice


def _settings(trial: _Trial, before: Assessment) -> Iterator[Advice]:
    """Yield each change of a setting, such as more shielding, that clears all of a station's conflicts at once."""
    station_id = trial.station_id
    for first in _adjustments(before, station_id):
        advice: Advice | None = first
        for _ in range(_MOST_STEPS):
            if advice is None:
                break
            changes = advice.changes[station_id]
            after = trial.own(trial.assess(before.study.update(station_id, **changes)))
            if after.fault_count:
                same = (
                    item
                    for item in _adjustments(after, station_id)
                    if item.changes[station_id].keys() == changes.keys()
                )
                advice = next(same, None)
                continue
            # A conflict that can no longer be assessed has not been cleared.
            if after.count("not_assessed") <= before.count("not_assessed"):
                yield first if advice is first else Advice(_in_words(changes), advice.changes)
            break


def _in_words(changes: Mapping[str, Any]) -> str:
    def words(name: str, value: Any) -> str:
        item = FIELDS[name]
        plain = isinstance(value, int | float | str)
        return f"{item.inline_label} to {item.describe(value) if plain else 'stricter values in each direction'}"

    return f"Set its {' and its '.join(words(name, value) for name, value in changes.items())}."


def _move(alone: Assessment, row: int) -> Iterator[Advice]:
    """Yield the move to the nearest clear position, if there is one."""
    with suppress(InputError):  # It is locked, flies a route, or is at fault wherever it stands.
        if place := siting.nearest_clear(alone.study, row, alone.context):
            where = f"{km(place.distance_km)} to the {compass(place.azimuth_deg)}"
            changes = {alone.study.stations.ids[row]: {"lat": place.lat, "lon": place.lon}}
            yield Advice(f"Move it {where}, to {place.lat:.5f},\u00a0{place.lon:.5f}.", changes)
