"""The commands of the matrix model."""

from functools import partial
from typing import Annotated, Any

import typer

import haulout
from haulout.cli import matrix_options, options


def matrix(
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
    from haulout.analyses.long_run.analyse import refuse_options

    shared: dict[str, Any] = {"set": options.assignments(set_), "size": size, "year": year}
    shared |= {"decimal": decimal, "sheet": sheet}
    of_one: dict[str, Any] = {"counts": matrix_options.counts(count) or None, "years": years, "replicates": replicates}
    of_one |= {"fertility": fertility or None, "parts": parts, "draws": draws}
    work = partial(haulout.analyse, sources, **shared, **of_one, seed=seed)
    if ltre:
        if len(sources) != 2:
            raise haulout.HauloutError(f"--ltre compares two scenarios or matrices, not {len(sources)}")
        refuse_options(of_one, "one population, not to the difference between two")
        work = partial(haulout.ltre, sources[0], sources[1], **shared)
    options.deliver(work, output)


def project(
    scenario: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO...",
            help="A catalog name, a file or a matrix (also as matU and matF); several to compare.",
        ),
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
    sources = matrix_options.scenarios_of(scenario, count, ensemble.size)
    work = partial(haulout.project, sources, **ensemble.keywords, below=below or None)
    options.deliver(work, output)


def reproduce(
    paper: Annotated[
        str | None,
        typer.Argument(metavar="[PAPER]", help="jenouvrier, gerber, chirakkal, haridas or ferrari. [default: all]"),
    ] = None,
    *,
    output: options.Output,
) -> None:
    """Published figures beside ours; --out also redraws the papers' charts."""
    work = partial(haulout.reproduce, paper)
    if not options.deliver(work, output).summary["agrees"]:
        raise typer.Exit(1)
