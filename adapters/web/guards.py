"""Who may use the page: the Host, Origin and token checks, and the headers that confine it."""

import hashlib
import hmac
import ipaddress
import socket
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adapters.web.listening import is_loopback

STATIC = Path(__file__).parent / "static"
# Probes carry no token, and these tell nothing of the plant.
OPEN_PATHS = ("/healthz", "/readyz", "/api/session")
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Access:
    """The names that the page answers to, and its token."""

    def __init__(self, listen_host: str, hosts: Iterable[str], token: str | None) -> None:
        self._token = token
        self._public_names = {_hostname(f"//{name}") for name in hosts} - {""}
        self._remote = not is_loopback(listen_host)
        machine = socket.gethostname().lower()
        self._own_names = {listen_host.lower(), machine, f"{machine}.local"} if self._remote else set()
        # The browser keeps a digest, so the token itself is in no cookie jar.
        self.session = hmac.new((token or "").encode(), b"lotplan session", hashlib.sha256).hexdigest()
        # Cookies ignore ports, so two plants on one machine need two names.
        self.cookie = f"lotplan-{hashlib.sha256(self.session.encode()).hexdigest()[:6]}"

    def knows_host(self, header: str) -> bool:
        """Another site can point a name of its own at this machine, but it cannot own an address."""
        name = _hostname(f"//{header}")
        if is_loopback(name) or name in self._public_names | self._own_names:
            return True
        return self._remote and _is_address(name)

    def is_own_site(self, request: Request) -> bool:
        origin = request.headers.get("origin")
        if origin is not None:
            host = request.headers.get("host", "").lower()
            if origin.lower() in (f"http://{host}", f"https://{host}"):
                return True
            # A proxy may put its own Host on the request.
            return _hostname(origin) in self._public_names and not _marked_foreign(request)
        following_link = request.scope["path"] == "/" and request.headers.get("sec-fetch-mode") == "navigate"
        return following_link or not _marked_foreign(request)

    def accepts(self, token: str) -> bool:
        return not self._token or _same(token, self._token)

    def is_signed_in(self, request: Request) -> bool:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        bearer = token.strip() if scheme.lower() == "bearer" else ""
        return self.accepts(bearer) or _same(request.cookies.get(self.cookie, ""), self.session)


class Guard:
    """ASGI middleware that refuses what `Access` does not allow, before any route sees it."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                headers["Cache-Control"] = "no-cache" if scope["path"].startswith("/static/") else "no-store"
            await send(message)

        answer = self._refusal(Request(scope)) or self._app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> Response | None:
        path = request.scope["path"]
        if not self._access.knows_host(request.headers.get("host", "")):
            detail = "The page does not answer to this host name. If the name is yours, add it to web.hosts."
            return JSONResponse({"detail": detail}, 403)
        if not self._access.is_own_site(request):
            return JSONResponse({"detail": "Requests from other sites are refused."}, 403)
        if path in OPEN_PATHS or path.startswith("/static/") or self._access.is_signed_in(request):
            return None
        challenge = {"WWW-Authenticate": "Bearer"}
        if path == "/":
            return FileResponse(STATIC / "sign-in.html", 401, challenge)
        return JSONResponse({"detail": "Send the page's token as 'Authorization: Bearer TOKEN'."}, 401, challenge)


def _marked_foreign(request: Request) -> bool:
    return request.headers.get("sec-fetch-site") in ("cross-site", "same-site")


def _hostname(url: str) -> str:
    try:
        return "" if "@" in url else urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())
