"""Time writing contours against a plain GeoPandas script, and `export` and `countries` against release 0.1.0."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import orjson
import shapely

import geo
from benchmarks import release, workloads
from benchmarks.baselines import GEOD
from benchmarks.measures import Measure, ms, require, timed
from benchmarks.processes import standoff
from geo.engine.contours import trace
from geo.recommendations.sa1626.separation import RULE
from geo.rules.base import Context
from geo.rules.groups import Group
from geo.study.model import Study


def _plain_contours(study: Study, properties: list[dict[str, Any]], path: Path) -> Any:
    """Write the contours as a plain script would, with a vertex every 2° and no care for 180° or the poles."""
    rows = [study.stations.row(item["station_id"]) for item in properties]
    columns = study.stations.lon[rows], study.stations.lat[rows], [1000 * item["distance_km"] for item in properties]
    lon, lat, metres = (np.repeat(column, 180) for column in columns)
    lon, lat, _ = GEOD.fwd(lon, lat, np.tile(np.arange(0.0, 360, 2), len(rows)), metres)
    shapes = shapely.polygons(np.column_stack([lon, lat]).reshape(-1, 180, 2))
    geopandas.GeoDataFrame(properties, geometry=shapes, crs=4326).to_file(path, driver="GeoJSON")
    return shapes


def contours(most: int | None) -> Iterator[Measure]:
    study = workloads.airports(most)
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "airports.geojson"), Path(folder, "contours.geojson")
        geo.save(study, source)
        ours = standoff("contours", source, "-o", out, repeats=2)
        lines = out.read_bytes().splitlines()[2:-1]
        properties = [orjson.loads(line.partition(b',"properties":')[2].rstrip(b",")[:-1]) for line in lines]
        require({item["station_id"] for item in properties} == set(study.stations.ids), "a station has no contour")
        plain_s, theirs = timed(lambda: _plain_contours(study, properties, Path(folder, "plain.geojson")), 1)
    # Where the plain way is right.
    for at in np.flatnonzero((np.abs(shapely.bounds(theirs)) < (170, 75, 170, 75)).all(axis=1))[::20].tolist():
        shape = shapely.from_geojson(lines[at].rstrip(b","))
        require((shape ^ theirs[at]).area < 5e-4 * shape.area, f"the contour of {properties[at]['station']} differs")
    name = f"{len(lines)} contours to GeoJSON, against `Geod.fwd` and GeoPandas' `to_file`"
    yield Measure(name, ours.seconds / plain_s, "×", f"{ours} against {ms(plain_s)}", at_most=0.5)


def _same_layers(ours: Path, theirs: Path) -> None:
    keys = {
        "stations": ["id"],
        "contours": ["station_id", "rule", "label"],
        "conflicts": ["victim_id", "interferer_id"],
    }
    for layer, key in keys.items():
        new, old = (
            geopandas.read_file(path, layer=layer).sort_values(key, ignore_index=True) for path in (ours, theirs)
        )
        names = [name for name in old if name in key or name not in ("geometry", "standoff_version", "label")]
        require(new[names].equals(old[names]), f"the {layer} differ from 0.1.0's")
        shapes = (shapely.normalize(frame.geometry.to_numpy()) for frame in (new, old))
        require(shapely.equals_exact(*shapes, 2e-6).all(), f"the shapes of the {layer} differ from 0.1.0's")


def _agreement(ours: Path, theirs: Path) -> float:
    """Return the share of 0.1.0's certain countries that are still listed.

    A few differ, as the borders are finer now.
    """
    new, old = (json.loads(path.read_bytes()) for path in (ours, theirs))
    listed = {(row["station_id"], row["rule"], row["iso_a3"]) for row in new if row["reached"]}
    sure = [(row["station_id"], row["rule"], row["iso_a3"]) for row in old if row["reached"] and not row["uncertain"]]
    return sum(key in listed for key in sure) / len(sure)


def against_release(transmitters: int) -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as name:
        folder, old = Path(name), release.tree()
        # A file for each, as format 1 cannot switch off the general budget, which 0.1.0 does not have.
        source, older = folder / "europe.geojson", folder / "older.geojson"
        geo.save(workloads.register("Europe", transmitters, 20), source)
        release.as_format_1(shutil.copyfile(source, older))
        size = f"20 receivers and {transmitters} transmitters"

        ours = standoff("export", source, "-o", folder / "new.gpkg", repeats=3)
        theirs = standoff("export", older, "-o", folder / "old.gpkg", tree=old)
        _same_layers(folder / "new.gpkg", folder / "old.gpkg")
        faster, detail = theirs.seconds / ours.seconds, f"{ours} against {theirs}"
        yield Measure(f"`export` to GeoPackage, {size}: faster than 0.1.0", faster, "×", detail, at_least=5)

        ours = standoff("countries", source, "--format", "json", out=folder / "new.json", repeats=3)
        theirs = standoff("countries", older, "--format", "json", out=folder / "old.json", tree=old)
        share = _agreement(folder / "new.json", folder / "old.json")
        require(share > 0.995, f"only {share:.1%} of 0.1.0's countries are listed")
        faster, detail = theirs.seconds / ours.seconds, f"{ours} against {theirs}; {share:.2%} of its rows stand"
        yield Measure(f"`countries`, {size}: faster than 0.1.0", faster, "×", detail, at_least=5)


def mode_1() -> Iterator[Measure]:
    wallops, link = Group.reference("srs_es", lat=37.92, lon=-75.48), Group.reference("fixed_tx")
    seconds, contour = timed(lambda: trace(RULE, "victim", wallops, link, Context("modelled")))
    assert contour
    detail = f"Wallops, refined to {len(contour.radius_km)} bearings"
    yield Measure("A `modelled` SA.1626 contour with no elevation files", 1000 * seconds, " ms", detail, at_most=300)
