"""Separate channels, sums, and stated values that a verdict must not pass over. Expected values are worked by hand."""

import math

import numpy as np
import pytest

from geo.engine import contours, coverage
from geo.engine.assessment import assess
from geo.engine.explain import explain
from tests.support import assessed, away, found, messages, station


def tuned(frequency_mhz, bandwidth_mhz):
    return {"frequency_mhz": frequency_mhz, "bandwidth_mhz": bandwidth_mhz}


def working(result, rule_id):
    finding = coverage.look_up(result, (rule_id, tuple(result.study.stations.ids[:2])))
    return explain(finding, result.context, with_advice=False)


GATEWAY = station("feeder_es", **tuned(15_560, 40))


@pytest.mark.parametrize(
    ("kind", "fields", "pulse_us", "offset_mhz"),
    [
        ("als", tuned(15_530, 3), 0.333, 10.5),
        ("als", tuned(15_680, 3), 0.333, 100.5),
        ("als", tuned(15_530, 3) | {"pulse_width_us": 0.1}, 0.1, 10.5),
        ("als", tuned(15_480, 20), 1 / 20, 60.5),
        ("aircraft_radar", tuned(15_590, 0.5), 2, 10.5),
    ],
)
def test_a_separate_channel_earns_a_radar_only_the_envelope_of_its_pulse(kind, fields, pulse_us, offset_mhz):
    result = assessed(GATEWAY, station(kind, away(30), **fields), method="calculated")
    terms = {term.label: term.value for term in working(result, "s1341-als" if kind == "als" else "s1341-mpr").terms}
    assert terms["Less, for a separate channel"] == pytest.approx(
        20 * math.log10(math.pi * pulse_us * offset_mhz), abs=0.1
    )


def test_a_radar_in_the_next_channel_is_not_clear_unless_it_states_a_filter():
    radar = station("als", away(50), **tuned(15_530, 3))
    (conflict,) = assessed(GATEWAY, radar, method="calculated").conflicts()
    assert conflict.margin_db < -17
    assert not assessed(GATEWAY, radar | {"rejection_db": 60}, method="calculated").status.any()


@pytest.mark.parametrize(
    ("record", "rule_id"),
    [
        (station("feeder_es", **tuned(15_600, 30), tuning_range_mhz=100), "s1341-band"),
        (station("feeder_es", **tuned(15_500, 250), tuning_range_mhz=300), "s1341-band"),
        (station("sbr", frequency_mhz=15_700, tuning_range_mhz=200), "s1341-sbr"),
        (station("sbr", frequency_mhz=15_900, tuning_range_mhz=1500), "s1341-sbr"),
    ],
)
def test_advice_to_retune_allows_for_the_tuning_range(record, rule_id):
    result = assessed(record)
    (finding,) = (item for item in result.findings("violation") if item.rule.id == rule_id)
    ((key, changes),) = explain(finding, result.context).advice[0].changes.items()
    assert rule_id not in found(assess(result.study.update(key, **changes)), "violation")


def test_the_working_says_that_p452_stands_in_for_p1546_at_sea():
    radar = station("arns_ground", (43.2, 29), system="rls1_type1")
    result = assessed(radar, station("dvbt", (42.96, 36.36), height_m=150, erp_dbw=38, frequency_mhz=834))
    assert any("P.452 stands in" in note for note in working(result, "m1830").notes)
    assert "stands in for P.1546" in messages(result, "warning")
    inland = assessed(station("arns_ground"), station("dvbt", away(100)))
    assert not any("stands in" in note for note in working(inland, "m1830").notes)


def test_a_contour_from_a_shore_holds_the_pairs_that_fail():
    shore = (44.45, 8.9)
    radar = station("arns_ground", shore, system="rls2_type2")
    result = assessed(radar, *(station("dvbt", away(km, 170.6, shore)) for km in range(330, 400, 2)))
    contour = contours.contours_of(result.study.stations, 0, result.context)[0]
    failing_km = [item.distance_km for item in result.conflicts()]
    assert 360 < max(failing_km) < np.interp(170.6, contour.azimuth_deg, contour.radius_km) < 390


def test_an_aircraft_that_its_channel_clears_is_not_said_to_be_cleared_by_scaling():
    dish, aircraft = station("srs_es", **tuned(2210, 5)), station("aircraft_mobile", away(700), **tuned(2280, 5))
    said = messages(assessed(dish, aircraft, method="calculated"), "warning")
    assert "separate channel" in said
    assert "scaling" not in said
