"""Earlier versions of each study: whole study files, kept in the data folder."""

import hashlib
import re
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from geo.base import files
from geo.errors import InputError
from geo.storage import workspace
from geo.study import studyfile
from geo.study.model import Study

INTERVAL_S = 600
MOST_VERSIONS = 20
"""The most versions kept of each sort, sweeping and routine.

They are counted separately, so that many small edits cannot push out the version from before an import.
"""
MOST_BYTES = 250_000_000
"""The most bytes kept of each sort. The newest version is kept whatever its size."""
_NAME = re.compile(r"(\d{19}) (sweeping|routine) (\d+) ([0-9a-f]{8}) (.*)\.geojson")


@dataclass(frozen=True)
class Version:
    path: Path
    kept_s: float
    sweeping: bool
    stations: int
    checksum: str
    before: str
    """The undo label of the edit that replaced this version."""

    def read(self) -> Study:
        return studyfile.decode(files.read_bytes(self.path), "The earlier version")


def folder_of(path: Path) -> Path:
    mark = hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]
    return workspace.data_folder() / "history" / f"{workspace.file_stem(path.stem)[:30]} {mark}"


def versions(path: Path) -> list[Version]:
    """List a study's earlier versions, the newest first."""
    named = ((item, _NAME.fullmatch(item.name)) for item in sorted(folder_of(path).glob("*.geojson"), reverse=True))
    return [Version(item, int(at[1]) / 1e9, at[2] == "sweeping", int(at[3]), at[4], at[5]) for item, at in named if at]


def is_sweeping(old: Study, new: Study) -> bool:
    """Whether an edit changes or removes too much to redo by hand, so that the version before it should be kept."""
    change = new.stations.changes_since(old.stations)
    deleted = 0 if change.new_row is None else int((change.new_row < 0).sum())
    return (
        deleted + len(change.rows) > 1
        or len(old.decisions.keys() - new.decisions.keys()) > 1
        or len(new.overlays) < len(old.overlays)
        or (old.baseline is not None and new.baseline is not old.baseline and new.baseline != old.baseline)
    )


def keep(path: Path, content: bytes, stations: int, before: str, *, sweeping: bool) -> None:
    folder, checksum = folder_of(path), f"{zlib.crc32(content):08x}"
    sort, label = "sweeping" if sweeping else "routine", workspace.file_stem(before or "an edit")[:40]
    target = folder / f"{time.time_ns():019} {sort} {stations} {checksum} {label}.geojson"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}).") from None
    with suppress(OSError):
        # Undo and redo come back to the same versions again and again.
        for twin in versions(path):
            if twin.checksum == checksum and twin.path.read_bytes() == content:
                if twin.sweeping and not sweeping:
                    return
                twin.path.replace(target)
    if not target.exists():
        files.write_atomically(target, content)
    with suppress(OSError):
        total_bytes = 0
        for rank, version in enumerate(item for item in versions(path) if item.sweeping == sweeping):
            total_bytes += version.path.stat().st_size
            if rank and (rank >= MOST_VERSIONS or total_bytes > MOST_BYTES):
                version.path.unlink()


def move(source: Path, target: Path) -> None:
    """Move a study's file together with its versions, so that a new study of the same name does not inherit them."""
    earlier = versions(source)
    files.move(source, target)
    with suppress(InputError, OSError):
        for version in earlier:
            files.move(version.path, folder_of(target) / version.path.name)
        folder_of(source).rmdir()
