import numpy as np
import pytest

from geo.earth import borders, geodesy, zones
from geo.earth.zones import Zone, is_water

PLACES = {
    "Madrid": (40.4, -3.7, Zone.INLAND),
    "Rome": (41.9, 12.5, Zone.COASTAL),
    "the border of France and Germany": (48.58, 7.8, Zone.INLAND),
    "Chukotka on 180": (67.6, 180, Zone.INLAND),
    "South Pole": (-90, 0, Zone.INLAND),
    "North Pole": (90, 0, Zone.COLD_SEA),
    "Biscay": (44, -2, Zone.COLD_SEA),
    "Adriatic": (45.2, 13, Zone.WARM_SEA),
    "Black Sea": (42, 41, Zone.WARM_SEA),
    "Gulf of Guinea": (0, 360, Zone.WARM_SEA),
    "Caspian Sea": (42, 51, Zone.COLD_SEA),
    "Lake Superior": (47.6, -87.5, Zone.COLD_SEA),
    "Lake Victoria": (-1, 33, Zone.WARM_SEA),
    "Lake Tanganyika": (-7.2, 30.3, Zone.WARM_SEA),
}


@pytest.mark.parametrize("place", PLACES)
def test_zones(place):
    lat, lon, zone = PLACES[place]
    assert zones.at(lat=lat, lon=lon) == zones.exactly_at(lat=lat, lon=lon) == zone


def test_zones_follow_the_coastline():
    lat, lon = np.random.default_rng(1).uniform([35, -11], [59, 28], (20_000, 2)).T
    dry = borders.on_land(lat=lat, lon=lon)
    assert np.mean(is_water(zones.at(lat=lat, lon=lon)) == dry) < 0.01
    assert np.array_equal(is_water(zones.exactly_at(lat=lat, lon=lon)), ~dry)


@pytest.mark.parametrize(("lat", "lon"), [(45, 10), (0, 179), (-90, 0), (85, -170)])
def test_great_circles_stay_near_geodesics(lat, lon):
    fractions, azimuth = np.linspace(0, 1, 13), np.arange(0, 360, 15)[:, None]
    lats, lons = geodesy.destination(lat=lat, lon=lon, azimuth_deg=azimuth, distance_km=1200 * fractions)
    found = zones.along(
        lat=lat, lon=lon, to_lat=lats[:, -1], to_lon=lons[:, -1], fractions=fractions.astype(np.float32)
    )
    assert geodesy.inverse(lat=lats, lon=lons, to_lat=found[0], to_lon=found[1])[0].max() < 0.5


def test_sea_fraction_matches_the_polygons():
    random = np.random.default_rng(2)
    lat, lon = random.uniform([50, -8], [58, 12], (1100, 2)).T
    length_km = random.choice([5, 300], lat.size)
    lats, lons = geodesy.destination(
        lat=lat, lon=lon, azimuth_deg=random.uniform(0, 360, lat.size), distance_km=np.linspace(0, length_km, 150)
    )
    expected = 1 - borders.on_land(lat=lats, lon=lons).mean(axis=0)
    error = np.abs(zones.sea_fraction(lat=lat, lon=lon, to_lat=lats[-1], to_lon=lons[-1]) - expected)
    assert error.mean() < 0.01 and np.percentile(error, 99) < 0.06


def test_coincident_ends_are_land_or_sea_as_the_coastline_has_it():
    lat, lon = np.random.default_rng(3).uniform([54, 8], [57, 12], (2000, 2)).T
    assert np.array_equal(
        zones.sea_fraction(lat=lat, lon=lon, to_lat=lat, to_lon=lon), ~borders.on_land(lat=lat, lon=lon)
    )


def test_sea_fraction_across_180_and_of_nothing():
    assert zones.sea_fraction(lat=[0, 67.6], lon=179, to_lat=[0, 67.6], to_lon=-179).tolist() == [1, 0]
    assert zones.sea_fraction(lat=[], lon=[], to_lat=[], to_lon=[]).shape == (0,)


def test_no_path_that_meets_water_is_taken_for_dry():
    rng = np.random.default_rng(3)
    lat, lon = rng.uniform(36, 62, 6000), rng.uniform(-8, 36, 6000)
    step_deg = rng.normal(0, 1, (2, 6000)) * rng.choice([0.3, 2], 6000)
    places = {"lat": lat, "lon": lon, "to_lat": lat + step_deg[0], "to_lon": lon + step_deg[1]}
    sampled = zones.is_water(zones.crossed(**places, steps=64)).mean(axis=1)
    long = np.abs(step_deg[0]) > 0.3  # A shorter path is followed on the coastline itself.
    assert 0.2 < (sampled[long] > 0).mean() < 0.8
    assert zones.sea_fraction(**places)[long] == pytest.approx(sampled[long])
