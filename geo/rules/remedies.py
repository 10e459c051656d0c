"""The remedies that a rule may advise for a finding, each limited to what is practical."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo.base.text import number
from geo.rules import powers
from geo.rules.groups import Group, Side
from geo.study.fields import FIELDS

MOST_SHIELDING_DB = 30.0
MOST_CUT_DB = 30.0  # A thousandth of the power serves no one.


@dataclass(frozen=True)
class Advice:
    text: str
    changes: Mapping[str, Mapping[str, Any]]
    """New values, by station id, that clear the finding."""


@dataclass(frozen=True)
class Remedy:
    """A field that can be moved toward a limit until a pair is clear. The text takes {name}, {value} and {change}."""

    side: Side
    field: str
    limit: float
    step: float
    """The size of each trial change, which is negative where the field is lowered."""
    text: str


SHIELD_VICTIM = Remedy("victim", "shielding_db", MOST_SHIELDING_DB, 1, "Add {change} dB of shielding at {name}.")
RAISE_ELEVATION = Remedy("victim", "min_elevation_deg", 40, 1, "Keep the antenna of {name} at {value}° or higher.")
FILTER = Remedy("interferer", "rejection_db", 90, 1, "Filter {name} by {value} dB in the receiver's channel.")
RETUNE = Remedy("interferer", "frequency_mhz", 0, 0, "")
"""Retune the interferer. The new channel is checked against all the study's stations."""
LOWER_EIRP = Remedy("interferer", powers.EIRP, -150, 0.5, "")
"""Lower every power that the interferer states. `lower_power` supplies the text."""


def lower_power(station: Group, cut_db: float) -> Advice:
    changes = powers.lowered(station, cut_db)
    item = FIELDS[next(iter(changes[station.id]))]
    level = f"{number(station.plain(item.name)[0] - cut_db)} {item.unit}"
    what = "power" if item.name == powers.POWER else item.inline_label
    return Advice(f"Lower the {what} of {station.name} by {number(cut_db)} dB, to {level}.", changes)


def more_shielding(station: Group, more_db: float) -> list[Advice]:
    """Advise more shielding, if the station can have so much."""
    shielding_db = float(station.shielding_db[0]) + more_db
    text = SHIELD_VICTIM.text.format(change=number(more_db), name=station.name)
    possible = station.kind in FIELDS["shielding_db"].defaults and shielding_db <= MOST_SHIELDING_DB
    return [Advice(text, {station.id: {"shielding_db": shielding_db}})] if possible else []


def rounded_up(value: float, step: float = 0.1) -> float:
    """Return the next multiple of `step` strictly above the value, so that advice errs on the safe side."""
    return round(float(np.floor(value / step + 1e-6) + 1) * step, 6)
