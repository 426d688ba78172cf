"""`haulout replay`."""

from typing import TYPE_CHECKING

from haulout.cli import options, terminal

if TYPE_CHECKING:
    from haulout.results.result import Result


def command(
    scenario: options.ScenarioOrRun,
    replicate: options.Replicate = "1",
    *,
    settings: options.OneRun,
    output: options.Output,
) -> None:
    """Export one replicate's individuals (a pedigree) and events."""

    def work() -> "Result":
        from haulout.analyses.replays.replay import replay

        return replay(scenario, replicate=replicate, **settings.keywords)

    options.deliver(work, output)
    if output.out is None:
        terminal.warn("Add --out DIR to write individuals.csv and events.csv.")
