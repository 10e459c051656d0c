"""Keep a study's file up to date with every edit, for any number of browser tabs and processes."""

import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from geo.base import files
from geo.errors import InputError
from geo.storage.workspace import data_folder, unused_path
from geo.study import studyfile
from geo.study.model import Study

Edit = Callable[[Study], Study]


class Store:
    """The latest version of one study. Without a path it lives in memory only."""

    def __init__(self, study: Study, path: Path | None = None) -> None:
        self.study, self.path = study, path
        self.unsaved: str | None = None
        """Why the latest version is not in the file."""
        self.notices: list[str] = []
        self._lock = threading.RLock()
        self._encoder = studyfile.Encoder()
        self._stamp = self._stamp_now()

    @classmethod
    def open(cls, path: Path) -> "Store":
        store = cls(Study(), path)
        store.study = studyfile.decode(files.read_bytes(path), path.name)
        files.remove_drafts(path)
        store._encoder.encode(store.study)  # so that the first edit is as quick as the rest
        return store

    def latest(self) -> Study:
        """Takes in what another process wrote, and tries again to save what could not be saved."""
        if self.unsaved or self._stamp != self._stamp_now():
            return self.commit(lambda study: study)
        return self.study

    def commit(self, edit: Edit) -> Study:
        """Apply an edit to the latest version and save it. If saving fails the edit is kept, and `unsaved` says why."""
        with self._exclusive():
            may_write = self._take_in_changes()
            edited = edit(self.study)
            if self.path and may_write and (edited is not self.study or self.unsaved):
                try:
                    files.write_atomically(self.path, self._encoder.encode(edited))
                    self._stamp, self.unsaved = self._stamp_now(), None
                except InputError as error:
                    self.unsaved = str(error)
            self.study = edited
            return edited

    def _stamp_now(self) -> tuple[int, ...] | None:
        with suppress(OSError):
            if self.path:
                status = self.path.stat()
                return status.st_mtime_ns, status.st_size, status.st_ino
        return None

    @contextmanager
    def _exclusive(self) -> Iterator[None]:
        with self._lock, ExitStack() as stack:
            # On a full disk the lock file cannot be made. The stamp still catches another writer.
            with suppress(OSError):
                if self.path:
                    name = hashlib.sha256(bytes(self.path.resolve())).hexdigest()[:16]
                    stack.enter_context(FileLock(data_folder() / "locks" / name, timeout=10))
            yield

    def _take_in_changes(self) -> bool:
        """Whether the file may now be written without losing anything."""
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
