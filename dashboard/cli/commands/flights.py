"""The `flights` command, which lists when to keep a transmitter off and the distances by flight level."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from dashboard.cli import listing, output
from dashboard.cli.inputs import Job
from dashboard.cli.options import PlainFormat, TableOrJson, reads_stations
from geo.base.columns import Table
from geo.base.text import count
from geo.errors import InputError
from geo.study.kinds import KINDS
from geo.study.lookup import row_named

if TYPE_CHECKING:
    from geo.engine.assessment import Assessment


@reads_stations
def flights(
    job: Job,
    aircraft: Annotated[str | None, Option(metavar="NAME", help="One aircraft's name or id. Default: all.")] = None,
    shape: TableOrJson = PlainFormat.table,
    out: Annotated[
        Path | None, Option("-o", "--output", metavar="OUT", help="Also write the rings by flight level, for a GIS.")
    ] = None,
) -> None:
    """List when each aircraft must keep its transmitter off, and the distance to keep at each flight level."""
    from geo.formats import writing
    from geo.review import flight_levels

    stations = job.study.stations
    rows = flight_levels.aircraft_rows(stations) if aircraft is None else [row_named(stations, aircraft)]
    if not rows or not KINDS[stations.kind(rows[0])].airborne:
        raise InputError(f"{aircraft} is not an aircraft." if rows else "There is no aircraft in these files.")
    if out:
        writing.format_of(out.name)
    assessment = job.assessment()
    quiet, rings = flight_levels.quiet_table(assessment, rows), flight_levels.ring_layer(assessment, rows)
    if out:
        writing.write(
            writing.Export(job.context.method, contours=rings, title=job.study.title, credit=job.context.credit), out
        )
        output.tell(f"Wrote {count(len(rings), 'ring')} to {out}.")
    to = listing.Destination.of(shape, None)
    if shape == PlainFormat.json:
        levels = Table({name: rings.table.columns[name] for name in flight_levels.RING_COLUMNS}, len(rings))
        to.json({"method": job.context.method, "transmitter_off": [quiet], "flight_levels": [levels]})
    else:
        to.write(_in_words(assessment, rows, quiet, rings.table))
    if job.context.method == "threshold":
        output.tell("A printed distance is the same at every altitude. For flight levels, pass --method calculated.")


def _in_words(assessment: "Assessment", rows: list[int], quiet: Table, rings: Table) -> Iterator[str]:
    if len(quiet):
        yield from listing.aligned(
            {"Aircraft": quiet.columns["aircraft"], "Keep the transmitter off": quiet.columns["words"]}, []
        )
        yield "\n"
    if len(rings):
        columns = {name.capitalize(): rings.columns[name] for name in ("aircraft", "station")}
        columns |= {
            "Level": rings.columns["flight_level"],
            "Clear beyond km": listing.fixed(rings.columns["distance_km"], 1),
        }
        yield from listing.aligned(columns, ["Clear beyond km"])
        yield "\n"
    faulty = int(assessment.status[rows].astype(bool).sum())
    yield f"In conflict or not assessed: {faulty} of {len(rows)} aircraft. `standoff check` lists the findings.\n"
