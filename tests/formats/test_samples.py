"""Real registers. The counts and first positions were published with them."""

import pytest

from geo.formats.reading import Options, read_file


@pytest.mark.parametrize(
    ("name", "count", "lat", "lon"),
    [
        ("fcc_grandfathered_fss_dms.csv", 86, 34.239083, -118.569861),
        ("fcc_cbrs_fss_split_dms.csv", 108, 39.568611, -79.579167),
        ("fcc_field_offices_no_header.csv", 14, 42.605583, -85.955583),
        ("fcc_radar_sites_80km.kml", 3, 38.166667, -76.383333),
        ("ksat_ground_stations.json", 36, 70.2, -148.47),
        ("radio_observatories.json", 40, 43.826167, 41.586683),
    ],
)
@pytest.mark.parametrize("kind", ["feeder_es", "dvbt", "base_station"])
def test_imports_given_only_a_kind(shared, name, count, lat, lon, kind):
    reading = read_file(shared / "samples" / name, Options(kind))
    stations = reading.accept(False).stations
    assert "will not be assessed" not in " ".join(reading.warnings)
    assert (len(stations), stations.lat[0], stations.lon[0]) == pytest.approx((count, lat, lon), abs=1e-6)


def test_runways_have_two_ends(shared):
    path = shared / "samples" / "ourairports_runways.csv"
    assert "he_latitude_deg" in read_file(path, Options("als")).questions[0]
    reading = read_file(path, Options("als", {"lat": "le_latitude_deg"}))
    stations = reading.accept(True).stations
    assert (len(stations), len(reading.rejected)) == (415, 4684 - 415)
    assert (stations.lat[0], stations.lon[0]) == pytest.approx((35.3493, -116.892998), abs=1e-6)
