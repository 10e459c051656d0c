"""The parts of the web application, for `standoff serve` and `streamlit run` alike."""

import logging
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from streamlit import env_util
from streamlit.components.v2 import manifest_scanner

from dashboard.cli import output
from dashboard.state import opening
from dashboard.state.launch import Launch
from dashboard.web import front, served, settings
from dashboard.web.access import EDITOR, VIEWER, Access
from dashboard.web.guard import Guard
from geo.errors import InputError
from geo.storage import shelf

SCRIPT = Path(__file__).parents[1] / "page.py"


def parts(launch: Launch) -> dict[str, Any]:
    """Return the keyword arguments of `st.App`: the routes, the guard, and what runs at start-up and shutdown."""

    @asynccontextmanager
    async def lifespan(_: object) -> AsyncIterator[None]:
        logging.getLogger("uvicorn.error").setLevel(logging.WARNING)
        _announce(launch)
        opening.begin(launch)
        yield
        for remark in shelf.rescue():
            output.tell(remark)

    launch.make_current()
    _spare_streamlit()
    routes = [front.ROUTE, served.ROUTE]
    return {"routes": routes, "middleware": [Middleware(Guard, launch.access)], "lifespan": lifespan}


def _spare_streamlit() -> None:
    """Skip two searches that Streamlit has no setting for, and that delay the first page by a third of a second."""
    # It reads every installed package's metadata to find components, and ours come from no package.
    manifest_scanner.scan_component_manifests = lambda max_workers=None: []
    # It looks up the file of every loaded module to tell whether it runs at a prompt.
    env_util.is_repl = lambda: False


def launch_of_streamlit_run() -> Launch:
    try:
        settings.check()
    except InputError as error:
        output.tell(f"Error: {error}")
        raise SystemExit(2) from None
    return Launch(access=Access(st.get_option("server.address") or "0.0.0.0", st.get_option("server.port")))


def _announce(launch: Launch) -> None:
    access = launch.access
    if warning := launch.warning():
        output.tell(warning)
    local = access.local_url.replace("http:", "https:") if st.get_option("server.sslCertFile") else access.local_url
    address, role = access.public_url or local, VIEWER if launch.read_only else EDITOR
    lines = [f"Standoff is at {access.link(role, address)} (Ctrl+C stops it)."]
    shared = access.for_others(local)
    if access.tokens and role == EDITOR and shared != address:
        lines.append(f"For editors on other machines: {access.link(EDITOR, shared)}")
    if access.tokens and (role == EDITOR or shared != address):
        lines.append(f"For viewers, who can change nothing: {access.link(VIEWER, shared)}")
    if access.public_url:
        lines.append(f"The proxy must pass requests to {local}")
    print("\n".join(lines), flush=True)
    if launch.open_browser:
        threading.Thread(target=webbrowser.open, args=[access.link(role, local)], daemon=True).start()
