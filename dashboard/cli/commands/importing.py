"""Read a register into a study."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dashboard.cli import inputs, output
from dashboard.cli.options import takes_reading_options
from geo.base import files
from geo.base.text import count
from geo.errors import InputError
from geo.formats.options import Options
from geo.study import studyfile


@takes_reading_options
def import_(
    options: Options,
    file: Annotated[Path, Argument(help="A table, GIS file, flight log, ITU notice file or orbital elements.")],
    out: Annotated[Path, Option("-o", "--output", metavar="STUDY", help="The study to write.")],
    horizon: inputs.Horizons = None,
    pattern: inputs.Patterns = None,
    pattern_axis: inputs.PatternAxis = None,
    save_layout: Annotated[
        Path | None, Option(metavar="FILE", help="Save the reading options given, to use again with --layout.")
    ] = None,
) -> None:
    """Turn a register into a study."""
    if out.suffix.lower() in (".kml", ".kmz", ".gpkg", ".zip", ".csv", ".xlsx"):
        raise InputError(f"{out}: a study is GeoJSON, so name it .geojson. For other formats, use standoff export.")
    if save_layout and save_layout.resolve() == out.resolve():
        raise InputError(f"{out} cannot be both the study and the layout.")
    loaded = inputs.with_patterns(inputs.load([file], options, horizon or ()), pattern, pattern_axis, options)
    if save_layout:
        from geo.formats import layouts

        files.write_atomically(save_layout, layouts.as_text(options, save_layout.stem, loaded.layout).encode())
        output.tell(f"Saved the layout in {save_layout}.")
    files.write_atomically(out, studyfile.encode(loaded.study))
    skipped = f"; {count(len(loaded.skipped), 'row')} skipped" if loaded.skipped else ""
    output.tell(f"Wrote {count(len(loaded.study.stations), 'station')} to {out}{skipped}.")
