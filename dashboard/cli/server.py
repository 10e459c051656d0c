"""Start the dashboard's web server."""

import atexit
import errno
import hashlib
import shutil
import socket
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from dashboard.cli import inputs, output
from dashboard.loading import loading
from dashboard.state.launch import Launch
from dashboard.web import settings
from geo.base import files
from geo.errors import InputError
from geo.formats.options import Options
from geo.storage import shelf, workspace
from geo.study import studyfile
from geo.study.model import Study


def study_path(file: Path, options: Options, read_only: bool) -> Path:
    """Return the study file that the page is to open, creating it or importing into it if need be.

    It is read here, once, so that a bad file fails in the terminal.
    """
    if not file.exists() and file.suffix.lower() in (".geojson", ".json") and not read_only:
        files.write_atomically(file, studyfile.encode(Study(title=file.stem)))
        output.tell(f"Started a new study in {file}.")
        return file
    if _was_saved_by_us(file) and not (options.columns or options.crs):
        with suppress(InputError):  # The general reader lists the bad rows, and can skip them.
            shelf.store_of(file)
            return file
    loaded = inputs.load([file], options)
    if loaded.is_study:
        shelf.store_of(file)  # The page's reader is stricter.
        return file
    study = loaded.study
    content = studyfile.encode(study)
    if read_only:
        folder = Path(tempfile.mkdtemp(prefix="standoff-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        files.write_atomically(folder / "study.geojson", content)
        return folder / "study.geojson"
    # Named by content, so that serving the same register again brings back the edits made to it.
    stem = f"{workspace.file_stem(file.stem)} ({hashlib.sha256(content).hexdigest()[:6]})"
    path = next((path for path in workspace.studies() if path.stem == stem), None) or shelf.create(study, stem)
    output.tell(f"{file} is left as it is. Edits are saved in {path}.")
    return path


def _was_saved_by_us(file: Path) -> bool:
    with suppress(OSError):
        if file.is_file():
            with file.open("rb") as stream:
                return stream.read(len(studyfile.OPENING)) == studyfile.OPENING
    return False


def _bind(host: str, port: int) -> None:
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
        if sys.platform != "win32":  # Elsewhere it frees a port just left; on Windows it shares one in use.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((host, port))


def _probe(host: str, port: int) -> None:
    _bind(host, port)
    # Windows and macOS let one program have a port on every address, and another the same port on one of them.
    for other in {"0.0.0.0", "127.0.0.1", "::", "::1"} if host in ("0.0.0.0", "::") else {"0.0.0.0", "::"}:
        try:
            _bind(other, port)
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                raise


def free_port(host: str, wanted: int | None) -> int:
    reason = ""
    for port in [wanted] if wanted else range(8501, 8601):
        try:
            _probe(host, port)
        except OSError as error:
            reason = str(error.strerror)
        else:
            return port
    raise InputError(f"Cannot listen on {host}, port {wanted or 8501}: {reason}. Try another --port or --host.")


def run(launch: Launch) -> None:
    with loading():
        import streamlit as st

        from dashboard.web import application

    place = {"server.address": launch.access.host, "server.port": launch.access.port}
    with suppress(KeyboardInterrupt):
        st.App(application.SCRIPT, **application.parts(launch)).run(config=settings.pinned() | place)
