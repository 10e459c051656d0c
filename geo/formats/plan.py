"""The plan of an import: what each column of a table is read as, as plain data.

`decide` makes a plan and `apply` follows it. The receipt and the import dialog show it, and `Options` override it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from dataclasses import field as attribute
from typing import Any

from geo.errors import Answer, Message
from geo.formats.options import Options

TRANSMITS, RECEIVES, BOTH, RECEIVES_OR_RELAYS = "transmits", "receives", "both", "receives or relays"
PARTNERS = {"fixed_tx": "fixed_rx", "uplink": "earth_station", "transmitter": "receiver"}
"""Kinds that are the transmitting and the receiving side of the same equipment."""
FIXED = ("fixed_tx", "fixed_rx")


class Question(Message):
    """A message that stops the import until the user answers it."""


def reading_as(when: str, **columns: Any) -> Answer:
    """Build an `Answer` that assigns columns to fields. An empty header leaves a field unread."""
    return Answer(when, {"columns": columns})


@dataclass(frozen=True)
class Use:
    """One column, read as one field. A column without a field is only kept, as a property of the stations."""

    header: str
    field: str = ""
    reason: str = ""
    unit: str = ""
    """A unit or a notation. With several, as in "dBW or kW", the least favourable reading is taken."""
    unit_header: str = ""
    """A column that gives the unit row by row."""
    mark: str = "."
    """The decimal mark. ".," is a point, with commas between groups of decimals."""
    words: Mapping[str, str] = attribute(default_factory=dict, hash=False)
    """The meaning of particular cell values, such as "crewed" for "Y". An empty meaning is no value, as for "-999"."""
    kinds: tuple[str, ...] = ()
    """The kinds of station for which it is read; empty for all."""
    series: str = ""
    """The name of the run of columns that it belongs to, where a profile takes a column for each angle."""
    angle_deg: float = 0
    polarization: str = ""
    is_spare: bool = False
    """Whether it is a fallback, which is read only in rows where the field's other columns are empty."""
    keep: bool = False
    """Whether the column also stays among the stations' properties."""
    is_cleared: bool = False
    """Whether it looks like a field, and the user has said that it has no bearing on any verdict."""


@dataclass(frozen=True)
class Plan:
    options: Options
    """The effective options: the user's choices, those of any layout, and the settings that were inferred."""
    uses: tuple[Use, ...] = ()
    messages: tuple[str, ...] = ()
    """Warnings and questions."""
    layouts: tuple[str, ...] = ()
    note_rows: tuple[int, ...] = ()
    """The indices of footnotes and totals, which are not stations."""

    def of(self, field: str) -> list[Use]:
        return [use for use in self.uses if use.field == field]

    def first(self, field: str) -> Use | None:
        return next(iter(self.of(field)), None)

    @property
    def questions(self) -> list[Question]:
        return [message for message in self.messages if isinstance(message, Question)]

    @property
    def has_position(self) -> bool:
        return bool(self.of("lat") or self.of("position"))
