"""Find a station a channel."""

from typing import Annotated

from typer import Option

from dashboard.cli import listing, output
from dashboard.cli.inputs import Job
from dashboard.cli.options import ListFormat, ListOut, reads_stations
from geo.base.columns import Coded
from geo.base.text import exact
from geo.study.lookup import row_named


@reads_stations
def channels(
    job: Job,
    station: Annotated[str, Option(metavar="NAME", help="The name or id of the station to retune.")],
    low_mhz: Annotated[float | None, Option(help="The band's lower edge. Default: below the station's own.")] = None,
    high_mhz: Annotated[float | None, Option(help="The band's upper edge. Default: above the station's own.")] = None,
    step_mhz: Annotated[
        float | None, Option(help="The step between channels. Default: its bandwidth, or less in a narrow band.")
    ] = None,
    shape: ListFormat = None,
    out: ListOut = None,
) -> None:
    """List a station's worst margin on each channel of a band, and the station that sets it."""
    from geo.review.channels import search

    to, row = listing.Destination.of(shape, out), row_named(job.study.stations, station)
    spectrum = search(job.assessment(), row, low_mhz, high_mhz, step_mhz)
    table = spectrum.table()
    if to.shape == "json":
        to.json([table])
    elif to.shape == "csv":
        to.csv([table], list(table.columns))
    else:
        columns = {
            "Frequency MHz": Coded.of(map(exact, spectrum.frequency_mhz)),
            "Result": Coded.of(map(spectrum.describe, range(len(table)))),
        }
        to.write(listing.aligned(columns, ["Frequency MHz"]))
    output.tell(spectrum.sentence)
