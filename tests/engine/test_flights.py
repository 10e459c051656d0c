"""Flights against a slow, dense walk along them, and what is unknown of a flight."""

import json
import re

import numpy as np
import pytest
import shapely

import geo
from geo.engine.assessment import assess, context_of
from geo.engine.explain import explain
from geo.engine.verdicts import judge
from geo.errors import InputError
from geo.results import passages, tables
from geo.rules.groups import Group
from geo.study.antenna_patterns import AntennaPattern, Cut
from tests.support import GEOD, INLAND, assessed, away, conflict_rows, found, messages, station, study_of


def flight(*fixes, kind="aircraft_radar", **fields):
    return station(kind, track=list(fixes), **fields)


def fix(distance_km, azimuth_deg, *more):
    return [*away(distance_km, azimuth_deg)[::-1], *more]


def area(*corners, kind="aircraft_radar", **fields):
    return station(kind, track={"type": "Polygon", "coordinates": [list(corners)]}, **fields)


def walked(assessment, rule, step_km=0.2):
    """The distance and verdict every 200 m along the flight, which is the second station."""
    stations = assessment.study.stations
    lon, lat, height_m = np.array(stations.track(1).fixes, dtype=float).T[:3]
    out_deg, _, metres = GEOD.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])
    along_km = np.r_[0, np.cumsum(metres) / 1000]
    at_km = np.arange(0, along_km[-1], step_km)
    leg = np.searchsorted(along_km, at_km, "right") - 1
    lons, lats, _ = GEOD.fwd(lon[leg], lat[leg], out_deg[leg], 1000 * (at_km - along_km[leg]))
    places = {"lat": lats, "lon": lons, "height_m": np.interp(at_km, along_km, height_m), "track": np.array(None)}
    ends = Group.of(stations, 0).repeated(len(leg)), Group.of(stations, 1).repeated(len(leg)).having(**places)
    pairs = rule.pairs(*ends)
    return at_km, pairs.distance_km, judge(rule, pairs, assessment.context)


@pytest.mark.parametrize("seed", range(6))
def test_passages_agree_with_a_dense_walk(seed):
    random = np.random.default_rng(seed)
    kinds = [("feeder_es", "aircraft_radar"), ("srs_es", "aircraft_mobile")][seed % 2]
    place, fixes = away(200, 60 * seed), []
    for _ in range(25):
        fixes.append([place[1], place[0], random.uniform(0, 7000)])
        place = away(random.uniform(20, 95), 60 * seed + random.uniform(-150, 150), place)
    horizon = [[angle, random.uniform(0, 4)] for angle in range(0, 360, 3)]
    result = assessed(station(kinds[0], horizon_deg=horizon), flight(*fixes, kind=kinds[1]), method="calculated")
    (finding,) = result.conflicts()
    at_km, distance_km, verdicts = walked(result, finding.rule)
    inside = np.zeros(len(at_km), dtype=bool)
    for item in passages.summary(finding.flight)["passages"]:
        inside |= (at_km >= item["enters"]["along_km"] - 0.002) & (at_km <= item["leaves"]["along_km"] + 0.002)
    assert not (verdicts.conflict & ~inside).any()
    assert (inside & ~verdicts.conflict).mean() < 0.01
    assert distance_km.min() - 0.2 < finding.distance_km <= distance_km.min() + 1e-6
    assert finding.required_km >= distance_km[verdicts.conflict].max()
    assert finding.required_km == pytest.approx(verdicts.solution.required_km[verdicts.conflict].max(), rel=0.01)


def test_many_flights_at_once_are_judged_as_each_alone(monkeypatch):
    monkeypatch.setattr("geo.flights.passes.MOST_SAMPLES", 300)
    random = np.random.default_rng(1)
    sites = [station("feeder_es", away(500, 90 * at), id=f"g{at}") for at in range(4)]
    flights = [
        flight(*(fix(random.uniform(0, 1400), random.uniform(0, 360), 9000) for _ in range(2)), id=f"f{at}")
        for at in range(6)
    ]

    def facts(*records):
        rows = conflict_rows(assessed(*records, method="calculated"))
        return {(row["victim_id"], row["interferer_id"]): (row["distance_km"], len(row["passages"])) for row in rows}

    alone = {key: value for site in sites for one in flights for key, value in facts(site, one).items()}
    assert facts(*sites, *flights) == alone
    assert 4 < len(alone) < 24


def test_the_headline_is_safe_to_keep():
    # Nearest on the ground, and worst at height further out.
    result = assessed(
        station("feeder_es"), flight(fix(200, 90, 0), fix(290, 90, 15_000), fix(900, 90, 15_000)), method="calculated"
    )
    (row,) = conflict_rows(result)
    assert (row["distance_km"], row["required_km"]) == pytest.approx((200, 595), abs=0.5)
    assert "within 200 km" in row["message"]
    assert "595 km" in row["message"]


def test_each_passage_is_in_the_flat_row():
    times = [f"2026-05-01T{hour}:00:00Z" for hour in (10, 11, 12)]
    there_and_back = flight(*(fix(km, 90, 9000, time) for km, time in zip((0, 1200, 0), times, strict=True)))
    result = assessed(station("feeder_es"), there_and_back)
    row = tables.flat(next(conflict_rows(result)))
    assert row["passage_times"] == f"{times[0]}/2026-05-01T10:30:00Z; 2026-05-01T11:30:00Z/{times[2]}"
    assert row["passage_along_km"] == "0.0 to 600.0; 1800.0 to 2400.0"
    met = next(result.conflicts()).flight
    assert passages.quiet_words(met.track, met.unsafe) == [
        "2026-05-01 10:00 to 10:30 UTC",
        "2026-05-01 11:30 to 12:00 UTC",
    ]


def test_a_long_leg_between_low_fixes_is_taken_at_cruise():
    ends = fix(800, 300, 600), fix(800, 60, 450)  # It passes 400 km to the north.
    result = assessed(station("feeder_es"), flight(*ends), method="calculated")
    working = explain(next(result.conflicts()), result.context, with_advice=False)
    assert "leaves its altitude open" in working.assumptions[-1]
    assert found(assessed(station("feeder_es"), flight(*ends, height_m=600), method="calculated")) == []


def test_a_long_climb_is_not_spread_over_the_whole_leg():
    start = away(400, 0)
    ends = [
        [*away(km, azimuth, start)[::-1], height_m] for km, azimuth, height_m in ((150, 270, 0), (3000, 90, 12_000))
    ]
    assert found(assessed(station("feeder_es"), flight(*ends), method="calculated")) == ["s1341-mpr"]


def test_a_receiver_on_such_a_leg_is_also_taken_low():
    aircraft = flight([-1, 0, 300], [1, 0, 300], kind="arns_air", system="rls2_type1")
    assert found(assessed(aircraft, station("dvbt", (0, 0), erp_dbw=-30))) == ["m1830"]


@pytest.mark.parametrize(("miss_km", "words"), [(500, "shortest way across it is not"), (800, "detour"), (1000, "")])
def test_a_gap_is_not_assessed(miss_km, words):
    aircraft = flight([-16, 0, 9000], [-15, 0, 9000, None, "gap"], [15, 0, 9000], [16, 0, 9000])
    result = assessed(station("feeder_es", away(miss_km, 0, (0, 0))), aircraft)
    assert not found(result)
    assert result.count("not_assessed") == bool(words)
    assert words in messages(result, "not_assessed")


def test_the_transmitter_stays_off_across_a_gap():
    times = [f"2026-05-01T{hour}:00:00Z" for hour in (10, 11, 19)]
    aircraft = flight([0, 0, 9000, times[0]], [1, 0, 9000, times[1], "gap"], [60, 0, 9000, times[2]])
    met = next(assessed(station("feeder_es", (0, 0)), aircraft).conflicts()).flight
    assert passages.quiet_words(met.track, met.unsafe) == ["2026-05-01 10:00 to 19:00 UTC"]


@pytest.mark.parametrize(("miss_km", "rules"), [(599.99, ["s1341-mpr"]), (600.01, [])])
@pytest.mark.parametrize("lon", [0, 180])
def test_an_area_is_judged_at_its_nearest_edge(miss_km, rules, lon):
    west, east = (lon - 3 + 180) % 360 - 180, (lon + 4 + 180) % 360 - 180
    aircraft = area([west, 0], [east, 0], [east, -3], [west, -3])
    assert found(assessed(station("feeder_es", away(miss_km, 0, (0, lon))), aircraft)) == rules


def test_a_station_deep_inside_an_area_and_one_in_its_hole():
    outer, hole = shapely.box(40, 30, 100, 65), shapely.box(55, 40, 80, 56)
    (row,) = conflict_rows(assessed(station("feeder_es"), station("aircraft_radar", track=outer)))
    assert (row["distance_km"], row["required_km"], row["passages"]) == (0, 600, [])
    assert not found(assessed(station("feeder_es"), station("aircraft_radar", track=outer - hole)))


def test_an_area_goes_from_the_ground_to_its_ceiling():
    corners = fix(400, 90), fix(700, 80), fix(700, 100)
    for ceiling_m, rules in ((12_000, ["s1341-mpr"]), (1000, [])):
        assert found(assessed(station("feeder_es"), area(*corners, height_m=ceiling_m), method="calculated")) == rules
    # The mast is heard within 400 m, so only low down.
    receiver = area([-1, -1], [1, -1], [0, 1], kind="arns_air", system="rls2_type1", height_m=9000)
    assert found(assessed(receiver, station("dvbt", (0, 0), erp_dbw=-30))) == ["m1830"]


def test_areas_and_gaps_are_saved_and_moved(tmp_path):
    study = study_of(area([179, 1], [-179, 1], [180, 3]), flight([0, 0], [1, 0, None, None, "gap"], [9, 0]))
    geo.save(study, tmp_path / "s.geojson")
    assert geo.read(tmp_path / "s.geojson").stations == study.stations
    moved = study.update("s1", lat=11, lon=10).update("s2", lat=5, lon=5).stations
    assert moved.track(0).shape.equals(shapely.Polygon([(10, 11), (12, 11), (11, 13)]))
    assert moved.track(1).gaps == (1,)


@pytest.mark.parametrize(
    ("track", "words"),
    [
        ({"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [2, 2]]]}, "encloses nothing"),
        ({"type": "Polygon", "coordinates": [[[0, 0], [1, 95], [2, 2]]]}, "corner 2: latitude 95"),
        ({"type": "Polygon", "coordinates": [[0, 0]]}, "three corners"),
        ({"type": "Point", "coordinates": [0, 0]}, "Polygon"),
    ],
)
def test_refusals(track, words):
    with pytest.raises(InputError, match=words):
        study_of(station("aircraft_radar", INLAND, track=track))


def advised(*records, method="calculated"):
    """Each piece of advice with the study that follows it, which must be clear."""
    result = assessed(*records, method=method)
    for item in explain(next(result.conflicts()), result.context).advice:
        ((key, changes),) = item.changes.items()
        study = result.study.update(key, **changes)
        assert not assess(study, result.context).status.any(), item.text
        yield item.text, study


def test_advice_changes_the_route_last_and_leaves_its_airports():
    times = [f"2026-05-01T{hour}:00:00Z" for hour in (10, 11, 12, 13)]
    places = (1100, 305, 0), (900, 315, 11_000), (900, 45, 11_000), (1100, 55, 0)
    route = [fix(*place, time) for place, time in zip(places, times, strict=True)]
    channel = {"frequency_mhz": 2270, "bandwidth_mhz": 10}
    aircraft = flight(*route, kind="aircraft_mobile", power_dbw=10, gain_dbi=2, **channel)
    advice = list(advised(station("srs_es", **channel), aircraft))
    verbs = [text.split()[0] for text, _ in advice]
    assert verbs[:3] == ["Retune", "Fly", "Lower"]
    assert verbs[-2:] == ["Route", "Move"]
    for _, study in advice:
        flown = study.stations.record(1)["track"]
        assert (flown[0], flown[-1][:3]) == (route[0], route[-1][:3])
    assert advice[-2][1].stations.record(1)["track"][-1][3] > times[-1]


def test_a_route_from_an_airport_in_the_zone_is_not_moved():
    texts = [
        text
        for text, _ in advised(station("feeder_es"), flight(fix(300, 90, 0), fix(900, 90, 9000)), method="threshold")
    ]
    assert [text.split()[:2] for text in texts] == [["Move", "feeder_es"]]


def test_advice_lowers_a_ceiling_and_a_long_leg():
    for aircraft in (area(fix(400, 90), fix(700, 80), fix(700, 100)), flight(fix(800, 300, 600), fix(800, 60, 450))):
        text, _ = next(advised(station("feeder_es"), aircraft))
        assert text.startswith("Fly aircraft_radar at FL1")


CHANNEL = {"frequency_mhz": 4900, "bandwidth_mhz": 20}


def in_any_band(track, **fields):
    return station("aircraft_mobile", track=track, gain_dbi=0, **CHANNEL, **fields)


@pytest.mark.parametrize("seed", range(4))
def test_a_pencil_beam_is_not_stepped_over(seed):
    # The aircraft is so weak that only the middle of a beam 0.2° wide hears it.
    random = np.random.default_rng(seed)
    azimuth_deg, elevation_deg, out_km = random.uniform(0, 360), random.uniform(8, 30), random.uniform(8, 18)
    dish = station("earth_station", azimuth_deg=azimuth_deg, elevation_deg=elevation_deg, gain_dbi=60, **CHANNEL)
    beam_m = 10 + 1000 * (out_km * np.tan(np.radians(elevation_deg)) + out_km**2 / 17_000)
    place, heading_deg = away(out_km, azimuth_deg), azimuth_deg + random.uniform(0, 180) * (seed > 0)
    ends = [[*away(km, heading_deg + turn, place)[::-1], beam_m] for km, turn in ((7.3, 180), (44, 0))]
    still = station("aircraft_mobile", place, height_m=beam_m, gain_dbi=0, power_dbw=0, **CHANNEL)
    (over,) = assessed(dish, still, method="calculated").conflicts()
    power_dbw = over.margin_db + 2
    assert found(assessed(dish, in_any_band(ends, power_dbw=power_dbw), method="calculated")) == ["budget"]

    corners = [place[::-1], *(away(30, azimuth_deg + turn, place)[::-1] for turn in (-40, 50))]
    region = in_any_band({"type": "Polygon", "coordinates": [corners]}, power_dbw=power_dbw, height_m=15_000)
    assert found(assessed(dish, region, method="calculated")) == ["budget"]
    assert found(assessed(dish, region | {"power_dbw": power_dbw - 4}, method="calculated")) == []


def test_the_general_budget_gives_the_largest_distance_needed():
    link = station("fixed_rx", azimuth_deg=20, gain_dbi=38, height_m=30, **CHANNEL)
    aircraft = in_any_band(
        [fix(150, 80, 3000), fix(120, 40, 6000), fix(130, 10, 9000), fix(130, 330, 9000)], power_dbw=0
    )
    result = assessed(link, aircraft, method="calculated")
    (finding,) = result.conflicts()
    assert re.search(
        f"within {finding.distance_km:.0f} km .* as far as {finding.required_km:.0f} km",
        next(conflict_rows(result))["message"],
    )
    _, distance_km, verdicts = walked(result, finding.rule, 0.5)
    assert finding.distance_km == pytest.approx(distance_km.min(), abs=0.01)
    assert finding.required_km == pytest.approx(verdicts.solution.required_km[verdicts.conflict].max(), rel=0.02)


@pytest.mark.parametrize(("north_deg", "rules"), [(1, ["budget"]), (-0.2, [])])
def test_two_aircraft_are_judged_where_their_routes_cross(north_deg, rules):
    channel = {"frequency_mhz": 740, "bandwidth_mhz": 3}
    receiver = flight([-0.4, 0, 5000], [0.4, 0, 5000], kind="arns_air", system="rls2_type1", **channel)
    route = [0.0321, -0.7, 5000], [0.0321, north_deg * 0.1, 5000]
    sender = flight(*route, kind="aircraft_mobile", eirp_dbw_mhz=-55, **channel)
    assert found(assessed(receiver, sender, method="calculated")) == rules


def test_an_area_is_judged_at_an_altitude_between_its_floor_and_its_ceiling():
    # In the side lobes P.528's loss is least part of the way up.
    link, corner = station("fixed_rx", azimuth_deg=16, gain_dbi=47, height_m=30, **CHANNEL), away(40, 34.5)
    held = (
        in_any_band(None, power_dbw=0, height_m=metres) | {"lat": corner[0], "lon": corner[1]}
        for metres in range(500, 4001, 250)
    )
    margins_db = [item.margin_db for item in assessed(link, *held, method="calculated").conflicts()]
    region = shapely.Polygon([corner[::-1], fix(70, 36), fix(70, 60)])
    (finding,) = assessed(link, in_any_band(region, power_dbw=0, height_m=4000), method="calculated").conflicts()
    assert finding.margin_db < min(margins_db) + 0.01


def test_a_track_that_is_too_long_is_refused_unless_a_study_already_holds_it(tmp_path):
    track = [[1 + 170 * (at % 2), 0] for at in range(2000)]
    (tmp_path / "new.geojson").write_text(json.dumps({"type": "LineString", "coordinates": track}))
    with pytest.raises(InputError, match="the limit is 1\u00a0000\u00a0000 km"):
        geo.read(tmp_path / "new.geojson", kind="aircraft_radar")
    with pytest.raises(InputError, match="the limit is"):
        geo.Study().add("Long", "aircraft_radar", lat=0, lon=0, track=track)

    geo.save(study_of(station("feeder_es", (0, 80)), flight(*track)), tmp_path / "old.geojson")
    study = geo.read(tmp_path / "old.geojson").update("s2", name="Renamed")
    assert len(study.stations.record(1)["track"]) == 2000
    (message,) = geo.assess(study).not_assessed.message
    assert "over the limit" in message
    assert geo.contours(study, around="transmitters").empty


def test_many_flights_report_their_progress(monkeypatch):
    monkeypatch.setattr("geo.flights.passes.MOST_SAMPLES", 100)
    study, told = study_of(station("feeder_es"), *[flight(fix(500, 0), fix(500, 170))] * 4), []
    assess(study, context_of(study, progress=lambda share, doing: told.append((doing, share))))
    assert ("Checking flights", 0.5) in told


def test_an_area_is_judged_where_a_dishs_beam_to_its_satellite_enters_it():
    channel = {"frequency_mhz": 3800, "bandwidth_mhz": 5}
    dish = station("earth_station", satellite_lon_deg=INLAND[1], gain_dbi=55, **channel)
    weak = {"kind": "aircraft_mobile", "eirp_dbw_mhz": -65, "height_m": 12_000, **channel}
    box = area(fix(9, 140), fix(8, 215), fix(30, 200), fix(30, 160), **weak)
    # The satellite is due south. Seen from its orbit's radius, 6.61 Earth radii, it stands this high.
    lat = np.radians(INLAND[0])
    pointed = {"azimuth_deg": 180, "elevation_deg": np.degrees(np.arctan((np.cos(lat) - 1 / 6.61) / np.sin(lat)))}
    (by_satellite,) = assessed(dish, box).conflicts()
    (by_angles,) = assessed(dish | {"satellite_lon_deg": None} | pointed, box).conflicts()
    assert by_satellite.margin_db == pytest.approx(by_angles.margin_db, abs=0.5)
    assert by_satellite.margin_db < -25
    # A dish that tracks down to that elevation is no better off.
    tracking = {"satellite_lon_deg": None, "azimuth_deg": 180, "min_elevation_deg": pointed["elevation_deg"]}
    (by_tracking,) = assessed(dish | tracking, box).conflicts()
    assert by_tracking.margin_db == pytest.approx(by_angles.margin_db, abs=0.5)


def test_a_flight_is_told_once_what_rejection_it_needs():
    telescope = station("radio_astronomy", frequency_mhz=1420)
    sender = {"kind": "aircraft_mobile", "frequency_mhz": 1460, "bandwidth_mhz": 5}
    (passing,) = assessed(telescope, flight(fix(30, 0, 9000), fix(400, 0, 9000), **sender)).findings("not_assessed")
    (nearest,) = assessed(telescope, station(place=away(30, 0), height_m=9000, **sender)).findings("not_assessed")
    assert passing.message == nearest.message


def test_an_area_is_judged_where_a_makers_pattern_peaks():
    channel = {"frequency_mhz": 3800, "bandwidth_mhz": 5}
    across = Cut((0, 30, 60, 300, 330), (0, -3, -30, -30, -3))
    raised = AntennaPattern("Raised", 30, across, Cut((0, 10, 12, 14, 90, 359), (-35, -35, 0, -35, -40, -35)))
    receiver = station("receiver", azimuth_deg=180, antenna_pattern=raised, height_m=0, **channel)
    sender = {"kind": "aircraft_mobile", **channel}
    box = area(fix(10, 150), fix(10, 210), fix(30, 200), fix(30, 160), height_m=12_000, **sender)
    edge_km = 10 * np.cos(np.radians(30))
    in_the_beam = station(place=away(edge_km, 180), height_m=1000 * edge_km * np.tan(np.radians(12)) + 4, **sender)
    (anywhere,), (there,) = (assessed(receiver, each).conflicts() for each in (box, in_the_beam))
    assert anywhere.margin_db == pytest.approx(there.margin_db, abs=1)
