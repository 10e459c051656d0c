"""Make a table's plan, in steps that each see what the earlier ones found."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geo.errors import Answer, Blank, Message
from geo.formats.apply import positions as located
from geo.formats.decide import fixes, kinds, labels, links, positions, qualifiers, quantities
from geo.formats.decide.survey import CHOSEN, Finding, Survey, begin
from geo.formats.decide.sweeps import find_sweeps, unread_sweep
from geo.formats.options import Options
from geo.formats.plan import Plan, Use, reading_as
from geo.formats.read import grid
from geo.formats.table import Table, cell_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import holds_numbers
from geo.formats.vocabulary.known import says
from geo.formats.vocabulary.lookalikes import Lookalike, resembled
from geo.formats.vocabulary.targets import ALL, POWERS, units_of
from geo.study.kinds import KINDS


def decide(table: Table, options: Options) -> tuple[Table, Plan]:
    """Decide what each column means. Returns the table with its footnote rows emptied, and a plan for every column."""
    survey = begin(table, options)
    if table.rows:
        survey = replace(survey, ends=links.ends(survey.plus(kinds.decide(survey))))
        survey = _without_notes(survey.plus(positions.decide(survey)))
        words = (kinds.decide, links.directions, labels.names, labels.choices, fixes.decide)
        rest = (links.hops, _unread_sweeps, _lookalikes, _other_numbers, _kept)
        for step in (*words, *quantities.STEPS, qualifiers.decide, *rest):
            survey = survey.plus(step(survey))
    return survey.table, survey.plan


def _without_notes(survey: Survey) -> Survey:
    table, found = survey.table, located.planned(survey.table, survey.plan)
    if not found or not table.is_grid:
        return survey
    unplaced = np.flatnonzero(np.isnan(found.lat) & np.isnan(found.lon)).tolist()
    totals = [] if table.study else grid.totals(table)
    if not (notes := sorted({*totals, *grid.notes_among(table, sorted({*unplaced, *totals}))})):
        return survey
    texts = [" ".join(cell_text(cells[index]) for cells in table.columns.values()) for index in notes]
    survey = replace(survey, table=table.emptied(notes), plan=replace(survey.plan, note_rows=tuple(notes)))
    return survey.plus([f"left out as notes: {table.where(notes)} ({quoted(texts)})."])


def _unplanned(survey: Survey) -> list[str]:
    planned = {header for use in survey.plan.uses for header in (use.header, use.unit_header)}
    return [header for header in survey.free if header not in planned]


def _unread_sweeps(survey: Survey) -> Iterator[Finding]:
    for sweep in find_sweeps(survey):
        if sweep.first in _unplanned(survey) and 0 in sweep.angles_deg.values():
            yield from unread_sweep(survey, sweep)


def _lookalikes(survey: Survey) -> Iterator[Finding]:
    """Warn of unread columns that look like a field. If the user wants that field unread, they are only kept."""
    table, read = survey.table, {use.field for use in survey.plan.uses}
    blanked = {name for name, header in survey.given.items() if not header}
    for header in _unplanned(survey):
        for item in resembled(header):
            users = [kind for kind in sorted(survey.present) if item.field_for(kind)]
            if blanked.intersection(item.fields):
                yield {"keep": [header]}
                break
            if users and read.isdisjoint((*item.fields, *item.also)) and item.fits(table.sample(header)):
                is_risk = any(item.could_worsen(header, at, cell) for at in users for cell in table.distinct(header))
                if is_risk or not says("above_the_sea", headers.spelt(header)):
                    yield from _unread(header, item, users[0], is_risk=is_risk)
                break


def _other_numbers(survey: Survey) -> Iterator[Finding]:
    """Say why some other columns of numbers were not read, where the user may have expected them to be."""
    table, read = survey.table, {use.field for use in survey.plan.uses}.union(survey.given)
    numeric = [header for header in _unplanned(survey) if holds_numbers(table.sample(header))]
    if numeric and not table.has_header and not read & {"frequency_mhz", "height_m", *POWERS}:
        text = "the file has no header, so any frequency, power or height in it was not read."
        yield Message(text, reading_as("To name a column by its number", frequency_mhz=Blank("NUMBER")))
    for header in numeric if "lat" in read else ():
        if (found := headers.coordinate(header)) and found.axis in ("lat", "lon"):
            text = f"{quoted([header])} is not taken for the station's own position."
            yield Message(text, reading_as("To use it", **{found.axis: header}))
    is_grounded = not any(KINDS[kind].airborne or kind == "satellite" for kind in survey.present)
    sites = [header for header in numeric if says("above_the_sea", headers.spelt(header))]
    if sites and is_grounded and read.isdisjoint(("height_m", "height_amsl")):
        yield f"kept but not used: {quoted(sites)}. A height above sea level is not an antenna's height."


def _unread(header: str, item: Lookalike, kind: str, *, is_risk: bool) -> Iterator[Finding]:
    answers = []
    for name in item.fields if set(POWERS) & set(item.fields) else [item.field_for(kind) or ""]:
        family = ALL[name].family
        is_stated = family in ("", "°") or headers.unit_in(header, family)
        unit = {} if is_stated else {"units": {name: Blank("UNIT", units_of(name))}}
        if not (name == "eirp_dbw_mhz" and headers.unit_in(header, "dBW") and not headers.unit_in(header, family)):
            answers.append(Answer(f"If it is the {ALL[name].inline_label}", {"columns": {name: header}} | unit))
    risk = " It could make the result worse, so its stations will not be assessed." * is_risk
    answers += [Answer("If it has no bearing on interference", {"keep": [header]})] * is_risk
    yield Use(header, reason=f"it looks like the {item.noun}, and is not read")
    yield Message(f"{quoted([header])} looks like the {item.noun}, but was not read.{risk}", *answers)


def _kept(survey: Survey) -> Iterator[Finding]:
    used = {header for use in survey.plan.uses for header in (use.header, use.unit_header)}
    for header in survey.table.columns:
        if header not in used:
            is_chosen = header in survey.options.keep
            yield Use(header, reason=CHOSEN if is_chosen else "", is_cleared=is_chosen and bool(resembled(header)))
