"""Decide which columns hold the position, and in what coordinate system."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from geo.base.text import km
from geo.earth import geodesy
from geo.earth.coordinates import AXES
from geo.errors import Answer, Message
from geo.formats.apply.crs import EARTH_CENTRED, NAME_IT, outside_area, parse_crs
from geo.formats.apply.positions import POINT, as_written, locate
from geo.formats.decide import pairs
from geo.formats.decide.notations import datum_doubts, doubts, for_both, if_swapped, leading, notation_of
from geo.formats.decide.pairs import Pair, describe
from geo.formats.decide.survey import BY_CELLS, BY_HEADER, HEADER, Finding, Survey
from geo.formats.plan import FIXED, Question, Use, reading_as
from geo.formats.table import quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.numbers import as_number
from geo.formats.vocabulary.targets import (
    EAST_TO_360,
    LAT_FIRST,
    LON_FIRST,
    METRES,
    PACKED,
    PACKED_MINUTES,
    POSITION_TARGETS,
)

_SAME_PLACE_KM, _LONGEST_HOP_KM = 0.1, 300
_MOST_PAIRS = 8
_SURELY_METRES = 1000
_NAME_THEM = (reading_as("To name them", lat=HEADER, lon=HEADER), reading_as("If one holds both", position=HEADER))


def decide(survey: Survey) -> Iterator[Finding]:
    table, options = survey.table, survey.options
    crs_text = options.crs or table.crs
    given = {name: header for name, header in survey.given.items() if name in POSITION_TARGETS}
    every, is_chosen = pairs.named(survey)[:_MOST_PAIRS], any(given.get(name) for name in (*AXES, "position"))
    far = yield from _far_end(survey, every)
    found, reason = [pair for pair in every if not far or not set(pair.values()) & set(far.values())], BY_HEADER
    if is_chosen:
        chosen = pairs.completed(survey, given, found)
        found = [chosen, *(pair for pair in found if {*pair.values()} != {*chosen.values()})] if chosen else []
    else:
        found = [pair for pair in found if not any(name in given for name in pair if "_" not in name)]
        if not found and not given and (guess := pairs.by_content(survey, survey.free)):
            found, reason = [guess], BY_CELLS
            yield Message(f"no header names the position, so it was taken from {describe(guess)}.", _NAME_THEM[0])
    if not found:
        yield Question(f"which columns hold the position? There are {quoted(table.columns)}.", *_NAME_THEM)
        return
    if z := _earth_centred(survey, found[0]):
        found[0], crs_text = found[0] | {"z": z}, crs_text or EARTH_CENTRED
    crs = parse_crs(crs_text)
    yield {"crs": crs_text}
    projected = bool(crs and not crs.is_geographic)
    grids = [pair for pair in found if _is_grid(survey, pair, projected=projected)]
    is_settled = is_chosen or (table.geometry is not None and found[0].get("lat") == table.geometry[0])
    if not is_settled:
        found.sort(key=lambda pair: (pair in grids) != projected)
    if question := _unsuited(found[0], is_grid=found[0] in grids, crs=crs, is_stated=bool(options.crs)):
        yield question
        yield from (survey.use(name, header, unit=METRES * (name != "z")) for name, header in found[0].items())
        return
    if grids and not projected:
        yield Message(f"{describe(grids[0])} look like grid metres and were not used.", NAME_IT)
        found = [pair for pair in found if pair not in grids]
    if projected and not is_chosen:
        found[0] = yield from _axis_order(survey, found[0], crs_text)
    read = [_uses(survey, pair, reason, in_metres=pair in grids or (projected and pair is found[0])) for pair in found]
    if not is_settled and not projected:
        read.sort(key=lambda uses: not locate(table, uses, crs_text).placed.any())
    yield from read[0].values()
    yield from _rivals(survey, read, crs_text, is_settled=is_settled, is_chosen=is_chosen)
    yield from doubts(survey, read[0], locate(table, read[0], crs_text), every, is_chosen=is_chosen)
    yield from datum_doubts(survey, read[0], crs_text)
    if far:
        uses = _uses(survey, far, BY_HEADER, in_metres=projected and _is_grid(survey, far, projected=True), end="far_")
        yield from (replace(use, keep=True) for use in uses.values())
    elif reason == BY_CELLS and "far_lat" not in survey.given and survey.present.intersection(FIXED):
        yield from _unnamed_far_end(survey, read[0], crs_text)


def _unnamed_far_end(survey: Survey, near: dict[str, Use], crs_text: str | None) -> Iterator[Question]:
    rest = [name for name in survey.free if name not in (use.header for use in near.values())]
    other = pairs.by_content(survey, rest)
    if other and (_gaps_km(survey, near, _uses(survey, other), crs_text)[1] < _LONGEST_HOP_KM).any():
        answers = _as_far_end("If it is the far end", other), reading_as("If it is not", far_lat="")
        yield Question(f"a second position stands in {describe(other)}. Is it the link's far end?", *answers)


def _far_end(survey: Survey, every: list[Pair]) -> Generator[Finding, None, Pair | None]:
    if not (ends := survey.ends):
        return None
    if not (named := {name: at for name in POSITION_TARGETS if (at := survey.given.get(f"far_{name}"))}):
        return next((pair for pair in every if ends.is_far(next(iter(pair.values())))), None)
    if not (chosen := pairs.completed(survey, named, every)):
        yield Question(
            "the far end needs both coordinates.", reading_as("To name them", far_lat=HEADER, far_lon=HEADER)
        )
    return chosen


def _as_far_end(when: str, pair: Pair) -> Answer:
    return reading_as(when, **{f"far_{name}": header for name, header in leading(pair).items()})


def _earth_centred(survey: Survey, pair: Pair) -> str:
    """Return the column of Z, if it and the pair are metres from the Earth's centre."""
    for z in [survey.given["z"]] if "z" in survey.given else [at for at in survey.free if "z" in headers.words(at)]:
        columns = [[as_number(cell) or 0 for cell in survey.table.sample(at)[:9]] for at in (*pair.values(), z) if at]
        if (
            z
            and len(columns) == 3
            and mostly([6.3e6 < np.linalg.norm(at) < 6.4e6 and abs(at[2]) > 9000 for at in zip(*columns, strict=False)])
        ):
            return z
    return survey.given.get("z", "")


def _is_grid(survey: Survey, pair: Pair, *, projected: bool) -> bool:
    """Test whether a pair of columns holds grid metres, which are too large for degrees.

    Empty cells and placeholders are ignored.
    """

    def are_metres(cells: list[str]) -> bool:
        numbers = [as_number(cell.removesuffix("m").strip()) for cell in cells]
        return mostly([abs(number) > _SURELY_METRES for number in numbers if number and number not in (-999, -9999)])

    if "z" in pair or METRES in map(survey.options.units.get, pair):
        return True
    if "position" in pair:
        return are_metres(
            [point[2] for cell in survey.table.sample(pair["position"]) if (point := POINT.fullmatch(cell))]
        )
    if len(pair) > 2 or {PACKED, PACKED_MINUTES} & {notation_of(survey, pair, axis) for axis in AXES}:
        return False
    # A site on a grid's axis has one small coordinate. If a projected CRS is named, one large coordinate is enough.
    return (any if projected else all)(are_metres(survey.table.sample(pair[axis])) for axis in AXES)


def _unsuited(pair: Pair, *, is_grid: bool, crs: Any, is_stated: bool) -> Question | None:
    if crs and crs.is_geocentric and "z" not in pair:
        return Question(f"{crs.name} is Earth-centred. Which column holds Z?", reading_as("To name it", z=HEADER))
    if is_grid and (not crs or crs.is_geographic):
        answers = replace(NAME_IT, when="If they are grid metres"), for_both(f"If they are {PACKED}", PACKED)
        text = f"{describe(pair)} hold numbers too large for degrees. What are they?"
        return Question(text, *answers, for_both("If they are DDMM, with decimal minutes", PACKED_MINUTES))
    if is_stated and crs and crs.is_projected and not is_grid:
        answers = Answer("If they are degrees", {"crs": "EPSG:4326"}), for_both("If they are metres", METRES)
        return Question(f"the coordinate system is a grid, but {describe(pair)} look like degrees.", *answers)
    return None


def _uses(
    survey: Survey, pair: Pair, reason: str = BY_HEADER, *, in_metres: bool = False, end: str = ""
) -> dict[str, Use]:
    def unit(name: str) -> str:
        if "_" in name or in_metres:
            return METRES * ("_" not in name)
        if stated := survey.options.units.get(end + name) or survey.options.units.get(name):
            return stated
        if name == "position":
            return LON_FIRST if (said := headers.coordinate(pair[name])) and said.order == "lon" else LAT_FIRST
        if name == "lon" and survey.table.lines and not survey.table.crs:  # Web maps count on past 180°.
            return EAST_TO_360
        return notation_of(survey, pair, "lat" if name == "lat" else "lon")

    return {name: survey.use(end + name, header, reason, unit=unit(name)) for name, header in pair.items()}


def _axis_order(survey: Survey, pair: Pair, crs_text: str | None) -> Generator[Finding, None, Pair]:
    """Decide whether X is the northing, as it is to surveyors in much of Europe."""
    crs, swapped = parse_crs(crs_text), {"lat": pair.get("lon", ""), "lon": pair.get("lat", "")}
    if not crs or len(pair) != 2 or "x" not in headers.words(pair["lon"]) or survey.table.geometry:
        return pair

    def fits(columns: Pair) -> bool:
        uses = _uses(survey, columns, in_metres=True)
        found = locate(survey.table, uses, crs_text)
        return not (outside_area(crs, lat=found.lat, lon=found.lon) & as_written(survey.table, uses).placed).any()

    if fits(swapped) and not fits(pair):
        yield f"{quoted([pair['lon']])} was taken for the northing, as only then do the stations fit {crs.name}."
        return swapped
    if fits(swapped) and crs.axis_info[0].direction == "north":
        answers = if_swapped("If it is the northing", pair), reading_as("If it is the easting", **pair)
        yield Question(f"in {crs.name}, X may be the northing or the easting, and both fit.", *answers)
    return pair


def _gaps_km(survey: Survey, first: dict[str, Use], second: dict[str, Use], crs_text: str | None) -> tuple[Any, Any]:
    """Return the rows that two sets of columns both place, and how far apart they place each."""
    one, other = (locate(survey.table, uses, crs_text) for uses in (first, second))
    both = np.flatnonzero(one.somewhere & other.somewhere)
    return both, geodesy.inverse(lat=one.lat[both], lon=one.lon[both], to_lat=other.lat[both], to_lon=other.lon[both])[
        0
    ]


def _rivals(
    survey: Survey, read: list[dict[str, Use]], crs_text: str | None, *, is_settled: bool, is_chosen: bool
) -> Iterator[Finding]:
    """Compare the chosen position columns with the table's other ones, and report any that disagree.

    A set that agrees is used for the rows that have no position.
    """
    table, best, has_spare = survey.table, {name: use.header for name, use in read[0].items()}, is_chosen
    for uses in read[1:]:
        rival, (both, gaps_km) = (
            {name: use.header for name, use in uses.items()},
            _gaps_km(survey, read[0], uses, crs_text),
        )
        gaps = np.flatnonzero(~locate(table, read[0], crs_text).somewhere & locate(table, uses, crs_text).somewhere)
        if (apart := both[gaps_km > _SAME_PLACE_KM]).size:
            text = f"the position in {describe(best)} differs from that in {describe(rival)} "
            text += f"by up to {km(gaps_km.max())} ({table.where(apart)})."
            answers = [reading_as(f"To use {describe(pair)}", **leading(pair)) for pair in (best, rival)]
            answers += [_as_far_end("If they are the two ends of a link", rival)] * bool(
                survey.present & {*FIXED} and not survey.ends
            )
            yield (
                Message(f"{text} The first was used.", *answers[1:])
                if is_settled
                else Question(f"{text} Which is the station's?", *answers)
            )
        elif gaps.size and not has_spare:
            has_spare = True
            yield f"the position of {table.where(gaps)} is from {describe(rival)}, because no other is given."
            yield from (replace(use, is_spare=True, keep=True) for use in uses.values())
            continue
        yield from (
            Use(header, reason="it is a second position") for header in rival.values() if header not in best.values()
        )
