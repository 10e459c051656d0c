"""Print pfd masks."""

from typing import Annotated

from typer import Argument, Option

from dashboard.cli import output
from dashboard.cli.options import PlainFormat, TableOrJson


def pfd(
    mask: Annotated[str, Argument(help="s1341, sa1626-gso or sa1626-ngso.")],
    elevation: Annotated[list[float] | None, Option(metavar="DEG", help="Default: every degree from 0 to 90.")] = None,
    shape: TableOrJson = PlainFormat.table,
) -> None:
    """Print a pfd mask against elevation."""
    from geo.recommendations import mask_named

    angles = elevation or [float(angle) for angle in range(91)]
    rows = list(zip(angles, mask_named(mask).limit_dbw_m2_mhz(angles).round(4).tolist(), strict=True))
    if shape == "json":
        output.as_json([{"elevation_deg": angle, "limit_dbw_m2_mhz": limit} for angle, limit in rows])
    else:
        cells = ((f"{angle:g}", f"{limit:.2f}") for angle, limit in rows)
        output.table(("Elevation, °", "Limit, dB(W/m²) in 1 MHz"), cells, numeric=(0, 1))
