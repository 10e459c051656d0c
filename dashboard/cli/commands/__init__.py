"""The commands. Each is imported only when it is needed, so that none waits for another's libraries."""

from importlib import import_module
from keyword import iskeyword
from typing import Annotated

import typer
from typer import Option

from dashboard.cli import output
from dashboard.cli.overwriting import sparing_inputs
from geo.version import __version__

_MODULES = {
    "serve": "serving", "check": "results", "why": "explaining", "compare": "explaining", "contours": "results",
    "export": "results", "import": "importing", "pfd": "masks", "countries": "results", "flights": "flights",
    "report": "results", "terrain": "terrain", "horizon": "ground", "profile": "ground", "margins": "ground",
    "channels": "tuning", "verify": "verification",
}  # fmt: skip
"""The module that holds each command, in the order of the help."""


def _version(wanted: bool) -> None:
    if wanted:
        output.line(f"standoff {__version__}")
        raise typer.Exit


def _top(version: Annotated[bool, Option("--version", callback=_version, help="Show the version.")] = False) -> None:
    pass


def application(wanted: str = "") -> typer.Typer:
    """Build the Typer application with only the command `wanted`, or with every command if there is no such command."""
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        help="Coordination contours and conflicts under five ITU-R Recommendations. "
        "With no command, opens the dashboard.",
    )
    app.callback()(_top)
    for name in [wanted] if wanted in _MODULES else _MODULES:
        module = import_module(f"{__name__}.{_MODULES[name]}")
        app.command(name)(sparing_inputs(getattr(module, name + "_" * iskeyword(name))))
    return app
