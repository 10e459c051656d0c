"""List and write the results of a study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from dashboard.cli import exits, findings, listing, output
from dashboard.cli.inputs import Job
from dashboard.cli.options import Around, Layer, ListFormat, ListOut, Out, reads_stations
from geo.base import files
from geo.base.text import count
from geo.errors import InputError

if TYPE_CHECKING:
    from geo.formats.export import Export


@reads_stations
def check(job: Job, shape: ListFormat = None, out: ListOut = None) -> None:
    """List conflicts and violations. Exit status: 0 none, 1 some, 2 bad input, 3 something could not be assessed."""
    raise exits.Verdict(findings.check(job, listing.Destination.of(shape, out)))


def _write(content: "Export", out: Path, what: str) -> None:
    from geo.formats import writing

    writing.write(content, out)
    for message in content.warnings:
        output.tell(f"Warning: {message}")
    output.tell(f"Wrote {what} to {out}.")


@reads_stations
def contours(job: Job, out: Out, around: Around = Around.all) -> None:
    """Write the contours as GeoJSON, KML, KMZ, GeoPackage or zipped Shapefile."""
    from geo.engine.contours import rows_around
    from geo.formats import writing
    from geo.results import features

    writing.format_of(out.name)
    stations, context = job.study.stations, job.context
    found = features.contour_layer(stations, context, rows_around(stations, around.value))
    content = writing.Export(context.method, contours=found, title=job.study.title, progress=context.progress)
    _write(content, out, count(len(found), "contour"))


@reads_stations
def export(
    job: Job,
    out: Out,
    layer: Annotated[
        list[Layer] | None, Option(help="Default: all that the format holds; findings for a sheet.")
    ] = None,
    around: Around = Around.all,
) -> None:
    """Write stations, contours and conflict lines for a GIS, or the findings as CSV or XLSX."""
    from geo.formats import writing
    from geo.results import features

    writing.format_of(out.name)
    layers = [item.value for item in layer] if layer else features.layers_for(out)
    _write(features.export(job.assessment(), layers, around.value), out, ", ".join(layers))


@reads_stations
def countries(job: Job, shape: ListFormat = None, out: ListOut = None, around: Around = Around.all) -> None:
    """List the countries that each contour reaches."""
    from geo.review.countries import CREDIT, country_table, remarks

    to = listing.Destination.of(shape, out)
    table = country_table(job.study.stations, job.context, around.value)
    if to.shape == "json":
        to.json([table])
    elif to.shape == "csv":
        to.csv([table], list(table.columns))
    else:
        columns = {name.capitalize(): table.columns[name] for name in ("station", "contour", "country")}
        columns |= {"Distance km": listing.fixed(table.columns["distance_km"], 0), "Note": remarks(table)}
        to.write(listing.aligned(columns, ["Distance km"]))
    output.tell(CREDIT)


@reads_stations
def report(job: Job, out: Annotated[Path, Option("-o", "--output", metavar="OUT.html")]) -> None:
    """Write the study's report as one self-contained HTML file."""
    from dashboard.report import render

    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"{out}: the report is HTML, so its name must end in .html. Print it from a browser for a PDF."
        )
    remarks = [*job.warnings, *job.skipped]
    files.write_atomically(out, render(job.assessment(), remarks, job.terrain).encode(errors="replace"))
    output.tell(f"Wrote the report to {out}.")
