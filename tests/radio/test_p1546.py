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


def test_above_the_top_curve_each_doubling_adds_what_the_last_did():
    low, top, above = p1546.field_dbuv_m(833, [600, 1200, 2400], 290)
    assert above - top == pytest.approx(top - low)
    assert p1546.field_dbuv_m(833, 2000, 290) + 10 == pytest.approx(17.1, abs=0.7)  # Py1546, for 40 dBW


def test_outside_the_ranges():
    near = p1546.field_dbuv_m(700, 0, [0, 0.1, 1], 0)
    assert np.isfinite(near).all()
    assert p1546.field_dbuv_m(700, 5000, 2000) == p1546.field_dbuv_m(700, 3000, 1000)


@pytest.mark.parametrize("mast_m", [10, 30, 75, 300])
def test_inside_1_km_the_field_meets_free_space_at_40_m(mast_m):
    """Annex 5 eq. 38, worked here with the slope of the path. Leaving that out errs high under a tall mast."""
    km = np.geomspace(0.04, 1, 30)
    lg_slope = np.log10(np.hypot(km, (mast_m - 10) / 1000))
    ends = 106.9 - 20 * lg_slope[0], p1546.field_dbuv_m(762, mast_m, 1) - 20 * lg_slope[-1]
    over_db = p1546.field_dbuv_m(762, mast_m, km) - np.interp(lg_slope, lg_slope[[0, -1]], ends)
    assert over_db.min() > -0.5
    assert mast_m > 10 or np.abs(over_db).max() < 1e-9


def test_receiver_height_correction():
    gain = p1546.field_dbuv_m(1000, 100, 80, 100) - p1546.field_dbuv_m(1000, 100, 80)
    assert gain == pytest.approx(3.2 + 6.2 * 3)
