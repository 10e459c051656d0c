"""Layouts: what a register's columns mean, as data. Ours are in data/layouts.toml, and users save their own."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from geo.base import files
from geo.errors import InputError
from geo.formats.model import Layout, Options
from geo.formats.table import Table, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.known import KNOWLEDGE
from geo.formats.vocabulary.targets import ALL, units_of
from geo.formats.vocabulary.units import find_unit
from geo.study.kinds import SYSTEMS, find_kind, unknown_kind, word_key

_SETTINGS = ("kind", "system", "crs", "encoding", "sheet")
_TEXTS = ("name", *_SETTINGS, "decimal_mark")
_KEYS = (*_TEXTS, "recognise", "join", "columns", "units")


def find_header(wanted: str, table: Table) -> str | None:
    """By its text, however cased or spaced, or by its number from 1."""
    if wanted in table.columns:
        return wanted
    names = list(table.columns)
    alike = [name for name in names if word_key(name) == word_key(wanted) != ""]
    alike = alike or [name for name in names if headers.key(name) == headers.key(wanted) != ""]
    if not alike and wanted.isascii() and wanted.isdigit() and len(wanted) < 5:
        alike = names[int(wanted) - 1 : int(wanted)]
    return alike[0] if alike else None


def checked(options: Options) -> Options:
    """With the kind, fields and units in their one spelling."""
    kind = find_kind(options.kind) if options.kind else None
    if options.kind and not kind:
        raise InputError(f"--kind: the {unknown_kind(options.kind)}.")
    columns = {_field(name, "--column"): header for name, header in options.columns.items()}
    units = {_field(name, "--unit"): unit for name, unit in options.units.items() if unit}
    units = {name: _unit(name, unit) for name, unit in units.items()}
    return replace(options, kind=kind, system=options.system and _system(options.system), columns=columns, units=units)


def _field(name: str, flag: str) -> str:
    if name in ALL:
        return name
    if found := headers.meanings(name):
        return min(found.values(), key=lambda match: match.rank).target
    if (axis := headers.coordinate(name)) and not axis.qualifier[1:]:
        return {"x": "lon", "y": "lat"}.get(axis.axis, axis.axis)
    raise InputError(f"{flag}: there is no field {name!r}; use one of {', '.join(ALL)}.")


def _unit(field: str, word: str) -> str:
    known = units_of(field)
    if unit := find_unit(word, ALL[field].family):
        return unit.name
    for name in known:
        if name.casefold() == word.casefold().replace(" ", ""):
            return name
    advice = f"use {', '.join(known)}" if known else "it has none"
    raise InputError(f"--unit: {quoted([word])} is no unit of {field}; {advice}.")


def _system(word: str) -> str:
    known = {key: label for systems in SYSTEMS.values() for key, label in systems.items()}
    for key, label in known.items():
        if word_key(word) in (word_key(key), word_key(label)):
            return key
    raise InputError(f"--system: {quoted([word])} is unknown; use one of {', '.join(known)}.")


@cache
def shipped() -> tuple[Layout, ...]:
    return tuple(_layout(item, "layouts.toml") for item in KNOWLEDGE["layout"])


def recognised(table: Table) -> Layout | None:
    """The shipped layout that a table has. An export of ours has none, whatever columns it has kept."""
    keys = set() if table.study else set(map(headers.key, table.columns))
    return next((item for item in shipped() if keys.issuperset(map(headers.key, item.recognise))), None)


def fits(layout: Layout, table: Table) -> bool:
    """Whether a user's layout is meant for a table, among the several that one command may read."""
    if table.study:
        return False
    if layout.recognise:
        return all(find_header(header, table) for header in layout.recognise)
    named = [header for listed in layout.columns.values() for header in listed if header]
    return not named or any(find_header(header, table) for header in named)


def load(path: Path) -> tuple[Layout, ...]:
    return parse(files.read_bytes(path), path.name)


def parse(content: bytes, name: str) -> tuple[Layout, ...]:
    is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        items = tomllib.loads(content.decode("utf-16" if is_wide else "utf-8-sig")).get("layout")
    except UnicodeDecodeError:
        raise InputError(f"{name}: a layout is text in UTF-8. Save it so.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a layout, which is written in TOML: {error}.") from None
    items = [items] if isinstance(items, dict) else items
    if not isinstance(items, list) or not items or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{name} holds no [[layout]]. Save one with standoff import --save-layout.")
    return tuple(_layout(item, name) for item in items)


def _layout(item: Mapping[str, Any], source: str) -> Layout:
    def texts(key: str, value: Any) -> tuple[str, ...]:
        listed = value if isinstance(value, list) else [value]
        if not all(isinstance(text, str) for text in listed):
            raise InputError(f"{key} must be text in quotation marks.")
        return tuple(listed)

    try:
        if strange := item.keys() - set(_KEYS):
            raise InputError(f"a layout has no {quoted(sorted(strange))}; use {', '.join(_KEYS)}.")
        columns, units = item.get("columns", {}), item.get("units", {})
        if not isinstance(columns, dict) or not isinstance(units, dict):
            raise InputError('columns and units hold lines such as height_m = "Mast".')
        words = {key: "".join(texts(key, item[key])) for key in _TEXTS if key in item}
        if words.get("decimal_mark", ".") not in (".", ","):
            raise InputError('decimal_mark is "." or ",".')
        units = {key: "".join(texts(key, unit)) for key, unit in units.items()}
        settings: dict[str, Any] = {key: words.get(key) for key in _SETTINGS}
        return Layout(
            words.get("name", source),
            texts("recognise", item.get("recognise", [])),
            {_field(key, "columns"): texts(key, listed) or ("",) for key, listed in columns.items()},
            checked(Options(units=units, **settings)),
            texts("join", item.get("join", [])),
            words.get("decimal_mark"),
        )
    except InputError as error:
        raise InputError(f"{source}: {str(error).removeprefix('--')}") from None


def under(options: Options, layout: Layout) -> Options:
    """The options, with the layout's settings wherever they have none."""
    return replace(options, **{key: getattr(options, key) or getattr(layout.options, key) for key in _SETTINGS})


def as_text(options: Options, name: str, base: Layout | None = None) -> str:
    """The user's choices as a layout file, over those of the layout that they started from."""

    def value(texts: tuple[str, ...]) -> str:
        return json.dumps(texts[0] if len(texts) == 1 else texts, ensure_ascii=False).replace("\x7f", "\\u007f")

    options, base = checked(options), base or Layout(name)
    columns = {**base.columns, **{field: (header,) for field, header in options.columns.items()}}
    units = {field: unit for field, unit in base.options.units.items() if columns.get(field) == base.columns.get(field)}
    settings = {key: getattr(under(options, base), key) for key in _SETTINGS} | {"decimal_mark": base.decimal_mark}
    lines = ["# Use it with: standoff check FILE --layout THIS_FILE", "[[layout]]", f"name = {value((name,))}"]
    lines += [f"{key} = {value((text,))}" for key, text in settings.items() if text]
    lines += [f"{key} = {value(texts)}" for key, texts in (("recognise", base.recognise), ("join", base.join)) if texts]
    lines += ["", "[layout.columns]", *(f"{field} = {value(listed)}" for field, listed in columns.items())]
    lines += ["", "[layout.units]", *(f"{key} = {value((unit,))}" for key, unit in (units | {**options.units}).items())]
    return "\n".join(lines) + "\n"
