"""Elevation files that the user has uploaded. They are kept in the data folder and serve every study."""

import tempfile
import zlib
from pathlib import Path, PureWindowsPath

from geo.base import files
from geo.earth.raster_folders import KINDS, SUFFIXES, not_heights
from geo.earth.terrain import Terrain
from geo.errors import InputError
from geo.storage import workspace


def _folder() -> Path:
    return workspace.data_folder() / "terrain"


def listed() -> list[Path]:
    return sorted(path for path in _folder().glob("[!.]*") if path.is_file())


def add(name: str, content: bytes) -> None:
    """Only the last part of the name is used; an .hgt file needs it, as it gives the tile's corner."""
    given = PureWindowsPath(name)
    suffix = given.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{given.name}: an elevation file must be {KINDS}.")
    if why := not_heights(given):
        raise InputError(f"{given.name}: is {why}, not the heights. Those are in the file that ends in _DEM or _DSM.")
    stem = given.stem.partition(".")[0] if suffix in (".hgt", ".zip") else given.stem
    target = _folder() / f"{workspace.file_stem(stem)}{suffix}"
    if target.exists() and suffix.startswith(".dt") and files.read_bytes(target) != content:
        # DTED names a tile by its latitude alone, in a folder for the longitude.
        target = target.with_stem(f"{target.stem}-{zlib.crc32(content):08x}")
    if target.exists() and files.read_bytes(target) != content:
        raise InputError(f"{target.name}: another file of that name is in use. Remove it first, or rename this one.")
    try:
        _folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_folder(), prefix=".") as trial_folder:
            trial = Path(trial_folder, target.name)
            trial.write_bytes(content)
            Terrain.open([trial])
            trial.replace(target)
    except OSError as error:
        raise InputError(f"{given.name}: cannot be stored ({error.strerror}).") from None
