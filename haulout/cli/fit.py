"""`haulout fit`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from haulout.cli import options

if TYPE_CHECKING:
    from haulout.results.result import Result

_Repeated = list[str] | None


def command(
    scenario: options.ScenarioName,
    counts: Annotated[Path, typer.Argument(metavar="COUNTS", help="A table of yearly counts: CSV, TSV or .xlsx.")],
    estimate: Annotated[
        _Repeated, typer.Option(metavar="NAME[=LOW:HIGH]", help="A parameter to estimate, with bounds; repeatable.")
    ] = None,
    set_: options.Set = None,
    error: Annotated[
        str,
        typer.Option(
            metavar="KIND",
            help="What is noisy: observation (the counts), process (the population) or state-space (both).",
        ),
    ] = "state-space",
    years: Annotated[
        str | None, typer.Option(metavar="FIRST:LAST", help="Fit only these years; either end may be open.")
    ] = None,
    se: Annotated[
        _Repeated,
        typer.Option(metavar="QUANTITY=COLUMN|none", help="The column of a series' standard errors; repeatable."),
    ] = None,
    hindcast: Annotated[
        int | None, typer.Option(metavar="YEARS", help="Last years to leave out of a trial fit; by default up to 5.")
    ] = None,
    partial: Annotated[
        _Repeated, typer.Option(metavar="QUANTITY", help="Only an unknown share of it is counted; repeatable.")
    ] = None,
    starts: Annotated[int, typer.Option(help="Starting points of the search.")] = 24,
    column: Annotated[
        _Repeated, typer.Option(metavar="QUANTITY=COLUMN", help="What a column holds, as pairs=count; repeatable.")
    ] = None,
    where: Annotated[_Repeated, typer.Option(metavar="COLUMN=VALUE", help="Use only such rows; repeatable.")] = None,
    join: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add this table's columns, matched on those in common.")
    ] = None,
    repeats: Annotated[
        str | None, typer.Option(metavar="max|mean|median|sum", help="How to merge several counts in a year.")
    ] = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    *,
    output: options.Output,
) -> None:
    """Estimate parameters from yearly counts, and write a fitted scenario."""

    def work() -> "Result":
        from haulout.analyses.field_data.fit import fit

        return fit(
            scenario,
            counts,
            estimate=_bounds(estimate or []),
            set=options.assignments(set_),
            error=error,
            partial=partial or (),
            starts=starts,
            columns=options.assignments(column, "--column"),
            where=options.assignments(where, "--where"),
            join=join,
            repeats=repeats,
            decimal=decimal,
            sheet=sheet,
            years=_years(years),
            se=False if se == ["none"] else options.assignments(se, "--se") or None,
            hindcast=hindcast,
        )

    options.deliver(work, output)


def _bounds(given: list[str]) -> dict[str, tuple[float, float] | None]:
    from scenarios.errors import HauloutError

    bounds: dict[str, tuple[float, float] | None] = {}
    for text in given:
        name, equals, ends = (part.strip() for part in text.partition("="))
        if name in bounds:
            raise HauloutError(f"--estimate names '{name}' twice")
        try:
            low, high = map(float, ends.split(":")) if equals else (0, 0)
        except ValueError:
            raise HauloutError(f"--estimate takes NAME or NAME=LOW:HIGH, as survival=0.5:0.99; not {text!r}") from None
        bounds[name] = (low, high) if equals else None
    return bounds


def _years(text: str | None) -> tuple[int | None, int | None] | None:
    from scenarios.errors import HauloutError

    if text is None:
        return None
    ends = re.fullmatch(r"\s*([0-9]{1,6})?\s*[-:–]\s*([0-9]{1,6})?\s*", text)
    if not ends:
        raise HauloutError(f"--years takes FIRST:LAST, as 2000:2020, or with one end open, as 2000: ; not {text!r}")
    first, last = (None if end is None else int(end) for end in ends.groups())
    return first, last
