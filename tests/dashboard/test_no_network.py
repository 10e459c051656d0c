"""The guard in tests/offline watches Python's sockets in every test. PROJ's own are watched here."""

import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import geopandas
import numpy as np
import pytest
import shapely

import geo


def test_the_guard_stops_and_records_an_attempt_here_and_in_a_child(attempts):
    # Only the event that comes before a connection: no socket is opened.
    event = "import sys; sys.audit('socket.connect', None, ('192.0.2.1', 80))"
    with pytest.raises(PermissionError):
        exec(event)
    assert b"loopback only" in subprocess.run([sys.executable, "-c", event], capture_output=True).stderr
    sys.audit("socket.connect", None, ("127.0.0.1", 80))
    assert attempts.read_text().splitlines() == ["socket.connect 192.0.2.1"] * 2
    attempts.write_text("")


@pytest.fixture
def grid_server():
    """Stands in, on the loopback, for PROJ's server of grids and for a proxy to any other."""
    asked = []

    class Refuse(BaseHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

        def log_error(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Refuse) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


WORK = """
import sys, contextlib, pyproj
from dashboard.cli import main
for line in ("import sites.csv -o s.geojson --crs EPSG:27700", "horizon s.geojson --terrain grid.tif",
             "export s.geojson -o s.gpkg", "export s.geojson -o s.zip", "import s.gpkg --sheet stations -o t.geojson"):
    sys.argv = ["standoff", *line.split()]
    try:
        main()
    except SystemExit as stop:
        assert not stop.code, line
from geo.formats import overlays
with open("area.gpkg", "rb") as area:
    assert overlays.read(area.read(), "area.gpkg", "#000000").shapes
print("done", flush=True)
input()
pyproj.Transformer.from_crs(27700, 4326).transform(400_000, 300_000)
"""


def test_proj_fetches_no_grid_though_conda_switches_its_network_on(tmp_path, write_grid, grid_server):
    address, asked = grid_server
    write_grid(np.full((40, 40), 100, np.int16), 380_000, 320_000, 1000, crs="EPSG:27700")
    (tmp_path / "sites.csv").write_text("name,kind,easting,northing\nDish,srs_es,400000,300000\n")
    area = geopandas.GeoSeries([shapely.box(390_000, 290_000, 400_000, 300_000)], crs="EPSG:27700")
    area.to_file(tmp_path / "area.gpkg")
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    environment |= dict.fromkeys(("PROJ_NETWORK_ENDPOINT", "http_proxy", "https_proxy", "all_proxy"), address)
    environment |= {"PROJ_NETWORK": "ON", "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path)}
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", WORK], cwd=tmp_path, env=environment, text=True, **pipes) as child:
        assert "done\n" in child.stdout
        assert asked == []
        child.communicate("\n")
    assert asked, "PROJ on its own does ask, so the caller's setting was kept and this test can fail"
    dish = geo.read(tmp_path / "s.geojson").stations.record(0)
    assert (dish["lat"], dish["lon"]) == pytest.approx((52.598, -2.001), abs=0.002)
    assert len(dish["horizon_deg"]) == 72
