import numpy as np
import pytest

from geo.radio import p528
from geo.radio.link import free_space_loss_db, radio_horizon_km

ALTITUDES = np.r_[0, np.geomspace(5, 40_000, 120)][:, None]


@pytest.mark.parametrize(
    ("km_at_17_km", "altitude_m", "change_db", "expected_km"),
    [(698, 4000, 0, 459), (880, 4000, 0, 647), (880, 8000, 0, 738), (880, 12_000, 0, 808), (880, 17_000, -10, 795)],
)
def test_against_ntia_reference_code(km_at_17_km, altitude_m, change_db, expected_km):
    loss = p528.loss_db(17_000, km_at_17_km) + change_db
    assert p528.distance_km(altitude_m, loss) == pytest.approx(expected_km, abs=3)


def test_against_the_itu_data_table(shared):
    lines = (shared / "reference/p528_2400mhz_1pct.csv").read_text().splitlines()
    high_m, low_m = (np.array(line.split(",")[2:], dtype=float) for line in lines[1:3])
    table = np.loadtxt(lines[4:], delimiter=",")
    km, columns = table[30:, 0], table[30:, 2:][:, low_m == 15]
    assert columns.shape[1] == 3
    # The table is for 2 400 MHz, where even free space loses 0.6 dB more.
    difference = p528.loss_db(high_m[low_m == 15], km[:, None]) - columns
    assert np.median(difference) == pytest.approx(-0.6, abs=0.5)
    assert -3 < difference.min() < difference.max() < 0.1


@pytest.mark.parametrize(("altitude_m", "km"), [(150, 71), (2750, 240), (9000, 200), (11_000, 463), (15_500, 1111)])
def test_against_the_model_between_table_rows(altitude_m, km):
    exact = pytest.importorskip("p528").p528(km, 15, altitude_m, 2245, 0, 1).A__db
    assert p528.loss_db(altitude_m, km) == pytest.approx(exact, abs=0.5)


def test_more_loss_or_altitude_never_shortens_the_distance():
    km = p528.distance_km(ALTITUDES, np.arange(-50, 450, 0.7))
    assert np.isfinite(km).all() and km.min() > 0
    assert np.diff(km, axis=0).min() > -1e-9
    assert np.diff(km, axis=1).min() >= 0


def test_each_direction_inverts_the_other():
    altitudes, km = np.broadcast_arrays(ALTITUDES[ALTITUDES[:, 0] <= 20_000], np.geomspace(0.01, 4000, 300))
    np.testing.assert_allclose(p528.distance_km(altitudes, p528.loss_db(altitudes, km)), km, rtol=1e-8)
    assert p528.distance_km(17_000, p528.loss_db(17_000, 880)) == pytest.approx(880, abs=1e-9)


def test_outside_the_table():
    shift_km = radio_horizon_km(30_000) - radio_horizon_km(20_000)
    assert p528.distance_km(30_000, 200) - p528.distance_km(20_000, 200) == pytest.approx(shift_km)
    before, after = np.diff(p528.loss_db(10_000, [1400, 1500, 1600]))
    assert after == pytest.approx(before, rel=0.05)
    close_km = np.array([0, 0.05, 0.5])
    excess_db = p528.loss_db(10, close_km) - free_space_loss_db(close_km, 2245)
    assert np.ptp(excess_db) < 0.1 and excess_db.max() < 0
