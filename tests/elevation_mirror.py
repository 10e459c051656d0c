"""A stand-in, on the loopback, for a bucket of Copernicus tiles. Its tiles have the real shape, and it has faults."""

import re
import threading
import time
from contextlib import suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import rasterio
from rasterio.io import MemoryFile


def name_of(south, west, tenths=30):
    return f"Copernicus_DSM_COG_{tenths}_{'NS'[south < 0]}{abs(south):02}_00_{'EW'[west < 0]}{abs(west):03}_00_DEM"


def plain(lat, lon):
    return 300.0


@cache
def tile(name, height_m=plain):
    tenths, north_south, south, east_west, west = re.search(r"(\d0)_(.)(\d+)_00_(.)(\d+)", name).groups()
    south, west = int(south) * (-1 if north_south == "S" else 1), int(west) * (-1 if east_west == "W" else 1)
    rows = 36_000 // int(tenths)
    columns = rows if south < 50 else rows * 2 // 3
    lat, lon = south + 1 - np.arange(rows)[:, None] / rows, west + np.arange(columns) / columns
    place = rasterio.Affine(1 / columns, 0, west - 0.5 / columns, 0, -1 / rows, south + 1 + 0.5 / rows)
    layout = {"height": rows, "width": columns, "count": 1, "dtype": "float32", "crs": "EPSG:4326", "transform": place}
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", tiled=True, compress="deflate", zlevel=1, **layout) as file:
            file.write(np.broadcast_to(height_m(lat, lon), (rows, columns)).astype("float32"), 1)
        return memory.read()


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        mirror, name = self.server, self.path.rpartition("/")[2].removesuffix(".tif")
        mirror.asked.append((self.path, self.headers["Range"]))
        fault = mirror.faults[name].pop(0) if mirror.faults.get(name) else None
        is_tile = name in mirror.names and self.path.endswith(f"/{name}/{name}.tif")
        if isinstance(fault, int) or not (is_tile or name == "tileList.txt"):
            return self.send_error(fault or 404)
        with mirror.lock:
            content = tile(name, mirror.height_m) if is_tile else "\r\n".join(mirror.names).encode()
        content = fault if isinstance(fault, bytes) else content
        start = int(re.sub(r"\D", "", self.headers["Range"] or "0")) * mirror.ranges
        if start >= len(content):
            return self.send_error(416)
        time.sleep(mirror.delay_s)
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(content) - start))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(content[start : len(content) // 2 if fault in ("cut", "stall") else None])
        if fault == "stall":
            mirror.closing.wait(30)
        return None


class Mirror(ThreadingHTTPServer):
    """`faults` holds, by name, what the next requests meet: a status, other bytes, "cut" or "stall"."""

    def __init__(self, names, height_m=plain):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.names, self.height_m, self.faults, self.asked = list(names), height_m, {}, []
        self.ranges, self.delay_s, self.lock, self.closing = True, 0, threading.Lock(), threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()
