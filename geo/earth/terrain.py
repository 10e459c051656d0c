"""Ground heights from the user's elevation files, read as one surface."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from geo.base.arrays import BoolArray, FloatArray, floats
from geo.earth import copernicus, geodesy, raster_folders, zones
from geo.earth.copernicus import Square
from geo.earth.rasters import HEIGHT, HIGHEST, LOWEST, TILT, Raster, read_together
from geo.earth.relief import Cells
from geo.earth.zones import Zone, ZoneArray

_LOWEST_LAND_M = -500.0
_LOWEST_POLDER_M = 10.0  # Below sea level.
_CASPIAN_LEVEL_M = -28.0
_RUN = 64  # Points that follow each other on a path are near each other, so files are matched to runs of them.


class Heights(Hashable, Protocol):
    """Elevation files, or the shipped grid. `Terrain` describes the members."""

    @property
    def cell_m(self) -> float: ...

    @property
    def credits(self) -> tuple[str, ...]: ...

    def heights_m(self, *, lat: ArrayLike, lon: ArrayLike) -> FloatArray: ...

    def sample(self, *, lat: FloatArray, lon: FloatArray, spans_m: FloatArray | None = None) -> Cells: ...

    def is_sea(self, *, lat: FloatArray, lon: FloatArray, by_coast: BoolArray) -> BoolArray: ...


@dataclass(frozen=True)
class Terrain:
    """A terrain model made of elevation files. Where they overlap, the finest is used.

    Two models are equal if their files are.
    """

    _files: tuple[Raster, ...]
    skipped: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    """The name of each raster that was left out, and why."""
    land_squares: frozenset[Square] = field(default=frozenset(), repr=False)
    """The squares that have a Copernicus tile, if the list of them came with the files."""

    @classmethod
    def open(cls, paths: Sequence[Path]) -> "Terrain":
        """Open GeoTIFF, SRTM and DTED files, and folders of them. A path may end in a vertical unit: `grid.tif=ft`."""
        files, skipped = raster_folders.choose(paths)
        files.sort(key=lambda file: round(file.header.cell_m, 3))
        return cls(tuple(files), tuple(skipped), raster_folders.land_squares(files))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self._files)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(file.source.name for file in self._files)

    @property
    def bounds(self) -> tuple[tuple[float, float, float, float], ...]:
        """The west, south, east and north edges of each file. East may pass 180."""
        return tuple(file.bounds for file in self._files)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on files whose heights may be misread, and on files that cover the same ground and disagree."""
        cautions = (caution for file in self._files for caution in file.header.cautions)
        return (*cautions, *raster_folders.disagreements(self._files))

    @cached_property
    def credits(self) -> tuple[str, ...]:
        """The credits that the files' licences require, in full, on anything made from them."""
        return copernicus.credits_for(self.names)

    def listing(self, most: int = 12) -> list[str]:
        """Return sentences that name the files used and skipped."""
        used = [f"{each.name} (in {each.unit})" if each.unit else each.name for each in (f.source for f in self._files)]
        lists = {"used": used, "skipped": [f"{name} ({why})" for name, why in self.skipped]}
        return [f"Elevation files {fate}: {some_of(names, most)}." for fate, names in lists.items() if names]

    @property
    def cell_m(self) -> float:
        """The cell size of the finest file."""
        return self._files[0].header.cell_m

    @cached_property
    def _by_system(self) -> list[tuple[list[Raster], FloatArray]]:
        """Runs of files that share a coordinate system, each with its files' boxes in that system."""
        runs = [list(run) for _, run in groupby(self._files, lambda file: file.header.crs_wkt)]
        return [(run, floats([file.header.box for file in run])) for run in runs]

    def _candidates(
        self, lat: FloatArray, lon: FloatArray
    ) -> Iterator[tuple[Raster, BoolArray, FloatArray, FloatArray]]:
        """Yield each file that may hold some of the points, finest first.

        It comes with a mask of the runs of points that it may hold, and all the points' x and y in its own system.
        """
        starts = np.arange(0, lat.size, _RUN)
        for files, boxes in self._by_system:
            x, y = files[0].project(lat, lon)
            runs = np.array([choose.reduceat(axis, starts) for choose in (np.fmin, np.fmax) for axis in (x, y)])
            whole = np.r_[np.fmin.reduce(runs[:2], axis=1), np.fmax.reduce(runs[2:], axis=1)]
            for index in np.flatnonzero(_meet(boxes.T, whole, files[0].header.turn)).tolist():
                if (met := _meet(boxes[index], runs, files[0].header.turn)).any():
                    yield files[index], met, x, y

    def sample(self, *, lat: FloatArray, lon: FloatArray, spans_m: FloatArray | None = None) -> Cells:
        """Sample the ground at each point. Returns four rows, which are NaN where the files have no data.

        The rows are the `HEIGHT`, the `LOWEST` and the `HIGHEST` that the true ground may be, and the `TILT`, which is
        the unresolved slope that a cell may hide. `spans_m` has two rows, which widen the lowest and the highest to
        cover a block of ground of at least that size.
        """
        lats, lons = lat.ravel(), lon.ravel()
        found = np.full((4, lats.size), np.nan, dtype=np.float32)
        spans_m = None if spans_m is None else np.broadcast_to(spans_m, (2, *lat.shape)).reshape(2, -1)
        if lats.size and not -180 <= lons.min() <= lons.max() < 180:
            lons = geodesy.wrap_deg(lons)
        candidates = list(self._candidates(lats, lons)) if lats.size else []
        waiting = np.ones(lats.size, dtype=bool)

        def on_file(
            file: Raster, runs: BoolArray, x: FloatArray, y: FloatArray
        ) -> tuple[BoolArray, FloatArray, FloatArray]:
            # A mask with long stretches picks points several times faster than their indices do.
            chosen = runs.repeat(_RUN)[: lats.size] & waiting
            row, column, inside = file.position(x[chosen], y[chosen])
            chosen[chosen] = inside
            return chosen, row[inside], column[inside]

        read_together([each[0] for each in candidates if each[0].is_unread_tile and on_file(*each)[0].any()])
        for file, runs, x, y in candidates:
            chosen, row, column = on_file(file, runs, x, y)
            if row.size:
                some = file.sample(row, column, None if spans_m is None else spans_m.compress(chosen, axis=1))
                for plane, values in zip(found, some, strict=True):
                    plane[chosen] = values
                waiting[chosen] = np.isnan(some[HEIGHT])
        return found.reshape(4, *lat.shape)

    def heights_m(self, *, lat: ArrayLike, lon: ArrayLike) -> FloatArray:
        """Return the heights as the files give them, and NaN where none does."""
        lats, lons = np.broadcast_arrays(floats(lat), floats(lon))
        return floats(self.sample(lat=lats, lon=lons)[HEIGHT])

    @cached_property
    def _has_tile(self) -> BoolArray:
        has_tile = np.zeros(180 * 360, dtype=bool)
        has_tile[[square.code for square in self.land_squares]] = True
        return has_tile

    def is_sea(self, *, lat: FloatArray, lon: FloatArray, by_coast: BoolArray) -> BoolArray:
        """Decide which points without a height are sea. `by_coast` marks those that the shipped coastline puts at sea.

        If the list of Copernicus tiles is known, only a square with no tile is sea, because a tile that has not been
        fetched may hold an island.
        """
        if not self.land_squares:
            return by_coast
        return by_coast & ~self._has_tile[copernicus.GLO_90.holding(lat=lat, lon=lon)]


def _meet(box: FloatArray, other: FloatArray, turn: float | None) -> BoolArray:
    """Return whether boxes overlap. Each has its least x and y, then its greatest, on the first axis."""
    shifts = (0, turn, -turn) if turn else (0,)
    across = np.logical_or.reduce([(other[0] + shift <= box[2]) & (other[2] + shift >= box[0]) for shift in shifts])
    return across & (other[1] <= box[3]) & (other[3] >= box[1])


def some_of(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def sea_level_m(*, lat: ArrayLike, lon: ArrayLike) -> FloatArray:
    """Return the sea level at each point: 0 m, or -28 m round the Caspian Sea.

    At 0 m the Caspian would stand like a wall above its shores.
    """
    lats, lons = floats(lat), geodesy.wrap_deg(lon)
    return np.where((lats > 36) & (lats < 48.5) & (lons > 45.5) & (lons < 55.5), _CASPIAN_LEVEL_M, 0.0)


def surface(
    terrain: Heights | None, *, lat: FloatArray, lon: FloatArray, zone: ZoneArray, spans_m: FloatArray | None = None
) -> Cells:
    """Sample the terrain as `Terrain.sample` does, but give the surface of the sea and not its bed.

    Land with no data is NaN. The sea needs no data.
    """
    from geo.earth.borders import on_land

    found = np.full((4, *lat.shape), np.nan, dtype=np.float32)
    if terrain is not None:
        found = terrain.sample(lat=lat, lon=lon, spans_m=spans_m)
    if (low := ~(found[LOWEST] >= 0) & (zone != Zone.INLAND.value)).any():
        some, place = found[:, low], {"lat": lat[low], "lon": lon[low]}
        level_m, sea = sea_level_m(**place), ~on_land(**place)
        if terrain is not None:
            sea = np.where(np.isnan(some[HEIGHT]), terrain.is_sea(**place, by_coast=sea), sea)
        # The coastline can be wrong by kilometres, so a depth on its landward side is sea bed too.
        sea = (sea & ~(some[HEIGHT] >= level_m)) | (some[HEIGHT] < level_m - _LOWEST_POLDER_M)
        some[HEIGHT] = np.where(sea, level_m, some[HEIGHT])
        some[LOWEST] = np.where(sea, level_m, np.maximum(some[LOWEST], np.minimum(some[HEIGHT], level_m)))
        some[HIGHEST] = np.where(sea, np.fmax(some[HIGHEST], level_m), some[HIGHEST])
        some[TILT, sea] = 0
        found[:, low] = some
    if (impossible := found[HEIGHT] < _LOWEST_LAND_M).any():
        found[:, impossible] = np.nan
    return found


def surface_m(terrain: Heights | None, *, lat: FloatArray, lon: FloatArray) -> FloatArray:
    """Return the height of the ground or the water, and NaN on land with no data."""
    return floats(surface(terrain, lat=lat, lon=lon, zone=zones.at(lat=lat, lon=lon))[HEIGHT])
