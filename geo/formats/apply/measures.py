"""Read a numeric field from the columns that the plan gives it, in the field's own unit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import groupby
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.base.text import exact, to_number
from geo.errors import Message
from geo.formats.apply.batch import Batch
from geo.formats.apply.cells import written
from geo.formats.plan import Use, reading_as
from geo.formats.table import listed, plain_text, quoted
from geo.formats.vocabulary.numbers import MISSING
from geo.formats.vocabulary.targets import ALL, GREATER_IS_SAFE
from geo.formats.vocabulary.units import Unit, find_unit, near_the_bands
from geo.study.fields import FIELDS
from geo.study.profiles import Profile

_UPWARD = ("erp_dbw", "pattern_db", "height_by_azimuth_m")  # profiles in which a higher value is the worse case


@dataclass(frozen=True)
class Measure:
    values: FloatArray
    """Each row's value, or NaN where it has none or has a profile."""
    profiles: dict[int, Profile] = field(default_factory=dict)
    upper: dict[int, float] = field(default_factory=dict)
    """The upper ends of cells that hold a range of frequencies."""

    def highest(self) -> FloatArray:
        values = self.values.copy()
        values[list(self.profiles)] = [max(profile.values) for profile in self.profiles.values()]
        return values

    @property
    def stated(self) -> BoolArray:
        return ~np.isnan(self.highest())

    def otherwise(self, other: "Measure") -> "Measure":
        """Return this measure, filled from the other in the rows where it has no value."""
        stated = self.stated
        profiles = {at: item for at, item in other.profiles.items() if not stated[at]} | self.profiles
        upper = {at: item for at, item in other.upper.items() if not stated[at]} | self.upper
        return Measure(np.where(stated, self.values, other.values), profiles, upper)

    def column(self) -> Any:
        if not self.profiles:
            return self.values
        return [
            self.profiles.get(at, value if value == value else None) for at, value in enumerate(self.values.tolist())
        ]


def measure(batch: Batch, uses: Sequence[Use]) -> Measure:
    """Read one field from its columns.

    Profiles with a column for each angle take precedence, then single columns, and then the fallback (spare) columns.
    """
    runs = [_series(batch, list(run)) for name, run in groupby(uses, lambda use: use.series) if name]
    parts = [reduce(lambda one, other: _enveloped(uses[0].field, one, other), runs)] if runs else []
    for is_spare in (False, True):
        if single := [use for use in uses if not use.series and use.is_spare == is_spare]:
            parts.append(_settled(batch, single))
    return reduce(Measure.otherwise, parts) if parts else Measure(np.full(batch.size, np.nan))


def _converted(values: Any, units: Sequence[Unit], family: str) -> FloatArray:
    """Convert values to the field's unit.

    If several units are possible, a frequency takes the one that gives a plausible band, and a power takes the one that
    gives the most.
    """
    if not units:
        return floats(values) + (np.nan if family else 0)
    readings = np.array([unit.convert(values) for unit in units])
    if family == "MHz" and len(units) > 1:
        return floats(np.select(list(near_the_bands(readings)), list(readings), floats(values)))
    return floats(np.where(np.isneginf(readings).any(axis=0), np.nan, np.fmax.reduce(readings)))  # 0 W is no value.


def _column(batch: Batch, use: Use) -> Measure:
    """Read one column in the field's unit. A unit in the cell overrides a column of units, which overrides the plan."""
    cells, family, rows = written(batch.table, use), ALL[use.field].family, batch.rows_for(use)
    name = use.series or quoted([use.header])
    voids = [value for word, meaning in use.words.items() if not meaning and (value := to_number(word)) is not None]
    raw = np.where(rows, cells.values, np.nan)
    faults = {index: cause for index, cause in cells.faults.items() if rows[index]}
    missing = [index for index in cells.missing if rows[index]]
    for index in [*faults, *missing] if use.words else ():
        if (meaning := use.words.get(plain_text(batch.table.columns[use.header][index]))) is not None:
            raw[index], _ = to_number(meaning), faults.pop(index, None)
    own = _units_beside(batch, use, faults) | cells.units
    units = [unit for word in use.unit.split(" or ") if (unit := find_unit(word, family))]
    values = _converted(raw, units, family)
    for unit in set(own.values()):
        some = [index for index, other in own.items() if other is unit]
        values[some] = _converted(raw[some], [unit], family)
    void = np.isin(raw, voids) | ((raw == 0) & np.isnan(values) & (family != "MHz"))
    values[void] = np.nan
    for index in np.flatnonzero((raw < 0) & np.isnan(values) & ~void & family.startswith("dBW")).tolist():
        faults[index] = f"{use.header} {raw[index]:g} is a negative power"
    batch.warn(f"{listed(map(exact, np.unique(raw[void])))} in {name} was read as no value", void)
    words = quoted(dict.fromkeys(plain_text(batch.table.columns[use.header][index]) for index in missing))
    batch.warn(f"{words} in {name} was read as no value", missing)

    def convert(index: int, numbers: Any) -> FloatArray:
        return _converted(numbers, [own[index]] if index in own else units, family)

    found = Measure(values, upper={at: float(convert(at, end)) for at, end in cells.upper.items() if rows[at]})
    for index, profile in cells.profiles.items():
        if not rows[index]:
            continue
        levels = convert(index, profile.values)
        if np.isnan(levels).any() and (min(profile.values) < 0 or not any(profile.values)):
            faults[index] = f"its profile in {name} holds a negative power, or none"
        elif np.isnan(levels).any():
            batch.warn(f"a power of 0 in a profile in {name} is no value, so the profile's greatest was used there.")
            levels = np.where(np.isnan(levels), np.nanmax(levels), levels)
        found.profiles[index] = replace(profile, values=tuple(levels.tolist()))
    for index, cause in faults.items():
        batch.fail(index, cause)
    return found


def _units_beside(batch: Batch, use: Use, faults: dict[int, str]) -> dict[int, Unit]:
    if not use.unit_header:
        return {}
    words, cells = list(map(plain_text, batch.table.columns[use.unit_header])), written(batch.table, use)
    units = {
        word: find_unit(word, ALL[use.field].family) for word in set(words) if word.casefold() not in {"", *MISSING}
    }
    stated = np.flatnonzero(Measure(cells.values, cells.profiles).stated & batch.rows_for(use)).tolist()
    rows = [index for index in stated if words[index] in units]
    faults |= {
        at: f"{use.unit_header} {quoted([words[at]])} is no unit of {use.header}" for at in rows if not units[words[at]]
    }
    return {index: unit for index in rows if (unit := units[words[index]])}


def _settled(batch: Batch, uses: list[Use]) -> Measure:
    """Combine several columns that state the same field.

    Where they differ, the greater value is used if it is the worse case for that field. Otherwise neither is used.
    """
    target, measures = uses[0].field, [_column(batch, use) for use in uses]
    if len(measures) == 1:
        return measures[0]
    highest = np.array([item.highest() for item in measures])
    result = Measure(np.fmax.reduce(highest), upper={at: end for item in measures for at, end in item.upper.items()})
    for index in set().union(*(item.profiles for item in measures)):
        profiles = [item.profiles[index] for item in measures if index in item.profiles]
        if len(profiles) == np.isfinite(highest[:, index]).sum():
            result.profiles[index] = reduce(lambda one, other: _envelope(target, one, other), profiles)
            result.values[index] = np.nan
    # A layout lists its columns in order of preference, so no warning is needed if the first is the greatest.
    is_safe = target in GREATER_IS_SAFE
    least = highest[0] if is_safe and target in batch.plan.options.columns else np.fmin.reduce(highest)
    if (differ := np.flatnonzero(result.values - least > 1e-6)).size:
        text = f"{quoted(use.header for use in uses)} differ in {batch.table.where(differ)}. "
        answers = (reading_as(f"To use {quoted([use.header])}", **{target: use.header}) for use in uses[:3])
        batch.warn(Message(text + ("The greater was used." if is_safe else "Neither was used there."), *answers))
        for index in () if is_safe else differ.tolist():
            result.values[index], _ = np.nan, result.upper.pop(index, None)
    return result


def _series(batch: Batch, uses: list[Use]) -> Measure:
    """Read profiles that take a column for each angle. An empty cell takes its row's least favourable value."""
    target, name, angles = uses[0].field, uses[0].series, [use.angle_deg % 360 for use in uses]
    quiet = replace(batch, warnings=[])  # One warning serves for all the columns.
    values = np.array([_column(quiet, use).values for use in uses]).T
    if target == "height_by_azimuth_m":
        values[~np.nan_to_num(values).any(axis=1)] = np.nan  # Registers fill an unknown profile with 0.
    known, result = ~np.isnan(values), Measure(np.full(batch.size, np.nan))
    filled = np.any([~np.isnan(written(batch.table, use).values) for use in uses], axis=0) & batch.rows_for(uses[0])
    batch.warn(f"{name} hold only placeholders, which were read as no value", filled & ~known.any(axis=1))
    batch.warn(f"empty cells in {name} took their row's least favourable value", known.any(axis=1) & ~known.all(axis=1))
    by_azimuth = target not in FIELDS or FIELDS[target].varies_with == "azimuth"
    for index in np.flatnonzero(known.any(axis=1)).tolist():
        row, points = values[index], dict[float, float]()
        worst = 0 if target in ("attenuation", "pattern_db") else (np.nanmax if target in _UPWARD else np.nanmin)(row)
        for angle, value in zip(angles, np.where(np.isnan(row), worst, row).tolist(), strict=True):
            if points.setdefault(angle, value) != value:
                batch.fail(index, f"{name} give two values at {angle:g}°")
        result.profiles[index] = Profile(tuple(sorted(points)), tuple(points[at] for at in sorted(points)), by_azimuth)
    return result


def _enveloped(target: str, one: Measure, other: Measure) -> Measure:
    both = {
        at: _envelope(target, item, other.profiles[at]) for at, item in one.profiles.items() if at in other.profiles
    }
    return Measure(one.values, one.profiles | other.profiles | both)


def _envelope(target: str, first: Profile, second: Profile) -> Profile:
    """Return the worse of two profiles at each angle, for example to combine the two polarizations."""
    angles = tuple(sorted({*first.angles_deg, *second.angles_deg}))
    both = np.array([first.at(angles), second.at(angles)])
    values = both.max(0) if target in _UPWARD else (abs(both) if target == "attenuation" else both).min(0)
    return Profile(angles, tuple(values.tolist()), first.by_azimuth)
