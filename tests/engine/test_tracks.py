import math
from datetime import datetime

import pytest

import geo
from geo.results import tables
from tests.support import GEOD, assessed, away, conflict_rows, found, km_between, station, study_of

DEGREE_KM = 111.319  # along the equator


def flight(*fixes, kind="aircraft_radar", **fields):
    return station(kind, track=list(fixes), **fields)


@pytest.mark.parametrize("lon", [0, 180])
def test_a_pass_between_two_fixes(lon):
    def wrapped(offset_deg):
        return (lon + offset_deg + 180) % 360 - 180

    track = flight([wrapped(-10), 0, 9000, "2026-05-01T10:00:00Z"], [wrapped(10), 0, 9000, "2026-05-01T12:00:00Z"])
    site = away(360, 0, (0, lon))
    (row,) = conflict_rows(assessed(station("feeder_es", site), track))
    (passage,) = row["passages"]
    assert row["distance_km"] == row["closest"]["distance_km"] == pytest.approx(360, abs=0.001)
    assert row["closest"]["time"] == "2026-05-01T11:00:00Z"
    for end in (passage["enters"], passage["leaves"]):
        assert km_between(site, (end["lat"], end["lon"])) == pytest.approx(600, abs=0.003)
    # A 3-4-5 triangle, very nearly.
    assert passage["length_km"] == pytest.approx(960, abs=1)
    assert passage["duration_s"] == pytest.approx(7200 * passage["length_km"] / (20 * DEGREE_KM), abs=1)
    assert (
        datetime.fromisoformat(passage["leaves"]["time"]) - datetime.fromisoformat(passage["enters"]["time"])
    ).seconds == pytest.approx(passage["duration_s"], abs=1)


@pytest.mark.parametrize(("miss_km", "rules"), [(599.9999, ["s1341-mpr"]), (600.01, [])])
def test_a_graze(miss_km, rules):
    assert found(assessed(station("feeder_es", away(miss_km, 0, (0, 0.3217))), flight([-20, 0], [20, 0]))) == rules


def test_a_route_over_the_pole_follows_the_geodesic():
    (row,) = conflict_rows(assessed(station("feeder_es", (90, 0)), flight([0, 70], [180, 70])))
    assert row["distance_km"] < 0.01
    assert row["passages"][0]["duration_s"] is None


def test_out_and_back_is_two_passages():
    (row,) = conflict_rows(assessed(station("feeder_es", (0, 0)), flight([0, 0], [10, 0], [0, 1])))
    assert [round(item["length_km"]) for item in row["passages"]] == [600, pytest.approx(600, abs=5)]
    assert tables.flat(row)["inside_km"] == pytest.approx(1200, abs=5)


def test_the_required_distance_follows_the_altitude():
    # Low when nearest; the conflict is further out, where it has climbed.
    track = flight([3, 0, 100], [4.5, 0, 15_000], [9, 0, 15_000])
    (row,) = conflict_rows(assessed(station("feeder_es", (0, 0)), track, method="calculated"))
    assert row["closest"]["distance_km"] == pytest.approx(3 * DEGREE_KM, abs=0.01)
    assert row["passages"][0]["enters"]["lon"] > 3.1
    assert row["passages"][0]["leaves"]["lon"] * DEGREE_KM == pytest.approx(595, abs=0.5)


def test_a_small_zone_is_not_stepped_over():
    # 76.9 - 30 - 54.8 dB leaves 0.40 km, far less than the step along the track.
    aircraft = flight([-1, 0, 300], [1, 0, 300], kind="arns_air", system="rls2_type1")
    (row,) = conflict_rows(assessed(aircraft, station("dvbt", (0, 0.0089), erp_dbw=-30)))
    assert row["passages"][0]["length_km"] == pytest.approx(2 * math.pow(10, -7.9 / 20), abs=0.005)


def test_moving_an_aircraft_moves_its_track():
    study = assessed(flight([179, 10], [-179, 11])).study.update("s1", lat=20, lon=178)
    assert [fix[:2] for fix in study.stations.record(0)["track"]] == [[178, 20], [-180, 21]]
    assert GEOD.inv(178, 20, study.stations.lon[0], study.stations.lat[0])[2] == 0


def test_a_missing_altitude_is_no_dive():
    aircraft = flight([4.5, 5, 12_000], [4.5, 0, None], [4.5, -5, 12_000], kind="arns_air")
    assert found(assessed(aircraft, station("dvbt", (0, 0)))) == ["m1830"]


def test_a_flights_ring_and_warnings_go_by_its_greatest_altitude():
    fixes = [0, 0, 0], [9, 0, 25_000]
    rings = (
        geo.contours(study_of(record), "calculated")
        for record in (flight(*fixes), station("aircraft_radar", height_m=25_000))
    )
    assert next(rings).distance_km[0] == next(rings).distance_km[0]
    assert found(assessed(flight(*fixes, kind="aircraft_mobile")), "warning") == ["sa2078"]
