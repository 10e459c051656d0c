import numpy as np
import pytest
import shapely

from geo.earth import borders, geodesy


def country(code):
    return next(each for each in borders.countries() if each.iso_a3 == code)


def test_countries_are_valid_and_the_size_that_they_should_be():
    shapes = [each.geometry for each in borders.countries()]
    assert shapely.is_valid(shapes).all() and shapely.total_bounds(shapes)[:3].tolist() == [-180, -90, 180]
    assert len({each.iso_a3 for each in borders.countries()}) == len(shapes) < borders.SEA
    assert geodesy.WGS84.geometry_area_perimeter(country("POL").geometry)[0] / 1e6 == pytest.approx(312_700, rel=0.01)


@pytest.mark.parametrize(
    ("lat", "lon", "code"),
    [
        pytest.param(54.69, 25.28, "LTU", id="Vilnius"),
        pytest.param(54.69, 25.28 - 360, "LTU", id="Vilnius on a world copy"),
        pytest.param(-29.6, 28.2, "LSO", id="an enclave"),
        pytest.param(36.13, -5.348, "GIB", id="Gibraltar"),
        pytest.param(41.9029, 12.4534, "VAT", id="Vatican"),
        pytest.param(44.95, 34.1, "UKR", id="Crimea"),
        pytest.param(45.35, 36.4, "UKR", id="Kerch"),
        pytest.param(45.18, 36.66, "RUS", id="Taman"),
        pytest.param(27.15, -13.2, "ESH", id="Laayoune"),
        pytest.param(4.8, 35.3, "KEN", id="Ilemi Triangle"),
        pytest.param(45.96, 63.3, "KAZ", id="Baikonur"),
        pytest.param(78.2, 15.6, "NOR", id="Svalbard"),
        pytest.param(5.16, -52.7, "FRA", id="French Guiana"),
        pytest.param(13.45, 144.78, "GUM", id="Guam"),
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
    assert [hole.contains(shapely.Point(51, 42)) for hole in holes if hole.area > 1e-5] == [True]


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
def test_distance_matches_a_search_of_the_whole_outline(code, lat, lon):
    outline = shapely.get_coordinates(shapely.segmentize(country(code).geometry, 0.02))
    least_km = geodesy.inverse(lat=lat, lon=lon, to_lat=outline[:, 1], to_lon=outline[:, 0])[0].min()
    _, indices, km = borders.near(lat=lat, lon=lon, distance_km=least_km + 1)
    found = {borders.countries()[index]: each for index, each in zip(indices, km, strict=True)}
    assert found[country(code)] == pytest.approx(least_km, abs=0.03)


def test_near_misses_no_country_and_invents_none():
    lat, lon = np.array([(54.7, 25.3), (62, 100), (64, -172), (90, 0), (36.2, -5.4), (0, -140), (43.9, 12.5)]).T
    limit_km = np.array([300, 0, 400, 1200, 50, 100, 250])
    vertices, owner = shapely.get_coordinates([each.geometry for each in borders.countries()], return_index=True)
    point, index, km = borders.near(lat=lat, lon=lon, distance_km=limit_km)
    assert np.array_equal(np.lexsort((km, point)), np.arange(km.size))
    for at in range(lat.size):
        band = np.abs(vertices[:, 1] - lat[at]) < limit_km[at] / 110
        away_km = geodesy.inverse(lat=lat[at], lon=lon[at], to_lat=vertices[band, 1], to_lon=vertices[band, 0])[0]
        here = shapely.Point(lon[at], lat[at])
        home = {number for number, each in enumerate(borders.countries()) if each.geometry.contains(here)}
        assert set(index[point == at]) == set(owner[band][away_km <= limit_km[at]]) | home
        assert set(index[(point == at) & (km == 0)]) == home


def test_the_grid_agrees_with_the_polygons_along_coasts():
    random = np.random.default_rng(1)
    lon, lat = (random.choice(shapely.get_coordinates(borders.land()), 4000) + random.normal(0, 0.1, (4000, 2))).T
    lon, lat = geodesy.wrap_deg(lon), np.clip(lat, -90, 90)
    assert np.array_equal(borders.on_land(lat=lat, lon=lon), shapely.intersects_xy(borders.land(), lon, lat))
