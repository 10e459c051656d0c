"""Waypoints, routes and tracks from GPX."""

from xml.etree.ElementTree import Element

from geo.formats.read import markup
from geo.formats.read.geometries import Shapes
from geo.formats.table import Source, Table

_PROPERTIES = {"name": "name", "type": "type", "desc": "description", "cmt": "comment", "sym": "symbol"}


def read(text: str, source: Source) -> Table:
    shapes, number, title = Shapes(source, "item"), 0, ""
    for element, _ in markup.elements(text, ("wpt", "rte", "trk", "metadata"), source):
        if element.tag == "metadata":
            title = markup.text_of(element, "name")
            continue
        number += 1
        properties = {name: value for tag, name in _PROPERTIES.items() if (value := markup.text_of(element, tag))}
        if element.tag == "wpt":
            extensions = {item.tag: item.text.strip() for item in element.iterfind("extensions//*") if item.text}
            properties = {name: value for name, value in extensions.items() if value} | properties
            shapes.add(number, {"type": "Point", "coordinates": _vertex(element)}, properties)
        else:
            parts = [list(part.iter(f"{element.tag}pt")) for part in element.findall("trkseg") or [element]]
            lines = {"type": "MultiLineString", "coordinates": [list(map(_vertex, part)) for part in parts if part]}
            shapes.add(number, lines, properties, [markup.text_of(fix, "time") for part in parts for fix in part])
    table = shapes.finish()
    table.title = title
    return table


def _vertex(element: Element) -> list[str | None]:
    return [element.get("lon"), element.get("lat"), markup.text_of(element, "ele")]
