import json

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from geo.base.resources import data_path
from geo.earth import borders, geodesy


def country(code):
    return next(each for each in borders.countries() if each.iso_a3 == code)


@pytest.mark.parametrize("resolution", ["50m", "110m"])
def test_files_follow_rfc_7946(resolution):
    for feature in json.loads(data_path("borders", f"countries-{resolution}.geojson").read_bytes())["features"]:
        area = shape(feature["geometry"])
        assert area.is_valid and not area.is_empty and shapely.box(-180, -90, 180, 90).covers(area)
        for part in area.geoms:
            assert part.exterior.is_ccw and not any(hole.is_ccw for hole in part.interiors)
            lon, lat = np.array(part.exterior.xy)
            assert np.all((np.abs(np.diff(lon)) < 180) | (lat[1:] == -90))


def test_each_label_lies_in_its_country():
    labels = json.loads(data_path("borders", "labels.json").read_bytes())
    assert [borders.country_at(lat=each["lat"], lon=each["lon"]).name for each in labels] == [
        each.name for each in borders.countries()
    ]
    assert next(each["area_km2"] for each in labels if each["name"] == "Poland") == pytest.approx(312_700, rel=0.01)


@pytest.mark.parametrize(
    ("lat", "lon", "code"),
    [
        pytest.param(54.69, 25.28, "LTU", id="Vilnius"),
        pytest.param(54.69, 25.28 - 360, "LTU", id="Vilnius on a world copy"),
        pytest.param(-29.6, 28.2, "LSO", id="an enclave"),
        pytest.param(67, 180, "RUS", id="Chukotka on 180"),
        pytest.param(67, -178, "RUS", id="Chukotka past 180"),
        pytest.param(-90, 0, "ATA", id="South Pole"),
        pytest.param(90, 0, None, id="North Pole"),
        pytest.param(42, 51, None, id="Caspian Sea"),
        pytest.param(-16.5, 0, None, id="Atlantic at Fiji's latitude"),
    ],
)
def test_what_is_at_a_place(lat, lon, code):
    found = borders.country_at(lat=lat, lon=lon)
    assert (found and found.iso_a3) == code
    assert borders.on_land(lat=[lat], lon=lon).tolist() == [code is not None]


def test_countries_leave_no_slivers_between_them():
    holes = [shapely.Polygon(hole) for part in borders.land().geoms for hole in part.interiors]
    assert [hole.contains(shapely.Point(51, 42)) for hole in holes] == [True]


@pytest.mark.parametrize(
    ("code", "lat", "lon"),
    [
        pytest.param("EGY", 21.9, 28.1, id="a long straight border"),
        pytest.param("FJI", -17, -179.5, id="across 180"),
        pytest.param("GRL", 90, 0, id="from the North Pole"),
        pytest.param("ATA", -70, 179.9, id="Ross Sea"),
        pytest.param("FRA", -47, -177, id="from the antipodes"),
        pytest.param("ESP", 5, 80, id="far away"),
    ],
)
def test_nearest_point_matches_a_search_of_the_whole_outline(code, lat, lon):
    outline = shapely.get_coordinates(shapely.segmentize(country(code).geometry, 0.01))
    least_km = geodesy.inverse(lat=lat, lon=lon, to_lat=outline[:, 1], to_lon=outline[:, 0])[0].min()
    distance_km, to_lat, to_lon = borders.nearest_point(country(code), lat=lat, lon=lon)
    assert distance_km == pytest.approx(least_km, abs=0.03)
    assert geodesy.inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)[0] == pytest.approx(distance_km)


@pytest.mark.parametrize(("lat", "lon", "km"), [(54.7, 25.3, 300), (62, 100, 0), (64, -172, 400), (90, 0, 1200)])
def test_countries_within_misses_none(lat, lon, km):
    every = [(each, borders.nearest_point(each, lat=lat, lon=lon)[0]) for each in borders.countries()]
    expected = sorted((pair for pair in every if pair[1] <= km), key=lambda pair: pair[1])
    assert expected
    assert borders.countries_within(lat=lat, lon=lon, distance_km=km) == expected
