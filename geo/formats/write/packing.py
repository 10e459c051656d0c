"""Files that are built in a temporary folder, and handed on a block at a time."""

import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="standoff-") as name:
        yield Path(name)


def blocks_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        yield from iter(lambda: stream.read(2**22), b"")


def zipped(members: list[Path]) -> Iterator[bytes]:
    with folder() as place:
        with zipfile.ZipFile(place / "all.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            for path in members:
                archive.write(path, path.name)
        yield from blocks_of(place / "all.zip")
