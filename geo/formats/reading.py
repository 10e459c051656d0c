"""Read stations from a file of any format. See docs/importing.md."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from geo.base.arrays import Progress
from geo.base.text import count
from geo.errors import InputError
from geo.formats import limits
from geo.formats.interpret.stations import PREVIEW_ROWS, interpret, preview
from geo.formats.joins import joined
from geo.formats.layouts import checked, find_header
from geo.formats.model import Options, Reading, Rejected
from geo.formats.read import orbits
from geo.formats.read.sniffing import open_file
from geo.formats.table import Source, Table, quoted, record_columns
from geo.formats.vocabulary.targets import TARGETS, units_of
from geo.study import studyfile
from geo.study.model import Study

__all__ = ["TARGETS", "Options", "Reading", "Rejected", "read_bytes", "read_file", "units_of"]

_DEFAULTS = Options()


def read_file(path: Path, options: Options = _DEFAULTS, progress: Progress | None = None) -> Reading:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it, or zip it if it is a Shapefile.")
    try:
        with path.open("rb") as stream:
            # What Standoff has saved it must open again, however large an import made it.
            if path.stat().st_size > limits.MOST_BYTES and stream.peek().startswith(studyfile.OPENING):
                return _of_study(studyfile.decode(stream.read(), path.name), path.name)
            limits.check_size(path.stat().st_size, str(path))
            content = stream.read(limits.MOST_BYTES + 1)  # A pipe states no size.
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    return read_bytes(content, path.name, options, progress)


def read_bytes(content: bytes, name: str, options: Options = _DEFAULTS, progress: Progress | None = None) -> Reading:
    """Raises InputError only if the file cannot be read at all; what the user can settle is in the reading."""
    limits.check_size(len(content), name)
    options = checked(options)
    encoding = options.encoding or next((item.options.encoding for item in options.layouts), None)
    source = Source(name, replace(options, encoding=encoding), progress)
    source.report(0)
    found = open_file(content, source)
    reading = _of_study(found, name) if isinstance(found, Study) else _of_tables(found, source)
    if progress:
        progress(1, f"Read {count(len(reading.study.stations), 'station')}")
    return reading


def _of_study(study: Study, name: str) -> Reading:
    first = list(study.stations.records(np.arange(min(len(study.stations), PREVIEW_ROWS))))
    table = Table(record_columns(first, name), range(len(first)))
    columns = {header: header for header in table.columns if header in study.stations.columns and header in TARGETS}
    return Reading(study, name, True, True, list(table.columns), preview(table), columns)


def _of_tables(tables: list[Table], source: Source) -> Reading:
    name, options = source.name, source.options
    tables = joined(tables, options)
    parts = [table.part for table in tables if table.part]
    saved = (item.options.sheet for item in options.layouts if item.options.sheet in parts)
    options = replace(options, sheet=options.sheet or next(saved, None))
    if options.sheet:
        tables = [table for table in tables if table.part.casefold() == options.sheet.casefold()]
        if not tables:
            known = f"It has {quoted(parts)}." if parts else "It has none; leave out --sheet."
            return Reading(
                Study(), name, questions=[f"{name}: there is no sheet {options.sheet!r}. {known}"], sheets=parts
            )
    tables = tables or [Table({}, [])]
    limits.check_table(sum(len(table.rows) for table in tables), 1, name, spare_rows=100 * len(tables))
    readings = []
    for at, table in enumerate(tables):
        if source.progress:
            source.progress(0.5 + at / len(tables) / 2, f"Checking {count(len(table.rows), table.noun)}")
        table.title = table.title or re.sub(r"(\.shp)?\.\w{1,8}(\.gz)?$", "", name)
        readings.append(interpret(table, options, f"{name}, {table.part}" if len(parts) > 1 else name))
    placed = [item for item, has_position in readings if has_position or item.has_settings]
    reading = _joined([item for item, _ in readings], placed, tables, name)
    reading.source, reading.sheets = name, parts if len(parts) > 1 else []
    for field, header in options.columns.items():
        if header and not any(find_header(header, table) for table in tables):
            known = ", ".join(f"“{header}”" for header in reading.headers[:40])
            reading.questions.insert(0, f"{name}: there is no column “{header}” for {field}. There are {known}.")
    reading.questions += orbits.questions(reading.study.stations, name)
    if options.layouts and not reading.layout and not reading.has_settings:
        reading.warnings.append(f"{name}: the layout was not used, as the file does not have its columns.")
    read = {field for item, _ in readings for field in item.columns}
    read |= {"height_m"} if "height_by_azimuth_m" in read else set()
    for field in options.units.keys() - read - {"altitude"}:
        reading.warnings.append(
            f"{name}: --unit {field} had no effect, as no column was read as {field}. See --column."
        )
    return reading


def _joined(readings: list[Reading], placed: list[Reading], tables: list[Table], name: str) -> Reading:
    """Every sheet or layer that has positions. The first of them lends its preview."""
    placed = placed or [max(readings, key=lambda item: len(item.preview))]
    result = placed[0]
    for other in placed[1:]:
        stations = result.study.stations.plus(other.study.stations)
        result.study = replace(result.study, stations=stations, receipts=(*result.study.receipts, *other.receipts))
        result.receipts += other.receipts
        result.layout = result.layout or other.layout
        result.rejected += other.rejected
        result.warnings += other.warnings
        result.questions += other.questions
    read = []
    for reading, table in zip(readings, tables, strict=True):
        if any(reading is item for item in placed):
            read.append(table.part)
            continue
        result.warnings += [f"{reading.source}: {text}" for text in table.warnings if "as a title" not in text]
        if table.rows:
            result.warnings.append(f"{reading.source}: left out, as no columns hold a position. See --sheet.")
    if len(read) > 1:
        result.warnings.append(f"{name}: stations were read from each of {quoted(read)}. For one alone, pass --sheet.")
    limits.check_table(len(result.study.stations), 1, name)
    return result
