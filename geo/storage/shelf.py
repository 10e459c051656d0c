"""Open, create, delete and restore studies. This process holds one store for each open file."""

import os
import re
import threading
from contextlib import suppress
from pathlib import Path

from geo.errors import InputError
from geo.storage import history, workspace
from geo.storage.store import Store
from geo.study.model import UNTITLED, Study

_stores: dict[Path, Store] = {}
_lock = threading.RLock()


def store_of(path: Path) -> Store:
    path = path.resolve()
    with _lock:
        if path not in _stores:
            _stores[path] = Store.open(path)
        return _stores[path]


def create(study: Study, stem: str | None = None) -> Path:
    """Save a study as a new file in the user's folder, and keep it open."""
    with _lock:
        path = workspace.create(study, stem)
        _stores[path.resolve()] = Store(study, path.resolve())
    return path


def name_after_title(store: Store) -> None:
    """Rename a file that is still called "Untitled study", once its study has a title.

    Any other file keeps its name, because links to the study hold that name.
    """
    old, stem = store.path, workspace.file_stem(store.study.title)
    if old and may_delete(old) and re.fullmatch(rf"{UNTITLED}( \d+)?", old.stem) and stem != UNTITLED:
        with _lock, suppress(InputError):  # The study is saved all the same.
            store.move(workspace.unused_path(old.parent, stem))
            _stores[store.path or old] = _stores.pop(old, store)


def may_delete(path: Path) -> bool:
    """Whether the page may delete a study. It never deletes a file that the user named on the command line."""
    return path.resolve().parent == (workspace.data_folder() / "studies").resolve()


def delete(path: Path) -> None:
    if not may_delete(path):
        raise InputError(f"{path.name} is not in Standoff's folder of studies, so it is not deleted from here.")
    path = path.resolve()
    with _lock:
        target = workspace.unused_path(workspace.data_folder() / "deleted", path.stem)
        store_of(path).delete(target)
        del _stores[path]
    with suppress(OSError):
        os.utime(target)  # The list of deleted studies is in the order of their deletion.


def deleted() -> dict[str, Path]:
    """List the deleted studies by name, the latest first."""
    return {path.stem: path for path in workspace.studies("deleted")}


def bring_back(name: str) -> Path:
    with _lock:
        if name not in (found := deleted()):
            raise InputError("That study is no longer among the deleted ones.")
        target = workspace.unused_path(workspace.data_folder() / "studies", name)
        history.move(found[name], target)
    return target


def rescue() -> list[str]:
    """Save a copy of each study that has unsaved changes, before the process ends. Returns a message for each."""
    remarks = []
    for path, store in list(_stores.items()):
        if store.unsaved:
            store.latest()
        if store.unsaved:
            try:
                copy = workspace.create(store.study, f"{workspace.file_stem(path.stem)} (unsaved changes)")
                remarks.append(f"{path} could not be saved. Its changes are kept in {copy}.")
            except InputError as error:
                remarks.append(f"The latest changes to {path} are lost. {error}")
    return remarks
