"""Radio astronomy, relays and airport stations: each is judged wherever its satellites go."""

import json

import numpy as np
import pytest

import geo
from benchmarks import orbits_stepped as steps
from geo.orbits import motion
from geo.orbits.levels import Levels, level_exceeded, share_over
from geo.recommendations.m1827 import UNPLACED
from geo.recommendations.m1827.limits import AIRPORT
from geo.recommendations.s1341.astronomy import RADIO_ASTRONOMY
from geo.rules.base import Context
from geo.rules.groups import Group
from tests.orbits.support import advice_that_clears, judged, omm, satellite, walker
from tests.support import assessed, conflict_rows, found, messages, notice_rows, station, study_of

DISH = station("radio_astronomy", (50.5, 6.9))
RELAY = satellite("drs", name="Relay")
METHODS = ("threshold", "calculated", "modelled")


def feeder(**fields):
    return satellite("mss_feeder", **{"eirp_dbw_mhz": 5} | fields)


def only_row(*records, **settings):
    (row,) = conflict_rows(assessed(*records, **settings))
    return row


@pytest.mark.parametrize(
    ("name", "outcome"),
    [
        ("satellite-elsewhere", "s1341-ras"), ("four-satellites", "s1341-ras"), ("screen-toward-zenith", "m1827"),
        ("satellite-power-and-gain", "not assessed"), ("500-airport-stations", "m1827-aggregate"),
        ("500-airport-stations-on-11-channels", "clear"),
    ],
)  # fmt: skip
def test_inputs_that_release_0_1_0_got_wrong(shared, name, outcome):
    records = list(geo.read(shared / "cases" / "verdicts" / f"{name}.csv").stations.records())
    for method in METHODS:
        result = assessed(*records, method=method)
        faults = found(result) + found(result, "violation")
        assert (faults or ["not assessed" if result.count("not_assessed") else "clear"]) == [outcome]


def test_independent_levels_add_as_coins_do():
    coins = [Levels(np.array([1.0]), np.array([0.5]), 10)]
    assert share_over(coins, 7.5) == pytest.approx(56 / 1024)
    assert level_exceeded(coins, 0.01) == pytest.approx(9, rel=0.003)


@pytest.mark.parametrize("place", [(0, -150), (50, 7), (-89, 0)])
def test_where_a_satellite_was_placed_does_not_matter(place):
    # 1 414 km spreads by 134.0 dB; with no power it is at the mask, which §2.4 says needs 62 dB.
    row = only_row(DISH, feeder(place=place))
    assert (row["margin_db"], row["elevation_deg"], row["worst_lat"]) == pytest.approx((-44, 90, 50.5), abs=0.01)
    assert "time_over_percent" not in row
    assert only_row(DISH, satellite("mss_feeder", place))["rejection_needed_db"] == 62


def test_shielding_does_not_count_toward_a_satellite():
    result = assessed(DISH | {"shielding_db": 60}, feeder())
    assert found(result) == ["s1341-ras"] and "shielding is ignored" in messages(result, "warning")
    assert found(assessed(station("amrs", eirp_dbw_mhz=2, shielding_db=15)), "violation") == ["m1827"]


def test_four_that_each_pass_fail_together():
    one = feeder(rejection_db=44.5)
    assert found(assessed(DISH, one)) == []
    result = assessed(DISH, *[one] * 4)
    assert next(conflict_rows(result))["pfd_dbw_m2_mhz"] == pytest.approx(-167.5, abs=0.05)
    assert len(advice_that_clears(result, "s1341-ras")) == 2
    assert found(assessed(DISH, one | walker(1414, 52), one | walker(1414, 70))) == ["s1341-ras"]


def test_an_orbit_that_never_rises_is_clear():
    assert found(assessed(DISH, feeder(inclination_deg=10))) == []
    assert found(assessed(DISH, feeder(inclination_deg=20))) == ["s1341-ras"]


@pytest.mark.parametrize(
    ("orbit", "lat"), [((1414, 52, 1, 1), 50.5), ((1414, 52, 8, 6), 40), ((780, 86.4, 6, 11), -89)]
)
def test_an_observatory_against_time_steps(orbit, lat):
    ours = judged(RADIO_ASTRONOMY, station("radio_astronomy", (lat, 0)), feeder(rejection_db=43, **walker(*orbit)))
    positions_km = steps.walker(*orbit)(np.arange(300_000 // (orbit[2] * orbit[3])) * 213.7)
    over = steps.heard(positions_km, lat=lat, lon=0) * 10 ** ((5 - 43 + 173) / 10)
    assert -ours.margin_db[0] == pytest.approx(10 * np.log10(over.max()) + 0.04, abs=0.05)
    assert ours.share(0) == pytest.approx((over > 1).mean(), rel=0.05)


def test_satellites_with_elements_are_summed_as_they_fly():
    fleet = [omm(12.6, node=120 * (at // 3), anomaly=120 * (at % 3) + 5 * (at // 3)) for at in range(9)]
    row = only_row(DISH, *(feeder(elements=item, rejection_db=40) for item in fleet))
    orbits = [motion.from_elements(json.dumps(item)) for item in fleet]

    def over_db(times_s):
        positions_km = np.concatenate([orbit.positions_km(times_s) for orbit in orbits], axis=1)
        return 10 * np.log10(steps.heard(positions_km, lat=50.5, lon=6.9) + 1e-99) + 5 - 40 + 173

    run_db = over_db(orbits[0].epoch_s + np.arange(20_000) * 97.0)
    assert -row["margin_db"] == pytest.approx(run_db.max() + 0.09, abs=0.1)
    assert row["time_over_percent"] == pytest.approx(100 * (run_db > 0).mean(), rel=0.05)
    worst_s = np.datetime64(row["worst_time"][:-1]).astype(float)
    assert over_db(np.array([worst_s]))[0] == pytest.approx(-row["margin_db"], abs=0.1)


def test_two_that_drift_together_after_the_30_days_are_not_cleared():
    def doubt(turns_a_day):
        pair = (feeder(elements=item, rejection_db=45) for item in (omm(12.6), omm(turns_a_day, anomaly=180)))
        result = assessed(DISH, *pair)
        return result.fault_count, "come together" in messages(result, "not_assessed")

    assert (doubt(12.6), doubt(12.602)) == ((0, False), (0, True))


def test_the_mask_is_judged_at_the_perigee():
    high = satellite("srs_ngso", elements=omm(2.006, 0.73, 63.4, anomaly=180), eirp_dbw_mhz=20)
    result = assessed(high)
    assert result.study.stations.record(0)["altitude_km"] > 39_000
    assert advice_that_clears(result, "sa1626-pfd")
    assert "srs_gso" in messages(assessed(satellite("srs_ngso", elements=omm(1.0027, 0, 1))), "not_assessed")


def test_a_stated_power_and_gain_are_used_or_refused():
    strong = satellite("srs_gso", power_dbw=20, gain_dbi=55)
    assert "bandwidth" in messages(assessed(strong), "not_assessed")
    (row,) = notice_rows(assessed(strong | {"bandwidth_mhz": 200}), "violation")
    assert row["margin_db"] == pytest.approx(-14.7, abs=0.1)


@pytest.mark.parametrize("orbit", [{}, walker(800, 98), {"elements": omm(14.27, 0.0001, 98)}], ids=str)
def test_a_relay_meets_a_low_satellite_at_its_nearest(orbit):
    def rules(more_db):  # Table 6, case 3: 22 dB to spare.
        return found(assessed(RELAY, satellite("srs_ngso", (-30, 170), eirp_dbw_mhz=16.5 + more_db, **orbit)))

    assert (rules(21.9), rules(22.2)) == ([], ["sa1626-drs"])


def test_a_relay_hears_a_whole_system():
    low = satellite("srs_ngso", eirp_dbw_mhz=15, gain_dbi=12)  # 2.5 dB to spare
    assert found(assessed(RELAY, low | walker(800, 98))) == []
    assert only_row(RELAY, low, low)["margin_db"] == pytest.approx(-0.5, abs=0.1)
    assert advice_that_clears(assessed(RELAY, low | walker(800, 98, 6, 11)), "sa1626-drs")


def test_only_an_orbit_that_can_reach_the_arc_is_taken_to():
    transfer, molniya = omm(2.27, 0.73, 7), omm(2.006, 0.72, 63.4, perigee=270)
    assert found(assessed(RELAY, satellite("srs_ngso", elements=transfer))) == ["sa1626-drs"]
    assert found(assessed(RELAY, satellite("srs_ngso", elements=molniya))) == []


def test_across_the_orbit_the_main_beam_counts():
    def outcome(lon, more_db, method="calculated"):  # Table 6, case 2: 23.6 dB to spare.
        result = assessed(RELAY, satellite("srs_gso", (0, lon), eirp_dbw_mhz=29.5 + more_db), method=method)
        return found(result), found(result, "not_assessed")

    assert outcome(162.6, 23.5) == outcome(90, 40) == ([], [])
    assert outcome(162.6, 23.7) == (["sa1626-drs"], [])
    assert outcome(162.6, 23.7, "threshold") == ([], ["sa1626-drs"])


def test_geostationary_neighbours_add_and_inclined_ones_wander():
    east, west = (satellite("srs_gso", (0, lon)) for lon in (0.02, -0.02))
    assert found(assessed(RELAY, east, method="calculated")) == []
    assert advice_that_clears(assessed(RELAY, east, west, method="calculated"), "sa1626-drs")
    assert found(assessed(RELAY, satellite("srs_gso", (8, 0), inclination_deg=8))) == ["sa1626-drs"]
    assert found(assessed(RELAY, satellite("srs_gso", (8, 1), inclination_deg=8))) == []
    drifter = satellite("srs_gso", elements=omm(1.0035, 0.001, 0.1))
    assert found(assessed(RELAY, drifter, method="calculated")) == ["sa1626-drs"]


def test_the_threshold_goes_by_band_alone():
    relay = RELAY | {"frequency_mhz": 14_900, "bandwidth_mhz": 10}
    low = satellite("srs_ngso", frequency_mhz=15_200, bandwidth_mhz=10, eirp_dbw_mhz=15, gain_dbi=0)
    assert [found(assessed(relay, low, method=method)) for method in METHODS[:2]] == [["sa1626-drs"], []]


def airports(size, lat=48, **fields):
    return [station("amrs", (lat + at % 5 / 10, 8 + at // 5 / 100), eirp_dbw_mhz=-12.7, **fields) for at in range(size)]


def violations(*records, **settings):
    return list(notice_rows(assessed(*records, **settings), "violation"))


def test_airport_stations_are_summed_with_no_satellite_placed():
    (row,) = violations(*airports(300))
    assert row["noise_rise_percent"] == pytest.approx(2 * 300 / 250 / 10**0.008, abs=0.02)
    assert (row["worst_lat"], row["worst_lon"]) == pytest.approx((48.2, 8.3), abs=0.02)
    assert violations(*airports(300, lat=70)) == []  # HIBLEO-4 turns back at 52°.
    (row,) = violations(*airports(300, lat=70), satellite("hibleo4", inclination_deg=98))
    assert (row["station"], row["worst_time"][:4]) == ("satellite", "2026")


@pytest.mark.parametrize("method", METHODS)
def test_only_stations_on_one_channel_add(method):
    def rules(second_mhz, **more):
        both = airports(150, frequency_mhz=5100, bandwidth_mhz=5) + airports(150, frequency_mhz=second_mhz, **more)
        return [row["rule"] for row in violations(*both, method=method)]

    assert rules(5105, bandwidth_mhz=5) == []
    assert rules(5103, bandwidth_mhz=5) == rules(5140) == ["m1827-aggregate"]
    assert rules(5120, bandwidth_mhz=5, tuning_range_mhz=50) == ["m1827-aggregate"]


def test_a_lower_satellite_lowers_the_limit_for_one_station():
    one = station("amrs", eirp_dbw_mhz=-15)
    result = assessed(one, satellite("hibleo4", altitude_km=707))
    assert found(assessed(one), "violation") == []
    assert next(notice_rows(result, "violation"))["margin_db"] == pytest.approx(2.4 - 6.02, abs=0.05)


@pytest.mark.parametrize("pattern", [None, "0:0 3:-25 90:-25", "0:-20 30:-20 35:0 40:-20"])
def test_the_search_for_the_worst_place_against_a_fine_grid(pattern):
    lats, lons = np.random.default_rng(5).uniform([25, -10], [65, 40], (12, 2)).T
    records = [station("amrs", place, eirp_dbw_mhz=20, pattern_db=pattern) for place in zip(lats, lons, strict=True)]
    result = assessed(*records, station("amrs", (-30, 150)))
    worst = UNPLACED.search(Group.of(result.study.stations, 0), result.context)[0]
    grid_lat, grid_lon = np.meshgrid(np.radians(np.arange(-10, 52.1, 0.4)), np.radians(np.arange(-70, 100, 0.4)))
    points = np.array([[0, 0], [90, 0]] if not pattern else [pair.split(":") for pair in pattern.split()], dtype=float)
    total = 0
    for lat, lon in np.radians([lats, lons]).T:
        cosine = np.sin(lat) * np.sin(grid_lat) + np.cos(lat) * np.cos(grid_lat) * np.cos(grid_lon - lon)
        range_km = np.sqrt(7792.137**2 + 6378.137**2 - 2 * 7792.137 * 6378.137 * cosine)
        elevation_deg = np.degrees(np.arcsin(np.clip((7792.137 * cosine - 6378.137) / range_km, -1, 1)))
        gain_db = 20 + 12.62 + np.interp(elevation_deg, *points.T)
        total += (elevation_deg >= 0) * 10 ** (gain_db / 10) * (1414 / range_km) ** 2 / 250
    assert 0.99 < worst.total / total.max() < 1.5
    assert advice_that_clears(result, "m1827-aggregate")


def test_a_peak_that_lasts_only_while_one_more_satellite_grazes_the_horizon():
    # A grid of 500 by 500 phases finds -166.447. One of 64 by 64 is 0.2 dB lower.
    row = only_row(DISH, feeder(rejection_db=40, **walker(1414, 52, 8, 6)))
    assert row["pfd_dbw_m2_mhz"] == pytest.approx(-166.445, abs=0.02)


@pytest.mark.parametrize(
    ("pattern", "doubted"),
    [("30:-20 90:-25", True), ("0:-20 30:-15", True), ("0:0 9:-30 30:-6", True), ("0:0 9:-30", False)],
)
def test_a_pattern_is_not_trusted_where_it_says_nothing(pattern, doubted):
    for record in (station("amrs", eirp_dbw_mhz=-9), satellite("srs_gso")):
        assert bool(assessed(record | {"pattern_db": pattern}).count("not_assessed")) == doubted


def test_siting_keeps_a_new_station_out_of_a_full_sky():
    others, new = AIRPORT.select(study_of(*airports(254)).stations), Group.reference("amrs", eirp_dbw_mhz=-12.7)
    places = new.repeated(2).having(lat=np.array([48.0, -30.0]), lon=np.array([8.0, 150.0]))
    near, far = UNPLACED.headroom_db(others, others, places, Context())
    assert near < 0 < far
    for place, broken in (((48, 8), True), ((-30, 150), False)):
        assert bool(violations(*airports(254), station("amrs", place, eirp_dbw_mhz=-12.7))) == broken


def test_a_notice_about_one_station_has_no_worst_moment():
    result = assessed(DISH | {"horizon_deg": 2}, feeder())
    (conflict,), (notice,) = result.conflicts(), result.findings("warning")
    assert conflict.moment(result.context).lat == pytest.approx(50.5, abs=0.01)
    assert (notice.rule, notice.moment(result.context)) == (conflict.rule, None)
