"""Serving the page to this computer alone. Neither the server nor the page can reach anything else."""

import errno
import os
import socket
import tempfile
import warnings
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from importlib import metadata
from typing import TYPE_CHECKING

from haulout.dashboard.choices import Menu
from haulout.installation import missing_extra
from scenarios import limits
from scenarios.errors import HauloutError
from scenarios.model import Scenario

if TYPE_CHECKING:
    from starlette.applications import Starlette

LOOPBACK = "127.0.0.1"
_EXTRA = ("solara", "solara-assets", "altair")
_SHUTDOWN_SECONDS = 2
# Solara reads these as it is imported.
_SOLARA = {
    "SOLARA_APP": "haulout.dashboard.page",
    "SOLARA_MODE": "production",  # in development its page reports to solara.dev
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",  # the page asks this server, not a CDN, for its scripts
    "SOLARA_CHECK_HOOKS": "off",  # it warns about Mesa 3.3's own code
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "Haulout",
    "SOLARA_KERNEL_CULL_TIMEOUT": "10m",
}


def require_extra() -> None:
    try:
        for name in _EXTRA:
            metadata.distribution(name)
    except metadata.PackageNotFoundError:
        raise missing_extra("dashboard", "the dashboard needs Solara") from None


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, limits.require_within("port", port, 0, 65535)))
    except OSError as error:
        reason = "is in use, perhaps by another dashboard" if error.errno == errno.EADDRINUSE else "cannot be opened"
        raise HauloutError(f"port {port} {reason}. Choose another with --port, or --port 0 for any free one.") from None


def serve(scenario: Scenario, port: int, on_ready: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. `on_ready` gets the address."""
    with _listen(port) as listener, tempfile.TemporaryDirectory(prefix="haulout-") as home:
        os.environ.update(_SOLARA, SOLARA_HOME=home)  # it would keep an id of the user in the home folder
        warnings.filterwarnings("ignore", "Cookies with samesite")  # about embedding in other sites
        import uvicorn

        port = listener.getsockname()[1]
        application = _application(scenario, port, lambda: on_ready(f"http://{LOOPBACK}:{port}"))
        config = uvicorn.Config(application, log_level="error", timeout_graceful_shutdown=_SHUTDOWN_SECONDS)
        uvicorn.Server(config).run([listener])


def _application(scenario: Scenario, port: int, on_ready: Callable[[], None]) -> "Starlette":
    from solara.server import settings
    from solara.server import starlette as solara_server
    from starlette.applications import Starlette
    from starlette.middleware import Middleware
    from starlette.routing import Mount
    from starlette.staticfiles import StaticFiles

    from haulout.dashboard import page
    from haulout.dashboard.fence import Fence

    page.menu = Menu(scenario)

    @asynccontextmanager
    async def lifespan(application: Starlette) -> AsyncIterator[None]:
        async with solara_server.lifespan(application):
            on_ready()
            yield

    # Solara's own route would fetch a missing file from a CDN; this one comes first and cannot.
    scripts = Mount("/_solara/cdn", StaticFiles(directory=settings.assets.proxy_cache_dir))
    fence = Middleware(Fence, hosts=[f"{name}:{port}" for name in (LOOPBACK, "localhost")])
    return Starlette(routes=[scripts, *solara_server.routes], middleware=[fence], lifespan=lifespan)
