"""Keep a study's file up to date with every edit, for any number of browser tabs and processes."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import SoftFileLock, Timeout

from geo.base import files
from geo.errors import InputError
from geo.storage import history
from geo.storage.workspace import unused_path
from geo.study import studyfile
from geo.study.model import Study

Edit = Callable[[Study], Study]
LOCK_WAIT_S = 3.0
_LOCK_LIFE_S = 60  # An older lock is assumed to be stale.
_EMPTY_LOCK_LIFE_S = 1


def _file_lock(path: Path, wait_s: float) -> SoftFileLock:
    """Return the lock for saving a study.

    It is a marker file, the only lock that every system honours on a shared drive. `filelock` breaks the lock of a dead
    process on this machine, unless the process died before it wrote its name in the marker, so stale markers are
    removed here.
    """
    target = Path(os.path.realpath(path))
    marker = target.with_name(f".{target.name[:100]}.lock")
    with suppress(OSError):
        if not marker.stat().st_size:
            time.sleep(min(wait_s, _EMPTY_LOCK_LIFE_S))  # Its owner may be about to write its name.
        status = marker.stat()
        if time.time() - status.st_mtime >= (_LOCK_LIFE_S if status.st_size else _EMPTY_LOCK_LIFE_S):
            marker.unlink()
    return SoftFileLock(marker, timeout=wait_s, mode=0o644)


class Store:
    """The latest version of one study. Without a path it lives in memory only."""

    def __init__(self, study: Study, path: Path | None = None) -> None:
        self.study, self.path = study, path
        self.unsaved: str | None = None
        """The reason why the latest version could not be saved, or None if it is saved."""
        self.deleted = False
        self.ready = path is None
        self.notices: list[str] = []
        self._lock = threading.RLock()
        self._encoder = studyfile.Encoder()
        self._stamp = self._stamp_now()
        self._kept_s = 0.0

    @classmethod
    def open(cls, path: Path) -> "Store":
        store = cls(Study(), path)
        store.study = studyfile.decode(files.read_bytes(path), path.name)
        return store

    def get_ready(self) -> None:
        """Prepare for the first save, so that it is as quick as the rest. The first map need not wait for this."""
        with self._lock:
            if self.path and not self.ready:
                self.ready = True
                files.remove_drafts(self.path)
                self._encoder.encode(self.study)

    def latest(self) -> Study:
        """Return the current study, after reading any other process's changes and retrying a save that failed."""
        if not self.deleted and (self.unsaved or self._stamp != self._stamp_now()):
            return self.commit(lambda study: study, patient=False)
        return self.study

    def look(self) -> Study:
        """Return the current study for a viewer. Nothing is written, and a file that cannot be read is ignored."""
        if self.path and self._stamp != self._stamp_now():
            with self._lock, suppress(InputError):
                if not self.unsaved and (stamp := self._stamp_now()) != self._stamp:
                    self.study = studyfile.decode(files.read_bytes(self.path), self.path.name)
                    self._stamp = stamp
        return self.study

    def commit(self, edit: Edit, label: str = "", *, patient: bool = True, keep: bool = False) -> Study:
        """Apply an edit to the latest version and save it. If saving fails the edit is kept, and `unsaved` says why.

        `keep` puts the version before it in the history, however small the edit.
        """
        with self._exclusive(patient) as locked:
            if self.deleted:
                raise InputError("This study has been deleted. Studies can bring it back.")
            may_write = self._take_in_changes()
            edited = edit(self.study)
            if self.path and edited is not self.study:
                self._remember(edited, label, keep)
            if self.path and may_write and (edited is not self.study or self.unsaved):
                try:
                    if not locked:
                        raise InputError(f"Someone else is saving {self.path.name}.")
                    patience_s = None if patient and not self.unsaved else 0
                    files.write_atomically(self.path, self._encoder.encode(edited), patience_s)
                    self._stamp, self.unsaved = self._stamp_now(), None
                except InputError as error:
                    self.unsaved = str(error)
            self.study = edited
            return edited

    def delete(self, target: Path) -> None:
        """Move the file away, and stop writing it."""
        assert self.path
        with self._lock:
            self.latest()
            if self.unsaved or files.is_read_only(self.path):
                raise InputError(f"The study was not deleted. {self.unsaved or f'{self.path.name} is read-only.'}")
            history.move(self.path, target)
            self.deleted = True

    def move(self, target: Path) -> None:
        """Give the file another name, and go on saving there."""
        assert self.path
        with self._exclusive(patient=True):
            if self._take_in_changes() and not self.unsaved:
                history.move(self.path, target)
                self.path = target
                self._stamp = self._stamp_now()

    def abandon_unsaved(self) -> None:
        """Go back to what the file holds. Call this once the unsaved changes have been copied elsewhere."""
        assert self.path
        with self._lock, suppress(InputError):
            stamp = self._stamp_now()
            self.study = studyfile.decode(files.read_bytes(self.path), self.path.name)
            self._stamp, self.unsaved = stamp, None

    def _remember(self, following: Study, label: str, keep: bool = False) -> None:
        assert self.path
        sweeping = keep or history.is_sweeping(self.study, following)
        if len(self.study.stations) and (sweeping or abs(time.time() - self._kept_s) >= history.INTERVAL_S):
            self._kept_s = time.time()
            content = self._encoder.encode(self.study)
            try:
                history.keep(self.path, content, len(self.study.stations), label, sweeping=sweeping)
            except InputError as error:
                if sweeping:
                    self.notices.append(f"The earlier version could not be kept, so only Undo brings it back. {error}")

    def _stamp_now(self) -> files.Stamp:
        return files.stamp_of(self.path) if self.path else None

    @contextmanager
    def _exclusive(self, patient: bool) -> Iterator[bool]:
        """Hold the study's locks. Yields False if another process would not release the file's."""
        with self._lock, ExitStack() as stack:
            locked = True
            try:
                if self.path and self.path.parent.is_dir():
                    stack.enter_context(_file_lock(self.path, LOCK_WAIT_S if patient and not self.unsaved else 0.2))
            except Timeout as error:
                # On Windows the library also waits for a folder that we may not write to.
                locked = not os.path.exists(error.lock_file)
            except OSError:
                pass  # A full disk, or no permission. The file's stamp still detects another writer.
            yield locked

    def _take_in_changes(self) -> bool:
        """Read any changes that others made to the file. Returns whether it can now be written without loss."""
        stamp = self._stamp_now()
        if not self.path or stamp == self._stamp:
            return True
        if stamp is None:
            self.unsaved = f"{self.path.name} has been removed."
            return True
        try:
            content = files.read_bytes(self.path)
            try:
                theirs = studyfile.decode(content, self.path.name)
            except InputError as error:
                copy = self._keep(content, "unreadable")
                self.notices.append(f"{error} That file is kept as {copy}; the study on screen was saved in its place.")
                self.unsaved = str(error)
            else:
                if self.unsaved:
                    copy = self._keep(self._encoder.encode(self.study), "unsaved changes")
                    self.notices.append(f"Another program changed the file. Your unsaved changes are kept as {copy}.")
                self._remember(theirs, "a change by another program")
                self.study, self.unsaved = theirs, None
        except InputError as error:
            self.unsaved = str(error)
            return False
        self._stamp = stamp
        return True

    def _keep(self, content: bytes, why: str) -> str:
        assert self.path
        copy = unused_path(self.path.parent, f"{self.path.stem} ({why})")
        files.write_atomically(copy, content)
        return copy.name
