"""Rings by flight level, the highest clear altitude and the times to keep off, each against the verdicts."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import geo
from geo.charts.findings import of_finding
from geo.results import passages
from geo.review import flight_levels
from tests.support import assessed, away, found, station

TIMES = [f"2026-05-01T{hour}:00:00Z" for hour in (10, 11, 12)]
DISH = station("srs_es", horizon_deg="0:0 90:3 180:0 270:1")


def out_and_back(**fields):
    places = (300, 90, 9000), (1200, 90, 12_000), (300, 80, 9000)
    track = [
        [*away(km, azimuth)[::-1], metres, time] for (km, azimuth, metres), time in zip(places, TIMES, strict=True)
    ]
    return station("aircraft_mobile", track=track, **fields)


def conflicts_at(place, altitude_m):
    return bool(found(assessed(DISH, station("aircraft_mobile", place, height_m=altitude_m), method="calculated")))


@pytest.fixture(scope="module")
def result():
    return assessed(DISH, out_and_back(), method="calculated")


def test_each_ring_parts_conflict_from_clear(result):
    rings = flight_levels.Approach.of(next(result.conflicts())).rings(result.context)
    assert [ring.note[-5:] for ring in rings] == ["FL050", "FL100", "FL200", "FL300", "FL394"]
    for ring, azimuth_deg in zip(rings, (0, 45, 90, 200, 300), strict=True):
        lat, lon = away(100, azimuth_deg)
        radius_km = ring.toward_km(lat=lat, lon=lon)
        verdicts = [conflicts_at(away(share * radius_km, azimuth_deg), ring.altitude_m) for share in (0.999, 1.001)]
        assert verdicts == [True, False]


def test_the_highest_clear_altitude(result):
    places = [away(km, 90) for km in (1, 550, 700, 2000)]
    approach = flight_levels.Approach.of(next(result.conflicts()))
    never, *limits_m, always = approach.highest_clear_m(*np.transpose(places), 20_000, result.context)
    assert (never, always) == (0, 20_000)
    for place, limit_m in zip(places[1:3], limits_m, strict=True):
        assert [conflicts_at(place, limit_m + more_m) for more_m in (0, 30)] == [False, True]


def test_the_chart_is_over_its_limit_just_where_it_is_shaded(result):
    ((_, chart),) = of_finding(next(result.conflicts()), result.context)
    flown, limit = chart.series
    shaded = np.any([(flown.x >= start) & (flown.x <= end) for start, end in chart.failing], axis=0)
    sure = ~(np.abs(flown.y - limit.y) <= 1)
    assert ((flown.y > limit.y) == shaded)[sure].all()
    assert 0.2 < shaded.mean() < 0.8


def test_a_printed_threshold_has_no_levels():
    printed = assessed(DISH, out_and_back())
    finding = next(printed.conflicts())
    assert flight_levels.Approach.of(finding).rings(printed.context) == []
    assert [name for name, _ in of_finding(finding, printed.context)] == ["Along the flight"]


def test_times_to_keep_off_cover_every_station():
    # The second station needs more than the printed distance, so the flight past it is only not assessed.
    far = station("feeder_es", away(1830, 90), height_m=3000)
    track = [[*away(km, 90)[::-1], 15_000, time] for km, time in ((0, TIMES[0]), (1200, TIMES[1]))]
    both = assessed(station("feeder_es"), far, station("aircraft_radar", track=track))
    assert (both.count("conflict"), both.count("not_assessed")) == (1, 1)
    first, second = passages.quiet_words(both.study.stations.track(2), flight_levels.unsafe_parts(both, 2))
    assert (first[:22], second[-12:]) == ("2026-05-01 10:00 to 10", "to 11:00 UTC")


def test_the_workbook_lists_each_passage(result, tmp_path):
    geo.export(result.study, tmp_path / "f.xlsx", "calculated")
    header, *rows = openpyxl.load_workbook(tmp_path / "f.xlsx")["Passages"].values
    first, second = (dict(zip(header, row, strict=True)) for row in rows)
    assert (first["passage"], first["enters_time"], second["leaves_time"]) == (1, TIMES[0], TIMES[2])
    assert first["leaves_time"] < TIMES[1] < second["enters_time"]


def test_the_tables_of_the_api(result):
    results = geo.assess(result.study)
    assert (len(results.passages), len(results.flight_levels)) == (2, 0)
    assert results.transmitter_off.from_time[0] == TIMES[0]
    rings = geo.assess(result.study, "calculated").flight_levels
    assert rings.distance_km.is_monotonic_increasing
    assert list(rings.flight_level[:2]) == ["FL050", "FL100"]
    nothing = geo.assess(geo.Study())
    assert [len(table) for table in (nothing.passages, nothing.transmitter_off, nothing.flight_levels)] == [0, 0, 0]


def test_the_manuals_example(run):
    page = (Path(__file__).parents[2] / "docs" / "flights.md").read_text(encoding="utf-8")
    command, plan, dishes, answer = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    Path("plan.txt").write_text(plan)
    Path("dishes.csv").write_text(dishes)
    assert run(*command.split()[1:])[:2] == (0, answer)
    assert "not an aircraft" in run(*command.split()[1:], "--aircraft", "Madrid")[2]
