"""Antennas against published test values, and against geometry worked another way."""

from dataclasses import replace

import numpy as np
import pytest

from geo.radio import patterns
from geo.radio.antennas import F699, F1245, LOW_DEG, S465, SA509, Dish, Isotropic, Mixed, Sector, Tabulated
from geo.study.antenna_patterns import AntennaPattern, Cut

ANGLES = np.array([1, 3, 10, 30, 90.0])


@pytest.mark.parametrize(
    ("envelope", "peak", "mhz", "angles", "expected"),
    [
        (F699, 40, 7500, ANGLES, [35.8, 23.9, 10.9, -1.1, -6.1]),
        (F699, 50, 7500, ANGLES, [32.0, 20.1, 7.0, -4.9, -10.0]),
        (F699, 50, 80_000, [60, 150], [-12.5, -20]),  # recommends 2.1.2
        (F699, 17.7, 400, [60, 170], [2.5, -4.5]),  # recommends 2.3, with lg(D/λ) = 0.5
        (F1245, 50, 7500, [10, 90], [4, -13]),
        (F1245, 50, 80_000, [60, 150], [-15.5, -23]),
        (S465, 50, 4000, [0, *ANGLES], [50, 32, 20.1, 7, -4.9, -10]),
        (S465, 35, 4000, [1, 10, 90], [33.7, 7, -10]),
        (SA509, 67, 8400, [0, 10, 60, 100, 150], [67, 7, -10, -5, -10]),
    ],
)
def test_envelopes(envelope, peak, mhz, angles, expected):
    dish = Dish(envelope, peak, azimuth_deg=200.0, frequency_mhz=mhz)
    assert dish.gain_dbi(200 - np.array(angles), 0) == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize("envelope", [F699, S465])
def test_peak_envelopes_never_rise_off_axis_nor_exceed_the_peak(envelope):
    peak = np.arange(0, 75.0)
    gain = envelope(np.linspace(0, 180, 3601)[:, None], peak, 7500)
    assert (np.diff(gain, axis=0) < 0.04).all()
    assert gain[0] == pytest.approx(peak)


def test_sector():
    tilted, level = Sector(18, 65, 0.0, -6.0), Sector(18, 65, 0.0)
    assert tilted.gain_dbi([0, 60, 90, 180], 0) == pytest.approx([11.35, 4.84, -0.62, -6.46], abs=0.01)
    assert level.gain_dbi(0, [3, 10, 30, 45, 60]) == pytest.approx([16.11, 5.81, 2.30, -0.90, -3.21], abs=0.01)
    assert tilted.gain_dbi(0, -6) == pytest.approx(18)


def test_omnidirectional():
    omni = Sector(10, frequency_mhz=900)  # Its beam is 10.76° high.
    assert omni.gain_dbi([0, 90, 200], [0, 5.38, 43.04]) == pytest.approx([10, 7, -2.84], abs=0.01)


def test_the_angle_off_axis_is_the_spherical_one():
    a0, e0, a, e = np.radians(np.random.default_rng(1).uniform(-90, 90, (4, 200)) * [[2], [1], [2], [1]])
    expected = np.arccos(np.sin(e0) * np.sin(e) + np.cos(e0) * np.cos(e) * np.cos(a - a0))
    dish = Dish(F699, 40, np.degrees(a0), np.degrees(e0))
    assert dish.off_axis_deg(np.degrees(a), np.degrees(e)) == pytest.approx(np.degrees(expected))


DISH_CUTS = AntennaPattern(
    "Dish", 40, Cut.of((-180, -30, -20, -5, 0, 5, 20, 30), (-60, -35, -50, -30, 0, -25, -50, -45)),
    Cut.of((-180, -20, -5, 0, 5, 20), (-60, -50, -28, 0, -28, -50)),
)  # fmt: skip


@pytest.mark.parametrize("azimuth", [np.nan, 40.0])
@pytest.mark.parametrize(
    "make", [lambda *aim: Dish(SA509, 60, *aim), lambda *aim: Tabulated(40, DISH_CUTS, *aim)], ids=["SA.509", "maker's"]
)
def test_a_dish_that_tracks_is_as_bad_as_any_way_it_can_point(make, azimuth):
    rays = np.random.default_rng(2).uniform([[0], [-3]], [[360], [80]], (2, 100))
    for lowest in (5.0, 55.0):
        azimuths = np.arange(0, 360, 5.0)[:, None, None] if np.isnan(azimuth) else np.full((1, 1, 1), azimuth)
        fixed = make(azimuths, np.linspace(lowest, 90, 18)[:, None]).gain_dbi(*rays).max(axis=(0, 1))
        assert (make(azimuth, lowest, 90.0).gain_dbi(*rays) >= fixed - 1e-6).all()


def test_a_makers_dish_is_read_on_its_higher_side_and_its_cuts_are_not_added():
    dish = Tabulated(40, DISH_CUTS, 100.0)
    assert dish.gain_dbi([100, 105, 95, 130], 0) == pytest.approx([40, 15, 15, 5])
    assert dish.gain_dbi(100, 5) == pytest.approx(12)
    assert 12 < dish.gain_dbi(103.5, 3.5) < 15.5


def test_a_tabulated_sector_matches_the_formula_that_it_was_sampled_from():
    across, up = np.arange(-180, 180.0), np.arange(-90, 90.5, 0.5)
    sampled = (patterns.f1336_sector_gain_dbi(*angles, 18, 65) - 18 for angles in ((across, 0), (0, up)))
    cuts = Cut.of(across, next(sampled)), Cut.of(up, next(sampled))
    antenna = Tabulated(18, AntennaPattern("Sector", 18, *cuts), 0.0, -6.0)
    rays = np.random.default_rng(4).uniform([[0], [-30]], [[360], [30]], (2, 500))
    assert (replace(antenna, azimuth_deg=np.nan).gain_dbi(*rays) >= antenna.gain_dbi(*rays)).all()
    # F.1336's own figures for 6° of mechanical tilt.
    assert antenna.gain_dbi([0, 60, 90, 180], 0) == pytest.approx([10.44, 7.83, 1.55, -6.46], abs=0.05)


def test_mixed_antennas_keep_their_places():
    dishes = Dish(F699, np.array([40, 50.0]), 0.0)
    mixed = Mixed.of(3, [(np.array([2, 0]), dishes), (np.array([1]), Isotropic(3.0))])
    assert mixed.take([2, 2, 1, 0]).gain_dbi([[10], [90]], 0) == pytest.approx(
        np.array([[10.9, 10.9, 3, 7], [-6.1, -6.1, 3, -10]]), abs=0.06
    )


@pytest.mark.parametrize("envelope", [F699, S465, SA509, None])
def test_no_ray_has_more_gain_than_the_lobes_allow(envelope):
    rng, size = np.random.default_rng(6), 20_000
    aim = rng.uniform(0, 360, size), rng.choice([0, 0, -3, 5, 33, 89.0], size)
    peak, mhz = rng.integers(0, 70, size).astype(float), rng.choice([400, 7500.0], size)
    antenna = Dish(envelope, peak, *aim, frequency_mhz=mhz) if envelope else Tabulated(peak, DISH_CUTS, *aim)
    turn, up = (rng.choice([-1, 1], size) * 10 ** rng.uniform(-2, top, size) for top in (2.25, 1.9))
    lobes = antenna.lobes()
    sine = np.sin(np.radians(np.minimum(np.abs(turn), 90)))
    bound = np.clip(lobes.side_dbi - 25 * np.log10(sine), lobes.back_dbi, lobes.peak_dbi)
    assert (antenna.gain_dbi(aim[0] + turn, np.clip(aim[1] + up, -90, 90)) <= bound + 1e-9).all()
    for each in (antenna, replace(antenna, azimuth_deg=np.nan, highest_deg=90.0)):
        assert (each.gain_dbi(aim[0] + turn, LOW_DEG - np.abs(up)) <= each.lobes().low_dbi + 1e-9).all()
