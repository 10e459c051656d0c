"""Satellites from their orbital elements: TLE, and OMM as CSV, JSON, XML or keyword lines."""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geo.base.text import count
from geo.errors import Answer, Blank, InputError
from geo.formats import limits
from geo.formats.plan import Question
from geo.formats.read import jsonfile, markup
from geo.formats.table import Source, Table, blank, cell_text, quoted, record_columns
from geo.orbits import elements, motion
from geo.study.kinds import SATELLITE_SYSTEMS
from geo.study.model import Study
from geo.study.stations import Stations

_HEAD = 4000
_LINE = re.compile(r"([12]) +[\dA-Z]\d{0,4}[UCS ] .{20,}")
_TELLING = ("MEAN_MOTION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER")  # Any one marks an OMM, so a missing one is reported.
_ANY = f"(?:{'|'.join(_TELLING).replace('_', '[_ ]')})"
_HEADER = re.compile(rf'(?im)^(?:[^{{\n]*[,;\t])? *"?{_ANY}"? *[,;\t][^{{\n]*|^[^{{\n]*[,;\t] *"?{_ANY}"? *$')
_MOST_ABOVE_THE_HEADER = 10
_KEPT = ("NORAD_CAT_ID", "EPOCH", *elements.OMM_NUMBERS, *elements.OMM_OPTIONAL, *elements.OMM_SETTINGS)
# Extra keys that catalogues add. None is a station's field, though some look like one.
_CATALOGUE = {
    *("OBJECT_NAME", "OBJECT_ID", "CLASSIFICATION_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "CCSDS_OMM_VERS", "COMMENT"),
    *("CREATION_DATE", "ORIGINATOR", "SEMIMAJOR_AXIS", "PERIOD", "APOAPSIS", "PERIAPSIS", "OBJECT_TYPE", "RCS_SIZE"),
    *("COUNTRY_CODE", "LAUNCH_DATE", "SITE", "DECAY_DATE", "FILE", "GP_ID", "TLE_LINE0", "TLE_LINE1", "TLE_LINE2"),
}

Entry = tuple[int, dict[str, Any]]
"""A satellite's line or record number in the file, and a dict of its name, elements and any other columns."""


def read(text: str, source: Source) -> Table | None:
    """Read TLEs or OMM records into a table. Returns None if the text holds neither."""
    head = text[:_HEAD].lstrip()
    lines = [line.strip() for line in head.splitlines() if line.strip() and not line.startswith("#")]
    if head.startswith("<"):
        is_omm = markup.root_name(text) in ("ndm", "omm")
        return _table(_of_records(_xml(text, source)), "record", source) if is_omm else None
    if head.startswith("CCSDS_OMM_VERS"):
        return _table(_of_records(_keyword_lines(text)), "record", source)
    if re.match(rf'(\[\s*)?\{{[^{{]*?(?<!\\)"(?:{"|".join(_TELLING)})"\s*:', head, re.IGNORECASE):
        document, warnings = jsonfile.parse(text, source)
        records = enumerate(document if isinstance(document, list) else [document], 1)
        table = _table(_of_records(records), "record", source)
        table.warnings += warnings
        return table
    if found := _HEADER.search("\n".join(head.splitlines()[:_MOST_ABOVE_THE_HEADER])):
        return _table(_of_records(_csv(text, max(",;\t", key=found[0].count), source)), "row", source)
    marks = "".join(line[0] if _LINE.fullmatch(line) and len(line.split()) > 6 else " " for line in lines)
    if (marks[:3].strip() and not re.search('[,;\t]"', head)) or "12" in marks:
        entries = list(_tles(text))
        # Text before the first elements or after the last is a note. A name in between is a satellite with no elements.
        filled = [index for index, (_, entry) in enumerate(entries) if entry["elements"]]
        table = _table(iter(entries[filled[0] : filled[-1] + 1]), "line", source)
        if prose := [entry["name"] for _, entry in entries[: filled[0]] + entries[filled[-1] + 1 :]]:
            table.warnings.append(f"left out as notes, as no elements follow them: {quoted(prose)}.")
        return table
    return None


def questions(stations: Stations) -> list[str]:
    """Ask for the system of satellites that state none, as their elements do not say what they transmit."""
    if "elements" not in stations.columns:
        return []
    unknown = stations.columns["elements"].astype(bool)
    if "system" in stations.columns:
        unknown &= ~stations.columns["system"].astype(bool)
    if not unknown.any():
        return []
    answer = Answer("To say", {"system": Blank("SYSTEM", tuple(SATELLITE_SYSTEMS))})
    return [Question(f"which system? It is not stated for {count(int(unknown.sum()), 'satellite')}.", answer)]


def together(studies: Sequence[Study], names: Sequence[str]) -> list[Study]:
    """Put satellites that are imported together into one network, unless their files name their own."""
    found, first = list(studies), None
    for at, (study, name) in enumerate(zip(studies, names, strict=True)):
        columns = study.stations.columns
        if not {"network", "elements"} <= columns.keys() or len(studies) == 1:
            continue
        if (named_by_file := (columns["network"] == _network(name)) & columns["elements"].astype(bool)).any():
            first = first or _network(name)
            joined = {"network": np.where(named_by_file, np.array(first, dtype=object), columns["network"])}
            found[at] = replace(study, stations=Stations(columns | joined))
    return found


def _network(name: str) -> str:
    """Return a file's default network name: its own name, or that of the archive that holds it."""
    return re.sub(r"\.\w{1,8}(\.gz)?$", "", re.split(r"(?i)(?<=\.zip), ", name)[0])


def _tles(text: str) -> Iterator[Entry]:
    """Pair each TLE's two lines, with the name above them if there is one.

    Any line that is left over becomes a fault.
    """
    lines = [(at, line.strip()) for at, line in enumerate(text.splitlines(), 1) if line.strip() and line[0] != "#"]
    numbers = [line[0] if re.match(r"[12] .{28,}", line) else "" for _, line in lines] + ["", ""]
    index = 0
    while index < len(lines):
        at, name = lines[index][0], ""
        if not numbers[index]:
            name, index = lines[index][1].removeprefix("0 ").strip(), index + 1
        size = 2 if numbers[index : index + 2] == ["1", "2"] else len(numbers[index])
        pair = [line for _, line in lines[index : index + size]]
        index += size
        number = pair[0][2:7].strip() if pair else ""
        yield at, {"name": name or f"Satellite {number}", "elements": "\n".join(pair), "": number}


def _keyword(name: str) -> str:
    return name.strip().upper().replace(" ", "_")


def _csv(text: str, separator: str, source: Source) -> Iterator[tuple[int, Any]]:
    limits.check_values(text.count(separator), source.name)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    try:
        rows = (row for row in reader if "".join(row).strip() and not row[0].startswith("#"))
        named = (row for row in rows if any(_keyword(cell) in _TELLING for cell in row))
        header = [cell.strip() for cell in next(named, [])]
        for row in rows:
            cells = [cell.replace(",", ".") if re.fullmatch(r"[-+\d]*,[-+\dEe]+", cell) else cell for cell in row]
            record: dict[str, Any] = dict(zip(header, cells, strict=False))
            if len(row) != len(header):  # Its numbers may have slipped into other columns.
                record[""] = f"it has {count(len(row), 'cell')}, and the header has {len(header)}"
            if row != header:
                yield reader.line_num, record
    except csv.Error as error:
        raise InputError(f"{source.name}, row {reader.line_num}: it is damaged ({error}).") from None


def _xml(text: str, source: Source) -> Iterator[tuple[int, Any]]:
    for at, (segment, _) in enumerate(markup.elements(text, ("segment",), source), 1):
        known = (item for item in segment.iter() if item.tag in _KEPT or item.tag in _CATALOGUE)
        yield at, {item.tag: (item.text or "").strip() for item in known}


def _keyword_lines(text: str) -> Iterator[tuple[int, Any]]:
    for at, message in enumerate(text.split("CCSDS_OMM_VERS")[1:], 1):
        pairs = re.findall(r"(?m)^[ \t]*(\w+)[ \t]*=([^\r\n]*)", message)
        known = (pair for pair in pairs if pair[0] in _KEPT or pair[0] in _CATALOGUE)
        yield at, {name: (value if name == "OBJECT_NAME" else value.partition("[")[0]).strip() for name, value in known}


def _of_records(records: Any) -> Iterator[Entry]:
    for at, record in records:
        record = record if isinstance(record, dict) else {}
        stated = {_keyword(name): cell_text(value) for name, value in record.items() if not blank(value)}
        number = stated.get("NORAD_CAT_ID", "").lstrip("0")
        own = {
            name.strip().lower() if _keyword(name) in ("NAME", "SYSTEM", "NETWORK") else name: value
            for name, value in record.items()
            if _keyword(name) not in (*_KEPT, *_CATALOGUE)
        }
        entry = {"name": stated.get("OBJECT_NAME") or f"Satellite {number or at}"} | own
        entry |= {"elements": json.dumps({name: stated[name] for name in _KEPT if name in stated}), "": number}
        if "DECAY_DATE" in stated:
            entry["fault"] = f"the satellite decayed on {stated['DECAY_DATE'][:10]}"
        yield at, entry | ({"fault": stated[""]} if "" in stated else {})


def _table(entries: Iterator[Entry], noun: str, source: Source) -> Table:
    network = _network(source.name)
    system = source.options.system
    kept: dict[Any, tuple[int, dict[str, Any], str, float]] = {}
    repeated: dict[str, None] = {}
    for at, entry in entries:
        limits.check_table(len(kept), 1, source.name)
        number, fault, epoch_s = entry.pop(""), entry.pop("fault", ""), 0.0
        place = {"lat": 0.0, "lon": 0.0}
        try:
            place = dict(zip(("lat", "lon", "altitude_km"), motion.place(entry["elements"]), strict=True))
            epoch_s = motion.from_elements(entry["elements"]).epoch_s
        except InputError as error:
            fault = fault or f"orbital elements: {error}"
        record = entry | place | {"kind": "satellite", "network": entry.get("network") or network}
        if system and blank(record.get("system")):
            record["system"] = system
        # Planned constellations often give every satellite one dummy number, so the name must match too.
        key = (number, entry["name"]) if number and not fault else at
        if key in kept and kept[key][3] == epoch_s and kept[key][1]["elements"] != entry["elements"]:
            key = at
        if key in kept:
            repeated[entry["name"]] = None
        if key not in kept or kept[key][3] < epoch_s:
            kept[key] = at, record, fault, epoch_s
    rows, records, faults, _ = zip(*kept.values(), strict=True) if kept else ((),) * 4
    table = Table(record_columns(records, source.name), rows, noun, title=network)
    table.faults = {index: fault for index, fault in enumerate(faults) if fault}
    if repeated:
        table.warnings.append(f"{quoted(repeated)} has more than one set of elements; the latest was used.")
    return table
