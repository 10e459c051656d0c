"""Layers as one RFC 7946 FeatureCollection."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import orjson
import shapely

from geo.base.arrays import Column
from geo.base.columns import Coded, Table
from geo.formats import flat
from geo.formats.export import Export
from geo.formats.write import text
from geo.study import studyfile

_NAMES = {1: "LineString", 3: "Polygon", 5: "MultiLineString", 6: "MultiPolygon"}


def _geometries(shapes: Column) -> Coded:
    shapes = shapely.orient_polygons(shapes)
    kinds, texts = shapely.get_type_id(shapes), np.empty(len(shapes), dtype=object)
    for kind in np.unique(kinds).tolist():
        members = np.flatnonzero(kinds == kind)
        if kind in _NAMES:
            _, points, levels = shapely.to_ragged_array(shapes[members], include_z=False)
            nested: Any = points
            for offsets in levels:
                nested = [nested[start:end] for start, end in pairwise(offsets.tolist())]
            objects = [{"type": _NAMES[kind], "coordinates": coordinates} for coordinates in nested]
        else:
            objects = [shape.__geo_interface__ for shape in shapes[members]]
        texts[members] = [orjson.dumps(item, option=orjson.OPT_SERIALIZE_NUMPY).decode() for item in objects]
    return Coded(texts, np.arange(len(texts)))


def _features(table: Table, shapes: Column) -> Iterator[str]:
    opening = ',\n{"type":"Feature","geometry":'
    return text.lines([opening, _geometries(shapes), ',"properties":', *text.json_object(table), "}"], len(table))


def encode(export: Export) -> Iterator[bytes]:
    layers, study = export.drawn(), export.study
    if study and not layers:
        yield studyfile.encode(replace(study, foreign={**study.foreign, flat.EXPORT_MEMBER: export.stamp}))
        return
    members: dict[str, Any] = {"type": "FeatureCollection", "title": export.title, flat.EXPORT_MEMBER: export.about}
    names: dict[str, str] = {}
    if study:
        names = {name: f"{name}_of_station" if name in flat.STAMPS else name for name in study.stations.columns}
        blanks = {
            name: {key: [None, ""] for key in study.stations.ids[rows]}
            for name, column in study.stations.columns.items()
            if column.dtype == object and len(rows := np.flatnonzero(column == ""))
        }
        manifest = export.about | {"columns": {short: name for name, short in names.items()}, "originals": blanks}
        members = flat.settings_of(study) | {flat.EXPORT_MEMBER: manifest}
        del members["features"]

    def features() -> Iterator[str]:
        for name, layer in layers.items():
            which = {"layer": name} if len(layers) + bool(study) > 1 else {}
            for table, shapes in export.blocks(name, layer) if len(layer) else ():
                yield from _features(table.having(which), shapes)
        yield from _stations(export, names)

    yield (json.dumps(members, ensure_ascii=False)[:-1] + ',\n"features":[').encode(errors="backslashreplace")
    for at, block in enumerate(features()):
        yield (block if at else block[1:]).encode(errors="backslashreplace")
    yield b"\n]}\n"


def _stations(export: Export, names: dict[str, str]) -> Iterator[str]:
    stamp = {"layer": flat.STATIONS} | export.stamp
    for record in export.study.stations.records() if export.study else ():
        point = {"type": "Point", "coordinates": [record.pop("lon"), record.pop("lat")]}
        properties = {names.get(name, name): value for name, value in record.items()} | stamp
        yield ",\n" + flat.as_json({"type": "Feature", "geometry": point, "properties": studyfile.finite(properties)})
