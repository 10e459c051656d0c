"""The offline map under the report's stations: lines and names as SVG, and the relief as one small picture."""

import base64
import io
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import shapely
from PIL import Image, ImageChops

from geo.base.arrays import FloatArray
from geo.documents.svg_sheet import Sheet
from geo.earth import atlas
from geo.earth.atlas import Label

LAND = "#f4f2ea"
_MOST_NAMES = 45
_SLACK_PX = 0.35
_NEUTRAL = (128, 128, 128)
_BESIDE = [(1, 0), (-1, 0), (0, -10), (0, 11)]


def _path(sheet: Sheet, shapes: Iterable[shapely.Geometry]) -> str:
    """Write shapes as an SVG path. Relative steps of a tenth of a pixel take half the room of positions."""
    inside = shapely.get_parts(shapely.clip_by_rect(np.array(list(shapes), dtype=object), *sheet.window))
    commands = []
    for part in shapely.simplify(inside, _SLACK_PX / sheet.px_per_deg, preserve_topology=False):
        for line in shapely.get_rings(shapely.get_parts(part)) if part.area else [part]:
            if line.length * sheet.px_per_deg > 2:
                tenths = np.round(np.column_stack(sheet.pixels(*shapely.get_coordinates(line).T)) * 10)
                x, y, *steps = (np.diff(tenths, axis=0, prepend=0).ravel() / 10).tolist()
                commands.append(f"M{x:g} {y:g}l{' '.join(f'{step:g}' for step in steps)}".replace(" -", "-"))
    return "".join(commands)


def _lines(sheet: Sheet, lines: Iterable[FloatArray]) -> str:
    return _path(sheet, map(shapely.LineString, lines))


def _areas(sheet: Sheet, rings: Iterable[list[tuple[int, FloatArray]]]) -> str:
    outlines = [np.concatenate([run for _, run in ring]) for ring in rings]
    west, south, east, north = sheet.window
    near = [
        each
        for each in outlines
        if (each.min(axis=0) < (east, north)).all() and (each.max(axis=0) > (west, south)).all()
    ]
    # Rounding leaves a few rings crossing themselves, and those cannot be clipped.
    return _path(
        sheet, shapely.make_valid([shapely.Polygon(each) for each in near], method="structure", keep_collapsed=False)
    )


def _relief(sheet: Sheet) -> dict[str, Any] | None:
    # It has a pixel every 3.7 km, so it fades as it blurs.
    strength = 0.72 * min(1, 1 + np.log2(sheet.km_per_px / 0.7) / 5)
    if strength < 0.1:
        return None
    west, south, east, north = sheet.window
    south, north = max(south, -90), min(north, 90)
    (left, right), (top, bottom) = sheet.pixels(np.array([west, east]), np.array([north, south]))
    size = (max(round(right - left), 1), max(round(bottom - top), 1))
    shade = Image.new("RGB", size, _NEUTRAL)
    side_deg, margin = (360, 0) if sheet.km_per_px > 9 else (atlas.RELIEF_DEG, atlas.RELIEF_MARGIN_PX)
    for edge, foot, shift in atlas.corners(sheet.window, side_deg):
        path = atlas.FOLDER / ("relief.webp" if side_deg == 360 else f"relief_{edge}_{foot}.webp")
        if not path.is_file():
            continue
        with Image.open(path) as picture:
            per_deg, head = (picture.width - 2 * margin) / side_deg, min(foot + side_deg, 90)
            across, down = per_deg * (east - west) / size[0], per_deg * (north - south) / size[1]
            matrix = (across, 0, (west - edge - shift) * per_deg + margin, 0, down, (head - north) * per_deg + margin)
            piece = picture.convert("RGBA").transform(size, Image.Transform.AFFINE, matrix, Image.Resampling.BICUBIC)
        shade.paste(piece, mask=piece)
    land = Image.new("RGB", size, LAND)
    stream = io.BytesIO()
    Image.blend(land, ImageChops.hard_light(land, shade), strength).save(stream, "JPEG", quality=70, optimize=True)
    box = {"x": round(left, 1), "y": round(top, 1), "width": round(right - left, 1), "height": round(bottom - top, 1)}
    return box | {"jpeg": base64.b64encode(stream.getvalue()).decode()}


def _names(sheet: Sheet, cells: list[atlas.Cell]) -> Iterator[dict[str, Any]]:
    found = [label for cell in cells for label in cell.labels(sheet.window, sheet.km_per_px)]
    found.sort(key=lambda label: -label[0] * (2 if label[1] == Label.COUNTRY else 1))
    for _, kind, name, lon, lat in found[: 8 * _MOST_NAMES]:
        x, y = map(float, sheet.pixels(lon, lat))
        if kind == Label.COUNTRY:
            if label := sheet.label(name, (x, y), [(0, 0), (0, 18), (0, -18), (0, 36)], letter_px=7.4):
                yield label | {"kind": "country"}
            continue
        if kind == Label.AIRPORT and sheet.km_per_px > 0.15:
            name = name.split()[0]
        dot = (x - 3, y - 3, x + 3, y + 3)
        if sheet.is_free(dot) and (label := sheet.label(name, (x, y), _BESIDE, letter_px=5.4, gap_px=3)):
            sheet.taken.append(dot)
            yield label | {"kind": "airport" if kind == Label.AIRPORT else "town", "at": f"{x:.1f} {y:.1f}"}


def ground(sheet: Sheet) -> dict[str, Any]:
    """Return the base map for map.svg. Call it last, because its names take only the room that is left."""
    cells = atlas.cells(sheet.window, sheet.km_per_px)
    countries, lakes = ([ring for cell in cells for ring in cell.rings(layer)] for layer in ("countries", "lakes"))
    runs = [run for ring in countries + lakes for run in ring]
    names = _names(sheet, cells)
    return {
        "colour": LAND,
        "relief": _relief(sheet),
        "land": _areas(sheet, countries),
        "lakes": _areas(sheet, lakes),
        "shores": _lines(sheet, (line for kind, line in runs if kind == atlas.SHORE)),
        "borders": _lines(sheet, (line for kind, line in runs if kind == atlas.BORDER)),
        "names": [name for _, name in zip(range(_MOST_NAMES), names, strict=False)],
        "credit": atlas.CREDIT,
    } | {
        layer: _lines(sheet, (line for cell in cells for line in cell.lines(layer, sheet.km_per_px)))
        for layer in ("regions", "rivers", "runways")
    }


def overlay_path(sheet: Sheet, outlines: list[shapely.Geometry]) -> str:
    laps = [
        shapely.transform(outlines, lambda degrees, lap=lap: degrees + np.array([lap, 0])) for lap in (-360, 0, 360)
    ]
    return _path(sheet, np.concatenate(laps))
