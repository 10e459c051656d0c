"""The user's folder of studies, and the examples that ship with Standoff."""

import json
import os
import re
from contextlib import suppress
from itertools import count
from pathlib import Path

from geo.base import files
from geo.base.resources import data_path
from geo.errors import InputError
from geo.study import studyfile
from geo.study.model import Study

FIRST_EXAMPLE = "five-distances"
_TITLE = re.compile(rb'"title"\s*:\s*("(?:[^"\\]|\\.)*")')


def data_folder() -> Path:
    from platformdirs import user_data_path

    return Path(os.environ.get("STANDOFF_HOME") or user_data_path("Standoff", appauthor=False))


def studies(folder: str = "studies") -> list[Path]:
    """List the study files in a folder, the most recently changed first."""
    found = (data_folder() / folder).glob("*.geojson")
    return sorted((path for path in found if path.is_file()), key=lambda path: -path.stat().st_mtime_ns)


def title_of(path: Path) -> str:
    """Read a study's title from the start of its file, so that listing large studies is quick."""
    with suppress(OSError, ValueError), path.open("rb") as stream:
        if found := _TITLE.search(stream.read(8192)):
            return str(json.loads(found[1]))
    return path.stem


def file_stem(title: str) -> str:
    """A file name that is safe on any system, whatever the title holds."""
    stem = re.sub(r"[^\w() ]+", "-", title)[:60].strip("- ") or "study"
    return f"{stem}-study" if re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", stem, re.IGNORECASE) else stem


def unused_path(folder: Path, stem: str) -> Path:
    names = (f"{stem}{f' {number}' if number > 1 else ''}.geojson" for number in count(1))
    return next(folder / name for name in names if not (folder / name).exists())


def create(study: Study, stem: str | None = None) -> Path:
    """Save as a new file in the user's folder."""
    folder = data_folder() / "studies"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}). Set STANDOFF_HOME to another folder.") from None
    path = unused_path(folder, stem or file_stem(study.title))
    files.write_atomically(path, studyfile.encode(study))
    return path


def copy_of(study: Study) -> Path | None:
    content = studyfile.encode(study)
    same_size = (path for path in studies() if path.stat().st_size == len(content))
    return next((path for path in same_size if files.read_bytes(path) == content), None)


def examples() -> dict[str, Path]:
    paths = sorted(data_path("examples").glob("*.geojson"), key=lambda path: (path.stem != FIRST_EXAMPLE, path.stem))
    return {path.stem: path for path in paths}


def example(name: str = FIRST_EXAMPLE) -> Study:
    """One of the studies that ship with Standoff."""
    if name not in examples():
        raise InputError(f"There is no example {name!r}; use {', '.join(examples())}.")
    return studyfile.decode(files.read_bytes(examples()[name]), name)
