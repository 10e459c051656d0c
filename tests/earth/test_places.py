import numpy as np
import pytest

import geo
from geo.earth import airports, gazetteer, geodesy, places

RODEZ = {"lat": 44.35258, "lon": 2.57338}


@pytest.mark.parametrize(
    ("text", "name", "lat", "lon"),
    [
        ("rodez", "Rodez", 44.35, 2.57),
        ("  SAINT etienne ", "Saint-Étienne", 45.43, 4.39),
        ("st. étienne", "Saint-Étienne", 45.43, 4.39),
        ("tromso", "Tromsø", 69.65, 18.96),
        ("München", "Munich", 48.14, 11.58),
        ("Алматы", "Almaty", 43.25, 76.91),
        ("東京", "Tokyo", 35.69, 139.69),
        ("paris", "Paris", 48.85, 2.35),
        ("paris, united states", "Paris", 33.66, -95.56),
        ("heathrow", "London Heathrow Airport", 51.47, -0.46),
        ("NCE", "Nice-Côte d'Azur Airport", 43.66, 7.22),
        ("lfcr", "Rodez-Marcillac Airport", 44.41, 2.48),
        ("44°21'N 2°30'W", "44.3500° N, 2.5000° W", 44.35, -2.5),
    ],
)
def test_search(text, name, lat, lon):
    best = places.search(text)[0]
    assert (best.name, best.lat, best.lon) == (name, pytest.approx(lat, abs=0.05), pytest.approx(lon, abs=0.05))


def test_search_prefers_what_is_near_and_keeps_to_its_limit():
    assert places.search("Springfield", near=(39.8, -89.6))[0].detail.startswith("IL")
    assert places.search("Springfield", near=(42.1, -72.6))[0].detail.startswith("MA")
    assert len(places.search("s", limit=3)) == 3


@pytest.mark.parametrize("text", ["", " , ", "(.*", "\n", "\0", "qqxqq", "95 200", "rodez, peru", "z" * 9999, "\ud800"])
def test_search_finds_nothing_without_failing(text):
    assert places.search(text) == []


@pytest.mark.parametrize(
    ("azimuth_deg", "km", "words"),
    [(90, 12, "12 km east of Rodez"), (-40, 2, "2 km north-west of Rodez"), (0, 0.3, "in Rodez")],
)
def test_describe(azimuth_deg, km, words):
    lat, lon = geodesy.destination(**RODEZ, azimuth_deg=azimuth_deg, distance_km=km)
    assert places.describe(lat=float(lat), lon=float(lon)) == words


@pytest.mark.parametrize(("lat", "lon"), [(-90, 0), (90, 0), (-16.8, -179.99), (0, -140), (47.5, 67), (78, 20)])
def test_describe_matches_a_search_of_every_town(lat, lon):
    towns = gazetteer.towns()
    apart = geodesy.earth_centred_km(lat=towns.lat, lon=towns.lon) - geodesy.earth_centred_km(lat=lat, lon=lon)
    best = np.argmin((np.linalg.norm(apart, axis=1) + 1) / np.maximum(towns.population, 300) ** 0.3)
    assert places.describe(lat=lat, lon=lon).endswith(f" of {gazetteer.texts('town_names')[best]}")


def test_landing_systems_face_the_aircraft_that_land():
    # Heathrow's runways run 89.7° true. An aircraft for 09L comes from the west, and stops at the east end.
    found = {each["name"]: each for each in airports.landing_systems(lat=51.47, lon=-0.46, within_km=5)}
    assert set(found) == {f"EGLL runway {end} (illustrative)" for end in ("09L", "09R", "27L", "27R")}
    west, east = (found[f"EGLL runway {end} (illustrative)"] for end in ("27R", "09L"))
    assert (east["azimuth_deg"], west["azimuth_deg"]) == pytest.approx((269.7, 89.7), abs=0.5)
    assert east["lon"] - west["lon"] == pytest.approx(0.054, abs=0.004)
    study = geo.Study()
    for record in found.values():
        study = study.add(**record)
    assert len(study.stations) == 4


def test_landing_systems_keep_to_their_limits():
    assert airports.landing_systems(lat=0, lon=-140) == []
    assert len(airports.landing_systems(lat=51.47, lon=-0.46, limit=7)) == 6
