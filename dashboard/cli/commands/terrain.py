"""The command that fetches elevation tiles."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dashboard.cli import inputs, output
from dashboard.cli.options import takes_reading_options
from geo.base.text import count
from geo.errors import InputError
from geo.formats.options import Options

Resolution = StrEnum("Resolution", {"glo_90": "90", "glo_30": "30"})


@takes_reading_options
def terrain(
    options: Options,
    paths: Annotated[list[Path], Argument(metavar="FILE...", help="Studies, or any files of stations.")],
    out: Annotated[
        Path | None,
        Option(
            "-o",
            "--output",
            metavar="DIR",
            help="Where to keep the tiles. Default: your own folder, which every study and command uses.",
        ),
    ] = None,
    resolution: Annotated[
        Resolution, Option(help="The tiles' resolution in metres: GLO-90, or GLO-30, which is 8 times larger.")
    ] = (Resolution.glo_90),
    source: Annotated[
        str | None, Option(metavar="URL", help="A mirror with the same layout, as an address or a folder.")
    ] = None,
    only_list: Annotated[bool, Option("--list", help="Print the addresses, and make no request.")] = False,
) -> None:
    """Fetch the Copernicus elevation tiles that a study needs for the modelled method."""
    from geo.earth.copernicus import PRODUCTS, credits_for
    from geo.review import needed_tiles
    from geo.storage import elevation_files, tile_downloads

    tile_downloads.mirror_of(source)  # A slip in it should not wait for the study.
    product, folder, progress = PRODUCTS[int(resolution)], out or elevation_files.tile_folder(), output.Progress()
    squares = needed_tiles.squares(inputs.load(paths, options).study, product, progress)
    plan = tile_downloads.plan(squares, folder, product, source)
    if not plan.squares:
        found = f"{folder} already has the {count(plan.kept, 'tile')} that the study needs."
        output.tell(found if plan.kept else "The study needs no tiles: it has no receiver on the ground, or no land.")
        return
    kept = f" {folder} already has {plan.kept} others." if plan.kept else ""
    output.tell(f"The study needs {plan.summary}.{kept}")
    if only_list:
        for address in plan.addresses():
            output.line(address)
        output.tell(f"Put the files in {folder}. A missing tile counts as sea only if the list of tiles omits it.")
        return
    output.tell(f"Fetching from {' and '.join(plan.sources)}. Ctrl-C stops, and the same command resumes.")
    outcome = tile_downloads.fetch(plan, progress)
    use = f"Use them with --method modelled --terrain {folder}." if out else "The modelled method now uses them."
    output.tell(f"{outcome.summary} They are in {folder}. {use}" if outcome.fetched else outcome.summary)
    for credit in credits_for(tile.name for tile in outcome.fetched):
        output.tell(f"Anything made from them must say: {credit}")
    if outcome.failed:
        raise InputError(*outcome.faults, "Run the same command again to fetch what is missing.")
