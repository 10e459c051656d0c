import numpy as np
import pytest

from geo.radio.coordination import mode1
from geo.radio.mode1 import MAX_DISTANCE_KM

CASE = {"required_loss_db": 196.3, "horizon_deg": 0, "horizon_distance_km": 0.5}
CASE |= {"frequency_mhz": 15_000, "time_percent": 0.1}
BEARINGS = np.arange(360.0)


def test_far_inland_the_contour_is_the_cross_checked_circle():
    found = mode1(lat=40, lon=-102, azimuth_deg=BEARINGS, **CASE)
    assert found.distance_km == pytest.approx(260, abs=1)
    assert not found.sea_km.any()


def test_a_coastal_station_reaches_further_over_water():
    found = mode1(lat=40, lon=-8.7, azimuth_deg=[270, 90], **CASE)
    assert found.distance_km[0] > found.distance_km[1] + 50
    assert found.sea_km[0] > found.distance_km[0] - 30 and found.sea_km[1] == 0


def test_a_bearing_does_not_depend_on_its_company():
    case = CASE | {"lat": 55, "lon": 11.7}
    horizon_deg = np.sin(BEARINGS) / 2
    whole = mode1(azimuth_deg=BEARINGS, **case | {"horizon_deg": horizon_deg})
    for index in (0, 77, 359):
        alone = mode1(azimuth_deg=BEARINGS[index], **case | {"horizon_deg": horizon_deg[index]})
        assert alone.distance_km == pytest.approx(whole.distance_km[index], abs=1e-9)


@pytest.mark.parametrize(("lat", "lon"), [(90, 0), (-90, 0), (-16.8, 180), (0, -180)])
def test_poles_and_180(lat, lon):
    found = mode1(lat=lat, lon=lon, azimuth_deg=BEARINGS[::30], **CASE)
    assert np.all((found.distance_km > found.minimum_km) & (found.distance_km < MAX_DISTANCE_KM))


def test_no_bearings():
    assert mode1(lat=0, lon=0, azimuth_deg=[], **CASE).distance_km.shape == (0,)
