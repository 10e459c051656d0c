"""The result of reading a file: its stations, its plans, and what the user must be told."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from geo.base.text import count
from geo.errors import Answer, InputError, Message, joined
from geo.formats.options import Layout
from geo.formats.plan import Plan
from geo.study.model import Study

_MOST_LISTED = 20


def _some(lines: Sequence[str]) -> list[str]:
    return [*lines[:_MOST_LISTED], *[f"... and {len(lines) - _MOST_LISTED} more."] * (len(lines) > _MOST_LISTED)]


@dataclass(frozen=True)
class Rejected:
    row: int
    """The row's number as the user sees it in the file, from 1."""
    name: str
    reason: str
    source: str = ""
    noun: str = "row"

    @property
    def message(self) -> Message:
        place = ", ".join(filter(None, [self.source, f"{self.noun} {self.row}"]))
        name = f" ({self.name})" if self.name else ""
        return joined([f"{place}{name}: ", self.reason, "" if self.reason.endswith((".", "?")) else "."])

    def __str__(self) -> str:
        return str(self.message)


@dataclass
class Reading:
    study: Study
    """A study of the rows that were read without error."""
    source: str
    is_study: bool = False
    """Whether the file is a study file, which can be saved in place. Exports of a study are not."""
    has_settings: bool = False
    """Whether the title, settings and decisions are the file's: true of a study file and of its exports."""
    headers: list[str] = field(default_factory=list)
    preview: list[list[str]] = field(default_factory=list)
    plan: Plan | None = None
    """The plan of the first table that has positions. `headers` and `preview` belong to the same table."""
    rejected: list[Rejected] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    """The sheets or layers that `Options.sheet` may name."""
    receipts: list[Mapping[str, Any]] = field(default_factory=list)
    """The receipts of this import.

    A saved study or an export of one adds none, and keeps its earlier ones in `study`.
    """
    layout: Layout | None = None
    """The user's layout that was used."""

    def accept(self, skip_invalid: bool = False) -> Study:
        """Return the study, or raise InputError if a question is open or rows were rejected.

        With `skip_invalid`, rejected rows are left out, provided that some station was read.
        """
        if self.questions:
            raise InputError(*_some(self.questions))
        if self.rejected and not (skip_invalid and len(self.study.stations)):
            listed = _some([item.message for item in self.rejected])
            if not len(self.study.stations):
                raise InputError(*listed, f"{self.source}: no station could be read.")
            rows, answer = count(len(self.rejected), self.rejected[0].noun), {"skip_invalid": True}
            raise InputError(*listed, Message(f"{rows} could not be read.", Answer("To import the rest", answer)))
        if not len(self.study.stations) and not self.has_settings:
            raise InputError(*self.warnings, f"{self.source}: no station was found.")
        return self.study
