"""Zip and gzip files, unpacked in memory and never past the size limit."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from geo.errors import InputError
from geo.formats import limits

_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, NotImplementedError)


class Archive:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGE:
            raise InputError(f"{name}: the archive is damaged or cut short.") from None
        members = self._zip.infolist()
        limits.check_members(len(members), name)
        limits.check_size(sum(member.file_size for member in members), name, unpacked=True)
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{name} is locked with a password. Unpack it first.")
        # Python inflates the other methods without bound, whatever size a member declares.
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise InputError(f"{name} is packed by an unusual method. Unpack it, or zip it again in the ordinary way.")
        paths = [member.filename for member in members if member.filename[-1:] not in "/"]
        self.paths = [path for path in dict.fromkeys(paths) if not path.startswith("__MACOSX")]
        self.paths = [path for path in self.paths if not PurePosixPath(path).name.startswith(".")]

    def read(self, path: str) -> bytes:
        try:
            with self._zip.open(path) as stream:
                return b"".join(iter(lambda: stream.read(2**20), b""))
        except _DAMAGE:
            raise InputError(f"{self.name}: {path} in the archive is damaged.") from None

    def ending(self, *suffixes: str) -> list[str]:
        return [path for path in self.paths if path.lower().endswith(suffixes)]

    def beside(self, path: str, suffix: str) -> bytes | None:
        """Read the member that has the same name as `path` but another extension, or return None if there is none."""
        wanted = (path.rpartition(".")[0] + suffix).lower()
        return next((self.read(other) for other in self.paths if other.lower() == wanted), None)


def gunzip(content: bytes, name: str) -> bytes:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.MOST_BYTES + 1)
    except _DAMAGE:
        raise InputError(f"{name}: the archive is damaged or cut short.") from None
    limits.check_size(len(unpacked), name, unpacked=True)
    return unpacked
