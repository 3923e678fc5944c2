"""Who may ask what: no foreign web page at all, and changes only with the run's token."""

import re
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sdnplace.dashboard.page import SERVED_POLICY

# Any port will do, so that the page works through an SSH tunnel.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": SERVED_POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    """Stands before every route, so that a new one cannot forget it."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._refusal(scope["method"], Headers(scope=scope)) or self._app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, method: str, headers: Headers) -> JSONResponse | None:
        host = headers.get("host", "")
        # A foreign name means a web page that has pointed its own DNS at this machine.
        if not _OWN_HOST.fullmatch(host):
            return JSONResponse({"error": "Use 127.0.0.1 or localhost."}, 403)
        if any(origin.lower() != f"http://{host.lower()}" for origin in headers.getlist("origin")):
            return JSONResponse({"error": "Pages from another origin may not call this server."}, 403)
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if method in ("GET", "HEAD") or (
            scheme.lower() == "bearer" and secrets.compare_digest(token.encode(), self._token)
        ):
            return None
        error = "This needs the run's token, as `Authorization: Bearer TOKEN`. It is in the printed address."
        return JSONResponse({"error": error}, 401, {"WWW-Authenticate": "Bearer"})
