"""The commands. Heavy libraries are imported by the command that needs them, so that `check` starts fast."""

from typing import Annotated

import typer
from typer import Option

from dashboard.cli import output
from dashboard.cli.commands import (
    explaining,
    flights,
    ground,
    importing,
    masks,
    results,
    serving,
    terrain,
    verification,
)
from dashboard.cli.overwriting import sparing_inputs
from geo.version import __version__

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    help="Coordination contours and conflicts under five ITU-R Recommendations. With no command, opens the dashboard.",
)


def _version(wanted: bool) -> None:
    if wanted:
        output.line(f"standoff {__version__}")
        raise typer.Exit


@app.callback()
def _top(version: Annotated[bool, Option("--version", callback=_version, help="Show the version.")] = False) -> None:
    pass


for _command in (
    serving.serve, results.check, explaining.why, explaining.compare,
    results.contours, results.export, importing.import_, masks.pfd, results.countries, flights.flights,
    results.report, terrain.terrain, ground.horizon, ground.profile, ground.margins, verification.verify,
):  # fmt: skip
    app.command(_command.__name__.rstrip("_"))(sparing_inputs(_command))
