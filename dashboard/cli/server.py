"""Start the dashboard's web server."""

import atexit
import hashlib
import ipaddress
import shutil
import socket
import tempfile
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path

from dashboard.cli import inputs, output
from dashboard.state.launch import Launch
from geo.base import files
from geo.errors import InputError
from geo.formats.reading import Options
from geo.storage import workspace
from geo.study import studyfile
from geo.study.model import Study

# Passed as flags so that they hold in any folder, whatever a Streamlit config file there says.
_SETTINGS = {
    "server.headless": "true",
    "server.showEmailPrompt": "false",
    "server.fileWatcherType": "none",
    "server.maxUploadSize": "200",
    "server.baseUrlPath": "",
    "browser.gatherUsageStats": "false",
    "client.toolbarMode": "viewer",  # keeps the switch between light and dark
    "client.disableDataExport": "true",  # A table's own CSV download would let a name run as a formula.
    "client.showErrorLinks": "false",
    "global.developmentMode": "false",
    "logger.hideWelcomeMessage": "true",  # Its welcome looks up this machine's public address.
    "logger.level": "warning",
    "runner.magicEnabled": "false",
    "runner.postScriptGC": "false",
    "runner.fastReruns": "false",  # One run at a time in a tab, so that edits apply in order.
    "theme.baseFontSize": "15",
    "theme.baseRadius": "6px",
    "theme.light.primaryColor": "#0b6aa8",
    "theme.light.secondaryBackgroundColor": "#f1f4f7",
    "theme.light.textColor": "#1b2733",
    "theme.dark.primaryColor": "#3d97d6",
    "theme.dark.backgroundColor": "#11171f",
    "theme.dark.secondaryBackgroundColor": "#1d2733",
}


def prepare(file: Path | None, options: Options, read_only: bool, terrain: list[Path]) -> Launch:
    study = str(_study_path(file, options, read_only).resolve()) if file else None
    return Launch(study, read_only, [str(path.resolve()) for path in terrain])


def _study_path(file: Path, options: Options, read_only: bool) -> Path:
    if not file.exists() and file.suffix.lower() in (".geojson", ".json") and not read_only:
        files.write_atomically(file, studyfile.encode(Study(title=file.stem)))
        output.tell(f"Started a new study in {file}.")
        return file
    loaded = inputs.load([file], options)
    if loaded.is_study:
        studyfile.decode(files.read_bytes(file), str(file))  # The page's reader is stricter: fail here, not there.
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
    path = next((path for path in workspace.studies() if path.stem == stem), None) or workspace.create(study, stem)
    output.tell(f"{file} is left as it is. Edits are saved in {path}.")
    return path


def _free_port(host: str, wanted: int | None) -> int:
    reason = ""
    for port in [wanted] if wanted else range(8501, 8601):
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
        except OSError as error:
            reason = str(error.strerror).partition(" (while")[0]
        else:
            return port
    raise InputError(f"Cannot listen on {host}, port {wanted or 8501}: {reason}. Try another --port or --host.")


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _announce(host: str, port: int, open_browser: bool) -> None:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    for _ in range(600):
        with suppress(OSError), socket.create_connection((host, port), timeout=1):
            print(f"Standoff is at {url} (Ctrl+C stops it).", flush=True)
            if open_browser:
                webbrowser.open(url)
            return
        time.sleep(0.1)


def run(launch: Launch, host: str, port: int | None, *, open_browser: bool) -> None:
    if not _is_loopback(host):
        can = "see the study" if launch.read_only else "read and change every study"
        output.tell(f"Warning: there is no login. Anyone who can reach {host} can {can}.")
    port = _free_port(host, port)
    from streamlit.web import cli

    threading.Thread(target=_announce, args=(host, port, open_browser), daemon=True).start()
    flags = [f"--{name}={value}" for name, value in (_SETTINGS | {"server.address": host, "server.port": port}).items()]
    if _is_loopback(host):  # or a web page could reach the dashboard under a name of its own
        flags += [f"--server.allowedHosts={name}" for name in (host, "localhost")]
    cli.main(["run", str(Path(__file__).parents[1] / "app.py"), *flags, "--", launch.to_argument()])
