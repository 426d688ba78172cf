"""`haulout replay`."""

from typing import TYPE_CHECKING

from haulout.cli import options, terminal

if TYPE_CHECKING:
    from haulout.result import Result


def command(
    scenario: options.ScenarioOrRun,
    replicate: options.Replicate = "1",
    set_: options.Set = None,
    size: options.Size = None,
    years: options.Years = None,
    seed: options.Seed = None,
    as_json: options.Json = False,
    out: options.Out = None,
    force: options.Force = False,
    figures: options.Figures = options.FigureFormat.png,
) -> None:
    """Export one replicate's individuals (a pedigree) and events."""

    def work() -> "Result":
        from haulout.analyses.replay import replay

        return replay(scenario, replicate=replicate, set=options.assignments(set_), size=size, years=years, seed=seed)

    options.deliver(work, _show, as_json=as_json, out=out, force=force, figures=figures)
    if out is None:
        terminal.warn("Add --out DIR to write individuals.csv and events.csv.")


def _show(result: "Result") -> None:
    ending = "died out" if result.extinct else "lasted"
    terminal.say(result.summary["scenario"], bold=True)
    terminal.say(
        f"Replicate {result.replicate} of seed {result.seed} {ending}: {result.animals_lived:,} animals lived, "
        f"and {result.animals_left:,} were left after {result.years_run:,} years.\n"
    )
    counts = result.events["event"].value_counts(sort=False)
    terminal.table(["Event", "Times"], [(event, f"{count:,}") for event, count in counts.items()])
