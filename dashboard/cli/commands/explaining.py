"""Compare candidate sites, and show the working of one pair."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from dashboard.cli import listing, output
from dashboard.cli.inputs import Job
from dashboard.cli.options import ListFormat, ListOut, PlainFormat, TableOrJson, reads_stations
from geo.base.columns import Coded, Table
from geo.base.text import number

if TYPE_CHECKING:
    from geo.review.candidates import Candidate
    from geo.rules.base import Working


@reads_stations
def compare(
    job: Job,
    station: Annotated[list[str], Option(metavar="NAME", help="A candidate's name or id. Give it once for each.")],
    shape: ListFormat = None,
    out: ListOut = None,
) -> None:
    """Compare candidate sites. Each is judged as if the other candidates were not there."""
    from geo.review import candidates

    to = listing.Destination.of(shape, out)
    found = candidates.compare(job.assessment(), station)
    if to.shape == "table":
        to.write(_side_by_side(found))
        return
    rows = [item.to_json() if to.shape == "json" else item.to_row() for item in found]
    if to.shape == "json":
        to.json(listing.Plain(rows))
    else:
        to.csv([Table.of(rows)], ())


def _side_by_side(found: list["Candidate"]) -> Iterator[str]:
    """Write one row for each site, and below the table what does not fit in a row."""
    from geo.review.candidates import VERDICTS

    rows = [item.to_json() for item in found]

    def column(key: str, decimals: int = 0) -> Coded:
        return Coded.of("" if row[key] is None else number(row[key], decimals) for row in rows)

    numbers = {"Conflicts": column("conflicts"), "Violations": column("violations")}
    numbers |= {"Not assessed": column("not_assessed"), "Short by km": column("worst_shortfall_km", 1)}
    if any(item.by_level for item in found):
        numbers["Margin dB"] = column("worst_margin_db", 1)
    names = {
        "Site": Coded.of(item.name for item in found),
        "Verdict": Coded.of(VERDICTS[item.verdict] for item in found),
    }
    yield from listing.aligned(names | numbers, list(numbers))
    for item in found:
        yield f"\n{output.printable(item.name)}\n"
        for heading, lines in list(item.cells().items())[1:]:
            for at, line in enumerate(lines):
                yield f"  {'' if at else heading:<21}{output.printable(line)}\n"


@reads_stations
def why(
    job: Job,
    receiver: Annotated[str | None, Option(metavar="NAME", help="The receiving station's name or id.")] = None,
    transmitter: Annotated[str | None, Option(metavar="NAME", help="The transmitting station's name or id.")] = None,
    shape: TableOrJson = PlainFormat.table,
) -> None:
    """Show the working for two stations, whether they conflict or not. For one station, show the limits it breaks."""
    from geo.engine import explain
    from geo.review import working

    listed: list[dict[str, Any]] = []
    for finding in working.verdicts(job.assessment(), receiver, transmitter):
        rule, worked = finding.rule, explain.explain(finding, job.context)
        if shape == "json":
            facts = {"rule": rule and rule.id, "verdict": finding.level, "stations": list(finding.names)}
            listed.append(facts | {"method": rule and rule.method_used(job.context)} | worked.to_json())
            continue
        basis = f": {rule.title} ({rule.basis(job.context)})" if rule else ""
        output.line(f"{finding.level.replace('_', ' ').capitalize()}{basis}")
        _print(worked)
    if shape == "json":
        from geo.study.studyfile import finite

        output.as_json(finite(listed))


def _print(worked: "Working") -> None:
    output.line(worked.sentence)
    for warning in worked.warnings:
        output.line(f"Warning: {warning}")
    if worked.terms:
        output.line()
        values = (
            term.value if isinstance(term.value, str) else number(term.value, 3 if abs(term.value) < 0.1 else 2)
            for term in worked.terms
        )
        cells = ((term.label, value, term.unit, term.clause) for term, value in zip(worked.terms, values, strict=True))
        output.table(("Term", "Value", "Unit", "Source"), cells, numeric=(1,))
    sections = {
        "Any one of these would clear it": [item.text for item in worked.advice],
        "Assumed": worked.assumptions,
        "Notes": [*worked.notes, *[f"Model: {worked.model}"] * bool(worked.model)],
    }
    for heading, lines in sections.items():
        if lines:
            output.line(f"\n{heading}:")
            for line in lines:
                output.line(f"  {line}")
    output.line()
