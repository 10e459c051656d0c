"""The state of one table's import: what each column was taken for, and what the user must be told."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from geo.errors import InputError
from geo.formats.model import Options
from geo.formats.table import Table, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.targets import ALL, units_of
from geo.formats.vocabulary.units import find_unit
from geo.study.kinds import find_kind, unknown_kind, word_key


class Work:
    def __init__(self, table: Table, options: Options, source: str) -> None:
        self.table, self.options, self.source = table, options, source
        self.size = len(table.rows)
        self.given = {
            field: found
            for field, header in options.columns.items()
            if (found := find_header(header, table) if header else "") is not None
        }
        self.columns: dict[str, str] = {}
        self.units: dict[str, str] = {}
        self.used: set[str] = set()
        """Columns that were read in full, and so are not kept as properties."""
        self.faults = {index: [cause] for index, cause in table.faults.items()}
        self.skipped: set[int] = set()
        """Rows that are no stations, of which a warning tells."""
        self.warnings = [f"{source}: {text}" for text in table.warnings]
        self.questions: list[str] = []
        self.open_columns: set[str] = set()
        self.open_units: set[str] = set()
        self.decimal_mark: str | None = None
        """As the coordinates use it, or else the other numbers."""
        self.crs: Any = None

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.source}: {text}")

    def ask(self, text: str, *, columns: Iterable[str] = (), units: Iterable[str] = ()) -> None:
        """`columns` and `units` are the fields for which the answer is one."""
        self.open_columns.update(columns)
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

    def free(self) -> list[str]:
        """Columns whose meaning may still be guessed."""
        taken = self.used.union(self.table.kept, self.given.values())
        return [header for header in self.table.columns if header not in taken]

    def candidates(self, field: str) -> list[str]:
        """The column that the user gave, or else the filled ones that may hold the field, the likeliest first."""
        if field in self.given:
            return [self.given[field]] if self.given[field] else []
        found = [header for header in self.free() if field in headers.meanings(header) and self.table.sample(header)]
        return sorted(found, key=lambda header: (header != field, headers.meanings(header)[field].rank))

    def where(self, indices: Iterable[int]) -> str:
        return self.table.where(indices)


def find_header(wanted: str, table: Table) -> str | None:
    """By its text, however cased or spaced, or by its number from 1."""
    if wanted in table.columns:
        return wanted
    names = list(table.columns)
    alike = [name for name in names if word_key(name) == word_key(wanted) != ""]
    if not alike and wanted.isascii() and wanted.isdigit() and len(wanted) < 5:
        alike = names[int(wanted) - 1 : int(wanted)]
    return alike[0] if alike else None


def checked(options: Options) -> Options:
    """With the kind, fields and units in their one spelling."""
    kind = find_kind(options.kind) if options.kind else None
    if options.kind and not kind:
        raise InputError(f"--kind: the {unknown_kind(options.kind)}.")
    columns = {_field(name, "--column"): header for name, header in options.columns.items()}
    units = {_field(name, "--unit"): unit for name, unit in options.units.items() if unit}
    return replace(options, kind=kind, columns=columns, units={key: _unit(key, unit) for key, unit in units.items()})


def _field(name: str, flag: str) -> str:
    if name in ALL:
        return name
    if found := headers.meanings(name):
        return min(found.values(), key=lambda match: match.rank).target
    if (axis := headers.coordinate(name)) and not axis.qualifier[1:]:
        return {"x": "lon", "y": "lat"}.get(axis.axis, axis.axis)
    raise InputError(f"{flag}: there is no field {name!r}; use one of {', '.join(ALL)}.")


def _unit(field: str, word: str) -> str:
    known = units_of(field)
    if unit := find_unit(word, ALL[field].family):
        return unit.name
    for name in known:
        if name.casefold() == word.casefold().replace(" ", ""):
            return name
    advice = f"use {', '.join(known)}" if known else "it has none"
    raise InputError(f"--unit: {quoted([word])} is no unit of {field}; {advice}.")
