"""Placemarks from every folder of a KML document."""

import html
import re
from typing import Any
from xml.etree.ElementTree import Element

from geo.base.text import count, to_number
from geo.formats import flat
from geo.formats.export import VERSION
from geo.formats.read import markup
from geo.formats.read.geometries import Shapes
from geo.formats.table import Source, Table, numbered, unique

_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>\s*</tr>", re.IGNORECASE)
_OTHERS = {"GroundOverlay": "overlay", "PhotoOverlay": "overlay"}


def read(text: str, source: Source) -> Table:
    shapes, number, links, title, manifest = Shapes(source, "placemark"), 0, 0, "", None
    clamped: list[int] = []
    folder_names: dict[Element, str] = {}
    for element, parents in markup.elements(text, ("Placemark", "Document", "NetworkLink", *_OTHERS), source):
        if element.tag == "Placemark":
            number += 1
            folder = next((parent for parent in reversed(parents) if parent.tag == "Folder"), None)
            if folder is not None and folder not in folder_names:
                folder_names[folder] = markup.text_of(folder, "name")
            times: list[str] = []
            properties = _properties(element, "" if folder is None else folder_names[folder])
            dropped: list[str] = []
            geometry, is_ours = _geometry(element, times, dropped), VERSION in properties
            is_raised = markup.text_of(element, "Point/altitudeMode").lower().startswith("relative")
            if is_raised and any(map(to_number, dropped)) and not is_ours and not shapes.is_aircraft(properties):
                properties[unique("height above ground (m)", properties)] = dropped.pop()
            shapes.add(number, geometry, properties, times)
            if any(map(to_number, dropped)) and not is_ours:
                clamped.append(number)
        elif element.tag == "Document":
            title, manifest = markup.text_of(element, "name"), _data(element).get(flat.MANIFEST) or manifest
        elif element.tag == "NetworkLink":
            links += 1
        else:
            shapes.leave_out(_OTHERS[element.tag])
    table = shapes.finish()
    table.title = re.sub(r"(?i)\.km[lz]$", "", title)
    if clamped:
        table.warnings.append(
            f"the altitudes of {numbered('placemark', clamped)} were not used: in KML they are above sea level only "
            "if the altitudeMode is absolute."
        )
    if links:
        table.warnings.append(f"{count(links, 'network link')} not followed. Import what a link leads to by itself.")
    if manifest:
        flat.restore(table, manifest, source.name)
    return table


def _data(element: Element) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for block in element.findall("ExtendedData"):
        for item in block.iter():
            if item.tag in ("Data", "SimpleData"):
                value = markup.text_of(item, "value" if item.tag == "Data" else ".")
                found[unique(item.get("name") or "data", found)] = value or None
    return found


def _properties(placemark: Element, folder: str) -> dict[str, Any]:
    found = _data(placemark)
    own = {"name": markup.text_of(placemark, "name")}
    if VERSION not in found:  # Our own balloons and folders only repeat the data.
        description = markup.text_of(placemark, "description")
        # ArcGIS writes a feature's attributes as a table in its balloon.
        rows = {
            html.unescape(key).strip(): html.unescape(value).strip() for key, value in _TABLE_ROW.findall(description)
        }
        found = {key: value for key, value in rows.items() if value not in ("", "<Null>")} | found
        own |= {"description": "" if rows else description, "folder": folder}
        own["time"] = markup.text_of(placemark, "TimeStamp/when")
    return {key: value for key, value in own.items() if value and not found.get(key)} | {
        key: value for key, value in found.items() if value or not own.get(key)
    }


def _geometry(parent: Element, times: list[str], dropped: list[str], inherited: str = "") -> dict[str, Any] | None:
    """Convert a placemark's geometry to GeoJSON.

    Its times are appended to `times`, and any altitudes that are not above sea level to `dropped`.
    """
    parts: list[Any] = []
    for element in parent:
        mode = markup.text_of(element, "altitudeMode") or inherited
        void = None if mode.lower().startswith("absolute") else dropped
        if element.tag in ("Point", "LineString"):
            vertices = [_vertex(words, void) for words in _tuples(markup.text_of(element, "coordinates"))]
            is_point = element.tag == "Point" and len(vertices) == 1
            parts.append({"type": element.tag, "coordinates": vertices[0] if is_point else vertices})
            if element.tag == "Point" and len(vertices) > 1:
                parts[-1] = {"type": "damaged"}
        elif element.tag == "Track":
            words = [(item.text or "").replace(",", " ").split() for item in element.findall("coord")]
            stamps = [(item.text or "").strip() for item in element.findall("when")]
            # An empty coord stands for a fix that is missing.
            times += [at for at, fix in zip(stamps, words, strict=True) if fix] if len(stamps) == len(words) else stamps
            parts.append({"type": "LineString", "coordinates": [_vertex(fix, void) for fix in words if fix]})
        elif element.tag == "Model":
            place = [markup.text_of(element, f"Location/{name}") for name in ("longitude", "latitude")]
            parts.append({"type": "Point", "coordinates": place})
        elif element.tag in ("Polygon", "LinearRing"):
            rings = (_tuples(markup.text_of(ring, "coordinates")) for ring in element.iter("LinearRing"))
            ignored: list[str] | None = None if void is None else []
            parts.append(
                {"type": "Polygon", "coordinates": [[_vertex(at, ignored) for at in ring] for ring in rings] or [[]]}
            )
        elif element.tag in ("MultiGeometry", "MultiTrack") and (inner := _geometry(element, times, dropped, mode)):
            parts.append(inner)
    return {"type": "GeometryCollection", "geometries": parts} if len(parts) > 1 else parts[0] if parts else None


def _tuples(text: str) -> list[list[str]]:
    words = text.split()
    if not (len(words) > 1 and all(re.fullmatch(r"[^,]+(,[^,]+){1,2},", word) for word in words[:-1])):
        words = re.sub(r" ?, ?", ",", " ".join(words)).split()  # The spaces are within the tuples.
    return [word.rstrip(",").split(",") for word in words]


def _vertex(words: list[str], void: list[str] | None) -> list[str]:
    """Return a vertex's coordinates, cut to an invalid one if it has more than three numbers.

    Those come from decimal commas, which cannot be told from the commas between coordinates.
    """
    if void is not None and len(words) == 3:
        void.append(words[2])
    return words[: 1 if len(words) > 3 else 3 if void is None else 2]
