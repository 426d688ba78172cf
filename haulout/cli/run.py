"""`haulout run`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from haulout.cli import matrix_options, options
from haulout.cli.long_work import deliver_simulation

if TYPE_CHECKING:
    from haulout.results.result import Result


class Engine(StrEnum):
    fast = "fast"
    mesa = "mesa"


def command(
    context: typer.Context,
    scenarios: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO...",
            help="A catalog name, a file, a saved run or a matrix (also as matU and matF); several to compare.",
        ),
    ],
    engine: Annotated[Engine, typer.Option(help="Both give the same animals.")] = Engine.fast,
    count: matrix_options.Count = None,
    *,
    ensemble: options.Ensemble,
    output: options.LongWork,
) -> None:
    """Simulate individuals: extinction risk, size, growth and OSR."""
    sources = matrix_options.scenarios_of(scenarios, count, ensemble.size)

    def work(**execution: Any) -> "Result":
        from haulout.analyses.ensembles.run import run

        keywords = {**ensemble.keywords, "engine": engine.value, **execution}
        if len(sources) == 1:
            return run(sources[0], **keywords)
        from haulout.analyses.ensembles.contrast import contrast

        return contrast(sources, **keywords)

    deliver_simulation(context, work, output)
