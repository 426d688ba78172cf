"""Keeping other sites that are open in the same browser away from the workbench, and the workbench from them."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = (
    "default-src 'self'; img-src data:; style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)
# For a report or a player, which is one file with its own style and script.
DOCUMENT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'; frame-ancestors 'self'"
)


class Fence:
    """Answers only requests that name one of `hosts` and come from its own pages, or from no page."""

    def __init__(self, app: ASGIApp, hosts: list[str]) -> None:
        self.app = app
        self.hosts = {host.removesuffix(":80") for host in hosts}  # browsers leave the usual port out

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.setdefault("Content-Security-Policy", _POLICY)
                headers["Cache-Control"] = "no-store"  # Back must show the present, not a kept page
            await send(message)

        if scope["type"] == "lifespan" or self._admits(Headers(scope=scope)):
            await self.app(scope, receive, send_with_policy)
        else:
            await PlainTextResponse("Open the address that haulout dashboard printed.", 403)(scope, receive, send)

    def _admits(self, headers: Headers) -> bool:
        host = headers.get("host")
        return host in self.hosts and headers.get("origin") in (None, f"http://{host}")
