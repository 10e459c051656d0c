"""Overlays: the user's own polygons and lines, which are drawn on the map and affect no result.

An overlay is {"name": text, "colour": "#rrggbb", "shapes": [{"name": text, "geometry": GeoJSON}]}.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from geo.base.arrays import FloatArray
from geo.base.text import number
from geo.earth.geodesy import KM_PER_DEG
from geo.errors import InputError

COLOURS = ("#8a5fbf", "#2a9089", "#b5762a", "#c2569b", "#5b7fc7", "#7d8f2f")
MOST_VERTICES = 200_000
_MOST_DEPTH = 8
_LONGEST_NAME = 80
_EDGE_DEG = 0.5


class Label(NamedTuple):
    name: str
    lon: float
    lat: float
    across_km: float
    """The shape's approximate size, used to decide whether it is large enough on the map to label."""


@dataclass(frozen=True)
class Overlay:
    name: str
    colour: str
    shapes: Sequence[tuple[str, BaseGeometry]]
    """Each polygon or line with its name. One that crosses 180° runs on past it."""

    def stored(self) -> dict[str, Any]:
        def geometry(shape: BaseGeometry) -> dict[str, Any]:
            return _lists(mapping(shapely.transform(shape, lambda degrees: degrees.round(6))))

        shapes = [{"name": name, "geometry": geometry(shape)} for name, shape in self.shapes]
        return {"name": self.name, "colour": self.colour, "shapes": shapes}

    def labels(self) -> list[Label]:
        """Return a label for each named shape, the largest first."""
        found = []
        for name, shape in self.shapes:
            if name and shape.length:
                at = (
                    shape.point_on_surface()
                    if shape.geom_type == "Polygon"
                    else shape.interpolate(0.5, normalized=True)
                )
                west, south, east, north = shape.bounds
                found.append(Label(name, at.x, at.y, max(east - west, north - south) * KM_PER_DEG))
        return sorted(found, key=lambda label: -label.across_km)

    def outlines(self) -> list[BaseGeometry]:
        """Return the shapes as lines, with edges short enough to draw straight on any projection."""
        lines = shapely.get_parts([_line(shape) for _, shape in self.shapes])
        # Edges that zigzag round the world must not multiply without bound.
        edge_deg = max(_EDGE_DEG, shapely.length(lines).sum() / MOST_VERTICES)
        return list(shapely.segmentize(lines[shapely.length(lines) > 0], edge_deg))


def _line(shape: BaseGeometry) -> BaseGeometry:
    return shape.boundary if shape.geom_type == "Polygon" else shape


def _lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _lists(item) for key, item in value.items()}
    return [_lists(item) for item in value] if isinstance(value, tuple | list) else value


def tidy_name(value: Any) -> str:
    words = str(value) if isinstance(value, str | int | float) else ""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in words[:500]).split())[:_LONGEST_NAME]


def _degrees(vertices: Any, least: int) -> FloatArray:
    try:
        degrees = np.array([vertex[:2] for vertex in vertices], dtype=float).reshape(len(vertices), 2)
    except (TypeError, ValueError, KeyError, OverflowError):
        raise InputError("its coordinates are not pairs of numbers") from None
    if len(degrees) < least:
        raise InputError("it has too few points")
    if not (np.abs(degrees) <= (540, 90)).all():
        raise InputError("its coordinates are not longitudes and latitudes in degrees")
    # A step of over half the world crosses 180°, unless it is the whole way round, as in a box of the world.
    steps = np.diff(degrees[:, 0])
    degrees[1:, 0] -= 360 * np.cumsum(np.where((np.abs(steps) > 180) & (np.abs(steps) < 360), np.sign(steps), 0))
    return degrees


def parts_of(geometry: Any, depth: int = 0) -> Iterator[BaseGeometry]:
    """Yield the polygons and lines of a GeoJSON geometry, skipping points.

    An error's message is worded to follow a colon.
    """
    match geometry:
        case None | {"type": "Point" | "MultiPoint"} | {"coordinates": []}:
            pass
        case {"type": "GeometryCollection", "geometries": [*members]} if depth < _MOST_DEPTH:
            for member in members:
                yield from parts_of(member, depth + 1)
        case {"type": "MultiPolygon" | "MultiLineString" as kind, "coordinates": [*members]}:
            for member in members:
                yield from parts_of({"type": kind.removeprefix("Multi"), "coordinates": member})
        case {"type": "LineString", "coordinates": [*vertices]}:
            yield shapely.LineString(_degrees(vertices, 2))
        case {"type": "Polygon", "coordinates": [*given]}:
            rings = [_degrees(ring, 3) for ring in given]
            if any(abs(ring[0, 0] - ring[-1, 0]) > 180 for ring in rings):  # round a pole
                yield from map(shapely.LineString, rings)
            else:
                yield shapely.Polygon(rings[0], rings[1:])
        case _:
            raise InputError("its geometry is damaged")


def gather(name: str, colour: str, features: Iterable[tuple[Any, Any]], where: str) -> Overlay:
    """Build an overlay from each feature's name and GeoJSON geometry."""
    shapes, vertices = [], 0
    for count, (label, geometry) in enumerate(features, 1):
        label = tidy_name(label)
        try:
            parts = list(parts_of(geometry))
        except InputError as error:
            raise InputError(f"{where}, shape {count}{f' ({label})' if label else ''}: {error}.") from None
        shapes += [(label, part) for part in parts]
        if (vertices := vertices + sum(map(shapely.count_coordinates, parts))) > MOST_VERTICES:
            raise InputError(f"{where} has over {number(MOST_VERTICES, 0)} points. Simplify or clip it in a GIS first.")
    if not shapes:
        raise InputError(f"{where} has no polygons or lines. Points are stations: add them with Import.")
    return Overlay(name, colour, shapes)


def name_of(stored: Mapping[str, Any]) -> str:
    return tidy_name(stored.get("name")) or "Unnamed overlay"


def checked(stored: Mapping[str, Any]) -> Overlay:
    """Validate an overlay from a study file, which may hold anything."""
    name, colour, shapes = name_of(stored), stored.get("colour"), stored.get("shapes")
    if not isinstance(shapes, list | tuple) or not all(isinstance(shape, Mapping) for shape in shapes):
        raise InputError(f"The overlay “{name}” has no list of shapes.")
    colour = colour if isinstance(colour, str) and re.fullmatch(r"#[0-9a-fA-F]{6}", colour) else COLOURS[0]
    return gather(
        name, colour, ((shape.get("name"), shape.get("geometry")) for shape in shapes), f"The overlay “{name}”"
    )


def drawable(stored: Iterable[Mapping[str, Any]]) -> tuple[list[Overlay], list[str]]:
    """Return the overlays that can be drawn, and an error message for each that cannot. Those stay in the study."""
    found, faults = [], []
    for each in stored:
        try:
            found.append(checked(each))
        except InputError as error:
            faults.append(f"{error} It is not drawn.")
    return found, faults


def next_colour(stored: Sequence[Mapping[str, Any]]) -> str:
    used = [each.get("colour") for each in stored]
    return min(COLOURS, key=used.count)
