import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from geo.earth import geodesy
from geo.earth.terrain import Terrain
from geo.errors import InputError
from geo.radio import p452
from geo.radio.link import free_space_loss_db

needs_pycraf = pytest.mark.skipif(not p452.available(), reason="the extra 'terrain' is not installed")

LINK = {"frequency_mhz": 15_000, "time_percent": 0.1, "near_height_m": 30, "far_height_m": 10}
UHF = {"frequency_mhz": 700, "time_percent": 10, "near_height_m": 300, "far_height_m": 10}
PRAIRIE = {"lat": 45, "lon": -103, "azimuth_deg": 90}
TENNESSEE = {"lat": 36.6, "lon": -84.38, "azimuth_deg": 80}
ATLANTIC = {"lat": 45, "lon": -30, "azimuth_deg": 90}
NORTH_SEA = {"lat": 52.7, "lon": 1.6, "azimuth_deg": 90}


def run(code):
    return subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], capture_output=True, text=True)


def pycraf_loss_db(found, place, link, **zones):
    """pycraf's own total over the same profile, as all land unless told otherwise."""
    pathprof, u = p452._pycraf()
    lat, lon = geodesy.destination(**place, distance_km=found.distance_km[-1] / 2)
    properties = pathprof.PathProp(
        *(link["frequency_mhz"] * u.MHz, 288 * u.K, 1013 * u.hPa, *[lon * u.deg, lat * u.deg] * 2),
        *(link["near_height_m"] * u.m, link["far_height_m"] * u.m, 100 * u.m, link["time_percent"] * u.percent),
        hprof_dists=found.distance_km * u.km,
        hprof_heights=found.ground_m * u.m,
        hprof_bearing=0 * u.deg,
        hprof_backbearing=0 * u.deg,
        **zones,
    )
    return pathprof.loss_complete(properties)[4].value


def test_importing_loads_nothing_heavy():
    heavy = {"pycraf", "astropy", "shapely", "rasterio", "scipy", "pandas"}
    imports = "import sys, geo.radio.p452, geo.radio.coordination, geo.radio.p528, geo.radio.p1546, geo.radio.patterns"
    assert run(f"{imports}; geo.p452.model(); print({heavy} & set(sys.modules))").stdout == "set()\n"


def test_without_pycraf_the_error_says_how_to_install_it():
    call = f"p452.path(None, length_km=5, **{PRAIRIE | LINK})"
    hidden = "import sys; sys.modules['pycraf'] = None"
    assert p452.INSTALL_HINT in run(f"{hidden}; from geo.radio import p452; {call}").stderr


@pytest.mark.parametrize("change", [{"frequency_mhz": 15}, {"time_percent": 0}, {"time_percent": 60}])
def test_inputs_outside_the_model_are_refused(change):
    with pytest.raises(InputError, match="covers"):
        p452.path(None, length_km=5, **PRAIRIE | LINK | change)


@needs_pycraf
def test_pycraf_is_silent_and_stays_off_the_network():
    done = run(
        "import sys\n"
        "def watch(event, _):\n"
        "    if event in ('socket.connect', 'socket.getaddrinfo', 'urllib.Request'):\n"
        "        print(event); raise OSError\n"
        "sys.addaudithook(watch)\n"
        f"from geo.radio import p452; case = {NORTH_SEA | UHF}\n"
        "p452.path(None, length_km=50, **case); p452.radial(None, length_km=50, **case)"
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@needs_pycraf
def test_flat_land_against_a_separate_calculation():
    found = p452.radial(None, length_km=350, **PRAIRIE, **LINK)
    assert found.distance_km[found.loss_db < 196.3].max() == pytest.approx(280, abs=5)
    assert found.missing.all()


@needs_pycraf
@pytest.mark.parametrize("link", [LINK, UHF, UHF | {"time_percent": 50}])
@pytest.mark.parametrize("length_km", [2, 9, 25, 80, 200])
def test_over_land_the_total_is_pycrafs(jacksboro, link, length_km):
    for terrain in (None, Terrain.open([jacksboro[0]])):
        found = p452.path(terrain, length_km=length_km, **TENNESSEE, **link)
        assert found.loss_db == pytest.approx(pycraf_loss_db(found, TENNESSEE, link), abs=0.02)


@needs_pycraf
@pytest.mark.parametrize("link", [LINK, UHF])
def test_path_and_radial_agree(jacksboro, link):
    for terrain, place, length_km in ((Terrain.open([jacksboro[0]]), TENNESSEE, 24), (None, NORTH_SEA, 260)):
        found = p452.radial(terrain, length_km=length_km, **place, **link)
        assert found.loss_db[-1] == pytest.approx(p452.path(terrain, length_km=length_km, **place, **link).loss_db)
        for index in (3, 60, 150, 240):
            alone = p452.path(terrain, length_km=found.distance_km[index], **place, **link)
            assert found.loss_db[index] == pytest.approx(alone.loss_db, abs=1)


@needs_pycraf
def test_diffraction_over_sea_is_counted_once():
    # Just past the horizon, for half the time, diffraction rules, and the kind of ground hardly matters to it.
    link = UHF | {"time_percent": 50}
    found = p452.path(None, length_km=95, **ATLANTIC, **link)
    assert found.loss_db == pytest.approx(pycraf_loss_db(found, ATLANTIC, link), abs=0.5)


@needs_pycraf
def test_sea_needs_no_file_and_carries_further(write_grid):
    found = p452.path(None, length_km=200, **ATLANTIC, **UHF)
    assert found.sea.all() and found.missing_km == 0
    assert found.loss_db < pycraf_loss_db(found, ATLANTIC, UHF) - 10
    sea_bed = Terrain.open([write_grid(np.full((9, 9), -3000, dtype=np.int16), -33, 49, 1)])
    assert p452.path(sea_bed, length_km=200, **ATLANTIC, **UHF).loss_db == found.loss_db


@needs_pycraf
def test_a_mixed_path_is_the_same_from_either_end():
    to_lat, to_lon = geodesy.destination(**NORTH_SEA, distance_km=215)
    back_deg = geodesy.inverse(lat=NORTH_SEA["lat"], lon=NORTH_SEA["lon"], to_lat=to_lat, to_lon=to_lon)[2]
    link = LINK | {"far_height_m": 30, "length_km": 215}
    out = p452.path(None, **NORTH_SEA, **link)
    back = p452.path(None, lat=float(to_lat), lon=float(to_lon), azimuth_deg=float(back_deg), **link)
    assert 0.75 < out.sea.mean() < 1
    assert out.missing_km == pytest.approx(215 * (1 - out.sea.mean()))
    assert out.loss_db == pytest.approx(back.loss_db, abs=0.01)


@needs_pycraf
def test_hills_shield_and_gaps_are_filled_and_counted(jacksboro):
    terrain = Terrain.open([jacksboro[0]])
    inside, flat = (p452.path(each, length_km=24, **TENNESSEE, **LINK) for each in (terrain, None))
    assert inside.loss_db > flat.loss_db + 20
    assert (inside.missing_km, flat.missing_km) == (0, 24)
    beyond = p452.path(terrain, length_km=60, **TENNESSEE, **LINK)
    assert beyond.missing_km == pytest.approx(60 - 27.4, abs=0.3)
    assert beyond.ground_m.min() >= jacksboro[1].min()


@needs_pycraf
@pytest.mark.parametrize(("lat", "lon"), [(90, 0), (-90, 0), (0, 180), (67, 179.99), (45, -103)])
@pytest.mark.parametrize("length_km", [0, 0.02, 1, 60])
def test_awkward_paths_are_finite_and_free_space_when_short(lat, lon, length_km):
    case = LINK | {"lat": lat, "lon": lon, "azimuth_deg": 90, "near_height_m": 0, "far_height_m": 0}
    loss_db = p452.path(None, length_km=length_km, **case).loss_db
    along = p452.radial(None, length_km=length_km, **case).loss_db
    assert np.isfinite(along).all() and along.min() > 50
    assert along[-1] == pytest.approx(loss_db)
    if length_km < 0.1:
        assert loss_db == pytest.approx(free_space_loss_db(length_km, 15_000), abs=0.1)
