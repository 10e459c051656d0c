"""Styled KML and KMZ, a folder a layer."""

import html
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geo.base.arrays import floats
from geo.base.text import number
from geo.formats import flat
from geo.formats.export import STYLE_KEYS, VERSION, Export, Layer
from geo.formats.table import cell_text
from geo.formats.write import packing, styles
from geo.formats.write.text import spelt
from geo.study.areas import Area
from geo.study.kinds import KINDS
from geo.study.stations import Stations
from geo.study.tracks import Track

_KML = flat.Carrier(reserved=("description",))
MOST_VERTICES = 250_000
"""The most vertices that Google Earth imports from one file."""
# An icon's colour is multiplied into its picture. The default pin is yellow, which spoils blue; these are white.
_GOOGLE_ICON, _OWN_ICON = "http://maps.google.com/mapfiles/kml/shapes/placemark_circle.png", "station.png"
# Google Earth's own balloon would run a name as HTML. Ours shows only the description, in which all is escaped.
_BALLOON = "<BalloonStyle><text>$[description]</text></BalloonStyle>"


def _text(value: Any) -> str:
    return escape(_KML.text(cell_text(value)))


def _colour(colour: styles.Colour) -> str:
    """Convert a colour to KML's order: alpha, blue, green, red."""
    return bytes(reversed(colour)).hex()


def _icon() -> bytes:
    """A white disc with a dark rim, as a PNG."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    radius = np.hypot(*(np.mgrid[:64, :64] - 31.5))
    grey_and_alpha = 255 * np.clip(np.dstack([16 - radius, 20 - radius]), 0, 1)
    rows = np.pad(grey_and_alpha.astype(np.uint8).reshape(64, -1), ((0, 0), (1, 0)))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 64, 64, 8, 4, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows.tobytes())) + chunk(b"IEND", b"")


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

    shown = {key: value for key, value in properties.items() if value is not None and key not in (*STYLE_KEYS, "track")}
    rows = "".join(f"<tr><th>{safe(key)}</th><td>{safe(value)}</td></tr>" for key, value in shown.items())
    balloon = _text(f"<h3>{safe(name)}</h3><table>{rows}</table>")
    return (
        f'<Placemark><name>{_text(name)}</name><Snippet maxLines="0"/><description>{balloon}</description>'
        f"<styleUrl>#{style}</styleUrl>{_data(properties)}{geometry}</Placemark>"
    )


def _coordinates(vertices: ArrayLike) -> str:
    numbers = spelt(floats(vertices).ravel())
    return f"<coordinates>{' '.join(map(','.join, zip(numbers[::2], numbers[1::2], strict=True)))}</coordinates>"


def _line(vertices: ArrayLike) -> str:
    return f"<LineString><tessellate>1</tessellate>{_coordinates(vertices)}</LineString>"


def _geometry(shape: Any) -> str:
    if shape.is_empty:
        return "<MultiGeometry/>"
    if hasattr(shape, "geoms"):
        return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"
    if shape.geom_type == "Polygon":
        rings = [("outer", shape.exterior), *(("inner", ring) for ring in shape.interiors)]
        body = "".join(
            f"<{side}BoundaryIs><LinearRing>{_coordinates(shapely.get_coordinates(ring))}</LinearRing></{side}BoundaryIs>"
            for side, ring in rings
        )
        return f"<Polygon><tessellate>1</tessellate>{body}</Polygon>"
    points = shapely.get_coordinates(shape)
    return f"<Point>{_coordinates(points)}</Point>" if shape.geom_type == "Point" else _line(points)


def _flown(track: Track) -> str:
    return _geometry(track.shape) if isinstance(track, Area) else _line([fix[:2] for fix in track.fixes])


def _style(name: str, look: styles.Look, icon: str) -> str:
    line = _colour(look.line)
    return (
        f'<Style id="{name}"><IconStyle><color>{line}</color><Icon><href>{icon}</href></Icon></IconStyle>'
        f"<LineStyle><color>{line}</color><width>{look.width:g}</width></LineStyle>"
        f"<PolyStyle><color>{_colour(look.fill)}</color></PolyStyle>{_BALLOON}</Style>"
    )


class _Document:
    def __init__(self, export: Export) -> None:
        self.export, self.layers, self.vertices = export, export.drawn(), 0
        looks = [*map(styles.of_kind, KINDS)] if export.study else []
        looks += [look for layer in self.layers.values() for _, look in styles.looks_in(layer)]
        self.style_ids = {look: f"style{at}" for at, look in enumerate(dict.fromkeys(looks), 1)}

    def drawn(self, name: str, layer: Layer) -> Iterator[str]:
        for table, shapes in self.export.blocks(name, layer):
            self.vertices += int(shapely.get_num_coordinates(shapes).sum())
            for shape, row in zip(shapes, table.rows(), strict=True):
                label = row.get("label") or row.get("station") or row.get("rule")
                yield _placemark(label, self.style_ids[styles.look_of(row)], row, _geometry(shape))

    def stations(self, columns: dict[str, list[Any]]) -> Iterator[str]:
        for values in zip(*columns.values(), strict=True):
            record = dict(zip(columns, values, strict=True))
            name, point = record.pop("name"), (record.pop("lon"), record.pop("lat"))
            self.vertices += 1
            style = self.style_ids[styles.of_kind(record["kind"])]
            yield _placemark(name, style, record, f"<Point>{_coordinates(point)}</Point>")

    def tracks(self, stations: Stations) -> Iterator[str]:
        for row, track in stations.tracks().items():
            self.vertices += len(track.fixes)
            style, path = self.style_ids[styles.of_kind(stations.kind(row))], _flown(track)
            yield _placemark(stations.names[row], style, self.export.stamp, path)

    def lines(self, icon: str) -> Iterator[str]:
        export, data, folders = self.export, dict[str, Any](self.export.stamp), dict[str, Iterable[str]]()
        if export.study:
            columns, manifest = flat.flatten(export, _KML)
            data[flat.MANIFEST] = flat.manifest_text(manifest)
            folders["Stations"] = self.stations(columns)
            if export.study.stations.tracks():
                folders["Tracks"] = self.tracks(export.study.stations)
        folders |= {name.capitalize(): self.drawn(name, layer) for name, layer in self.layers.items()}
        about = html.escape(
            f"Standoff {data[VERSION]}, method {export.method}. {export.filtered} {export.credit}".strip()
        )
        yield '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        yield f"<name>{_text(export.title)}</name>\n<description>{_text(about)}</description>"
        yield from (_style(name, look, icon) for look, name in self.style_ids.items())
        yield _data(data)
        for name, placemarks in folders.items():
            yield f"<Folder><name>{name}</name>"
            yield from placemarks
            yield "</Folder>"
        yield "</Document></kml>"
        if self.vertices > MOST_VERTICES:
            export.warnings.append(
                f"The file has {number(self.vertices, 0)} vertices, and Google Earth may refuse more than "
                f"{number(MOST_VERTICES, 0)}. Export fewer layers or only the receivers' contours, or use GeoPackage."
            )


def encode_kml(export: Export, icon: str = _GOOGLE_ICON) -> Iterator[bytes]:
    return (f"{line}\n".encode() for line in _Document(export).lines(icon))


def encode_kmz(export: Export) -> Iterator[bytes]:
    """Encode the export as KMZ, with its own icon so that it needs no network."""
    with packing.folder() as folder:
        with (folder / "doc.kml").open("wb") as stream:
            stream.writelines(encode_kml(export, _OWN_ICON))
        (folder / _OWN_ICON).write_bytes(_icon())
        yield from packing.zipped([folder / "doc.kml", folder / _OWN_ICON])
