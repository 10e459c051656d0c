"""Decide the columns that qualify a quantity, and warn where a quantity's header leaves room for doubt."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from geo.errors import Answer, Blank, Message
from geo.formats.apply.derived import AIRBORNE
from geo.formats.decide.survey import BY_CELLS, CHOSEN, HEADER, Finding, Survey
from geo.formats.plan import Use, reading_as
from geo.formats.table import quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.numbers import EMISSION
from geo.formats.vocabulary.targets import ALL, units_of

_MAST = re.compile("(?!.*eff).*(ant|agl|ground|mast|tower|aerial|aeht).*")
_ALL_ROUND = re.compile(r"(?i)\s*(omni|non.?directional|nd\s*$)")
_POWER_TYPES = {"i": "eirp", "eirp": "eirp", "e": "erp", "erp": "erp"}


def _found(survey: Survey, name: str, test: Callable[[str, list[str]], object]) -> list[str]:
    """Return the column that was given for a field, or else the first whose header and cells pass a test."""
    guessed = (header for header in survey.free if test(header, survey.table.sample(header)))
    return list(survey.options.headers(name)[:1]) if name in survey.given else list(islice(guessed, 1))


def _is_emission(_: str, cells: list[str]) -> bool:
    return mostly([(code := EMISSION.fullmatch(cell)) and code[4] for cell in cells[:60]])


def _is_power_type(header: str, cells: list[str]) -> bool:
    is_named = {"type", "reference", "ref"} & set(headers.words(header))
    return bool(is_named and {"erp", "eirp"} & set(map(headers.key, cells)))


def decide(survey: Survey) -> Iterator[Finding]:
    table, plan = survey.table, survey.plan
    if survey.given.get("bandwidth_mhz") != "" or "emission" in survey.given:
        yield from (survey.use("emission", at, BY_CELLS, keep=True) for at in _found(survey, "emission", _is_emission))
    if "dvbt" in survey.present:
        yield from (survey.use("channel", header, keep=True) for header in survey.candidates("channel")[:1])
    if plan.of("erp_dbw") or plan.of("total_eirp"):
        for header in _found(survey, "power_type", _is_power_type):
            words = {word: _POWER_TYPES.get(headers.key(word), "") for word in table.distinct(header)}
            yield survey.use("power_type", header, BY_CELLS, words, keep=True)
    else:
        yield from (_which_power(survey, use) for use in plan.of("power_dbw")[:1] if _is_bare_power(survey, use))
    if plan.of("azimuth_deg"):
        for header in _found(survey, "omnidirectional", lambda _, cells: any(map(_ALL_ROUND.match, cells))):
            words = {word: "yes" for word in table.distinct(header) if _ALL_ROUND.match(word)}
            yield survey.use("omnidirectional", header, BY_CELLS, words, keep=True)
    yield from _height_doubts(survey)
    yield from _angle_doubts(survey)


def _is_bare_power(survey: Survey, use: Use) -> bool:
    is_clear = use.header == use.field or re.search(r"tx|transm|mean|send|input|output", headers.key(use.header))
    return not is_clear and use.field not in survey.given


def _which_power(survey: Survey, use: Use) -> Message:
    name = "erp_dbw" if "dvbt" in survey.present else "total_eirp"
    unit = {} if headers.unit_in(use.header, "dBW") else {"units": {name: Blank("UNIT", units_of(name))}}
    answer = Answer(f"If it is the {ALL[name].inline_label}", {"columns": {name: use.header}} | unit)
    return Message(f"{quoted([use.header])} was read as the power into the antenna.", answer)


def _height_doubts(survey: Survey) -> Iterator[str]:
    if not (heights := [use.header for use in survey.plan.of("height_m")]):
        return
    is_guessed = survey.reasons.get("height_m") != CHOSEN and not survey.plan.of("height_by_azimuth_m")
    if survey.plan.of("site_height_m"):
        yield "the heights of site and mast were added, which is the most that the effective height can be."
    elif "dvbt" in survey.present and is_guessed and all(_MAST.fullmatch(headers.key(at)) for at in heights):
        text = f"{quoted(heights)} was read as the effective height, which is too low for a mast on a hill."
        yield Message(text, reading_as("To add the site's height", site_height_m=HEADER))
    elif survey.present & set(AIRBORNE) and (low := [at for at in heights if re.search("agl|ground", headers.key(at))]):
        yield f"{quoted(low)} is above the ground, but was read as an altitude. Over hills that is too low."
    for header in (at for at in survey.free if "height" in headers.words(at)):
        if {"amsl", "msl", "asl"} & set(map(headers.key, survey.table.sample(header))):
            yield f"by {quoted([header])} some heights are above sea level. All were read as above the ground."


def _angle_doubts(survey: Survey) -> Iterator[str]:
    for use in survey.plan.of("azimuth_deg"):
        if "magnetic" in headers.words(use.header):
            yield f"{quoted([use.header])} was read as from true north. Add the magnetic declination to it first."
    for use in survey.plan.of("elevation_deg"):
        if headers.spelt(use.header) == "elevation" and "°" not in use.header and use.field not in survey.given:
            text = f"{quoted([use.header])} was read as the angle at which the antenna points."
            yield Message(text, Answer("If it is a height above the sea", {"keep": [use.header]}))
