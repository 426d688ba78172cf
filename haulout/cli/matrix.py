"""`haulout matrix`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from haulout.cli import matrix_options, options

if TYPE_CHECKING:
    from haulout.results.result import Result


def command(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO...",
            help="A catalog name or a file; two, to split their difference in λ among parameters; "
            "or files of plain matrices: years, or matU and matF.",
        ),
    ],
    set_: options.Set = None,
    size: Annotated[
        float | None, typer.Option(help="Hold density-dependent rates as at this size. [default: the start's]")
    ] = None,
    year: Annotated[int | None, typer.Option(help="Hold dated rates as in this year. [default: the first]")] = None,
    count: Annotated[
        list[str] | None,
        typer.Option(metavar="STAGE_SEX=N", help="The animals that short-term elasticities start from; repeatable."),
    ] = None,
    years: Annotated[int | None, typer.Option(help="Years of transient elasticities. [default: 20]")] = None,
    replicates: Annotated[int | None, typer.Option(help="More runs give stochastic results smaller SEs.")] = None,
    draws: Annotated[
        int | None, typer.Option(help="Draws of uncertain parameters for intervals; 0 for none. [default: up to 1000]")
    ] = None,
    seed: options.Seed = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    fertility: matrix_options.Fertility = None,
    parts: matrix_options.Parts = None,
    ltre: Annotated[bool, typer.Option("--ltre", help="Compare two plain matrices, as two scenarios are.")] = False,
    *,
    output: options.Output,
) -> None:
    """The matrix model: λ, OSR, structure, life history and elasticities."""

    def work() -> "Result":
        from haulout.analyses.long_run.analyse import analyse, refuse_options
        from scenarios.errors import HauloutError

        shared: dict[str, Any] = {"set": options.assignments(set_), "size": size, "year": year}
        shared |= {"decimal": decimal, "sheet": sheet}
        of_one: dict[str, Any] = {
            "counts": matrix_options.counts(count) or None,
            "years": years,
            "replicates": replicates,
        }
        of_one |= {"fertility": fertility or None, "parts": parts, "draws": draws}
        if not ltre:
            return analyse(sources, **shared, **of_one, seed=seed)
        from haulout.analyses.long_run.ltre import ltre as split

        if len(sources) != 2:
            raise HauloutError(f"--ltre compares two scenarios or matrices, not {len(sources)}")
        refuse_options(of_one, "one population, not to the difference between two")
        return split(*sources, **shared)

    options.deliver(work, output)
