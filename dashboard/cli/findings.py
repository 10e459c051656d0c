"""What `standoff check` prints."""

import sys
from collections.abc import Iterator

import numpy as np

from dashboard.cli import exits, listing, output
from dashboard.cli.inputs import Job
from geo.base.columns import Coded, Table
from geo.base.text import count, number
from geo.engine import coverage, explain
from geo.engine.assessment import Assessment
from geo.engine.verdicts import Level
from geo.formats.export import CREDIT
from geo.formats.write.sheets import FINDING_COLUMNS
from geo.results import tables
from geo.results.causes import DOUBTS, causes
from geo.results.whereabouts import located
from geo.review import summits
from geo.version import __version__

_MOST_NAMED = 5  # of one cause


def check(job: Job, to: listing.Destination) -> int:
    """Assess the study, write its findings, and return the exit status."""
    assessment = job.assessment()
    compared, warnings = coverage.compared(assessment), list(tables.notices(assessment, "warning"))
    sys.stderr.writelines(_by_cause(assessment, "warning"))
    for message in (from_summits := summits.warnings(assessment)):
        output.tell(f"Warning: {message}")
    credit = {CREDIT: job.context.credit} if job.context.credit else {}
    if to.shape == "json":
        reading = Table.of({"message": message} for message in (*job.warnings, *job.skipped, *from_summits))
        to.json({
            "method": job.context.method, "standoff_version": __version__,
            "conflicts": [tables.Conflicts.of(assessment).table(nested=True)],
            "violations": list(tables.notices(assessment, "violation")),
            "not_assessed": list(tables.notices(assessment, "not_assessed")),
            "warnings": listing.Texts([reading, *warnings], "message"),
            "compared": tables.compared(assessment), **credit,
        })  # fmt: skip
    elif to.shape == "csv":
        found = tables.findings(assessment, ("conflict", "violation", "not_assessed"))
        stamped = (table.having({"standoff_version": __version__} | credit) for table in found)
        to.csv([located(table, job.study.stations) for table in stamped], FINDING_COLUMNS)
    else:
        to.write(_in_words(job, assessment))
    if to.path:
        output.tell(_summary(job, assessment))
    elif to.shape == "csv" and (compared.nothing or compared.only_recommendations):
        # A bare header must not pass for "clear".
        output.tell(compared.sentence)
    if assessment.fault_count:
        return exits.CONFLICT
    return exits.NOT_ASSESSED if assessment.count("not_assessed") else exits.CLEAR


def _summary(job: Job, assessment: Assessment) -> str:
    found = [
        count(assessment.count("conflict"), "conflict"),
        count(assessment.count("violation"), "violation"),
        f"{number(assessment.count('not_assessed'), 0)} not assessed",
    ]
    skipped = f" {count(len(job.skipped), 'row')} skipped." if job.skipped else ""
    what = f"{count(len(job.study.stations), 'station')}, {job.context.method} method"
    return f"{what}: {', '.join(found)}.{skipped} {coverage.compared(assessment).sentence}"


def _in_words(job: Job, assessment: Assessment) -> Iterator[str]:
    if len(conflicts := tables.Conflicts.of(assessment)):
        yield from _conflict_lines(conflicts)
    for table in tables.notices(assessment, "violation"):
        first = next(table.rows())
        yield from listing.sentences(table, f"Violation ({first['rule']}, {first['reference']}): ")
    yield from _by_cause(assessment, "not_assessed")
    yield _summary(job, assessment) + "\n"


def _by_cause(assessment: Assessment, level: Level) -> Iterator[str]:
    """Write one line for each cause: the finding's own sentence, or a count and the first few names."""
    for cause in causes(assessment, level):
        if len(cause) == 1:
            words = f": {explain.sentence(next(cause.findings(assessment)), assessment.context)}"
        else:
            rest = " --format json lists them all." * (len(cause) > _MOST_NAMED)
            words = f", {cause.amount}: {cause.heading}: {cause.named(_MOST_NAMED)}.{rest}"
        yield f"{DOUBTS[level]}{output.printable(words)}\n"


def _conflict_lines(conflicts: tables.Conflicts) -> Iterator[str]:
    columns, size = conflicts.table().columns, len(conflicts)
    distance, required, short = (
        listing.fixed(columns[f"{name}_km"], 2) for name in ("distance", "required", "shortfall")
    )
    blank, in_decibels, margins_db = Coded.same("", size), conflicts.in_decibels, conflicts.margins_db
    numbers = {"Distance km": distance}
    if not in_decibels.all():
        numbers |= {"Required km": required.unless(in_decibels, blank), "Short by km": short.unless(in_decibels, blank)}
    if (has_margin := np.isfinite(margins_db)).any():
        numbers["Margin dB"] = listing.fixed(np.where(has_margin, margins_db, 0), 1).unless(~has_margin, blank)
    names = {name.capitalize(): columns[name] for name in ("rule", "victim", "interferer")}
    assessment, words = conflicts.assessment, {"Clause": columns["reference"]}
    if assessment.would_clear_count:
        words = {"If calculated": Coded.of(["", "clear"], assessment.would_clear(conflicts.pairs).astype(int))} | words
    yield from listing.aligned(names | numbers | words, list(numbers))
    yield "\n"
    if assessment.would_clear_count:
        clearing = f"{number(assessment.would_clear_count, 0)} of {count(size, 'conflict')}"
        yield f"{clearing} would be clear on the stations' own figures, with --method calculated.\n"
    for at, facts in conflicts.summaries.items():
        pair = " and ".join(conflicts.stations.names[[conflicts.pairs.interferer[at], conflicts.pairs.victim[at]]])
        for passage in facts["passages"]:
            ends = (end["time"] or f"{end['lat']}, {end['lon']}" for end in (passage["enters"], passage["leaves"]))
            yield output.printable(f"{pair}: inside the zone from {' to '.join(ends)}.\n")
