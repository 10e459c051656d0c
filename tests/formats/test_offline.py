import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest


def test_proj_fetches_no_grid_even_when_told_that_it_may(tmp_path):
    """PROJ's only endpoint is a socket of this test's, so an attempt could not leave the machine."""
    code = (
        "from pyproj import network; from geo.formats.reading import Options, read_bytes\n"
        "stations = read_bytes(b'lat,lon\\n40,-100', 'a.csv', Options('als', crs='EPSG:4267')).accept().stations\n"
        "print(stations.lon[0], network.is_network_enabled())"
    )
    with socket.create_server(("127.0.0.1", 0)) as endpoint:
        environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")} | {
            "PROJ_NETWORK": "ON",
            "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{endpoint.getsockname()[1]}",
            "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
        }
        root = Path(__file__).parents[2]
        done = subprocess.run([sys.executable, "-c", code], env=environment, cwd=root, capture_output=True, timeout=60)
        endpoint.setblocking(False)
        with pytest.raises(BlockingIOError):
            endpoint.accept()
    assert done.returncode == 0, done.stderr
    lon, is_still_enabled = done.stdout.split()
    assert -100.001 < float(lon) < -100.0002  # NAD27 is some 35 m out in Kansas.
    assert is_still_enabled == b"True"
