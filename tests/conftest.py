import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit

# Before NumPy loads. Its idle threads spin, and each core has a worker already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import geo
from dashboard.cli import main
from tests.driver import THRIFTY, NoBrowserError, Server, Tab, chromium, free_port, new_context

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


@pytest.fixture(scope="session", autouse=True)
def _no_search_for_components():
    """Each AppTest would read every installed package's metadata, which takes longer than most pages do."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list)
        yield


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


@pytest.fixture(scope="session")
def browser():
    try:
        with chromium(*THRIFTY) as launched:
            yield launched
    except NoBrowserError as error:
        pytest.skip(str(error))  # Never in CI, which names its browser in STANDOFF_CHROMIUM.


@pytest.fixture(scope="session")
def usual_port():
    """Tests with a server of their own share one address, so that the browser has its files in its cache."""
    return free_port()


@pytest.fixture
def serve(tmp_path, usual_port):
    servers = []

    def start(study=None, *flags):
        """With a study, it is saved as `study.geojson` and served from there."""
        arguments = [tmp_path / "study.geojson"] if study else []
        if study:
            geo.save(study, arguments[0])
        servers.append(Server(tmp_path / "home", *arguments, *flags, port=free_port(usual_port)))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()
        assert "Traceback" not in server.log.read_text()


@pytest.fixture(scope="session")
def idle_contexts():
    """Browser profiles that earlier tests have finished with, by whether they have a touch screen."""
    return {False: [], True: []}


@pytest.fixture
def visit(browser, idle_contexts):
    """Opens a server, or an address, in a new page with no cookies and nothing stored. No two tabs share a profile.

    Loading Streamlit into a new profile takes longer than most tests do. So profiles are used again, and each keeps a
    blank first page, whose process holds the compiled scripts.
    """
    tabs = []

    def open_tab(server, touch=False, kind=Tab, **options):
        url = getattr(server, "url", server)
        origin = "{0.scheme}://{0.netloc}".format(urlsplit(url))
        if idle_contexts[touch]:
            context = idle_contexts[touch].pop()
        else:
            context = new_context(browser, has_touch=touch)
            context.new_page().goto(f"{origin}/_stcore/health")
        wiping = context.new_cdp_session(context.pages[0])
        wiping.send("Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "all"})
        wiping.detach()
        tabs.append((kind(browser, url, context=context, **options), touch))
        return tabs[-1][0].settle()

    yield open_tab
    for tab, touch in reversed(tabs):
        for page in tab.context.pages[1:]:
            page.close()
        idle_contexts[touch].append(tab.context)
    assert [(tab.outside, tab.errors) for tab, _ in tabs] == [([], [])] * len(tabs)
