"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from dashboard.cli import inputs
from dashboard.cli.inputs import fills

Format = StrEnum("Format", ["table", "json", "csv"])
PlainFormat = StrEnum("PlainFormat", ["table", "json"])
Around = StrEnum("Around", ["receivers", "transmitters", "all"])
Layer = StrEnum("Layer", ["stations", "contours", "conflicts", "findings"])
ListFormat = Annotated[Format | None, Option("--format", help="Default: table, or what the extension of -o names.")]
ListOut = Annotated[
    Path | None, Option("-o", "--output", metavar="OUT", help="Write to a file; a CSV file opens in Excel as it is.")
]
TableOrJson = Annotated[PlainFormat, Option("--format")]
Out = Annotated[
    Path, Option("-o", "--output", metavar="OUT", help="The file to write; its extension picks the format.")
]
_FOR_ONE_PARTY = "For one party"
OnlyStations = Annotated[
    list[str] | None,
    Option(
        "--station",
        metavar="NAME",
        help="Keep only this station, its findings and the other stations in them. It can be given several times.",
        rich_help_panel=_FOR_ONE_PARTY,
    ),
]
OnlyCountries = Annotated[
    list[str] | None,
    Option(
        "--country",
        metavar="CODE",
        help="Keep only the stations of this country (such as ESP or ES), as --station does. It can be given "
        "several times.",
        rich_help_panel=_FOR_ONE_PARTY,
    ),
]
reads_stations = fills("job", inputs.job)
takes_reading_options = fills("options", inputs.reading_options)
