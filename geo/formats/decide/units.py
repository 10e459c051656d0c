"""Decide how a column of numbers is written: its unit, its decimal mark, and which of its values mean none."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.text import exact
from geo.errors import Answer, Blank, Message
from geo.formats.apply.cells import written
from geo.formats.apply.derived import AIRBORNE
from geo.formats.apply.measures import Measure
from geo.formats.decide.survey import Finding, Survey
from geo.formats.plan import FIXED, Question, Use
from geo.formats.table import quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.known import says, word_set
from geo.formats.vocabulary.numbers import (
    GROUPED_DECIMALS,
    PLACEHOLDERS,
    decimal_mark,
    is_ambiguous,
    read_number,
    split_quantity,
)
from geo.formats.vocabulary.targets import ALL, SENSES, units_of
from geo.formats.vocabulary.units import DOWN, FAMILIES, find_unit, near_the_bands

# For each power field: the units that a header without one may mean, and the highest plausible value in dB.
_POWER_GUESSES = {
    "erp_dbw": (("dBW", "kW", "W"), 67),
    "total_eirp": (("dBW", "W"), 100),
    "power_dbw": (("dBW", "W"), 45),
    "eirp_dbw_mhz": (("dBW/MHz", "dBW/Hz"), 60),
}
_OBVIOUS = ("", "°", "dB", "K", "%", "dB/K")
_MAY_BE_SO_LOW = (
    "eirp_dbw_mhz",
    "criterion_dbw_mhz",
    "pattern_db",
    "attenuation",
    "azimuth_deg",
    "satellite_lon_deg",
    "height_by_azimuth_m",
)
_LOWEST_FLIGHT_M, _HIGHEST_FLIGHT_M = 20, 20_000
_BORROWS_FROM = {"height_by_azimuth_m": "height_m", "far_height_m": "height_m", "altitude": "height_m"}


def stated_unit(survey: Survey, name: str, header: str) -> str:
    """Return the unit that the user or the header gives a column, or an empty text."""
    family, units = ALL[name].family, survey.options.units
    match = survey.meanings(header).get(name)
    own = (match and match.unit) or headers.unit_in(header, family)
    lender = "altitude" if name in ("height_m", "altitude_km") else _BORROWS_FROM.get(name, "")
    borrowed = find_unit(units.get(lender, ""), family) if not own or "altitude" in (name, lender) else None
    if name in units or borrowed:
        return borrowed.name if borrowed and name not in units else units[name]
    senses = [sense for sense in SENSES.get(name.removeprefix("far_"), ()) if says(sense, headers.spelt(header))]
    return f"{own.name if own else '°'} {senses[0]}" if senses else own.name if own else ""


def measured(survey: Survey, uses: Sequence[Use], stem: str = "") -> Iterator[Finding]:
    """Decide the unit and decimal mark of a column, or of a run of columns whose headers share a `stem`."""
    name, header, table = uses[0].field, uses[0].header, survey.table
    unit, done = stated_unit(survey, name, stem or header), []
    for use in uses:
        mark, doubt = _mark(survey, use, unit)
        yield from filter(None, [doubt] * (use is uses[0]))
        use = replace(use, mark=mark, unit_header="" if stem else _unit_column(survey, use))
        done.append(replace(use, words=dict.fromkeys(map(exact, _voids(survey, use)), "") | dict(use.words)))
    bare = np.concatenate([_bare(survey, use) for use in done])
    if not unit and bare.size:
        unit, doubt = _guessed(survey, done[0], bare)
        yield from filter(None, [doubt])
        if not unit and ALL[name].family and not written(table, done[0]).units and not done[0].unit_header:
            yield Use(header, reason="it names no unit")
            return
    yield from (replace(use, unit=unit) for use in done)


def _bare(survey: Survey, use: Use) -> FloatArray:
    """Return the column's values that have no unit of their own."""
    cells = written(survey.table, use)
    values = Measure(cells.values, cells.profiles).highest()
    values[list(cells.units)] = np.nan
    if use.unit_header:
        values[[bool(cell) for cell in survey.table.columns[use.unit_header]]] = np.nan
    voids = [read_number(word) for word, meaning in use.words.items() if not meaning]
    return values[~np.isnan(values) & ~np.isin(values, np.array(voids, dtype=float))]


def _guessed(survey: Survey, use: Use, values: FloatArray) -> tuple[str, str]:
    """Choose the safest unit for a column that names none. Return it with the warning that says so."""
    name, header, family = use.field.removeprefix("far_"), quoted([use.header]), ALL[use.field].family
    answer = Answer("To state the unit", {"units": {use.field: Blank("UNIT", units_of(name))}})
    is_tilt = name in ("elevation_deg", "mechanical_tilt") and "tilt" in headers.key(use.header)
    if is_tilt and "base_station" in survey.present and values.min() >= 0 and "up" not in headers.key(use.header):
        upward = Answer("If it is upward", {"units": {use.field: "°"}})
        return f"° {DOWN}", Message(f"{header} was read as a tilt downward, as is usual for a base station.", upward)
    if family in _OBVIOUS:
        return family, ""
    every, why = list(FAMILIES[family]), ""
    units, is_given = every[:1], use.field in survey.given
    if is_given and name in _POWER_GUESSES and survey.options.asks_units:
        return family, Question(f"{header} names no unit. Which is it?", answer)
    if name == "bandwidth_mhz" and not is_given:
        return "", Message(
            f"{header} names no unit and was not read, so separate channels will not clear any pair.", answer
        )
    if name in _POWER_GUESSES and not is_given:
        names, most = _POWER_GUESSES[name]
        units = [unit for unit in every if unit.name in names and (unit.convert(values) <= most).all()] or units
        why = ", whichever is the stronger" * (len(units) > 1)
    elif family == "MHz" and name != "bandwidth_mhz" and (name != "tuning_range_mhz" or values.min() > 1000):
        units = [unit for unit in every if near_the_bands(unit.convert(values)).any()] or units
        why = ", by the size of its values"
    elif name in ("height_m", "altitude") and _is_aloft(survey, use) and values.max() > _HIGHEST_FLIGHT_M:
        return "ft", Message(f"{header} names no unit and was read as feet, being too high for metres.", answer)
    elif family == "m":
        return "m", Message(f"{header} names no unit and was read as metres, which reach further than feet.", answer)
    unit = " or ".join(unit.name for unit in units)
    return unit, Message(f"{header} names no unit and was read as {unit}{why}.", answer)


def _is_aloft(survey: Survey, use: Use) -> bool:
    return bool(kinds := survey.present.intersection(use.kinds or survey.present)) and kinds <= set(AIRBORNE)


def _mark(survey: Survey, use: Use, unit: str) -> tuple[str, str]:
    """Choose a column's decimal mark. Where a value such as 3,700 could be read two ways, also return a warning."""
    table, stated, family = survey.table, survey.options.decimal_mark, ALL[use.field].family
    header, sample = quoted([use.header]), table.sample(use.header)
    texts = dict.fromkeys(cell for cell in table.columns[use.header] if type(cell) is str)
    is_flight = use.field in ("height_m", "altitude") and _is_aloft(survey, use) and unit in ("", "m", "ft")
    too_low = (is_ambiguous(cell) and "." in cell and float(cell) <= _LOWEST_FLIGHT_M for cell in sample)
    if is_flight and texts and sample and all(too_low):
        return ",", f"{sample[0]} in {header} was read as thousands, being too low for a flight."
    usual = _usual_mark(survey)
    doubts_points = usual == "," or (not usual and table.separator == ";")
    if not any("," in text or (doubts_points and "." in text) for text in texts):
        return ".", ""
    grouped = [text for text in texts if GROUPED_DECIMALS.fullmatch(text)]
    if grouped and (stated == "." or any(text[:2] == "0." or text.count(",") > 1 for text in grouped)):
        return ".,", f"{grouped[0]} in {header} was read as {exact(float(grouped[0].replace(',', '')))}."
    if proven := decimal_mark(texts) or stated:
        return proven, ""
    mark = usual or ("," if doubts_points and "." not in "".join(texts) else ".")
    doubtful = (digits for text in texts if is_ambiguous(digits := (split_quantity(text) or ("",))[0]))
    if not (example := next((text for text in doubtful if "," in text or doubts_points), None)):
        return mark, ""
    if family == "MHz" and use.field != "bandwidth_mhz" and (known := find_unit(unit, family)):
        # A frequency that is wrong by a factor of 1 000 would make every pair look clear.
        mark = next((each for each in ".," if near_the_bands(known.convert(read_number(example, each) or 0))), mark)
    other = Answer("If the decimal mark is the other one", {"decimal_mark": ".,".replace(mark, "")})
    return mark, Message(f"{example} in {header} was read as {exact(read_number(example, mark) or 0)}.", other)


def _usual_mark(survey: Survey) -> str | None:
    """Infer the file's decimal mark from its coordinates, or else from its other numeric columns."""
    table, placing = survey.table, [use.header for use in survey.plan.uses if use.field.startswith(("lat", "lon"))]

    def find() -> str | None:
        cells = [at for name in placing if isinstance(table.columns[name][0], str) for at in table.sample(name)]
        marks = set(re.findall("[0-9]([.,])[0-9]", " ".join(cells)))
        numeric = [name for name in table.columns if any(ALL[at].family for at in headers.meanings(name))]
        others = (cell for name in numeric for cell in table.sample(name))
        return marks.pop() if len(marks) == 1 else decimal_mark(others) if table.separator else None

    return table.remembered(("mark", *placing), find)


def _unit_column(survey: Survey, use: Use) -> str:
    """Find the column that gives this column's unit, such as "ERP unit", or a plain "Unit" just after it."""
    names, family = list(survey.table.columns), ALL[use.field].family
    after = names[names.index(use.header) + 1 :][: 2 if use.field == "lower_frequency" else 1]
    for name in names:
        rest = "".join(word for word in headers.words(name) if word not in word_set("unit"))
        is_plain = not rest and name in after and headers.key(name) != "type"
        is_beside = rest != headers.key(name) and name != use.header and (rest == headers.key(use.header) or is_plain)
        if is_beside and name not in survey.reserved and any(find_unit(at, family) for at in survey.table.sample(name)):
            return name
    return ""


def _voids(survey: Survey, use: Use) -> list[float]:
    """List the placeholders in a column: values such as -999 that registers write for "no value".

    Under a header that is the field's exact name, zero is a real value.
    """
    if survey.table.study:
        return []
    name, family, values = use.field.removeprefix("far_"), ALL[use.field].family, written(survey.table, use).values
    found = [*PLACEHOLDERS, *(() if name in _MAY_BE_SO_LOW else (-99, -99.9, -99.99))]
    if use.header != use.field:
        found += (999, 999.9, 9999) if family in ("°", "dBi", "dB") else ()
        all_zero = (values == 0).sum() > 2 and not np.nan_to_num(values).any()
        if name == "azimuth_deg":  # One antenna may point due north, but not all.
            found += [-1] * (not (values[~np.isin(values, found)] < -1).any()) + [0] * int(all_zero)
        elif name in ("height_m", "altitude"):  # One aircraft may be on the ground, but not a whole log.
            found += [0] * int(all_zero) if _is_aloft(survey, use) else (0, 9999, 9999.9, 99_999)
        elif (
            family in ("MHz", "Mbit/s", "K", "µs", "%")
            or name in ("modulation_states", "diameter_m", "beamwidth_deg", "vertical_beamwidth_deg")
            or (name == "gain_dbi" and survey.present & {*FIXED, "earth_station", "uplink"})
        ):
            found += [0]
    return np.unique(values[np.isin(values, found)]).tolist()
