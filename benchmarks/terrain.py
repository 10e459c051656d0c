"""Measure time and memory over elevation tiles: against pycraf, across a country, and over one very large file."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measures import Measure, ms, require, timed
from benchmarks.p452 import pycraf_python
from geo.base.arrays import FloatArray
from geo.earth import geodesy, rasters
from geo.earth.copernicus import GLO_90, Square, Tile
from geo.earth.terrain import Terrain
from geo.radio import paths

_PATHS, _LENGTH_KM = 1000, 100.0
_LINK: dict[str, Any] = {
    "frequency_mhz": 15_000.0, "time_percent": 0.1, "near_height_m": 15.0, "far_height_m": 30.0, "delta_n": 45.0,
    "n0": 325.0,
}  # fmt: skip


def _hills() -> FloatArray:
    """Return fractal hills that repeat from one tile to the next."""
    frequency = np.hypot(np.fft.fftfreq(1200)[:, None], np.fft.rfftfreq(1200))
    phase = np.exp(2j * np.pi * np.random.default_rng(1).random(frequency.shape))
    hills = np.fft.irfft2(phase / np.maximum(frequency, 1 / 200) ** 2)
    return 500 + 40 * hills / hills.std()


def _write_tile(folder: Path, square: Square, height_m: FloatArray) -> None:
    """Write a tile as Copernicus stores it: one deflated block of 32-bit floats."""
    import rasterio

    cell = 1 / 1200
    place = rasterio.Affine(cell, 0, square.west - cell / 2, 0, -cell, square.south + 1 + cell / 2)
    layout = {"height": 1200, "width": 1200, "count": 1, "dtype": "float32", "crs": "EPSG:4326", "transform": place}
    packing = {"tiled": True, "blockxsize": 2048, "blockysize": 2048, "compress": "deflate", "predictor": 3}
    with rasterio.open(folder / f"{Tile(GLO_90, square).name}.tif", "w", driver="GTiff", **layout, **packing) as file:
        file.write(height_m.astype("float32"), 1)


def _beside_pycraf(folder: Path) -> Iterator[Measure]:
    """Time paths over tiles against pycraf.

    Each program reads the same ground from its own kind of file, finds the profiles and works out the losses.
    """
    height_m = _hills()
    for name in ("tiles", "srtm"):
        (folder / name).mkdir()
    for square in (Square(south, west) for south in (47, 48, 49) for west in (71, 72, 73)):
        _write_tile(folder / "tiles", square, height_m)
        srtm = np.pad(height_m, (0, 1), "wrap").round().astype(">i2")
        srtm.tofile(folder / "srtm" / f"N{square.south}E{square.west:03}.hgt")
    random = np.random.default_rng(2)
    middle = {"lat": random.uniform(47.5, 49.5, _PATHS), "lon": random.uniform(71.75, 73.25, _PATHS)}
    bearing_deg = random.uniform(0, 360, _PATHS)
    (lat, lon), (to_lat, to_lon) = (
        geodesy.destination(**middle, azimuth_deg=bearing_deg + turn, distance_km=_LENGTH_KM / 2) for turn in (0, 180)
    )

    def judge() -> paths.Losses:
        paths.OVER_TERRAIN.clear()
        rasters.WINDOWS.clear()
        length_km, azimuth_deg, _ = geodesy.inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)
        terrain = Terrain.open([folder / "tiles"])
        return paths.losses(terrain, lat=lat, lon=lon, azimuth_deg=azimuth_deg, length_km=length_km, **_LINK)

    ours_s, found = timed(judge, 3)
    np.savez(folder / "case.npz", lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon, srtm=str(folder / "srtm"), **_LINK)
    command = [pycraf_python(folder), "-I", str(Path(__file__).with_name("p452_pycraf.py")), "from_tiles"]
    run = subprocess.run([*command, str(folder / "case.npz")], capture_output=True, text=True)
    require(not run.returncode, f"pycraf failed: {run.stderr[-500:]}")
    theirs = json.loads(run.stdout.splitlines()[-1])
    apart_db = np.median(np.abs(found.loss_db + found.doubt_db - theirs["loss_db"]))
    require(apart_db < 2 and not found.missing_km.any(), f"pycraf's losses are {apart_db:.1f} dB from ours")
    name = f"{_PATHS} paths of {_LENGTH_KM:g} km over tiles at 90 m, reading included: speed over pycraf's"
    detail = f"{ms(ours_s)}; pycraf {theirs['version']} {ms(theirs['s'])}; losses a median {apart_db:.2f} dB apart"
    yield Measure(name, theirs["s"] / ours_s, "×", detail, at_least=10)


def _check(folder: Path, terrain: Path, stations: list[tuple[str, float, float]]) -> tuple[float, float]:
    """Run `standoff check` as a process of its own, and return its time and its peak memory in GB."""
    import os

    rows = [f"S{at},{kind},{lat:.5f},{lon:.5f}" for at, (kind, lat, lon) in enumerate(stations)]
    (folder / "stations.csv").write_text("\n".join(["name,kind,lat,lon", *rows]))
    command = ["check", str(folder / "stations.csv"), "--method", "modelled", "--terrain", str(terrain)]
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    environment = os.environ | {"STANDOFF_HOME": str(folder / "home")}
    child = subprocess.Popen([sys.executable, "-m", "dashboard", *command], stdout=quiet, stderr=quiet, env=environment)
    _, status, usage = os.wait4(child.pid, 0)
    require(os.waitstatus_to_exitcode(status) == 1, "the study should have conflicts")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def _scattered(dishes: int, links: int, south: float, west: float, side_deg: float) -> list[tuple[str, float, float]]:
    places = np.random.default_rng(3).uniform(0, side_deg, (dishes + links, 2)) + np.array([south, west])
    return [("srs_es" if at < dishes else "fixed_tx", lat, lon) for at, (lat, lon) in enumerate(places.tolist())]


def _country(folder: Path) -> Measure:
    """Measure the memory of `check` over 144 tiles, which is more than France has and more than the cache holds."""
    import rasterio

    (country := folder / "country").mkdir()
    first = next((folder / "tiles").iterdir()).read_bytes()
    for square in (Square(south, west) for south in range(38, 50) for west in range(84, 96)):
        (path := country / f"{Tile(GLO_90, square).name}.tif").write_bytes(first)
        with rasterio.open(path, "r+") as file:
            file.transform = rasterio.Affine(
                1 / 1200, 0, square.west - 1 / 2400, 0, -1 / 1200, square.south + 1 + 1 / 2400
            )
    time_s, memory_gb = _check(folder, country, _scattered(10, 500, 38.1, 84.1, 11.8))
    name = "Memory of `check`, 10 earth stations and 500 links over 144 tiles at 90 m"
    return Measure(name, memory_gb, " GB", ms(time_s), at_most=1.5)


def _large_file(folder: Path) -> Measure:
    """Time the same paths over a small and a large GeoTIFF. The size of the file should not matter."""
    import rasterio

    row_m, times_s = np.tile(_hills()[:1024, :1024].astype("int16"), 20), []
    stations = _scattered(3, 100, 47.4, 72.4, 1.2)
    for blocks in (5, 20):
        side, cell = 1024 * blocks, 1 / 3600
        place = rasterio.Affine(cell, 0, 73 - side * cell / 2, 0, -cell, 48 + side * cell / 2)
        layout = {"height": side, "width": side, "count": 1, "dtype": "int16", "crs": "EPSG:4326", "transform": place}
        with rasterio.open(folder / "large.tif", "w", driver="GTiff", tiled=True, **layout) as file:
            for top in range(0, side, 1024):
                file.write(row_m[:, :side], 1, window=((top, top + 1024), (0, side)))
        times_s.append(_check(folder, folder / "large.tif", stations)[0])
    name = "`check` of 103 stations over a GeoTIFF of 420 million cells, over its time with 26 million"
    return Measure(name, times_s[1] / times_s[0], "×", f"{ms(times_s[1])}; {ms(times_s[0])}")


def measures() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as name:
        yield from _beside_pycraf(Path(name))
        yield _country(Path(name))
        yield _large_file(Path(name))
