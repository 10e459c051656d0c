import json
from datetime import UTC, datetime

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs

import geo
from geo.orbits import motion
from geo.rules.space.satellites import MOTION_COLUMNS, motions
from tests.orbits.support import omm, satellite, walker
from tests.support import study_of

CLOCK = load.timescale()
CATALOGUE = {
    "OBJECT_NAME": "X", "OBJECT_ID": "2026-001A", "NORAD_CAT_ID": 1, "CLASSIFICATION_TYPE": "U", "EPHEMERIS_TYPE": 0,
    "ELEMENT_SET_NO": 1, "REV_AT_EPOCH": 1, "MEAN_MOTION_DOT": 0, "MEAN_MOTION_DDOT": 0, "BSTAR": 0,
    "EPOCH": "2026-03-01T06:30:00.250000",
}  # fmt: skip
ORBITS = {
    "low, with drag": omm(15.2, 0.001, 97.4, 40, 90, 10) | CATALOGUE | {"BSTAR": 3e-4},
    "eccentric": omm(2.006, 0.72, 63.4, 200, 270, 50) | CATALOGUE,
    "inclined geostationary": omm(1.0027, 0.002, 12, 340, 10, 80) | CATALOGUE,
}


def greatest_error_km(record):
    orbit = motion.from_elements(json.dumps(record))
    times_s = orbit.epoch_s + np.linspace(-3, 30, 23) * 86_400
    moments = CLOCK.from_datetimes([datetime.fromtimestamp(time_s, UTC) for time_s in times_s])
    theirs = EarthSatellite.from_omm(CLOCK, record).at(moments)
    ours_km = orbit.positions_km(times_s)[:, 0]
    assert motion.geodetic(ours_km)[2] == pytest.approx(wgs84.height_of(theirs).km, abs=0.01)
    assert motion.geodetic(ours_km)[0] == pytest.approx(wgs84.latlon_of(theirs)[0].degrees, abs=1e-4)
    return np.linalg.norm(ours_km - theirs.frame_xyz(itrs).km.T, axis=1).max()


@pytest.mark.parametrize("name", ORBITS)
def test_positions(name):
    assert greatest_error_km(ORBITS[name]) < 1


@pytest.mark.parametrize(("name", "size"), [("globalstar", 35), ("tdrs", 8)])
def test_published_elements(shared, name, size):
    stations = geo.read(shared / "samples" / "orbits" / f"{name}.csv", system="drs").stations
    assert (len(stations), set(stations.columns["network"])) == (size, {name})
    for text in stations.columns["elements"][::4]:
        assert greatest_error_km(CATALOGUE | json.loads(text)) < 1


@pytest.mark.parametrize("record", [satellite("drs_user", elements=ORBITS["low, with drag"]),
                                    satellite("srs_ngso", (30, 40), **walker(800, 98, 3, 2))])  # fmt: skip
def test_what_the_browser_is_given_follows_the_same_path(record):
    stations = study_of(record).stations
    rows, undrawn = motions(stations)
    it, t = dict(zip(MOTION_COLUMNS, rows.T, strict=True)), 3 * 86_400.0
    along = it["perigee"] + it["perigee_rate"] * t + it["anomaly"] + it["anomaly_rate"] * t + it["lag"] * t**2
    drawn_km = it["radius_km"][0] * motion.directions(it["inclination"][0], it["node"] + it["node_rate"] * t, along)
    text = record["elements"]
    orbit = motion.from_elements(text) if text else motion.circular(800, 98, lat=30, lon=40, planes=3, slots=2)
    assert np.linalg.norm(drawn_km - orbit.positions_km(orbit.epoch_s + t)[0], axis=1).max() < 40
    assert (undrawn, motions(stations, most=1)[1]) == (0, orbit.count - 1)


def test_a_typed_orbit_starts_where_it_was_placed_and_precesses():
    orbit = motion.circular(800, 98.6, lat=30, lon=-40)
    x, y, z = orbit.positions_km(motion.EPOCH_S)[0, 0]
    assert np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]) == pytest.approx([30, -40])
    # 98.6° is sun-synchronous at 800 km, so the node keeps to the solar day.
    assert np.degrees(orbit.node_rate) * 86_400 == pytest.approx(-360, abs=0.005)
