"""Serve the files and tiles that the pages need. All of them lie behind the guard, under the base path."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from dashboard.web import scripts

Handler = Callable[[str], Response | None]
"""A function that answers a request, or returns None for "not found".

It runs in a thread, and is given the rest of the address, which comes from the browser and so is untrusted.
"""
_handlers: dict[str, Handler] = {}
# Windows takes these from its registry, where they are often wrong, and a browser runs no module of the wrong type.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".webp": "image/webp"}


def offer(name: str, handler: Handler) -> str:
    """Register a request handler, and return its address relative to the page's folder."""
    _handlers[name] = handler
    return f"served/{name}/"


@cache
def folder(path: Path) -> str:
    """Serve a folder of Standoff's own files. Its address changes with them, so a browser may cache them for ever."""
    stamps = {item.name: item.stat().st_mtime_ns for item in os.scandir(path) if item.is_file()}

    def send(name: str) -> Response | None:
        return _lasting(name, (path / name).read_bytes()) if name in stamps else None

    return offer(_digest(repr((path, sorted(stamps.items())))), send)


def script(entry: Path) -> str:
    """Serve a JavaScript module, with those that it imports, as one file. Return its address."""
    code = scripts.joined(entry)
    return offer(_digest(code), lambda name: _lasting(name, code) if name == entry.name else None) + entry.name


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _lasting(name: str, content: str | bytes) -> Response:
    headers = {"Cache-Control": "private, max-age=31536000, immutable"}
    return Response(content, 200, headers, _TYPES.get(Path(name).suffix, "application/octet-stream"))


def _answer(request: Request) -> Response:
    handler = _handlers.get(request.path_params["name"])
    return (handler and handler(request.path_params["rest"])) or Response(status_code=404)


ROUTE = Route("/served/{name}/{rest:path}", _answer)
