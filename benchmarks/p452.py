"""Time P.452 against pycraf, on the same profiles.

The benchmark installs pycraf in a temporary environment, unless STANDOFF_PYCRAF_PYTHON names an interpreter that has
it.
"""

import json
import os
import subprocess
import tempfile
import venv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measures import Measure, ms, require, timed
from geo.base.arrays import floats
from geo.earth import ground, heights, rasters
from geo.earth.terrain import Terrain
from geo.radio import paths
from geo.radio.path_loss import path_loss_db
from geo.review import margins
from geo.rules.base import Context
from geo.study.stations import Stations

_PLACE = {"lat": 48.0, "lon": 73.0}  # The Kazakh uplands: hills, and little water within 300 km.
_LINK: dict[str, Any] = {
    "frequency_ghz": 15.0, "time_percent": 0.1, "tx_height_m": 15.0, "rx_height_m": 30.0, "latitude_deg": 48.0,
    "delta_n": 45.0, "n0": 325.0,
}  # fmt: skip
_PATHS, _POINTS, _BEARINGS, _RADIUS_KM = 2000, 256, 360, 300.0


def pycraf_python(folder: Path) -> str:
    if given := os.environ.get("STANDOFF_PYCRAF_PYTHON"):
        return given
    venv.create(folder / "pycraf", with_pip=True)
    python = str(folder / "pycraf" / ("Scripts" if os.name == "nt" else "bin") / "python")
    if subprocess.run([python, "-m", "pip", "install", "-q", "--only-binary", ":all:", "pycraf==2.1.0"]).returncode:
        raise SystemExit("pycraf could not be installed. Name an interpreter that has it in STANDOFF_PYCRAF_PYTHON.")
    return python


def _hills(folder: Path) -> Terrain:
    """Make test terrain in cells of 250 m, by adding fractal hills to the 9 km grid."""
    import rasterio

    size, cell_deg = 4096, 250 / 111_320
    frequency = np.hypot(np.fft.fftfreq(size)[:, None], np.fft.rfftfreq(size))
    phase = np.exp(2j * np.pi * np.random.default_rng(1).random(frequency.shape))
    hills = np.fft.irfft2(phase / np.maximum(frequency, 1 / 80) ** 1.8)
    west, north = _PLACE["lon"] - size * cell_deg / 2, _PLACE["lat"] + size * cell_deg / 2
    along_deg = np.arange(size) * cell_deg
    base_m = np.array([heights.GRID.heights_m(lat=north - each, lon=west + along_deg) for each in along_deg])
    layout = {"height": size, "width": size, "count": 1, "dtype": "int16", "tiled": True, "crs": "EPSG:4326"}
    transform = rasterio.Affine(cell_deg, 0, west, 0, -cell_deg, north)
    with rasterio.open(folder / "hills.tif", "w", driver="GTiff", transform=transform, **layout) as file:
        file.write((base_m + 40 * hills / hills.std()).astype("int16"), 1)
    return Terrain.open([folder / "hills.tif"])


def pycraf(python: str, what: str, found: ground.Ground, folder: Path) -> tuple[float, str]:
    """Run pycraf on some profiles, check that its losses are close to ours, and return its time and a description.

    They are not equal, because it follows P.452-16 and has its own gas model.
    """
    np.savez(folder / "case.npz", distance_km=found.distance_km, height_m=found.height_m, **_LINK)
    script = Path(__file__).with_name("p452_pycraf.py")
    run = subprocess.run([python, "-I", script, what, folder / "case.npz"], capture_output=True, text=True)
    require(not run.returncode, f"pycraf failed: {run.stderr[-500:]}")
    theirs = json.loads(run.stdout.splitlines()[-1])
    apart_db = np.nanmedian(np.abs(path_loss_db(found.distance_km, found.height_m, "A2", **_LINK) - theirs["loss_db"]))
    require(apart_db < 1, f"pycraf's losses are {apart_db:.1f} dB from ours")
    return theirs["s"], f"pycraf {theirs['version']} {ms(theirs['s'])}; losses a median {apart_db:.2f} dB apart"


def _separate(python: str, terrain: Terrain, folder: Path) -> Iterator[Measure]:
    random = np.random.default_rng(2)
    lat, lon = (centre + random.uniform(-1, 1, _PATHS) for centre in _PLACE.values())
    azimuth_deg, length_km = random.uniform(0, 360, _PATHS), random.uniform(10, 200, _PATHS)
    found = ground.along(terrain, lat=lat, lon=lon, azimuth_deg=azimuth_deg, length_km=length_km, steps=_POINTS - 1)
    profiles = found.distance_km, found.height_m
    ours_s, _ = timed(lambda: path_loss_db(*profiles, "A2", **_LINK), 3)
    singly_s, _ = timed(lambda: [path_loss_db(km, m, "A2", **_LINK) for km, m in zip(*profiles, strict=True)], 1)
    theirs_s, detail = pycraf(python, "separate", found, folder)
    name = f"P.452, {_PATHS} separate paths of {_POINTS} points"
    yield Measure(f"{name}: speed over pycraf's", theirs_s / ours_s, "×", f"{ms(ours_s)}; {detail}", at_least=5)
    yield Measure("The same, with a call for each path", round(theirs_s / singly_s, 2), "×", ms(singly_s))


def _margin_map(python: str, terrain: Terrain | None, folder: Path) -> Measure:
    """Time a margin map against pycraf's radials.

    Our time covers everything from reading the ground to the finished grid, while pycraf is handed the profiles.
    """
    stations = Stations.from_records([{"name": "Receiver", "kind": "srs_es", **_PLACE}])
    context, source = Context("modelled", terrain=terrain), terrain or heights.GRID
    transmitter = margins.references(stations, 0, context)[0]

    def draw() -> margins.MarginMap:
        paths.OVER_TERRAIN.clear()
        rasters.WINDOWS.clear()
        return margins.margin_map(stations, 0, transmitter, context, _RADIUS_KM, _BEARINGS)

    ours_s, found = timed(draw, 3)
    require(not found.unknown_share and np.nanmin(found.margin_db) < 0 < np.nanmax(found.margin_db), "an empty map")
    steps = int(ground.steps(source, floats(_RADIUS_KM)))
    place = {name: floats([value]) for name, value in _PLACE.items()}
    fan = ground.along(source, azimuth_deg=np.arange(360.0), length_km=floats([_RADIUS_KM]), steps=steps, **place)
    theirs_s, detail = pycraf(python, "radials", fan, folder)
    name = f"Margin map, {_BEARINGS} bearings of {_RADIUS_KM:g} km in {steps} steps: speed over pycraf's radials"
    return Measure(name, theirs_s / ours_s, "×", f"{ms(ours_s)}; {detail}", at_least=1)


def measures() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python, terrain = pycraf_python(folder), _hills(folder)
        yield from _separate(python, terrain, folder)
        yield _margin_map(python, None, folder)
        yield _margin_map(python, terrain, folder)
