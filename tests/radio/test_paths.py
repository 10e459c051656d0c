"""P.452 between places. The quick ways (closed forms, hulls) must give what the validated whole profile gives."""

import subprocess
import sys

import numpy as np
import pytest

from geo.earth import geodesy
from geo.earth.terrain import Terrain
from geo.errors import InputError
from geo.radio import paths
from geo.radio.p452 import bearings, profiles
from geo.radio.path_loss import path_loss_db

PRAIRIE = {"lat": 48.0, "lon": 68.0, "azimuth_deg": 90.0}
ATLANTIC = {"lat": 45.0, "lon": -35.0, "azimuth_deg": 90.0}
NORTH_SEA = {"lat": 52.6, "lon": 1.3, "azimuth_deg": 95.0}
TENNESSEE = {"lat": 36.6, "lon": -84.39, "azimuth_deg": 90.0}
LINK = {"frequency_mhz": 15_500, "time_percent": 0.1, "near_height_m": 20, "far_height_m": 10}
UHF = {"frequency_mhz": 700, "time_percent": 10, "near_height_m": 150, "far_height_m": 10}


def figures(shape):
    parts = [
        np.atleast_2d(part) for each in vars(shape).values() for part in (each if isinstance(each, tuple) else [each])
    ]
    return np.array(np.broadcast_arrays(*parts))


@pytest.mark.parametrize(("tx_m", "growth"), [(1.0, 1), (31.7, 1), (900.0, 1), (31.7, 1.4)])
def test_hulls_find_what_a_search_of_each_whole_profile_finds(tx_m, growth):
    random, km = np.random.default_rng(3), 0.7 * np.arange(150.0) ** growth
    # With uneven steps, the two edges of the level surface come from a closed form instead.
    same = slice(None) if growth == 1 else [*range(10), 11, *range(13, 18)]
    walks = random.normal(0, 1, (12, 150)).cumsum(axis=1) * np.geomspace(0.3, 90, 12)[:, None]
    height_m = np.concatenate([walks, np.maximum(walks, 0), np.abs(walks).round(-1)])  # Hills, islands and terraces.
    antennas = np.array([[tx_m]]), np.array([[10.0]]), np.array([[9000.0]])
    along = figures(bearings.shape(km, height_m, *antennas))
    for end in range(2, 150):
        whole = profiles.shape(km[None, : end + 1], height_m[:, : end + 1], *antennas)
        np.testing.assert_allclose(along[same, :, end - 2], figures(whole)[same, :, 0], rtol=1e-7, atol=1e-6)


@pytest.mark.parametrize("link", [LINK, UHF])
@pytest.mark.parametrize(("place", "zone"), [(PRAIRIE, "A2"), (ATLANTIC, "B")])
def test_smooth_ground_is_a_fine_level_profile(place, zone, link):
    length_km = np.array([0.5, 5, 20, 33, 45, 70, 150, 320])
    middle_lat, _ = geodesy.destination(**place, distance_km=length_km / 2)
    expected = path_loss_db(
        length_km[:, None] * np.linspace(0, 1, 8000),
        0,
        zone,
        frequency_ghz=link["frequency_mhz"] / 1000,
        time_percent=link["time_percent"],
        tx_height_m=link["near_height_m"],
        rx_height_m=link["far_height_m"],
        latitude_deg=middle_lat,
        tx_gain_dbi=30,
        delta_n=45,
    )
    found = paths.losses(None, length_km=length_km, near_gain_dbi=30, delta_n=45, **place, **link)
    assert found.loss_db == pytest.approx(expected, abs=0.01)
    assert found.sea_km == pytest.approx(length_km * (zone == "B"))
    assert found.missing_km == pytest.approx(length_km * (zone != "B"))


@pytest.mark.parametrize("link", [LINK, UHF])
def test_radials_agree_with_separate_paths(jacksboro, link):
    for terrain, place, length_km in ((Terrain.open([jacksboro[0]]), TENNESSEE, 24), (None, NORTH_SEA, 400)):
        fan = place | {"azimuth_deg": np.array([[80.0], [90.0], [100.0]])}
        along = paths.radials(terrain, length_km=length_km, **fan, **link)
        separate = paths.losses(terrain, length_km=along.distance_km[4:], **fan, **link)
        apart = separate.loss_db
        assert along.near_horizon_deg[:, -1] == pytest.approx(separate.near_horizon_deg[:, -1])
        assert along.far_horizon_deg[:, -1] == pytest.approx(separate.far_horizon_deg[:, -1])
        assert along.loss_db[:, -1] == pytest.approx(apart[:, -1], abs=1e-6)
        # Shorter paths sample the ground at other points.
        assert np.median(np.abs(along.loss_db[:, 4:] - apart)) < 0.3


def test_a_path_loses_the_same_both_ways():
    to_lat, to_lon = geodesy.destination(**NORTH_SEA, distance_km=230)
    _, _, back_deg = geodesy.inverse(lat=NORTH_SEA["lat"], lon=NORTH_SEA["lon"], to_lat=to_lat, to_lon=to_lon)
    out = paths.losses(None, length_km=230, **NORTH_SEA, **UHF)
    swapped = UHF | {"near_height_m": 10, "far_height_m": 150}
    back = paths.losses(None, lat=to_lat, lon=to_lon, azimuth_deg=back_deg, length_km=230, **swapped)
    assert 150 < out.sea_km < 220
    assert back.loss_db == pytest.approx(out.loss_db, abs=0.05)


def test_a_path_leaves_each_antenna_toward_its_horizon(write_grid):
    heights = np.zeros((5, 401), dtype="int16")
    heights[:, 49:52] = 520  # Its near edge is 4.9 km east.
    crs = "+proj=aeqd +lat_0=48 +lon_0=68 +datum=WGS84"
    ridge = Terrain.open([write_grid(heights, -50, 250, 100, crs=crs)])
    found = paths.losses(ridge, length_km=25.6, delta_n=40, **PRAIRIE, **LINK)
    assert found.near_horizon_deg == pytest.approx(np.degrees(np.arctan(0.5 / 4.9 - 4.9 / 17_098)), abs=0.01)
    assert found.far_horizon_deg == pytest.approx(np.degrees(np.arctan(0.51 / 20.5 - 20.5 / 17_098)), abs=0.01)


def test_the_sea_bed_is_not_the_ground(write_grid):
    sea_bed = Terrain.open([write_grid(np.full((20, 60), -3000, dtype="int16"), -36, 46, 0.1)])
    over_file, smooth = (paths.losses(each, length_km=200, **ATLANTIC, **UHF) for each in (sea_bed, None))
    assert over_file.loss_db == pytest.approx(smooth.loss_db, abs=0.1)
    assert over_file.missing_km == 0


def test_land_beyond_the_files_is_counted_as_missing(jacksboro):
    found = paths.losses(Terrain.open([jacksboro[0]]), length_km=[24, 60], **TENNESSEE, **LINK)
    assert found.missing_km == pytest.approx([0, 60 - 27.9], abs=0.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("lat", "lon"), [(90, 0), (-90, 10), (0, 179.99), (36.6, -84.3), (-16.8, -180)])
@pytest.mark.parametrize("length_km", [0, 0.02, 3, 1200])
def test_awkward_paths_lose_no_less_than_a_focused_clear_line(jacksboro, lat, lon, length_km):
    case = {"lat": lat, "lon": lon, "azimuth_deg": 90, "frequency_mhz": [100, 50_000], "time_percent": [50, 0.001]}
    case |= {"near_height_m": [0, 3000], "far_height_m": 0, "length_km": length_km}
    free_space_db = 32.4 + 20 * np.log10(np.multiply(case["frequency_mhz"], max(length_km, 0.001)))
    for terrain in (None, Terrain.open([jacksboro[0]])):
        along = paths.radials(terrain, **case).loss_db
        assert np.isfinite(along).all()
        assert along[:, -1] == pytest.approx(paths.losses(terrain, **case).loss_db, abs=0.01)
        assert (along[:, -1] > free_space_db - 13).all()


def test_no_paths_give_no_losses():
    assert paths.losses(None, length_km=[], **PRAIRIE, **LINK).loss_db.shape == (0,)
    assert paths.radials(None, length_km=9, **PRAIRIE | {"azimuth_deg": []}, **LINK).loss_db.shape[0] == 0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"frequency_mhz": 60}, "not 60"),
        ({"time_percent": [1, 80]}, "not 80"),
        ({"far_height_m": np.nan}, "far_height"),
    ],
)
def test_what_the_model_does_not_cover_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        paths.losses(None, length_km=5, **PRAIRIE | LINK | change)


def test_a_sea_path_needs_no_heavy_import():
    code = (
        f"import sys; from geo.radio import paths; paths.losses(None, length_km=200, **{NORTH_SEA | UHF});"
        "print({'shapely', 'rasterio', 'scipy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
