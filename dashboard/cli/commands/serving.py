"""Open the dashboard."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dashboard.cli import inputs
from dashboard.cli.inputs import TerrainPaths
from dashboard.cli.options import takes_reading_options
from geo.formats.reading import Options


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
