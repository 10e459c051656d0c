"""Give a table's columns their meanings, and make stations of its rows."""

from itertools import chain
from typing import Any

import numpy as np

from geo.base.arrays import Column
from geo.earth.coordinates import AXES
from geo.formats import limits, receipts
from geo.formats.interpret import flights, labels, links, tracks
from geo.formats.interpret.degrees import Located
from geo.formats.interpret.derived import read_quantities
from geo.formats.interpret.positions import locate
from geo.formats.interpret.unread import unread_numbers
from geo.formats.interpret.work import Work
from geo.formats.model import Options, Reading, Rejected
from geo.formats.read import grid
from geo.formats.table import Table, cell_text, quoted, unique
from geo.formats.vocabulary.ends import Ends, find_ends
from geo.formats.vocabulary.numbers import decimal_mark
from geo.formats.vocabulary.targets import ALL, FAR_POSITION_TARGETS
from geo.study import studyfile
from geo.study.fields import KNOWN, LATER, TRACK, own_name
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
        migrated = studyfile.station_columns(table.columns, table.study["standoff"], source)
        table.columns, table.kept = migrated, {*table.kept, *(migrated.keys() - table.columns.keys())}
    reading = Reading(Study(title=table.title or UNTITLED), source, headers=list(table.columns), preview=preview(table))
    work, stations = _work(table, options, source), reading.study.stations
    if work.size:
        tracks.wrap_starts(work)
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
        reading.receipts = [_receipt(work, stations).to_json()] if len(stations) else []
        reading.study = Study(stations, reading.study.title, receipts=tuple(reading.receipts))
    # What is still in question is shown as unset, so that choosing the likelier answer is a choice too.
    reading.columns = {name: header for name, header in work.columns.items() if name not in work.open_columns}
    reading.units = {name: unit for name, unit in work.units.items() if name not in work.open_units}
    reading.warnings, reading.questions = (list(dict.fromkeys(said)) for said in (work.warnings, work.questions))
    reading.asked = list(work.open_columns)
    reading.layout = next((item for item in work.layouts if item in options.layouts), None)
    return reading, bool(work.columns.keys() & {"lat", "position"})


def _work(table: Table, options: Options, source: str) -> Work:
    """Set up for links, if the rows are links and hold both ends."""
    work = Work(table, options, source)
    far = [work.given[name] for name in FAR_POSITION_TARGETS if name in work.given]
    ends = find_ends(name for name in table.columns if name not in work.reserved)
    is_chosen = any(work.given.get(name) for name in (*AXES, "position"))
    if table.study or not (any(far) if far or is_chosen else ends):
        return work
    trial = Work(table, options, source)
    trial.set_kinds(labels.read_kinds(trial))
    if (fixed := np.flatnonzero(trial.rows(links.FIXED.__contains__))).size:
        if ends and not ends.directed and not far:
            work = Work(links.both_ways(table, ends, fixed), options, source)
        is_named_so = ends and all(map(ends.is_far, filter(None, far)))
        work.ends = ends if is_named_so else Ends((), ())
    return work


def _receipt(work: Work, stations: Stations) -> receipts.Receipt:
    layout = " and ".join(item.name for item in work.layouts)
    entries = receipts.entries(stations, work.origins)
    return receipts.Receipt(work.source, len(stations), layout, entries, unread_numbers(work))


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


def _kinds(work: Work) -> Column:
    if role := links.find_role(work):
        work.reserved.add(role)
    work.set_kinds(labels.read_kinds(work))
    if role:
        work.set_kinds(links.with_roles(work, role, work.kinds))
    if work.ends:  # The row is the transmitting end, whichever kind of link was named.
        work.set_kinds(np.where((work.kinds == "fixed_rx") & (not role), "fixed_tx", work.kinds))
    return work.kinds


def _fields(work: Work, located: Located | None) -> dict[str, Any]:
    """Columns for `validate`: the fields, then whatever else the file holds."""
    table = work.table
    if not work.decimal_mark and table.separator:
        measured = [name for name in work.free() if any(ALL[target].family for target in work.meanings(name))]
        work.decimal_mark = decimal_mark(cell for name in measured for cell in table.sample(name))
    first = slice(labels.NAMED_ROWS)
    places = len(np.unique((located.lat + 1j * located.lon)[first][located.placed[first]])) if located else 0
    raw: dict[str, Any] = {"kind": _kinds(work)}
    raw |= labels.read_labels(work, places)
    raw |= read_quantities(work, raw)
    if not located:
        return raw
    far = {name.removeprefix("far_"): raw.pop(name) for name in list(raw) if name.startswith("far_")}
    raw |= {"lat": located.lat, "lon": located.lon}
    for header, cells in table.columns.items():
        if header in work.used and header in work.own:
            cells = work.own[header]
        elif header in work.used or (header in KNOWN and not table.sample(header)):
            continue
        aside = own_name(header) if header in LATER else f"{header} in file"
        is_text = table.is_grid and header not in table.kept
        name = unique(aside, table.columns) if header in KNOWN else header
        raw[name] = [None if cell == "" else cell for cell in cells] if is_text else cells
    tracks.add_lines(work, raw)
    flights.join_fixes(work, raw)
    _check_nowhere(work, raw, located)
    if located.far:
        links.add_receivers(work, raw, located.far, far)
    links.pair_marked(work, raw)
    return raw


def _check_nowhere(work: Work, raw: dict[str, Any], located: Located) -> None:
    """A station that is put in the Gulf of Guinea for want of a position is clear of everything."""
    if work.table.study or "kind" in work.table.columns:
        return
    found = np.flatnonzero((raw["lat"] == 0) & (raw["lon"] == 0) & (work.kinds != "satellite")).tolist()
    rows = [at for at in found if at not in work.skipped and not (at in work.table.lines and raw.get(TRACK))]
    if rows and set(located.pair.values()) == set(AXES):  # Under our own headers it may be meant.
        work.warn(f"0° N 0° E, which registers write for an unknown place, is the position of {work.where(rows)}.")
        return
    for index in rows:
        work.fail(index, "it has no position: 0° N 0° E is what registers write for an unknown place")


def _with_copies(work: Work, raw: dict[str, Any]) -> dict[str, Any]:
    extended: dict[str, Any] = {}
    for name in dict.fromkeys(chain(raw, *(copies.values for copies in work.copies))):
        cells, more = raw.get(name), list[Any]()
        for copies in work.copies:
            if name in copies.values:
                more.extend(copies.values[name])
            elif cells is None or name in copies.without:
                more += [None] * len(copies.rows)
            else:
                more += [cells[index] for index in copies.rows]
        if cells is None and all(isinstance(cell, float | None) for cell in more):
            cells = np.full(work.size, np.nan)
        if isinstance(cells, np.ndarray) and cells.dtype == float:
            extended[name] = np.concatenate([cells, np.array(more, dtype=float)])
        else:
            extended[name] = [*([None] * work.size if cells is None else cells), *more]
    return extended


def _stations(work: Work, raw: dict[str, Any]) -> tuple[Stations, list[Rejected]]:
    table, names = work.table, raw.get("name")
    is_kindless = not work.options.kind and "kind" not in work.columns
    if is_kindless:  # The question is asked once; the rows are still checked, as if they were aircraft.
        raw["kind"] = ["aircraft_radar"] * work.size
    raw = _with_copies(work, raw) if work.copies else raw
    origins = np.concatenate([np.arange(work.size), *(copies.rows for copies in work.copies)]).astype(int)
    kept = np.flatnonzero(~np.isin(origins, list(work.skipped.union(work.faults)))).tolist()
    if len(kept) < len(origins):
        raw = {
            name: cells[kept] if isinstance(cells, np.ndarray) else [cells[at] for at in kept]
            for name, cells in raw.items()
        }
    columns, problems = validate(raw)
    causes = {index: "; ".join(texts) for index, texts in work.faults.items() if index not in work.skipped}
    causes |= {int(origins[kept[problem.index]]): problem.cause for problem in problems}
    rejected = [
        Rejected(table.rows[index], cell_text(names[index])[:80] if names else "", cause, work.source, table.noun)
        for index, cause in sorted(causes.items())
    ]
    if "id in file" in columns and "id in file" not in raw:
        work.warn("some ids repeat. Those stations got new ones, and keep the old under “id in file”.")
    return Stations.from_records() if is_kindless else Stations(columns), rejected
