"""The shipped base map as pydeck layers, so that a map needs no tiles and no network."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from pydeck import Layer

from geo.base.arrays import Column
from geo.earth import atlas

SEA, LAND = "#c9deee", "#f6f4ec"
KM_PER_PX_AT_ZOOM_0 = 40_075 / 512
WORLD = (-180.0, -85.0, 180.0, 85.0)
_LINES = {"rivers": ("#b5d0e6", 1), "borders": ("#857c8b", 1), "runways": ("#77717f", 2.5)}
# The most vertices of each layer. Without a GPU a line costs far more to draw than an area, so coasts have no outline.
_DETAILED = {"land": 40_000, "lakes": 6000, "islands": 1000, "borders": 3000, "rivers": 700, "runways": 300}
_COARSE = {"land": 9000, "lakes": 500}
_MOST_PLACES = 1200


@dataclass(frozen=True)
class Place:
    name: str
    lon: float
    lat: float
    min_zoom: float
    is_country: bool


def rgba(colour: str, alpha: int = 255) -> list[int]:
    return [*bytes.fromhex(colour[1:]), alpha]


def paths(shapes: Any, decimals: int = 4) -> list[list[list[float]]]:
    """Return the vertices of each line, or of each ring of a polygon."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    lines = [*parts[shapely.get_dimensions(parts) == 1], *shapely.get_rings(parts)]
    return [shapely.get_coordinates(line).round(decimals).tolist() for line in lines if not line.is_empty]


def polygons(shapes: Any, decimals: int = 4) -> list[list[list[list[float]]]]:
    """Return each polygon as its rings, the outer one first."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return [paths(part, decimals) for part in parts if part.area]


def surroundings(box: Sequence[float]) -> tuple[float, ...]:
    """Return the area that is drawn in detail: a study's box, with room to pan on every side."""
    west, south, east, north = box
    if (margin := max((east - west) / 2, north - south, 1.5)) > 45:
        return WORLD
    return west - 1.5 * margin, max(south - margin / 1.5, -85), east + 1.5 * margin, min(north + margin / 1.5, 85)


def _areas(rings: Iterable[list[tuple[int, Any]]]) -> Column:
    outlines = (np.concatenate([run for _, run in ring]) for ring in rings)
    shapes = np.array([shapely.Polygon(each) for each in outlines if len(each) > 3], dtype=object)
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def _thinned(shapes: Column, most_vertices: int) -> Column:
    """Simplify geometries, and drop the smallest, until they have few enough vertices."""
    tolerance_deg = 0.002
    while shapely.count_coordinates(shapes) > most_vertices:
        shapes = shapely.simplify(
            shapes[shapely.length(shapes) > 4 * tolerance_deg], tolerance_deg, preserve_topology=False
        )
        tolerance_deg *= 1.3
    return shapes


def _shapes(
    cells: Sequence[atlas.Cell], box: Sequence[float], km_per_px: float, most: Mapping[str, int]
) -> dict[str, Column]:
    """Return each layer's geometries inside a box."""
    land, lakes = ([ring for cell in cells for ring in cell.rings(layer)] for layer in ("countries", "lakes"))
    lines = {name: [line for cell in cells for line in cell.lines(name, km_per_px)] for name in ("rivers", "runways")}
    lines["borders"] = [line for ring in land for kind, line in ring if kind == atlas.BORDER]
    found = {name: np.array(list(map(shapely.LineString, each)), dtype=object) for name, each in lines.items()}
    water = _areas(lakes)
    # A ring inside a lake is an island.
    islands = np.isin(np.arange(len(water)), shapely.STRtree(water).query(water, "contains_properly")[1])
    found |= {"land": _areas(land), "lakes": water[~islands], "islands": water[islands]}
    found = {name: shapely.clip_by_rect(shapes, *box) for name, shapes in found.items()}
    # Joined first, so that thinning opens no gap between two countries and draws no border twice.
    found["land"] = shapely.get_parts(shapely.union_all(shapely.make_valid(found["land"])))
    found["borders"] = shapely.get_parts(shapely.line_merge(shapely.union_all(found["borders"])))
    return {name: _thinned(shapes, most[name]) if name in most else shapes[:0] for name, shapes in found.items()}


def _layer(name: str, shapes: dict[str, Column], box: Sequence[float], decimals: int) -> Layer:
    """Build a base map layer with one feature for each colour, which is far smaller than one for each line."""

    def feature(kind: str, coordinates: Any, colour: str, width: float) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": {"colour": rgba(colour), "width": width}}

    fills = [([shapely.box(*box)], SEA), (shapes["land"], LAND), (shapes["lakes"], SEA), (shapes["islands"], LAND)]
    features = [feature("MultiPolygon", polygons(each, decimals), colour, 0) for each, colour in fills]
    features += [
        feature("MultiLineString", paths(shapes[kind], decimals + (kind == "runways")), *look)
        for kind, look in _LINES.items()
    ]
    return Layer(
        "GeoJsonLayer", [item for item in features if item["geometry"]["coordinates"]], name, stroked=False,
        get_fill_color="properties.colour", get_line_color="properties.colour", get_line_width="properties.width",
        line_width_units="'pixels'", material=False,
    )  # fmt: skip


def ground(box: Sequence[float]) -> tuple[list[Layer], list[Place]]:
    """Return the layers of a coarse world with the box's surroundings in detail, and the names to write on them."""
    near = surroundings(box)
    km_per_px = max((near[3] - near[1]) / 20, (near[2] - near[0]) / 40)  # Sharp at a few times the first view's scale.
    cells = atlas.cells(near, km_per_px)
    layers = [_layer("base-map", _shapes(cells, near, km_per_px, _DETAILED), near, 3)]
    if near != WORLD:
        layers.insert(0, _layer("world", _shapes(atlas.cells(WORLD, np.inf), WORLD, np.inf, _COARSE), WORLD, 1))
    found = sorted((label for cell in cells for label in cell.labels(near, km_per_px / 8)), key=lambda item: -item[0])
    places = [
        Place(
            name, lon, lat, np.log2(KM_PER_PX_AT_ZOOM_0 * np.cos(np.radians(lat)) / limit), kind == atlas.Label.COUNTRY
        )
        for limit, kind, name, lon, lat in found
        if kind != atlas.Label.AIRPORT
    ]
    return layers, places[:_MOST_PLACES]
