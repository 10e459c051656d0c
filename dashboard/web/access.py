"""The dashboard's address, and the tokens that give access to it."""

import hmac
import ipaddress
import os
import re
import secrets
import socket
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from urllib.parse import urlencode, urlsplit

from geo.errors import InputError
from geo.storage import workspace

EDITOR, VIEWER = "editor", "viewer"
_DEFAULT_PORTS = {"http": 80, "https": 443}


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def public_address(given: str) -> str:
    """Check the address given with --public-url, and spell it as a browser does, with no closing slash."""
    with suppress(ValueError):
        parts = urlsplit(given)
        path = parts.path.rstrip("/")
        plain = not (parts.query or parts.fragment or "@" in parts.netloc)
        if parts.scheme in _DEFAULT_PORTS and parts.hostname and plain and re.fullmatch(r"(/[\w~-][\w.~-]*)*", path):
            host = bracketed(parts.hostname.encode("idna").decode())
            port = "" if parts.port in (None, _DEFAULT_PORTS[parts.scheme]) else f":{parts.port}"
            if path.isascii() and re.fullmatch(r"[\w.:\[\]-]+", host):
                return f"{parts.scheme}://{host}{port}{path}"
    raise InputError(f"--public-url {given!r} must be the address that users type, as https://tools.example/standoff.")


def tokens_for(study: str | None) -> dict[str, str]:
    """Return the access token for each role. They survive a restart, and differ from one study to another."""
    path = workspace.data_folder() / "access-key"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError), open(path, "xb", opener=partial(os.open, mode=0o600)) as stream:
            stream.write(secrets.token_hex(32).encode())
        key = path.read_bytes().strip()
    except OSError as error:
        raise InputError(f"{path}: the key to the links cannot be made or read ({error.strerror}).") from None
    if len(key) < 32:
        raise InputError(f"{path}: the key to the links is damaged. Delete it, and new links will be made.")
    return {
        role: hmac.digest(key, os.fsencode(f"{role} {study or ''}"), "sha256").hex()[:32] for role in (EDITOR, VIEWER)
    }


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"
    port: int = 8501
    public_url: str | None = None
    tokens: dict[str, str] = field(default_factory=dict, repr=False)
    """The token of each role. Without any, whoever reaches the server is let in."""

    @property
    def local_url(self) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"http://{bracketed(host)}:{self.port}"

    def for_others(self, address: str) -> str:
        """Turn an address that works on this machine into one that colleagues can open."""
        parts = urlsplit(address)
        if self.host in ("0.0.0.0", "::") and is_loopback(parts.hostname or ""):
            return self.public_url or f"{parts.scheme}://{socket.gethostname()}:{self.port}"
        return self.public_url or f"{parts.scheme}://{parts.netloc}"

    def link(self, role: str, address: str, **parameters: list[str]) -> str:
        if not self.tokens:
            return address
        return f"{address}/?{urlencode(parameters | {'token': [self.tokens[role]]}, doseq=True)}"

    def role_of(self, token: str) -> str | None:
        given = token.encode(errors="replace")
        return next((role for role, known in self.tokens.items() if hmac.compare_digest(given, known.encode())), None)
