"""Validate a TLE or an OMM record, and build an SGP4 satellite from it."""

import json
import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from sgp4.api import WGS72, Satrec

from geo.base.text import number, to_number
from geo.errors import InputError

DAY_S = 86_400.0
UNIX_EPOCH_JD = 2_440_587.5
LOWEST_KM = 100.0
"""A satellite whose perigee is lower has decayed."""
OMM_NUMBERS = {
    "MEAN_MOTION": (0.001, 20),
    "ECCENTRICITY": (0, 0.9999),
    "INCLINATION": (0, 180),
    "RA_OF_ASC_NODE": (-360, 360),
    "ARG_OF_PERICENTER": (-360, 360),
    "MEAN_ANOMALY": (-360, 360),
}
OMM_OPTIONAL = ("BSTAR", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT")
OMM_SETTINGS = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "EPHEMERIS_TYPE": ("0", "2", "3"),
}
"""The accepted values of these optional OMM keys. With any other, SGP4 is the wrong model."""

_SGP4_EPOCH_JD = 2_433_281.5
_ANGLE, _POWER = r"[ \d]{3}\.\d{4}", r"[ +-][ \d]{5}[ +-]\d"
# SGP4 reads a damaged line without complaint, so the layout is checked here.
_LINES = (
    re.compile(rf"1 [ \dA-Z][ \d]{{4}}. .{{8}} \d\d[ \d]{{3}}\.\d{{8}} [ +\-0]\.\d{{8}} {_POWER} {_POWER} . .{{4}}\d"),
    re.compile(rf"2 [ \dA-Z][ \d]{{4}} {_ANGLE} {_ANGLE} \d{{7}} {_ANGLE} {_ANGLE} [ \d]\d\.\d{{8}}.{{5}}\d"),
)


@lru_cache(maxsize=50_000)
def parse(text: str) -> Satrec:
    """Validate a TLE or OMM record and return its SGP4 satellite.

    An InputError gives only the cause, so the caller must name the satellite.
    """
    if text.lstrip().startswith("{"):
        try:
            record = json.loads(text)
        except (ValueError, RecursionError):
            raise InputError("they are not sound JSON") from None
        satellite = _of_omm({str(name).upper(): value for name, value in record.items()})
    else:
        satellite = _of_tle(text)
    perigee_km = satellite.altp * satellite.radiusearthkm
    if satellite.error or not perigee_km >= LOWEST_KM:
        height = f"its perigee is {number(perigee_km, 0)} km high" if perigee_km > 0 else "its orbit meets the ground"
        raise InputError(f"the satellite has decayed: {height}")
    return satellite


@lru_cache(maxsize=50_000)
def catalogue_number(text: str) -> int:
    """Return the NORAD catalogue number from a TLE or OMM record, or 0 if it has none."""
    if not text.lstrip().startswith("{"):
        return int(parse(text).satnum)
    record = {str(name).upper(): value for name, value in json.loads(text).items()}
    return int(found) if (found := str(record.get("NORAD_CAT_ID"))).isdecimal() and len(found) < 10 else 0


def epoch_s(satellite: Satrec) -> float:
    """Return the epoch of a satellite's elements, in Unix seconds."""
    return float((satellite.jdsatepoch - UNIX_EPOCH_JD + satellite.jdsatepochF) * DAY_S)


def _of_tle(text: str) -> Satrec:
    lines = [line.strip() for line in text.splitlines() if line.strip()][-2:]
    if len(lines) == 1 and (joined := re.search(r"(1 .{67})\s*(2 .{67})$", lines[0])):
        lines = list(joined.groups())  # A one-line input turns the line break into a space.
    if len(lines) < 2:
        raise InputError("a TLE has two lines of 69 characters, which begin with 1 and 2")
    for index, (line, layout) in enumerate(zip(lines, _LINES, strict=True), 1):
        if len(line) != 69:
            raise InputError(f"line {index} of the TLE has {len(line)} characters, not 69")
        if not line.isascii() or not layout.fullmatch(line):
            raise InputError(f"line {index} of the TLE is damaged: its columns are not those of a line {index}")
        if sum(int(mark) if mark.isdigit() else mark == "-" for mark in line[:-1]) % 10 != int(line[-1]):
            raise InputError(f"line {index} of the TLE is damaged: its checksum does not match")
    if lines[0][2:7] != lines[1][2:7]:
        raise InputError(f"the two lines are of different satellites, {lines[0][2:7]} and {lines[1][2:7]}")
    if lines[0][62] not in (" ", *OMM_SETTINGS["EPHEMERIS_TYPE"]):
        raise InputError(f"they are of ephemeris type {lines[0][62]}, which SGP4 cannot follow")
    # Some sources pad the digits of the drag terms with spaces, which SGP4 would read as no number.
    first = [
        "0" if mark == " " and (44 < at < 50 or 53 < at < 59) else "+" if mark == " " and at in (50, 59) else mark
        for at, mark in enumerate(lines[0])
    ]
    satellite = Satrec.twoline2rv("".join(first), lines[1])
    if satellite.inclo > math.pi + 1e-9 or not 1 <= satellite.epochdays < 367:
        raise InputError("the TLE is damaged: its inclination or its day of the year is out of range")
    return satellite


def _of_omm(record: Mapping[str, Any]) -> Satrec:
    for name, known in OMM_SETTINGS.items():
        if (word := str(record.get(name) or "").strip().upper()) and word not in known:
            raise InputError(f"{name} is {word[:20]}, and only {known[0]} can be followed")
    values = {}
    for name, (low, high) in (OMM_NUMBERS | dict.fromkeys(OMM_OPTIONAL, (-100, 100))).items():
        stated = record.get(name)
        if stated in (None, "") and name in OMM_NUMBERS:
            raise InputError(f"{name} is missing")
        value = 0.0 if stated in (None, "") else to_number(stated)
        if value is None or not low <= value <= high:
            raise InputError(f"{name} {str(stated)[:20]!r} is not a number from {low:g} to {high:g}")
        values[name] = value
    a_turn_a_minute = 2 * math.pi / 1440
    satellite = Satrec()
    satellite.sgp4init(
        *(WGS72, "i", 0, _omm_epoch_s(record.get("EPOCH")) / DAY_S + (UNIX_EPOCH_JD - _SGP4_EPOCH_JD), values["BSTAR"]),
        values["MEAN_MOTION_DOT"] * a_turn_a_minute / 1440,
        values["MEAN_MOTION_DDOT"] * a_turn_a_minute / 1440**2,
        values["ECCENTRICITY"],
        *(math.radians(values[name]) for name in ("ARG_OF_PERICENTER", "INCLINATION", "MEAN_ANOMALY")),
        values["MEAN_MOTION"] * a_turn_a_minute,
        math.radians(values["RA_OF_ASC_NODE"]),
    )
    return satellite


def _omm_epoch_s(stated: Any) -> float:
    text = str(stated or "").strip()
    try:
        if ordinal := re.fullmatch(r"(\d{4}-\d{3})(T.*)", text):  # CCSDS also allows the day of the year.
            text = datetime.strptime(ordinal[1], "%Y-%j").date().isoformat() + ordinal[2]
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"EPOCH {text[:30]!r} is not like 2026-08-18T01:25:24") from None
    if not 1957 <= moment.year <= 2200:
        raise InputError(f"EPOCH {text[:30]!r} is not from 1957 to 2200")
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
