"""Refuse an output that would replace one of the command's inputs, or a file that someone saves while it runs.

Every argument and option that names a file counts as an input, so a new option is protected without being listed here.
"""

import functools
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from geo.base import files
from geo.errors import InputError

_OUTPUTS = ("out", "save_layout")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_BESIDE_A_GRID = (".tfw", ".prj")


def sparing_inputs(command: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(command)
    def checked(**values: Any) -> Any:
        given = [path for name, value in values.items() if name not in _OUTPUTS for path in _named(value)]
        outputs = [Path(values[name]) for name in _OUTPUTS if values.get(name)]
        for out in outputs:
            if os.path.isfile(out) and any(_is_part_of(out, path) for path in given):
                raise InputError(f"{out} is a file being read. Give the output another name.")
        with files.watching(outputs):
            return command(**values)

    return checked


def _named(value: Any) -> Iterator[Path]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _named(item)
    elif isinstance(value, Path):
        yield value
        if not value.exists() and "=" in value.name:  # Such as --terrain FILE=ft.
            yield Path(str(value).rpartition("=")[0])
    elif type(value) is str:  # Such as --horizon STATION=FILE. Either part may itself hold "=".
        tails = [value, *(value[at + 1 :] for at, letter in enumerate(value) if letter == "=")]
        yield from (Path(tail) for tail in tails if os.path.isfile(tail))


def _is_part_of(out: Path, source: Path) -> bool:
    """Whether reading `source` reads `out`: the same file, a companion of it, or an elevation file in that folder."""
    if source.is_dir():
        from geo.earth.raster_folders import SUFFIXES

        return any(_is_part_of(out, each) for each in source.rglob("*") if each.suffix.lower() in SUFFIXES)
    suffix = source.suffix.lower()
    beside = _SHAPEFILE_PARTS if suffix == ".shp" else _BESIDE_A_GRID if suffix in (".tif", ".tiff") else ()
    companions = [source.with_suffix(spelling) for ending in beside for spelling in (ending, ending.upper())]
    return any(os.path.isfile(path) and out.samefile(path) for path in (source, Path(f"{source}.aux.xml"), *companions))
