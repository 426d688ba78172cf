"""Options of the commands that take a plain matrix in place of a scenario."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

import haulout
from haulout.cli import options

if TYPE_CHECKING:
    from scenarios.loading import Source

Fertility = Annotated[
    list[str] | None,
    typer.Option(
        metavar="'FROM -> TO'|FILE",
        help="A plain matrix's entries that are births (* for any stage; repeatable), or the file of its fertility. "
        "[default: the first row]",
    ),
]
Parts = Annotated[
    bool | None,
    typer.Option(
        "--parts/--yearly",
        show_default=False,
        help="Several matrices are survival and fertility, or equally likely years. [default: by names and zeros]",
    ),
]
Count = Annotated[
    list[str] | None,
    typer.Option("--count", metavar="STAGE_SEX=N", help="Start with these animals, in place of --size; repeatable."),
]


def counts(given: list[str] | None) -> dict[str, int]:
    found = options.assignments(given, "--count")
    for name, text in found.items():
        if not text.isdecimal() or len(text) > 12:
            raise haulout.HauloutError(f"--count {name} takes a whole number of animals, not {text!r}")
    return {name: int(text) for name, text in found.items()}


def scenarios_of(sources: Sequence[str], count: list[str] | None, size: int | None) -> list["Source"]:
    """What to run: the parts of a matrix make one scenario, and --count replaces each scenario's start."""
    from haulout.analyses.ensembles.simulating import earlier_settings
    from haulout.analyses.long_run.from_matrix import joined_parts
    from haulout.analyses.variants import with_counts
    from scenarios.loading import load

    scenarios, start = joined_parts(sources), counts(count)
    if not start:
        return scenarios
    if size is not None:
        raise haulout.HauloutError("give --size or --count, not both")
    for scenario in scenarios:
        earlier_settings(scenario, None)
    return [with_counts(load(scenario), start) for scenario in scenarios]
