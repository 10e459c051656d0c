"""Store the user's base-map tile files and tile server address, which all studies share.

They are kept in the data folder and never in a study, so a study from someone else cannot make this machine contact an
address.
"""

import json
import re
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path, PureWindowsPath
from urllib.parse import urlsplit

from geo.base import files
from geo.earth import tile_files
from geo.errors import InputError
from geo.storage import workspace

EXAMPLE = "https://maps.example.org/tiles/{z}/{x}/{y}.png"


def folder() -> Path:
    return workspace.data_folder() / "maps"


def files_at(path: Path) -> list[Path]:
    """List the tile files in a folder, or return the one file that is named."""
    if not path.is_dir():
        return [path]
    return sorted(each for each in path.glob("[!.]*") if each.suffix.lower() in tile_files.SUFFIXES)


def listed() -> list[Path]:
    return files_at(folder()) if folder().is_dir() else []


def add(name: str, content: bytes) -> None:
    given = PureWindowsPath(name)
    if given.suffix.lower() not in tile_files.SUFFIXES:
        raise InputError(f"{given.name}: a map file must be MBTiles (.mbtiles) or PMTiles (.pmtiles).")
    target = folder() / f"{workspace.file_stem(given.stem)}{given.suffix.lower()}"
    if target.exists():
        if target.stat().st_size == len(content) and files.read_bytes(target) == content:
            return
        raise InputError(f"{target.name}: another file of that name is in use. Remove it first, or rename this one.")
    try:
        folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder(), prefix=".") as trial_folder:
            trial = Path(trial_folder, target.name)
            trial.write_bytes(content)
            tile_files.open_file(trial)
            trial.replace(target)
    except OSError as error:
        raise InputError(f"{given.name}: cannot be stored ({error.strerror}).") from None


def remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path.name}: cannot be removed ({error.strerror}).") from None


@dataclass(frozen=True)
class TileServer:
    address: str
    credit: str = ""
    max_zoom: int = 18

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.address)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or re.search(r"[\s\\]", self.address) or not self.address.isprintable():
            raise InputError(f"The tile address must start with https:// or http://, as in {EXAMPLE}.")
        if "@" in parts.netloc:
            raise InputError("A browser sends no request to an address that holds a user name or password.")
        fields = set(re.findall(r"\{([^{}]*)\}", self.address))
        if fields - {"s"} not in ({"z", "x", "y"}, {"z", "x", "-y"}):
            raise InputError(f"The tile address must hold {{z}}, {{x}} and {{y}}, and no other field, as in {EXAMPLE}.")
        if not isinstance(self.credit, str) or self.max_zoom not in range(tile_files.MOST_ZOOM + 1):
            raise InputError(f"The credit must be text, and the finest zoom level from 0 to {tile_files.MOST_ZOOM}.")

    @property
    def host(self) -> str:
        return str(urlsplit(self.address.replace("{s}", "a")).hostname)


def _server_file() -> Path:
    return folder() / "tile-server.json"


def server() -> TileServer | None:
    if not (path := _server_file()).is_file():
        return None
    try:
        return TileServer(**json.loads(files.read_bytes(path)))
    except (InputError, ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path.name} is damaged. Enter the tile address again in Settings.") from None


def set_server(chosen: TileServer | None) -> None:
    if chosen is None:
        return remove(_server_file())
    try:
        folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder()}: cannot be made ({error.strerror}).") from None
    return files.write_atomically(_server_file(), json.dumps(asdict(chosen)).encode())
