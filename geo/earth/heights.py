"""The shipped 9 km grid of ground heights. It is indicative: pictures and hints use it, and verdicts never do."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.base.resources import data_path
from geo.earth import geodesy, zones
from geo.earth.relief import Cells
from geo.earth.terrain import sea_level_m, some_of

INDICATIVE = "Indicative only: the ground is from the 9 km grid, which never decides a verdict."

_CELLS_PER_DEG = 12
_METRES = np.r_[28.0 * np.arange(255) - 450, 0.0]  # The last code is no data, which is nearly always the sea.
_SRTM_LATITUDES = range(-56, 60)
_SURROUNDINGS_KM = (10.0, 20.0, 30.0, 40.0)


@cache
def _codes() -> NDArray[np.uint8]:
    with np.load(data_path("heights", "heights.npz")) as archive:
        return archive["codes"]


@dataclass(frozen=True)
class Grid:
    cell_m: float = 111_200 / _CELLS_PER_DEG
    credits: tuple[str, ...] = ()

    def heights_m(self, *, lat: ArrayLike, lon: ArrayLike) -> FloatArray:
        """Interpolate the heights, with the sea level wherever the shipped coast has sea."""
        from geo.earth.borders import on_land

        codes, (lat, lon) = _codes(), np.broadcast_arrays(floats(lat), geodesy.wrap_deg(lon))
        rows, columns = codes.shape
        row, column = np.clip((90 - lat) * _CELLS_PER_DEG - 0.5, 0, rows - 1), (lon + 180) * _CELLS_PER_DEG - 0.5
        top, left = np.minimum(row.astype(np.intp), rows - 2), np.floor(column).astype(np.intp)
        upper, lower = (
            _METRES[codes[at, left % columns]] * (1 + left - column)
            + _METRES[codes[at, (left + 1) % columns]] * (column - left)
            for at in (top, top + 1)
        )
        height_m, level_m = np.array(upper + (lower - upper) * (row - top)), sea_level_m(lat=lat, lon=lon)
        sea = np.array((zones.at(lat=lat, lon=lon) != zones.Zone.INLAND.value) & (height_m != level_m))
        sea[sea] = ~on_land(lat=lat[sea], lon=lon[sea])
        return np.where(sea, level_m, height_m)

    def sample(self, *, lat: FloatArray, lon: FloatArray, spans_m: FloatArray | None = None) -> Cells:
        """Return heights in the four rows of `Terrain.sample`, with no uncertainty, as the grid decides no verdict."""
        height_m = self.heights_m(lat=lat, lon=lon)
        return np.array([height_m, height_m, height_m, np.zeros(height_m.shape)], dtype=np.float32)

    def is_sea(self, *, lat: FloatArray, lon: FloatArray, by_coast: BoolArray) -> BoolArray:
        return by_coast


GRID = Grid()


def cell_height_m(*, lat: FloatArray, lon: FloatArray) -> FloatArray:
    """Return the height of the cell that holds each point. It is rougher than `GRID`, and needs no coastline."""
    rows, columns = _codes().shape
    row = np.minimum((90 - lat) * _CELLS_PER_DEG, rows - 1).astype(np.intp)
    return _METRES[_codes()[row, np.floor((lon + 180) * _CELLS_PER_DEG).astype(np.intp) % columns]]


def above_surroundings_m(*, lat: float, lon: float) -> float:
    """Return a place's height above the ground 10 to 40 km away, taking the lower quartile over all bearings."""
    lats, lons = geodesy.destination(
        lat=lat, lon=lon, azimuth_deg=np.arange(0, 360, 15)[:, None], distance_km=_SURROUNDINGS_KM
    )
    by_bearing_m = GRID.heights_m(lat=lats, lon=lons).mean(axis=1)
    return float(GRID.heights_m(lat=lat, lon=lon) - np.percentile(by_bearing_m, 25))


def tiles(*, lat: FloatArray, lon: FloatArray) -> list[str]:
    """Name the one-degree tiles that hold these points, in their order, by the south-west corner as SRTM does."""
    souths, wests = np.floor(np.minimum(lat, 89.9)).astype(int), np.floor(geodesy.wrap_deg(lon)).astype(int)
    return [
        f"{'NS'[south < 0]}{abs(south):02}{'EW'[west < 0]}{abs(west):03}"
        for south, west in dict.fromkeys(zip(souths.ravel().tolist(), wests.ravel().tolist(), strict=True))
    ]


def tiles_text(names: list[str], most: int = 16) -> str:
    """Name the elevation tiles to fetch, as in "the SRTM or Copernicus tile N49E020". SRTM ends at 56° S and 60° N."""
    in_srtm = all(int(name[1:3]) * (-1 if name[0] == "S" else 1) in _SRTM_LATITUDES for name in names)
    return f"the {'SRTM or ' * in_srtm}Copernicus tile{'s' * (len(names) > 1)} {some_of(names, most)}"
