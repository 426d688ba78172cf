"""`haulout reproduce`."""

from typing import TYPE_CHECKING, Annotated

import typer

from haulout.cli import options

if TYPE_CHECKING:
    from haulout.results.result import Result


def command(
    paper: Annotated[
        str | None,
        typer.Argument(metavar="[PAPER]", help="jenouvrier, gerber, chirakkal, haridas or ferrari. [default: all]"),
    ] = None,
    *,
    output: options.Output,
) -> None:
    """Published figures beside ours; --out also redraws the papers' charts."""

    def work() -> "Result":
        from haulout.analyses.checks.reproduce import reproduce

        return reproduce(paper)

    if not options.deliver(work, output).summary["agrees"]:
        raise typer.Exit(1)
