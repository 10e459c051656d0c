"""The elevation files in the user's folder, which serve every study: uploads, and the tiles fetched."""

import tempfile
import zlib
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from geo.base import files
from geo.earth.raster_folders import KINDS, SUFFIXES, not_heights
from geo.earth.terrain import Terrain
from geo.errors import InputError
from geo.storage import workspace

UNITS = ("", "m", "ft")
"""The vertical units that may be stated for an upload, each with its own folder. "" uses the file's own unit."""


def _folder(unit: str = "") -> Path:
    return workspace.data_folder() / "terrain" / unit


def tile_folder() -> Path:
    return workspace.data_folder() / "copernicus"


def fetched() -> list[Path]:
    return sorted(tile_folder().glob("[!.]*.tif"))


def listed(units: Sequence[str] = UNITS) -> list[Path]:
    """Return the uploaded files."""
    return sorted(path for unit in units for path in _folder(unit).glob("[!.]*") if path.is_file())


def uploaded() -> list[Path]:
    """Return the uploaded files as `Terrain.open` takes them, each with any unit that was stated for it."""
    return [Path(f"{path}={unit}") if unit else path for unit in UNITS for path in listed([unit])]


def with_tiles(paths: Sequence[Path]) -> Terrain | None:
    """Open some elevation files together with the tiles fetched so far. Return None if there are none at all."""
    return Terrain.open(every) if (every := [*paths, *fetched()]) else None


def add(name: str, content: bytes, unit: str = "") -> None:
    """Check and store an uploaded elevation file.

    Only the last part of its name is used. The name of an .hgt file gives the tile's corner.
    """
    given = PureWindowsPath(name)
    suffix = given.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{given.name}: an elevation file must be {KINDS}.")
    if why := not_heights(given):
        raise InputError(f"{given.name}: is {why}, not the heights. Those are in the file that ends in _DEM or _DSM.")
    stem = given.stem.partition(".")[0] if suffix in (".hgt", ".zip") else given.stem
    target = _folder(unit) / f"{workspace.file_stem(stem)}{suffix}"
    if target.exists() and suffix.startswith(".dt") and files.read_bytes(target) != content:
        # DTED names a tile by its latitude alone, in a folder for the longitude.
        target = target.with_stem(f"{target.stem}-{zlib.crc32(content):08x}")
    if target.exists() and files.read_bytes(target) != content:
        raise InputError(f"{target.name}: another file of that name is in use. Remove it first, or rename this one.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_folder(), prefix=".") as trial_folder:
            trial = Path(trial_folder, target.name)
            trial.write_bytes(content)
            Terrain.open([Path(f"{trial}={unit}") if unit else trial])
            trial.replace(target)
        for earlier in listed([other for other in UNITS if other != unit]):
            if earlier.name == target.name and files.read_bytes(earlier) == content:
                earlier.unlink()  # It was added again to state its unit.
    except OSError as error:
        raise InputError(f"{given.name}: cannot be stored ({error.strerror}).") from None
