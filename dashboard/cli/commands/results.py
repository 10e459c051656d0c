"""List and write the results of a study."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from dashboard.cli import exits, findings, listing, output
from dashboard.cli.inputs import Job
from dashboard.cli.options import Around, Layer, ListFormat, ListOut, OnlyCountries, OnlyStations, Out, reads_stations
from geo.base import files
from geo.base.text import count


@reads_stations
def check(job: Job, shape: ListFormat = None, out: ListOut = None) -> None:
    """List conflicts and violations. Exit status: 0 none, 1 some, 2 bad input, 3 something could not be assessed."""
    raise exits.Verdict(findings.check(job, listing.Destination.of(shape, out)))


def _wrote(what: str, out: Path, warnings: Sequence[str]) -> None:
    for message in warnings:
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
    content = writing.Export(
        context.method, contours=found, title=job.study.title, credit=context.credit, progress=context.progress
    )
    writing.write(content, out)
    _wrote(count(len(found), "contour"), out, content.warnings)


@reads_stations
def export(
    job: Job,
    out: Out,
    layer: Annotated[
        list[Layer] | None,
        Option(help="The layers to write. Default: all that the format holds, or findings for a sheet."),
    ] = None,
    around: Annotated[Around | None, Option(help="Whose contours to draw. Default: all; receivers on a map.")] = None,
    station: OnlyStations = None,
    country: OnlyCountries = None,
) -> None:
    """Write a map to send (.html), the stations, contours and conflicts for a GIS, or the findings as CSV or XLSX."""
    from geo.documents import sending
    from geo.results import features
    from geo.results.filters import Filter

    layers = [item.value for item in layer or ()]
    sending.check_export(out, layers)
    wanted = Filter.for_party(job.study, station or (), country or ())
    warnings = sending.export(job.assessment(), wanted, out, layers, around and around.value)
    _wrote("the map" if sending.is_web_page(out) else ", ".join(layers or features.layers_for(out)), out, warnings)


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
def report(
    job: Job,
    out: Annotated[Path, Option("-o", "--output", metavar="OUT.html")],
    station: OnlyStations = None,
    country: OnlyCountries = None,
    compare: Annotated[
        bool, Option("--compare", help="Treat the stations named as candidates, and open with their comparison.")
    ] = False,
    author: Annotated[str | None, Option(help="Default: the study's own.")] = None,
    reference: Annotated[str | None, Option(help="Your file or case number. Default: the study's own.")] = None,
    conclusion: Annotated[
        str | None, Option(help="Your conclusion, which opens the report. Default: the study's own.")
    ] = None,
) -> None:
    """Write the study's report as one self-contained HTML file."""
    from geo.documents import sending
    from geo.results.filters import Filter

    wanted = Filter.for_party(job.study, station or (), country or ())
    sending.check_report(out, wanted, compare)
    words: dict[str, Any] = {"author": author, "reference": reference, "conclusion": conclusion}
    job = replace(job, study=replace(job.study, **{name: text for name, text in words.items() if text is not None}))
    page, warnings = sending.report(job.assessment(), wanted, compare, [*job.warnings, *job.skipped], job.terrain)
    files.write_atomically(out, page.encode(errors="replace"))
    _wrote("the report", out, warnings)
