"""The fields that hold words: kind, name, id and the choices."""

from typing import Any

from geo.base.arrays import Column
from geo.formats.interpret.work import Work
from geo.formats.table import blank, cell_text, listed, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.numbers import MISSING, as_number
from geo.formats.vocabulary.targets import NAME_STAND_INS
from geo.study.fields import FIELDS, TRACK
from geo.study.kinds import KIND_IDS, KINDS, find_kind, word_key
from geo.study.validation import objects

_STAND_INS = {headers.key(name) for name in NAME_STAND_INS}
_NEITHER_POLARIZATION = {"m", "mixed", "hv", "vh", "dual", "both", "c", "circular", "rhcp", "lhcp", "slant", "x", "u"}


def read_kinds(work: Work) -> Column:
    """Each row's kind id; or its own word, or None, for validation to refuse."""
    default, table = work.options.kind, work.table
    found = work.candidates("kind")
    if "kind" not in work.given:
        # A folder's name is a hint, which the user's word overrides.
        found = [name for name in found if not (name == "folder" and default)]
        found += [] if table.has_header else [name for name in work.free() if mostly(_kinds_in(work, name))]
    header = next((name for name in found if any(_kinds_in(work, name))), None)
    if not header and found and (found[0] == "kind" or ("kind" in work.given and not default)):
        header = found[0]
    if not header:
        about = (
            f"{quoted(found[:1])} names no kind that Standoff knows ({quoted(set(table.sample(found[0])))})"
            if found
            else ""
        )
        if not default:
            work.ask(
                f"what kind of station are these? {about + '. ' if about else ''}"
                f"Pass --kind with one of {', '.join(KIND_IDS)}."
            )
        elif about:
            work.warn(f"{about}, so every row is read as {KINDS[default].label}.")
        return objects([default] * work.size)

    words = list(map(cell_text, table.columns[header]))
    kinds = {word: find_kind(word) for word in dict.fromkeys(words) if word}
    strange = [word for word, kind in kinds.items() if not kind]
    # Under our own header a strange word is a slip of the pen, and --kind must not paper over it.
    fallback = default if headers.key(header) != "kind" else None
    work.take("kind", header, keep=bool(strange and fallback) or header == "folder")
    if strange and fallback:
        work.warn(f"rows whose {quoted([header])} is {quoted(strange)} are read as {KINDS[fallback].label}.")
    if fallback and (others := [f"“{word}” as {KINDS[k].label}" for word, k in kinds.items() if k and k != fallback]):
        work.warn(f"{quoted([header])} was read before --kind: {listed(others)}. To ignore it, pass --column kind=.")
    meanings = {word: kind or fallback or word for word, kind in kinds.items()} | {"": default}
    return objects(map(meanings.__getitem__, words))


def _kinds_in(work: Work, header: str) -> list[str | None]:
    return [find_kind(word) for word in work.table.sample(header)]


def read_labels(work: Work, kinds: Column) -> dict[str, Any]:
    raw: dict[str, Any] = {}
    if header := _name_column(work):
        is_stand_in = headers.key(header) in _STAND_INS and "name" not in work.given
        raw["name"] = _texts(work.take("name", header, keep=is_stand_in))
    for name in ("id", TRACK, *(name for name, item in FIELDS.items() if not item.limits)):
        found = work.candidates(name)
        if name not in work.given and name == "site":  # A register's "Site" is any place, not one that SA.2078 lists.
            found = [item for item in found if item == name or item != header]
        elif name not in work.given and name == TRACK:  # In flight data it is the heading.
            found = [item for item in found if any(cell.startswith("[") for cell in work.table.sample(item))]
        if found and (cells := _choices(work, name, found[0], kinds)) is not None:
            work.take(name, found[0])
            raw[name] = cells
    return raw


def _texts(cells: list[Any]) -> list[Any]:
    return (
        cells
        if set(map(type, cells)) == {str}
        else [cell if isinstance(cell, str) else cell_text(cell) for cell in cells]
    )


def _name_column(work: Work) -> str | None:
    if (found := work.candidates("name")) or "name" in work.given:
        return found[0] if found else None
    free = work.free()
    if found := [name for name in free if "name" in headers.words(name)]:
        return found[0]
    # The first column of a register, whatever its language, tends to name the station.
    for name in [name for name in list(work.table.columns)[:1] if name in free] if work.table.has_header else free:
        cells = work.table.sample(name)
        is_free = name != "folder" and not headers.meanings(name)
        if is_free and mostly([as_number(cell) is None for cell in cells]) and work.table.is_grid:
            return name
    return None


def _choices(work: Work, name: str, header: str, kinds: Column) -> list[Any] | None:
    """The cells, less words that mean no choice was made; None if the column is about something else."""
    cells = work.table.columns[header]
    if name not in FIELDS or not (item := FIELDS[name]).choices:
        return cells
    rows = [index for index, cell in enumerate(cells) if not blank(cell) and kinds[index] in item.defaults]
    words = {index: cell_text(cells[index]) for index in rows}
    known = {word_key(word) for pair in item.choices.items() for word in pair} | {"manned", "unmanned", "critical"}
    neither = _NEITHER_POLARIZATION if name == "polarization" else set()
    is_guess = header != name and name not in work.given
    if is_guess and words and not any(word_key(word) in known | neither for word in words.values()):
        work.warn(f"{quoted([header])} holds none of {', '.join(item.choices)}, so it was kept but not used.")
        return None
    if unset := [index for index, word in words.items() if word.casefold() in MISSING or word_key(word) in neither]:
        shown = quoted(dict.fromkeys(words[index] for index in unset))
        work.warn(f"{shown} in {quoted([header])} was read as unknown ({work.where(unset)}).")
        cells = list(cells)
        for index in unset:
            cells[index] = None
    return cells
