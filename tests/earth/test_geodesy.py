import numpy as np
import pytest
from pyproj import Transformer

from geo.earth import geodesy
from tests.support import GEOD


@pytest.mark.parametrize("size", [1, 7, 50_001])
def test_shared_among_threads_the_answers_are_pyproj_s(size, monkeypatch):
    monkeypatch.setattr(geodesy, "THREADS", 3)
    lat, to_lat, lon, to_lon = np.random.default_rng(1).uniform(-90, 90, (4, size))
    out_deg, back_deg, metres = GEOD.inv(lon, lat, to_lon, to_lat)
    found = geodesy.inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)
    assert np.array_equal(found, np.reshape([metres / 1000, out_deg, back_deg], (3, size)))
    reached = geodesy.destination(lat=lat, lon=lon, azimuth_deg=found[1], distance_km=found[0])
    assert np.allclose(reached, [to_lat, to_lon], rtol=0, atol=1e-8)


@pytest.mark.parametrize(("lat", "lon", "satellite"), [(48.5, 1.8, -30), (-33, 151, 190), (70, -150, -140), (0, 0, 85)])
def test_look_angles_are_proj_s_topocentric_ones(lat, lon, satellite):
    local = f"+proj=pipeline +step +proj=cart +step +proj=topocentric +lat_0={lat} +lon_0={lon}"
    east, north, up = Transformer.from_pipeline(local).transform(satellite, 0, 35_786_000)
    expected = np.degrees([np.arctan2(east, north) % (2 * np.pi), np.arctan2(up, np.hypot(east, north))])
    assert np.allclose(geodesy.toward_geostationary(lat=lat, lon=lon, satellite_lon_deg=satellite), expected, atol=1e-4)
