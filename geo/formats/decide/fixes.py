"""Decide whether rows are the fixes of flights, and which columns order and group them."""

import re
from collections.abc import Iterator

from geo.errors import Answer, Blank, Message
from geo.formats.apply.derived import AIRBORNE
from geo.formats.decide.survey import Finding, Survey
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly

_OF_A_CLOCK = {"time", "timestamp", "datetime", "utc", "ts", "t", "seen", "when", "epoch", "postime", "lastposupdate"}
_MOMENT = re.compile(r".*\d:\d\d:\d\d|1\d{9}(\d{3})?(\.\d+)?$")


def decide(survey: Survey) -> Iterator[Finding]:
    table, clock, flight = survey.table, _clock(survey), next(iter(survey.candidates("flight")), None)
    if survey.present.isdisjoint(AIRBORNE):
        if clock and flight and len(set(table.sample(flight))) == 1 and len(table.rows) > 2 and survey.options.kind:
            yield Message("the rows look like fixes of a flight.", Answer("If so", {"kind": Blank("KIND", AIRBORNE)}))
        return
    # Without times or altitudes, a call sign that repeats is a licence with several rows.
    is_named_so = flight and ("flight" in survey.given or {"flight", "track"} & set(headers.words(flight)))
    if not clock and not is_named_so and not (flight and survey.candidates("altitude") and "time" not in survey.given):
        if (
            survey.options.kind in AIRBORNE
            and not survey.plan.of("name")
            and len(table.rows) > 2
            and not table.geometry
        ):
            yield "each row is an aircraft. To join rows into a track, add a column headed Time or Flight."
        return
    ids, named = (survey.plan.first(name) for name in ("id", "name"))
    is_open = not flight and "flight" not in survey.given
    if is_open and ids and len(table.distinct(ids.header)) < len(table.rows):  # Unique ids only number the fixes.
        flight = ids.header
    elif is_open and named and named.header not in (clock, ids and ids.header):
        flight = named.header
    start = next(iter(table.sample(clock)), "") if clock else ""
    date = next((at for at in survey.candidates("date") if at != clock and len(start) < 16 and ":" in start), None)
    found = {"time": clock, "flight": flight, "date": date, "segment": next(iter(survey.candidates("segment")), None)}
    zone = "UTC" if {"utc", "gmt"} & set(headers.words(clock or "")) else ""
    yield from (survey.use(name, at, unit=zone * (name == "time"), keep=True) for name, at in found.items() if at)


def _clock(survey: Survey) -> str | None:
    if (found := survey.candidates("time")) or "time" in survey.given:
        return next(iter(found), None)
    found = [name for name in survey.candidates("date") if ":" in "".join(survey.table.sample(name))]
    timed = (name for name in survey.free if _OF_A_CLOCK.intersection(headers.words(name)))
    return next(iter(found), None) or next(
        (at for at in timed if mostly(list(map(_MOMENT.match, survey.table.sample(at))))), None
    )
