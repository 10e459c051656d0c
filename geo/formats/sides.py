"""Read the files that go with a station: its horizon, or its antenna's pattern as a table."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.text import to_number
from geo.errors import Answer, Blank, InputError, Message, joined
from geo.formats import layouts, limits, receipts
from geo.formats.apply.batch import Batch
from geo.formats.apply.measures import measure
from geo.formats.decide.sides import HORIZON, PATTERN, plan_side
from geo.formats.options import Options
from geo.formats.plan import Plan, Question
from geo.formats.read import decoding, grid
from geo.formats.read.sniffing import open_file
from geo.formats.table import Source, Table
from geo.study.fields import FIELDS
from geo.study.model import Study
from geo.study.profiles import Profile, parse_profile

_DEFAULTS = Options()


@dataclass(frozen=True)
class Side:
    """The data read from a side file, which holds a horizon, a pattern or a curve."""

    columns: dict[str, FloatArray]
    """The values of each field, in the field's own unit."""
    warnings: list[str]
    receipt: receipts.Receipt


def table_of_numbers(content: bytes, name: str, options: Options = _DEFAULTS) -> Table:
    """Return the first table of a file that holds numbers by angle."""
    limits.check_size(len(content), name)
    found = open_file(content, Source(name, Options(encoding=options.encoding), of_numbers=True))
    return found[0] if found and not isinstance(found, Study) else Table({}, [])


def read_side(table: Table, name: str, plan: Plan) -> Side:
    """Read a side file's table by its plan. Raises InputError for any open question, or for the first faulty row."""
    if plan.questions:
        raise InputError(*(joined([f"{name}: ", question]) for question in plan.questions))
    batch = Batch(table, plan, np.full(len(table.rows), None), faults={at: [text] for at, text in table.faults.items()})
    columns = {use.field: measure(batch, [use]).values for use in plan.uses if use.field}
    for index in np.flatnonzero(np.isnan(list(columns.values())[:2]).any(axis=0)).tolist():
        batch.faults.setdefault(index, ["it lacks a number"])
    for index in sorted(batch.faults)[:1]:
        raise InputError(f"{name}, row {table.rows[index]}: {batch.faults[index][0]}.")
    notes = [text for text in (*plan.messages, *batch.warnings) if not isinstance(text, Question)]
    return Side(columns, [joined([f"{name}: ", text]) for text in notes], receipts.of(table, plan, None, name))


def read_pattern_table(content: bytes, name: str, options: Options = _DEFAULTS) -> Side | None:
    """Read a pattern that is a table of angles and gains. Return None if the file is no table."""
    table = table_of_numbers(content, name, options)
    is_table = (
        len(table.columns) > 1
        and len(table.rows) > 1
        and grid.count_numbers([table.sample(at)[0] for at in table.columns if table.sample(at)]) > 1
    )
    return read_side(table, name, plan_side(table, layouts.checked(options), PATTERN)) if is_table else None


@dataclass(frozen=True)
class Horizon:
    profiles: dict[str, Profile]
    """The station's `horizon_deg`, and its `horizon_distance_km` if the file has distances."""
    side: Side

    def changes(self, kind: str) -> dict[str, Profile]:
        return {name: profile for name, profile in self.profiles.items() if kind in FIELDS[name].defaults}


def read_horizon(content: bytes, name: str, options: Options = _DEFAULTS) -> Horizon:
    """Read an STK mask (.aem), a table of azimuths and elevations, or a profile as it is typed on the page."""
    table = _horizon_table(content, name, options)
    side = read_side(table, name, plan_side(table, layouts.checked(options), HORIZON))
    azimuth_deg, elevation_deg = (side.columns[field] for field in HORIZON[:2])
    low, high = FIELDS["horizon_deg"].limits or (0, 0)
    for label, values, least, most in (("azimuth", azimuth_deg, -360, 360.01), ("elevation", elevation_deg, low, high)):
        for index in np.flatnonzero((values < least) | (values > most))[:1].tolist():
            raise InputError(
                f"{name}, row {table.rows[index]}: the {label} {values[index]:g}° is outside {least} to {most:.0f}."
            )
    rows = np.argsort(elevation_deg, kind="stable")  # Where a bearing is given twice, the lower horizon shields less.
    angles, first = np.unique(azimuth_deg[rows].round(3) % 360, return_index=True)
    found = {"horizon_deg": elevation_deg, "horizon_distance_km": side.columns.get(HORIZON[2], np.array([np.nan]))}
    chosen = {field: at[rows[first]].round(4).tolist() for field, at in found.items() if not np.isnan(at).any()}
    return Horizon({field: Profile(tuple(angles.tolist()), tuple(at)) for field, at in chosen.items()}, side)


def _horizon_table(content: bytes, name: str, options: Options) -> Table:
    is_packed = content.startswith((b"PK", b"\xd0\xcf", b"\x1f\x8b"))
    text = "" if is_packed else decoding.decode(content[: limits.MOST_BYTES], Source(name, options))[0]
    if re.search(r"(?i)BEGIN\s+AzElMask", text):
        points = _stk_mask(text, name)
    elif (
        len((table := table_of_numbers(content, name, options)).columns) > 1
        and len(table.rows) > 1
        and ":" not in "".join(table.sample(next(iter(table.columns))))
    ):
        return table
    else:
        try:
            points = parse_profile(text).to_json()
        except InputError as error:
            raise InputError(f"{name} is neither an STK mask nor columns of azimuth and elevation: {error}.") from None
    columns = {"Azimuth from north (deg)": [at[0] for at in points], "Elevation (deg)": [at[1] for at in points]}
    return Table(columns, range(1, len(points) + 1))


def _stk_mask(text: str, name: str) -> list[list[Any]]:
    """Return a mask's points. In a full mask each has a third number, which counts the lines of ranges after it."""
    head, *data = re.split(r"(?i)(?:BEGIN|END)\s+AzElMaskData", text)
    lines = (
        line.split() for line in "".join(data[:1]).splitlines() if line.strip() and not line.lstrip().startswith("#")
    )
    points, is_whole = [], True
    for words in lines:
        points.append([*words, ""][:2])
        ranges = int(to_number(words[2]) or 0) if len(words) > 2 and re.search(r"(?i)FullMask|MaxRange", head) else 0
        is_whole = len(list(zip(range(ranges), lines, strict=False))) == ranges
    stated = re.search(r"(?i)Num(?:berOf)?Points\s+(\d{1,9})", head)
    if not points or not is_whole or not points[-1][1] or (len(points) < int(stated[1]) if stated else len(data) < 2):
        raise InputError(f"{name} is cut short: it does not have all of its points.")
    return points


def with_horizon(study: Study, station: str, horizon: Horizon) -> Study:
    """Give an earth station its horizon. `station` is its name or id, and may be empty if the study has only one."""
    stations = study.stations
    rows = [row for kind in FIELDS["horizon_deg"].defaults for row in stations.rows_of(kind).tolist()]
    named = [row for row in rows if station in ("", stations.ids[row], stations.names[row])]
    if len(named) != 1:
        which = f" named “{station}”" if station else ""
        text = f"{horizon.side.receipt.source}: {len(named)} earth stations{which} were read."
        raise InputError(
            Message(text, Answer("To say whose horizon it is", {"horizon": {Blank("NAME"): Blank("FILE")}}))
        )
    study = study.update(stations.ids[named[0]], **horizon.changes(stations.kind(named[0])))
    return replace(study, receipts=(*study.receipts, horizon.side.receipt.to_json()))
