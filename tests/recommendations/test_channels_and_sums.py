"""Separate channels, sums, and stated values that a verdict must not pass over. Expected values are worked by hand."""

import math
from datetime import UTC, datetime

import numpy as np
import pytest

from geo.engine import contours, coverage
from geo.engine.assessment import assess
from geo.engine.explain import explain
from geo.results.features import line_label
from geo.study.fields import FIELDS
from tests.support import assessed, away, conflict_rows, found, messages, station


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
    assert 360 < max(failing_km) < np.interp(170.6, contour.azimuth_deg, contour.radius_km) < 400


def test_an_aircraft_that_its_channel_clears_is_not_said_to_be_cleared_by_scaling():
    dish, aircraft = station("srs_es", **tuned(2210, 5)), station("aircraft_mobile", away(700), **tuned(2280, 5))
    said = messages(assessed(dish, aircraft, method="calculated"), "warning")
    assert "separate channel" in said
    assert "scaling" not in said


def ring_of(kind, count, distance_km, **fields):
    return [station(kind, away(distance_km, 360 * at / count), name=f"{kind} {at}", **fields) for at in range(count)]


@pytest.mark.parametrize(
    ("victim", "kind", "distance_km", "fields", "rule_id"),
    [
        # Eq. 2 gives 138 dB for -60.3 dBW, 3 dB less than Table 5 credits to 18 km.
        ("srs_es", "fixed_tx", 18, {"power_dbw": -60.3}, "sa1626"),
        # Table 3's ALS needs 69.7 dB beyond 26 km of sight, and Table 2 gives 72.7 dB for 143.5 km more.
        ("feeder_es", "als", 169.5, {}, "s1341-als"),
    ],
)
def test_sources_that_pass_alone_and_fail_together_get_a_warning(victim, kind, distance_km, fields, rule_id):
    result = assessed(station(victim), *ring_of(kind, 6, distance_km, **fields), method="calculated")
    assert not result.status.any()
    warned = [item for item in result.findings("warning") if item.rule and item.rule.id == rule_id]
    # Six sources that are each 3 dB under the limit are 7.8 dB - 3 dB over it.
    assert [item.message.partition("together ")[2] for item in warned] == [
        "are about 5 dB over the receiver's limit"
    ] * 6
    study = result.study
    for key in study.stations.ids[2:].tolist():
        study = study.update(key, lat=0)
        result = assess(study, result.context, result)
        assert messages(result, "warning") == messages(assess(study, result.context), "warning")
    assert "together" not in messages(result, "warning")


def test_a_sum_is_not_reported_beside_a_conflict():
    result = assessed(station("feeder_es"), station("als", away(50)), *ring_of("als", 6, 169.5), method="calculated")
    assert (found(result), "together" in messages(result, "warning")) == (["s1341-als"], False)


@pytest.mark.parametrize("column", ["{}", "{} (own)"])
@pytest.mark.parametrize(
    ("kind", "name", "worse", "harmless"),
    [
        ("feeder_es", "elevation_deg", 2, 30),
        ("srs_es", "elevation_deg", 4, 10),
        ("fixed_tx", "height_by_azimuth_m", "0:20 90:1500 180:20", "0:20 180:25"),
        ("als", "height_by_azimuth_m", 400, 5),
    ],
)
def test_another_kinds_field_that_is_worse_than_what_was_used_is_not_clear(kind, name, worse, harmless, column):
    assert f"its {FIELDS[name].inline_label} is not read" in messages(
        assessed(station(kind, **{column.format(name): worse})), "not_assessed"
    )
    assert not assessed(station(kind, **{column.format(name): harmless})).status.any()


def test_an_uplink_satellite_far_above_its_systems_orbit_is_questioned():
    def said(altitude_km):
        return messages(assessed(station("satellite", (0, 7), system="hibleo4", altitude_km=altitude_km)), "warning")

    assert "check its altitude" in said(14_140)
    assert not said(1414)


def test_the_working_gives_the_age_of_elements():
    elements = (
        "1 90001U 14001A   14024.00000000  .00000000  00000-0  00000+0 0    10\n"
        "2 90001   0.0200   0.0000 0002000   0.0000 100.0000  1.00273000    11"
    )
    relay = station("satellite", (0, -22.2), system="drs")
    result = assessed(relay, station("satellite", (0, -23.2), system="srs_gso", elements=elements))
    years = (datetime.now(UTC) - datetime(2014, 1, 24, tzinfo=UTC)).days / 365.25
    assert f"of 2014-01-24, so they are {round(years, 1):g} years old" in " ".join(
        working(result, "sa1626-drs").assumptions
    )


def test_a_default_power_that_was_not_used_is_not_listed():
    aircraft = station("aircraft_mobile", away(300), power_dbw=10, gain_dbi=0, **tuned(2250, 5))
    assert "e.i.r.p." not in " ".join(
        working(assessed(station("srs_es"), aircraft, method="calculated"), "sa2078").assumptions
    )


def test_a_conflict_that_a_paths_loss_decides_is_told_in_decibels():
    result = assessed(station("srs_es"), station("fixed_tx", away(205), height_m=1500), method="calculated")
    (conflict,), (row,) = result.conflicts(), conflict_rows(result)
    assert conflict.margin_db < -20
    assert f"its signal there is {round(-conflict.margin_db, 1):g} dB too strong" in row["message"]
    assert row["message"] == explain(conflict, result.context, with_advice=False).sentence
    assert line_label(conflict) == f"{-conflict.margin_db:.0f} dB over"
