import numpy as np
import pytest

from geo.radio import p528_uhf
from geo.radio.link import free_space_loss_db, radio_horizon_km


@pytest.mark.parametrize(
    ("frequency_mhz", "mast_m", "aircraft_m", "distance_km", "loss_db"),
    [
        (668, 300, 10000, 529, 149.5),
        (668, 150, 6000, 405, 146.1),
        (836, 600, 2000, 345, 153.2),
        (836, 30, 500, 140, 144.8),
        (668, 2000, 9000, 696, 162.7),
        (836, 100, 4000, 502, 177.8),
        (668, 20, 100, 117, 146.5),
    ],
)
def test_between_the_tables_points_it_errs_a_little_on_the_safe_side(
    frequency_mhz, mast_m, aircraft_m, distance_km, loss_db
):
    """Against the `p528` package, run at each case's own frequency and heights."""
    beyond_km = distance_km - radio_horizon_km(mast_m) - radio_horizon_km(aircraft_m)
    found_db = free_space_loss_db(distance_km, frequency_mhz) + p528_uhf.excess_db(mast_m, aircraft_m, beyond_km)
    assert -5 < found_db - loss_db < 0


def test_it_is_free_space_to_the_horizon_and_never_falls():
    heights_m = np.array([0, 30, 700, 5000, 30_000])[:, None, None]
    excess_db = p528_uhf.excess_db(heights_m, heights_m.swapaxes(0, 1), np.arange(-50, 500.0))
    assert not excess_db[..., :51].any()
    assert np.diff(excess_db).min() > -1e-9
