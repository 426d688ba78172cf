"""Serving the workbench to this computer alone. Neither the server nor the page can reach anything else."""

import errno
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware

from haulout.dashboard.desk import Desk
from haulout.dashboard.fence import Fence
from haulout.dashboard.routes import routes
from scenarios import limits
from scenarios.errors import HauloutError

LOOPBACK = "127.0.0.1"
_SHUTDOWN_SECONDS = 2


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, limits.require_within("port", port, 0, 65535)))
    except OSError as error:
        reason = "is in use, perhaps by another dashboard" if error.errno == errno.EADDRINUSE else "cannot be opened"
        raise HauloutError(f"port {port} {reason}. Choose another with --port, or --port 0 for any free one.") from None


def serve(source: str | None, port: int, on_ready: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. `on_ready` gets the address."""
    with _listen(port) as listener:
        port, desk = listener.getsockname()[1], Desk(Path())

        @asynccontextmanager
        async def lifespan(_: Starlette) -> AsyncIterator[None]:
            on_ready(f"http://{LOOPBACK}:{port}")
            yield

        try:
            desk.begin(source)
            fence = Middleware(Fence, hosts=[f"{name}:{port}" for name in (LOOPBACK, "localhost")])
            application = Starlette(routes=routes(desk), middleware=[fence], lifespan=lifespan)
            config = uvicorn.Config(
                application, log_level="error", ws="none", timeout_graceful_shutdown=_SHUTDOWN_SECONDS
            )
            uvicorn.Server(config).run([listener])
        finally:
            desk.pool.dismiss()
