"""Read stations from a file of any format: bytes to tables, each table to a plan, and the plan to stations."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geo.base.arrays import Progress
from geo.base.text import count, sound
from geo.errors import Answer, Blank, InputError, Message, joined
from geo.formats import layouts, limits, receipts
from geo.formats.apply.stations import apply
from geo.formats.decide.planning import decide
from geo.formats.decide.sides import check_holds_stations
from geo.formats.decide.survey import HEADER
from geo.formats.joins import with_lookups
from geo.formats.model import Reading
from geo.formats.options import Options
from geo.formats.plan import Question, reading_as
from geo.formats.read import orbits
from geo.formats.read.sniffing import open_file
from geo.formats.table import Source, Table, cell_text, quoted, record_columns
from geo.formats.vocabulary.targets import SIDE_TARGETS
from geo.study import studyfile
from geo.study.model import UNTITLED, Study

__all__ = ["Options", "Reading", "read_bytes", "read_file", "read_frame"]

_DEFAULTS = Options()
_PREVIEW_ROWS, _PREVIEW_WIDTH = 20, 200


def read_file(path: Path, options: Options = _DEFAULTS, progress: Progress | None = None) -> Reading:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it, or zip it if it is a Shapefile.")
    try:
        with path.open("rb") as stream:
            # A study that Standoff saved must open again, even if it is over the size limit.
            if path.stat().st_size > limits.MOST_BYTES and stream.peek().startswith(studyfile.OPENING):
                return _of_study(studyfile.decode(stream.read(), path.name), path.name)
            limits.check_size(path.stat().st_size, str(path))
            content = stream.read(limits.MOST_BYTES + 1)  # A pipe states no size.
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    return read_bytes(content, path.name, options, progress)


def read_bytes(content: bytes, name: str, options: Options = _DEFAULTS, progress: Progress | None = None) -> Reading:
    """Read a file's content. Raises InputError only if it cannot be read at all; questions are in the reading."""
    limits.check_size(len(content), name)
    options = layouts.checked(options)
    encoding = options.encoding or next((item.options.encoding for item in options.layouts), None)
    source = Source(sound(name), replace(options, encoding=encoding), progress)
    source.report(0)
    found = open_file(content, source)
    reading = _of_study(found, source.name) if isinstance(found, Study) else _of_tables(found, source)
    if progress:
        progress(1, f"Read {count(len(reading.study.stations), 'station')}")
    return reading


def read_frame(frame: Any, options: Options = _DEFAULTS) -> Reading:
    """Read a pandas DataFrame or a GeoDataFrame, as if it were a file."""
    from geo.formats.read import frames  # It needs Shapely, which is slow to load.

    source = Source("the table", layouts.checked(options))
    return _of_tables([frames.read(frame, source)], source)


def _preview(table: Table) -> list[list[str]]:
    rows = range(min(len(table.rows), _PREVIEW_ROWS))
    return [[cell_text(cells[at])[:_PREVIEW_WIDTH] for cells in table.columns.values()] for at in rows]


def _of_study(study: Study, name: str) -> Reading:
    first = list(study.stations.records(np.arange(min(len(study.stations), _PREVIEW_ROWS))))
    table = Table(record_columns(first, name), range(len(first)))
    return Reading(study, name, True, True, list(table.columns), _preview(table))


def _of_tables(tables: list[Table], source: Source) -> Reading:
    name, options = source.name, source.options
    tables = with_lookups(tables, options)
    parts = [table.part for table in tables if table.part]
    saved = (item.options.sheet for item in options.layouts if item.options.sheet in parts)
    if sheet := options.sheet or next(saved, None):
        tables = [table for table in tables if table.part.casefold() == sheet.casefold()]
        if not tables:
            text = f"{name}: there is no sheet {sheet!r}. It has {quoted(parts) or 'none'}."
            return Reading(Study(), name, questions=[text], sheets=parts)
    tables = tables or [Table({}, [])]
    limits.check_table(sum(len(table.rows) for table in tables), 1, name, spare_rows=100 * len(tables))
    if len(tables) == 1:
        check_holds_stations(tables[0], source)
    readings = []
    for at, table in enumerate(tables):
        if source.progress:
            source.progress(0.5 + at / len(tables) / 2, f"Checking {count(len(table.rows), table.noun)}")
        table.title = table.title or re.sub(r"(\.shp)?\.\w{1,8}(\.gz)?$", "", name)
        readings.append(_of_table(table, options, f"{name}, {table.part}" if len(parts) > 1 else name))
    reading = _together(readings, tables, name)
    reading.source, reading.sheets = name, parts if len(parts) > 1 else []
    for message in (*_idle_options(options, tables, readings), *orbits.questions(reading.study.stations)):
        said = reading.questions if isinstance(message, Question) else reading.warnings
        said.insert(0 if isinstance(message, Question) else len(said), joined([f"{name}: ", message]))
    return reading


def _of_table(table: Table, options: Options, source: str) -> Reading:
    if table.study:
        migrated = studyfile.station_columns(table.columns, table.study["standoff"], source)
        table.columns, table.kept = migrated, {*table.kept, *(migrated.keys() - table.columns.keys())}
    reading = Reading(Study(), source, headers=list(table.columns), preview=_preview(table))
    try:
        table, plan = decide(table, options)
        limits.check_table(len(table.rows) - len(plan.note_rows), 1, "it")
        stations, reading.rejected, noted = apply(table, plan, source)
    except InputError as error:
        raise InputError(joined([f"{source}: ", *error.args])) from None
    if table.study:
        reading.study = studyfile.from_header(table.study["standoff"], stations, source, table.study)
    else:
        reading.receipts = [receipts.of(table, plan, stations, source).to_json()] if len(stations) else []
        reading.study = Study(stations, table.title or UNTITLED, receipts=tuple(reading.receipts))
    for message in dict.fromkeys((*table.warnings, *plan.messages, *noted)):
        (reading.questions if isinstance(message, Question) else reading.warnings).append(
            joined([f"{source}: ", message])
        )
    reading.plan, reading.has_settings, reading.layout = (
        plan,
        bool(table.study),
        layouts.fitting(options.layouts, table),
    )
    return reading


def _together(readings: list[Reading], tables: list[Table], name: str) -> Reading:
    """Merge the readings of the sheets or layers that have positions. The first supplies the preview and the plan."""
    placed = [item for item in readings if item.has_settings or (item.plan and item.plan.has_position)]
    result, *others = placed = placed or [max(readings, key=lambda item: len(item.preview))]
    for other in others:
        stations = result.study.stations.plus(other.study.stations)
        result.study = replace(result.study, stations=stations, receipts=(*result.study.receipts, *other.receipts))
        result.layout = result.layout or other.layout
        for listed in ("receipts", "rejected", "warnings", "questions"):
            getattr(result, listed).extend(getattr(other, listed))
    read = []
    for reading, table in zip(readings, tables, strict=True):
        if any(reading is item for item in placed):
            read.append(table.part)
            continue
        result.warnings += [
            joined([f"{reading.source}: ", text]) for text in table.warnings if "as a title" not in text
        ]
        if table.rows:
            answers = (
                Answer("To look it up by a shared column", {"join": [HEADER]}),
                Answer("To read it alone", {"sheet": table.part}),
            )
            result.warnings.append(Message(f"{reading.source}: left out, as no columns hold a position.", *answers))
    if len(read) > 1:
        alone = Answer("To read one alone", {"sheet": Blank("SHEET")})
        result.warnings.append(Message(f"{name}: stations were read from each of {quoted(read)}.", alone))
    limits.check_table(len(result.study.stations), 1, name)
    return result


def _idle_options(options: Options, tables: list[Table], readings: list[Reading]) -> Iterator[str]:
    """Report each option that names a column which is not there, or that had no effect."""
    known = ", ".join(
        f"“{header}”" for header in list(dict.fromkeys(at for item in tables for at in item.columns))[:40]
    )
    wanted = [
        (header, f" for {name}")
        for name in options.columns.keys() - SIDE_TARGETS.keys()
        for header in options.headers(name)
    ]
    for header, purpose in (*sorted(wanted), *((header, " to keep") for header in options.keep)):
        if not any(layouts.find_header(header, table) for table in tables):
            yield (Question if purpose != " to keep" else str)(
                f"there is no column “{header}”{purpose}. There are {known}."
            )
    if options.layouts and not any(item.layout or item.has_settings for item in readings):
        yield "the layout was not used, as the file does not have its columns."
    read = {use.field for item in readings if item.plan for use in item.plan.uses} | {"altitude", *SIDE_TARGETS}
    read |= (
        {"height_m"}
        if read & {"height_by_azimuth_m"} or any(item.plan and item.plan.of("altitude") for item in readings)
        else set()
    )
    for name in sorted({*options.units, *options.words} - read):
        yield Message(
            f"the unit or words of {name} had no effect, as no column was read as it.",
            reading_as("To name one", **{name: HEADER}),
        )
