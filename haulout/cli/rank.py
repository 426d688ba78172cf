"""`haulout rank`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from haulout.cli import options

if TYPE_CHECKING:
    from haulout.results.result import Result


def command(
    scenarios: Annotated[list[str], typer.Argument(metavar="SCENARIO...", help="Catalog names or files.")],
    patterns: Annotated[Path, typer.Option(metavar="FILE", help="A table with the columns 'pattern' and 'value'.")],
    set_: options.Set = None,
    size: options.Size = None,
    years: Annotated[int | None, typer.Option(help="The span of the field study. Required.")] = None,
    replicates: Annotated[int, typer.Option(help="Projections of each scenario.")] = 1000,
    seed: options.Seed = None,
    band: Annotated[
        str, typer.Option(metavar="normal|percentile", help="Mean ± 1.96 SD, or the middle 95% of runs.")
    ] = "normal",
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    *,
    output: options.Output,
) -> None:
    """Rank scenarios by the field patterns inside their 95% bands."""

    def work() -> "Result":
        from haulout.analyses.field_data.rank import rank

        return rank(
            scenarios,
            patterns=patterns,
            set=options.assignments(set_),
            size=size,
            years=years,
            replicates=replicates,
            seed=seed,
            band=band,
            decimal=decimal,
            sheet=sheet,
        )

    options.deliver(work, output)
