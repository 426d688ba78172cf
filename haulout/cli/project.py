"""`haulout project`."""

from typing import TYPE_CHECKING, Annotated

import typer

from haulout.cli import matrix_options, options

if TYPE_CHECKING:
    from haulout.results.result import Result


def command(
    scenario: Annotated[
        list[str],
        typer.Argument(metavar="SCENARIO", help="A catalog name, a file or a matrix (also as matU and matF)."),
    ],
    below: Annotated[
        list[float] | None, typer.Option(metavar="SIZE", help="A quasi-extinction threshold; repeatable.")
    ] = None,
    count: matrix_options.Count = None,
    *,
    ensemble: options.Ensemble,
    output: options.Output,
) -> None:
    """Project the matrix model over the years, with quasi-extinction."""

    def work() -> "Result":
        from haulout.analyses.projections.project import project
        from scenarios.errors import HauloutError

        source, *others = matrix_options.scenarios_of(scenario, count, ensemble.size)
        if others:
            raise HauloutError("project takes one scenario, or the survival and fertility matrices of one population")
        return project(source, **ensemble.keywords, below=below or None)

    options.deliver(work, output)
