"""The commands. Heavy libraries are imported by the command that needs them, so that `check` starts fast."""

from collections import Counter
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from dashboard.cli import findings, inputs, output
from dashboard.cli.inputs import Job, TerrainPaths, fills
from geo.base import files
from geo.base.text import count
from geo.errors import InputError
from geo.formats.reading import Options
from geo.study import studyfile
from geo.version import __version__

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    help="Coordination contours and conflicts under five ITU-R Recommendations. With no command, opens the dashboard.",
)
Format = StrEnum("Format", ["table", "json", "csv"])
PlainFormat = StrEnum("PlainFormat", ["table", "json"])
Around = StrEnum("Around", ["receivers", "transmitters", "all"])
Layer = StrEnum("Layer", ["stations", "contours", "conflicts", "findings"])
AnyFormat = Annotated[Format, Option("--format")]
TableOrJson = Annotated[PlainFormat, Option("--format")]
Out = Annotated[
    Path, Option("-o", "--output", metavar="OUT", help="The file to write; its extension picks the format.")
]
reads_stations = fills("job", inputs.job)
takes_reading_options = fills("options", inputs.reading_options)


def _version(wanted: bool) -> None:
    if wanted:
        output.line(f"standoff {__version__}")
        raise typer.Exit


@app.callback()
def _top(version: Annotated[bool, Option("--version", callback=_version, help="Show the version.")] = False) -> None:
    pass


@app.command()
@takes_reading_options
def serve(
    options: Options,
    file: Annotated[
        Path | None, Argument(help="A study, saved in place; any other file is copied into a new one.")
    ] = None,
    port: Annotated[int | None, Option(min=1, max=65535, help="Default: the first free one from 8501.")] = None,
    host: Annotated[str, Option(help="The address to listen on. There is no login.")] = "127.0.0.1",
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    read_only: Annotated[bool, Option("--read-only", help="Changes stay in each visitor's own tab.")] = False,
    terrain: TerrainPaths = None,
) -> None:
    """Open the dashboard."""
    from dashboard.cli import server

    inputs.open_terrain(terrain)
    server.run(server.prepare(file, options, read_only, terrain or []), host, port, open_browser=not no_browser)


@app.command()
@reads_stations
def check(job: Job, shape: AnyFormat = Format.table) -> None:
    """List conflicts and violations. Exit status: 0 none, 1 some, 2 bad input, 3 something could not be assessed."""
    raise typer.Exit(findings.check(job, shape))


@app.command()
@reads_stations
def contours(job: Job, out: Out, around: Around = Around.all) -> None:
    """Write the contours as GeoJSON, KML, KMZ, GeoPackage or zipped Shapefile."""
    from geo.formats import writing
    from geo.results import features

    job.spare_inputs(out)
    found = features.contour_features(job.study.stations, job.context, around.value)
    writing.write(writing.Export(job.context.method, contours=found, title=job.study.title), out)
    output.tell(f"Wrote {count(len(found), 'contour')} to {out}.")


@app.command()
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


@app.command("import")
@takes_reading_options
def import_(
    options: Options,
    file: Annotated[Path, Argument(help="CSV, XLSX, GeoJSON, KML, KMZ, GPX, GeoPackage or zipped Shapefile.")],
    out: Annotated[Path, Option("-o", "--output", metavar="STUDY", help="The study to write.")],
) -> None:
    """Turn a register into a study."""
    if out.suffix.lower() in (".kml", ".kmz", ".gpkg", ".zip", ".csv", ".xlsx"):
        raise InputError(f"{out}: a study is GeoJSON, so name it .geojson. For other formats, use standoff export.")
    loaded = inputs.load([file], options)
    loaded.spare_inputs(out)
    files.write_atomically(out, studyfile.encode(loaded.study))
    skipped = f"; {count(len(loaded.skipped), 'row')} skipped" if loaded.skipped else ""
    output.tell(f"Wrote {count(len(loaded.study.stations), 'station')} to {out}{skipped}.")


@app.command()
def pfd(
    mask: Annotated[str, Argument(help="s1341, sa1626-gso or sa1626-ngso.")],
    elevation: Annotated[list[float] | None, Option(metavar="DEG", help="Default: every degree from 0 to 90.")] = None,
    shape: TableOrJson = PlainFormat.table,
) -> None:
    """Print a pfd mask against elevation."""
    from geo.recommendations import mask_named

    angles = elevation or [float(angle) for angle in range(91)]
    rows = list(zip(angles, mask_named(mask).limit_dbw_m2_mhz(angles).round(4).tolist(), strict=True))
    if shape == "json":
        output.as_json([{"elevation_deg": angle, "limit_dbw_m2_mhz": limit} for angle, limit in rows])
    else:
        cells = ((f"{angle:g}", f"{limit:.2f}") for angle, limit in rows)
        output.table(("Elevation, °", "Limit, dB(W/m²) in 1 MHz"), cells, numeric=(0, 1))


@app.command()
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


@app.command()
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


@app.command()
def horizon(
    study: Annotated[Path, Argument(help="The study, which is updated in place.")],
    terrain: TerrainPaths = None,
) -> None:
    """Compute each earth station's horizon profile from elevation files, and save it in the study."""
    from geo.rules import horizons
    from geo.storage.store import Store

    if not (ground := inputs.open_terrain(terrain)):
        raise InputError("Name the elevation files with --terrain PATH.")
    store, done = Store.open(study), 0
    stations = store.study.stations
    for row in horizons.rows_with_horizon(stations):
        try:
            changes, warnings = horizons.from_terrain(stations, row, ground)
        except InputError as error:
            changes, warnings = {}, [f"left as it was: {error}"]
        for warning in warnings:
            output.tell(f"Warning: {stations.names[row]}: {warning}")
        if changes:
            stations, done = stations.updated(stations.ids[row], changes), done + 1
    if not done:
        raise InputError(f"{study}: no earth station stands on these elevation files.")
    store.commit(lambda latest: replace(latest, stations=stations))
    if store.unsaved:
        raise InputError(store.unsaved)
    output.tell(f"Saved {count(done, 'horizon profile')} in {study}.")


@app.command()
def verify(shape: TableOrJson = PlainFormat.table) -> None:
    """Recompute the figures printed in the Recommendations."""
    from geo.review.verify import HEADER, cells, verification

    rows = verification()
    if shape == "json":
        output.as_json(rows)
        return

    output.table(HEADER, map(cells, rows), numeric=(2, 3))
    output.line(
        ", ".join(f"{total} {status}" for status, total in Counter(row["status"] for row in rows).most_common())
    )
