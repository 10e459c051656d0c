"""Write the offline map's cells and relief, and places.npz. Build the borders first.

Run from the checkout: python -m data.basemap.build SOURCES (README.md says how to fill that folder).
"""

import argparse
import gzip
import json
import shutil
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely

from data.basemap import names, relief
from data.borders.build import NATURAL_EARTH
from geo.earth import borders, polygons
from geo.earth.atlas import BORDER, HIDDEN, LEVELS, SHORE, Level

HERE = Path(__file__).parent
MAGICS = "usr/share/magics/10m"
RIVER_KM_PER_PX = [30, 30, 20, 12, 8, 5, 4, 2.5, 1.6, 1.2, 1.2]  # by Natural Earth's rank
RUNWAY_KM_PER_PX = 0.15
LONGEST_RUN = 200  # vertices, so that the browser can leave out what is off the screen
LONGEST_EDGE_DEG = 0.5  # An edge is drawn straight on the screen, and should be so in degrees.


def steps(points: np.ndarray) -> list[int]:
    return np.diff(points, axis=0, prepend=0).ravel().tolist()


def on_grid(line: shapely.Geometry, level: Level, box: tuple[int, ...]) -> np.ndarray:
    """Whole steps from the cell's south-west corner, none repeated."""
    points = np.round((shapely.get_coordinates(line) - box[:2]) * level.steps_per_deg).astype(int)
    return points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]


def clipped_rings(area: shapely.Geometry, level: Level, box: tuple[int, ...]) -> Iterator[np.ndarray]:
    inside = shapely.orient_polygons(polygons.areas_of(shapely.make_valid(shapely.clip_by_rect(area, *box))))
    for ring in shapely.get_rings(shapely.get_parts(inside)):
        if shapely.Polygon(ring).area >= level.tolerance_deg**2 and len(points := on_grid(ring, level, box)) > 3:
            yield points


def areas_in(areas: list[tuple[str, Any]], level: Level, box: tuple[int, ...]) -> list[Any]:
    """Each area's rings, as runs of edges that are drawn alike. An edge that two areas share is drawn once."""
    sides = np.subtract(box[2:], box[:2]) * level.steps_per_deg
    rings = [(name, ring) for name, area in areas for ring in clipped_rings(area, level, box)]
    edges = [list(pairwise(map(tuple, ring.tolist()))) for _, ring in rings]
    every = {edge for ring in edges for edge in ring}
    found: dict[str, list[Any]] = {}
    for (name, ring), own in zip(rings, edges, strict=True):
        kinds = np.array([SHORE if (b, a) not in every else BORDER if a < b else HIDDEN for a, b in own])
        kinds[((ring[1:] == ring[:-1]) & ((ring[1:] == 0) | (ring[1:] == sides))).any(axis=1)] = HIDDEN
        cuts = sorted({*(np.flatnonzero(np.diff(kinds)) + 1).tolist(), *range(0, len(own), LONGEST_RUN), len(own)})
        found.setdefault(name, []).append([[int(kinds[a]), *steps(ring[a : b + 1])] for a, b in pairwise(cuts)])
    return list(found.items())


def lines_in(lines: pd.DataFrame, level: Level, box: tuple[int, ...]) -> list[Any]:
    """Each line, after the coarsest scale at which it shows."""
    found = []
    for km_per_px, line in zip(lines.km_per_px, shapely.clip_by_rect(lines.line.to_numpy(), *box), strict=True):
        for part in () if line.is_empty else shapely.get_parts(line):
            points = on_grid(part, level, box)
            found += [
                [km_per_px, *steps(points[at : at + LONGEST_RUN + 1])] for at in range(0, len(points) - 1, LONGEST_RUN)
            ]
    return found


def labels_in(labels: pd.DataFrame, level: Level, box: tuple[int, ...]) -> dict[str, list[Any]]:
    inside = labels[labels.lon.between(*box[::2], inclusive="left") & labels.lat.between(*box[1::2], inclusive="left")]
    # Sorted by place within each step of scale, which packs far smaller.
    inside = inside.assign(band=inside.lat // 0.25).sort_values(
        ["km_per_px", "kind", "band", "lon"], ascending=[False, True, True, True]
    )
    points = np.round((inside[["lon", "lat"]].to_numpy() - box[:2]) * level.steps_per_deg).astype(int)
    return {key: inside[key].tolist() for key in ("name", "kind", "km_per_px")} | {"steps": steps(points)}


def ranked_lines(path: Path) -> pd.DataFrame:
    table = pyogrio.read_dataframe(path, columns=["featurecla", "scalerank", "min_zoom"]).dropna(subset="geometry")
    if "min_zoom" not in table:
        table = table[table.featurecla == "River"]
        km_per_px = [RIVER_KM_PER_PX[int(rank)] for rank in table.scalerank]
    else:
        km_per_px = np.clip(130 / 2**table.min_zoom, 0.5, 8).round(1).tolist()
    return pd.DataFrame({"km_per_px": km_per_px, "line": table.geometry.to_numpy()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path)
    sources, folder = parser.parse_args().sources, HERE / "cells"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    rivers = ranked_lines(sources / MAGICS / "ne_10m_rivers_lake_centerlines.shp")
    regions = ranked_lines(sources / MAGICS / "ne_10m_admin_1_states_provinces_lines.shp")
    lakes = shapely.make_valid(pyogrio.read_dataframe(sources / NATURAL_EARTH / "ne_10m_lakes.shp").geometry.to_numpy())
    towns, (airports, runways) = names.towns(sources), names.airports(sources)
    names.write_places(HERE / "places.npz", towns, airports, runways)
    labels = names.labels(towns, airports)
    ends = runways[["from_lon", "from_lat", "to_lon", "to_lat"]].to_numpy().reshape(-1, 2, 2)
    strips = pd.DataFrame({"km_per_px": RUNWAY_KM_PER_PX, "line": shapely.linestrings(ends)})
    countries = borders.countries()

    cells = []
    for level, finer in zip(LEVELS[::-1], [None, *LEVELS[:0:-1]], strict=True):
        least = finer.km_per_px if finer else 0
        if level is LEVELS[-1]:  # It adds to the level before it.
            areas, lines = {}, {"runways": strips}
            named = labels[labels.km_per_px <= level.km_per_px]
        else:
            land = np.array([country.geometry for country in countries])
            land = shapely.coverage_simplify(land, level.tolerance_deg) if level.tolerance_deg else land
            water = shapely.simplify(lakes[shapely.area(lakes) > (least / 40) ** 2], level.tolerance_deg / 2)
            areas = {
                "countries": list(
                    zip([each.name for each in countries], shapely.segmentize(land, LONGEST_EDGE_DEG), strict=True)
                ),
                "lakes": [("", lake) for lake in water],
            }
            lines = {}
            for name, table in (("rivers", rivers), ("regions", regions)):
                shown = table[table.km_per_px > (least if level.tolerance_deg else 0)]
                simple = shapely.simplify(shown.line.to_numpy(), max(level.tolerance_deg / 2, 0.001))
                lines[name] = shown.assign(line=shapely.segmentize(simple, LONGEST_EDGE_DEG))
            named = labels[labels.km_per_px > least]
        for west, south in product(range(-180, 180, level.size_deg), range(-90, 90, level.size_deg)):
            box = (west, south, west + level.size_deg, min(south + level.size_deg, 90))
            cell: dict[str, Any] = {name: areas_in(_touching(items, box), level, box) for name, items in areas.items()}
            cell |= {name: lines_in(table, level, box) for name, table in lines.items()}
            written = labels_in(named, level, box)
            if any(cell.values()) or written["name"]:
                cells.append(level.name_at(west, south))
                if level is LEVELS[0]:  # built last, and so able to list the others
                    cell |= {"cells": cells, "levels": [vars(each) for each in LEVELS[1:]]}
                    cell["reliefs"] = relief.write(sources, folder)
                cell |= {"box": box, "steps_per_deg": level.steps_per_deg, "labels": written}
                text = json.dumps(cell, ensure_ascii=False, separators=(",", ":"))
                (folder / f"{cells[-1]}.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def _touching(areas: list[tuple[str, Any]], box: tuple[int, ...]) -> list[tuple[str, Any]]:
    west, south, east, north = shapely.bounds([area for _, area in areas]).T
    return [areas[at] for at in np.flatnonzero((west < box[2]) & (east > box[0]) & (south < box[3]) & (north > box[1]))]


if __name__ == "__main__":
    main()
