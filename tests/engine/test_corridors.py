"""A flight's contour, against pyproj and against the verdicts."""

import numpy as np
import pytest
import shapely

import geo
from geo.earth.corridors import corridor
from geo.engine.assessment import context_of
from geo.engine.contours import contours_of
from geo.review import siting
from tests.support import GEOD, assessed, away, station, study_of

ROUTES = {
    "with a turn": [(10, 45), (20, 50), (14, 56)],
    "across 180°": [(170, -20), (-172, -12), (178, 5)],
    "over the North Pole": [(0, 78), (179, 80), (100, 72)],
    "round the South Pole": [(0, -76), (90, -76), (180, -76), (-90, -76), (0, -76)],
    "past a pole": [(-60, 84), (60, 84)],
}


def walk(corners, step_km, *values):
    """Longitudes and latitudes along geodesics, with values at the corners interpolated."""
    parts = []
    for at in range(len(corners) - 1):
        out_deg, _, metres = GEOD.inv(*corners[at][:2], *corners[at + 1][:2])
        share = np.linspace(0, 1, int(metres / 1000 / step_km) + 2)
        lon, lat, _ = GEOD.fwd(*np.broadcast_arrays(*corners[at][:2], out_deg, share * metres))
        parts.append([lon, lat, *(np.interp(share, (0, 1), column[at : at + 2]) for column in values)])
    return np.hstack(parts)


@pytest.mark.parametrize("name", ROUTES)
def test_the_edge_is_within_a_thousandth(name):
    random = np.random.default_rng(len(name))
    radii_km = random.uniform(150, 900, len(ROUTES[name]))
    lon, lat, radius_km = walk(ROUTES[name], 400, radii_km)
    shape = corridor(lat=lat, lon=lon, radius_km=radius_km)
    assert shape.is_valid
    assert shapely.box(-180, -90, 180, 90).covers(shape)

    lon, lat, radius_km = walk(ROUTES[name], 4, radii_km)

    def share(x, y):
        """The least distance to the route, as a share of the radius there."""
        return (GEOD.inv(*np.broadcast_arrays(x, y, lon, lat))[2] / 1000 / radius_km).min()

    for start, azimuth_deg in zip(random.integers(0, len(lon), 12), random.uniform(0, 360, 12), strict=True):
        away_km, place = 0.0, (lon[start], lat[start])
        for wanted in (0.999, 1.001):
            # No step can pass the edge, as the share grows by at most 1 in the least radius.
            for _ in range(400):
                if (left := wanted - share(*place)) < 1e-4:
                    break
                away_km += left * radius_km.min()
                place = GEOD.fwd(lon[start], lat[start], azimuth_deg, 1000 * away_km)[:2]
            assert shapely.intersects_xy(shape, *place) == (wanted < 1)


@pytest.mark.parametrize("kinds", [("aircraft_radar", "feeder_es"), ("aircraft_mobile", "srs_es")])
@pytest.mark.parametrize(
    "track",
    [
        [[174, 60, 0], [176, 61, 4000], [-178, 61, 11_000], [-170, 66, 11_000], [-166, 66, 200], [-165.9, 67, 900]],
        [[10, 80, 500], [170, 80, 300]],
        {"type": "Polygon", "coordinates": [[[160, 0], [-160, 0], [-160, 30], [180, 12], [160, 30]]]},
    ],
)
def test_a_corridor_agrees_with_the_verdicts(kinds, track):
    aircraft = station(kinds[0], track=track)
    (shape,) = geo.contours(study_of(aircraft), "calculated").geometry
    edge = shapely.get_coordinates(shapely.clip_by_rect(shape.boundary, -179.9, -89.9, 179.9, 89.9))
    random = np.random.default_rng(0)
    places = [away(random.uniform(0.6, 3), random.uniform(0, 360), at[::-1]) for at in random.permutation(edge)[:60]]
    places += [at[::-1] for at in shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(shape)))]
    result = assessed(*(station(kinds[1], place) for place in places), aircraft, method="calculated")
    conflicts = np.isin(np.arange(len(places)), [item.rows[0] for item in result.conflicts()])

    def covered(distance_km):
        rings = [away(distance_km, azimuth, place) for place in places for azimuth in range(0, 360, 45)]
        return shapely.intersects_xy(shape, *np.transpose(rings)[::-1]).reshape(len(places), -1)

    assert conflicts[covered(0.4).all(axis=1)].all()
    assert not conflicts[~covered(0.4).any(axis=1)].any()
    assert 15 < conflicts.sum() < 48


def test_countries_follow_the_whole_route():
    study = study_of(station("aircraft_radar", track=[[-45, 36, 10_500], [-8, 39.5, 10_500]]))
    found = geo.countries(study).query("reached").set_index("country")
    assert {"Portugal", "Spain", "Morocco"} <= set(found.index)
    assert "Italy" not in found.index
    assert found.distance_km["Portugal"] == 0
    europe = study_of(station("aircraft_radar", track=shapely.box(-20, 30, 40, 70), height_m=100))
    assert "Switzerland" in set(geo.countries(europe, "calculated").country)


def test_clear_land_keeps_off_a_corridor_and_an_area():
    flights = [{"track": [[60, 48], [70, 48]]}, {"track": shapely.box(75, 35, 100, 55)}]
    study = study_of(*(station("aircraft_radar", **values) for values in flights))
    context = context_of(study)
    land = siting.clear_land(siting.Search.for_new(study.stations, "feeder_es", context), shapely.box(50, 30, 110, 60))
    for row in range(2):
        assert not land.geometry.intersects(contours_of(study.stations, row, context)[0].geometry)
    assert land.geometry.contains(shapely.Point(60, 54))


def test_a_dense_noisy_log_keeps_its_edge():
    random = np.random.default_rng(2)
    turn = np.linspace(0, 5, 4000)
    lon, lat = 20 + 0.6 * np.cos(turn) + turn / 9, 50 + 0.3 * np.sin(turn) + random.normal(0, 1e-4, len(turn))
    radius_km = 200 + random.normal(0, 0.4, len(turn))
    x, y = shapely.get_coordinates(corridor(lat=lat, lon=lon, radius_km=radius_km).segmentize(0.05))[::7].T
    share = (GEOD.inv(*np.broadcast_arrays(x[:, None], y[:, None], lon, lat))[2] / 1000 / radius_km).min(axis=1)
    assert np.abs(share - 1).max() < 1e-3
