"""Print pfd masks."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from dashboard.cli import output
from dashboard.cli.options import PlainFormat, TableOrJson

if TYPE_CHECKING:
    from geo.radio.pfd import Mask

_MASKS = (
    "s1341, sa1626-gso or sa1626-ngso; from Table 21-4, rr21-2200, rr21-3400-gso, rr21-8025, rr21-10700-gso, "
    'rr21-10700-ngso or rr21-17700-gso; or your own, as a CSV or XLSX file or typed: "0:-126 5:-126 25:-116".'
)


def pfd(
    mask: Annotated[str, Argument(help=_MASKS)],
    elevation: Annotated[
        list[float] | None, Option(metavar="DEG", help="An elevation in degrees. Default: every degree from 0 to 90.")
    ] = None,
    shape: TableOrJson = PlainFormat.table,
) -> None:
    """Print a pfd mask against elevation."""
    from geo.radio.pfd import PER_4_KHZ_DB

    angles, chosen = elevation or [float(angle) for angle in range(91)], _chosen(mask)
    limits = chosen.limit_dbw_m2_mhz(angles)
    columns = {"elevation_deg": angles, "limit_dbw_m2_mhz": limits.round(4).tolist()}
    if chosen.per_4_khz:
        columns["limit_dbw_m2_4khz"] = (limits + PER_4_KHZ_DB).round(4).tolist()
    rows = list(zip(*columns.values(), strict=True))
    if shape == "json":
        output.as_json([dict(zip(columns, row, strict=True)) for row in rows])
    else:
        header = ("Elevation, °", "Limit, dB(W/m²) in 1 MHz", "In 4 kHz")[: len(columns)]
        cells = ((f"{angle:g}", *(f"{limit:.2f}" for limit in levels)) for angle, *levels in rows)
        output.table(header, cells, numeric=(0, 1, 2))


def _chosen(name: str) -> "Mask":
    from geo.errors import InputError
    from geo.radio.pfd import own_mask
    from geo.recommendations import mask_named

    if (path := Path(name)).suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx"):
        return mask_named(name)
    from geo.formats import limits
    from geo.formats.curves import read_curve

    try:
        with path.open("rb") as stream:
            return own_mask(read_curve(stream.read(limits.MOST_BYTES + 1), path.name))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
