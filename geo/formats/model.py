"""What a reader is told, and what it hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from geo.base.text import count
from geo.errors import InputError
from geo.study.model import Study
from geo.study.validation import refusal


@dataclass(frozen=True)
class Options:
    kind: str | None = None
    """For rows that state none, as an id or in plain words."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Field to header. An empty header leaves the field unread."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Field to unit."""
    crs: str | None = None
    skip_invalid: bool = False
    encoding: str | None = None
    sheet: str | None = None
    system: str | None = None
    """For rows that state none."""
    layouts: tuple["Layout", ...] = ()
    """The user's own. The first that fits a table is used, and the other options override it."""
    asks_units: bool = False
    """Whether a power column that is chosen without a unit is a question, rather than decibels."""


@dataclass(frozen=True)
class Layout:
    name: str
    recognise: tuple[str, ...] = ()
    """Headers that a table must have."""
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    options: Options = Options()
    """The units and settings."""
    join: tuple[str, ...] = ()
    """Columns by which the rows of other tables in the file are looked up."""
    decimal_mark: str | None = None


@dataclass(frozen=True)
class Rejected:
    row: int
    """As the user sees it in the file, from 1."""
    name: str
    reason: str
    source: str = ""
    noun: str = "row"

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.source, f"{self.noun} {self.row}"]))
        name = f" ({self.name})" if self.name else ""
        return f"{place}{name}: {self.reason}{'' if self.reason.endswith(('.', '?')) else '.'}"


@dataclass
class Reading:
    study: Study
    """The good rows."""
    source: str
    is_study: bool = False
    """Whether the file is a study file, which can be saved in place. Exports of a study are not."""
    has_settings: bool = False
    """Whether the title, settings and decisions are the file's: true of a study file and of its exports."""
    headers: list[str] = field(default_factory=list)
    preview: list[list[str]] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    rejected: list[Rejected] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    """What must be answered, through `Options`, before importing."""
    sheets: list[str] = field(default_factory=list)
    """The sheets or layers that `Options.sheet` may name."""
    asked: list[str] = field(default_factory=list)
    """The fields whose columns the questions are about."""
    receipts: list[Mapping[str, Any]] = field(default_factory=list)
    """Of this import. A saved study, or an export of one, has none but those in `study`."""
    layout: Layout | None = None
    """The user's layout that was used."""

    def accept(self, skip_invalid: bool = False) -> Study:
        """The study, unless something still needs the user's word."""
        if self.questions:
            raise refusal(self.questions)
        if self.rejected and not (skip_invalid and len(self.study.stations)):
            listed = refusal([str(item) for item in self.rejected])
            if not len(self.study.stations):
                raise InputError(f"{listed}\n{self.source}: no station could be read.")
            rows = count(len(self.rejected), self.rejected[0].noun)
            raise InputError(f"{listed}\n{rows} could not be read. Pass --skip-invalid to import the rest.")
        if not len(self.study.stations) and not self.has_settings:
            raise InputError("\n".join([*self.warnings, f"{self.source}: no station was found."]))
        return self.study
