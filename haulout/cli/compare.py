"""`haulout compare`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from haulout.cli import options
from haulout.cli.long_work import deliver_simulation

if TYPE_CHECKING:
    from haulout.results.result import Result

_COMPARISON_FAILED = 1


def command(
    context: typer.Context,
    scenario: options.ScenarioName,
    set_: options.Set = None,
    effort: Annotated[float, typer.Option(help="Scales the work; four times as much halves the errors.")] = 1.0,
    margin: Annotated[float, typer.Option(help="The gap in yearly growth that matters in a small population.")] = 0.001,
    size: Annotated[
        int | None, typer.Option(help="The start of the extinction runs; density is held at this size.")
    ] = None,
    years: Annotated[
        int | None, typer.Option(help="Years to follow small populations. [default: the scenario's, or 100]")
    ] = None,
    seed: options.Seed = None,
    *,
    output: options.LongWork,
) -> None:
    """Test the individuals against the matrix. Exit status 1 if they disagree."""

    def work(**execution: Any) -> "Result":
        from haulout.analyses.checks.compare import compare

        given = options.assignments(set_)
        return compare(
            scenario, set=given, size=size, years=years, effort=effort, margin=margin, seed=seed, **execution
        )

    if deliver_simulation(context, work, output).verdict == "disagrees":
        raise typer.Exit(_COMPARISON_FAILED)
