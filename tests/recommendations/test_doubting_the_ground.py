"""Elevation files clear a pair only if it would still be clear with what they cannot resolve taken against it."""

import itertools

import numpy as np
import pytest

from benchmarks.thinning import SAME_DB, AsGiven, Hills
from geo.earth.terrain import Terrain
from geo.engine.explain import explain
from geo.review import profile, summits
from tests.support import INLAND, assessed, away, conflict_rows, found, messages, station


@pytest.fixture
def ground(write_grid):
    """Write a grid round `INLAND`, from its height as a function of km east and north of there."""

    def write(height_m, cell=0.002, east_deg=1.2):
        lat, lon = np.arange(48.3 - cell / 2, 47.7, -cell), np.arange(67.7 + cell / 2, 68 + east_deg, cell)
        east_km, north_km = np.broadcast_arrays((lon - 68) * 74.62, (lat[:, None] - 48) * 111.2)
        heights = (height_m(east_km, north_km) + 0 * east_km).round().astype("int16")
        return Terrain.open([write_grid(heights, 67.7, 48.3, cell, f"{next(numbers)}.tif")])

    numbers = itertools.count()
    return write


def east(km):
    return INLAND[0], INLAND[1] + km / 74.62


def margin_db(*records, terrain):
    result = assessed(*records, method="modelled", terrain=terrain)
    judged = profile.ruled(result.study.stations, 0, 1, result.context).margin_db
    rows = list(conflict_rows(result))
    assert bool(rows) == (judged < 0) and all(row["margin_db"] == pytest.approx(judged, abs=0.01) for row in rows)
    return judged


def test_an_effective_height_is_above_the_land_round_a_hollow(ground):
    def hollow(x, y):
        return 100 + 250 * np.clip(np.hypot(x - 45, y) / 2 - 0.3, 0, 1)

    pair = station("arns_ground", system="rls2_type2"), station("dvbt", east(45), height_m=40, erp_dbw=35)
    on_the_plain_db = margin_db(*pair, terrain=ground(lambda x, y: 350))
    assert on_the_plain_db - 8 < margin_db(*pair, terrain=ground(hollow)) < on_the_plain_db + 0.5 < 0


@pytest.mark.parametrize(("filled_m", "radius_km"), [(0, 0.3), (0, 2.5), (-1, 0.5), (250, 0.4)])
def test_a_void_written_as_a_number_hides_no_station(ground, filled_m, radius_km):
    void = ground(lambda x, y: np.where(np.hypot(x - 30, y) < radius_km, filled_m, 700), cell=0.001)
    pair = station("srs_es"), station("fixed_tx", east(30))
    assert margin_db(*pair, terrain=void) <= margin_db(*pair, terrain=ground(lambda x, y: 700)) + 0.5
    assert "steep pit" in messages(assessed(*pair, method="modelled", terrain=void), "warning")


def test_a_summit_that_falls_between_coarse_cells(ground):
    def peak(x, y):
        return 200 + 300 * np.exp(-((x - 37.31) ** 2 + y**2) / 0.2) + 120 * np.exp(-(((x - 20) / 3) ** 2))

    pair = station("srs_es"), station("fixed_tx", east(37.31), eirp_dbw_mhz=10)
    fine, coarse = ground(peak, cell=0.001), ground(peak, cell=0.02)
    assert coarse.heights_m(lat=48, lon=68.5) < 210
    assert margin_db(*pair, terrain=coarse) < margin_db(*pair, terrain=fine) + 0.5 < 0


def test_a_stated_horizon_holds_where_the_files_give_more_shelter(ground):
    def pair(**stated):
        return station("feeder_es", **stated), station("als", east(215))

    level = ground(lambda x, y: 150, cell=0.005, east_deg=3.2)
    stated_db = margin_db(*pair(horizon_deg=-1), terrain=level)
    assert stated_db < -20 < 0 < margin_db(*pair(), terrain=level)

    ridge = ground(lambda x, y: 150 + 300 * np.exp(-(((x - 8) / 2) ** 2)))
    dish, link = station("srs_es"), station("fixed_tx", east(60), eirp_dbw_mhz=25)
    as_found_db, as_stated_db, surveyed_db = (
        margin_db(dish | stated, link, terrain=ridge) for stated in ({}, {"horizon_deg": 0}, {"horizon_deg": 2.1})
    )
    assert as_stated_db < 0 < as_found_db == pytest.approx(surveyed_db, abs=1)


@pytest.mark.parametrize("cell", [0.001, 0.004, 0.01])
def test_a_real_mountain_still_clears(ground, cell):
    pair = station("srs_es"), station("fixed_tx", east(80), eirp_dbw_mhz=40)
    mountain = ground(lambda x, y: 200 + 1500 * np.exp(-(((x - 35) / 6) ** 2)), cell)
    assert margin_db(*pair, terrain=ground(lambda x, y: 200, cell)) < -20 < 0 < margin_db(*pair, terrain=mountain)


def test_the_working_says_what_was_taken_off(jacksboro):
    pair = station("srs_es", (36.55, -84.35)), station("fixed_tx", (36.62, -84.2))
    result = assessed(*pair, method="modelled", terrain=Terrain.open([jacksboro[0]]))
    drawn = profile.ruled(result.study.stations, 0, 1, result.context)
    terms = {term.label: term.value for term in explain(next(result.conflicts()), result.context).terms}
    doubt_db = drawn.trace.prediction.total_db.item() - terms["Loss on the path"]
    assert 0 < doubt_db == pytest.approx(terms["Less, for what the elevation files cannot resolve"])


def test_thinned_real_ground_clears_nothing_that_the_fine_ground_does_not(tmp_path):
    hills = Hills(tmp_path, 150, seed=11)
    true_db = hills.margins_db(AsGiven(hills.thinned(1)))
    for coarse in (hills.thinned(2), hills.thinned(3, averaged=False), hills.thinned(12)):
        assert (hills.margins_db(AsGiven(coarse)) > true_db + 10).any()
        assert (hills.margins_db(coarse) <= true_db + SAME_DB).all()


@pytest.mark.parametrize(
    ("horizon", "whole"),
    [("10:2 40:3 70:2", False), ("0:2 60:2 120:2 180:1", False), ("0:1.5 90:0.2 180:0", True), ("0:0 30:4 60:0", True)],
)
def test_a_horizon_for_part_of_the_compass_is_not_carried_round(horizon, whole):
    result = assessed(station("srs_es", horizon_deg=horizon), station("fixed_tx", away(400, 250)), method="modelled")
    assert ("only part of the compass" in messages(result, "not_assessed")) != whole


def test_a_summit_over_a_plain_is_warned_of_with_no_files():
    po_valley, alps = (45.06, 9.66), (44.667, 7.09)
    result = assessed(station("srs_es", po_valley), station("fixed_tx", alps))
    (warning,) = summits.warnings(result)
    assert not found(result) and "fixed_tx stands about 1\u00a0230 m above its surroundings" in warning
    assert not summits.warnings(assessed(station("srs_es"), station("fixed_tx", away(207))))
