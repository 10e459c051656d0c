"""The state of one table's import: what each column was taken for, and what the user must be told."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, Column
from geo.formats import layouts
from geo.formats.layouts import find_header
from geo.formats.model import Layout, Options
from geo.formats.table import Table, blank
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.ends import RECEIVING, Ends
from geo.formats.vocabulary.targets import PACKED
from geo.study.fields import FIELDS, LATER, own_name
from geo.study.kinds import KINDS
from geo.study.validation import is_field, objects

Origin = tuple[str, str]
"""A column that values came from, and its unit."""


@dataclass(frozen=True)
class Copies:
    """Further stations that rows give: a link's receiver, or a flight's next leg."""

    rows: list[int]
    values: Mapping[str, Any]
    """Columns of their own, with a cell for each of the rows."""
    without: Collection[str] = ()
    """Columns that they do not take from their rows."""


class Work:
    def __init__(self, table: Table, options: Options, source: str) -> None:
        self.table, self.options, self.source = table, options, source
        self.size = len(table.rows)
        self.columns: dict[str, str] = {}
        self.units: dict[str, str] = {}
        self.origins: dict[str, list[Origin]] = {}
        """By field of a station, for the receipt."""
        self.used: set[str] = set()
        """Columns that were read in full, and so are not kept as properties."""
        self.reserved = {*table.kept, *(header for header in table.columns if header.endswith(own_name("")))}
        """Properties for which no meaning is guessed."""
        self.own: dict[str, list[Any]] = {}
        """Of columns that are a field in some rows only, the cells of the other rows."""
        self.copies: list[Copies] = []
        self.faults = {index: [cause] for index, cause in table.faults.items()}
        self.skipped: set[int] = set()
        """Rows that are no stations, of which a warning tells."""
        self.warnings = [f"{source}: {text}" for text in table.warnings]
        self.questions: list[str] = []
        self.open_columns: dict[str, None] = {}
        self.open_units: set[str] = set()
        self.decimal_mark: str | None = None
        """As the coordinates use it, or else the other numbers."""
        self.crs: Any = None
        self.ends: Ends | None = None
        """The words by which the headers tell a link's two ends apart."""
        self.kinds: Column = objects([])
        self.present: list[str] = []

        self.listed: dict[str, list[str]] = {}
        """The columns that a layout or the user gives each field; none for a field to leave unread."""
        self.layouts: list[Layout] = []
        self._choose()
        self.given = {field: next(iter(listed), "") for field, listed in self.listed.items()}
        self.stated_mark = next((item.decimal_mark for item in reversed(self.layouts) if item.decimal_mark), None)

    def _choose(self) -> None:
        """A shipped layout, then the user's, then the options: each overrides those before."""
        table, options, units = self.table, self.options, dict[str, str]()
        if shipped := layouts.recognised(table):
            self.layouts.append(shipped)
            for field, wanted in shipped.columns.items():
                if found := [name for item in wanted if (name := find_header(item, table)) and table.sample(name)]:
                    self.listed[field] = found
            units = {field: unit for field, unit in shipped.options.units.items() if field in self.listed}
            if units.get("lat") == PACKED and all(re.match(r"[+-]?\d\d?[.,]", cell) for cell in self._given("lat")):
                units = {field: unit for field, unit in units.items() if unit != PACKED}  # Someone has converted them.
        flags = Layout("", columns={field: (header,) for field, header in options.columns.items()}, options=options)
        mine = [item for item in options.layouts if layouts.fits(item, table)][:1]
        for layout in (*mine, flags):
            chosen = {}
            for field, wanted in layout.columns.items():
                found = [name for item in wanted if item and (name := find_header(item, table))]
                if found or not any(wanted):
                    chosen[field] = found
                elif layout is not flags and field not in options.columns:
                    self.ask(
                        f"there is no column “{wanted[0]}”, which the layout gives for {field}. "
                        f"Pass --column {field}=HEADER, or --column {field}= to do without.",
                        columns=[field],
                    )
            for field in self._displaced(chosen):
                self.listed.pop(field)
                units.pop(field, None)
            self.listed |= chosen
            units |= layout.options.units
            options = layouts.under(options, layout)
        self.layouts += mine
        self.options = replace(options, units=units)

    def _given(self, field: str) -> list[str]:
        return self.table.sample(self.listed[field][0])

    def _displaced(self, chosen: Mapping[str, list[str]]) -> list[str]:
        """The earlier choices that these contradict: another column for a coordinate takes its minutes with it."""
        changed = {field for field, found in chosen.items() if found != self.listed.get(field)}
        taken = {header for field in changed - {"name", "link"} for header in chosen[field]}
        parts = [f"{axis}_" for axis in ("lat", "lon") if changed & {axis, "position"}]
        parts += ["lat", "lon"] if "position" in changed else ["position"] if parts else []
        parts += ["far_"] if parts else []
        return [
            field
            for field, found in self.listed.items()
            if field in changed or field.startswith(tuple(parts)) or taken.intersection(found)
        ]

    def set_kinds(self, kinds: Column) -> None:
        self.kinds, self.present = kinds, [kind for kind in dict.fromkeys(kinds.tolist()) if kind in KINDS]

    def rows(self, test: Callable[[str], bool]) -> BoolArray:
        """Those whose kind passes the test."""
        chosen = np.zeros(self.size, dtype=bool)
        for kind in filter(test, self.present):
            chosen |= self.kinds == kind
        return chosen

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.source}: {text}")

    def ask(self, text: str, *, columns: Iterable[str] = (), units: Iterable[str] = ()) -> None:
        """`columns` and `units` are the fields for which the answer is one."""
        self.open_columns |= dict.fromkeys(columns)
        self.open_units.update(units)
        self.questions.append(f"{self.source}: {text}")

    def fail(self, index: int, cause: str) -> None:
        if index not in self.table.faults:  # Its cells are out of place, so all else follows from that.
            self.faults.setdefault(int(index), []).append(cause)

    def take(self, field: str, header: str, *, keep: bool = False) -> list[Any]:
        self.columns.setdefault(field, header)
        if not keep:
            self.used.add(header)
        return self.table.columns[header]

    def cells(self, field: str, header: str) -> list[Any]:
        """A column, less the rows in which it is not the field: "Network" beside a mast is the user's own."""
        cells = self.table.columns[header]
        if field not in LATER or (field != "locked" and FIELDS[field].defaults.keys() >= set(self.present)):
            return cells
        pairs = zip(self.kinds.tolist(), cells, strict=True)
        own = [None if blank(cell) or is_field(field, kind, cell) else cell for kind, cell in pairs]
        if own.count(None) == len(own):
            return cells
        self.own[header] = own
        return [cell if other is None else "" for cell, other in zip(cells, own, strict=True)]

    def free(self) -> list[str]:
        """Columns whose meaning may still be guessed."""
        taken = self.used.union(self.reserved, *self.listed.values())
        return [header for header in self.table.columns if header not in taken]

    def meanings(self, header: str) -> dict[str, headers.Match]:
        ends = self.ends or (RECEIVING if self.only_receive else None)
        return ends.meanings(header) if ends else headers.meanings(header)

    @property
    def only_receive(self) -> bool:
        return bool(self.present) and all(KINDS[kind].receives for kind in self.present)

    def candidates(self, field: str) -> list[str]:
        """The columns that were given, or else the filled ones that may hold the field, the likeliest first."""
        if field in LATER and not FIELDS[field].defaults.keys() & self.present:
            return []
        if field in self.listed:
            return self.listed[field]
        found = [header for header in self.free() if field in self.meanings(header) and self.table.sample(header)]
        return sorted(found, key=lambda header: (header != field, self.meanings(header)[field].rank))

    def where(self, indices: Iterable[int]) -> str:
        return self.table.where(indices)


def flag(field: str, header: str) -> str:
    """The option that gives a field a column, fit to paste into a shell."""
    text = f"{field}={header}"
    return f"--column {text}" if re.fullmatch(r"[\w=.@-]+", text) else '--column "{}"'.format(text.replace('"', ""))
