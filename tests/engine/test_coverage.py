import pytest

import geo
from geo.engine import coverage
from geo.engine.assessment import assess
from geo.engine.explain import explain
from tests.support import assessed, away, station


def test_what_was_compared():
    others = [station("als", away(km)) for km in (164, 900, 9000)]
    result = assessed(station("feeder_es"), *others, station("rsms", away(100)), station("fixed_tx"))
    assert coverage.compared(result).sentence == "Compared 4 pairs under 2 rules; the closest has 14 km to spare."
    assert [coverage.partners(result, row) for row in (0, 1, 5)] == [4, 1, 0]


def test_a_distant_pair_in_decibels_ranks_after_a_close_one_in_kilometres():
    result = assessed(station("als"), station("srs_es", away(2000)), station("feeder_es", away(170, 180)))
    assert [item.rule.id for item in coverage.clear_neighbours(result, 0)] == ["s1341-als", "budget"]
    assert "of those judged by distance, the closest has 20 km" in coverage.compared(result).sentence


def test_nothing_to_compare():
    found = coverage.compared(assess(geo.example("sa2078-sites")))
    assert (found.nothing, found.sentence.startswith("Nothing to compare")) == (True, True)


def test_the_margin_is_to_what_the_pair_itself_needs():
    # The high horizon needs 231 km, so 240 km has 9 to spare, and not 90.
    result = assessed(station("feeder_es", horizon_deg=3.5), station("als", away(240)))
    assert coverage.compared(result).spare_km == pytest.approx(9, abs=0.5)


def test_clear_neighbours_leave_out_what_is_not_clear_and_open_a_working():
    others = [station("als", away(km), name=str(km)) for km in (100, 400, 170, 152, 5000)]
    unknown = station("als", away(160), power_dbw=50)
    result = assessed(station("feeder_es"), *others, unknown)
    near = coverage.clear_neighbours(result, 0)
    assert [item.names[1] for item in near] == ["152", "170", "400", "5000"]
    assert ("fails the calculated" in near[0].message, near[1].message) == (True, "20 km to spare")
    working = explain(coverage.look_up(result, near[1].key), result.context)
    assert (working.terms[-1].label, working.terms[-1].value, working.advice) == ("To spare", pytest.approx(20), [])
    assert result.find(near[1].key) is None
    assert coverage.look_up(result, ("s1341-als", ("s1", "s7"))).level == "not_assessed"


def test_the_tightest_pair_need_not_be_the_nearest():
    weak = [station("dvbt", away(60, way), erp_dbw=-20) for way in range(0, 360, 10)]
    result = assessed(station("arns_ground", system="rsbn"), *weak, station("dvbt", away(140), erp_dbw=50, name="big"))
    tightest = coverage.clear_neighbours(result, 0, 1)[0]
    assert (tightest.names[1], 0 < tightest.margin_db < 10) == ("big", True)
