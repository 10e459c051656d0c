import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import geo
from dashboard.cli import main
from tests.driver import THRIFTY, NoBrowserError, Server, Tab, chromium

settings.register_profile(
    "quick", derandomize=True, max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def attempts():
    """The file that lists each blocked attempt to leave the loopback, by this process or one that it starts."""
    guard = Path(__file__).parent / "offline"
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        record = Path(folder, "attempts")
        record.touch()
        patch.setenv("STANDOFF_TEST_ATTEMPTS", str(record))
        patch.setenv("STANDOFF_TERRAIN_SOURCE", folder)  # So that no test asks the real buckets for tiles.
        patch.setenv("PYTHONPATH", str(guard), prepend=os.pathsep)
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # Or each server and command compiles Standoff again.
        import_module("tests.offline.sitecustomize")
        yield record


@pytest.fixture(autouse=True)
def _stays_on_the_loopback(attempts):
    yield
    tried = attempts.read_text(encoding="utf-8")
    attempts.write_text("")
    assert not tried, "something tried to use the network"


@pytest.fixture(scope="session")
def shared():
    """Third-party samples and reference tables, which may not be redistributed with the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the folder of third-party samples and reference tables is not beside the checkout")
    return folder


@pytest.fixture(autouse=True)
def _own_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("STANDOFF_HOME", str(tmp_path / "home"))


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs a command in the test's folder, and gives its exit code, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def invoke(*words):
        monkeypatch.setattr(sys, "argv", ["standoff", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr()

    return invoke


@pytest.fixture
def write_grid(tmp_path):
    """Writes heights to a GeoTIFF, given its north-west corner and cell size."""

    import rasterio

    def write(heights, west, north, cell, name="grid.tif", crs="EPSG:4326", nodata=None, **band):
        rows, columns = heights.shape
        layout = {"height": rows, "width": columns, "count": 1, "dtype": heights.dtype}
        place = {"crs": crs, "transform": rasterio.Affine(cell, 0, west, 0, -cell, north)}
        with rasterio.open(tmp_path / name, "w", driver="GTiff", nodata=nodata, **layout, **place) as file:
            file.write(heights, 1)
            for key, value in band.items():
                setattr(file, key, [value])
        return tmp_path / name

    return write


@pytest.fixture
def jacksboro(write_grid):
    """A real grid of Tennessee: its file, its heights, and the latitudes and longitudes of its cells' centres."""
    from matplotlib import cbook

    with cbook.get_sample_data("jacksboro_fault_dem.npz") as data:
        heights, west, north, cell = data["elevation"], float(data["xmin"]), float(data["ymin"]), float(data["dx"])
    rows, columns = np.indices(heights.shape) + 0.5
    return write_grid(heights, west, north, cell, "jacksboro.tif"), heights, north - rows * cell, west + columns * cell


@pytest.fixture(scope="module")
def browser():
    try:
        with chromium(*THRIFTY) as launched:
            yield launched
    except NoBrowserError as error:
        pytest.skip(str(error))  # Never in CI, which names its browser in STANDOFF_CHROMIUM.


@pytest.fixture
def serve(tmp_path):
    servers = []

    def start(study=None, *flags):
        """With a study, it is saved as `study.geojson` and served from there."""
        arguments = [tmp_path / "study.geojson"] if study else []
        if study:
            geo.save(study, arguments[0])
        servers.append(Server(tmp_path / "home", *arguments, *flags))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()
        assert "Traceback" not in server.log.read_text()


@pytest.fixture
def visit(browser):
    tabs = []

    def open_tab(server, **options):
        tabs.append(Tab(browser, server.url, **options))
        return tabs[-1].settle()

    yield open_tab
    for tab in tabs:
        tab.context.close()
        assert (tab.outside, tab.errors) == ([], [])
