import json
from functools import partial

import numpy as np
import pytest

import geo
from benchmarks import orbits_stepped as steps
from geo.engine.assessment import assess, context_of
from geo.orbits import motion, sources
from geo.orbits.sky import Beams, Emission
from geo.orbits.spread import Spread
from geo.radio.patterns import f1245_gain_dbi
from geo.recommendations.sa1626 import experiment, relay_users
from geo.recommendations.sa1626.fixed import RULE
from geo.rules.base import Context
from geo.rules.groups import Group
from tests.orbits.support import advice_that_clears, judged, omm, satellite, walker
from tests.support import assessed, conflict_rows, found, messages, station, study_of

POLAR = satellite("srs_ngso", **walker(800, 98))


def receiver(lat=45, lon=0, **fields):
    return station("fixed_rx", (lat, lon), **{"elevation_deg": 1} | fields)


def figures(*records, **settings):
    return {name: values[0] for name, values in judged(RULE, *records, **settings).figures.items()}


def stepped_i_n(positions_km, link):
    """System A's noise and feeder, and 0 dBW/MHz."""
    beam = {name: link[name] for name in ("lat", "lon", "azimuth_deg", "elevation_deg")}
    gain = partial(steps.f1245_dbi, gain_dbi=link["gain_dbi"])
    return steps.heard(positions_km, **beam, gain=gain) * 10 ** ((140 - 44.98 - 2 - 3) / 10)


@pytest.mark.parametrize("gain_dbi", [20, 36.5, 42.5, 47.7, 49, 60])
def test_the_pattern(gain_dbi):
    angles = np.geomspace(0.01, 180, 2000)
    assert f1245_gain_dbi(angles, gain_dbi) == pytest.approx(steps.f1245_dbi(angles, gain_dbi), abs=0.02)


@pytest.mark.parametrize(
    ("system", "lat", "azimuth_deg", "fdp_percent", "peak_db"),
    [("fixed_a", 45, 90, 0.0121, 14.4), ("fixed_a", 45, 0, 0.0309, 14.4), ("fixed_d", 60, 20, 0.0615, 7.0)],
)
def test_figures_from_400_days_of_steps(system, lat, azimuth_deg, fdp_percent, peak_db):
    link = receiver(lat, system=system, azimuth_deg=azimuth_deg)
    one, many = figures(link, POLAR), figures(link, POLAR | walker(800, 98, 10, 12))
    assert (one["fdp_percent"], many["fdp_percent"]) == pytest.approx((fdp_percent, 120 * fdp_percent), rel=0.01)
    assert (one["peak_in_db"], many["peak_in_db"]) == pytest.approx((peak_db, peak_db), abs=0.1)


@pytest.mark.parametrize(
    ("orbit", "lat", "azimuth_deg"),
    [((800, 53, 7, 9), 35, 40), ((1200, 88, 12, 14), 89.9, 200), ((8000, 0, 1, 20), -30, 80), ((550, 30, 9, 9), 45, 0)],
    ids=["where it turns back", "at the pole", "equatorial", "never in the beam"],
)
def test_against_time_steps(orbit, lat, azimuth_deg):
    link = receiver(lat, azimuth_deg=azimuth_deg, gain_dbi=27)
    ours = figures(link, satellite("srs_ngso", eirp_dbw_mhz=0, **walker(*orbit)))
    i_n = stepped_i_n(steps.walker(*orbit)(np.arange(700_000 // (orbit[2] * orbit[3])) * 31.7), link)
    assert ours["fdp_percent"] == pytest.approx(100 * i_n.mean(), rel=0.03)
    assert ours["peak_in_db"] == pytest.approx(10 * np.log10(i_n.max()) + 0.09, abs=0.1)


@pytest.mark.parametrize(
    "elements",
    [omm(2.00614, 0.72, 63.4, 40, 270), omm(15.00938, 0.0011, 97.64, 10, 90), omm(1.0027, 0.001, 12, 170),
     omm(1.0028, 0.0001, 0.05, 170), omm(1.0027, 0.25, 63.4, 10, 270)],
    ids=["Molniya", "repeating daily", "inclined geostationary", "drifting", "Tundra"],
)  # fmt: skip
def test_a_beam_laid_on_a_track_that_comes_back_is_never_underrated(elements):
    orbit = motion.from_elements(json.dumps(elements))
    positions_km = orbit.positions_km(orbit.epoch_s + np.arange(30_000) * orbit.period_s / 1003)
    lon = float(motion.geodetic(positions_km[0, 0])[1]) - 25
    here = Beams.of(lat=45, lon=lon)
    azimuth_deg, elevation_deg, _ = (part[0] for part in here.look(here.local(positions_km[None, :, 0])))
    at = np.abs(elevation_deg - np.percentile(elevation_deg[elevation_deg > 1], 5)).argmin()
    link = receiver(45, lon, azimuth_deg=azimuth_deg[at], elevation_deg=elevation_deg[at], gain_dbi=40)
    ours, i_n = figures(link, satellite("srs_ngso", elements=elements, eirp_dbw_mhz=0)), stepped_i_n(positions_km, link)
    assert 0.97 < ours["fdp_percent"] / (100 * i_n.mean()) < 4
    assert -0.02 < ours["peak_in_db"] - 10 * np.log10(i_n.max()) < 0.5


def test_a_missing_azimuth_is_the_worst():
    system = satellite("srs_ngso", **walker(810, 53, 5, 5))
    each = [figures(receiver(azimuth_deg=azimuth_deg), system)["fdp_percent"] for azimuth_deg in np.arange(54, 66, 0.5)]
    assert max(each) * 0.995 <= figures(receiver(), system)["fdp_percent"] < max(each) * 1.1
    assert max(each) > 5 * figures(receiver(azimuth_deg=180), system)["fdp_percent"]


def test_a_conflict_its_moment_and_its_advice():
    result = assessed(receiver(azimuth_deg=0), POLAR | walker(800, 98, 20, 25) | {"eirp_dbw_mhz": 15})
    (row,), finding = conflict_rows(result), next(result.conflicts())
    assert row["fdp_percent"] == pytest.approx(500 * 0.0309 / 10**0.149, rel=0.01)
    assert (row["rule"], row["interferer"], row["worst_time"][:4]) == ("sa1626-fixed", "satellite", "2026")
    moment = finding.moment(result.context)
    then_km = steps.walker(800, 98, 20, 25)(np.array([moment.time_s - motion.EPOCH_S]))
    level_db = 10 * np.log10(stepped_i_n(then_km, receiver(azimuth_deg=0, gain_dbi=49))[0]) + 15
    assert level_db == pytest.approx(row["peak_in_db"], abs=0.5)
    turn, lower = advice_that_clears(result, "sa1626-fixed")
    assert turn.startswith("Turn fixed_rx") and "by 0.5 dB" in lower


def test_the_peak_alone_can_fail():
    def rules(more_db):
        return found(assessed(receiver(azimuth_deg=90), POLAR | {"eirp_dbw_mhz": 16.49 + more_db}))

    assert (rules(5.4), rules(5.7)) == ([], ["sa1626-fixed"])


def test_networks_add_within_themselves_only():
    half = POLAR | walker(800, 98, 10, 20)
    link = receiver(azimuth_deg=0)
    assert found(assessed(link, half, half)) == ["sa1626-fixed"]
    assert found(assessed(link, half | {"network": "One"}, half | {"network": " one"})) == ["sa1626-fixed"]
    apart = assessed(link, half | {"network": "One"}, half | {"network": "Two"})
    assert found(apart) == [] and "several networks" in messages(apart, "warning")


def test_satellites_that_could_meet_in_the_beam_are_not_cleared():
    loose = [POLAR | {"eirp_dbw_mhz": 21, "lon": lon} for lon in range(60)]
    assert "come together" in messages(assessed(receiver(azimuth_deg=0), *loose), "not_assessed")
    assert not assessed(receiver(azimuth_deg=0), *loose[::30]).count("not_assessed")


def test_a_satellite_with_no_orbit():
    def outcome(eirp_dbw_mhz):
        result = assessed(receiver(azimuth_deg=90), satellite("srs_ngso", (-40, 170), eirp_dbw_mhz=eirp_dbw_mhz))
        return found(result), found(result, "not_assessed")

    # Its peak is 2.03 dB under its e.i.r.p. density.
    assert [outcome(-8.1), outcome(-7.9), outcome(22.1)] == [([], []), ([], ["sa1626-fixed"]), (["sa1626-fixed"], [])]


def test_geostationary_satellites_add_whatever_their_networks():
    # On the axis, -149 dB(W/m²) gives system A an I/N of -10 dB (Table 4); 35 785 km spreads by 162.07 dB.
    under, aside = receiver(0, azimuth_deg=0, elevation_deg=90), receiver(0, azimuth_deg=0)
    one = satellite("srs_gso", eirp_dbw_mhz=-149 + 162.07 - 1, network="One")
    assert found(assessed(under, one)) == []
    result = assessed(under, aside, aside, aside, one, one | {"network": "Two", "eirp_dbw_mhz": 12.08, "name": "Worst"})
    (row,) = conflict_rows(result)
    assert (row["interferer"], row["receivers_over_percent"]) == ("Worst", 25)
    assert row["peak_in_db"] == pytest.approx(-8, abs=0.1)


def test_separate_channels_earn_decibels():
    link = receiver(azimuth_deg=90, frequency_mhz=14_900, bandwidth_mhz=28)

    def peak_db(method="calculated", **channel):
        return figures(link, POLAR | {"bandwidth_mhz": 50} | channel, method=method)["peak_in_db"]

    assert peak_db(frequency_mhz=14_950) == peak_db() == peak_db("threshold", frequency_mhz=15_200)
    assert peak_db(frequency_mhz=15_200, tuning_range_mhz=600) == peak_db()
    assert peak_db(frequency_mhz=14_950, rejection_db=20) == pytest.approx(peak_db() - 20)
    assert peak_db(frequency_mhz=15_200) == pytest.approx(peak_db() - (16.49 - 33 + 43))


def test_orbit_work_is_not_redone():
    result = assessed(receiver(41.1, azimuth_deg=3), receiver(41.2, azimuth_deg=3), station("als"), POLAR)
    before = sources.remembered()
    assess(result.study.update("s3", lat=1).update("s4", eirp_dbw_mhz=3, lon=20))
    assert sources.remembered() == before
    assess(result.study.update("s1", lat=41.3), earlier=result)
    assert sources.remembered() == before + 1


def test_the_experiment_of_section_5():
    outcome = experiment.run()
    assert outcome.worst_in_db.max() == pytest.approx(13, abs=0.1)  # The mask is 23 dB over Table 4's single entry.
    # The beam fails within 1.3° of a satellite. At the equator, the satellites rise 15° apart, due east and west.
    assert outcome.over_percent[0] == pytest.approx(100 * 2 * np.pi * 1.32**2 / 2 / 15 / 360, abs=0.05)
    assert outcome.over_percent.max() < 10 < experiment.run(over_mask_db=25).over_percent.max()


def test_a_relay_user_against_time_steps():
    site, user = station("srs_es", (48, 0)), satellite("drs_user", eirp_dbw_mhz=10, **walker(700, 52))
    result = assessed(site, user)
    (row,), positions_km = conflict_rows(result), steps.walker(700, 52)(np.arange(400_000) * 213.7)

    def over_percent(azimuth_deg, elevation_deg):
        beam = {"azimuth_deg": azimuth_deg, "elevation_deg": elevation_deg}
        pfd = steps.heard(
            positions_km, lat=48, lon=0, **beam, gain=lambda off: np.maximum(32 - 25 * np.log10(off), -10)
        )
        return 100 * (10 * np.log10(pfd + 1e-99) + 10 - 23.98 - 44.98 > -180).mean()

    assert row["time_over_percent"] == pytest.approx(over_percent(row["azimuth_deg"], row["elevation_deg"]), rel=0.05)
    assert row["time_over_percent"] > max(over_percent(0, 10), over_percent(180, 10), over_percent(0, 60), 0.1)
    assert row["rule"] == relay_users.RULE.id and {"fdp_percent", "peak_in_db"} <= row.keys()
    assert advice_that_clears(result, "sa1626-relay-user")


def test_a_relay_user_needs_a_power_and_an_orbit():
    def outcome(**fields):
        result = assessed(station("srs_es"), satellite("drs_user", **fields))
        return result.fault_count, messages(result, "not_assessed")

    assert "e.i.r.p. density" in outcome(**walker(700, 52))[1]
    assert "orbit altitude" in outcome(eirp_dbw_mhz=10, inclination_deg=52)[1]
    assert outcome(eirp_dbw_mhz=10, altitude_km=700)[0] == 0
    assert "share of time" in outcome(eirp_dbw_mhz=10, altitude_km=700)[1]
    assert outcome(eirp_dbw_mhz=-60, altitude_km=700) == (0, "")


def test_a_satellite_just_under_the_horizontal():
    def outcome(lon, **fields):  # From 45° N 10° E, the arc sets at 87.6° E.
        result = assessed(receiver(45, 10, **{"elevation_deg": 0} | fields), satellite("srs_gso", (0, lon)))
        return found(result), found(result, "not_assessed"), "refraction" in messages(result, "warning")

    assert outcome(87.5) == (["sa1626-fixed"], [], False)
    assert outcome(88.2) == ([], [], True)
    assert outcome(88.6, elevation_deg=-0.7)[1] == outcome(88.6, height_m=2000)[1] == ["sa1626-fixed"]
    assert outcome(92, height_m=2000) == ([], [], False)


def test_a_lowered_horizon_shows_the_other_half_of_a_level_beam():
    link, orbit = (
        Beams.of(lat=45, lon=0, azimuth_deg=90, elevation_deg=0, gain_dbi=49, pattern=f1245_gain_dbi),
        motion.circular(800, 98),
    )
    half, whole = (Spread.of(orbit).survey(link.dipped(dip_deg), Emission()).mean[0] for dip_deg in (0, 3))
    assert 1.85 < whole / half < 2  # The lower half is a little further away.


def test_a_geostationary_satellite_off_the_equator_clears_nothing():
    assert "equator" in messages(assessed(receiver(45, 10), satellite("srs_gso", (10, 60))), "not_assessed")
    assert "equator" in messages(assessed(satellite("drs", (2, 10)), satellite("srs_gso", (-3, 10))), "not_assessed")


def test_siting_by_parallels_clears_no_place_that_the_rule_fails():
    stations = study_of(
        receiver(azimuth_deg=50), satellite("srs_ngso", eirp_dbw_mhz=15, **walker(800, 55, 12, 12))
    ).stations
    rng, system = np.random.default_rng(2), Group.of(stations, 1)
    places = Group.of(stations, 0).repeated(100).having(lat=rng.uniform(42, 44, 100), lon=rng.uniform(-180, 180, 100))
    quick, exact = (
        RULE.clear_places(places, system, Context()),
        RULE.judge(places, RULE.system_of(system), Context()).clear,
    )
    assert not (quick & ~exact).any()
    assert 50 < exact.sum() - 10 < quick.sum() < 95


def test_many_orbits_show_steady_progress():
    study = geo.Study().add("Link", "fixed_rx", lat=50, lon=10)
    for n in range(4):
        study = study.add(
            "Craft", "satellite", lat=0, lon=0, system="srs_ngso", altitude_km=700 + n, inclination_deg=98
        )
    told = []
    assess(study, context_of(study, None, None, lambda done, doing: told.append((done, doing))))
    steps = np.diff([0, *(done for done, doing in told if doing == "Following satellites"), 1])
    assert 0 <= steps.min() <= steps.max() < 0.2
