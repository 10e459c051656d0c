"""Layouts: options saved in a TOML file. Those of known registers are in data/layouts.toml."""

import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from geo.base import files
from geo.errors import InputError
from geo.formats.options import LISTS, SETTINGS, Layout, Options
from geo.formats.table import Table, cell_text, quoted
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.known import KNOWLEDGE
from geo.formats.vocabulary.targets import ALL, units_of
from geo.formats.vocabulary.units import find_unit
from geo.study.kinds import SYSTEMS, find_kind, unknown_kind, word_key

_TEXTS = ("name", "first_row", *SETTINGS)
_KEYS = (*_TEXTS, "recognise", *LISTS, "columns", "units", "words")
_ALLOWED = {"decimal_mark": (".", ","), "directions": ("one", "both")}


def find_header(wanted: str, table: Table) -> str | None:
    """Find a column by its header, however cased or spaced, or by its number from 1."""
    if wanted in table.columns:
        return wanted
    names = list(table.columns)
    alike = [name for name in names if word_key(name) == word_key(wanted) != ""]
    alike = alike or [name for name in names if headers.key(name) == headers.key(wanted) != ""]
    if not alike and wanted.isascii() and wanted.isdigit() and len(wanted) < 5:
        alike = names[int(wanted) - 1 : int(wanted)]
    return alike[0] if alike else None


def checked(options: Options) -> Options:
    """Return the options with kinds, fields and units in their one spelling. Raises InputError for unknown ones."""
    kind = find_kind(options.kind) if options.kind else None
    if options.kind and not kind:
        raise InputError(f"The {unknown_kind(options.kind)}.")
    for name, allowed in _ALLOWED.items():
        if (word := getattr(options, name)) and word not in allowed:
            raise InputError(f"The setting {name} is “{allowed[0]}” or “{allowed[1]}”, not {quoted([word])}.")
    return replace(
        options, kind=kind, system=options.system and _system(options.system),
        columns={_field(name): options.headers(name) for name in options.columns},
        units={_field(name): _unit(_field(name), unit) for name, unit in options.units.items() if unit},
        words={_field(name): words for name, words in options.words.items()},
    )  # fmt: skip


def _field(name: str) -> str:
    if name in ALL:
        return name
    if found := headers.meanings(name):
        return min(found.values(), key=lambda match: match.rank).target
    if (axis := headers.coordinate(name)) and not axis.qualifier[1:]:
        return {"x": "lon", "y": "lat"}.get(axis.axis, axis.axis)
    raise InputError(f"There is no field {name!r}; use one of {', '.join(ALL)}.")


def _unit(field: str, word: str) -> str:
    known = units_of(field)
    if unit := find_unit(word, ALL[field].family):
        return unit.name
    for name in known:
        if name.casefold() == word.casefold().replace(" ", ""):
            return name
    raise InputError(
        f"{quoted([word])} is no unit of {field}; {'use ' + ', '.join(known) if known else 'it has none'}."
    )


def _system(word: str) -> str:
    known = {key: label for systems in SYSTEMS.values() for key, label in systems.items()}
    for key, label in known.items():
        if word_key(word) in (word_key(key), word_key(label)):
            return key
    raise InputError(f"The system {quoted([word])} is unknown; use one of {', '.join(known)}.")


@cache
def shipped() -> tuple[Layout, ...]:
    return tuple(_layout(item, "layouts.toml") for item in KNOWLEDGE["layout"])


def fitting(layouts: tuple[Layout, ...], table: Table) -> Layout | None:
    """Return the first layout that matches a table. No layout is applied to a table that Standoff exported."""
    keys = set(map(headers.key, table.columns))
    for item in () if table.study else layouts:
        named = [header for field in item.options.columns for header in item.options.headers(field)]
        if item.first_row:
            row = ",".join(cell_text(cell) for cells in table.columns.values() for cell in cells[:1])
            if not table.has_header and re.fullmatch(item.first_row, row[:1000]):
                return item
        elif item.recognise:
            if keys.issuperset(map(headers.key, item.recognise)):
                return item
        elif not named or any(find_header(header, table) for header in named):
            return item
    return None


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
        raise InputError(f"{name} holds no [[layout]]. An import can save its choices as one.")
    return tuple(_layout(item, name) for item in items)


def _layout(item: Mapping[str, Any], source: str) -> Layout:
    def texts(key: str, value: Any) -> tuple[str, ...]:
        listed = value if isinstance(value, list) else [value]
        if not all(isinstance(text, str) for text in listed):
            raise InputError(f"{key} must be text in quotation marks.")
        return tuple(listed)

    def section(value: Any) -> dict[str, tuple[str, ...]]:
        if not isinstance(value, dict):
            raise InputError('columns, units and words hold lines such as height_m = "Mast".')
        return {key: texts(key, at) for key, at in value.items()}

    def single(value: Any) -> dict[str, str]:
        return {key: "".join(listed) for key, listed in section(value).items()}

    try:
        if strange := item.keys() - set(_KEYS):
            raise InputError(f"a layout has no {quoted(sorted(strange))}; use {', '.join(_KEYS)}.")
        said: dict[str, Any] = single({key: item[key] for key in _TEXTS if key in item})
        said |= section({key: item.get(key, []) for key in ("recognise", *LISTS)})
        words = item.get("words", {})
        said["words"] = {key: single(at) for key, at in words.items()} if isinstance(words, dict) else section(words)
        name, recognise, first_row = said.pop("name", source), said.pop("recognise"), said.pop("first_row", "")
        options = Options(columns=section(item.get("columns", {})), units=single(item.get("units", {})), **said)
        return Layout(name, checked(options), recognise, re.compile(first_row).pattern)
    except (InputError, re.error) as error:
        raise InputError(f"{source}: {error}") from None


def as_text(options: Options, name: str, base: Layout | None = None) -> str:
    """Write the user's choices as a layout file, over those of the layout that they started from."""

    def line(key: str, value: Any) -> str:
        value = value if isinstance(value, str) else value[0] if len(value) == 1 else list(value) or ""
        texts = (key if re.fullmatch("[a-z_]+", key) else json.dumps(key, ensure_ascii=False)), value
        return f"{texts[0]} = {json.dumps(texts[1], ensure_ascii=False)}".replace("\x7f", "\\u007f")

    base = base or Layout(name)
    options = checked(options).over(base.options)
    top = {"name": name, "recognise": base.recognise, "first_row": base.first_row}
    top |= {key: getattr(options, key) for key in (*SETTINGS, *LISTS)}
    sections: dict[str, Mapping[str, Any]] = {"columns": options.columns, "units": options.units}
    sections |= {f"words.{field}": words for field, words in options.words.items()}
    lines = ["[[layout]]", *(line(key, value) for key, value in top.items() if value)]
    for title, members in sections.items():
        lines += ["", f"[layout.{title}]", *(line(*member) for member in members.items())]
    return "\n".join(lines) + "\n"
