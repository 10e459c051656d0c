"""Check every request's host, origin and token, whatever Streamlit's settings say."""

from contextlib import suppress
from urllib.parse import quote, urlsplit

from starlette.datastructures import MutableHeaders, QueryParams
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboard.web.access import EDITOR, Access, is_loopback

_COOKIE_LIFE_S = 30 * 86_400
_PAGE = """<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>Standoff</title>
<body style="font: 1.1rem/1.5 system-ui, sans-serif; max-width: 34rem; margin: 18vh auto; padding: 0 1rem;
color-scheme: light dark"><main><h1>Standoff</h1><p>{}</p></main>"""
_NO_TOKEN = "This dashboard is opened by a link that carries a token. Ask whoever runs it for the current link."
_OTHER_HOST = "This dashboard is not served under this name. Behind a proxy, start it with <code>--public-url</code>."
_OTHER_ORIGIN = "This request came from another site's page."


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access
        self.public = urlsplit(access.public_url or "")
        self.cookie = f"standoff-{access.port}"  # A browser keeps cookies by host, whatever the port.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        role = self.access.role_of(request.cookies.get(self.cookie, "")) if self.access.tokens else EDITOR
        answer = self._answer(request, role)
        if answer is None:
            assert role
            await self.app(self._inner(request, role), receive, self._sender(send, self._base(request)))
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            answer.headers["Cache-Control"] = "no-store"
            await answer(scope, receive, send)
        return None

    def _answer(self, request: HTTPConnection, role: str | None) -> Response | None:
        """Return a refusal or a redirect if the request must go no further, and None if it may pass."""
        if not self._knows_host(request.headers.get("host", "")):
            return HTMLResponse(_PAGE.format(_OTHER_HOST), 403)
        if not self._knows_origin(request):
            return HTMLResponse(_PAGE.format(_OTHER_ORIGIN), 403)
        if self.access.tokens and "token" in request.query_params:
            return self._admit(request)
        if role is None:
            return HTMLResponse(_PAGE.format(_NO_TOKEN), 403)
        if request.scope["path"] == self.public.path:  # The page's own addresses are relative to a folder.
            return RedirectResponse(self._again(request), 307)
        return None

    def _knows_host(self, header: str) -> bool:
        """Whether a Host header is one of our names. This stops a website from reaching us by DNS rebinding."""
        if not is_loopback(self.access.host):
            return True
        with suppress(ValueError):
            name = (urlsplit(f"//{header}").hostname or "").rstrip(".")
            return is_loopback(name) or name == self.public.hostname
        return False

    def _knows_origin(self, request: HTTPConnection) -> bool:
        origin, host = request.headers.get("origin"), request.headers.get("host")
        public = [f"{self.public.scheme}://{self.public.netloc}"] if self.public.netloc else []
        return origin in (None, f"http://{host}", f"https://{host}", *public)

    def _admit(self, request: HTTPConnection) -> Response:
        """Move the token from the address into a cookie before any page loads, so that no copied address holds it."""
        token = request.query_params["token"]
        if not self.access.role_of(token):
            return HTMLResponse(_PAGE.format(_NO_TOKEN), 403)
        answer = RedirectResponse(self._again(request), 303)
        secure = request.scope["scheme"] == "https" or (self.public.scheme == "https" and self._is_proxied(request))
        answer.set_cookie(
            self.cookie, token, _COOKIE_LIFE_S, path=self._base(request) or "/", secure=secure, httponly=True
        )
        return answer

    def _is_proxied(self, request: HTTPConnection) -> bool:
        return bool(self.public.netloc) and (
            request.headers.get("host") == self.public.netloc or "x-forwarded-for" in request.headers
        )

    def _has_base(self, request: HTTPConnection) -> bool:
        return bool(self.public.path) and f"{request.scope['path']}/".startswith(f"{self.public.path}/")

    def _base(self, request: HTTPConnection) -> str:
        """Return the base path as the browser sees it. Some proxies pass it on, and some strip it."""
        return self.public.path if self._has_base(request) or self._is_proxied(request) else ""

    def _path(self, request: HTTPConnection) -> str:
        return str(request.scope["path"]).removeprefix(self.public.path if self._has_base(request) else "")

    def _again(self, request: HTTPConnection) -> str:
        """Return the same address without its token, with one leading slash, since two would name another site."""
        parts = request.scope["query_string"].decode("latin-1").split("&")
        query = "&".join(part for part in parts if next(iter(QueryParams(part)), "token") != "token")
        return f"{self._base(request)}/{quote(self._path(request).lstrip('/'))}{'?' if query else ''}{query}"

    def _inner(self, request: HTTPConnection, role: str) -> Scope:
        # Shown an origin that it does not know, Streamlit asks the internet for this machine's address.
        dropped = {b"origin", b"x-standoff-role"}
        if is_loopback((request.client or ("",))[0]):
            dropped.add(b"accept-encoding")  # Compressing takes longer than sending.
        headers = [(name, value) for name, value in request.scope["headers"] if name not in dropped]
        path = self._path(request)
        return {
            **request.scope,
            "path": path,
            "raw_path": quote(path).encode(),
            "headers": [*headers, (b"x-standoff-role", role.encode())],
        }

    def _sender(self, send: Send, base: str) -> Send:
        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = "frame-ancestors 'self'"
                if headers.get("location", "").startswith("/"):
                    headers["location"] = base + headers["location"]
                if self.access.tokens:  # A proxy's cache must not hand one visitor's download to the next.
                    kept = headers.get("cache-control", "no-cache").replace("public", "private")
                    headers["cache-control"] = kept if "private" in kept else f"private, {kept}"
            await send(message)

        return sending
