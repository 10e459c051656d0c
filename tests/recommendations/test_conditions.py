"""Studies in which a figure does not hold. Expected values are from Py452, Py1546, or worked by hand."""

import math

import pytest
from shapely import Point

import geo
from geo.engine import coverage
from geo.engine.explain import explain, sentence
from tests.support import INLAND, assessed, away, conflict_rows, found, messages, required_km, station, study_of

WALLOPS, HATTERAS = (37.9249, -75.4765), (35.78, -75.55)
RADAR = station("arns_ground", system="rls1_type1")
GATEWAY, DISH = station("feeder_es"), station("srs_es")


def at(kind, distance_km, **fields):
    return station(kind, away(distance_km), **fields)


def tuned(frequency_mhz, bandwidth_mhz):
    return {"frequency_mhz": frequency_mhz, "bandwidth_mhz": bandwidth_mhz}


def ranging(low_mhz, high_mhz):
    return tuned((low_mhz + high_mhz) / 2, high_mhz - low_mhz) | {"tuning_range_mhz": high_mhz - low_mhz}


# The victim, the interferer, and figures of the conflict with their tolerances.
CONFLICTS = {
    "a receiver's range": (
        station("arns_ground", system="rsbn", **ranging(772, 808)),
        at("dvbt", 10, frequency_mhz=770, erp_dbw=47), {"margin_db": (-54, 0.5)},
    ),
    "a range saved as a bandwidth": (
        station("arns_ground", system="rsbn", **tuned(790, 36)),
        at("dvbt", 10, frequency_mhz=770, erp_dbw=47), {"margin_db": (-54, 0.5)},
    ),
    "a transmitter's range": (
        RADAR | {"frequency_mhz": 858}, at("dvbt", 10, erp_dbw=47, **ranging(790, 862)),
        {"field_dbuv_m": (95.8, 0.3), "limit_dbuv_m": (14, 0)},
    ),
    "past the table": (
        station("arns_ground", system="rls1_type2", frequency_mhz=859), at("dvbt", 5, erp_dbw=50, frequency_mhz=842),
        {"field_dbuv_m": (107.3, 0.3), "limit_dbuv_m": (95.8, 0.01)},
    ),
    "touching channels": (GATEWAY | tuned(15_500, 20), at("als", 1, **tuned(15_511.5, 3)), {"required_km": (155, 0.5)}),
    "an aircraft's touching channel": (
        DISH | tuned(2250, 10), at("aircraft_mobile", 20, **tuned(2260, 10)), {"required_km": (880, 0.01)},
    ),
    "a link on a mountain": (
        DISH, at("fixed_tx", 160, height_m=1500, gain_dbi=25),
        {"path_loss_db": (157.6, 0.3), "path_margin_db": (157.6 - 172.3, 0.3)},
    ),
    "a link over sea": (station("srs_es", WALLOPS), station("fixed_tx", HATTERAS), {"required_km": (346, 2)}),
    "a crewed mission": (DISH | {"mission": "crewed"}, at("fixed_tx", 205), {"required_km": (303, 1)}),
    # -2 dBW in 28 MHz needs 195.55 dB, which is 0.75 dB short of Table 5's 200 km.
    "a rate over the bandwidth": (
        DISH, at("fixed_tx", 190, power_dbw=-2, bit_rate_mbps=500, bandwidth_mhz=28), {"required_km": (197.7, 0.1)},
    ),
    "a link without a gain": (DISH, at("fixed_tx", 40, eirp_dbw_mhz=30, azimuth_deg=90), {"required_km": (62, 0.5)}),
    "a hilltop": (GATEWAY | {"horizon_deg": -1}, at("als", 148), {"required_km": (226, 0.5)}),
    "an aircraft over the screen": (GATEWAY | {"shielding_db": 72}, at("aircraft_radar", 100), {}),
    "an aircraft over a dish's screen": (DISH | {"shielding_db": 150}, at("aircraft_mobile", 80), {}),
    "a helicopter over the screen": (GATEWAY | {"shielding_db": 60}, at("rsms", 55), {}),
    "a helicopter over its own screen": (GATEWAY, at("rsms", 59, shielding_db=60), {"required_km": (65, 0.01)}),
    "an aircraft over a mast's screen": (station("arns_air"), at("dvbt", 50, shielding_db=40), {}),
    "a low gain with an azimuth": (DISH, at("fixed_tx", 100, gain_dbi=12, power_dbw=10, azimuth_deg=0), {}),
    "power and gain": (RADAR, at("dvbt", 270, power_dbw=40, gain_dbi=15), {"required_km": (335, 1)}),
    "a high horizon": (GATEWAY | {"horizon_deg": 3.5}, at("als", 152), {"required_km": (231, 0.5)}),
    "a strong link": (
        DISH | {"min_elevation_deg": 5},
        at("fixed_tx", 201, power_dbw=0, bit_rate_mbps=4, modulation_states=4, gain_dbi=45),
        {"required_km": (249, 0.5)},
    ),
    "past the horizon": (
        station("arns_air", system="rls2_type1"), at("dvbt", 485, erp_dbw=50, frequency_mhz=666),
        {"field_dbuv_m": (73.2, 0.1), "limit_dbuv_m": (55.4, 0.05)},
    ),
    "a high mast": (RADAR, at("dvbt", 290, height_m=2000, erp_dbw=40), {"field_dbuv_m": (17.1, 0.3)}),
}  # fmt: skip
BEYOND_THE_THRESHOLD = ("a link over sea", "a crewed mission", "a high horizon", "a strong link")


@pytest.mark.parametrize("case", CONFLICTS)
def test_it_is_a_conflict_with_these_figures(case):
    *pair, figures = CONFLICTS[case]
    (row,) = conflict_rows(assessed(*pair, method="calculated"))
    assert {name: row[name] for name in figures} == {
        name: pytest.approx(value, abs=tolerance) for name, (value, tolerance) in figures.items()
    }
    assert found(assessed(*pair, method="modelled")) == [row["rule"]]
    assert assessed(*pair).status.tolist() == [1 if case in BEYOND_THE_THRESHOLD else 2] * 2


@pytest.mark.parametrize("case", BEYOND_THE_THRESHOLD)
def test_past_a_threshold_that_does_not_hold_both_distances_are_given(case):
    *pair, figures = CONFLICTS[case]
    result = assessed(*pair)
    (finding,) = result.findings("not_assessed")
    assert finding.required_km == pytest.approx(figures["required_km"][0], abs=2)
    words = sentence(finding, result.context)
    assert f"needing {finding.required_km:.0f} km" in words and f"printed {finding.rule.threshold_km} km" in words
    assert "Loss needed" in " ".join(term.label for term in explain(finding, result.context).terms)
    lat, lon = away(finding.required_km + 2, 181.6 if "sea" in case else 90, (pair[0]["lat"], pair[0]["lon"]))
    assert not assessed(pair[0], pair[1] | {"lat": lat, "lon": lon}).status.any()


def test_a_path_along_coastal_land_is_not_table_5s():
    """SA.1626 §6.2 is for zone A2. North of Perth the path keeps within 50 km of the sea, and eastward it does not."""
    perth = station("srs_es", (-31.802, 115.885))
    north, east = (station("fixed_tx", away(205, way, (-31.802, 115.885))) for way in (345, 90))
    for method, statuses in (("threshold", [1, 0]), ("calculated", [2, 0])):
        assert [assessed(perth, link, method=method).status[0] for link in (north, east)] == statuses
    for centre, other in ((perth, north), (north, perth)):
        drawn = geo.contours(study_of(centre), "calculated")
        assert drawn[drawn.rule == "sa1626"].contains(Point(other["lon"], other["lat"])).any()


def test_a_country_across_the_sea_is_reached():
    study = study_of(station("dvbt", (57.59, 18.37), erp_dbw=40, height_m=300, frequency_mhz=834))
    rows = geo.countries(study, "calculated")
    assert "POL" in list(rows[rows.reached].iso_a3)


@pytest.mark.parametrize("method", ["threshold", "calculated", "modelled"])
def test_no_wolf_is_cried(method):
    relay = station("arns_ground", (54.65, 19.92), system="rls1_type1"), station("dvbt", (63.43, 10.4), erp_dbw=10)
    assert not assessed(*relay, method=method).status.any()
    others = (at("als", 156), at("aircraft_radar", 601), at("rsms", 66), at("aircraft_mobile", 881))
    result = assessed(GATEWAY, DISH, *others, at("fixed_tx", 290 if method == "modelled" else 201), method=method)
    assert (result.status.any(), messages(result, "warning")) == (False, "")


def test_every_shared_case(shared):
    """Each exits 0 in release 0.1.0, but for the two that should."""
    clear = {"weak-and-far-over-sea", "500-airport-stations-on-11-channels", "countries-over-sea"}
    paths = sorted((shared / "cases" / "verdicts").glob("*.csv"))
    assert {path.stem for path in paths if geo.assess(geo.read(path), "calculated").clear} == clear


@pytest.mark.parametrize(
    ("sender", "rejection_db"),
    [
        (tuned(15_511.5, 3), 0),
        (tuned(15_517.5, 3), 0),  # The receiver's channel still reaches within 2.5 bandwidths.
        (tuned(15_517.6, 3), 48.2 - 33 + 43),
        (tuned(15_517.6, 3) | {"eirp_dbw_mhz": 60}, 60),
        (tuned(15_517.6, 3) | {"eirp_dbw_mhz": 48.2, "gain_dbi": 40}, 48.2 - 40 + 43),
        (tuned(15_511.5, 3) | {"rejection_db": 25}, 25),
        (tuned(15_600, 3) | {"rejection_db": 25}, 25),
        (tuned(15_511, 3) | {"rejection_db": 25}, 0),
        (tuned(15_600, 3) | {"tuning_range_mhz": 190}, 0),
        ({"frequency_mhz": 15_600, "rejection_db": 25}, 0),
    ],
)
def test_separate_channels_earn_decibels(sender, rejection_db):
    as_weak = station("als", eirp_dbw_mhz=sender.get("eirp_dbw_mhz", 48.2) - rejection_db)
    expected_km = required_km(GATEWAY, as_weak)
    sender = sender | {"pulse_width_us": 1000}  # So long a pulse that its envelope is below the spurious limit.
    assert required_km(GATEWAY | tuned(15_500, 20), station("als", **sender)) == pytest.approx(expected_km)


@pytest.mark.parametrize(
    ("victim", "kind", "stated", "same"),
    [
        (GATEWAY, "als", {"power_dbw": 30, "gain_dbi": 33, "bandwidth_mhz": 10}, {"eirp_dbw_mhz": 53}),
        (GATEWAY, "rsms", {"erp_dbw": 7.85, "bandwidth_mhz": 10}, {"eirp_dbw_mhz": 0}),
        (GATEWAY, "als", {"power_dbw": 30, "gain_dbi": 33, "bandwidth_mhz": 1, "erp_dbw": 1}, {"eirp_dbw_mhz": 63}),
        (DISH, "aircraft_mobile", {"power_dbw": 20, "gain_dbi": 3, "bandwidth_mhz": 1}, {"eirp_dbw_mhz": 23}),
        (DISH, "fixed_tx", {"power_dbw": 0, **ranging(14_800, 15_350)}, {"power_dbw": 0}),
        (DISH, "fixed_tx", {"erp_dbw": 47.85, "bandwidth_mhz": 100}, {"eirp_dbw_mhz": 30}),
        (RADAR, "dvbt", {"eirp_dbw_mhz": 52.15 - 10 * math.log10(8)}, {"erp_dbw": 50}),
        (RADAR, "dvbt", {"power_dbw": 40, "gain_dbi": 12.15, "erp_dbw": "90:30 270:20"}, {"erp_dbw": 40}),
    ],
)  # fmt: skip
def test_any_stated_power_is_used(victim, kind, stated, same):
    assert required_km(victim, station(kind, **stated)) == pytest.approx(required_km(victim, station(kind, **same)))


@pytest.mark.parametrize(
    ("kind", "fields", "level", "words"),
    [
        ("als", {"power_dbw": 30, "gain_dbi": 33}, "not_assessed", "bandwidth"),
        ("als", {"power_dbw": 30, "gain_dbi": 33, **ranging(15_400, 15_700)}, "not_assessed", "bandwidth"),
        ("als", {"erp_dbw": 70}, "not_assessed", "e.r.p."),
        ("als", {"gain_dbi": 45}, "not_assessed", "without a power"),
        ("als", {"eirp_dbw": 80}, "not_assessed", "looks like its radiated power"),
        ("als", {"horizon_deg": "0:1 90:-2"}, "not_assessed", "horizon elevation"),
        ("dvbt", {"power_dbw": 40}, "not_assessed", "antenna gain"),
        ("srs_es", {"min_elevation_deg": 0.5}, "not_assessed", "within 1°"),
        ("als", {"gain_dbi": 20}, "warning", "without a power"),
        ("als", {"horizon_deg": 2}, "warning", "horizon elevation"),
        ("als", {"eirp_dbw_mhz": 40, "power_dbw": 30}, "warning", "mean power"),
        ("fixed_tx", {"eirp_dbw_mhz": 30, "bit_rate_mbps": 8}, "warning", "bit rate"),
        ("aircraft_radar", {"height_m": 9000, "track": [[68, 48, 0], [69, 48, 0]]}, "not_assessed", "track stays"),
        ("fixed_tx", {"frequency_mhz": 15_355, "bandwidth_mhz": 28}, "warning", "radio astronomy"),
        ("fixed_tx", {"polarization": "h"}, "warning", "polarization"),
        ("feeder_es", {"eirp_dbw_mhz": 60}, "warning", "e.i.r.p. density"),
        ("srs_es", {"frequency_mhz": 2250, "horizon_distance_km": 3}, "warning", "horizon distance"),
    ],
)
def test_a_value_that_is_not_read_is_never_silent(kind, fields, level, words):
    result = assessed(station(kind, **fields))
    assert words in messages(result, level)
    assert result.status.tolist() == [int(level == "not_assessed")]


@pytest.mark.parametrize("method", ["calculated", "modelled"])
@pytest.mark.parametrize(
    ("kind", "other", "power", "envelope_dbi"),
    [
        ("feeder_es", "als", 48.2, 11.526),
        ("feeder_es", "aircraft_radar", 62, 11.526),
        ("feeder_es", "rsms", -13.1, 11.526),
        ("srs_es", "aircraft_mobile", 10, 14.526),
        ("srs_es", "fixed_tx", 20, 14.526),
    ],
)
def test_a_small_dish_has_its_main_lobe_on_the_horizon(kind, other, power, envelope_dbi, method):
    # F.699: 27.7 dBi is a dish of 10 wavelengths, which 5° off its beam is 0.0025 (10 * 5)² dB down.
    more_db = 27.7 - 6.25 - envelope_dbi
    large = station(kind, min_elevation_deg=5)
    expected_km = required_km(large, station(other, eirp_dbw_mhz=power + more_db), method)
    small = large | {"gain_dbi": 27.7}
    assert required_km(small, station(other, eirp_dbw_mhz=power), method) == pytest.approx(expected_km, abs=0.02)
    assert assessed(small, at(other, expected_km - 1, eirp_dbw_mhz=power), method=method).status.all()


@pytest.mark.parametrize("method", ["calculated", "modelled"])
@pytest.mark.parametrize(("distance_km", "rejection_db", "status"), [(0.2, 50, 2), (0.1, 100, 2), (0.3, 50, 0)])
def test_a_mast_beside_the_dish_is_seen_above_its_horizon(distance_km, rejection_db, status, method):
    # Table 5's link needs 140.3 dB and the dish's gain, less the rejection. From 100, 200 and 300 m it is seen 11.3°,
    # 5.7° and 3.8° up, at 67, 16.2 and 12.2 dBi, and free space gives 96, 102 and 105.5 dB.
    backhaul = at("fixed_tx", distance_km, azimuth_deg=90, rejection_db=rejection_db, **tuned(14_900, 28))
    assert assessed(DISH | tuned(15_200, 200), backhaul, method=method).status.tolist() == [status] * 2


def test_a_mountain_top_elsewhere_does_not_clear_a_short_path():
    # 4.5 km of free space is 129.0 dB, and P.452 takes over 2 dB off that for 0.1 % of time.
    dish, link = DISH | {"min_elevation_deg": 48}, at("fixed_tx", 4.5, height_m=31, shielding_db=51.3)
    summit = station("srs_es", away(400, 0), horizon_deg=-2)
    assert [assessed(dish, link, *more, method="calculated").status[0] for more in ((), (summit,))] == [2, 2]


def test_height_alone_clears_nothing():
    # Annex 3 gives 152 km for an antenna at 30 m, and 155 km at 10 m.
    pair = GATEWAY | {"height_m": 30}, at("als", 153)
    assert assessed(*pair, method="calculated").status.tolist() == [1, 1]
    assert "fails the calculated" in messages(assessed(*pair), "warning")


def test_advice_is_only_what_can_be_done():
    def advice(*records):
        result = assessed(*records, method="calculated")
        return explain(next(result.conflicts()), result.context).advice

    changes = [item.changes for item in advice(GATEWAY | {"id": "g", "locked": True}, at("als", 140, id="a"))]
    assert [key for item in changes for key, new in item.items() if "lat" in new] == ["a"]
    assert any("shielding_db" in item.get("g", {}) for item in changes)
    assert not any("shielding" in item.text for item in advice(GATEWAY, at("als", 30)))
    both = at("fixed_tx", 150, id="link", power_dbw=0, gain_dbi=49, eirp_dbw_mhz=35.3)
    (lower,) = (item for item in advice(DISH, both) if "Lower" in item.text)
    assert lower.changes["link"].keys() == {"power_dbw", "eirp_dbw_mhz"}


def test_a_filter_is_advised_and_no_cut_that_leaves_nothing():
    result = assessed(GATEWAY | tuned(15_500, 20), at("als", 30, **tuned(15_518, 3)), method="calculated")
    texts = " ".join(item.text for item in explain(next(result.conflicts()), result.context).advice)
    assert ("Filter" in texts, "Lower the" in texts) == (True, False)


@pytest.mark.parametrize(
    ("kind", "power_dbw", "gain_dbi", "bandwidth_mhz", "table_4_km"),
    [("als", 8.45, 33, 3, 155), ("aircraft_radar", 12.04, 30, 0.5, 595)],
)
def test_annex_1s_own_radar_typed_by_its_mean_power_is_not_clear_inside_table_4(
    kind, power_dbw, gain_dbi, bandwidth_mhz, table_4_km
):
    fields = {"power_dbw": power_dbw, "gain_dbi": gain_dbi, "bandwidth_mhz": bandwidth_mhz}
    inside, outside = (assessed(GATEWAY, at(kind, table_4_km + km, **fields), method="calculated") for km in (-2, 2))
    assert ("mean power" in messages(inside, "not_assessed"), outside.status.any()) == (True, False)


def test_an_aircraft_of_unknown_altitude_is_not_cleared_by_flying_high():
    aircraft, mast = station("arns_air", system="rls2_type2"), at("dvbt", 0.5, erp_dbw=19, height_m=50)
    track = [[68, 47.9, None, None], [68, 48.1, None, None]]
    fields = ({}, {"track": track}, {"height_m": 300}, {"height_m": 10_000})
    assert [assessed(aircraft | item, mast).status[0] for item in fields] == [1, 1, 2, 0]


def test_a_landing_system_across_the_sea():
    pair = station("feeder_es", (36, 16.5)), station("als", (35, 18.2))
    (row,) = conflict_rows(assessed(*pair, method="modelled"))
    over_sea_db = geo.path_loss_db(
        [row["distance_km"] * step / 2000 for step in range(2001)], 0, "B",
        frequency_ghz=15.5, time_percent=5, tx_height_m=10, rx_height_m=10, latitude_deg=35.5,
    )  # fmt: skip
    assert (row["method"], row["path_margin_db"]) == ("modelled", pytest.approx(over_sea_db - 214.3, abs=0.2))
    for centre, other in (pair, pair[::-1]):
        drawn = geo.contours(study_of(centre), "modelled")
        assert drawn[drawn.rule == "s1341-als"].contains(Point(other["lon"], other["lat"])).all()


@pytest.mark.parametrize("method", ["threshold", "calculated"])
@pytest.mark.parametrize(
    ("start", "distance_km", "warned"),
    [((35.9, 14.5), 160, True), ((35.9, 14.5), 300, True), ((35.9, 14.5), 320, False), (INLAND, 160, False)],
)
def test_annex_3_clears_a_path_over_the_sea_with_a_warning(method, start, distance_km, warned):
    result = assessed(station("feeder_es", start), station("als", away(distance_km, 110, start)), method=method)
    (clear,) = coverage.clear_neighbours(result, 0)
    told = messages(result, "warning"), " ".join(explain(clear, result.context).warnings)
    assert [text.count("this much sea") for text in told] == [warned] * 2


@pytest.mark.parametrize("off_beam_deg", [0, 0.5, 2, 10, 30, 180])
def test_a_link_that_states_its_power_is_no_safer_for_leaving_out_its_gain(off_beam_deg):
    link = station("fixed_tx", power_dbw=-10, azimuth_deg=270 - off_beam_deg)
    stated_km = [required_km(DISH, link | {"gain_dbi": gain_dbi}) for gain_dbi in (36.5, 42.5, 45, 49)]  # Table 4
    assert required_km(DISH, link) == pytest.approx(max(stated_km))
