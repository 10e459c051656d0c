"""A study as a pydeck map: to show in a notebook, to add layers to, and to send as one file."""

import base64
import html
import json
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import pydeck
import shapely
from pydeck import Layer
from pydeck.bindings.json_tools import default_serialize

from geo.base.arrays import FloatArray
from geo.display import extent, markup, symbols, wording
from geo.display.beams import beams
from geo.documents import deck_ground
from geo.documents.cast import Cast
from geo.documents.deck_ground import paths, rgba
from geo.documents.svg_map import edge, routes, wedge
from geo.earth import atlas
from geo.earth.geodesy import KM_PER_DEG
from geo.engine.assessment import Finding
from geo.engine.contours import Contour
from geo.results import features
from geo.results.extract import Extract
from geo.rules.base import Context
from geo.study import overlays
from geo.study.kinds import KINDS
from geo.study.model import Study

MOST_FINDINGS = 2000
_MOST_NAMED = 1500
_FRAME_PX = (860, 520)
_ICON_PX = 80
_ALWAYS = ("contours", "conflicts", "stations", "labels")
_INK = "#1b2733"
_FONT = "'Segoe UI, Helvetica Neue, Arial, sans-serif'"
_PIXELS = "'pixels'"  # pydeck takes text for the name of a column, unless it is quoted.


class OfflineDeck(pydeck.Deck):
    """A Deck that a notebook shows without the network. pydeck's own display fetches its scripts from the internet."""

    def _repr_html_(self) -> str:
        page = markup.render("deck_frame.html", scripts=scripts(self), description=self.description or "")
        return f'<iframe width="100%" height="{_FRAME_PX[1]}" frameborder="0" srcdoc="{html.escape(page)}"></iframe>'

    def __repr__(self) -> str:
        return f"<pydeck.Deck with the layers {', '.join(layer.id for layer in self.layers)}>"


def scripts(deck: pydeck.Deck) -> dict[str, str]:
    """Return what a page needs to draw a Deck: deck.gl from pydeck's wheel, the Deck as JSON, and our own script."""
    library = (files("pydeck") / "nbextension" / "static" / "index.js").read_text(encoding="utf-8")
    # Only these parts are written, since a Deck also holds any map provider's key that the environment has.
    parts = {"layers": deck.layers, "views": deck.views, "initialViewState": deck.initial_view_state}
    text = json.dumps(parts, default=default_serialize, separators=(",", ":"))
    return {
        "library": library.replace("//# sourceMappingURL=", "// "),
        "deck": text.replace("<", "\\u003c"),
        "code": (files("geo.documents") / "sent_map.js").read_text(encoding="utf-8"),
    }


def _text(words: str) -> str:
    """Escape text for deck.gl, which runs anything that starts with @@ as an expression."""
    return f"\u2060{words}" if words.startswith("@@") else words


def _mercator(lon: Any, lat: Any) -> tuple[FloatArray, FloatArray]:
    """Return Web Mercator positions, in pixels at zoom 0."""
    north = np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85))))
    return np.asarray(lon) * 512 / 360, north * 256 / np.pi


def view_of(box: Sequence[float]) -> dict[str, float]:
    """Return the centre and the zoom at which a box fills a notebook's frame."""
    (left, right), (foot, top) = _mercator(np.array(box[::2]), np.array(box[1::2]))
    zoom = np.log2(0.95 * min(_FRAME_PX[0] / (right - left), _FRAME_PX[1] / max(top - foot, 1e-3)))
    latitude = np.degrees(np.arctan(np.sinh((top + foot) / 2 * np.pi / 256)))
    longitude = ((box[0] + box[2]) / 2 + 180) % 360 - 180
    return {
        "longitude": round(longitude, 4),
        "latitude": round(latitude, 4),
        "zoom": round(float(np.clip(zoom, 0, 13)), 2),
    }


def box_of(cast: Cast) -> list[float]:
    """Return the bounding box at which the map opens.

    It leaves out the general budget's contours, which reach far beyond the stations.
    """
    near = [(row, ring) for row, ring in cast.drawn if not ring.by_budget]
    return extent.study_box(cast.stations, near) or list(deck_ground.WORLD)


def credits(context: Context) -> list[str]:
    return [f"Base map: {atlas.CREDIT}.", *(context.terrain.credits if context.terrain else ())]


def deck_of(extract: Extract, around: str | None = None) -> OfflineDeck:
    found = extract.assessment
    findings = wording.worst_findings(found, MOST_FINDINGS)
    return draw(found.study, Cast.of([extract], around), findings, found.context)


def _slack_deg(ring: Contour) -> float:
    """Return the tolerance for simplifying a contour's outline, which is under a thousandth of its radius."""
    return ring.distance_km / KM_PER_DEG / 1500


def draw(study: Study, cast: Cast, findings: Sequence[Finding], context: Context) -> OfflineDeck:
    """Draw the stations of a cast, their contours, the findings given and the study's overlays on the base map."""
    box = box_of(cast)
    view, (ground, places) = view_of(box), deck_ground.ground(box)
    lines = {"get_path": "path", "get_color": "colour", "get_width": "width", "width_units": _PIXELS}
    shapes = [(row, ring, ring.geometry.simplify(_slack_deg(ring))) for row, ring in cast.rings]
    # The ground is shaded once for each colour, however many contours overlap, so that the base map shows through.
    shaded: dict[str, list[shapely.Geometry]] = {}
    for row, ring, shape in shapes:
        if not ring.is_guide and (row, ring) in cast.drawn:
            shaded.setdefault(ring.rule.colour, []).append(shapely.make_valid(shape))
    fills = [
        {"polygon": rings, "colour": rgba(colour, 18)}
        for colour, areas in shaded.items()
        for rings in deck_ground.polygons(shapely.union_all(areas))
    ]
    outlines = [
        {
            "path": path, "colour": rgba(ring.rule.colour), "width": 1 if ring.is_guide else 2,
            "dash": [length / 2 for length in symbols.dash(ring.rule)[:2]] or [0, 0], "rule": ring.rule.id,
            "station_id": _text(cast.stations.ids[row]), "tip": _text(f"{cast.stations.names[row]}\n{ring.label}"),
        }
        for row, ring in cast.rings
        for path in paths(edge(ring.geometry).simplify(_slack_deg(ring)))
    ]  # fmt: skip
    drawn_over = [
        {"path": path, "colour": rgba(overlay.colour), "width": 1.5, "tip": _text(overlay.name)}
        for overlay in overlays.drawable(study.overlays)[0]
        for path in paths(overlay.outlines())
    ]
    flown = [{"path": path, "colour": rgba("#4a5866"), "width": 1.5} for path in paths(list(routes(cast.stations)))]
    dashed = {
        "get_dash_array": "dash",
        "extensions": [{"@@type": "PathStyleExtension", "dash": True, "highPrecisionDash": True}],
    }
    layers = [
        *ground,
        Layer(
            "SolidPolygonLayer", fills, "contour-areas", get_polygon="polygon", get_fill_color="colour", material=False
        ),
        Layer("PathLayer", drawn_over, "overlays", pickable=True, **lines),
        Layer("PathLayer", outlines, "contours", pickable=True, **lines, **dashed),
        Layer("PathLayer", flown, "routes", **lines),
        Layer("PathLayer", list(_conflicts(findings, context)), "conflicts", pickable=True, **lines),
        _beams(cast),
        _stations(cast),
        _labels(cast, places, view["zoom"]),
    ]
    return OfflineDeck(
        [layer for layer in layers if layer.data or layer.id in _ALWAYS],
        views=[pydeck.View("MapView", controller={"dragRotate": False, "touchRotate": False}, repeat=True)],
        initial_view_state=pydeck.ViewState(**view),
        map_provider=None,
        map_style=None,
        description=f"<small>{html.escape(' '.join(credits(context)))}</small>",
        tooltip={"text": "{tip}"},
        parameters={"depthCompare": "always"},
    )


def _conflicts(findings: Sequence[Finding], context: Context) -> Iterator[dict[str, Any]]:
    """Yield a line for each conflict, and a thicker one along the parts of a flight that are in conflict."""
    width = 2.5 if len(findings) < 100 else 1
    for number, finding in enumerate(findings, 1):
        if len(finding.rows) == 2:
            tip = _text(f"{wording.pairing(finding)}\n{features.line_label(finding)}")
            facts = {"colour": rgba(features.CONFLICT_COLOUR), "finding": number, "tip": tip}
            line = shapely.simplify(features.conflict_line(finding, context), 0.002)
            yield from (facts | {"path": path, "width": width} for path in paths(line))
            if finding.flight:
                yield from (
                    facts | {"path": path, "width": 5} for path in paths(list(features.passage_lines(finding.flight)))
                )


def _picture(template: str, **values: Any) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(markup.render(template, **values).strip().encode()).decode()}"


def _icon_layer(name: str, data: list[dict[str, Any]], icons: Sequence[str], picture: str, **options: Any) -> Layer:
    """Build a deck.gl icon layer. `picture` is one image with the icons side by side."""
    side = {"y": 0, "width": _ICON_PX, "height": _ICON_PX}
    mapping = {icon: side | {"x": at * _ICON_PX} for at, icon in enumerate(icons)}
    layer = Layer("IconLayer", data, name, get_position="position", get_icon="icon", icon_mapping=mapping, **options)
    layer.icon_atlas = picture
    return layer


def _beams(cast: Cast) -> Layer:
    """Show where each antenna points, unless there are too many to tell apart."""
    stations = cast.stations
    data = [
        {
            "position": [round(stations.lon[row], 5), round(stations.lat[row], 5)], "angle": round(-azimuth_deg, 1),
            "icon": f"{symbols.SYMBOLS[stations.kind(row)]['colour']} {20 * max(round(width_deg / 20), 1)}",
        }
        for row, azimuth_deg, width_deg in zip(*beams(stations), strict=True)
        if len(stations) <= _MOST_NAMED
    ]  # fmt: skip
    icons = sorted({item["icon"] for item in data})
    wedges = [(colour, wedge(0, float(width))) for colour, width in map(str.split, icons)]
    picture = _picture("icons.svg", looks=[], wedges=wedges, size=_ICON_PX)
    return _icon_layer("beams", data, icons, picture, get_angle="angle", get_size=70, opacity=0.2)


def _stations(cast: Cast) -> Layer:
    stations, crowded = cast.stations, len(cast.stations) > 30
    stressed = cast.leading & (cast.leading.sum() <= 30)
    sizes = np.where(stressed, 36, 12 if len(stations) > 1000 else 20 if crowded else 30).tolist()
    data = [
        {
            "id": _text(stations.ids[row]), "name": _text(stations.names[row]), "row": row, "size": sizes[row],
            "position": [round(stations.lon[row], 5), round(stations.lat[row], 5)],
            "icon": f"{stations.kind(row)}-{cast.status[row]}",
            "tip": _text("\n".join([stations.names[row], KINDS[stations.kind(row)].short, cast.verdicts[row]]).strip()),
        }
        for row in cast.by_importance()[::-1].tolist()
    ]  # fmt: skip
    icons = sorted({item["icon"] for item in data})
    looks = [(symbols.SYMBOLS[name[:-2]], int(name[-1])) for name in icons]
    picture = _picture("icons.svg", looks=looks, wedges=[], size=_ICON_PX)
    return _icon_layer("stations", data, icons, picture, get_size="size", pickable=True)


def _labels(cast: Cast, places: Sequence[deck_ground.Place], zoom: float) -> Layer:
    """Build the layer of station and place names.

    Each name appears at the zoom at which it covers no more important one.
    """
    stations, rows = cast.stations, cast.by_importance()[:_MOST_NAMED].tolist()
    labels: list[dict[str, Any]] = [
        {
            "text": stations.names[row] if len(stations.names[row]) <= 40 else f"{stations.names[row][:39]}…",
            "position": [stations.lon[row], stations.lat[row]], "size": 14 if cast.leading[row] else 11.5,
            "down": 25 if cast.leading[row] else 19, "colour": rgba(_INK), "row": row,
            "min_zoom": zoom + 1.5 if len(stations) > 30 and not (cast.leading[row] or cast.status[row]) else -9,
        }
        for row in rows
    ]  # fmt: skip
    labels += [
        {
            "text": place.name.upper() if place.is_country else place.name, "position": [place.lon, place.lat],
            "size": 11, "down": 0, "colour": rgba("#7d7886" if place.is_country else "#66707a"),
            "min_zoom": place.min_zoom,
        }
        for place in places
    ]  # fmt: skip
    x, y = _mercator(*np.reshape([item["position"] for item in labels], (-1, 2)).T)
    half_width = np.array([0.29 * item["size"] * len(item["text"]) + 4 for item in labels])
    half_height = np.array([9 + 0.6 * item["down"] for item in labels])
    shows = np.array([item["min_zoom"] for item in labels], dtype=float)
    for at, item in enumerate(labels):
        across = (half_width[:at] + half_width[at]) / (np.abs((x[:at] - x[at] + 256) % 512 - 256) + 1e-9)
        down = (half_height[:at] + half_height[at]) / (np.abs(y[:at] - y[at]) + 1e-9)
        parts = np.log2(np.minimum(across, down))
        shows[at] = parts[parts > shows[:at]].max(initial=shows[at])
        position = [round(float(value), 4) for value in item["position"]]
        item |= {"text": _text(" ".join(item["text"].split())), "position": position, "min_zoom": round(shows[at], 1)}
    return Layer(
        "TextLayer", labels, "labels", get_position="position", get_text="text", get_color="colour",
        get_size=f"min_zoom <= {zoom} ? size : 0", get_pixel_offset="[0, down]", character_set="'auto'",
        font_family=_FONT, font_weight=600,
        font_settings={"sdf": True, "fontSize": 48, "buffer": 6, "radius": 12, "smoothing": 0.22},
        outline_width=4, outline_color=[255, 255, 255, 230],
    )  # fmt: skip
