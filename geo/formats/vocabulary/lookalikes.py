"""Columns that look like a field but were not read, and whether their values could make a verdict worse.

The importer warns of them, and the engine leaves their stations not assessed. The patterns are in data/layouts.toml.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from geo.formats.table import plain_text
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.ends import SIDES, as_sides
from geo.formats.vocabulary.known import KNOWLEDGE, word_set
from geo.formats.vocabulary.numbers import EMISSION, PLACEHOLDERS, read_number, split_quantity
from geo.formats.vocabulary.units import find_unit
from geo.study.fields import FIELDS, own_name
from geo.study.kinds import KIND_IDS, KINDS

KEPT = " (kept)"
"""The suffix added to the name of a property that the user has chosen to keep without using it."""
_SEVERAL = re.compile(r"(?i)vector |\[+ ?-?\d|-?[\d.,]+ ?(-|–|to|:|;|/) ?-?\d")


@dataclass(frozen=True)
class Lookalike:
    noun: str
    fields: Sequence[str]
    """The fields that it may hold, the likeliest first. A station that states any of them does not need it."""
    header: str
    unless: str = "$^"
    worse: str = ""
    """Which values could make a verdict worse than the default does: "any", "higher", "lower", or none."""
    cells: str = ""
    """For a field that holds words, a pattern for the unfavourable ones."""
    also: Sequence[str] = ()
    """Other fields that make it unnecessary if they are stated."""
    kinds: Sequence[str] = KIND_IDS

    def field_for(self, kind: str) -> str | None:
        names = (name for name in self.fields if name in FIELDS and kind in FIELDS[name].defaults)
        return next(names, None) if kind in self.kinds else None

    def fits(self, cells: Sequence[Any]) -> bool:
        """Test whether a column's cells could be values of the field.

        For example, one "Elevation" of 300 shows that the column holds heights and not angles.
        """
        numbers = (self._number("", plain_text(cell)) or 0 for cell in cells)
        is_angle = self.fields[0] in ("min_elevation_deg", "elevation_deg")
        return any(map(self.holds, cells)) and not (is_angle and max(map(abs, numbers)) > 90)

    def holds(self, cell: Any) -> bool:
        """Test whether a cell could be a value of the field."""
        text = plain_text(cell)
        if self.cells:
            return bool(re.fullmatch(self.cells, text, re.IGNORECASE))
        return bool(_SEVERAL.match(text) or EMISSION.fullmatch(text)) or self._number("", text) is not None

    def _number(self, header: str, text: str) -> float | None:
        digits, word = split_quantity(text) or ("", "")
        value, families = read_number(digits), [FIELDS[name].unit for name in self.fields if name in FIELDS]
        unit = next(filter(None, (find_unit(word, family) for family in families)), None)
        if value is None or value in (*PLACEHOLDERS, -99, 999, 9999) or (word and not unit):
            return None
        unit = unit or headers.unit_in(header, families[0])
        return float(unit.convert(value)) if unit and self.worse != "any" else value

    def could_worsen(self, header: str, kind: str, cell: Any) -> bool:
        name, receives = self.field_for(kind), KINDS[kind].receives
        if (
            not name
            or not self.worse
            or (SIDES.is_near if receives else SIDES.is_far)(as_sides(header, [kind]))
            or not self.holds(cell)
        ):
            return False
        value, default = self._number(header, plain_text(cell)), FIELDS[name].default(kind)
        if self.cells or value is None:
            return True
        if self.worse == "any" or not isinstance(default, int | float):
            return value != 0  # Registers write 0 for no value.
        return value > default if self.worse == "higher" else value < default


_ALL = [Lookalike(**item) for item in KNOWLEDGE["lookalike"]]
_CLERICAL = re.compile(KNOWLEDGE["patterns"]["clerical"])


def _corrected(word: str) -> str:
    """Correct a typing mistake, such as "heigth".

    The first letter must match, so that "weight" is not taken for "height".
    """
    known = [each for each in word_set("often_mistyped") if each[0] == word[0] and abs(len(each) - len(word)) < 2]
    return next(iter(get_close_matches(word, known, 1, 0.82)), word)


@lru_cache(maxsize=8192)
def resembled(header: str) -> tuple[Lookalike, ...]:
    """List the fields that a header resembles.

    Clerical headers, such as an owner, fee or licence number, match none.
    """
    text, meant = " ".join(map(_corrected, headers.spelt(header).split())), headers.meanings(header)
    if header.endswith((KEPT, own_name(""), " in file")) or _CLERICAL.search(text):
        return ()
    return tuple(
        item
        for item in _ALL
        if (re.search(item.header, text) or meant.keys() & item.fields) and not re.search(item.unless, text)
    )
