"""Reading and writing whole files safely."""

import glob
import os
import shutil
import time
import uuid
from contextlib import suppress
from pathlib import Path

from geo.errors import InputError


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def remove_drafts(path: Path) -> None:
    """Clear away what a killed process left beside a file. A recent draft may be another process's, so it stays."""
    with suppress(OSError):
        for draft in path.parent.glob(f".{glob.escape(path.name[:100])}.????????.tmp"):
            if time.time() - draft.stat().st_mtime > 3600:
                draft.unlink()


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step: after a crash or a full disk it is whole, and either old or new."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Any earlier file is unchanged.") from None
