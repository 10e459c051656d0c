"""Read a register into a study."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dashboard.cli import inputs, output
from dashboard.cli.options import takes_reading_options
from geo.base import files
from geo.base.text import count
from geo.errors import InputError
from geo.formats.reading import Options
from geo.study import studyfile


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
