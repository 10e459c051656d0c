"""Satellite studies that pass unless every stated value is followed through."""

import json

import numpy as np
import pytest

from benchmarks import orbits_stepped as steps
from geo.engine.assessment import assess
from geo.orbits import motion
from geo.recommendations.sa1626 import fixed
from geo.rules.groups import Group
from tests.orbits.support import omm, satellite, walker
from tests.support import assessed, conflict_rows, found, messages, station

RELAY = satellite("drs")
LINK = station("fixed_rx", (45, 0), azimuth_deg=90, elevation_deg=1)


def doubts(*records):
    result = assessed(*records, method="calculated")
    assert found(result) == []
    return messages(result, "not_assessed")


@pytest.mark.parametrize(
    ("victim", "system", "size", "fields"),
    [
        (LINK, "srs_ngso", 2, {"eirp_dbw_mhz": 21}),  # Each peaks at +19 dB.
        (RELAY, "srs_ngso", 8, {"eirp_dbw_mhz": 15, "gain_dbi": 18}),  # Each has 8.5 dB to spare.
        (station("radio_astronomy", (0, 0)), "mss_feeder", 10, {"eirp_dbw_mhz": 0, "rejection_db": 53}),  # 9 dB
    ],
    ids=["link", "relay", "observatory"],
)
def test_satellites_in_formation_do_not_meet_by_chance(victim, system, size, fields):
    def fleet(apart_deg):
        return [satellite(system, (0, at * apart_deg), **fields, **walker(800, 98)) for at in range(size)]

    assert "close together" in doubts(victim, *fleet(0.01))
    assert doubts(victim, *fleet(17)) == ""


def test_a_formation_is_known_by_its_elements():
    def pair(apart_deg):
        return [satellite("srs_ngso", elements=omm(14.27, 0, 98, anomaly=at), eirp_dbw_mhz=21) for at in (0, apart_deg)]

    assert "close together" in doubts(LINK, *pair(0.01))
    assert doubts(LINK, *pair(180)) == ""


@pytest.mark.parametrize(
    ("kind", "system", "eirp_dbw_mhz"), [("radio_astronomy", "mss_feeder", 5), ("srs_es", "drs_user", 60)]
)
def test_a_horizon_below_the_horizontal(kind, system, eirp_dbw_mhz):
    # From 46° N, this orbit comes no higher than -0.9°.
    low = satellite(system, eirp_dbw_mhz=eirp_dbw_mhz, **walker(1414, 10))
    assert doubts(station(kind, (46, 0), horizon_deg=-0.5), low) == ""
    for horizon in (-3, "0:2 180:-3"):
        assert "sees below" in doubts(station(kind, (46, 0), horizon_deg=horizon), low)


@pytest.mark.parametrize(("lon", "fields"), [(88.9, {"elevation_deg": -0.3}), (89.4, {"height_m": 1000})])
def test_refraction_adds_to_a_lowered_horizon(lon, fields):
    result = assessed(station("fixed_rx", (45, 10), **fields), satellite("srs_gso", (0, lon)))
    assert "refraction" in messages(result, "warning")


def test_off_the_equator_a_relay_or_a_ring_clears_nothing():
    medium = satellite("srs_ngso", eirp_dbw_mhz=26, **walker(30_000, 0))
    assert found(assessed(RELAY, medium)) == ["sa1626-drs"]
    assert "equator" in doubts(satellite("drs", (14, 0)), medium)
    assert "equator" in doubts(LINK, satellite("srs_gso", (10, 30), satellites_per_plane=2))


@pytest.mark.parametrize(("planes", "slots"), [(4, 1), (2, 3), (6, 5)])
def test_a_ring_is_evenly_spread_however_it_is_typed(planes, slots):
    for altitude_km, inclination_deg, geostationary in ((8000, 0, False), (35_786, 3, True)):
        ring = motion.circular(altitude_km, inclination_deg, planes=planes, slots=slots, geostationary=geostationary)
        lon = np.sort(motion.geodetic(ring.positions_km(ring.epoch_s)[0])[1])
        assert np.diff(lon) == pytest.approx(360 / planes / slots, abs=0.1)


def test_a_pattern_toward_the_ground_does_not_hide_a_power_from_a_relay():
    weak = satellite("srs_ngso", eirp_dbw_mhz=15, gain_dbi=20, **walker(800, 98))
    strong = weak | {"eirp_dbw_mhz": 35, "pattern_db": -20}
    for order in ((weak, strong), (strong, weak)):
        (row,) = conflict_rows(assessed(RELAY, *order))
        assert row["margin_db"] == pytest.approx(22 - (35 - 20 - 30 + 46.5), abs=0.1)  # Table 6, case 3


def test_a_relay_hears_both_kinds_of_orbit_and_every_network():
    # Each has under 1 dB to spare.
    east, west = (satellite("srs_gso", (0, lon)) for lon in (0.018, -0.018))
    low = satellite("srs_ngso", eirp_dbw_mhz=15, gain_dbi=10, **walker(800, 98))
    assert doubts(RELAY, east) == doubts(RELAY, low) == doubts(RELAY, low, east | {"network": "Other"}) == ""
    assert "together" in doubts(RELAY, east, low)
    result = assessed(RELAY, east, west | {"network": "Other"}, method="calculated")
    assert "several networks" in messages(result, "warning")


@pytest.mark.parametrize("lon", [60, 120, 175])
def test_an_eccentric_synchronous_orbit_is_nearest_below_the_arc(lon):
    elements = omm(1.0027, 0.3, 0)
    orbit = motion.from_elements(json.dumps(elements))
    path_km = orbit.positions_km(orbit.epoch_s + np.arange(0, 86_400, 120))[:, 0]
    relay_lon = (motion.geodetic(path_km[0])[1] + lon + 180) % 360 - 180
    relay_km = steps.walker(35_785, 0, lon=relay_lon)(np.zeros(1))[0]
    result = assessed(satellite("drs", (0, relay_lon)), satellite("srs_ngso", elements=elements, eirp_dbw_mhz=60))
    assert 0.6 < next(result.conflicts()).distance_km / np.linalg.norm(path_km - relay_km, axis=1).min() <= 1


def test_an_uplink_satellite_reaches_the_place_where_it_stands():
    north = [station("amrs", (70, 8 + at / 100), eirp_dbw_mhz=-12.7) for at in range(300)]
    assert found(assessed(*north, satellite("hibleo4", (70, -100))), "violation") == ["m1827-aggregate"]
    assert found(assessed(*north, satellite("hibleo4", (50, 8))), "violation") == []


def test_a_relay_user_that_spills_into_radio_astronomy():
    user = satellite("drs_user", eirp_dbw_mhz=-50, frequency_mhz=15_340, bandwidth_mhz=100, **walker(700, 52))
    assert "15.35" in doubts(user)


def test_systems_are_grouped_again_only_when_a_satellite_changes():
    def system(study):
        return fixed.RULE.system_of(Group.of(study.stations, 1))

    study = assessed(LINK, satellite("srs_ngso", **walker(800, 98))).study
    assert system(study.update("s1", lat=44)) is system(study)
    assert found(assess(study.update("s1", lat=44).update("s2", eirp_dbw_mhz=23))) == ["sa1626-fixed"]
