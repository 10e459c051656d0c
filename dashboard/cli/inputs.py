"""The options that every command which reads stations shares."""

import functools
import inspect
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from dashboard.cli import output
from dashboard.cli.flags import with_flags
from geo.base.files import read_bytes
from geo.errors import InputError
from geo.formats.options import Layout, Options
from geo.study import studyfile
from geo.study.model import METHODS, Study

if TYPE_CHECKING:  # `serve` starts listening before these are loaded.
    from geo.earth.terrain import Terrain
    from geo.engine.assessment import Assessment
    from geo.formats.model import Reading
    from geo.rules.base import Context

Method = StrEnum("Method", list(METHODS))  # type: ignore[misc]
_PANEL = "Reading files"
TerrainPaths = Annotated[
    list[Path] | None,
    Option(
        "--terrain",
        metavar="PATH",
        help="A GeoTIFF, SRTM (.hgt, .hgt.zip) or DTED file, or a folder of them, for the modelled method. "
        "To state its vertical unit, write PATH=ft or PATH=m.",
    ),
]
Horizons = Annotated[
    list[str] | None,
    Option(
        "--horizon",
        metavar="[STATION=]FILE",
        help="An earth station's horizon: an STK .aem mask, or a table of azimuth and elevation.",
        rich_help_panel=_PANEL,
    ),
]
Patterns = Annotated[
    list[str] | None,
    Option(
        "--pattern",
        metavar="[STATION=]FILE",
        help="A maker's antenna pattern: .msi, .adf or a table. STATION is an id or a name, which may hold *.",
        rich_help_panel=_PANEL,
    ),
]
PatternAxis = Annotated[
    str | None,
    Option(
        metavar="peak|file",
        help="For a pattern whose peak is far from its axis: turn the peak onto the axis, or keep the file's angles.",
        rich_help_panel=_PANEL,
    ),
]


def _assignments(flag: str, form: str, items: list[str] | None) -> list[tuple[str, str]]:
    for item in items or ():
        if "=" not in item or (flag == "--word" and ":" not in item.rpartition("=")[0]):
            raise InputError(f"{flag} {item!r} needs the form {form}.")
    split = str.rpartition if flag == "--word" else str.partition
    return [(name.strip(), value) for name, _, value in (split(item, "=") for item in items or ())]


def _reading(about: str, metavar: str | None = None) -> Any:
    return Option(help=about, metavar=metavar, rich_help_panel=_PANEL)


def reading_options(
    kind: Annotated[str | None, _reading("The kind of the rows that state none.")] = None,
    column: Annotated[
        list[str] | None, _reading("The column that holds a field. FIELD+=HEADER adds another.", "FIELD=HEADER")
    ] = None,
    unit: Annotated[list[str] | None, _reading("A field's unit, as in height_m=ft.", "FIELD=UNIT")] = None,
    word: Annotated[
        list[str] | None, _reading("What a cell means, as in kind:PtP=fixed_tx.", "FIELD:CELL=MEANING")
    ] = None,
    keep: Annotated[list[str] | None, _reading("Keep this column as a note that affects no result.", "HEADER")] = None,
    crs: Annotated[str | None, _reading("The coordinates' system, as in EPSG:3346.")] = None,
    encoding: Annotated[str | None, _reading("The text's code page, as in cp1257.")] = None,
    decimal_mark: Annotated[str | None, _reading("The decimal mark, if the numbers leave it in doubt.", ".|,")] = None,
    sheet: Annotated[str | None, _reading("The one sheet or layer to read.")] = None,
    join: Annotated[list[str] | None, _reading("Join the file's tables on this column.", "HEADER")] = None,
    directions: Annotated[str | None, _reading("Read each link in one direction or in both.", "one|both")] = None,
    skip_invalid: Annotated[
        bool, Option("--skip-invalid", help="List bad rows and go on without them.", rich_help_panel=_PANEL)
    ] = False,
    system: Annotated[str | None, _reading("The system of the rows that state none.")] = None,
    layout: Annotated[Path | None, _reading("A file of saved choices of columns and units.", "FILE")] = None,
) -> Options:
    columns, words = dict[str, tuple[str, ...]](), dict[str, dict[str, str]]()
    for name, header in _assignments("--column", "FIELD=HEADER, such as lat=Latitude", column):
        columns[name.rstrip("+")] = (*(columns.get(name[:-1], ()) if name.endswith("+") else ()), header)
    for key, meaning in _assignments("--word", "FIELD:CELL=MEANING, such as kind:PtP=fixed_tx", word):
        name, _, cell = key.partition(":")
        words.setdefault(name, {})[cell] = meaning
    units = dict(_assignments("--unit", "FIELD=UNIT, such as height_m=ft", unit))
    options = Options(
        kind, columns, units, crs, skip_invalid, encoding, sheet, system, words,
        tuple(keep or ()), tuple(join or ()), decimal_mark, directions,
    )  # fmt: skip
    if layout:
        from geo.formats import layouts

        return replace(options, layouts=layouts.load(layout))
    return options


@dataclass(frozen=True)
class Loaded:
    study: Study
    warnings: list[str]
    skipped: list[str]
    is_study: bool
    """Whether it is one study file, which can be saved in place."""
    layout: Layout | None
    """The user's layout that the last file was read by."""


def _read(path: Path, options: Options) -> "Reading":
    """Read one input file.

    A saved study is read without the importers, which take longer to load than a small study does to check.
    """
    from geo.formats.model import Reading

    if options == Options() and os.path.isfile(path):
        with suppress(OSError), path.open("rb") as stream:
            if stream.peek().startswith(studyfile.OPENING) and (study := studyfile.as_saved(stream.read(), path.name)):
                return Reading(study, path.name, is_study=True, has_settings=True)
    from geo.formats.reading import read_file

    return read_file(path, options, output.Progress())


def load(paths: list[Path], options: Options, horizon: Sequence[str] = ()) -> Loaded:
    """Read the files as one study, which has the settings of the first."""
    from geo.formats import receipts

    studies, warnings, skipped = [], list[str](), []
    for path in paths:
        reading = _read(path, options)
        studies.append(reading.accept(options.skip_invalid))
        for receipt in receipts.saved(reading.receipts):
            output.tell("\n".join(receipt.lines()))
        warnings += map(with_flags, reading.warnings)
        skipped += [f"Skipped: {with_flags(item.message)}" for item in reading.rejected]
        if reading.has_settings and studies[-1].method != studies[0].method:
            warnings.append(f"{path}: its method, {studies[-1].method}, is not used unless given with --method.")
    for message in (*(f"Warning: {warning}" for warning in warnings), *skipped):
        output.tell(message)
    if len(paths) > 1:
        from geo.formats.read import orbits

        studies = list(orbits.together(studies, [path.name for path in paths]))
    study = functools.reduce(Study.joined, studies)
    for item in horizon:
        from geo.formats.sides import read_horizon, with_horizon

        station, _, name = ("", "", item) if os.path.exists(item) else item.rpartition("=")
        found = read_horizon(read_bytes(Path(name)), Path(name).name, options)
        study = with_horizon(study, station, found)
        warnings += (doubts := [with_flags(text) for text in found.side.warnings])
        output.tell("\n".join([*found.side.receipt.lines(), *(f"Warning: {text}" for text in doubts)]))
    return Loaded(study, warnings, skipped, len(paths) == 1 and reading.is_study, reading.layout)


def with_patterns(loaded: Loaded, items: list[str] | None, axis: str | None, options: Options) -> Loaded:
    """Attach the patterns given with --pattern, in their order."""
    for item in items or ():
        from geo.formats.pattern_files import attach

        station, _, name = ("", "", item) if os.path.exists(item) else item.rpartition("=")
        study, warnings = attach(loaded.study, Path(name), station, axis, options)
        warnings = list(map(with_flags, warnings))
        for warning in warnings:
            output.tell(f"Warning: {warning}")
        loaded = replace(loaded, study=study, warnings=[*loaded.warnings, *warnings], is_study=False)
    return loaded


@dataclass(frozen=True)
class Job(Loaded):
    context: "Context"
    terrain: "Terrain | None"
    """The elevation files that were opened. The context has them only under the modelled method."""

    def assessment(self) -> "Assessment":
        from geo.engine.assessment import assess

        return assess(self.study, self.context)


def open_terrain(paths: list[Path] | None) -> "Terrain | None":
    """Open the files that --terrain names, with the tiles that `standoff terrain` has fetched."""
    from geo.storage import elevation_files

    return elevation_files.with_tiles(paths or ())


def fills(name: str, make: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a decorator that gives a command a shared set of options.

    The command's parameter `name` is replaced by the parameters of `make`, and then receives what `make` returns.
    """

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        shared = inspect.signature(make).parameters
        own = [item for item in inspect.signature(command).parameters.values() if item.name != name]

        @functools.wraps(command)
        def wrapper(**values: Any) -> Any:
            return command(**{name: make(**{key: values.pop(key) for key in shared})}, **values)

        parameters = [item.replace(kind=item.KEYWORD_ONLY) for item in (*own, *shared.values())]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {item.name: item.annotation for item in parameters}
        return wrapper

    return decorate


@fills("options", reading_options)
def job(
    options: Options,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Studies, or any files of stations.")],
    method: Annotated[Method | None, Option(help="Default: the study's own, which starts as threshold.")] = None,
    terrain: TerrainPaths = None,
    horizon: Horizons = None,
    pattern: Patterns = None,
    pattern_axis: PatternAxis = None,
) -> Job:
    from geo.engine.assessment import context_of

    loaded = with_patterns(load(files, options, horizon or ()), pattern, pattern_axis, options)
    study = loaded.study
    modelled = "modelled" in (method.value if method else study.method, study.baseline and study.baseline.method)
    ground = open_terrain(terrain) if terrain or modelled else None
    context = context_of(study, method and method.value, ground, output.Progress())
    if ground and not modelled:
        output.tell("Warning: --terrain is used only by --method modelled.")
    elif ground:
        for line in (*ground.listing(), *ground.credits):
            output.tell(line)
        for warning in ground.warnings:
            loaded.warnings.append(warning)
            output.tell(f"Warning: {warning}")
    return Job(study, loaded.warnings, loaded.skipped, loaded.is_study, loaded.layout, context, ground)
