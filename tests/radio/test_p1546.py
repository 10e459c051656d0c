import numpy as np
import pytest

from geo.radio import p1546
from geo.radio.link import free_space_field_dbuv_m

FREQUENCY = np.array([600, 645, 862, 2000])[:, None, None, None]
HEIGHT = np.r_[0, np.geomspace(10, 1200, 15), 3000][:, None, None]
RECEIVER = np.array([0, 10, 100])[:, None]


def test_against_the_itu_reference_implementation(shared):
    *inputs, expected = np.loadtxt(shared / "reference/p1546_land_10pct.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(p1546.field_dbuv_m(*inputs), expected, atol=0.75)


def test_field_falls_with_distance_and_stays_under_free_space():
    km = np.geomspace(0.002, 1000, 1500)
    field = p1546.field_dbuv_m(FREQUENCY, HEIGHT, km, RECEIVER)
    assert np.all(np.diff(field) < 0)
    assert np.all(field <= free_space_field_dbuv_m(30, km) + 1e-9)


def test_distance_inverts_field_and_never_falls_short():
    km = np.geomspace(0.01, 999, 20)
    found = p1546.distance_km(FREQUENCY, HEIGHT, p1546.field_dbuv_m(FREQUENCY, HEIGHT, km, RECEIVER), RECEIVER)
    assert np.all((found >= km * (1 - 1e-12)) & (found < km * (1 + 1e-6)))


def test_outside_the_ranges():
    near = p1546.field_dbuv_m(700, 0, [0, 0.1, 1], 0)
    assert np.isfinite(near).all()
    assert near[1] - near[2] == pytest.approx(20)
    assert p1546.field_dbuv_m(700, 5000, 2000) == p1546.field_dbuv_m(700, 1200, 1000)
    assert p1546.distance_km(700, 300, [-500, 500]) == pytest.approx([1000, 0.001])


def test_receiver_height_correction():
    gain = p1546.field_dbuv_m(1000, 100, 80, 100) - p1546.field_dbuv_m(1000, 100, 80)
    assert gain == pytest.approx(3.2 + 6.2 * 3)
