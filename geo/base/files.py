"""Reading and writing whole files safely."""

import glob
import os
import shutil
import stat
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, TypeVar

from geo.errors import InputError

T = TypeVar("T")
PATIENCE_S = 1.5
"""How long to retry a file that a virus scanner or sync client has open, as Windows cannot replace an open file."""
_CLOSE_IT = "Another program may have it open: close it in QGIS or Excel, or pause OneDrive or the virus scanner."


Stamp = tuple[int, ...] | None
_WATCHED: ContextVar[tuple[tuple[str, Stamp], ...]] = ContextVar("watched", default=())


def stamp_of(path: Path) -> Stamp:
    """Return a value that changes whenever the file is saved, or None if there is no such file."""
    with suppress(OSError):
        status = path.stat()
        return status.st_mtime_ns, status.st_size, status.st_ino
    return None


@contextmanager
def watching(paths: Iterable[Path]) -> Iterator[None]:
    """Guard files during long work: `replacing` refuses any that someone else has saved since the block began."""
    token = _WATCHED.set(tuple((os.path.realpath(path), stamp_of(path)) for path in paths))
    try:
        yield
    finally:
        _WATCHED.reset(token)


def _patiently(action: Callable[[], T], patience_s: float) -> T:
    deadline_s, pause_s = time.monotonic() + patience_s, 0.01
    while time.monotonic() < deadline_s:
        with suppress(PermissionError):
            return action()
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, 0.2)
    return action()


def read_bytes(path: Path) -> bytes:
    try:
        # Windows also refuses to open a file at the moment that it is being replaced.
        return _patiently(path.read_bytes, PATIENCE_S if sys.platform == "win32" else 0)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def is_read_only(path: Path) -> bool:
    """Whether a file is read-only, by its mode or by our access rights.

    This must be checked explicitly, because replacing a file by renaming ignores both.
    """
    try:
        return not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK))
    except OSError:
        return False


def remove_drafts(path: Path) -> None:
    """Delete the temporary files that a killed process left beside a file.

    Those less than an hour old are kept, because another process may still be writing them.
    """
    with suppress(OSError):
        for draft in path.parent.glob(f".{glob.escape(path.name[:100])}.????????.tmp"):
            if time.time() - draft.stat().st_mtime > 3600:
                _discard(draft, 0)


def _discard(draft: Path, patience_s: float) -> None:
    with suppress(OSError):
        if is_read_only(draft):  # Windows cannot delete a read-only file.
            draft.chmod(stat.S_IREAD | stat.S_IWRITE)
        _patiently(draft.unlink, patience_s)


def move(source: Path, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _patiently(lambda: source.replace(target), PATIENCE_S)
    except OSError as error:
        advice = f" {_CLOSE_IT}" if isinstance(error, PermissionError) else ""
        raise InputError(f"{source}: cannot be moved ({error.strerror}).{advice}") from None


@contextmanager
def replacing(path: Path, patience_s: float | None = None) -> Iterator[BinaryIO]:
    """Open a stream that replaces a file atomically, so that a crash or a full disk leaves it whole, old or new."""
    patience_s = PATIENCE_S if patience_s is None else patience_s
    target = Path(os.path.realpath(path))
    if is_read_only(target):
        raise InputError(f"{path} is read-only, so it was left as it is.")
    draft, written = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.tmp"), False
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.is_file():
            if dict(_WATCHED.get()).get(str(target), stamp_of(target)) != stamp_of(target):
                raise InputError(f"{path} was saved by someone else meanwhile, so it was left as it is. Try again.")
            _copy_rights(target, draft)
        written = not target.is_dir()
        _patiently(lambda: draft.replace(target), patience_s if written else 0)
    except OSError as error:
        advice = f" {_CLOSE_IT}" if written and isinstance(error, PermissionError) else ""
        raise InputError(
            f"{path}: cannot be written ({error.strerror}).{advice} Any earlier file is unchanged."
        ) from None
    finally:
        _discard(draft, patience_s)


def _copy_rights(source: Path, target: Path) -> None:
    """Copy a file's permissions and group where the drive allows, so that one person's save locks no colleague out."""
    with suppress(OSError):
        if sys.platform != "win32":
            os.chown(target, -1, source.stat().st_gid)
    with suppress(OSError):
        shutil.copymode(source, target)


def write_atomically(path: Path, content: bytes | Iterable[bytes], patience_s: float | None = None) -> None:
    with replacing(path, patience_s) as stream:
        stream.writelines([content] if isinstance(content, bytes) else content)
