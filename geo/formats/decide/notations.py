"""Decide how the coordinates are written, and ask or warn where they may not mean what they seem to."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geo.earth import zones
from geo.earth.coordinates import AXES, Axis, hemisphere
from geo.errors import Answer, Message
from geo.formats.apply.crs import NAME_IT, is_shift_known, outside_area, parse_crs
from geo.formats.apply.positions import SWAPPED, Located, as_written, locate
from geo.formats.decide import pairs
from geo.formats.decide.pairs import Pair, describe
from geo.formats.decide.survey import Finding, Survey
from geo.formats.plan import Question, Use, reading_as
from geo.formats.table import quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.known import KNOWLEDGE, word_set
from geo.formats.vocabulary.targets import (
    DOTTED,
    LAT_FIRST,
    LON_FIRST,
    METRES,
    PACKED,
    PACKED_MINUTES,
)


def leading(pair: Pair) -> Pair:
    return {name: header for name, header in pair.items() if "_" not in name}


def if_swapped(when: str, pair: Pair) -> Answer:
    if "position" in pair:
        return Answer(when, {"units": {"position": LON_FIRST}})
    return reading_as(when, lat=pair["lon"], lon=pair["lat"])


def for_both(when: str, notation: str) -> Answer:
    return Answer(when, {"units": dict.fromkeys(AXES, notation)})


def _negative(header: str, axis: Axis) -> str:
    """Return "south" or "west" if the header says that its positive values are so."""
    said = {*headers.words(header), "".join(headers.words(header)[-2:])}
    positive, negative = ("N", "S") if axis == "lat" else ("E", "W")
    # "Longitude (-W)" and "west negative" explain the sign that the cells already have.
    explains_sign = said & {"negative", "neg", "minus"} or re.search(r"-\s*[SW]\b|[SW]\s*=?\s*-", header)
    is_so = said & word_set(negative) and not explains_sign and not said & word_set(positive) and not {"d", "m"} <= said
    return ("south" if axis == "lat" else "west") if is_so else ""


def notation_of(survey: Survey, pair: Pair, axis: Axis) -> str:
    if axis in survey.options.units:
        return survey.options.units[axis]
    said, table = " ".join(headers.words(pair[axis])), survey.table
    if f"{axis}_minutes" not in pair:
        for pattern, notation in ((r"dd mmss", DOTTED), (r"ddmmss", PACKED), (r"ddmm\b", PACKED_MINUTES)):
            if re.search(pattern, said):
                return notation
        cells = [cell for each in AXES for cell in table.sample(pair[each])]
        if "dms" in said.split() and all(re.fullmatch(r"[+-]?\d{1,3}[.,][0-5](\d([0-5]\d*)?)?", at) for at in cells):
            return DOTTED
    negative = _negative(pair[axis], axis)
    return negative if negative and not any(at.startswith("-") for at in table.distinct(pair[axis])) else "degrees"


def doubts(
    survey: Survey, uses: dict[str, Use], found: Located, every: list[Pair], *, is_chosen: bool
) -> Iterator[Finding]:
    """Ask or warn wherever the chosen columns may not mean what they seem to."""
    table, pair = survey.table, {name: use.header for name, use in uses.items()}
    as_read = reading_as("If they are not", **leading(pair))
    swapped = [index for index, causes in found.causes.items() if SWAPPED in causes[0]]
    if len(swapped) > max(1, found.placed.sum() / 4) and not is_chosen and len(pair) == 2:
        text = f"latitude and longitude look swapped ({table.where(swapped)}), which would misplace the other rows too."
        yield Question(text, if_swapped("If they are swapped", pair), as_read)
    if len(pair) == 2 and not is_chosen and not (np.r_[found.lat[found.placed], found.lon[found.placed]] % 1).any():
        whole = pairs.split_from(survey, pair)
        if minutes := [whole[f"{axis}_minutes"] for axis in AXES if {"lat_minutes", "lon_minutes"} <= whole.keys()]:
            text = f"{describe(pair)} hold whole degrees. Are {quoted(minutes)} their minutes?"
            yield Question(text, reading_as("If they are minutes", **whole), as_read)
    for axis, values in zip(AXES, (found.lat, found.lon), strict=True):
        part = f"{axis}_hemisphere"  # An unread hemisphere letter would put a station on another continent.
        is_open = axis in pair and part not in pair and part not in survey.given and not (values < 0).any()
        for name in pairs.stray_hemispheres(survey, axis, every)[: int(is_open)]:
            answers = reading_as("If it is", **{axis: pair[axis], part: name}), reading_as("If it is not", **{part: ""})
            yield Question(f"is {quoted([name])} the hemisphere of {quoted([pair[axis]])}?", *answers)
    unstated = [
        use for name, use in uses.items() if "_" not in name and name not in survey.options.units and use.unit != METRES
    ]
    yield from filter(None, (_notation_doubt(survey, use, pair, found, is_chosen=is_chosen) for use in unstated))


def _notation_doubt(survey: Survey, use: Use, pair: Pair, found: Located, *, is_chosen: bool) -> str:
    header, cells, said = quoted([use.header]), survey.table.sample(use.header), headers.coordinate(use.header)
    is_lettered = mostly([re.search("[A-Za-z]", cell) for cell in cells])
    is_xy = said and said.axis == "x" and not use.header.startswith("geom")
    if use.field == "position" and not (said and said.order) and not is_lettered:
        answers = (
            Answer("If it is the latitude", {"units": {"position": LAT_FIRST}}),
            if_swapped("If it is the longitude", pair),
        )
        if mostly([cell.startswith("[") for cell in cells]) or _is_likelier_swapped(found):  # JSON has either order.
            return Question(f"which comes first in {header}?", *answers)
        return Message(
            f"{header} was read as latitude, then longitude.", if_swapped("If it is the other way round", pair)
        )
    if use.field == "position":
        return ""
    axis: Axis = "lat" if use.field == "lat" else "lon"
    signed = Answer("If its signs are already right", {"units": {axis: "degrees"}})
    if use.unit in ("south", "west"):
        return Message(f"{header} was read as degrees {use.unit}.", signed) if not is_lettered else ""
    is_bare = f"{axis}_hemisphere" not in pair and not is_lettered and use.unit == "degrees"
    negative = _negative(use.header, axis) or "west" * (axis == "lon" and "o" in headers.words(use.header))
    if is_bare and negative and not all(at.startswith("-") for at in survey.table.distinct(use.header) if at):
        why = "has values of both signs" if _negative(use.header, axis) else "has an O, which may be east or west"
        return Question(
            f"{header} {why}.", Answer(f"If the positive ones are {negative}", {"units": {axis: negative}}), signed
        )
    if axis == "lat" and "dms" in headers.words(use.header) and use.unit == DOTTED:
        return Message(
            f"in {describe(pair)}, 54.4114 was taken to mean 54°41'14\".",
            for_both("If they are decimal degrees", "degrees"),
        )
    letters = [hemisphere(cell) for cell in cells]
    if {"S", "W"} & set(letters) and any(cell[0].isdigit() and not at for cell, at in zip(cells, letters, strict=True)):
        return (
            f"{header} has some cells with a hemisphere. Those with neither that nor a sign were read as north or east."
        )
    if axis == "lon" and is_bare and not is_chosen and len(pair) == 2 and (is_xy or not said):
        if _is_likelier_swapped(found):
            text = f"with {header} as the longitude most stations lie at sea, but not if it is swapped."
            return Question(text, if_swapped("If they are swapped", pair), reading_as("If they are not", **pair))
        if is_xy:
            return Message(f"{header} was taken for the longitude.", if_swapped("If it is the latitude", pair))
    return ""


def _is_likelier_swapped(found: Located) -> bool:
    lat, lon = found.lat[found.somewhere][:200], found.lon[found.somewhere][:200]
    if len(lat) < 2 or np.abs(lon).max() > 90:
        return False
    at_sea = [zones.is_water(zones.at(lat=one, lon=other)).mean() for one, other in ((lat, lon), (lon, lat))]
    return bool(at_sea[0] > 0.5 and at_sea[1] <= 0.1)


def datum_doubts(survey: Survey, uses: dict[str, Use], crs_text: str | None) -> Iterator[Finding]:
    """Warn of a datum that was not shifted to WGS84, and of positions outside their coordinate system's area."""
    table, risk = survey.table, "which can misplace a station by some hundreds of metres"
    if crs := parse_crs(crs_text):
        found, plain = locate(table, uses, crs_text), as_written(table, uses)
        outside = outside_area(crs, lat=found.lat, lon=found.lon) & found.placed
        inside = found.placed & ~outside
        if not survey.options.crs:
            yield f"positions were converted from {'Earth-centred metres' if crs.is_geocentric else crs.name} to WGS84."
        if not crs.is_geocentric and not is_shift_known(crs, x=plain.lon[inside], y=plain.lat[inside]):
            yield f"no shift is known from {quoted([(crs.datum or crs).name])} to WGS84, so none was made, {risk}."
        if outside.any():
            yield Message(f"outside the area of {crs.name}: {table.where(np.flatnonzero(outside))}.", NAME_IT)
        return
    said = " ".join(
        word for text in (*(at.header for at in uses.values()), *table.preamble.split()) for word in headers.words(text)
    )
    other, place = (
        [match[0].upper() for match in re.finditer(KNOWLEDGE["patterns"]["other_datum"], said)],
        "its headings name",
    )
    for name in survey.free:
        if word_set("datum") & {*headers.words(name), headers.key(name)}:  # Datum is also German for date.
            cells = [
                at for at in table.distinct(name) if not re.search(r"(?i)^$|wgs|^84$|4326|crs84|\d[./-]\d+[./-]\d", at)
            ]
            other, place = (cells, f"column {quoted([name])} gives") if cells else (other, place)
    if other:
        text = f"{place} a datum that is not WGS84 ({quoted(dict.fromkeys(other))}). No shift was made, {risk}."
        yield Message(text, replace(NAME_IT, when="If one datum holds for every row"))
