"""Write the sentences of many conflicts at once. For speed, each template and each number is formatted only once."""

from collections.abc import Iterator, Mapping
from string import Formatter

import numpy as np

from geo.base.arrays import BoolArray, Column, IntArray
from geo.base.columns import Coded, Phrase, rounded
from geo.engine import wording
from geo.rules.base import Rule
from geo.rules.groups import Group


def phrases(
    rule: Rule, victims: Group, interferers: Group, figures: Mapping[str, Column], given: Mapping[str, Coded]
) -> Iterator[tuple[IntArray, Phrase]]:
    """Yield the indices of the conflicts that share a template, and their sentences.

    `given` holds the template's fields that are already text.
    """
    cases, values = wording.of_conflicts(rule, victims, interferers, figures)
    left: BoolArray = np.ones(len(victims), dtype=bool)
    for mask, template in cases:
        if len(at := np.flatnonzero(left & mask)):
            left[at], parts = False, []
            for words, name, style, _ in Formatter().parse(template):
                parts += [Coded.same(words, len(at))] if words else []
                if name:
                    parts.append(given[name][at] if name in given else _worded(values[name][at], style or ""))
            yield at, Phrase(tuple(parts))


def _worded(values: Column, style: str) -> Coded:
    """Format a column of values. Plain numbers are rounded first, which leaves few distinct values to format."""
    return Coded.distinct(values if style else rounded(values, 1)).map(wording.STYLES[style])
