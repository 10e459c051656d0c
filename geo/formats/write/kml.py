"""Styled KML and KMZ, a folder a layer."""

import html
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from geo.base.text import exact
from geo.formats import flat
from geo.formats.archive import zipped
from geo.formats.export import VERSION, Export, Feature
from geo.formats.table import cell_text
from geo.study.kinds import KINDS

_KML = flat.Carrier(reserved=("description",))
_STYLE_KEYS = ("stroke", "stroke-width", "stroke-opacity", "fill", "fill-opacity")
_RECEIVER, _TRANSMITTER, _PLAIN = "#0072b2", "#d55e00", "#555555"
# Google Earth's own balloon would run a name as HTML. Ours shows only the description, in which all is escaped.
_BALLOON = "<BalloonStyle><text>$[description]</text></BalloonStyle>"


def _text(value: Any) -> str:
    return escape(_KML.text(cell_text(value)))


def _colour(colour: Any, opacity: float = 1) -> str:
    """KML wants alpha, blue, green, red."""
    digits = str(colour if re.fullmatch("#([0-9a-fA-F]{3}){1,2}", str(colour)) else _PLAIN)[1:].lower()
    digits = digits if len(digits) == 6 else "".join(2 * digit for digit in digits)
    return f"{round(255 * opacity):02x}{digits[4:]}{digits[2:4]}{digits[:2]}"


def _data(properties: Mapping[str, Any]) -> str:
    items = (
        f"<Data name={quoteattr(_KML.text(name))}><value>{_text(value)}</value></Data>"
        for name, value in properties.items()
        if value is not None
    )
    return f"<ExtendedData>{''.join(items)}</ExtendedData>"


def _placemark(name: Any, style: str, properties: Mapping[str, Any], geometry: str) -> str:
    def safe(value: Any) -> str:
        return html.escape(cell_text(value)).replace("$", "&#36;")

    shown = {
        key: value for key, value in properties.items() if value is not None and key not in (*_STYLE_KEYS, "track")
    }
    rows = "".join(f"<tr><th>{safe(key)}</th><td>{safe(value)}</td></tr>" for key, value in shown.items())
    balloon = _text(f"<h3>{safe(name)}</h3><table>{rows}</table>")
    return (
        f'<Placemark><name>{_text(name)}</name><Snippet maxLines="0"/><description>{balloon}</description>'
        f"<styleUrl>#{style}</styleUrl>{_data(properties)}{geometry}</Placemark>"
    )


def _coordinates(vertices: Iterable[Iterable[float]]) -> str:
    return f"<coordinates>{' '.join(','.join(map(exact, vertex)) for vertex in vertices)}</coordinates>"


def _line(vertices: Iterable[Iterable[float]]) -> str:
    return f"<LineString><tessellate>1</tessellate>{_coordinates(vertices)}</LineString>"


def _geometry(shape: Any) -> str:
    if shape.is_empty:
        return "<MultiGeometry/>"
    if hasattr(shape, "geoms"):
        return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"
    if shape.geom_type == "Polygon":
        rings = [("outer", shape.exterior), *(("inner", ring) for ring in shape.interiors)]
        body = "".join(
            f"<{side}BoundaryIs><LinearRing>{_coordinates(ring.coords)}</LinearRing></{side}BoundaryIs>"
            for side, ring in rings
        )
        return f"<Polygon><tessellate>1</tessellate>{body}</Polygon>"
    return f"<Point>{_coordinates(shape.coords)}</Point>" if shape.geom_type == "Point" else _line(shape.coords)


class _Styles(dict[str, str]):
    """Each style's XML, and its id."""

    def of(self, properties: Mapping[str, Any]) -> str:
        stroke = properties.get("stroke")
        line = _colour(stroke, properties.get("stroke-opacity", 1))
        fill = _colour(properties.get("fill", stroke), properties.get("fill-opacity", 0.15))
        body = (
            f"<IconStyle><color>{line}</color></IconStyle>"
            f"<LineStyle><color>{line}</color><width>{_text(properties.get('stroke-width', 2))}</width></LineStyle>"
            f"<PolyStyle><color>{fill}</color></PolyStyle>{_BALLOON}"
        )
        return self.setdefault(body, f"style{len(self) + 1}")


def _folder(name: str, items: Iterable[str]) -> str:
    return "\n".join([f"<Folder><name>{_text(name)}</name>", *items, "</Folder>"])


def _drawn(features: list[Feature], styles: _Styles) -> Iterator[str]:
    for shape, properties in features:
        name = properties.get("label") or properties.get("station") or properties.get("rule")
        yield _placemark(name, styles.of(properties), properties, _geometry(shape))


def _stations(export: Export, columns: dict[str, list[Any]], styles: _Styles) -> Iterator[str]:
    assert export.study
    stations, placemarks = export.study.stations, defaultdict(list)
    for row, values in enumerate(zip(*columns.values(), strict=True)):
        record = dict(zip(columns, values, strict=True))
        name, point = record.pop("name"), (record.pop("lon"), record.pop("lat"))
        style = styles.of({"stroke": _RECEIVER if KINDS[record["kind"]].receives else _TRANSMITTER})
        placemarks["Stations"].append(_placemark(name, style, record, f"<Point>{_coordinates([point])}</Point>"))
        if track := stations.track(row):
            path = _line(fix[:2] for fix in track.fixes)
            placemarks["Tracks"].append(_placemark(name, style, export.stamp, path))
    yield _folder("Stations", placemarks.pop("Stations", ()))
    yield from (_folder(name, items) for name, items in placemarks.items())


def encode_kml(export: Export) -> bytes:
    styles, data, folders = _Styles(), dict[str, Any](export.stamp), list[str]()
    if export.study:
        columns, manifest = flat.flatten(export, _KML)
        data[flat.MANIFEST] = flat.manifest_text(manifest)
        folders += _stations(export, columns, styles)
    folders += [_folder(name.capitalize(), _drawn(features, styles)) for name, features in export.drawn().items()]
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>',
        f"<name>{_text(export.title)}</name>",
        f"<description>Standoff {data[VERSION]}, method {_text(export.method)}</description>",
        *(f'<Style id="{name}">{body}</Style>' for body, name in styles.items()),
        _data(data),
        *folders,
        "</Document></kml>\n",
    ]
    return "\n".join(lines).encode()


def encode_kmz(export: Export) -> bytes:
    return zipped({"doc.kml": encode_kml(export)})
