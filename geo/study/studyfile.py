"""The study file: a GeoJSON FeatureCollection of Points with a `standoff` member. See docs/study-file.md."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from geo.base.arrays import Column
from geo.base.text import sound
from geo.errors import InputError
from geo.study import lines, migration
from geo.study.antenna_patterns import AntennaPattern
from geo.study.fields import PATTERN
from geo.study.kinds import KINDS, find_kind
from geo.study.model import SETTINGS, STATES, Decision, Study
from geo.study.stations import Stations
from geo.study.validation import Values, columns_of, objects, refusal, validate

FORMAT = 3
OPENING = b'{"type":"FeatureCollection",\n"standoff":'
"""How a saved study begins, unless another program has added members to it."""
_OWN_MEMBERS = ("type", "features", "standoff", "bbox")
_PATTERNS = "antenna_patterns"
_LISTS = ("overlays", "receipts")
_strict_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=str).encode


def finite(value: Any) -> Any:
    """Replace NaN and infinity, which JSON cannot spell, with None."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _json(value: Any) -> bytes:
    try:
        text = _strict_json(value)
    except ValueError:  # NaN inside a property of the user's own
        text = _strict_json(finite(value))
    return text.encode(errors="backslashreplace")


def _feature(record: dict[str, Any]) -> bytes:
    point = {"type": "Point", "coordinates": [record.pop("lon"), record.pop("lat")]}
    return _json({"type": "Feature", "geometry": point, "properties": record})


def _list(items: Iterable[bytes]) -> bytes:
    return b"[\n" + b",\n".join(items) + b"\n]"


def _settings(study: Study) -> dict[str, Any]:
    """The settings that are set, with the makers' patterns that the stations name."""
    values = {name: getattr(study, name) for name in SETTINGS}
    values |= {name: values[name] or None for name in ("author", "reference", "conclusion", "only_recommendations")}
    return {name: value for name, value in values.items() if value is not None} | saved_patterns(study.stations)


def saved_patterns(stations: Stations) -> dict[str, Any]:
    """Return the file's `antenna_patterns` member, with each pattern in use once. It is omitted if there are none."""
    patterns = {item.key: item.to_json() for item in stations.patterns()}
    return {_PATTERNS: patterns} if patterns else {}


def header(study: Study) -> dict[str, Any]:
    """Return the file's `standoff` member, without the baseline."""
    decisions = [asdict(item) for item in study.decisions.values()]
    lists = {name: list(items) for name in _LISTS if (items := getattr(study, name))}
    return {"format": FORMAT, **_settings(study), "decisions": decisions, **lists}


class _Lines:
    """A cache of each station's line in the file, so that a save encodes only what was edited."""

    def __init__(self) -> None:
        self.stations = Stations.from_records()
        self.lines: Column = objects([])

    def of(self, stations: Stations) -> bytes:
        change = stations.changes_since(self.stations)
        if change.new_row is not None:
            moved, kept = np.empty(len(stations), dtype=object), change.new_row >= 0
            moved[change.new_row[kept]] = self.lines[kept]
            self.lines = moved
        self.lines[change.rows] = objects(map(_feature, stations.records(change.rows)))
        self.stations = stations
        return _list(self.lines.tolist())


class Encoder:
    """Writes successive versions of a study, one station a line."""

    def __init__(self) -> None:
        self._stations, self._baseline = _Lines(), _Lines()

    def encode(self, study: Study) -> bytes:
        own = _json(dict(study.foreign.get("standoff", {})) | header(study))
        if study.baseline:
            pinned = [
                _json(_settings(study.baseline))[:-1],
                b',"features":',
                self._baseline.of(study.baseline.stations),
            ]
            own = b"".join([own[:-1], b',"baseline":', *pinned, b"}}"])
        others = {key: value for key, value in study.foreign.items() if key not in _OWN_MEMBERS}
        opening = _json({"type": "FeatureCollection", **others})[:-1]
        return b"".join([opening, b',\n"standoff":', own, b',\n"features":', self._stations.of(study.stations), b"}\n"])


def encode(study: Study) -> bytes:
    return Encoder().encode(study)


def decode(content: bytes, source: str) -> Study:
    """Read a study file whole, or refuse it. `source` names it in errors."""
    if study := as_saved(content, source):
        return study
    try:
        document = json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: the file is damaged or is not JSON ({error.msg}).") from None
    except (ValueError, RecursionError):
        raise InputError(f"{source}: the file is damaged or is not JSON text.") from None
    return from_document(document, source)


def as_saved(content: bytes, source: str) -> Study | None:
    """Read a study by the fast path, or return None unless it is valid and laid out as Standoff saves it."""
    if content.startswith(OPENING) and (parts := lines.split(content)) and len(parts[0]) == 3:
        own, columns = parts[0]["standoff"], parts[1]
        with suppress(InputError):
            check_format(own, source)
            return from_header(own, _validated(columns, source, own), source)
    return None


def from_document(document: Any, source: str) -> Study:
    if not isinstance(document, dict) or document.get("type") != "FeatureCollection":
        raise InputError(f"{source}: a study is a GeoJSON FeatureCollection, and this is not.")
    own = document.get("standoff", {"format": FORMAT})
    check_format(own, source)
    return from_header(own, _stations(document.get("features"), source, own), source, document)


def check_format(own: Any, source: str) -> None:
    version = own.get("format") if isinstance(own, dict) else None
    if not isinstance(version, int | float) or isinstance(version, bool) or not version >= 1:
        raise InputError(f'{source}: its "standoff" member has no format number.')
    if version > FORMAT:
        raise InputError(
            f"{source} is in study format {version}, which is newer than this Standoff reads (format {FORMAT}). "
            "Upgrade Standoff to open it. The file was not changed."
        )


def from_header(own: dict[str, Any], stations: Stations, source: str, document: dict[str, Any] | None = None) -> Study:
    """Build a study from its stations and its `standoff` member, which may be in an older format."""
    version = own.get("format", FORMAT)
    own = {key: item if key == "baseline" else sound(item) for key, item in migration.settings(own, version).items()}
    foreign = {key: value for key, value in (document or {}).items() if key not in _OWN_MEMBERS}
    known = {"format", *SETTINGS, *_LISTS, _PATTERNS, "decisions", "baseline"}
    if unknown := {key: value for key, value in own.items() if key not in known}:
        foreign["standoff"] = unknown
    baseline = None
    if isinstance(pinned := own.get("baseline"), dict):
        where = f"{source}, baseline"
        settings = {key: pinned[key] for key in SETTINGS if key in migration.settings(pinned, version)}
        baseline = from_header(settings, _stations(pinned.get("features"), where, pinned | {"format": version}), where)
    try:
        decisions = {(item.rule, item.station_ids): item for item in _decisions(own.get("decisions", []))}
        given: dict[str, Any] = {name: own[name] for name in SETTINGS if name in own}
        given |= {name: _objects(own, name) for name in _LISTS}
        return Study(stations, decisions=decisions, baseline=baseline, foreign=foreign, **given)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _objects(own: dict[str, Any], name: str) -> tuple[dict[str, Any], ...]:
    items = own.get(name, [])
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"its {name} are damaged: they must be a list of objects.")
    return tuple(items)


def _decisions(items: Any) -> list[Decision]:
    try:
        decisions = [
            Decision(
                *(str(item["rule"]), tuple(map(str, item["station_ids"])), str(item["state"])),
                *(str(item.get("note", "")), str(item.get("date", "")), str(item.get("summary", ""))),
                tuple(map(str, item.get("fingerprints", ()))),
            )
            for item in items
        ]
    except (TypeError, KeyError):
        raise InputError("its decisions are damaged: each needs a rule, station_ids and a state.") from None
    for decision in decisions:
        if decision.state not in STATES:
            raise InputError(f"a decision's state {decision.state!r} is unknown; use {', '.join(STATES)}.")
    return decisions


def _third(z: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    """Read a Point's third coordinate as an aircraft's altitude. For any other station it is kept but not used."""
    if not z or not z[0]:
        return {}
    kind = find_kind(str(properties.get("kind")))
    flies = kind and KINDS[kind].airborne and properties.get("height_m") is None
    return {"height_m" if flies else "z in file": z[0]}


def _records(features: list[Any], source: str) -> Iterator[dict[str, Any]]:
    for index, feature in enumerate(features, 1):
        match feature:
            case {"geometry": {"type": "Point", "coordinates": [lon, lat, *z]}, "properties": dict(properties)}:
                yield {"id": feature.get("id")} | properties | {"lat": lat, "lon": lon} | _third(z, properties)
            case {"properties": {"name": name}}:
                raise InputError(f"{source}, feature {index} ({name}): it has no position; a station is a Point.")
            case _:
                raise InputError(f"{source}, feature {index}: a station is a Point with a name and a kind.")


def _stations(features: Any, source: str, own: dict[str, Any]) -> Stations:
    if not isinstance(features, list):
        raise InputError(f'{source}: it has no list of "features".')
    return _validated(columns_of(list(_records(features, source))), source, own)


def station_columns(raw: Mapping[str, Any], own: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Migrate a file's columns, and give each station the pattern that it names. `own` is the `standoff` member."""
    columns = migration.columns(raw, own["format"])
    saved = migration.settings(own, own["format"]).get(_PATTERNS, {})
    if not isinstance(saved, dict):
        raise InputError(f"{source}: its {_PATTERNS} are damaged: they must be an object.")
    patterns = {}
    for key, item in saved.items():
        try:
            patterns[key] = AntennaPattern.from_json(item)
        except InputError as error:
            raise InputError(f"{source}: the antenna pattern {key!r} is damaged: {error}.") from None
    if patterns and PATTERN in columns:
        columns[PATTERN] = [patterns.get(cell, cell) if isinstance(cell, str) else cell for cell in columns[PATTERN]]
    return columns


def _validated(raw: dict[str, Values], source: str, own: dict[str, Any]) -> Stations:
    columns, problems = validate(station_columns(raw, own, source))
    if problems:
        raise refusal([f"{source}, feature {item.index + 1} ({item.name}): {item.cause}." for item in problems])
    return Stations(columns)
