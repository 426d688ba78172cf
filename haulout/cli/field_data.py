"""The commands that set a model against field data."""

import functools
import re
from pathlib import Path
from typing import Annotated

import typer

import haulout
from haulout.cli import options

_Repeated = list[str] | None


def fit(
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
        _Repeated, typer.Option(metavar="QUANTITY[=SHARE]", help="Only a share of it is counted; repeatable.")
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
    ignore: Annotated[
        _Repeated, typer.Option(metavar="COLUMN", help="Neither read this column nor warn of it; repeatable.")
    ] = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    *,
    output: options.Output,
) -> None:
    """Estimate parameters from yearly counts, and write a fitted scenario."""

    work = functools.partial(
        haulout.fit,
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
        ignore=ignore or (),
        decimal=decimal,
        sheet=sheet,
        years=_years(years),
        se=False if se == ["none"] else options.assignments(se, "--se") or None,
        hindcast=hindcast,
    )
    options.deliver(work, output)


def _bounds(given: list[str]) -> dict[str, tuple[float, float] | None]:
    bounds: dict[str, tuple[float, float] | None] = {}
    for text in given:
        name, equals, ends = (part.strip() for part in text.partition("="))
        if name in bounds:
            raise haulout.HauloutError(f"--estimate names '{name}' twice")
        try:
            low, high = map(float, ends.split(":")) if equals else (0, 0)
        except ValueError:
            raise haulout.HauloutError(
                f"--estimate takes NAME or NAME=LOW:HIGH, as survival=0.5:0.99; not {text!r}"
            ) from None
        bounds[name] = (low, high) if equals else None
    return bounds


def _years(text: str | None) -> tuple[int | None, int | None] | None:
    if text is None:
        return None
    ends = re.fullmatch(r"\s*([0-9]{1,6})?\s*[-:–]\s*([0-9]{1,6})?\s*", text)
    if not ends:
        raise haulout.HauloutError(
            f"--years takes FIRST:LAST, as 2000:2020, or with one end open, as 2000: ; not {text!r}"
        )
    first, last = (None if end is None else int(end) for end in ends.groups())
    return first, last


def rank(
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

    work = functools.partial(
        haulout.rank,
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
