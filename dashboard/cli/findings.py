"""What `standoff check` prints."""

from dashboard.cli import output
from dashboard.cli.inputs import Job
from geo.base.text import count
from geo.results import tables
from geo.version import __version__


def check(job: Job, shape: str) -> int:
    """Returns the exit status."""
    assessment = job.assessment()
    conflicts = list(tables.conflict_rows(assessment))
    violations = list(tables.notice_rows(assessment, "violation"))
    unassessed = list(tables.notice_rows(assessment, "not_assessed"))
    warnings = [row["message"] for row in tables.notice_rows(assessment, "warning")]
    for warning in warnings:
        output.tell(f"Warning: {warning}")
    if shape == "json":
        output.as_json({
            "method": job.context.method, "standoff_version": __version__, "conflicts": conflicts,
            "violations": violations, "not_assessed": unassessed,
            "warnings": [*job.warnings, *job.skipped, *warnings],
        })  # fmt: skip
    elif shape == "csv":
        kinds = {"conflict": map(tables.flat, conflicts), "violation": violations, "not_assessed": unassessed}
        stamp = {"standoff_version": __version__}
        output.as_csv([{"type": kind} | row | stamp for kind, rows in kinds.items() for row in rows])
    else:
        _print_findings(conflicts, violations, unassessed)
        found = [
            count(len(conflicts), "conflict"),
            count(len(violations), "violation"),
            f"{len(unassessed)} not assessed",
        ]
        skipped = f" {count(len(job.skipped), 'row')} skipped." if job.skipped else ""
        output.line(
            f"{count(len(job.study.stations), 'station')}, {job.context.method} method: {', '.join(found)}.{skipped}"
        )
    return 1 if conflicts or violations else 3 if unassessed else 0


def _print_findings(conflicts: list[tables.Row], violations: list[tables.Row], unassessed: list[tables.Row]) -> None:
    if conflicts:
        distances = ("distance_km", "required_km", "shortfall_km")
        output.table(
            ("Rule", "Victim", "Interferer", "Distance km", "Required km", "Short by km", "Clause"),
            (
                (
                    row["rule"],
                    row["victim"],
                    row["interferer"],
                    *(f"{row[key]:.2f}" for key in distances),
                    row["reference"],
                )
                for row in conflicts
            ),
            numeric=(3, 4, 5),
        )
        output.line()
    for row in (row for row in conflicts if "passages" in row):
        for passage in row["passages"]:
            ends = (end["time"] or f"{end['lat']}, {end['lon']}" for end in (passage["enters"], passage["leaves"]))
            output.line(f"{row['interferer']} and {row['victim']}: inside the zone from {' to '.join(ends)}.")
    for row in violations:
        output.line(f"Violation ({row['rule']}, {row['reference']}): {row['message']}")
    for row in unassessed:
        output.line(f"Not assessed: {row['message']}")
