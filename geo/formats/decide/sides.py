"""Plan the files that hold numbers by angle rather than stations: horizons, antenna patterns and curves."""

import re
from collections.abc import Iterator

import numpy as np

from geo.errors import Answer, Blank, InputError, Message
from geo.formats.apply.cells import written
from geo.formats.decide.survey import BY_HEADER, HEADER, Finding, Survey, begin
from geo.formats.decide.units import measured, stated_unit
from geo.formats.options import Options
from geo.formats.plan import Plan, Question, Use, reading_as
from geo.formats.table import Source, Table, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import holds_numbers
from geo.formats.vocabulary.known import KNOWLEDGE, says
from geo.formats.vocabulary.numbers import as_number
from geo.formats.vocabulary.targets import ALL, SENSES, SIDE_TARGETS
from geo.formats.vocabulary.units import FROM_SOUTH, FROM_ZENITH

HORIZON, PATTERN = ("horizon_azimuth", "horizon_elevation", "horizon_range"), ("pattern_angle", "pattern_level")
_FEWEST = 4
_STEEPEST_HORIZON_DEG = 45


def _named(table: Table, name: str) -> list[str]:
    """List the numeric columns whose headers match one field of a horizon or pattern file."""
    fits = KNOWLEDGE["sides"][name]
    texts = {at: headers.spelt(at) for at in table.columns if table.has_header and holds_numbers(table.sample(at))}
    return [at for at, text in texts.items() if re.search(fits["header"], text) and not re.search(fits["unless"], text)]


def check_holds_stations(table: Table, source: Source) -> None:
    """Raise InputError for a table that is a horizon or a pattern, whose angles could pass for positions."""
    if source.options.columns or not 0 < len(table.columns) <= _FEWEST or not table.is_grid:
        return
    # Rows of whole numbers above the first that looks like a position were taken for a title.
    cells = [line.split()[0] for line in table.preamble.splitlines() if as_number(line.split()[0]) is not None]
    size, cells = len(cells) + len(table.rows), cells + table.sample(next(iter(table.columns)))[:200]
    steps = np.diff(
        np.array([as_number(at.partition(",")[0] if len(table.columns) == 1 else at) for at in cells], float)
    )
    is_swept = size >= _FEWEST and len(set(steps.round(2))) == 1 and abs(steps[0]) * (size - 1) >= 180
    is_headed = any(
        _named(table, angle) and any(_named(table, at) for at in rest) for angle, *rest in (HORIZON, PATTERN)
    )
    if (is_headed or (is_swept and not table.has_header)) and not any(map(headers.coordinate, table.columns)):
        answers = (Answer(f"If it is a {sort}", {sort: Blank("FILE")}) for sort in ("horizon", "pattern"))
        text = f"{source.name} gives values by angle, as a horizon or an antenna pattern does, and holds no stations."
        raise InputError(Message(text, *answers, reading_as("If it does hold stations", lat=HEADER, lon=HEADER)))


def plan_side(table: Table, options: Options, names: tuple[str, ...]) -> Plan:
    """Decide which columns of a horizon or pattern file hold the fields in `names`. The first two are required."""
    own = {
        key: {at: said for at, said in getattr(options, key).items() if at in SIDE_TARGETS}
        for key in ("columns", "units")
    }
    for layout in options.layouts[::-1]:
        own = {
            key: {at: said for at, said in getattr(layout.options, key).items() if at in names} | own[key]
            for key in own
        }
    survey = begin(table, Options(columns=own["columns"], units=own["units"]))
    for name in names:
        if options.headers(name) and name not in survey.given:
            survey = survey.plus([Question(f"there is no column {quoted(options.headers(name))} for {name}.")])
        survey = survey.plus(_column(survey, name, names))
    return survey.plus(Use(header) for header in survey.free).plan


def _column(survey: Survey, name: str, names: tuple[str, ...]) -> Iterator[Finding]:
    table, label = survey.table, ALL[name].label.partition("'s ")[2]
    numeric = [header for header in survey.free if holds_numbers(table.sample(header))]
    numeric = [header for header in numeric if not says("no_angle", headers.spelt(header))]
    found, reason = survey.candidates(name) or [at for at in _named(table, name) if at in survey.free], BY_HEADER
    unnamed = [
        at for at in numeric if not any(at in _named(table, other) for other in SIDE_TARGETS if other[:5] != "curve")
    ]
    if (
        not found
        and name in names[:2]
        and unnamed
        and (len(unnamed) == 1 or (name == names[0] and unnamed[0] == numeric[0]))
    ):
        found, reason = unnamed[:1], "its place"
    if len(found) == 1 or (found and name not in names[:2]):
        yield from angle_or_number(survey, name, found[0], reason)
    elif name in names[:2] and (choices := found or unnamed):
        answers = (reading_as(f"If it is {quoted([header])}", **{name: header}) for header in choices[:4])
        yield Question(f"which column holds the {label}?", *answers)
    elif name in names[:2]:
        yield Question(
            f"it has no column of {label}s: there are {quoted(table.columns)}.",
            reading_as("To name one", **{name: HEADER}),
        )


def angle_or_number(survey: Survey, name: str, header: str, reason: str = BY_HEADER) -> Iterator[Finding]:
    """Decide the unit of one column in a horizon, pattern or curve file.

    The direction from which an angle is measured may show in the header, the file's notes or the values.
    """
    table, use = survey.table, survey.use(name, header, reason)
    unit, values = stated_unit(survey, name, header), written(table, use).values
    values, label = values[~np.isnan(values)], quoted([header])
    if ALL[name].family == "°" and name not in survey.options.units and values.size:
        if name == HORIZON[0] and says(FROM_SOUTH, " ".join(map(headers.spelt, table.preamble.splitlines()))):
            unit = f"{unit.partition(' ')[0] or '°'} {FROM_SOUTH}"
        if (
            not unit
            and name in (HORIZON[0], PATTERN[0])
            and 3 < np.ptp(values) <= 2 * np.pi + 0.01
            and (values % 1).any()
        ):
            yield Question(
                f"{label} runs only to {values.max():g}. Is it in radians?",
                _unit("If it is", name, "rad"),
                _unit("If it is in degrees", name, "°"),
            )
        elif not unit and name == HORIZON[1] and survey.plan.uses and survey.plan.uses[0].unit.startswith("rad"):
            yield Question(
                f"the azimuths are in radians. Is {label} too?",
                _unit("If it is", name, "rad"),
                _unit("If it is in degrees", name, "°"),
            )
        elif (
            name == HORIZON[1]
            and FROM_ZENITH not in unit
            and not unit.startswith("rad")
            and values.min() > _STEEPEST_HORIZON_DEG
        ):
            answers = _unit("If it is", name, f"° {FROM_ZENITH}"), _unit("If it is from the horizontal", name, "°")
            yield Question(
                f"{label} is above {_STEEPEST_HORIZON_DEG}° all round. Is it counted from the zenith?", *answers
            )
        elif (
            FROM_SOUTH in SENSES.get(name, ())
            and values.min() < 0
            and FROM_SOUTH not in unit
            and "north" not in header.lower()
        ):
            yield Message(
                f"{label} has negative azimuths, which were counted from north.",
                _unit("If they are from south", name, f"° {FROM_SOUTH}"),
            )
    if name == PATTERN[1] and not unit:
        text = f"{label} names no unit. Only gains in dBi or dBd can be used, and not levels relative to the peak."
        yield Question(text, *(_unit(f"If it is in {each}", name, each) for each in ("dBi", "dBd")))
    yield from measured(survey.plus([{"units": {name: unit}}] * bool(unit)), [use])


def _unit(when: str, name: str, unit: str) -> Answer:
    return Answer(when, {"units": {name: unit}})
