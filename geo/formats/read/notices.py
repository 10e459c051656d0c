"""ITU's notice files, in which administrations exchange terrestrial assignments as `key=value` lines."""

import re
from dataclasses import dataclass, field

from geo.errors import InputError
from geo.formats import limits
from geo.formats.table import Source, Table, quoted, record_columns, unique

_START = re.compile(r"(?im)^\s*<NOTICE>\s*^\s*(t_\w+\s*=|<)")
_TAG = re.compile(r"<(/?)\s*(\w+)\s*>")
_BY_AZIMUTH = re.compile(r"(.+)@azm(\d+)")
_EACH_A_ROW = ("ANTENNA", "RX_STATION")
_WITHDRAWN = ("SUPPRESS", "WITHDRAW")


@dataclass
class _Section:
    tag: str
    values: dict[str, str] = field(default_factory=dict)
    children: list["_Section"] = field(default_factory=list)


def is_notices(text: str) -> bool:
    return text[:1000].lstrip().startswith("<") and bool(_START.search(text[:20_000].replace("\r", "\n")))


def read(text: str, source: Source) -> Table:
    """Read notices into a table, with a row for each notice, or for each of its antennas and their receivers.

    A section of values by azimuth becomes one cell.
    """
    root = _parse(text, source)
    notices = [item for item in root.children if item.tag == "NOTICE"]
    numbers, records, withdrawn = list[int](), list[dict[str, str]](), 0
    for number, notice in enumerate(notices, 1):
        if notice.values.get("t_action", "").upper() in _WITHDRAWN:
            withdrawn += 1
            continue
        rows = _rows(notice, source)
        records += rows
        numbers += [number] * len(rows)
    table = Table(record_columns(records, source.name), numbers, "notice")
    if withdrawn:
        table.warnings.append(f"notices that suppress or withdraw an assignment were left out: {withdrawn}.")
    stated = next((item.values.get("t_num_notices") for item in root.children if item.tag == "TAIL"), None)
    if stated and stated.lstrip("0") != str(len(notices)):
        table.warnings.append(f"its tail counts {quoted([stated])} notices, but it holds {len(notices)}.")
    return table


def _parse(text: str, source: Source) -> _Section:
    limits.check_values(text.count("=") + text.count("<"), source.name)
    sections = [_Section("")]
    for number, line in enumerate(map(str.strip, re.split(r"\r\n|\r|\n", text)), 1):
        if tag := _TAG.fullmatch(line):
            name = tag[2].upper()
            if tag[1] and name == sections[-1].tag:
                sections.pop()
            elif tag[1] or (name == "NOTICE" and len(sections) > 1):
                expected = f"</{sections[-1].tag}>" if len(sections) > 1 else "a new section"
                raise InputError(f"{source.name}, line {number}: {quoted([line])} stands where {expected} should.")
            elif len(sections) > limits.MOST_DEPTH:
                raise limits.too_deep(source.name)
            else:
                sections[-1].children.append(_Section(name))
                sections.append(sections[-1].children[-1])
        elif "=" in line:
            key, _, value = line.partition("=")
            values, key = sections[-1].values, key.strip().lower()
            values[key] = f"{values[key]}; {value.strip()}" if key in values else value.strip()
        elif line and len(sections) > 1 and not line.startswith(("#", "//", ";")):
            raise InputError(f"{source.name}, line {number}: {quoted([line])} is neither a <TAG> nor key=value.")
    if len(sections) > 1:
        raise InputError(f"{source.name} is cut short: its last <{sections[-1].tag}> is never closed.")
    return sections[0]


def _rows(section: _Section, source: Source) -> list[dict[str, str]]:
    prefix = "" if section.tag in ("NOTICE", "ANTENNA") else f"{section.tag} "
    own, pairs = {}, []
    for key, value in section.values.items():
        if not (found := _BY_AZIMUTH.fullmatch(key)):
            own[prefix + key] = value
        elif value:
            pairs.append(f"{found[2]}:{value}")
    if pairs:
        own[section.tag] = " ".join(pairs)
    branches = []
    for child in section.children:
        rows = _rows(child, source)
        if child.tag in _EACH_A_ROW:
            branches += rows
        else:
            own |= {unique(key, own): value for key, value in rows[0].items() if len(own) <= limits.MOST_COLUMNS}
    limits.check_table(len(branches), len(own), source.name)
    return [own | branch for branch in branches] or [own]
