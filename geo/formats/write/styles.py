"""The colours and line widths of exported features, and the QGIS layer styles (QML) that apply them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from geo.base.columns import Coded, Row
from geo.formats.export import STYLE_KEYS, Layer
from geo.study.kinds import KINDS
from geo.study.stations import Stations

Colour = tuple[int, int, int, int]
"""Red, green, blue and alpha, 0 to 255."""
_RECEIVER, _TRANSMITTER, _PLAIN = "#0072b2", "#d55e00", "#555555"
_MM_A_PIXEL = 0.26
_MOST_LABELLED = 500


class Look(NamedTuple):
    line: Colour
    width: float
    fill: Colour


def _colour(text: Any, opacity: float) -> Colour:
    digits = str(text if re.fullmatch("#([0-9a-fA-F]{3}){1,2}", str(text)) else _PLAIN)[1:]
    red, green, blue = bytes.fromhex(digits if len(digits) == 6 else "".join(2 * digit for digit in digits))
    return red, green, blue, round(255 * opacity)


def look_of(properties: Mapping[str, Any]) -> Look:
    stroke = properties.get("stroke")
    fill = _colour(properties.get("fill", stroke), properties.get("fill-opacity", 0.15))
    return Look(_colour(stroke, properties.get("stroke-opacity", 1)), properties.get("stroke-width", 2), fill)


def of_kind(kind: str) -> Look:
    return look_of({"stroke": _RECEIVER if KINDS[kind].receives else _TRANSMITTER, "fill-opacity": 1})


def looks_in(layer: Layer) -> list[tuple[Row, Look]]:
    """List a layer's distinct styles by rule, each with the first row that uses it."""
    groups = np.zeros(len(layer), dtype=np.intp)
    for cells in (layer.table.columns[name] for name in ("rule", *STYLE_KEYS) if name in layer.table.columns):
        if isinstance(cells, Coded):
            codes = Coded.distinct(cells.values).codes[cells.codes]
        else:
            codes = np.unique(cells, return_inverse=True)[1]  # type: ignore[call-overload]
        groups = groups * (codes.max(initial=0) + 1) + codes
    firsts = np.sort(np.unique(groups, return_index=True)[1])
    return [(row, look_of(row)) for row in layer.table[firsts].rows()]


class _Entry(NamedTuple):
    """A line of the legend."""

    label: str
    condition: str
    kind: str
    options: dict[str, Any]


def _equals(field: str, value: Any) -> str:
    return f""""{field}" = '{str(value).replace("'", "''")}'"""


def _qml(entries: Iterable[_Entry], title_field: str | None, label_field: str | None = None) -> str:
    root = Element("qgis", version="3.22", styleCategories="Symbology|Labeling|Fields|MapTips")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for at, entry in enumerate(entries):
        SubElement(rules, "rule", key=f"rule{at}", symbol=str(at), label=entry.label, filter=entry.condition)
        symbol = SubElement(symbols, "symbol", name=str(at), type=entry.kind, alpha="1", clip_to_extent="1")
        layer = SubElement(symbol, "layer", {"class": f"Simple{entry.kind.capitalize()}", "enabled": "1", "pass": "0"})
        options = SubElement(layer, "Option", type="Map")
        for name, value in entry.options.items():
            text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
            SubElement(options, "Option", name=name, type="QString", value=text)
    if label_field:
        root.set("labelsEnabled", "1")
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        font = SubElement(settings, "text-style", fieldName=label_field, fontSize="9", fontWeight="50")
        font.set("textColor", "30,30,30,255")
        SubElement(font, "text-buffer", bufferDraw="1", bufferSize="0.7", bufferColor="255,255,255,255")
        SubElement(settings, "placement", placement="0", dist="1.8", distUnits="MM")
    if title_field:
        SubElement(root, "previewExpression").text = f'"{title_field}"'
    return "<!DOCTYPE qgis>\n" + tostring(root, encoding="unicode")


def layer_qml(layer: Layer, fields: Mapping[str, str], title: str, *, lines: bool) -> str:
    """Write a QGIS style with a legend entry for each rule.

    `fields` gives the names that the columns have in the file.
    """
    entries = []
    for row, look in looks_in(layer) or [({}, look_of({}))]:
        label, width_mm = layer.legend.get(row.get("rule", ""), title), round(look.width * _MM_A_PIXEL * 0.7, 2)
        tests = [_equals(fields[name], row[name]) for name in ("rule", "fill") if name in row][:1]
        if lines:
            entries.append(_Entry(label, "".join(tests), "line", {"line_color": look.line, "line_width": width_mm}))
            continue
        guide = not look.fill[3]
        if "fill-opacity" in row:
            tests.append(f'"{fields["fill-opacity"]}" {"=" if guide else ">"} 0')
        options = {"color": look.fill, "outline_color": look.line, "outline_width": width_mm, "joinstyle": "round"}
        options |= {"style": "no", "outline_style": "dash"} if guide else {}
        entries.append(_Entry(f"{label}, for comparison" if guide else label, " AND ".join(tests), "fill", options))
    return _qml(entries, fields.get("label"))


def station_qml(stations: Stations) -> str:
    """Write a QGIS style for the stations, with a legend entry for each kind.

    Receivers are blue discs, and transmitters are orange triangles.
    """
    entries = []
    for kind in [kind for kind in KINDS.values() if len(stations.rows_of(kind.id))] or KINDS.values():
        shape = {"name": "circle", "size": 2.8} if kind.receives else {"name": "triangle", "size": 3}
        colours = {"color": of_kind(kind.id).fill, "outline_color": (255, 255, 255, 255), "outline_width": 0.2}
        entries.append(_Entry(kind.label, _equals("kind", kind.id), "marker", shape | colours))
    entries.append(_Entry("Other", "ELSE", "marker", {"color": look_of({}).line}))  # For what the user adds.
    return _qml(entries, "name", "name" if len(stations) <= _MOST_LABELLED else None)
