"""Read a table of values against elevation, such as satellites' e.i.r.p. or a pfd mask."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from geo.errors import InputError
from geo.formats.decide.sides import angle_or_number
from geo.formats.decide.survey import begin
from geo.formats.options import Options
from geo.formats.sides import read_side, table_of_numbers
from geo.formats.table import blank, cell_text, quoted
from geo.formats.vocabulary import numbers, units
from geo.study.profiles import Profile

_LARGEST_DB = 400
_MOST_CURVES = 50
_ANGLE = re.compile("elev|angle|deg|°|zenith", re.IGNORECASE)
_OTHER_ANGLE = re.compile("azim|nadir|off.?axis", re.IGNORECASE)
_LEVEL = re.compile(r"e\.?i\.?r\.?p|pfd|db", re.IGNORECASE)
_NO_LEVEL = re.compile(
    r"margin|loss|gain|range|distance|altitude|freq|version|(?<![a-z])km\b|deg|°|azim", re.IGNORECASE
)
_LIMIT = re.compile("limit|mask", re.IGNORECASE)
_PFD = re.compile(r"pfd|flux|[/_ (]m\^?[2²]", re.IGNORECASE)
_EIRP = re.compile(r"e\.?i\.?r\.?p", re.IGNORECASE)
_PER_AREA = re.compile(r"(?<!db)m\^?-?[2²] ?[.·*]?")
_HERTZ = re.compile(r"(?:(/|@|(?<![a-z])(?:per|in|at))[ (]*)?(\d+(?:[.,]\d+)?)? ?([kmg]?)hz( band\b)?")
_MHZ = {unit.name.lower().removesuffix("hz"): unit.scale for unit in units.FAMILIES["MHz"]}
_LEAST_FREQUENCY_MHZ = 100


class Curve(NamedTuple):
    name: str
    profile: Profile
    """The levels by elevation, in dB in a bandwidth of 1 MHz."""
    is_pfd: bool | None
    """True for a pfd and False for an e.i.r.p., or None if the header does not say."""
    is_limit: bool


def read_curves(content: bytes, name: str, reference_mhz: float = 1.0) -> tuple[list[Curve], list[str]]:
    """Return a curve for each column of decibels in a table, and the headers that were left out.

    A column of names may divide the rows among satellites. The levels are in `reference_mhz`, unless their header names
    another bandwidth.
    """
    table = table_of_numbers(content, name)
    rows, columns = table.rows, {header: cells for header, cells in table.columns.items() if table.sample(header)}
    if len(columns) < 2:
        raise InputError(
            f"{name}: it needs two columns, elevation in degrees and a level in dB; it has {len(columns)}."
        )
    angles = min(columns, key=lambda header: _unlikeness_to_elevation(header, columns[header]))
    if _OTHER_ANGLE.search(angles):
        raise InputError(f"{name}: {quoted([angles])} is not the elevation at the ground, which a curve needs.")
    survey = begin(table, Options())
    plan = survey.plus(angle_or_number(survey, "curve_elevation", angles)).plan
    columns[angles] = read_side(table, name, plan).columns["curve_elevation"].round(3).tolist()
    others = [header for header in columns if header != angles]
    levels = [
        header
        for header in others
        if len(others) == 1
        or (not _NO_LEVEL.search(header) and (_LEVEL.search(header) or _is_numeric(columns[header])))
    ]
    if not levels:
        raise InputError(f"{name}: none of {quoted(others)} holds an e.i.r.p. or a pfd in decibels.")
    names = next((h for h in others if h not in levels and _parts_rows(columns[h], columns[angles])), None)
    owners = [cell_text(cell) for cell in columns[names]] if names else [""] * len(rows)
    if len(set(owners)) * len(levels) > _MOST_CURVES:
        raise InputError(f"{name} holds more than the limit of {_MOST_CURVES} curves. Split it into parts.")
    curves = []
    for header in levels:
        is_pfd = True if _PFD.search(header) else False if _EIRP.search(header) else None
        bare = re.sub(r"(?i)\s+[(\[]dB.*", "", header)
        for owner in dict.fromkeys(owners):
            cells = (
                row[:3] for row in zip(rows, columns[angles], columns[header], owners, strict=True) if row[3] == owner
            )
            if points := dict(sorted(_points(cells, name, may_be_blank=len(levels) > 1))):
                profile = Profile(tuple(points), tuple(points.values()), by_azimuth=False)
                label = ", ".join(filter(None, [owner, bare if len(levels) > 1 or not owner else ""]))
                shifted = profile.shifted(_to_dbw_mhz(header, name, reference_mhz))
                curves.append(Curve(label, shifted, is_pfd, bool(_LIMIT.search(header))))
    return curves, [header for header in others if header not in (*levels, names)]


def read_curve(content: bytes, name: str, reference_mhz: float = 1.0) -> Profile:
    """Return the table's only curve, or the only one that is called a limit or a mask."""
    curves, _ = read_curves(content, name, reference_mhz)
    if len(chosen := [curve for curve in curves if curve.is_limit] or curves) != 1:
        found = quoted(curve.name for curve in chosen)
        raise InputError(f"{name}: which of {found} is meant? Keep two columns, or call one of them “limit”.")
    return chosen[0].profile


def _is_numeric(cells: list[Any]) -> bool:
    filled = [numbers.as_number(cell_text(cell)) is not None for cell in cells if not blank(cell)]
    return 2 * sum(filled) > len(filled)


def _unlikeness_to_elevation(header: str, cells: list[Any]) -> tuple[bool, ...]:
    named = bool(_ANGLE.search(header)) and not _OTHER_ANGLE.search(header)
    return bool(_LEVEL.search(header)), "elev" not in header.lower(), not named, not _is_numeric(cells)


def _parts_rows(cells: list[Any], angles: list[Any]) -> bool:
    return not _is_numeric(cells) and len(set(map(cell_text, angles))) < len(angles) and len(set(map(str, cells))) > 1


def _points(rows: Iterator[tuple[Any, ...]], name: str, may_be_blank: bool) -> Iterator[tuple[float, float]]:
    seen: dict[float, float] = {}
    for row, *cells in rows:
        if may_be_blank and blank(cells[1]):
            continue
        angle_deg, level_db = (numbers.as_number(cell_text(cell)) for cell in cells)
        if angle_deg is None or not 0 <= angle_deg <= 90:
            raise InputError(f"{name}, row {row}: the elevation {cell_text(cells[0])!r} is not a number from 0 to 90.")
        if level_db is None or abs(level_db) > _LARGEST_DB:
            raise InputError(f"{name}, row {row}: the level {cell_text(cells[1])!r} is not a number of decibels.")
        if seen.setdefault(angle_deg, level_db) != level_db:
            raise InputError(f"{name}, row {row}: the elevation {angle_deg:g} has two different levels.")
        yield angle_deg, level_db


def _bandwidths_mhz(header: str) -> Iterator[float]:
    """Yield the reference bandwidths that a header names, and pass over its frequencies."""
    for lead, count, prefix, band in _HERTZ.findall(_PER_AREA.sub("/", header.lower().replace("_", " "))):
        mhz = float(count.replace(",", ".") or 1) * _MHZ[prefix]
        is_small = mhz < _LEAST_FREQUENCY_MHZ and lead not in ("at", "@")
        if lead in ("/", "per") or is_small or (lead == "in" and prefix != "g" and not band):
            yield mhz


def _to_dbw_mhz(header: str, name: str, reference_mhz: float) -> float:
    """Return the decibels that turn the levels under a header into dBW in 1 MHz."""
    named = set(_bandwidths_mhz(header))
    if len(named) > 1 or 0 in named:
        raise InputError(f"{name}: the bandwidth of {quoted([header])} is unclear. Name one, as in “dBW/4 kHz”.")
    reference_mhz = named.pop() if named else reference_mhz
    return -10 * math.log10(reference_mhz) - 30 * bool(re.search("dbm(?![2²h])", header, re.IGNORECASE))
