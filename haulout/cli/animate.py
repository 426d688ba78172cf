"""`haulout animate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from haulout.cli import options

if TYPE_CHECKING:
    from haulout.results.result import Result


def command(
    scenario: options.ScenarioOrRun,
    replicate: options.Replicate = "1",
    from_year: Annotated[int | None, typer.Option("--from-year", help="Begin the animation in this year.")] = None,
    as_json: options.Json = False,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write the files here. [default: SCENARIO-animation]")
    ] = None,
    force: options.Force = False,
    *,
    settings: options.OneRun,
) -> None:
    """Watch one replicate, phase by phase: an HTML player and a GIF."""

    def work() -> "Result":
        from haulout.animation import animate

        return animate(
            scenario,
            out=out,
            **settings.keywords,
            replicate=replicate,
            from_year=from_year,
            force=force,
        )

    options.deliver(work, options.Output(as_json))
