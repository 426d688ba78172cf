"""Arguments and options that several commands share."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from haulout.cli import terminal

if TYPE_CHECKING:
    from haulout.result import Result


class FigureFormat(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A catalog name (see 'haulout list') or a file.")]
ScenarioOrRun = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A catalog name, a file, or a saved run's folder.")
]
Replicate = Annotated[
    str, typer.Option("--replicate", metavar="N|extinct", help="A number from 1, or a typical one that died out.")
]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter; repeatable.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write tables, figures and a record here.")]
Force = Annotated[bool, typer.Option("--force", help="Replace earlier output.")]
Figures = Annotated[FigureFormat, typer.Option("--figures", help="The file type of figures under --out.")]
Seed = Annotated[int | None, typer.Option("--seed", help="Chosen and printed if not given.")]
Size = Annotated[int | None, typer.Option("--size", help="Start with this many animals in the stable structure.")]
Years = Annotated[int | None, typer.Option("--years", help="Years to simulate. [default: the scenario's, or 100]")]
Replicates = Annotated[int | None, typer.Option("--replicates", help="[default: the scenario's, or 1000]")]
Workers = Annotated[int | None, typer.Option("--workers", help="Cores to use. [default: all]")]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")]
Resume = Annotated[bool, typer.Option("--resume", help="Continue the interrupted work in the --out folder.")]


def assignments(given: list[str] | None, option: str = "--set") -> dict[str, str]:
    """Repeated NAME=VALUE options as a dictionary."""
    from scenarios.errors import HauloutError

    found: dict[str, str] = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise HauloutError(f"{option} takes NAME=VALUE, not {text!r}")
        if name in found:
            raise HauloutError(f"{option} gives '{name}' twice")
        found[name] = value
    return found


def deliver(
    work: Callable[[], "Result"],
    show: Callable[["Result"], None],
    *,
    as_json: bool,
    out: Path | None,
    force: bool,
    figures: FigureFormat = FigureFormat.png,
) -> "Result":
    """The course of every analysis: check the folder, do the work, print it, save it."""
    from haulout.folder import OutputFolder

    if out is not None:
        OutputFolder(out, force=force)
    elif figures != FigureFormat.png:
        terminal.warn("Note: figures are written only with --out.")
    result = work()
    if as_json:
        print(result.to_json())
    else:
        show(result)
    for note in result.notes:
        terminal.warn(f"Note: {note}")
    if out is not None:
        result.save(out, force=force, figure_format=figures.value)
        terminal.warn(f"Saved in {out}")
    return result
