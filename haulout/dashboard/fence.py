"""Keeping other sites that are open in the same browser away from the dashboard, and the dashboard from them."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose


class Fence:
    """Answers only requests that name one of `hosts` and come from its own pages, or from no page."""

    def __init__(self, app: ASGIApp, hosts: list[str]) -> None:
        self.app = app
        self.hosts = {host.removesuffix(":80") for host in hosts}  # browsers leave the usual port out
        sockets = " ".join(f"ws://{host}" for host in hosts)
        self.policy = f"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob: {sockets}; frame-ancestors 'none'"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = self.policy
            await send(message)

        if scope["type"] == "lifespan" or self._admits(Headers(scope=scope)):
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await PlainTextResponse("Open the address that haulout dashboard printed.", 403)(scope, receive, send)

    def _admits(self, headers: Headers) -> bool:
        host = headers.get("host")
        return host in self.hosts and headers.get("origin") in (None, f"http://{host}")
