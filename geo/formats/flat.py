"""Convert a study to a flat table for export, and restore it from one.

Formats limit names, types, lengths and characters. A manifest, written beside the table, holds the study's settings
and whatever had to be changed to fit, so that reading the export gives the same study.
"""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from geo.formats.export import VERSION, Export
from geo.formats.table import Table, cell_text
from geo.study import studyfile
from geo.study.fields import KNOWN, PATTERN
from geo.study.kinds import KIND_IDS
from geo.study.model import Study
from geo.study.profiles import Profile
from geo.study.stations import Stations
from geo.study.tracks import Track

MANIFEST = "standoff"
"""The column, sheet, table or datum that holds the manifest."""
SIDECAR = "standoff.json"
EXPORT_MEMBER = "standoff_export"
STATIONS = "stations"
STAMPS = ("layer", "method", VERSION)

_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
SEPARATORS = ";\t\r\n"
"""The characters after which a spreadsheet may start a new cell.

One that does not split at commas ignores the CSV quotes, and splits at any of these.
"""
_CELL_START = f"(?:^|(?<=[{SEPARATORS}]))"
_RISKY_START = r"""(?=(?:[^\S\t\r\n]|")*[=+\-@＝＋－＠]|')"""
_SIGN = re.compile("[=+\\-@＝＋－＠'\t\r]").search
_TO_GUARD = re.compile(f"{_CELL_START}{_RISKY_START}|^(?=[\t\r])")
_GUARD = re.compile(f"{_CELL_START}'{_RISKY_START}|^'(?=[\t\r])")


@dataclass(frozen=True)
class Carrier:
    """The limits that a file format puts on column names, text and numbers."""

    name_bytes: int = 200
    text_bytes: int | None = None
    decimals: int | None = None
    reserved: tuple[str, ...] = ()

    def text(self, text: str) -> str:
        writable = text if text.isprintable() else _UNWRITABLE.sub(" ", text)
        return _cut(writable.replace("_x000D_", " ").strip(), self.text_bytes)

    def cell(self, value: Any) -> Any:
        if isinstance(value, str):
            return self.text(value) or None
        return round(value, self.decimals) if self.decimals and isinstance(value, float) else value

    def names(self, names: Iterable[str]) -> dict[str, str]:
        """Map each column name to one that the format allows and that is unique, ignoring case.

        Standoff's own fields get first choice.
        """
        taken, result = {name.casefold() for name in self.reserved}, {}
        for name in sorted(names, key=lambda name: name not in KNOWN):
            plain = " ".join(self.text(name).split()) or "column"
            if self.name_bytes < 20:
                plain = re.sub(r"\W", "_", plain)
            short, copy = _cut(plain, self.name_bytes), 1
            while short.casefold() in taken:
                copy += 1
                short = f"{_cut(plain, self.name_bytes - len(str(copy)) - 1)}_{copy}"
            taken.add(short.casefold())
            result[name] = short
        return result


def _cut(text: str, most_bytes: int | None) -> str:
    if most_bytes is None or len(text) * 4 <= most_bytes:
        return text
    return text.encode()[:most_bytes].decode(errors="ignore").rstrip()


def as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str)


def manifest_text(manifest: dict[str, Any]) -> str:
    """Encode the manifest as printable ASCII that every format stores unchanged.

    Excel would read _x000D_ as a character, so that form is escaped.
    """
    return json.dumps(manifest).replace("_x0", "_\\u00780")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 2**53


def guarded(text: str) -> str:
    """Prevent formula injection, by putting an apostrophe wherever a spreadsheet could start a formula.

    This holds whichever separator the spreadsheet splits at.
    """
    return _TO_GUARD.sub("'", text) if _SIGN(text) else text


def _unguarded(text: str) -> str:
    return _GUARD.sub("", text) if "'" in text else text


def settings_of(study: Study) -> dict[str, Any]:
    """Return the study file's JSON without its stations, but with the makers' patterns that they use."""
    document: dict[str, Any] = json.loads(studyfile.encode(replace(study, stations=Stations.from_records())))
    document["standoff"] |= studyfile.saved_patterns(study.stations)
    return document


def flatten(export: Export, carrier: Carrier) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """Return the stations as columns of text and numbers, and the manifest that restores them."""
    assert export.study
    stations = export.study.stations
    names = replace(carrier, reserved=(*carrier.reserved, *STAMPS, VERSION[: carrier.name_bytes], MANIFEST)).names(
        stations.columns
    )
    ids = [key if carrier.cell(key) == key else hashlib.sha256(key.encode()).hexdigest()[:16] for key in stations.ids]
    columns, encoded, originals = {}, [], {}
    for name, column in stations.columns.items():
        values = [None if value != value else value for value in column.tolist()]
        if name == "kind":
            values = [KIND_IDS[code] for code in column.tolist()]
        elif name == PATTERN:
            values = [value and value.key for value in values]
        elif name in KNOWN:
            if any(isinstance(value, Profile | Track) for value in values):
                values = [None if value is None else cell_text(value) for value in values]
        elif not all(value is None or isinstance(value, str) for value in values):
            encoded.append(name)
            if not all(value is None or is_number(value) for value in values):
                values = [None if value is None else as_json(value) for value in values]
        fitted = ids if name == "id" else values if name in ("lat", "lon") else list(map(carrier.cell, values))
        columns[names[name]] = fitted
        if changed := {key: [new, old] for key, new, old in zip(ids, fitted, values, strict=True) if new != old}:
            originals[name] = changed
    for name, value in export.stamp.items():
        columns[name[: carrier.name_bytes]] = [value] * len(stations)
    manifest = {"study": settings_of(export.study), "columns": {short: name for name, short in names.items()}}
    return columns, manifest | {"json": encoded, "originals": originals} | export.stamp


def restore_csv(table: Table, source: str) -> None:
    if VERSION not in table.columns or MANIFEST not in table.columns:
        return
    table.columns = {_unguarded(name): list(map(_unguarded, cells)) for name, cells in table.columns.items()}
    if manifest := next(filter(None, table.columns.pop(MANIFEST)), None):
        restore(table, manifest, source)
    if len(table.rows) == 1 and not any(table.columns.get(name, [""])[0] for name in ("id", "name", "lat")):
        table.rows, table.columns = [], {name: [] for name in table.columns}  # the row that an empty study needs


def restore_among(tables: Sequence[Table], manifest: Any, source: str) -> None:
    for table in tables:
        if table.part.lower() == STATIONS:
            restore(table, manifest, source)


def restore(table: Table, manifest: Any, source: str) -> None:
    """Undo `flatten`. A cell that someone has edited since keeps its new value."""
    try:
        manifest = json.loads(manifest) if isinstance(manifest, str) else manifest
        names, study = {str(short): str(name) for short, name in manifest["columns"].items()}, manifest["study"]
        own = study["standoff"]
        stamps = {*STAMPS, VERSION[:10]}
        columns = {
            names.get(short, short): list(cells) for short, cells in table.columns.items() if short not in stamps
        }
        _put_back(columns, manifest.get("originals", {}), len(table.rows))
        for name in (columns.keys() & names.values()) - KNOWN:
            decode: Callable[[Any], Any] = _decoded if name in manifest.get("json", ()) else lambda cell: cell
            columns[name] = [decode(cell) for cell in columns[name]]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        table.warnings.append("the settings and decisions that Standoff stored in it are damaged, and were not read.")
        return
    studyfile.check_format(own, source)
    table.columns, table.study, table.kept = columns, study, set(names.values()) - KNOWN


def _put_back(columns: dict[str, list[Any]], originals: Mapping[str, Any], size: int) -> None:
    for cells in columns.values():
        cells[:] = [None if cell == "" else cell for cell in cells]
    rows = {cell_text(key): index for index, key in enumerate(columns.get("id", ()))}
    for name, changed in originals.items():
        cells = columns.setdefault(name, [None] * size)
        for key, (written, original) in changed.items():
            if key in rows and cell_text(cells[rows[key]]) == cell_text(written):
                cells[rows[key]] = original


def _decoded(cell: Any) -> Any:
    try:
        return json.loads(cell) if isinstance(cell, str) else cell
    except ValueError:
        return cell
