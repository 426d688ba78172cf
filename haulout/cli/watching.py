"""The commands that show one replicate, and the workbench."""

import signal
import threading
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import haulout
from haulout.cli import options, terminal


def replay(
    scenario: options.ScenarioOrRun,
    replicate: options.Replicate = "1",
    *,
    settings: options.OneRun,
    output: options.Output,
) -> None:
    """Export one replicate's individuals (a pedigree) and events."""

    work = partial(haulout.replay, scenario, replicate=replicate, **settings.keywords)
    options.deliver(work, output)
    if output.out is None:
        terminal.warn("Add --out DIR to write individuals.csv and events.csv.")


def animate(
    scenario: options.ScenarioOrRun,
    replicate: options.Replicate = "1",
    from_year: Annotated[int | None, typer.Option("--from-year", help="Begin the animation in this year.")] = None,
    trait: Annotated[
        str | None,
        typer.Option("--trait", metavar="NAME", help="The trait that the size of the marks shows, or 'none'."),
    ] = None,
    as_json: options.Json = False,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write the files here. [default: SCENARIO-animation]")
    ] = None,
    force: options.Force = False,
    *,
    settings: options.OneRun,
) -> None:
    """Watch one replicate, phase by phase: an HTML player and a GIF."""

    work = partial(
        haulout.animate, scenario, out=out, replicate=replicate, from_year=from_year, trait=trait, force=force
    )
    options.deliver(partial(work, **settings.keywords), options.Output(as_json))


def dashboard(
    scenario: Annotated[
        str | None,
        typer.Argument(metavar="SCENARIO", help="A catalog name, a file, a Vortex project or a saved result to open."),
    ] = None,
    port: Annotated[int, typer.Option("--port", help="On this computer only; 0 takes any free one.")] = 8765,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the workbench: edit, run, compare and save scenarios in the browser."""
    import webbrowser

    from haulout.dashboard.server import serve

    def announce(address: str) -> None:
        print(f"The dashboard is at {address}\nCtrl-C ends it, with any work that is not saved.", flush=True)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        serve(scenario, port, announce)
    except KeyboardInterrupt:
        terminal.warn("The dashboard has ended.")
