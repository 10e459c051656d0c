"""Release 0.1.0, taken from this repository's history, as a baseline."""

import io
import subprocess
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from geo.study.studyfile import FORMAT

COMMIT = "9511fa3"
ROOT = Path(__file__).parents[1]
"""The root of the current checkout."""


@cache
def _unpacked() -> tempfile.TemporaryDirectory[str]:
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This part needs a full git clone, which holds commit {COMMIT}. Try `git fetch --unshallow`.")
    folder = tempfile.TemporaryDirectory(prefix="standoff-0.1.0-")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder.name, filter="data")
    return folder


def tree() -> Path:
    """Return the folder of release 0.1.0's files, which is kept until this process ends.

    `python -m dashboard` runs it from there, or with it as PYTHONPATH. It reads study format 1 only: see `as_format_1`.
    """
    return Path(_unpacked().name)


def as_format_1(study_file: Path) -> Path:
    """Relabel, in place, a study that uses no later field, so that the release can read it."""
    label = b'"standoff":{"format":%d'
    study_file.write_bytes(study_file.read_bytes().replace(label % FORMAT, label % 1, 1))
    return study_file
