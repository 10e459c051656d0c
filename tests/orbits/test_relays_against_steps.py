"""Relays and their users, against plain time steps."""

import json

import numpy as np
import pytest

from benchmarks import orbits_stepped as steps
from geo.orbits import motion
from geo.orbits.sky import Beams, Emission
from geo.orbits.sources import Way
from geo.orbits.spread import Spread
from geo.recommendations.sa1626 import relay_users
from geo.recommendations.sa1626.relays import PASSING
from tests.orbits.support import judged, omm, satellite, walker
from tests.support import assessed, conflict_rows, station

RELAY_KM = np.array([steps.RADIUS_KM + 35_785, 0, 0])
DENSITY = {"eirp_dbw_mhz": 15, "gain_dbi": 0}  # -15 dB(W/kHz) at the antenna


def times_s(size):
    return np.random.default_rng(1).uniform(0, 3e7, size)


def over_criterion(range_km, gain_dbi):
    """SA.1626 eq. 3, as a ratio."""
    return 10 ** ((-15 + gain_dbi - 92.45 - 20 * np.log10(15 * range_km) + 178) / 10)


def in_the_beam(positions_km, aims=slice(None)):
    """For each time, the greatest sum with the relay's F.699 beam on one of some satellites."""
    range_km = np.linalg.norm(positions_km - RELAY_KM, axis=-1)
    units = (positions_km - RELAY_KM) / range_km[..., None]
    seen = (np.linalg.norm(np.cross(units, RELAY_KM), axis=-1) > steps.RADIUS_KM) | (range_km < 41_678)
    off_deg = np.degrees(np.arccos(np.clip(units[:, aims] @ units.transpose(0, 2, 1), -1, 1)))
    side_dbi = np.clip(32 - 25 * np.log10(off_deg + 1e-9), 0, 36.2)
    gain_dbi = np.maximum(53.3 - 0.0025 * (190.5 * off_deg) ** 2, side_dbi)
    return (over_criterion(range_km[:, None], gain_dbi) * seen[:, None]).sum(axis=-1).max(axis=-1)


@pytest.mark.parametrize(("orbit", "size"), [((800, 98, 1, 1), 9000), ((8000, 0, 1, 20), 500), ((780, 90, 12, 12), 60)])
def test_a_constellation_at_a_relay(orbit, size):
    ours = judged(PASSING, satellite("drs"), satellite("srs_ngso", **DENSITY, **walker(*orbit)))
    stepped_db = 10 * np.log10(in_the_beam(steps.walker(*orbit)(times_s(size))).max())
    # The beam may also point between satellites, and 0.3 dB is allowed for the search.
    assert -0.02 < -ours.margin_db[0] - stepped_db < 1


def test_one_satellite_s_time_over_a_relay_s_limit():
    ours = judged(PASSING, satellite("drs"), satellite("srs_ngso", eirp_dbw_mhz=6, gain_dbi=0, **walker(800, 98)))
    over = in_the_beam(steps.walker(800, 98)(times_s(50_000))) / 10**0.9 > 1
    assert ours.share(0) == pytest.approx(over.mean(), rel=0.05)


def test_a_dense_constellation_piles_up_at_the_limb():
    positions_km = steps.walker(550, 53, 100, 100)(times_s(3))
    ours = judged(PASSING, satellite("drs"), satellite("srs_ngso", **DENSITY, **walker(550, 53, 100, 100)))
    corners = [np.flatnonzero((abs(x - 1100) < 600) & (z > 5300)) for x, _, z in positions_km.transpose(0, 2, 1)]
    stepped = max(in_the_beam(then[None], aims)[0] for then, aims in zip(positions_km, corners, strict=True))
    assert 0 < -ours.margin_db[0] - 10 * np.log10(stepped) < 1


def test_satellites_that_are_not_tied_are_never_underrated_at_a_relay():
    drawn = np.random.default_rng(2).uniform([800, -180], [850, 180], (40, 2))
    orbits = [(altitude_km, 90, 1, 1, lon) for altitude_km, lon in drawn.tolist()]
    fleet = [satellite("srs_ngso", (0, orbit[4]), **DENSITY, **walker(*orbit[:4])) for orbit in orbits]
    positions_km = np.concatenate([steps.walker(*orbit)(times_s(300)) for orbit in orbits], axis=1)
    ours = judged(PASSING, satellite("drs"), *fleet)
    assert 0 < -ours.margin_db[0] - 10 * np.log10(in_the_beam(positions_km).max()) < 4  # It looks ten years ahead.


def test_geostationary_satellites_at_a_relay():
    lons = [0.1, -0.15, 3, 162]  # The last is across the orbit, in the main beam.
    fleet = [satellite("srs_gso", (0, lon), eirp_dbw_mhz=55, gain_dbi=40) for lon in lons]
    places_km = np.concatenate([steps.walker(35_785, 0, lon=lon)(np.zeros(1))[0] for lon in lons])
    total = over_criterion(np.linalg.norm(places_km - RELAY_KM, axis=1), np.array([0, 0, 0, 53.3])).sum()
    worst = next(conflict_rows(assessed(satellite("drs"), *fleet, method="calculated")))
    assert (worst["margin_db"], worst["satellites"]) == pytest.approx((-10 * np.log10(total), 4), abs=0.02)


def level_dbw_4khz(positions_km, lat, azimuth_deg, elevation_deg):
    """From 0 dBW/MHz, exceeded for 0.1 % of the time at a station on the meridian."""

    def gain(off_deg):
        return np.clip(32 - 25 * np.log10(off_deg + 1e-9), -10, 67)

    pfd = steps.heard(positions_km, lat=lat, lon=0, azimuth_deg=azimuth_deg, elevation_deg=elevation_deg, gain=gain)
    return 10 * np.log10(np.quantile(pfd, 0.999)) - 23.98 - 44.98


def test_the_weakest_relay_user_is_the_worst_if_it_stands_still():
    low = [satellite("drs_user", eirp_dbw_mhz=-9, **walker(500 + 60 * at, 50 + 7 * at)) for at in range(6)]
    still = satellite("drs_user", (0, 0), eirp_dbw_mhz=-10, **walker(35_786, 0))
    ours = judged(relay_users.RULE, station("srs_es", (40, 0)), *low, still)
    stepped = level_dbw_4khz(steps.walker(35_786, 0)(np.zeros(1)), 40, 180, 43.724) - 10
    assert ours.figures["level_dbw_4khz"][0] == pytest.approx(stepped, abs=0.1)


def over_the_south_pole(turns_a_day):
    """Every longitude meets at this orbit's apogee. Its path, and the elevation of that place from 36° S."""
    orbit = motion.from_elements(json.dumps(omm(turns_a_day, 0.469, 90, perigee=90)))
    down_km, lat = orbit.extent_km[1], np.radians(36)
    elevation_deg = np.degrees(np.arctan2(down_km * np.sin(lat) - steps.RADIUS_KM, down_km * np.cos(lat)))
    return orbit.positions_km(orbit.epoch_s + np.arange(20_000) * orbit.period_s / 20_000), elevation_deg


def test_a_relay_user_that_lingers_at_its_apogee():
    user = satellite("drs_user", elements=omm(0.7137, 0.469, 90, perigee=90), eirp_dbw_mhz=0)
    ours, (path_km, elevation_deg) = (
        judged(relay_users.RULE, station("srs_es", (-36, 0)), user),
        over_the_south_pole(0.7137),
    )
    assert ours.figures["level_dbw_4khz"][0] == pytest.approx(level_dbw_4khz(path_km, -36, 180, elevation_deg), abs=1)


def test_a_perigee_that_turns_is_taken_where_the_level_lasts_longest():
    source = Spread.of(motion.from_elements(json.dumps(omm(1.958, 0.469, 90))))
    path_km, elevation_deg = over_the_south_pole(1.958)
    aim = {"azimuth_deg": 180, "elevation_deg": elevation_deg}
    beam = Beams.of(lat=-36, lon=0, **aim, gain_dbi=67, pattern=relay_users.sa509_dish_gain_dbi)
    pfd = source.levels(beam, Emission(), Way(share=0.001)).held_for(0.001)
    assert 10 * np.log10(pfd) - 23.98 - 44.98 == pytest.approx(level_dbw_4khz(path_km, -36, **aim), abs=1)
