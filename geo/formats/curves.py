"""Read a table of values against elevation, such as a satellite's e.i.r.p."""

import math
import re

from geo.errors import InputError
from geo.formats import limits
from geo.formats.model import Options
from geo.formats.read.sniffing import open_file
from geo.formats.table import Source, blank, cell_text
from geo.formats.vocabulary import numbers
from geo.study.model import Study
from geo.study.profiles import Profile

_LARGEST_DB = 400
_ANGLE = re.compile("elev|angle|deg|°", re.IGNORECASE)
_LEVEL = re.compile(r"e\.?i\.?r\.?p|pfd|db", re.IGNORECASE)
_BANDWIDTH = re.compile(r"(?:(?<![m^\d])([1-9]\d*)[ _]?)?([km]?)hz", re.IGNORECASE)


def read_curve(content: bytes, name: str, reference_mhz: float = 1.0) -> Profile:
    """From CSV or XLSX with two columns, degrees and decibels; returned in dBW in 1 MHz.

    The levels are in `reference_mhz`, unless their header names another bandwidth.
    """
    limits.check_size(len(content), name)
    # With no station's headers to go by, a comma is taken for the separator only where nothing else could be.
    marks = [] if content.startswith(b"PK") else [mark for mark in "\t;," if content.count(mark.encode()) > 1]
    found = open_file(content, Source(name, Options(), separator=next(iter(marks), "")))
    table = None if isinstance(found, Study) or not found else found[0]
    columns = {header: cells for header, cells in table.columns.items() if not all(map(blank, cells))} if table else {}
    if not table or len(columns) != 2:
        raise InputError(
            f"{name}: it needs two columns, elevation in degrees and a level in dB; it has {len(columns)}."
        )
    angles, levels = sorted(columns, key=lambda header: bool(_LEVEL.search(header)) - bool(_ANGLE.search(header)))
    rows = list(zip(table.rows, columns[angles], columns[levels], strict=True))
    if all(numbers.as_number(header) is not None for header in columns):
        rows.insert(0, (table.rows[0] - 1, angles, levels))
    points: dict[float, float] = {}
    for row, *cells in rows:
        angle_deg, level_db = (numbers.as_number(cell_text(cell)) for cell in cells)
        if angle_deg is None or not 0 <= angle_deg <= 90:
            raise InputError(f"{name}, row {row}: the elevation {cell_text(cells[0])!r} is not a number from 0 to 90.")
        if level_db is None or abs(level_db) > _LARGEST_DB:
            raise InputError(f"{name}, row {row}: the level {cell_text(cells[1])!r} is not a number of decibels.")
        if points.setdefault(angle_deg, level_db) != level_db:
            raise InputError(f"{name}, row {row}: the elevation {angle_deg:g} has two different levels.")
    angles_deg = sorted(points)
    profile = Profile(tuple(angles_deg), tuple(map(points.__getitem__, angles_deg)), by_azimuth=False)
    return profile.shifted(_to_dbw_mhz(levels, reference_mhz))


def _to_dbw_mhz(header: str, reference_mhz: float) -> float:
    if found := _BANDWIDTH.search(header):
        reference_mhz = int(found[1] or 1) * {"": 1e-6, "k": 1e-3, "m": 1.0}[found[2].lower()]
    return -10 * math.log10(reference_mhz) - 30 * bool(re.search("dbm(?![2²h])", header, re.IGNORECASE))
