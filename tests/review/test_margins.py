import json

import numpy as np
import pytest
import rasterio
import shapely
from shapely.geometry import shape
from typer.testing import CliRunner

import geo
from dashboard.cli.commands import application
from geo.earth.terrain import Terrain
from geo.errors import InputError
from geo.recommendations.sa1626 import separation
from geo.review import margin_files, margins, profile
from geo.rules.base import Context
from geo.rules.groups import Group, Pairs
from tests.support import INLAND, away, km_between, station, study_of

VALLEY = (36.6, -84.25)


def drawn(receiver, *others, terrain=None, radius_km=None, bearings=36):
    stations, context = study_of(receiver, *others).stations, Context("modelled", terrain=terrain)
    transmitter = margins.like(stations, 0, 1) if others else margins.references(stations, 0, context)[0]
    return margins.margin_map(stations, 0, transmitter, context, radius_km, bearings)


def at(found, lat, lon):
    (west, south, east, north), (rows, columns) = found.bounds, found.margin_db.shape
    return found.margin_db[
        int((north - lat) / (north - south) * rows), int((lon - west) % 360 / (east - west) * columns)
    ]


def own_margin_db(receiver, transmitter, terrain=None):
    return profile.ruled(study_of(receiver, transmitter).stations, 0, 1, Context(terrain=terrain)).margin_db


def test_the_map_tells_what_a_station_there_would_find(jacksboro):
    terrain, receiver, random = Terrain.open([jacksboro[0]]), station("srs_es", VALLEY), np.random.default_rng(5)
    transmitter = station("fixed_tx", away(5, 0, VALLEY), eirp_dbw_mhz=-10, height_m=20)
    found, count = drawn(receiver, transmitter, terrain=terrain, radius_km=17, bearings=720), 3000
    lat, lon = away(random.uniform(1, 12, count), random.uniform(0, 360, count), np.tile(VALLEY, (count, 1)).T)
    mapped, stations = (
        np.array([at(found, *place) for place in zip(lat, lon, strict=True)]),
        study_of(receiver, transmitter).stations,
    )
    pairs = Pairs.between(
        Group.of(stations, 0).repeated(count), Group.of(stations, 1).repeated(count).having(lat=lat, lon=lon)
    )
    own = separation.RULE.margin_db(pairs, Context("modelled", terrain=terrain))
    assert 0.1 < (own < 0).mean() < 0.9
    assert -2 < np.median(mapped - own) <= 0
    assert np.percentile(mapped - own, 99) < 0.5 and (mapped - own).max() < 5  # At the edge of a shadow.
    assert not ((mapped >= 0) & (own < 0)).any()
    assert not found.indicative and "blank" in found.cautions[0]
    assert np.isnan(at(found, *away(found.radius_km - 1, 0, VALLEY)))  # Beyond the file.


def test_a_transmitter_is_turned_to_face_the_receiver():
    link = station("fixed_tx", away(30), eirp_dbw_mhz=20, gain_dbi=40)
    facing, averted = (drawn(station("srs_es"), link | {"azimuth_deg": deg}, radius_km=80) for deg in (270.3, 12.4))
    np.testing.assert_allclose(facing.margin_db, averted.margin_db)
    assert at(averted, *away(30)) == pytest.approx(
        own_margin_db(station("srs_es"), link | {"azimuth_deg": 270.3}), abs=3
    )


@pytest.mark.parametrize("place", [(-30, 179.9), (89.5, 10), INLAND])
def test_both_files_hold_the_map(place, tmp_path):
    found = drawn(station("srs_es", place, name="<b>x</b>"), radius_km=400)
    (tmp_path / "map.tif").write_bytes(margin_files.encode(found, "map.tif"))
    bands = json.loads(margin_files.encode(found, "map.geojson"))["features"]
    areas = [shape(band["geometry"]) for band in bands]
    assert shapely.is_valid(areas).all() and np.abs(shapely.total_bounds(areas)).max() <= 180
    assert all(band["properties"]["indicative"] for band in bands)
    with rasterio.open(tmp_path / "map.tif") as file:
        assert "Indicative" in file.tags()["ground"] and file.tags()["receiver"] == "<b>x</b>"
        for km, deg in ((20, 70), (150, 100), (390, 250)):
            lat, lon = away(km, deg, place)
            ((value_db,),) = file.sample([(file.bounds.left + (lon - file.bounds.left) % 360, lat)])
            (band,) = (
                each["properties"]
                for each, area in zip(bands, areas, strict=True)
                if shapely.contains_xy(area, lon, lat)
            )
            low_db, high_db = band.get("min_margin_db"), band.get("max_margin_db")
            assert value_db == at(found, lat, lon)
            assert (low_db is None or value_db >= low_db) and (high_db is None or value_db < high_db)
            assert ("spare" in band["label"]) == (value_db >= 0)


def test_over_open_sea_the_edge_is_where_a_pair_turns_clear():
    receiver = station("arns_ground", (45, -35), system="rsbn", frequency_mhz=800)
    transmitter = station("dvbt", (45, -34), erp_dbw=0, frequency_mhz=802)
    found = drawn(receiver, transmitter)
    for km in np.array([0.2, 0.6, 0.97]) * found.radius_km:
        lat, lon = away(km, 37, (45, -35))
        assert at(found, lat, lon) == pytest.approx(
            own_margin_db(receiver, transmitter | {"lat": lat, "lon": lon}), abs=0.7
        )
    assert at(found, lat, lon) > 0 > at(found, *away(0.7 * found.radius_km, 37, (45, -35)))
    assert km_between((45, -35), (found.bounds[3], -35)) == pytest.approx(found.radius_km)


def test_the_commands(jacksboro, tmp_path):
    study = tmp_path / "study.geojson"
    geo.save(
        study_of(station("srs_es", VALLEY, name="Dish"), station("fixed_tx", away(9, 0, VALLEY), name="Link")), study
    )

    def run(command, *words):
        return CliRunner().invoke(application(), [command, str(study), *map(str, words)], catch_exceptions=False)

    said = run("margins", "--receiver", "dish", "--terrain", jacksboro[0], "--radius-km", 10, "-o", tmp_path / "m.tif")
    assert "Elevation files used: jacksboro.tif" in said.stderr
    with rasterio.open(tmp_path / "m.tif") as file:
        assert file.tags()["indicative"] == "False"
    path = json.loads(run("profile", "--receiver", "Dish", "--transmitter", "Link", "--format", "json").stdout)
    assert path["indicative"] and path["distance_km"][-1] == pytest.approx(9)
    for words, cause in (
        (("--receiver", "Disc", "-o", "m.tif"), "No station is named Disc"),
        (("--receiver", "Link", "-o", "m.tif"), "no rule"),
        (("--receiver", "Dish", "-o", "m.png"), "GeoTIFF"),
        (("--receiver", "Dish", "-o", "m.tif", "--radius-km", 0), "radius"),
        (("--receiver", "Dish", "-o", "m.tif", "--height-m", -5), "height"),
        (("--receiver", "Dish", "-o", study), "being read"),
        (("--receiver", "Dish", "-o", jacksboro[0], "--terrain", tmp_path), "being read"),
    ):
        with pytest.raises(InputError, match=cause):
            run("margins", *words)
