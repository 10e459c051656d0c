"""One numeric column, in the unit of its field. Where the unit is not stated, the safe reading is taken, aloud."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.base.text import exact, to_number
from geo.errors import InputError
from geo.formats.interpret import placeholders
from geo.formats.interpret.work import Origin, Work
from geo.formats.table import blank, plain_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.numbers import (
    EMISSION,
    GROUPED_DECIMALS,
    MISSING,
    decimal_mark,
    is_ambiguous,
    plain_numbers,
    read_number,
    split_quantity,
)
from geo.formats.vocabulary.targets import ALL
from geo.formats.vocabulary.units import DIPOLE_GAIN_DBI, FAMILIES, Unit, find_unit
from geo.study.fields import FIELDS
from geo.study.profiles import Profile, parse_profile

# The units that a bare header may mean, and the most that such a quantity plausibly is.
_POWER_GUESSES = {
    "erp_dbw": (("dBW", "kW", "W"), 67),
    "total_eirp": (("dBW", "W"), 100),
    "power_dbw": (("dBW", "W"), 45),
    "eirp_dbw_mhz": (("dBW/MHz", "dBW/Hz"), 60),
}
_NEAR_THE_BANDS_MHZ = (400, 40_000)
_LOWEST_FLIGHT_M, _HIGHEST_FLIGHT_M = 20, 20_000
_UNIT_HEADINGS = ("unit", "units", "uom", "einheit", "unite", "unidad", "type")
_OBVIOUS = ("", "°", "dB", "K")
_AS_THE_HEIGHT = ("height_by_azimuth_m", "far_height_m")
_WIDTHS = ("bandwidth_mhz", "tuning_range_mhz")
_MODULATION = re.compile(r"(?i)(\d{1,5})[ -]?(?:QAM|A?PSK|TCM)|(?:QAM|A?PSK)[ -]?(\d{1,5})|([BQ])PSK")
_VECTOR = re.compile(r"(?i)VECTOR\s+([0-9.]+)\s+(.+)")  # the step in degrees, then a value for each
_RANGE = re.compile(r"([0-9][0-9., ]*?) ?([kMG]?Hz)? ?(?:-|–|to|\.\.) ?([0-9][0-9., ]*?) ?([kMG]?Hz)?")


@dataclass
class Measure:
    """NaN where a row has no value, or has a profile."""

    values: FloatArray
    profiles: dict[int, Profile] = field(default_factory=dict)
    upper: dict[int, float] = field(default_factory=dict)
    """The upper ends of cells that hold a range of frequencies."""
    origins: list[Origin] = field(default_factory=list)

    @property
    def stated(self) -> BoolArray:
        stated = ~np.isnan(self.values)
        stated[list(self.profiles)] = True
        return stated

    def highest(self) -> FloatArray:
        values = self.values.copy()
        values[list(self.profiles)] = [max(profile.values) for profile in self.profiles.values()]
        return values

    def column(self) -> Any:
        if not self.profiles:
            return self.values
        return [
            self.profiles.get(at, None if value != value else value) for at, value in enumerate(self.values.tolist())
        ]


def stated_unit(work: Work, target: str, header: str) -> Unit | None:
    family = ALL[target].family
    units = work.options.units
    if given := units.get(target) or (
        target in _AS_THE_HEIGHT and not headers.unit_in(header, "m") and units.get("height_m")
    ):
        return find_unit(given, family)
    match = work.meanings(header).get(target)
    return (match and match.unit) or headers.unit_in(header, family)


def read_measure(work: Work, target: str, header: str, unit: Unit | None, *, aloft: bool = False) -> Measure:
    """Cells that name their own unit are believed before the header."""
    measure, own_units = read_cells(work, target, header)
    zeros = placeholders.zeros(work, target, header, measure.values)
    placeholders.drop(work, header, measure.values, zeros)
    own_units = _units_beside(work, target, header, measure) | own_units
    bare = measure.stated
    bare[list(own_units)] = False
    units = [unit] if unit else []
    if not unit and bare.any():
        units = guess_units(work, target, header, measure.highest()[bare], aloft=aloft)
        if not units:
            measure.values[bare] = np.nan
    if len(units) == 1:
        work.units.setdefault(target, units[0].name)

    def convert(values: Any, index: int | None = None) -> FloatArray:
        return converted(values, [own_units[index]] if index in own_units else units, target)

    raw = measure.values
    measure.origins = [(header, unit_names([*(units if bare.any() else ()), *own_units.values()]))]
    measure.values = convert(raw)
    for own in set(own_units.values()):
        rows = [index for index, other in own_units.items() if other is own]
        measure.values[rows] = converted(raw[rows], [own], target)
    placeholders.drop(work, header, raw, (raw == 0) & np.isnan(measure.values))
    for index in np.flatnonzero(np.isnan(measure.values) & ~np.isnan(raw)).tolist():
        work.fail(index, f"{header} {raw[index]:g} is a negative power")
    is_grounded = aloft and target in ("height_m", "altitude") and not (measure.values > _LOWEST_FLIGHT_M).any()
    if is_grounded and (sample := work.table.sample(header)) and all(map(is_ambiguous, sample)):
        work.warn(f"{sample[0]} in {quoted([header])} was read as thousands, being too low for a flight.")
        measure.values = np.round(measure.values * 1000, 9)
    if target in ("erp_dbw", "total_eirp"):
        _by_power_type(work, target, measure)
    measure.upper = {index: float(convert(value, index)) for index, value in measure.upper.items()}
    for index, profile in list(measure.profiles.items()):
        values = convert(profile.values, index)
        if np.isnan(values).any() and (min(profile.values) < 0 or not any(profile.values)):
            work.fail(index, f"its profile in {quoted([header])} holds a negative power, or none")
        elif np.isnan(values).any():
            work.warn(f"a power of 0 in a profile in {quoted([header])} is no value, and took the profile's greatest.")
            values = np.where(np.isnan(values), np.nanmax(values), values)
        measure.profiles[index] = Profile(profile.angles_deg, tuple(values.tolist()), profile.by_azimuth)
    return measure


def unit_names(units: list[Unit]) -> str:
    return " or ".join(dict.fromkeys(unit.name for unit in units)).strip("°")


def _by_power_type(work: Work, target: str, measure: Measure) -> None:
    """A column beside a radiated power may say, row by row, that an "ERP" is an e.i.r.p., or the other way round."""
    found = work.listed.get("power_type")
    if found is None:
        found = [name for name in work.free() if {"type", "reference", "ref"} & set(headers.words(name))]
        found = [name for name in found if {"erp", "eirp"} & set(map(headers.key, work.table.sample(name)))]
    for name in found[:1]:
        other = ("i", "eirp") if target == "erp_dbw" else ("e", "erp")
        rows = [at for at, cell in enumerate(work.take("power_type", name, keep=True)) if _key(cell) in other]
        change_db = -DIPOLE_GAIN_DBI if target == "erp_dbw" else DIPOLE_GAIN_DBI
        measure.values[rows] = np.round(measure.values[rows] + change_db, 9)
        measure.origins.append((name, ""))


def _key(cell: Any) -> str:
    return headers.key(plain_text(cell))


def _units_beside(work: Work, target: str, header: str, measure: Measure) -> dict[int, Unit]:
    """Each row's unit, from a column such as "ERP unit" or "ERP type", or a plain "Unit" that comes next."""
    names, family = list(work.table.columns), ALL[target].family
    following = [name for name in names[names.index(header) + 1 :][:1] if headers.key(name) != "type"]
    for name in names:
        rest = "".join(word for word in headers.words(name) if word not in _UNIT_HEADINGS)
        is_beside = rest != headers.key(name) and (rest == headers.key(header) or (not rest and name in following))
        if (
            is_beside
            and name not in work.table.kept
            and any(find_unit(word, family) for word in work.table.sample(name))
        ):
            words = [
                word if word.casefold() not in MISSING else "" for word in map(plain_text, work.table.columns[name])
            ]
            units = {word: find_unit(word, family) for word in set(words)}
            rows = [index for index in np.flatnonzero(measure.stated).tolist() if words[index]]
            for index in rows:
                if not units[words[index]]:
                    work.fail(index, f"{name} {quoted([words[index]])} is no unit of {header}")
            return {index: unit for index in rows if (unit := units[words[index]])}
    return {}


def converted(values: Any, units: list[Unit], target: str) -> FloatArray:
    """Among several units: a frequency takes the one that puts it near the bands, and a power the strongest.

    No watts at all are no value.
    """
    if not units:
        return floats(values).copy()
    readings = np.array([unit.convert(values) for unit in units])
    if ALL[target].family == "MHz" and len(units) > 1:
        return floats(np.select(list(_near_the_bands(readings)), list(readings), floats(values)))
    return floats(np.where(np.isneginf(readings).any(axis=0), np.nan, np.fmax.reduce(readings)))


def _near_the_bands(values_mhz: FloatArray) -> BoolArray:
    return (values_mhz >= _NEAR_THE_BANDS_MHZ[0]) & (values_mhz <= _NEAR_THE_BANDS_MHZ[1])


def guess_units(work: Work, target: str, header: str, values: FloatArray, *, aloft: bool = False) -> list[Unit]:
    """None at all where it is safer to leave the column unread."""
    family = ALL[target].family
    every = list(FAMILIES.get(family, [Unit("")]))
    units, how = every[:1], f"was read as {every[0].name}"
    if family in _OBVIOUS:
        return units
    if target in work.given and target in _POWER_GUESSES and work.options.asks_units:
        work.ask(f"{quoted([header])} names no unit. Which is it? Pass --unit {target}=UNIT.", units=[target])
        return units
    if target in work.given:
        pass  # The user chose the field, whose name holds a unit.
    elif target == "bandwidth_mhz":
        units, how = [], "was not read, so no pair is cleared by its channels"
    elif target in _POWER_GUESSES:
        names, most = _POWER_GUESSES[target]
        units = [unit for unit in every if unit.name in names and (unit.convert(values) <= most).all()] or units
        how = f"was read as {' or '.join(unit.name for unit in units)}"
        how += ", whichever is the stronger" if len(units) > 1 else ""
    if family == "MHz" and (target not in _WIDTHS or (target == "tuning_range_mhz" and values.min() > 1000)):
        units = [unit for unit in every if _near_the_bands(unit.convert(values)).any()] or units
        how = f"was read as {' or '.join(unit.name for unit in units)}, by the size of its values"
    elif family == "m" and aloft and values.max() > _HIGHEST_FLIGHT_M:
        units, how = every[1:2], "was read as feet, being too high for metres"
    elif family == "m":
        how = "was read as metres, which is higher than feet and so reaches further"
    choices = ", ".join(unit.name for unit in every)
    work.warn(f"{quoted([header])} names no unit and {how}. State it with --unit {target}=UNIT ({choices}).")
    return units


def read_cells(work: Work, target: str, header: str) -> tuple[Measure, dict[int, Unit]]:
    """The numbers as written, and the units of the cells that have one."""
    measure, units = _numbers(work, target, header)
    placeholders.drop(work, header, measure.values, placeholders.sentinels(work, target, header, measure.values))
    return measure, units


def _numbers(work: Work, target: str, header: str) -> tuple[Measure, dict[int, Unit]]:
    cells, family = work.cells(target, header), ALL[target].family
    doubts_points = work.decimal_mark == "," or (not work.decimal_mark and work.table.separator == ";")
    if (plain := plain_numbers(cells)) is not None and not (doubts_points and any("." in str(c) for c in cells)):
        return Measure(plain), {}
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    grouped = [text for text in texts if GROUPED_DECIMALS.fullmatch(text)]
    if grouped and (work.stated_mark == "." or any(text[:2] == "0." or text.count(",") > 1 for text in grouped)):
        work.warn(f"{grouped[0]} in {quoted([header])} was read as {exact(float(grouped[0].replace(',', '')))}.")
        cells = [cell.replace(",", "") if GROUPED_DECIMALS.fullmatch(str(cell)) else cell for cell in cells]
        texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    proven = decimal_mark(texts) or work.stated_mark
    mark = proven or work.decimal_mark or ("," if doubts_points and "." not in "".join(texts) else ".")
    doubtful = (digits for text in texts if is_ambiguous(digits := (split_quantity(text) or ("",))[0]))
    example = None if proven else next((text for text in doubtful if "," in text or doubts_points), None)
    if example and family == "MHz" and target != "bandwidth_mhz" and (stated := stated_unit(work, target, header)):
        # A frequency a thousand times out would clear every pair.
        near = [each for each in ".," if _near_the_bands(stated.convert(read_number(example, each) or 0))]
        mark = near[0] if near else mark
    measure, units = Measure(np.full(work.size, np.nan)), dict[int, Unit]()
    missing: list[int] = []
    known: dict[str, tuple[float, float | None, Unit | None] | None] = {}
    for index, cell in enumerate(cells):
        if blank(cell):
            continue
        text = plain_text(cell)
        if text not in known or not isinstance(cell, str):
            known[text] = _quantity(text, target, family, mark if isinstance(cell, str) else ".")
        if found := known[text]:
            measure.values[index], upper, unit = found
            if upper is not None:
                measure.upper[index] = upper
            if unit:
                units[index] = unit
        elif text.casefold() in MISSING:
            missing.append(index)
        elif text.casefold() in ("ground", "gnd") and family == "m":
            measure.values[index], units[index] = 0, FAMILIES["m"][0]
        elif target == "modulation_states" and header != target:  # "ACM", or a list of modes
            missing.append(index)
        else:
            _profile(work, measure, target, header, index)
    if missing:
        words = quoted(dict.fromkeys(plain_text(cells[index]) for index in missing))
        work.warn(f"{words} in {quoted([header])} was read as no value ({work.where(missing)}).")
    if example:
        value = exact(read_number(example, mark) or 0)
        work.warn(f"{example} in {quoted([header])} was read as {value}. If that is wrong, remove the thousands marks.")
    return measure, units


def _quantity(text: str, target: str, family: str, mark: str) -> tuple[float, float | None, Unit | None] | None:
    """A value, the upper end if it is a range, and its own unit."""
    if target == "bandwidth_mhz" and (found := EMISSION.fullmatch(text)):
        return float(f"{found[1]}.{found[3]}"), None, find_unit(found[2].strip("H") + "Hz", family)
    if target == "modulation_states" and (found := _MODULATION.fullmatch(text)):
        return float(found[1] or found[2] or {"B": 2, "Q": 4}[found[3].upper()]), None, None
    if target in ("frequency_mhz", "tuning_range_mhz") and len(text) < 60 and (found := _RANGE.fullmatch(text)):
        low, high = read_number(found[1], mark), read_number(found[3], mark)
        if low is not None and high is not None and low <= high and found[2] in (None, found[4]):
            return low, high, find_unit(found[4] or "", family)
    digits, word = split_quantity(text) or ("", "")
    value, unit = read_number(digits, mark), find_unit(word, family)
    return None if value is None or (word and not unit) else (value, None, unit)


def _profile(work: Work, measure: Measure, target: str, header: str, index: int) -> None:
    cell = work.table.columns[header][index]
    varies_with = FIELDS[target].varies_with if target in FIELDS else "azimuth" if target == "attenuation" else None
    start = f"{header} {quoted([plain_text(cell)])}"
    if not varies_with:
        work.fail(index, f"{start} is not a number")
        return
    cell = plain_text(cell) if isinstance(cell, str) else cell
    try:
        if isinstance(cell, str) and (vector := _VECTOR.fullmatch(cell)):
            cell = [(at * (to_number(vector[1]) or 0), value) for at, value in enumerate(vector[2].split())]
        measure.profiles[index] = parse_profile(cell, by_azimuth=varies_with == "azimuth")
    except InputError as error:
        work.fail(index, f"{start} is neither a number nor a profile: {error}")
