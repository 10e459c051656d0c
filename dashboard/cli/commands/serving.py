"""Open the dashboard."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dashboard.cli import inputs
from dashboard.cli.inputs import TerrainPaths
from dashboard.cli.options import takes_reading_options
from geo.formats.options import Options


@takes_reading_options
def serve(
    options: Options,
    file: Annotated[
        Path | None, Argument(help="A study, saved in place; any other file is copied into a new one.")
    ] = None,
    port: Annotated[
        int | None, Option(min=1, max=65535, help="The port to listen on. Default: the first free one from 8501.")
    ] = None,
    host: Annotated[str, Option(help="The address to listen on. See --token.")] = "127.0.0.1",
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
    read_only: Annotated[bool, Option("--read-only", help="Changes stay in each visitor's own tab.")] = False,
    token: Annotated[
        bool, Option("--token", help="Let in only those with a printed link: one to edit, one to view.")
    ] = False,
    public_url: Annotated[
        str | None, Option(metavar="URL", help="The address that users type, behind a reverse proxy.")
    ] = None,
    terrain: TerrainPaths = None,
    tiles: Annotated[
        list[Path] | None,
        Option(metavar="PATH", exists=True, help="A raster MBTiles or PMTiles file, offered as a base map."),
    ] = None,
) -> None:
    """Open the dashboard."""
    from dashboard.cli import server
    from dashboard.state.launch import Launch
    from dashboard.web import access

    address = None if public_url is None else access.public_address(public_url)
    if terrain:  # A bad file should fail in the terminal.
        inputs.open_terrain(terrain)
    study = str(server.study_path(file, options, read_only).resolve()) if file else None
    tokens = access.tokens_for(str(file.resolve()) if file else None) if token else {}
    place = access.Access(host, server.free_port(host, port), address, tokens)
    server.run(Launch(study, read_only, _resolved(terrain), _resolved(tiles), place, open_browser=not no_browser))


def _resolved(paths: list[Path] | None) -> list[str]:
    return [str(path.resolve()) for path in paths or ()]
