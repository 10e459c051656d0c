"""Work with ground heights."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument

from dashboard.cli import inputs, output
from dashboard.cli.inputs import TerrainPaths
from geo.base.text import count
from geo.errors import InputError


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
