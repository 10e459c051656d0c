"""Flight plans: ICAO's FPL message (Doc 4444, Appendix 3), and X-Plane's .fms in versions 3 and 1100."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any

from geo.base.text import count, to_number
from geo.earth import geodesy, places
from geo.errors import InputError
from geo.formats.read.geometries import Shapes
from geo.formats.table import Source, Table, quoted
from geo.study.tracks import CLIMB_M_PER_KM

Vertex = list[Any]
"""Longitude, latitude and altitude in metres, which may be None."""

_FOOT_M = 0.3048
_FMS = re.compile(r"\s*[IA]\s*\n\s*(\d+) +version\b", re.IGNORECASE)
_FMS_AIRPORT = "1"
_FPL = re.compile(r"(?:\(|^)[ \t]*FPL\s*[-–]", re.IGNORECASE | re.MULTILINE)
_LEVEL = r"[FA]\d{3}|[SM]\d{4}|VFR"
_SPEED_AND_LEVELS = re.compile(rf"(?:[NK]\d{{4}}|M\d{{3}})((?:{_LEVEL}){{1,2}})(PLUS)?")
_METRES_PER_UNIT = {"F": 100 * _FOOT_M, "A": 100 * _FOOT_M, "S": 10, "M": 10}
_COORDINATES = re.compile(r"(\d\d)([0-5]\d)?([0-5]\d)?([NS])(\d{3})([0-5]\d)?([0-5]\d)?([EW])")
_AERODROME_AND_TIME = re.compile(r"([A-Z][A-Z0-9]{3}) ?(\d\d)([0-5]\d)(?: .*)?")
_NO_PLACE = re.compile(r"DCT|[VI]FR|[OG]AT|IFPST(OP|ART)|STAY\d/\d{4}")


def read(text: str, source: Source) -> Table | None:
    """Read flight plans into a table with a row and a route for each. Returns None if the text is not a flight plan."""
    if header := _FMS.match(text[:200].replace("\r", "\n")):
        return _fms(text, header[1], source)
    # A table may hold a plan in a cell. A message has only its address, on short lines, before it.
    if (first := _FPL.search(text[:2000])) and not re.search(r"[,;\t]", text[: first.start()]):
        return _messages(text, source)
    return None


def _fms(text: str, version: str, source: Source) -> Table:
    if version not in ("3", "1100"):
        raise InputError(f"{source.name} is an X-Plane flight plan of version {version}. Versions 3 and 1100 are read.")
    lines = [(number, words) for number, line in enumerate(text.splitlines(), 1) if (words := line.split())][2:]
    if version == "3":
        stated, entries, settings = lines[1:2], lines[2:], {}
    else:
        entries = [line for line in lines if not line[1][0].isalpha()]
        stated = [line for line in lines if line[1][0].upper() == "NUMENR"]
        settings = {words[0].upper(): " ".join(words[1:]) for _, words in lines if words[0].isalpha()}
    vertices, names = [], []
    for number, words in entries:
        if words[:2] == ["0", "----"]:  # Version 3 pads a plan with empty entries.
            continue
        feet, lat, lon = map(to_number, [word.replace(",", ".") for word in (["", "", *words])[-3:]])
        if len(words) < 5 or feet is None or lat is None or lon is None or abs(lat) > 90 or abs(lon) > 180:
            raise InputError(
                f"{source.name}, line {number}: a waypoint needs a type, a name, an altitude in feet, a latitude and a "
                f"longitude, but the line is {quoted([' '.join(words)])}."
            )
        # Zero means that no altitude is set, except at the airports where the flight starts and ends.
        on_the_ground = words[0] == _FMS_AIRPORT and number in (entries[0][0], entries[-1][0])
        vertices.append([lon, lat, round(feet * _FOOT_M, 1) if feet or on_the_ground else None])
        names.append(words[1])
    expected = to_number(stated[0][1][-1]) if stated else None
    if expected is None or len(entries) < expected or len(vertices) < 2:
        raise InputError(f"{source.name}: the flight plan is cut short. It has {count(len(vertices), 'waypoint')}.")
    shapes = Shapes(source, "flight plan")
    shapes.add(1, {"type": "LineString", "coordinates": vertices}, {"name": f"{names[0]} to {names[-1]}"})
    table = shapes.finish()
    if procedures := [settings[key] for key in ("SID", "STAR", "APP") if key in settings]:
        table.warnings.append(
            f"the plan names {quoted(procedures)} without their waypoints, so those parts are flown direct."
        )
    return table


def _messages(text: str, source: Source) -> Table:
    shapes, undated = Shapes(source, "flight plan"), []
    for number, message in enumerate(_FPL.split(text)[1:], 1):
        words = " ".join(message.partition(")")[0].upper().replace("–", "-").split())
        items = [item.strip() for item in words.split("-", 7)]
        properties = {"name": items[0].partition("/")[0]}
        try:
            if len(items) < 7:
                raise InputError("it is cut short; it needs items 7 to 16, each after a hyphen")
            others = items[7] if len(items) > 7 else ""
            vertices, times = _route(items[4], items[5], items[6], others), _times(items[4], items[6], others)
        except InputError as error:
            shapes.fail(number, properties, str(error))
            continue
        undated += [] if times else [properties["name"]]
        stamps = [times[0], *[None] * (len(vertices) - 2), times[1]] if times else []
        shapes.add(number, {"type": "LineString", "coordinates": vertices}, properties, stamps)
    table = shapes.finish()
    if undated:
        table.warnings.append(
            f"the plan of {quoted(undated)} gives no date of flight (DOF/), so its times were left out."
        )
    return table


def _route(departure: str, route: str, destination: str, others: str) -> list[Vertex]:
    """Build a route's vertices from items 13, 15 and 16. At a change of level, the higher level is used."""
    cruise, *elements = re.sub(r" ?/ ?", "/", route).split() or [""]
    vertices, unknown = [_aerodrome(departure, "13", "DEP", others)], []
    level_m = _level_m(cruise)
    for element in (item for item in elements if not _NO_PLACE.fullmatch(item)):
        name, _, change = element.removeprefix("C/").partition("/")
        before_m, level_m = level_m, _level_m(change) if change else level_m
        if place := _place(name):
            vertices.append([*place[:2], None if before_m is None or level_m is None else max(before_m, level_m)])
        else:
            unknown.append(name)
    if unknown:
        raise InputError(
            f"its route names {quoted(dict.fromkeys(unknown))}, and Standoff has no list of waypoints or airways. "
            "Write each point as coordinates, such as 4620N00805E, or export the route as .fms, GPX or KML"
        )
    end = _aerodrome(destination, "16", "DEST", others)
    return [*vertices, *(_cruise(vertices[0], end, level_m) if len(vertices) == 1 else []), end]


def _cruise(start: Vertex, end: Vertex, level_m: float | None) -> list[Vertex]:
    """Return the top of climb and top of descent, so that a route with no waypoints still reaches its level."""
    length_km, out_deg, _ = geodesy.inverse(lat=start[1], lon=start[0], to_lat=end[1], to_lon=end[0])
    if length_km < 1:
        raise InputError("it ends where it starts and names no point between, so where it flies is unknown")
    climb_km = min((level_m or 0) / CLIMB_M_PER_KM or 100, float(length_km) / 3)
    lat, lon = geodesy.destination(
        lat=start[1], lon=start[0], azimuth_deg=out_deg, distance_km=[climb_km, float(length_km) - climb_km]
    )
    return [[x, y, level_m] for x, y in zip(lon.round(5).tolist(), lat.round(5).tolist(), strict=True)]


def _level_m(text: str) -> float | None:
    """Return the altitude in metres from a speed-and-level group, such as N0420F350.

    A cruise climb gives its upper level. VFR, or a climb with no upper level, gives None.
    """
    if not (found := _SPEED_AND_LEVELS.fullmatch(text)):
        raise InputError(f"{quoted([text])} in item 15 is not a speed and level such as N0420F350")
    if "VFR" in text or found[2]:
        return None
    return round(max(int(level[1:]) * _METRES_PER_UNIT[level[0]] for level in re.findall(_LEVEL, found[1])), 1)


def _place(name: str) -> Vertex | None:
    """Return the position that a word gives as coordinates or as an ICAO airport code, or None.

    A three-letter word names a beacon here, so it is not looked up as an IATA code.
    """
    if found := _COORDINATES.fullmatch(name):
        parts = found.groups("0")
        lat, lon = (
            round((int(degrees) + int(minutes) / 60 + int(seconds) / 3600) * (-1 if side in "SW" else 1), 7)
            for degrees, minutes, seconds, side in (parts[:4], parts[4:])
        )
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(f"{quoted([name])} is no place on Earth")
        return [lon, lat, 0.0]
    if airport := places.airports("ICAO").get(name) if name.isalpha() else None:
        return [airport["lon"], airport["lat"], max(round(airport["elevation"] * _FOOT_M, 1), 0.0)]
    return None


def _aerodrome(item: str, number: str, indicator: str, others: str) -> Vertex:
    """Find the position of an aerodrome in a flight plan.

    ZZZZ stands for a place without a code, which item 18 then gives.
    """
    if not (found := _AERODROME_AND_TIME.fullmatch(item)):
        raise InputError(f"item {number}, {quoted([item])}, is not an aerodrome and a time such as LEZL0800")
    names = [found[1]]
    if found[1] in ("ZZZZ", "AFIL") and (given := re.search(rf"\b{indicator}/(.*?)(?= [A-Z]+/|$)", others)):
        names = [*filter(_COORDINATES.fullmatch, given[1].split()), given[1]]
    if place := _place(names[0]):
        return place
    raise InputError(
        f"no airport has the code {quoted(names[:1])}. Write ZZZZ, and its coordinates after {indicator}/ in item 18"
    )


def _times(departure: str, destination: str, others: str) -> tuple[str, str] | None:
    """Return the departure and arrival times, from the total elapsed time. Returns None if the plan has no date."""
    if not (date := re.search(r"\bDOF ?/ ?(\S*)", others)):
        return None
    clock, elapsed = (
        timedelta(hours=int(found[2]), minutes=int(found[3]))
        for item in (departure, destination)
        if (found := _AERODROME_AND_TIME.fullmatch(item))
    )
    try:
        start = datetime.strptime(f"20{date[1]}", "%Y%m%d").replace(tzinfo=UTC) + clock
    except ValueError:
        raise InputError(f"its date of flight {quoted([date[1]])} is not like 270302, for 2 March 2027") from None
    if clock > timedelta(days=1):
        raise InputError(f"item 13, {quoted([departure])}, has no time of day")
    return start.isoformat(), (start + elapsed).isoformat()
