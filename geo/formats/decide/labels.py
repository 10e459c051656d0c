"""Decide which columns hold the name, and the other fields of text or of a choice."""

import re
from collections.abc import Iterator

import numpy as np

from geo.formats.apply import positions
from geo.formats.apply.derived import AIRBORNE
from geo.formats.apply.stations import NO_NAME
from geo.formats.decide.survey import BY_HEADER, CHOSEN, Finding, Survey
from geo.formats.table import cell_text, plain_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import holds_numbers
from geo.formats.vocabulary.known import word_set
from geo.formats.vocabulary.numbers import MISSING
from geo.formats.vocabulary.targets import NAME_STAND_INS
from geo.study.fields import FIELDS, LATER, PATTERN, TRACK
from geo.study.kinds import word_key
from geo.study.validation import is_field

_NAMED_ROWS = 400
_OF_A_CHOICE = [name for name, item in FIELDS.items() if item.choices and not item.informs]
_STAND_INS = {headers.key(name) for name in NAME_STAND_INS}


def names(survey: Survey) -> Iterator[Finding]:
    if header := _name_column(survey):
        is_stand_in = (headers.key(header) in _STAND_INS and survey.reasons.get("name") != CHOSEN) or bool(survey.ends)
        reason = BY_HEADER if "name" in survey.meanings(header) else "it tells the places apart"
        yield survey.use("name", header, reason, keep=is_stand_in and header != "name")
    for header in survey.candidates("far_name")[:1] if survey.ends else ():
        yield survey.use("far_name", header, keep=True)


def _name_column(survey: Survey) -> str | None:
    """Choose the column of station names: the likeliest one whose values tell the sites apart."""
    table, found = survey.table, survey.candidates("name")
    if "name" in survey.given or found[:1] == ["name"]:
        return next(iter(found), None)
    free = [name for name in survey.free if name not in found and not (survey.ends and survey.ends.is_far(name))]
    found += [name for name in free if "name" in headers.words(name)]
    # The first column of a register, whatever its language, tends to name the station.
    firsts = [name for name in list(table.columns)[:1] if name in free] if table.has_header else free
    guessed = [
        at
        for at in firsts
        if table.is_grid and table.sample(at) and not (headers.meanings(at) or holds_numbers(table.sample(at)))
    ]
    if survey.present.intersection(AIRBORNE):  # The fixes of one flight rightly share a name.
        return next(iter(found + guessed), None)
    located = positions.planned(table, survey.plan)
    places = (
        len(np.unique((located.lat + 1j * located.lon)[:_NAMED_ROWS][located.placed[:_NAMED_ROWS]])) if located else 0
    )
    keys = [name for name in free if word_set("key").intersection(headers.words(name)) and not survey.meanings(name)]
    counts = {at: len(set(map(cell_text, table.columns[at][:_NAMED_ROWS])) - NO_NAME) for at in found + guessed + keys}
    telling = (name for name, amount in counts.items() if amount > places / 2 and (name not in keys or places > 1))
    best = max(found + guessed * table.has_header, key=counts.__getitem__, default=None)
    return next(telling, best if best and counts[best] else None)


def choices(survey: Survey) -> Iterator[Finding]:
    """Decide the columns of the fields that hold text or a choice, and what their words mean."""
    table = survey.table
    for name in ("id", TRACK, *(name for name, item in FIELDS.items() if not item.limits)):
        found = survey.candidates(name)
        if name not in survey.given and name == "site":  # A register's "Site" is any place, not one that SA.2078 lists.
            taken = [use.header for use in survey.plan.of("name")]
            found = [at for at in found if at == name or (at not in taken and "srs_es" in survey.present)]
        elif name not in survey.given and name == TRACK:  # In flight data it is the heading.
            found = [at for at in found if any(cell.startswith("[") for cell in table.sample(at))]
        elif name == PATTERN:  # Only a saved study holds patterns. A register names an antenna's model there.
            found = [name] if table.study and name in table.columns else []
        elif name == "locked":
            found = [at for at in found if at == name or all(is_field(name, "", cell) for cell in table.sample(at))]
        users = tuple(FIELDS[name].defaults) if name in LATER else ()
        if not found or (users and survey.present.isdisjoint(users)):
            continue
        if name in _OF_A_CHOICE and survey.present & FIELDS[name].defaults.keys():
            yield from _choice(survey, name, found[0])
        else:
            yield survey.use(name, found[0], kinds=users)


def _choice(survey: Survey, name: str, header: str) -> Iterator[Finding]:
    item, table = FIELDS[name], survey.table
    known = {word_key(word): key for key, label in item.choices.items() for word in (key, label)}
    known |= {"manned": "crewed", "unmanned": "uncrewed"} if name == "mission" else {"critical": "sensitive"}
    if name == "polarization":
        known |= dict.fromkeys(word_set("neither_polarization"), "")
    elif name == "mission" and (asked := re.search("(un)?(crewed|manned|human)", headers.key(header))):
        yes, no = ("uncrewed", "crewed") if asked[1] else ("crewed", "uncrewed")
        known |= dict.fromkeys(word_set("yes"), yes) | dict.fromkeys(word_set("no"), no)
    words = {word: known[word_key(word)] for word in table.distinct(header) if word_key(word) in known}
    if header != name and name not in survey.given and not words:
        yield f"{quoted([header])} holds none of {', '.join(item.choices)}, so it was kept but not used."
        return
    words |= {word: "" for word in table.distinct(header) if word.casefold() in MISSING}
    # Under the field's exact name, the column is also kept for kinds that do not use the field.
    use = survey.use(name, header, words=words, kinds=() if header == name else tuple(item.defaults))
    if unset := [at for at, cell in enumerate(table.columns[header]) if use.words.get(plain_text(cell)) == ""]:
        shown = quoted(word for word, meaning in use.words.items() if not meaning)
        yield f"{shown} in {quoted([header])} was read as unknown ({table.where(unset)})."
    yield use
