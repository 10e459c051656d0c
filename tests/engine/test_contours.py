import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geo
from geo.earth import polygons
from geo.engine import contours
from geo.engine.contours import contours_of
from geo.rules.base import Context
from tests.support import GEOD, assessed, away, found, station, study_of

CASES = {
    "Fiji": (-17.76, 177.44, 600),
    "Alert, holding the pole": (82.5, -62.35, 880),
    "South Pole": (-90, 0, 880),
    "North Pole": (90, 45, 18),
    "Heathrow": (51.47, -0.45, 150),
    "Svalbard": (78.23, 15.39, 880),
    "on 180°": (0, 180, 60),
    "on -180°": (65, -180, 200),
    "a metre short of the pole": (away(600.001, 0, (90, 0))[0], 10, 600),
    "a metre past the pole": (away(599.999, 0, (90, 0))[0], 170, 600),
    "a geostationary footprint": (0, -170, 9050),
}


def outline_points(shape):
    """The vertices and nine points on each edge, as a GIS draws it, less the cuts."""
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        points = shapely.get_coordinates(ring)
        start, end = points[:-1], points[1:]
        cut = ((np.abs(start) == (180, 90)) & (start == end)).any(axis=1)
        yield from ((start + share * (end - start))[~cut] for share in np.linspace(0, 1, 11))


def check_circle(lat, lon, radius_km):
    shape = polygons.ring(lat=lat, lon=lon, radius_km=radius_km)
    assert shape.is_valid
    assert shapely.box(-180, -90, 180, 90).covers(shape)
    assert all(part.exterior.is_ccw for part in shapely.get_parts(shape))
    lons, lats = np.concatenate(list(outline_points(shape))).T
    distance_km = GEOD.inv(np.full(len(lons), lon), np.full(len(lons), lat), lons, lats)[2] / 1000
    assert np.abs(distance_km / radius_km - 1).max() < 0.0005
    for share, inside in ((0.3, True), (0.999, True), (1.001, False), (1.5, False)):
        places = np.array([away(share * radius_km, way, (lat, lon)) for way in range(7, 360, 20)])
        assert (shapely.intersects_xy(shape, places[:, 1], places[:, 0]) == inside).all()
    return shape


@pytest.mark.parametrize("name", CASES)
def test_named_places(name):
    check_circle(*CASES[name])


@given(
    st.floats(-90, 90) | st.floats(80, 90), st.floats(-180, 180), st.sampled_from([0.5, 18, 60, 150, 600, 880, 3900])
)
def test_anywhere(lat, lon, radius_km):
    check_circle(lat, lon, radius_km)


def test_cut_at_180_and_closed_over_a_pole():
    assert len(check_circle(*CASES["Fiji"]).geoms) == 2
    assert check_circle(*CASES["Alert, holding the pole"]).bounds[::2] + check_circle(*CASES["South Pole"]).bounds[
        1:2
    ] == (-180, 180, -90)


@pytest.mark.parametrize("name", ["Fiji", "South Pole", "Heathrow"])
def test_area_is_that_of_a_spherical_cap(name):
    lat, lon, radius_km = CASES[name]
    cap_km2 = 2 * np.pi * 6371**2 * (1 - np.cos(radius_km / 6371))
    assert polygons.area_km2(polygons.ring(lat=lat, lon=lon, radius_km=radius_km)) == pytest.approx(cap_km2, rel=1e-3)


@pytest.mark.parametrize("place", [(48, 68), (-17.76, 179.9), (89.3, 20)])
@pytest.mark.parametrize(
    ("kind", "fields", "partner"),
    [
        ("als", {"azimuth_deg": 100}, "feeder_es"),
        ("fixed_tx", {"azimuth_deg": 33.3, "gain_dbi": 58}, "srs_es"),
        ("feeder_es", {"horizon_deg": "0:0 45.5:4 91:0 270:2"}, "als"),
        ("dvbt", {"erp_dbw": "0:10 120:25 240:0"}, "arns_air"),
    ],
)
def test_a_varying_outline_is_where_the_engine_changes_its_verdict(kind, fields, partner, place):
    centre = station(kind, place, **fields)
    drawn = contours_of(study_of(centre).stations, 0, Context("calculated"))
    (contour,) = (item for item in drawn if partner in (item.rule.victim.kind, item.rule.interferer.kind))
    assert contour.geometry.is_valid
    assert np.ptp(contour.radius_km) > 20
    bearings = [*np.arange(0.37, 360, 7), 33.3, 33.5, 45.5, 136, 137.5]
    places = [
        away(contour.toward_km(lat=lat, lon=lon) * share, way, place)
        for share in (0.997, 1.003)
        for way in bearings
        for lat, lon in [away(10, way, place)]
    ]
    result = assessed(centre, *(station(partner, spot) for spot in places), method="calculated")
    inside, outside = np.split(result.status[1:] == 2, 2)
    assert not outside.any()
    if kind == "fixed_tx" and place != (48, 68):  # Over sea the outline allows for an earth station on a shore.
        return
    assert inside.all()
    assert found(result)
    assert contour.geometry.intersects(shapely.Point(place[::-1]))


def test_every_threshold_ring_is_exported_with_its_properties():
    frame = geo.contours(study_of(station("feeder_es"), station("srs_es"), station("als")))
    assert sorted(frame.distance_km) == [18, 30, 60, 150, 150, 200, 600, 880]
    assert set(frame.method) == {"threshold"}
    assert frame.reference.str.startswith("ITU-R S").all()
    assert frame.stroke.str.fullmatch("#[0-9a-f]{6}").all()
    assert list(geo.contours(study_of(station("feeder_es"), station("als")), around="transmitters").station) == ["als"]


def test_a_station_in_no_band_has_no_contour():
    assert geo.contours(study_of(station("als", frequency_mhz=10))).empty


def test_against_the_fccs_80_km_rings(shared):
    import geopandas

    frame = geopandas.read_file(shared / "samples" / "fcc_radar_sites_80km.kml").geometry.force_2d()
    for centre, theirs in zip(frame[::2], frame[1::2], strict=True):
        inner, outer = (polygons.ring(lat=centre.y, lon=centre.x, radius_km=80 * share) for share in (0.9965, 1.0035))
        assert outer.contains(theirs)
        assert theirs.contains(inner)


def test_many_circles_are_those_drawn_one_at_a_time():
    random = np.random.default_rng(17)
    lat, lon = random.uniform(-85, 85, 150), random.uniform(-180, 180, 150)
    radius_km = np.r_[random.choice([2, 18, 150, 880], 75), 3000 * np.cos(np.radians(lat[75:])) * random.random(75)]
    for at, shape in enumerate(polygons.circles(lat=lat, lon=lon, radius_km=radius_km)):
        alone = polygons.ring(lat=lat[at], lon=lon[at], radius_km=radius_km[at])
        assert shapely.equals_exact(shape.normalize(), alone.normalize(), 1.5e-6)
        assert all(part.exterior.is_ccw for part in shapely.get_parts(shape))


def test_many_lines_follow_their_geodesics_and_are_cut_at_180():
    ends = np.array([(0, 179.5, 0, -179.5), (48, 2, 48, 2), (80, 0, 80, 170), (40, -3, 52, 13), (-17, -179, -18, 178)])
    shapes = polygons.geodesics(lat=ends[:, 0], lon=ends[:, 1], to_lat=ends[:, 2], to_lon=ends[:, 3])
    assert shapely.get_num_geometries(shapes).tolist() == [2, 1, 1, 1, 2]
    true_m = GEOD.inv(ends[:, 1], ends[:, 0], ends[:, 3], ends[:, 2])[2]
    assert list(map(GEOD.geometry_length, shapes)) == pytest.approx(true_m, abs=1)


@pytest.mark.parametrize("method", ["threshold", "calculated"])
def test_contours_traced_together_are_those_traced_alone(method):
    study = study_of(
        *(station("als", away(40 * at), **({"azimuth_deg": 70.5 * at} if at % 2 else {})) for at in range(4)),
        station("als", frequency_mhz=1000),
        station("feeder_es", horizon_deg="0:0 45.5:4 91:0"),
        station("feeder_es", away(90), height_m=60),
        station("aircraft_radar", track=[[68, 48, 3000], [69, 48, 12_000]]),
        station("aircraft_radar", height_m=12_000),
        station("fixed_tx", azimuth_deg=10),
    )

    def facts(found):
        return [(row, it.label, it.model, it.warnings, it.lat, it.radius_km.tolist()) for row, it in found]

    rows, context = range(len(study.stations)), Context(method)
    together = facts(contours.of_rows(study.stations, rows, context))
    contours._remembered.cache_clear()
    assert together == facts((row, item) for row in rows for item in contours_of(study.stations, row, context))
    climbing, level = ([item[2:] for item in together if item[0] == row] for row in (7, 8))
    assert climbing == level != []


def test_a_printed_contour_says_where_its_station_needs_more():
    """The same station is not assessed, not clear, toward the country that only its own figures reach."""
    strong = {"eirp_dbw_mhz": 90}
    usual, louder = (study_of(station("als", (51.3, 20.0), **fields)) for fields in ({}, strong))
    assert "warnings" not in geo.contours(usual)
    (contour,) = geo.contours(louder).itertuples()
    assert (contour.distance_km, "are not assessed" in contour.warnings) == (150, True)
    assert list(geo.countries(usual).iso_a3) == ["POL"]
    further = geo.countries(louder).query("iso_a3 != 'POL'")
    assert "SVK" in list(further.iso_a3)
    assert (further.beyond_printed & further.uncertain & ~further.reached).all()
    result = assessed(station("als", (51.3, 20.0), **strong), station("feeder_es", (49.2, 20.0)))
    assert (found(result), found(result, "not_assessed")) == ([], ["s1341-als"])
