"""GeoJSON, JSON Lines, ArcGIS answers and plain arrays of objects."""

import json
import re
from collections.abc import Iterator
from typing import Any

from geo.base.text import sound
from geo.errors import Answer, Blank, InputError, Message
from geo.formats import flat, limits
from geo.formats.read import grid, traces
from geo.formats.read.geometries import Shapes
from geo.formats.table import Source, Table, quoted, record_columns
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.units import find_unit
from geo.study import studyfile
from geo.study.fields import FIELDS
from geo.study.kinds import KINDS, find_kind
from geo.study.model import Study

_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection")
_TIMES = ("coordTimes", "times", "timestamps", "time")
_BETWEEN = re.compile(r"[\s\x1e]*")
_COST_OF_A_CONTAINER = 3  # counted as this many values toward the size limit


def parse(text: str, source: Source) -> tuple[Any, list[str]]:
    """Parse JSON or JSON Lines. Returns the document, or a list of them if there are several, and any warnings."""
    limits.check_values(_COST_OF_A_CONTAINER * (text.count("[") + text.count("{")), source.name)
    repeated: dict[str, None] = {}

    def as_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            repeated.update({key: None for key, value in pairs if value != result[key]})
        return result

    decoder, documents, at = json.JSONDecoder(object_pairs_hook=as_dict, strict=False), [], 0
    try:
        while (at := _BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except json.JSONDecodeError as error:
        cause = re.sub(r"( starting)? at$", "", error.msg)
        raise InputError(
            f"{source.name}, line {error.lineno}, column {error.colno}: it is damaged or is not JSON ({cause})."
        ) from None
    except RecursionError:
        raise limits.too_deep(source.name) from None
    except ValueError:
        raise InputError(f"{source.name}: a number in it has thousands of digits.") from None
    level: list[Any] = [item for item in documents if isinstance(item, dict | list)]
    for _ in range(limits.MOST_DEPTH):
        level = [
            child
            for item in level
            for child in (item.values() if type(item) is dict else item)
            if type(child) is dict or type(child) is list
        ]
    if level:
        raise limits.too_deep(source.name)
    if re.search(r"\\u[dD][89a-fA-F]", text):  # JSON can hold lone surrogates, which UTF-8 cannot.
        documents, repeated = sound(documents), sound(repeated)
    warnings = [f"{quoted(repeated)} is given twice in one object; the last value was used."] if repeated else []
    return documents[0] if len(documents) == 1 else documents, warnings


def has_no_numbers(text: str) -> bool:
    """Test whether any field's value is NaN or Infinity.

    Such a file goes to the general reader, which names the rows.
    """
    found = re.finditer(r'"(\w+)"\s*:\s*(?:NaN|-?Infinity)', text) if "NaN" in text or "Infinity" in text else ()
    return any(match[1] in FIELDS for match in found)


def whole_study(document: dict[str, Any], source: Source) -> Study | None:
    """Read the document directly as a saved study.

    Returns None if it has other layers or bad rows, which the general reader can list one by one.
    """
    if isinstance(features := document.get("features"), list) and flat.EXPORT_MEMBER not in document:
        limits.check_table(len(features), 1, source.name)
    stamp = document.get(flat.EXPORT_MEMBER)
    if (
        source.options.columns
        or source.options.crs
        or "crs" in document
        or (isinstance(stamp, dict) and "columns" in stamp)
    ):
        return None
    try:
        return studyfile.from_document(
            {key: at for key, at in document.items() if key != flat.EXPORT_MEMBER}, source.name
        )
    except InputError:
        return None


def tables(document: Any, source: Source) -> list[Table]:
    if isinstance(document, list) and any(map(_is_geojson, document[:100])):
        parts = (item["features"] if _is_collection(item) else [item] for item in document)
        document = {"type": "FeatureCollection", "features": [feature for part in parts for feature in part]}
    elif _is_geojson(document) and "features" not in document and document["type"] != "FeatureCollection":
        document = {"type": "FeatureCollection", "features": [document], "crs": document.get("crs")}
    if _is_collection(document) and ("type" in document or any(map(_has_geometry, document["features"][:100]))):
        return [_features(document, source)]
    if trace := traces.read(document):
        return [trace]
    found = list(_lists(document, ""))
    if not found:
        raise InputError(f"{source.name}: it holds neither GeoJSON features nor a list of stations.")
    plain = [_plain(items, source, part if len(found) > 1 else "") for part, items in found]
    for table in plain:
        table.title = _call_sign(document)
    return _without_airports(plain, source)


def _without_airports(tables: list[Table], source: Source) -> list[Table]:
    """Drop the airports and waypoints from a tracker's record of a flight. Unlike its fixes, they have no times."""
    timed = [table for table in tables if any("time" in headers.meanings(name) for name in table.columns)]
    kind = find_kind(source.options.kind or "")
    if not timed or not (KINDS[kind].airborne if kind else timed[0].title):
        return tables
    others = [table for table in tables if all(table is not fixes for fixes in timed)]
    if placed := [table.part for table in others if _names_position(table.columns)]:
        timed[0].warnings.append(f"left out, as places beside the flight that have no times: {quoted(placed)}.")
    return timed if any(_names_position(table.columns) for table in timed) else tables


def _call_sign(value: Any) -> str:
    """Find the flight's name, which trackers give once, beside the list of its fixes."""
    if not isinstance(value, dict):
        return ""
    own = value.get("callsign")
    return own.strip() if isinstance(own, str) else next(filter(None, map(_call_sign, value.values())), "")


def _is_geojson(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    return item.get("type") in ("Feature", "FeatureCollection") or (
        item.get("type") in _GEOMETRIES and bool({"coordinates", "geometries"} & item.keys())
    )


def _is_collection(item: Any) -> bool:
    return isinstance(item, dict) and isinstance(item.get("features"), list)


def _has_geometry(item: Any) -> bool:
    return isinstance(item, dict) and bool({"geometry", "attributes"} & item.keys())


def _features(document: dict[str, Any], source: Source) -> Table:
    shapes, features = Shapes(source), document["features"]
    for number, feature in enumerate(features, 1):
        if not number % 20_000:
            source.report(number / len(features))
        if not isinstance(feature, dict):
            shapes.fail(number, {}, "it is not a GeoJSON feature")
            continue
        geometry = feature if feature.get("type") in _GEOMETRIES else feature.get("geometry")
        properties = feature.get("properties") or feature.get("attributes")
        properties = properties if isinstance(properties, dict) else {}
        if "id" in feature and "id" not in properties:
            properties = properties | {"id": feature["id"]}
        match geometry:
            case {"type": "Point"}:
                shapes.add(number, geometry, properties)
            case {"x": x, "y": y}:
                shapes.add(number, {"type": "Point", "coordinates": [x, y]}, properties)
            case _:
                shapes.add(number, geometry, *_without_times(properties))
    table = shapes.finish()
    match document:
        case {"crs": {"properties": {"name": str(name)}}} | {"crs": str(name)}:
            code = re.search(r"(?i)EPSG\D+(?:[\d.]+[:/])?(\d+)$", name)
            table.crs = f"EPSG:{code[1]}" if code else None if "CRS84" in name.upper() else name
        case {"crs": {"properties": {"code": number}}} | {
            "spatialReference": {"latestWkid": number} | {"wkid": number}
        }:
            table.crs = {"102100": "3857"}.get(str(number), str(number))
        case {"crs": dict()}:
            answer = Answer("To name it", {"crs": Blank("EPSG:CODE")})
            table.warnings.append(Message("its coordinate system is given by a link, which is not followed.", answer))
    if isinstance(title := document.get("name") or document.get("title"), str):
        table.title = title
    if "standoff" in document:
        manifest = document.get(flat.EXPORT_MEMBER)
        settings = {key: value for key, value in document.items() if key not in ("features", flat.EXPORT_MEMBER)}
        if isinstance(manifest, dict) and "columns" in manifest:
            flat.restore(table, manifest | {"study": settings}, source.name)
        table.study = settings
    return table


def _without_times(properties: dict[str, Any]) -> tuple[dict[str, Any], list[Any]]:
    """Split a line's properties into the times of its vertices and the rest. Returns the rest first.

    Converters store the times under several different names.
    """
    for key in (*_TIMES, "coordinateProperties"):
        times = properties.get(key)
        times = times.get("times") if isinstance(times, dict) else times
        if isinstance(times, list):
            flattened = [time for part in times for time in (part if isinstance(part, list) else [part])]
            return {name: value for name, value in properties.items() if name != key}, flattened
    return properties, []


def _names_position(item: dict[str, Any]) -> bool:
    return grid.header_score(list(item)[: limits.MOST_COLUMNS])[0] > 0


def _lists(value: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    """Yield each list of records in a document, with its path, however deeply it is nested."""
    if isinstance(value, list):
        if any(isinstance(item, dict | list) for item in value) or not path:
            yield path, value
    elif isinstance(value, dict):
        children = list(value.values())
        if children and all(isinstance(child, dict) and _names_position(child) for child in children):
            yield path, [child | {"key" if "name" in child else "name": key} for key, child in value.items()]
            return
        found = [item for key, child in value.items() for item in _lists(child, f"{path}.{key}" if path else key)]
        yield from found or ([(path, [value])] if _names_position(_flattened(value)) else [])


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """Move the members of nested objects, such as "location" or "antenna", to the top level."""
    result = {}
    for key, value in record.items():
        if not isinstance(value, dict):
            result[key] = value
        elif value.get("type") == "Point" and isinstance(point := value.get("coordinates"), list):
            result[f"{key} lon,lat"] = point[:2]
        elif units := [name for name in value if find_unit(name, "m") and "altitude" in headers.meanings(key)]:
            unit = min(units, key=lambda name: not name.startswith("m"))  # one height, in feet and in metres
            result[f"{key} ({unit})"] = value[unit]
        elif (inner := _flattened(value)) and any(headers.coordinate(at) or headers.meanings(at) for at in inner):
            result |= {f"{key}.{name}" if name in record or name in result else name: at for name, at in inner.items()}
        else:
            result[key] = value
    return result


def _plain(items: list[Any], source: Source, part: str) -> Table:
    if items and all(isinstance(item, list) for item in items):
        table = grid.table_of(enumerate(items, 1), source)
    else:
        limits.check_table(len(items), 1, source.name)
        records = [_flattened(item) if isinstance(item, dict) else {} for item in items]
        table = Table(record_columns(records, source.name), range(1, len(items) + 1), "item")
        table.faults = {at: "it is not an object" for at, item in enumerate(items) if not isinstance(item, dict)}
    table.part = part
    return table
