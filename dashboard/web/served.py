"""Serve the files and tiles that the pages need. All of them lie behind the guard, under the base path."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

Handler = Callable[[str], Response | None]
"""Takes the rest of the address, which is the browser's and so untrusted. None is "not found". Runs in a thread."""
_handlers: dict[str, Handler] = {}
# Windows takes these from its registry, where they are often wrong, and a browser runs no module of the wrong type.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".json": "application/json", ".svg": "image/svg+xml"}


def offer(name: str, handler: Handler) -> str:
    """Register a request handler, and return its address relative to the page's folder."""
    _handlers[name] = handler
    return f"served/{name}/"


@cache
def folder(path: Path) -> str:
    """Serve a folder of Standoff's own files. Its address changes with them, so a browser may cache them for ever."""
    found = {item.relative_to(path).as_posix(): item for item in sorted(path.rglob("*")) if item.is_file()}
    stamps = [(name, item.stat().st_mtime_ns) for name, item in found.items()]

    def send(name: str) -> Response | None:
        headers = {"Cache-Control": "private, max-age=31536000, immutable"}
        return FileResponse(found[name], 200, headers, _TYPES.get(found[name].suffix)) if name in found else None

    return offer(hashlib.sha256(repr((path, stamps)).encode()).hexdigest()[:12], send)


def _answer(request: Request) -> Response:
    handler = _handlers.get(request.path_params["name"])
    return (handler and handler(request.path_params["rest"])) or Response(status_code=404)


ROUTE = Route("/served/{name}/{rest:path}", _answer)
