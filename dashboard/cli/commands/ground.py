"""The commands that use elevation data: `horizon`, `margins` and `profile`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dashboard.cli import inputs, output
from dashboard.cli.inputs import TerrainPaths
from dashboard.cli.options import PlainFormat, TableOrJson, takes_reading_options
from geo.base import files
from geo.base.text import count
from geo.earth.terrain import Terrain
from geo.engine.assessment import context_of
from geo.engine.verdicts import judge
from geo.errors import InputError
from geo.formats.options import Options
from geo.rules.base import Context
from geo.rules.groups import Group
from geo.study.lookup import row_named
from geo.study.model import Study

Files = Annotated[list[Path], Argument(metavar="FILE...", help="Studies, or any files of stations.")]
Receiver = Annotated[str, Option(metavar="NAME", help="The receiving station's name or id.")]


def _open(paths: list[Path] | None) -> Terrain | None:
    if ground := inputs.open_terrain(paths):
        for line in (*ground.listing(), *(f"Warning: {warning}" for warning in ground.warnings)):
            output.tell(line)
    return ground


def _context(study: Study, terrain: list[Path] | None) -> Context:
    return context_of(study, "modelled", _open(terrain), output.Progress())


def horizon(
    study: Annotated[Path, Argument(help="The study, which is updated in place.")],
    terrain: TerrainPaths = None,
) -> None:
    """Compute each earth station's horizon profile from elevation files, and save it in the study."""
    from geo.rules.ground import horizons
    from geo.storage.store import Store

    if not (ground := _open(terrain)):
        raise InputError("Name the elevation files with --terrain PATH, or fetch them with `standoff terrain`.")
    store, progress = Store.open(study), output.Progress()
    stations, profiles = store.study.stations, {}
    rows = horizons.rows_with_horizon(stations)
    for done, row in enumerate(rows):
        progress(done / len(rows), "Tracing horizons")
        try:
            profiles[row], warnings = horizons.from_terrain(stations, row, ground)
        except InputError as error:
            warnings = [f"left as it was: {error}"]
        for warning in warnings:
            output.tell(f"Warning: {stations.names[row]}: {warning}")
    if not profiles:
        raise InputError(f"{study}: no earth station stands on these elevation files.")

    def merged(latest: Study) -> Study:
        """Add the new profiles to the latest saved study.

        Someone may have saved it meanwhile, and a profile holds only for the station as it was read.
        """
        for row, changes in list(profiles.items()):
            key, now = stations.ids[row], latest.stations
            if key in now and now.fingerprint(now.row(key)) == stations.fingerprint(row):
                latest = latest.update(key, **changes)
            else:
                del profiles[row]
                output.tell(f"Warning: {stations.names[row]} was changed meanwhile. Run this again for its horizon.")
        return latest

    store.commit(merged)
    for notice in store.notices:
        output.tell(f"Warning: {notice}")
    if store.unsaved:
        raise InputError(store.unsaved)
    output.tell(f"Saved {count(len(profiles), 'horizon profile')} in {study}.")


@takes_reading_options
def margins(
    options: Options,
    paths: Files,
    receiver: Receiver,
    out: Annotated[Path, Option("-o", "--output", metavar="OUT", help="A GeoTIFF (.tif), or bands (.geojson).")],
    transmitter: Annotated[
        str | None, Option(metavar="NAME", help="A station whose parameters to use. Default: the rule's reference.")
    ] = None,
    height_m: Annotated[float | None, Option(help="The transmitter's height. Default: its own.")] = None,
    radius_km: Annotated[
        float | None, Option(help="The map's radius. Default: a little beyond the distance needed over smooth ground.")
    ] = None,
    terrain: TerrainPaths = None,
) -> None:
    """Map the margin in dB that a transmitter at each place would have toward one receiver."""
    from geo.review import margin_files
    from geo.review import margins as maps

    margin_files.format_of(out.name)
    loaded = inputs.load(paths, options)
    stations, context = loaded.study.stations, _context(loaded.study, terrain)
    row = row_named(stations, receiver)
    choices = (
        [maps.like(stations, row, row_named(stations, transmitter))]
        if transmitter
        else maps.references(stations, row, context)
    )
    if not choices:
        raise InputError(
            f"{receiver}: no rule protects it from a transmitter on the ground, so there is no margin to map."
        )
    found = maps.margin_map(stations, row, choices[0].at_height(height_m), context, radius_km)
    files.write_atomically(out, margin_files.encode(found, out.name))
    if context.terrain and found.indicative:
        output.tell(f"Warning: the elevation files do not cover {found.receiver}, so they were not used.")
    for line in (found.sentence, *found.cautions, *found.credits, f"Wrote the margin map to {out}."):
        output.tell(line)


@takes_reading_options
def profile(
    options: Options,
    paths: Files,
    receiver: Receiver,
    transmitter: Annotated[str, Option(metavar="NAME", help="The transmitting station's name or id.")],
    shape: TableOrJson = PlainFormat.table,
    out: Annotated[Path | None, Option("-o", "--output", metavar="OUT.svg", help="Also draw the profile.")] = None,
    terrain: TerrainPaths = None,
) -> None:
    """Show the path between two ground stations: what stands in the way, the loss by mechanism, and the margin."""
    from geo.charts.ground import profile_chart
    from geo.documents.svg_chart import svg_chart
    from geo.review.profile import of_stations

    if out and out.suffix.lower() != ".svg":
        raise InputError(f"{out}: the profile is drawn as SVG, so its name must end in .svg.")
    study = inputs.load(paths, options).study
    rows, context = [row_named(study.stations, name) for name in (receiver, transmitter)], _context(study, terrain)
    found = of_stations(study.stations, rows[0], rows[1], context)
    notes = [found.sentence, *found.cautions]
    if found.rule:
        judged = context if context.terrain else context_of(study)
        pair = found.rule.pairs(*(Group.of(study.stations, row) for row in rows))
        verdict = "conflict" if judge(found.rule, pair, judged).conflict[0] else "clear"
        notes += filter(None, [found.hint(verdict, judged.method)])
    if out:
        chart = replace(profile_chart(found), credit=" ".join(found.source.credits))
        files.write_atomically(out, svg_chart(chart).encode(errors="replace"))
    if shape == "json":
        figures = {"loss_db": found.loss_db, "margin_db": found.margin_db, "indicative": found.indicative}
        points = {"distance_km": found.distance_km, "height_m": found.trace.ground.height_m[0], "sea": found.sea}
        listed = {name: values.tolist() for name, values in points.items()}
        output.as_json(figures | {"terms": [term.to_json() for term in found.terms()], "notes": notes} | listed)
        return
    cells = (
        (term.label, term.value if isinstance(term.value, str) else f"{term.value:.1f}", term.clause)
        for term in found.terms()
    )
    output.table(("Loss", "dB", "Note"), cells, numeric=(1,))
    for line in notes:
        output.line(line)
