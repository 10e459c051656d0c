"""Layers as one RFC 7946 FeatureCollection."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from geo.formats import flat
from geo.formats.export import Export
from geo.study import studyfile


def _feature(geometry: Any, properties: dict[str, Any]) -> str:
    return flat.as_json({"type": "Feature", "geometry": geometry, "properties": studyfile.finite(properties)})


def encode(export: Export) -> bytes:
    layers, study = export.drawn(), export.study
    if study and not layers:
        return studyfile.encode(replace(study, foreign={**study.foreign, flat.EXPORT_MEMBER: export.stamp}))
    from shapely import orient_polygons  # Not needed for a study alone, and slow to load.

    is_mixed = len(layers) + bool(study) > 1
    lines = [
        _feature(orient_polygons(geometry).__geo_interface__, properties | ({"layer": name} if is_mixed else {}))
        for name, features in layers.items()
        for geometry, properties in features
    ]
    members: dict[str, Any] = {"type": "FeatureCollection", "title": export.title, flat.EXPORT_MEMBER: export.stamp}
    if study:
        names = {name: f"{name}_of_station" if name in flat.STAMPS else name for name in study.stations.columns}
        manifest = export.stamp | {"columns": {short: name for name, short in names.items()}, "originals": {}}
        members = flat.settings_of(study) | {flat.EXPORT_MEMBER: manifest}
        del members["features"]
        lines += _stations(export, names, manifest["originals"])
    opening = json.dumps(members, ensure_ascii=False)[:-1]
    return (opening + ',\n"features":[\n' + ",\n".join(lines) + "\n]}\n").encode(errors="backslashreplace")


def _stations(export: Export, names: dict[str, str], originals: Any) -> Iterator[str]:
    assert export.study
    for record in export.study.stations.records():
        point = {"type": "Point", "coordinates": [record.pop("lon"), record.pop("lat")]}
        for name in [name for name, value in record.items() if value == ""]:
            originals.setdefault(name, {})[record["id"]] = [None, ""]
        properties = {names[name]: value for name, value in record.items()}
        yield _feature(point, properties | {"layer": flat.STATIONS} | export.stamp)
