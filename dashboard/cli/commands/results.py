"""List and write the results of a study."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from dashboard.cli import findings, output
from dashboard.cli.inputs import Job
from dashboard.cli.options import AnyFormat, Around, Format, Layer, Out, reads_stations
from geo.base import files
from geo.base.text import count
from geo.errors import InputError


@reads_stations
def check(job: Job, shape: AnyFormat = Format.table) -> None:
    """List conflicts and violations. Exit status: 0 none, 1 some, 2 bad input, 3 something could not be assessed."""
    raise typer.Exit(findings.check(job, shape))


@reads_stations
def contours(job: Job, out: Out, around: Around = Around.all) -> None:
    """Write the contours as GeoJSON, KML, KMZ, GeoPackage or zipped Shapefile."""
    from geo.formats import writing
    from geo.results import features

    job.spare_inputs(out)
    found = features.contour_features(job.study.stations, job.context, around.value)
    writing.write(writing.Export(job.context.method, contours=found, title=job.study.title), out)
    output.tell(f"Wrote {count(len(found), 'contour')} to {out}.")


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

    job.spare_inputs(out)
    layers = [item.value for item in layer] if layer else features.layers_for(out)
    writing.write(features.export(job.assessment(), layers, around.value), out)
    output.tell(f"Wrote {', '.join(layers)} to {out}.")


@reads_stations
def countries(job: Job, shape: AnyFormat = Format.table, around: Around = Around.all) -> None:
    """List the countries that each contour reaches."""
    from geo.review.countries import CREDIT, country_rows, remark

    rows = country_rows(job.study.stations, job.context, around.value)
    if shape == "json":
        output.as_json(rows)
    elif shape == "csv":
        output.as_csv(rows, ("station", "rule", "country", "iso_a3", "distance_km"))
    else:
        cells = (
            (row["station"], row["contour"], row["country"], f"{row['distance_km']:.0f}", remark(row)) for row in rows
        )
        output.table(("Station", "Contour", "Country", "Distance km", "Note"), cells, numeric=(3,))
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
    files.write_atomically(out, render(job.assessment(), remarks).encode(errors="replace"))
    output.tell(f"Wrote the report to {out}.")
