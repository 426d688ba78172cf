"""`haulout dashboard`."""

import os
import signal
import sys
import threading
from typing import Annotated

import typer

from haulout.cli import options, terminal


def command(
    scenario: options.ScenarioOrRun = "california-sea-lion",
    port: Annotated[int, typer.Option("--port", help="On this computer only; 0 takes any free one.")] = 8765,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Explore a scenario live in the browser, with sliders and the matrix's prediction."""
    import webbrowser

    from haulout.dashboard.server import require_extra, serve
    from scenarios.loading import load

    def announce(address: str) -> None:
        print(f"The dashboard is at {address}\nCtrl-C ends it.", flush=True)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    require_extra()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        serve(load(scenario), port, announce)
    except KeyboardInterrupt:
        terminal.warn("The dashboard has ended.")
        sys.stdout.flush()
        os._exit(0)  # a page's thread may be in the middle of a year, which cannot be stopped
