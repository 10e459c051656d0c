"""Files that are built in a temporary folder, and handed on a block at a time."""

import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geo.errors import InputError

_SPARE_BYTES = 2**20


@contextmanager
def folder() -> Iterator[Path]:
    """Provide a temporary folder, and report a full disk as such, whatever error the writing library gave."""
    try:
        with tempfile.TemporaryDirectory(prefix="standoff-") as name:
            try:
                yield Path(name)
            finally:
                # GDAL reports a full disk as a fault of the format, or not at all.
                Path(name, ".spare").write_bytes(bytes(_SPARE_BYTES))
    except OSError as error:
        raise InputError(
            f"The export could not be built in the temporary folder {tempfile.tempdir or ''} ({error.strerror}). "
            "Free some space there, or name another folder in the environment variable TMPDIR."
        ) from None


def blocks_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        yield from iter(lambda: stream.read(2**22), b"")


def zipped(members: list[Path]) -> Iterator[bytes]:
    with folder() as place:
        with zipfile.ZipFile(place / "all.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            for path in members:
                archive.write(path, path.name)
        yield from blocks_of(place / "all.zip")
