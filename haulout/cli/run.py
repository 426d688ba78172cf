"""`haulout run`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from haulout import answers
from haulout.cli import options, terminal
from haulout.cli.long_work import deliver_simulation

if TYPE_CHECKING:
    from haulout.result import Result


class Engine(StrEnum):
    fast = "fast"
    mesa = "mesa"


def command(
    context: typer.Context,
    scenarios: Annotated[
        list[str],
        typer.Argument(metavar="SCENARIO...", help="A catalog name, a file or a saved run; several to compare."),
    ],
    set_: options.Set = None,
    size: options.Size = None,
    years: options.Years = None,
    replicates: options.Replicates = None,
    seed: options.Seed = None,
    engine: Annotated[Engine, typer.Option(help="Both give the same animals.")] = Engine.fast,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    out: options.Out = None,
    force: options.Force = False,
    resume: options.Resume = False,
    figures: options.Figures = options.FigureFormat.png,
) -> None:
    """Simulate individuals: extinction risk, size, growth and OSR."""

    def work(**execution: Any) -> "Result":
        from haulout.analyses.contrast import contrast
        from haulout.analyses.run import run

        settings = {"size": size, "years": years, "replicates": replicates, "seed": seed, "engine": engine.value}
        keywords = {"set": options.assignments(set_), **settings, **execution}
        return run(scenarios[0], **keywords) if len(scenarios) == 1 else contrast(scenarios, **keywords)

    deliver_simulation(context, work, _show_run if len(scenarios) == 1 else _show_contrast)


def _show_run(result: "Result") -> None:
    run = result.summary
    terminal.say(run["scenario"], bold=True)
    terminal.say(answers.headline(run))
    terminal.say(f"Extinct means that {run['extinction_definition']}.\n")
    terminal.table(["", "Individuals (95% interval)", "Matrix"], answers.run_rows(run), left=(0, 1))
    terminal.say("The matrix's sizes are projected from the same start; its λ and OSR are long-run values.")
    _show_effort(run)


def _show_contrast(result: "Result") -> None:
    runs = result.summary["runs"]
    terminal.say(
        f"{result.replicates:,} runs of {result.years:,} years each, on the same weather (95% intervals)\n", bold=True
    )
    rows = [["Starting size", *(f"{run['start_size']:,}" for run in runs)], *answers.contrast_rows(runs)]
    terminal.table(["", *(run["scenario"] for run in runs)], rows, left=range(len(runs) + 1))
    terminal.say(f"Differences from {runs[0]['scenario']}", bold=True)
    terminal.table(
        ["Scenario", "", "Difference", "95% interval"],
        answers.difference_rows(result.summary["differences"]),
        left=(0, 1),
    )
    _show_effort(result.summary)


def _show_effort(summary: answers.Summary) -> None:
    effort = f"{summary['individual_years']:,} animal-years in {summary['simulation_seconds']:.2f} s"
    terminal.say(f"Seed {summary['seed']}. {effort}.")
