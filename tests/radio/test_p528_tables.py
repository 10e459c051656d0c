"""P.528 in any band, against ITU's tables and against the model itself between them."""

import numpy as np
import pytest

from geo.radio.link import free_space_loss_db
from geo.radio.p528_tables import loss_db


@pytest.mark.parametrize(("mhz", "percent"), [(125, 1), (1200, 50), (5100, 10), (30_000, 1)])
def test_against_the_itu_data_tables(shared, mhz, percent):
    lines = (shared / f"reference/p528-5/{mhz}mhz_{percent}pct.csv").read_text().splitlines()
    high_m, low_m = (np.array(line.split(",")[2:], dtype=float) for line in lines[1:3])
    table = np.loadtxt(lines[4:], delimiter=",")[10:]
    difference = loss_db(table[:, :1], low_m, high_m, mhz, percent) - table[:, 2:]
    assert np.percentile(np.abs(difference), 90) < 0.3
    assert np.percentile(difference, 99.9) < 1


@pytest.mark.parametrize(
    ("km", "low_m", "high_m", "mhz", "percent"),
    [(225, 10, 3000, 4000, 1), (300, 30, 4000, 900, 20), (80, 15, 12_000, 11_000, 2), (700, 2000, 9000, 200, 20)],
)
def test_against_the_model_between_the_tables(km, low_m, high_m, mhz, percent):
    exact = pytest.importorskip("p528").p528(km, low_m, high_m, mhz, 0, percent).A__db
    assert -4 < loss_db(km, low_m, high_m, mhz, percent) - exact < 1


def test_an_aircraft_in_sight_never_has_the_loss_of_one_beyond_the_horizon():
    altitude_m = np.geomspace(100, 25_000, 60)
    km = 3.5 * np.sqrt(altitude_m)
    assert (loss_db(km, 15, altitude_m, 5000, 1) < free_space_loss_db(km, 5000) + 1).all()


def test_it_is_the_same_both_ways_and_ends_at_one_percent():
    assert loss_db(250, 9000, 20, 3000, 0.001) == loss_db(250, 20, 9000, 3000, 1)
    assert np.isfinite(loss_db([0, 0.001, 5000], [[0], [50_000]], 0, 50_000, 50)).all()


def test_two_high_aircraft_lose_sight_of_each_other_beyond_the_end_of_the_tables():
    exact = pytest.importorskip("p528").p528(1250, 16_000, 17_000, 2400, 0, 1).A__db
    assert -20 < loss_db(1250, 16_000, 17_000, 2400, 1) - exact < 1
