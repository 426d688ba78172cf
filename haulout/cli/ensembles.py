"""The commands that simulate many replicates."""

from enum import StrEnum
from functools import partial
from typing import Annotated, Any

import typer

import haulout
from haulout.cli import matrix_options, options
from haulout.cli.long_work import deliver_simulation

_USUAL_POINTS = 11
_VARY = (
    "A parameter, colony.parameter, size or founder_male_share, as NAME=FROM:TO:POINTS or NAME=A,B,C; once or twice."
)
_FOR = "A parameter, colony.parameter or size, as NAME=FROM:TO or NAME=A,B,C. Several need --minimise or --maximise."
_COMPARISON_FAILED = 1


class Engine(StrEnum):
    fast = "fast"
    mesa = "mesa"


def run(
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

    analysis: Any
    analysis, given = (haulout.run, sources[0]) if len(sources) == 1 else (haulout.contrast, sources)
    work = partial(analysis, given, **ensemble.keywords, engine=engine.value)
    deliver_simulation(context, work, output)


def explain(
    context: typer.Context, scenario: options.ScenarioName, *, ensemble: options.Ensemble, output: options.LongWork
) -> None:
    """Say why individuals leave the matrix, and what drives the risk."""
    deliver_simulation(context, partial(haulout.explain, scenario, **ensemble.keywords), output)


def sweep(
    context: typer.Context,
    scenario: options.ScenarioName,
    vary: Annotated[list[str] | None, typer.Option("--vary", metavar="NAME=VALUES", help=_VARY)] = None,
    risk: Annotated[bool, typer.Option("--risk", help="Also simulate extinction risk at each point.")] = False,
    matrix: Annotated[
        bool, typer.Option("--matrix", help="Also project each point, as 'haulout project' does.")
    ] = False,
    risk_below: Annotated[float | None, typer.Option(help="Find the smallest size with at most this risk.")] = None,
    risk_name: Annotated[
        str | None, typer.Option(metavar="NAME", help="The [[risk]] that --risk-below bounds. [default: extinction]")
    ] = None,
    largest: Annotated[int, typer.Option(help="The largest size that --risk-below tries.")] = 20_000,
    *,
    ensemble: options.Ensemble,
    output: options.LongWork,
) -> None:
    """Map growth, OSR and risk over a grid; find the smallest viable size."""
    axes = {name: _values(name, text) for name, text in options.assignments(vary, "--vary").items()}
    search: dict[str, Any] = {"risk_below": risk_below, "risk_name": risk_name, "largest": largest}
    work = partial(haulout.sweep, scenario, axes, risk=risk, matrix=matrix, **search, **ensemble.keywords)
    deliver_simulation(context, work, output)


def _values(name: str, text: str) -> list[float]:
    from haulout.analyses.sweeps.sweep_points import evenly
    from scenarios import limits

    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")]
        first, last, *rest = text.split(":")
        count = int(":".join(rest)) if rest else _USUAL_POINTS
        ends = float(first), float(last)
    except ValueError:
        raise haulout.HauloutError(
            f"--vary {name}: cannot read {text!r}. Write FROM:TO:POINTS, as in 0.8:0.95:7, "
            "or a list, as in 0.8,0.9. Decimals take a point."
        ) from None
    limits.require_within(f"--vary {name}: the number of points", count, 2, limits.SWEEP_POINTS)
    return evenly(*ends, count)


def solve(
    context: typer.Context,
    scenario: options.ScenarioName,
    for_: Annotated[list[str], typer.Option("--for", metavar="NAME=VALUES", help=_FOR)],
    goal: Annotated[
        list[str] | None, typer.Option(metavar="'A <= B'", help="A goal that must be met, in quotes; repeatable.")
    ] = None,
    minimise: Annotated[
        str | None,
        typer.Option("--minimise", "--minimize", metavar="NAME", help="Find the values that make this least."),
    ] = None,
    maximise: Annotated[
        str | None, typer.Option("--maximise", "--maximize", metavar="NAME", help="Or those that make this greatest.")
    ] = None,
    matrix: Annotated[
        bool, typer.Option("--matrix", help="Use the matrix's expected numbers, not individuals.")
    ] = False,
    *,
    ensemble: options.Ensemble,
    output: options.LongWork,
) -> None:
    """Find where a goal stops being met, or the best mix of actions."""
    aims: dict[str, Any] = {"minimise": minimise, "maximise": maximise, "matrix": matrix}
    work = partial(haulout.solve, scenario, options.assignments(for_, "--for"), goal or (), **aims, **ensemble.keywords)
    deliver_simulation(context, work, output)


def compare(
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
    given = options.assignments(set_)
    work = partial(
        haulout.compare, scenario, set=given, size=size, years=years, effort=effort, margin=margin, seed=seed
    )
    if deliver_simulation(context, work, output).verdict == "disagrees":
        raise typer.Exit(_COMPARISON_FAILED)
