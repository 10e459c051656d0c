"""Choose the files of a download that hold heights, and check that those which overlap agree.

Elevation products come with masks and previews on the same grid. Read as ground, a mask is a plain 1 m high.
"""

import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PurePath

import numpy as np

from geo.base.arrays import FloatArray, floats
from geo.base.text import number
from geo.earth import copernicus, geodesy
from geo.earth.raster_headers import FORMATS, METRES_IN, NotHeightsError, Source
from geo.earth.rasters import Raster
from geo.errors import InputError

SUFFIXES = (*FORMATS, ".zip")
KINDS = "a GeoTIFF (.tif), an SRTM tile (.hgt or .hgt.zip) or a DTED tile (.dt0, .dt1, .dt2)"

_PREVIEW, _MASK = "a preview", "a mask or quality layer"
_ENDINGS = {
    _PREVIEW: "ql|browse|preview|hillshade",
    # Copernicus and TanDEM-X; ASTER and NASADEM; ALOS; ArcticDEM and REMA.
    _MASK: "edm|flm|hem|wbm|acm|amp|am2|com|cov|lsm|num|swb|att|msk|stk|"
    "count|mad|mindate|maxdate|matchtag|bitmask|datamask|mask",
}
_FOLDERS = {"auxfiles": _MASK, "preview": _PREVIEW}
_PACKED = (".gz", ".tar", ".tgz", ".bz2", ".7z")
_PATCHES, _PATCH_POINTS, _PATCH_CELLS = 3, 12, 400
_MOST_PAIRS = 60


def not_heights(path: PurePath) -> str | None:
    """Return what a file is, if its name shows that it is a mask or a preview."""
    ending = next((what for what, words in _ENDINGS.items() if re.search(f"_({words})$", path.stem, re.I)), None)
    return ending or _FOLDERS.get(path.parent.name.lower())


def _tiles_in(archive: Path) -> list[Source]:
    try:
        with zipfile.ZipFile(archive) as opened:
            members = sorted(name for name in opened.namelist() if name.lower().endswith(".hgt"))
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{archive.name}: cannot be read as a ZIP archive. Is it damaged?") from error
    return [Source(archive, name) for name in members if not PurePath(name).name.startswith(".")]


def _files_at(path: Path) -> list[Path]:
    if path.is_dir():
        found = [each for each in path.rglob("[!.]*") if each.suffix.lower() in SUFFIXES + _PACKED and each.is_file()]
        if not found:
            raise InputError(f"{path.name}: the folder has no GeoTIFF (.tif), SRTM (.hgt, .hgt.zip) or DTED files.")
        return found
    if not path.is_file():
        raise InputError(f"{path}: no such file or folder.")
    return [path]


def path_and_unit(given: Path) -> tuple[Path, str]:
    """Split a path such as `grid.tif=ft` into the file or folder and the vertical unit stated for it."""
    path, _, unit = str(given).rpartition("=")
    if not path or Path(given).exists() or not Path(path).exists():
        return Path(given), ""
    if unit.lower() not in METRES_IN:
        raise InputError(f"{given}: '{unit}' is not a unit of height. Use m, dm, cm, ft or us-ft.")
    return Path(path), unit.lower()


def land_squares(files: Sequence[Raster]) -> frozenset[copernicus.Square]:
    """Return the squares that have a Copernicus tile, according to any list of GLO-90 tiles beside the files."""
    names = ""
    for folder in {file.source.path.parent for file in files}:
        with suppress(OSError):
            if (path := folder / copernicus.LIST_NAME).is_file():
                names += path.read_text(encoding="ascii", errors="replace")
    return frozenset(tile.square for tile in copernicus.tiles_named_in(names) if tile.product is copernicus.GLO_90)


def choose(paths: Sequence[Path]) -> tuple[list[Raster], list[tuple[str, str]]]:
    """Open the files that hold heights. Returns them, and the name of each skipped file with the reason.

    A damaged file raises InputError.
    """
    # A unit stated for a file applies even if its folder is also given.
    stated = sorted(map(path_and_unit, paths), key=lambda item: (bool(item[1]), item[0].is_file()))
    found = {each.parent.resolve() / each.name: unit for path, unit in stated for each in _files_at(path)}
    if not found:
        raise InputError("No elevation files were given.")
    files: list[Raster] = []
    skipped = []
    for path in sorted(found):
        suffix, why = path.suffix.lower(), not_heights(path)
        sources = [] if why or suffix in _PACKED else _tiles_in(path) if suffix == ".zip" else [Source(path)]
        try:
            files += [Raster.open(source._replace(unit=found[path])) for source in sources]
        except NotHeightsError as error:
            skipped.append((path.name, str(error)))
        if not sources:
            skipped.append((path.name, why or "an archive that must be unpacked first"))
    # Detect a renamed mask: it has 8-bit cells, and overlaps a file of real heights.
    overlaps = _overlaps(files, both_ways=True) if any(file.header.eight_bit for file in files) else ()
    masks = {files[a] for a, b, _ in overlaps if files[a].header.eight_bit > files[b].header.eight_bit}
    skipped += [(file.source.name, "8-bit values where another file has heights") for file in files if file in masks]
    if not files:
        name, why = skipped[0]
        others = f" Nor do the other {len(skipped) - 1} files hold heights." if len(skipped) > 1 else ""
        raise InputError(f"{name}: is {why}.{others} An elevation file must be {KINDS}.")
    return [file for file in files if file not in masks], skipped


def _overlaps(files: Sequence[Raster], both_ways: bool = False) -> Iterator[tuple[int, int, FloatArray]]:
    """Yield pairs of files with the box that they share, in degrees. The rim between two tiles does not count."""
    if len(files) < 2:
        return
    west, south, east, north = floats([file.bounds for file in files]).T
    rim_deg = floats([file.header.cell_m for file in files]) * 0.8 / 111_000  # Each reaches half a cell past its edge.
    for a in range(len(files)):
        turns = 360 * np.round(((west + east) - (west[a] + east[a])) / 720)
        lows = np.maximum([west - turns, south], [[west[a]], [south[a]]])
        highs = np.minimum([east - turns, north], [[east[a]], [north[a]]])
        stretch = [[1 / max(np.cos(np.radians((south[a] + north[a]) / 2)), 0.05)], [1]]
        for b in np.flatnonzero((highs - lows > (rim_deg + rim_deg[a]) * stretch).all(axis=0)).tolist():
            if b > a or (both_ways and b != a):
                yield a, b, np.r_[lows[:, b], highs[:, b]]


def _samples(low: float, high: float, cell_deg: float) -> FloatArray:
    """Return the coordinates at which to compare two files along one axis of their overlap.

    They are spread over a small overlap, but kept to a few patches of a large one, so that little is read.
    """
    width = (high - low) / _PATCHES
    offsets = ((np.arange(_PATCH_POINTS) + 0.5) / _PATCH_POINTS - 0.5) * min(width, _PATCH_CELLS * cell_deg)
    return np.add.outer(low + (np.arange(_PATCHES) + 0.5) * width, offsets).ravel()


def disagreements(files: Sequence[Raster]) -> Iterator[str]:
    """Warn of files, given finest first, that overlap and disagree. A coarser file is allowed to round off hills."""
    tiled = [bool(copernicus.tiles_named_in(file.source.name)) for file in files]
    pairs = [(a, b, box) for a, b, box in _overlaps(files) if not (tiled[a] and tiled[b])]
    for a, b, (west, south, east, north) in pairs[:: len(pairs) // _MOST_PAIRS + 1]:
        used, other, cell_deg = files[a], files[b], files[a].header.cell_m / 111_000
        lat, lon = np.meshgrid(_samples(south, north, cell_deg), geodesy.wrap_deg(_samples(west, east, cell_deg)))
        used_m, other_m = (file.heights_m(lat=lat.ravel(), lon=lon.ravel()) for file in (used, other))
        # One may have the sea bed where the other has the sea.
        apart_m = np.abs(np.maximum(used_m, 0) - np.maximum(other_m, 0))
        if not (apart_m := apart_m[np.isfinite(apart_m)]).size:
            continue
        usual_m, most_m = np.percentile(apart_m, [50, 98])
        if usual_m > 15 + 0.05 * other.header.cell_m or most_m > 60 + 0.4 * other.header.cell_m:
            yield (
                f"{used.source.name} and {other.source.name} cover the same ground and disagree, by "
                f"{number(usual_m, 0)} m as a rule and up to {number(apart_m.max(), 0)} m. The first is used. "
                "Remove the one that is wrong."
            )
