"""A table of counts, reduced to one number a year for each thing counted."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenarios import names
from scenarios.errors import HauloutError
from scenarios.tables import limits
from scenarios.tables.grid import Row, as_text, is_missing, quoted
from scenarios.tables.numbers import NumberReader, readings
from scenarios.tables.sources import TableSource, read_grid
from scenarios.tables.table import Table, with_header
from scenarios.tables.years import is_season, read_year

YEAR = "year"
_YEAR_COLUMNS = (YEAR, "years", "yr", "season", "season_name")
_SUMMARY_ROWS = ("total", "totals", "sum", "mean", "average")
_RULES: dict[str, Callable[[Sequence[float]], float]] = {
    "max": max,
    "mean": statistics.fmean,
    "median": statistics.median,
    "sum": math.fsum,
}
_FEW_VALUES = 8  # a column with no more is likely to tell species or places apart


@dataclass(frozen=True)
class Counts:
    label: str
    years: NDArray[np.int64]  # every year from the first count to the last
    series: dict[str, NDArray[np.float64]]  # by what was counted; NaN in a gap
    notes: tuple[str, ...]


def read_counts(
    source: TableSource,
    known: Sequence[str],
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    join: "TableSource | None" = None,
    repeats: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Counts:
    """Read the columns named for the `known` quantities or sums of them, or else those that `columns` assigns."""
    if repeats is not None and repeats not in _RULES:
        raise HauloutError(f"--repeats cannot be {repeats!r}. {names.suggest(str(repeats), _RULES)}")
    columns = {str(quantity): str(name) for quantity, name in (columns or {}).items()}
    year_name = next((columns.pop(key) for key in list(columns) if names.fold(key) == YEAR), None)
    expected = [*_YEAR_COLUMNS, *known, *columns.values(), *(where or ()), year_name or YEAR]
    table = with_header(read_grid(source, sheet), expected)
    if join is not None:
        table = table.joined(with_header(read_grid(join), [*table.names, *expected]))
    year_column = _year_column(table, year_name)
    sources = _assigned(table, known, columns) if columns else _recognised(table, known)
    used = [column for own in sources.values() for column in own]
    numbers = NumberReader(table.grid, ((row, row.cell(n)) for row in table.rows for n in used), decimal, counts=True)
    table = table.where(where or {})
    notes = list(table.notes) + ([] if columns else _unused(table, [year_column, *used], where or {}))

    by_year = _rows_by_year(table, year_column, used, notes)
    years = _span(table, sorted(by_year))
    series = {quantity: np.full(len(years), np.nan) for quantity in sources}
    for year, rows in by_year.items():
        for quantity, own in sources.items():
            values = [sum(_count(table, numbers, row, column) for column in own) for row in rows]
            series[quantity][year - years[0]] = _one_count(table, year, rows, values, repeats, used)
    if repeats and (mixed := _distinctions(table, list(by_year.values()), used)):
        notes.append(
            f"--repeats {repeats} merged rows that differ in {mixed}. If they do not belong together, use --where."
        )
    if repeats == "sum" and len(sizes := sorted({len(rows) for rows in by_year.values()})) > 1:
        notes.append(f"A year's sum has from {sizes[0]} to {sizes[-1]} rows: a site left out will pass for a decline.")
    for quantity, own in sources.items():
        incomplete = sum(0 < sum(is_missing(row.cell(n)) for n in own) < len(own) for row in table.rows)
        if incomplete:
            notes.append(f"{incomplete} rows lack one of the columns summed for {quantity}, and count as gaps in it.")
    counted = np.flatnonzero(~np.isnan(list(series.values())).all(axis=0))
    if not len(counted):
        raise HauloutError(f"{table.grid.label}: the chosen rows and columns hold no counts")
    kept = slice(counted[0], counted[-1] + 1)
    series = {quantity: values[kept] for quantity, values in series.items()}
    return Counts(table.grid.label, years[kept], series, (*notes, *numbers.notes))


def sum_of(text: str, known: Sequence[str]) -> str | None:
    """The standard spelling of a known name or a sum of them, such as 'Pup + juvenile'; None for anything else."""
    terms = [names.find(term, known) or _in_other_words(term, known) for term in text.split("+")]
    return None if None in terms else "+".join(map(str, terms))


def _in_other_words(term: str, known: Sequence[str]) -> str | None:
    """Plurals, and R's dots for spaces: 'Adult.females' is adult_female."""
    folded = names.fold(term.replace(".", " "))
    return names.find(folded, known) or names.find(folded.removesuffix("s"), known)


def _year_column(table: Table, name: str | None) -> int:
    if name is not None:
        return table.require(name)
    for usual in _YEAR_COLUMNS:
        if (column := table.find(usual)) is not None:
            return column
    raise HauloutError(
        f"{table.grid.label}: no column is named 'year' or 'season'. Name the one that holds it with "
        f"--column year=NAME, or add the table that does with --join FILE. Columns: {', '.join(table.names[:40])}."
    )


def _assigned(table: Table, known: Sequence[str], columns: Mapping[str, str]) -> dict[str, list[int]]:
    sources: dict[str, list[int]] = {}
    for given, name in columns.items():
        quantity = sum_of(given, known)
        if quantity is None:
            term = next(term for term in given.split("+") if sum_of(term, known) is None)
            raise HauloutError(
                f"--column takes QUANTITY=COLUMN, and the scenario has no {quoted(term)} to count. "
                f"{names.suggest(term, known)}"
            )
        own = [table.require(part) for part in ([name] if table.find(name) is not None else name.split("+"))]
        taken = [column for other in sources.values() for column in other]
        if quantity in sources or len({*own, *taken}) < len(own) + len(taken):
            raise HauloutError(f"--column {given}={name}: each quantity and each column may be used once")
        sources[quantity] = own
    return sources


def _recognised(table: Table, known: Sequence[str]) -> dict[str, list[int]]:
    sources: dict[str, list[int]] = {}
    for column, name in enumerate(table.header):
        if quantity := sum_of(name, known):
            if quantity in sources:
                raise HauloutError(f"{table.grid.label}: two columns hold {quantity}; rename one, or use --column")
            sources[quantity] = [column]
    if not sources:
        raise HauloutError(
            f"{table.grid.label}: no column is named for something in the scenario. Say what was counted with "
            f"--column QUANTITY=COLUMN. Quantities: {', '.join(known[:40])}. Columns: {', '.join(table.names[:40])}."
        )
    return sources


def _unused(table: Table, used: Sequence[int], where: Mapping[str, object]) -> list[str]:
    """A misspelt column must not drop out unseen."""
    used = [*used, *map(table.require, where)]
    idle = [
        name
        for column, name in enumerate(table.header)
        if name and column not in used and any(readings(row.cell(column)) for row in table.rows[:200])
    ]
    return [f"These columns name nothing in the scenario and were not used: {', '.join(idle[:25])}."] if idle else []


def _rows_by_year(table: Table, year_column: int, used: Sequence[int], notes: list[str]) -> dict[int, list[Row]]:
    by_year, seasons = defaultdict(list), []
    for row in table.rows:
        cell = row.cell(year_column)
        if names.fold(as_text(cell or row.filled[0])).rstrip(":") in _SUMMARY_ROWS:
            notes.append(f"{table.grid.place(row)}: the {quoted(cell or row.filled[0])} row was skipped.")
        elif not all(is_missing(row.cell(column)) for column in (year_column, *used)):
            year = read_year(table.grid, row, cell)
            by_year[year].append(row)
            seasons += [(cell, year)] if is_season(cell) else []
    if seasons:
        notes.append("A season is dated by the year in which it begins: {} is {}.".format(*seasons[0]))
    return by_year


def _span(table: Table, years: Sequence[int]) -> NDArray[np.int64]:
    if not years:
        raise HauloutError(f"{table.grid.label}: no row has a year")
    if years[-1] - years[0] >= limits.COUNT_YEARS:
        raise HauloutError(
            f"{table.grid.label}: the years run from {years[0]} to {years[-1]}, past the limit of "
            f"{limits.COUNT_YEARS:,} years. Is one mistyped?"
        )
    if years[-1] < 100 and np.diff(years).max(initial=0) > 40:
        raise HauloutError(f"{table.grid.label}: the years seem to have two digits and cross a century; write all four")
    return np.arange(years[0], years[-1] + 1)


def _count(table: Table, numbers: NumberReader, row: Row, column: int) -> float:
    cell, place = row.cell(column), f"in column {quoted(table.header[column])}"
    value = numbers.read(row, cell, place)
    if value < 0:
        raise table.grid.error(row, f"{quoted(cell)} {place} is negative. For a missing count, leave the cell empty.")
    return value


def _one_count(
    table: Table, year: int, rows: list[Row], values: list[float], repeats: str | None, used: Sequence[int]
) -> float:
    counted = [(row, value) for row, value in zip(rows, values, strict=True) if not math.isnan(value)]
    if repeats is None and len(counted) > 1:
        differing = _distinctions(table, [rows], used)
        raise table.grid.error(
            counted[1][0],
            f"{year} is counted again, after {table.grid.place(counted[0][0])}. "
            + (f"Its rows differ in {differing}. " if differing else "")
            + "Pick rows with --where COLUMN=VALUE, or merge them with --repeats max, mean, median or sum.",
        )
    if not counted or (repeats == "sum" and len(counted) < len(rows)):  # part of a sum would pass for a decline
        return math.nan
    return _RULES[repeats or "max"]([value for _, value in counted])


def _distinctions(table: Table, groups: Sequence[Sequence[Row]], used: Sequence[int]) -> str:
    """The columns of few, worded values that tell the rows of one year apart."""
    found = []
    for column, name in enumerate(table.header):
        values = dict.fromkeys(row.cell(column) for row in table.rows) if name and column not in used else {}
        worded = [as_text(value) for value in values if not (readings(value) or is_missing(value))]
        if 1 < len(worded) <= _FEW_VALUES and any(len({row.cell(column) for row in rows}) > 1 for rows in groups):
            found.append(f"{name} ({', '.join(worded)})")
    return "; ".join(found)
