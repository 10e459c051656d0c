"""The fields that hold words: kind, name, id and the choices."""

from typing import Any

from geo.base.arrays import Column
from geo.formats.interpret.work import Work
from geo.formats.table import blank, cell_text, listed, plain_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.numbers import EMISSION, MISSING, as_number
from geo.formats.vocabulary.targets import NAME_STAND_INS
from geo.study.fields import FIELDS, LATER, TRACK
from geo.study.kinds import KIND_IDS, KINDS, SYSTEMS, find_kind, word_key
from geo.study.validation import objects

NAMED_ROWS = 400
_NO_NAME = frozenset(("", "-", "--", "---", "–", "—", "?", ".", "n/a", "N/A", "null", "NULL"))
_OF_A_KEY = {"id", "no", "nr", "num", "number", "code", "ref"}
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

    words = list(map(plain_text, table.columns[header]))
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


def read_labels(work: Work, places: int) -> dict[str, Any]:
    """`places` is how many positions the first rows have, which their names should tell apart."""
    raw: dict[str, Any] = {}
    if header := _name_column(work, places):
        is_stand_in = (headers.key(header) in _STAND_INS and "name" not in work.options.columns) or bool(work.ends)
        raw["name"] = _names(work, work.take("name", header, keep=is_stand_in and header != "name"))
    for name in work.candidates("far_name")[:1] if work.ends else ():
        raw["far_name"] = _names(work, work.take("far_name", name, keep=True))
    for name in ("id", TRACK, *(name for name, item in FIELDS.items() if not item.limits)):
        found = work.candidates(name)
        if name not in work.given and name == "site":  # A register's "Site" is any place, not one that SA.2078 lists.
            found = [item for item in found if item == name or (item != header and "srs_es" in work.present)]
        elif name not in work.given and name == TRACK:  # In flight data it is the heading.
            found = [item for item in found if any(cell.startswith("[") for cell in work.table.sample(item))]
        if found and (cells := _choices(work, name, found[0])) is not None:
            work.take(name, found[0])
            raw[name], work.origins[name] = cells, [(found[0], "")]
    if system := work.options.system:
        rows = work.rows(lambda kind: system in SYSTEMS.get(kind, ())).tolist()
        stated = raw.get("system") or [None] * work.size
        raw["system"] = [system if fits and blank(cell) else cell for fits, cell in zip(rows, stated, strict=True)]
        if raw["system"] != list(stated):
            work.origins.setdefault("system", []).append(("the system chosen", ""))
    return raw


def _names(work: Work, cells: list[Any]) -> list[Any]:
    texts = cells if set(map(type, cells)) == {str} else [at if isinstance(at, str) else cell_text(at) for at in cells]
    return texts if work.table.study or _NO_NAME.isdisjoint(texts) else ["" if at in _NO_NAME else at for at in texts]


def _name_column(work: Work, places: int) -> str | None:
    """The likeliest of the columns that tell the places apart."""
    table, free, found = work.table, work.free(), work.candidates("name")
    if "name" in work.given or found[:1] == ["name"]:
        return next(iter(found), None)
    free = [name for name in free if name not in found and not (work.ends and work.ends.is_far(name))]
    found += [name for name in free if "name" in headers.words(name)]
    # The first column of a register, whatever its language, tends to name the station.
    for name in [name for name in list(table.columns)[:1] if name in free] if table.has_header else free:
        cells = table.sample(name)
        is_words = mostly([as_number(cell) is None and not EMISSION.fullmatch(cell) for cell in cells])
        if name != "folder" and not headers.meanings(name) and is_words and table.is_grid:
            found.append(name)
    if any(KINDS[kind].airborne for kind in work.present):  # The fixes of one flight rightly share a name.
        return next(iter(found), None)
    keys = [name for name in free if _OF_A_KEY.intersection(headers.words(name)) and not work.meanings(name)]
    counts = {name: len(set(map(cell_text, table.columns[name][:NAMED_ROWS])) - _NO_NAME) for name in found + keys}
    telling = (name for name, amount in counts.items() if amount > places / 2 and (name in found or places > 1))
    best = max(found, key=counts.__getitem__, default=None)
    return next(telling, best if best and counts[best] else None)


def _choices(work: Work, name: str, header: str) -> list[Any] | None:
    """The cells, less words that mean no choice was made; None if the column is about something else."""
    cells = work.cells(name, header)
    if name in LATER:
        cells = [None if blank(cell) else cell for cell in cells]
    if name not in FIELDS or not (item := FIELDS[name]).choices or name == "locked":
        return cells
    rows = [index for index, cell in enumerate(cells) if not blank(cell) and work.kinds[index] in item.defaults]
    words = {index: plain_text(cells[index]) for index in rows}
    known = {word_key(word) for pair in item.choices.items() for word in pair} | {"manned", "unmanned", "critical"}
    neither = _NEITHER_POLARIZATION if name == "polarization" else set()
    is_guess = header != name and name not in work.given
    if is_guess and words and not any(word_key(word) in known | neither for word in words.values()):
        work.warn(f"{quoted([header])} holds none of {', '.join(item.choices)}, so it was kept but not used.")
        return None
    if wide := {index: word for index, word in words.items() if not str(cells[index]).isascii()}:
        cells = [wide.get(index, cell) for index, cell in enumerate(cells)]
    if unset := [index for index, word in words.items() if word.casefold() in MISSING or word_key(word) in neither]:
        shown = quoted(dict.fromkeys(words[index] for index in unset))
        work.warn(f"{shown} in {quoted([header])} was read as unknown ({work.where(unset)}).")
        cells = list(cells)
        for index in unset:
            cells[index] = None
    return cells
