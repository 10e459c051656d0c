import numpy as np
import pytest

from geo.earth import geodesy
from tests.support import GEOD


@pytest.mark.parametrize("size", [1, 7, 50_001])
def test_shared_among_threads_the_answers_are_pyproj_s(size, monkeypatch):
    monkeypatch.setattr(geodesy.os, "cpu_count", lambda: 3)
    lat, to_lat, lon, to_lon = np.random.default_rng(1).uniform(-90, 90, (4, size))
    out_deg, back_deg, metres = GEOD.inv(lon, lat, to_lon, to_lat)
    found = geodesy.inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)
    assert np.array_equal(found, np.reshape([metres / 1000, out_deg, back_deg], (3, size)))
    reached = geodesy.destination(lat=lat, lon=lon, azimuth_deg=found[1], distance_km=found[0])
    assert np.allclose(reached, [to_lat, to_lon], rtol=0, atol=1e-8)
