"""Give a table's columns their meanings, and make stations of its rows."""

from typing import Any

import numpy as np

from geo.formats import limits
from geo.formats.interpret import flights, labels
from geo.formats.interpret.degrees import Located
from geo.formats.interpret.positions import locate
from geo.formats.interpret.quantities import Quantities
from geo.formats.interpret.work import Work
from geo.formats.model import Options, Reading, Rejected
from geo.formats.read import grid
from geo.formats.table import Table, cell_text, quoted, unique
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.numbers import decimal_mark
from geo.formats.vocabulary.targets import ALL
from geo.study import migration, studyfile
from geo.study.fields import KNOWN
from geo.study.model import UNTITLED, Study
from geo.study.stations import Stations
from geo.study.validation import validate

PREVIEW_ROWS = 20
_PREVIEW_WIDTH = 200


def preview(table: Table) -> list[list[str]]:
    rows = range(min(len(table.rows), PREVIEW_ROWS))
    return [[cell_text(cells[at])[:_PREVIEW_WIDTH] for cells in table.columns.values()] for at in rows]


def interpret(table: Table, options: Options, source: str) -> tuple[Reading, bool]:
    """The reading, and whether any columns hold a position."""
    if table.study:
        migrated = migration.columns(table.columns, table.study["standoff"]["format"])
        table.columns, table.kept = migrated, {*table.kept, *(migrated.keys() - table.columns.keys())}
    work = Work(table, options, source)
    reading = Reading(Study(title=table.title or UNTITLED), source, headers=list(table.columns), preview=preview(table))
    stations = reading.study.stations
    if work.size:
        located = locate(work)
        if located:
            _set_notes_aside(work, located)
        raw = _fields(work, located)
        if located:
            stations, reading.rejected = _stations(work, raw)
    if table.study:
        reading.study = studyfile.from_header(table.study["standoff"], stations, source, table.study)
        reading.has_settings = True
    else:
        reading.study = Study(stations, reading.study.title)
    # What is still in question is shown as unset, so that choosing the likelier answer is a choice too.
    reading.columns = {name: header for name, header in work.columns.items() if name not in work.open_columns}
    reading.units = {name: unit for name, unit in work.units.items() if name not in work.open_units}
    reading.warnings, reading.questions = (list(dict.fromkeys(said)) for said in (work.warnings, work.questions))
    return reading, bool(work.columns.keys() & {"lat", "position"})


def _set_notes_aside(work: Work, located: Located) -> None:
    table = work.table
    if table.is_grid:
        unplaced = np.flatnonzero(np.isnan(located.lat) & np.isnan(located.lon)).tolist()
        totals = [] if table.study else grid.totals(table)
        notes = sorted({*totals, *grid.notes_among(table, sorted({*unplaced, *totals}))})
        if notes:
            texts = (" ".join(cell_text(cells[index]) for cells in table.columns.values()) for index in notes)
            work.warn(f"left out as notes: {work.where(notes)} ({quoted(texts)}).")
        for index in notes:
            work.skipped.add(index)
            for cells in table.columns.values():
                cells[index] = ""
    limits.check_table(work.size - len(work.skipped), 1, work.source)
    for index, causes in located.causes.items():
        is_empty = len(causes) == 2 and all(cause.endswith(" is empty") for cause in causes)
        work.fail(index, "it has no position" if is_empty else "; ".join(causes))


def _fields(work: Work, located: Located | None) -> dict[str, Any]:
    """Columns for `validate`: the fields, then whatever else the file holds."""
    table = work.table
    if not work.decimal_mark and table.separator:
        measured = [name for name in work.free() if any(ALL[target].family for target in headers.meanings(name))]
        work.decimal_mark = decimal_mark(cell for name in measured for cell in table.sample(name))
    kinds = labels.read_kinds(work)
    raw: dict[str, Any] = {"kind": kinds} | labels.read_labels(work, kinds) | Quantities(work, kinds).read()
    if not located:
        return raw
    raw |= {"lat": located.lat, "lon": located.lon}
    for header, cells in table.columns.items():
        if header not in work.used and (header not in KNOWN or table.sample(header)):
            name = unique(f"{header} in file", table.columns) if header in KNOWN else header
            is_text = table.is_grid and header not in table.kept
            raw[name] = [None if cell == "" else cell for cell in cells] if is_text else cells
    flights.add_lines(work, raw, kinds)
    flights.join_fixes(work, raw, kinds)
    return raw


def _stations(work: Work, raw: dict[str, Any]) -> tuple[Stations, list[Rejected]]:
    table, names = work.table, raw.get("name")
    is_kindless = not work.options.kind and "kind" not in work.columns
    if is_kindless:  # The question is asked once; the rows are still checked, as if they were aircraft.
        raw["kind"] = ["aircraft_radar"] * work.size
    rows = np.delete(np.arange(work.size), list(work.skipped.union(work.faults))).tolist()
    if len(rows) < work.size:
        raw = {
            name: cells[rows] if isinstance(cells, np.ndarray) else [cells[at] for at in rows]
            for name, cells in raw.items()
        }
    columns, problems = validate(raw)
    causes = {index: "; ".join(texts) for index, texts in work.faults.items() if index not in work.skipped}
    causes |= {rows[problem.index]: problem.cause for problem in problems}
    rejected = [
        Rejected(table.rows[index], cell_text(names[index])[:80] if names else "", cause, work.source, table.noun)
        for index, cause in sorted(causes.items())
    ]
    if "id in file" in columns and "id in file" not in raw:
        work.warn("some ids repeat. Those stations got new ones, and keep the old under “id in file”.")
    return Stations.from_records() if is_kindless else Stations(columns), rejected
