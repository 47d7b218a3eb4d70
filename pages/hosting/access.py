"""Who may use the store: a browser that has once been given the link with the key.

The link is answered before Streamlit sees it, with a cookie and the same address less the key.
The cookie is derived from the key, and no script on the page can read it.
"""

import hashlib
import hmac
from dataclasses import dataclass
from urllib.parse import unquote, urlencode, urlsplit

import streamlit as st
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from credcore.desk.store.database import Store

LOOPBACK = ("localhost", "127.0.0.1", "::1")
REFUSED = "key_refused"  # in the address, in place of a key that was wrong
LONGEST_PERSON = 60
_NAME_COOKIE = "credcore_name"  # tab_key.js sets it
_COOKIE_SECONDS = 400 * 86_400  # the most that browsers allow


@dataclass(frozen=True)
class Gate:
    """A store and its key."""

    store: Store
    key: str

    @property
    def cookie(self) -> str:
        """Its name. Browsers share cookies between ports, so each store has its own."""
        return f"credcore_{hashlib.sha256(bytes(self.store.path)).hexdigest()[:12]}"

    @property
    def ticket(self) -> str:
        """The cookie's value."""
        return hmac.new(self.key.encode(), b"cookie", "sha256").hexdigest()


GATE: Gate | None = None  # `launch.serve` sets it; without it nothing is kept


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def store() -> Store | None:
    """The store, if this session's browser has the key."""
    if GATE is None or not _same(st.context.cookies.get(GATE.cookie, ""), GATE.ticket):
        return None
    # Streamlit lets a page on any other port of this machine connect, and the cookie goes with it.
    origin, host = (st.context.headers.get(name) for name in ("origin", "host"))
    allowed = origin is None or origin in st.get_option("server.corsAllowedOrigins")
    return GATE.store if allowed or urlsplit(origin).netloc == host else None


def remembered_name() -> str:
    """The name that was typed in this browser before, if any."""
    return " ".join(unquote(st.context.cookies.get(_NAME_COOKIE, "")).split())[:LONGEST_PERSON]


def how_to_keep() -> str:
    """For someone who has no store."""
    if GATE is None:
        return "This server keeps no books. To keep your work, save the study."
    return (
        "To keep books from day to day, open the link with the key, which credcore printed when "
        "it started. Or save the study."
    )


class Doorway:
    """ASGI middleware that exchanges a link's key for the cookie."""

    def __init__(self, app: ASGIApp, *, loopback_only: bool) -> None:
        self.app, self.loopback_only = app, loopback_only

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, unless it has a key or asks for a page by a name not allowed."""
        answer = self._answer(Request(scope)) if scope.get("method") == "GET" else None
        await (answer or self.app)(scope, receive, send)

    def _answer(self, request: Request) -> Response | None:
        is_page = "text/html" in request.headers.get("accept", "")
        if is_page and self.loopback_only and request.url.hostname not in LOOPBACK:
            return PlainTextResponse(  # or Streamlit would leave it loading for ever
                "credcore answers only as localhost. Behind a proxy, start it with "
                "STREAMLIT_SERVER_ALLOWED_HOSTS set to the name in the address.",
                403,
            )
        if (key := request.query_params.get("key")) is None:
            return None
        rest = [pair for pair in request.query_params.multi_items() if pair[0] != "key"]
        gate = GATE if GATE is not None and _same(key, GATE.key) else None
        query = urlencode(rest if gate else [*rest, (REFUSED, "1")])
        # One slash at the start, as two would name another host.
        path = "/" + request.scope["raw_path"].decode("latin-1").lstrip("/\\")
        response = RedirectResponse(f"{path}?{query}" if query else path, 303)
        response.headers["Cache-Control"] = "no-store"
        if gate is not None:
            secure = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
            response.set_cookie(
                gate.cookie, gate.ticket, _COOKIE_SECONDS, httponly=True, secure=secure
            )
        return response
