"""A table of counts, reduced to one number a year for each thing counted."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from scenarios import names
from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.errors import HauloutError
from scenarios.tables import limits
from scenarios.tables.count_columns import (
    COLONY,
    YEAR,
    YEAR_COLUMNS,
    CountErrors,
    assigned_columns,
    colony_column_of,
    recognised_columns,
    sum_of,
    unused_columns,
    year_column_of,
    years_down,
)
from scenarios.tables.doubtful_counts import about_points, about_unread, doubts_of_counts
from scenarios.tables.grid import Row, as_text, is_missing, quoted
from scenarios.tables.labels import is_season, is_summary, read_year
from scenarios.tables.numbers import POINT, NumberReader, number_in, readings
from scenarios.tables.odd_numbers import may_be_thousands
from scenarios.tables.side_by_side import MOVE_BELOW, further_years
from scenarios.tables.sources import TableSource, read_grid
from scenarios.tables.table import Table, with_header

Years = tuple[int | None, int | None]  # the first and the last; None leaves that end open
ByYear = dict[int, list[Row]]
_RULES: dict[str, Callable[[Sequence[float]], float]] = {
    "max": max,
    "mean": statistics.fmean,
    "median": statistics.median,
    "sum": math.fsum,
}
_FEWEST_TOTALS, _MOST_SITES = 3, 200
_FEW_VALUES = 8  # a column with no more is likely to tell species or places apart


@dataclass(frozen=True)
class Counts:
    label: str
    years: NDArray[np.int64]  # every year from the first count to the last
    series: dict[str, NDArray[np.float64]]  # by what was counted; NaN in a gap
    caveats: tuple[Caveat, ...]
    errors: dict[str, NDArray[np.float64]] = field(default_factory=dict)  # standard errors; NaN where unknown
    shares: Mapping[str, float] = field(default_factory=dict)  # of the animals that a series counts, if not all
    lacks_early_years: bool = False  # the table has counts before those that were chosen

    def up_to(self, year: int) -> "Counts":
        """From the first count to the last one that is no later than `year`."""
        counted = np.flatnonzero((self.years <= year) & ~np.isnan(list(self.series.values())).all(axis=0))
        if not len(counted):
            raise HauloutError(f"{self.label}: the chosen rows and columns hold no counts")
        span = slice(counted[0], counted[-1] + 1)
        series, errors = ({name: values[span] for name, values in part.items()} for part in (self.series, self.errors))
        return replace(self, years=self.years[span], series=series, errors=errors)


def read_counts(
    source: TableSource,
    known: Sequence[str],
    *,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    join: "TableSource | None" = None,
    repeats: str | None = None,
    ignore: Sequence[str] = (),
    decimal: str | None = None,
    sheet: str | None = None,
    years: Years = (None, None),
    se: Mapping[str, str] | bool = False,
    colonies: Sequence[str] = (),
) -> Counts:
    """Read the columns named for the `known` quantities or sums of them, or else those that `columns` assigns.

    `se` assigns columns of standard errors, or is True to look for them. A column that names the `colonies` splits
    each series into one for each, as "north.pup". The columns in `ignore` are neither read nor doubted.
    """
    if repeats is not None and repeats not in _RULES:
        raise HauloutError(f"--repeats cannot be {repeats!r}. {names.suggest(str(repeats), _RULES)}")
    columns = {str(quantity): str(name) for quantity, name in (columns or {}).items()}
    year_name = _popped(columns, YEAR)
    colony_name = None if sum_of(COLONY, known) else _popped(columns, COLONY)
    expected = [*YEAR_COLUMNS, *known, *columns.values(), *(where or ()), year_name or YEAR]
    assigned = {names.fold(part) for name in columns.values() for part in (name, *name.split("+"))}
    grid = years_down(read_grid(source, sheet), lambda name: bool(sum_of(name, known)) or names.fold(name) in assigned)
    table = with_header(grid, expected)
    if join is not None:
        table = table.joined(with_header(read_grid(join), [*table.names, *expected]))
    table = _without_columns(table, ignore, where or {})
    year_column = year_column_of(table, year_name)
    sources = assigned_columns(table, known, columns) if columns else recognised_columns(table, known)
    used = [column for columns in sources.values() for column in columns]
    numbers = NumberReader(table.grid, ((row, row.cell(n)) for row in table.rows for n in used), decimal, counts=True)
    table = table.where(where or {})
    if decimal is None:
        _refuse_lost_zeros(table, numbers, used)
        table = replace(table, caveats=(*table.caveats, *about_points(table, used, numbers)))
    given_errors = {sum_of(key, known) or key: name for key, name in se.items()} if isinstance(se, Mapping) else {}
    errors = CountErrors(table, sources, None if se is True else given_errors, numbers.mark)
    colony_column = colony_column_of(table, colony_name, colonies)
    caveats = [*table.caveats, *errors.caveats]
    taken = [year_column, colony_column, *used, *errors.columns.values()]
    if not columns:
        caveats += unused_columns(table, taken, where or {})
    elif dropped := [name for n, name in enumerate(table.header) if name and n not in taken and sum_of(name, known)]:
        text = f"Only the series that --column names are used, so these were left out: {some_of(dropped, 25)}."
        caveats.append(note("series_left_out", text, f"To keep one, add --column {dropped[0]}={dropped[0]}."))

    all_years = _rows_by_year(table, year_column, used, caveats)
    by_year = _chosen_years(table, all_years, years)
    span = _span(table, sorted(by_year))
    if repeats and colony_column is None:
        by_year = _without_totals(table, by_year, used, caveats)
    by_colony = _rows_by_colony(table, by_year, colony_column, colonies, caveats)
    series, standard_errors, by_row = {}, {}, defaultdict[str, dict[Row, float]](dict)
    for colony, own_rows in by_colony.items():
        for quantity, summed in sources.items():
            name = _in_colony(quantity, colony, known)
            totals, spreads = np.full((2, len(span)), np.nan)
            for year, rows in own_rows.items():
                values = [sum(_count(table, numbers, row, column) for column in summed) for row in rows]
                by_row[name] |= {row: value for row, value in zip(rows, values, strict=True) if not math.isnan(value)}
                totals[year - span[0]] = _one_count(table, year, rows, values, repeats, used)
                spreads[year - span[0]] = errors.merged(quantity, rows, values, repeats)
            if colony is None or not np.isnan(totals).all():  # not all colonies need count the same things
                series[name], standard_errors[name] = totals, spreads
    spare = [column for column, name in enumerate(table.header) if name and column not in taken]
    caveats += dict.fromkeys(doubts_of_counts(table, by_year, by_row, spare if repeats in (None, "sum") else []))
    caveats += about_unread(table, by_year, by_row, used, [n for n in spare if n not in map(table.find, ignore)])
    unread = {table.header[column]: [as_text(row.cell(column)) for row in table.rows] for column in spare}
    if further := further_years(list(map(str, all_years)), unread):
        caveats.append(warning("heading_repeated", f"{table.grid.label}: {further}", MOVE_BELOW))
    merged = [rows for own_rows in by_colony.values() for rows in own_rows.values()]
    caveats += [*_about_merging(table, merged, repeats, used), *_about_sums(table, sources), *numbers.caveats]
    if not series:
        raise HauloutError(f"{table.grid.label}: the chosen rows and columns hold no counts")
    counts = Counts(table.grid.label, span, series, tuple(caveats), standard_errors)
    return replace(counts, lacks_early_years=min(all_years) < span[0]).up_to(span[-1])


def _popped(columns: dict[str, str], role: str) -> str | None:
    return next((columns.pop(key) for key in list(columns) if names.fold(key) == role), None)


def _without_columns(table: Table, ignore: Sequence[str], where: Mapping[str, object]) -> Table:
    """One that chooses rows must keep its heading."""
    gone = set(map(table.require, ignore)) - set(map(table.find, where))
    return replace(table, header=tuple("" if column in gone else name for column, name in enumerate(table.header)))


def _without_totals(table: Table, by_year: ByYear, used: Sequence[int], caveats: list[Caveat]) -> ByYear:
    """A row that adds up a year's others would count them twice. It has one label, and is their sum in most years."""

    def totals_among(rows: list[Row]) -> list[Row]:
        numbers = np.array([[number_in(as_text(row.cell(column))) for column in used] for row in rows])
        numbers = numbers[:, np.count_nonzero(numbers > 0, axis=0) > 2]
        if not numbers.size:
            return []
        whole = np.nansum(numbers, axis=0)
        return [row for row, cells in zip(rows, numbers, strict=True) if np.allclose(2 * cells, whole, 1e-9)]

    sums = [row for rows in by_year.values() if 0 < len(rows) <= _MOST_SITES for row in totals_among(rows)]
    for column in (column for column in range(len(table.header)) if column not in used):
        years = Counter(label for rows in by_year.values() for label in {row.cell(column) for row in rows})
        totals = Counter(row.cell(column) for row in sums)
        for label, count in years.items() if len(years) > 1 else ():
            if is_summary(as_text(label)) or totals[label] >= max(0.8 * count, _FEWEST_TOTALS):
                text = f"{table.grid.label}: the rows with {quoted(label)} sum up the others, and were skipped."
                caveats.append(note("summary_row_skipped", text, "To use them alone, pick them with --where."))
                by_year = {year: [row for row in rows if row.cell(column) != label] for year, rows in by_year.items()}
    return by_year


def _refuse_lost_zeros(table: Table, numbers: NumberReader, used: Sequence[int]) -> None:
    for column in used if numbers.mark == POINT else ():
        cells = [as_text(row.cell(column)) for row in table.rows]
        record = may_be_thousands(cells, are_animals=True)
        hundreds = [int(cell) for cell in cells if cell.isascii() and cell.isdigit() and 3 <= len(cell) <= 6]
        # A thousand times the count would be nearer to the others than it is.
        if record is not None and hundreds and number_in(cells[record]) * 1000**0.5 < statistics.median(hundreds):
            raise HauloutError(
                f"{table.grid.label}: {quoted(cells[record])} in row {table.rows[record].line}, beside counts of "
                "hundreds, may be thousands that a spreadsheet took for decimals. Write it without a point, or give "
                "--decimal . if it is right."
            )


def _about_merging(table: Table, merged: list[list[Row]], repeats: str | None, used: Sequence[int]) -> Iterator[Caveat]:
    if repeats and (mixed := _distinctions(table, merged, used)):
        text = f"--repeats {repeats} merged rows that differ in {mixed}."
        # Sites or sexes are meant to be summed, but the largest or the mean of unlike things is seldom meant.
        level = note if repeats == "sum" else warning
        yield level("unlike_counts_merged", text, "If they do not belong together, use --where.")
    if repeats == "sum" and (copy := next(filter(None, map(_copied_row, merged)), None)):
        text = f"{table.grid.place(copy)}: another row is just like it, and both are summed."
        yield warning("unlike_counts_merged", text, "If it is a copy, remove it. If not, name the sites in a column.")
    if repeats == "sum" and len(sizes := sorted(set(map(len, merged)))) > 1:
        text = f"A year's sum has from {sizes[0]} to {sizes[-1]} rows: a site left out will pass for a decline."
        yield warning(
            "uneven_sums", text, "Give every site a row in every year, with an empty cell if it was not counted."
        )


def _copied_row(rows: Sequence[Row]) -> Row | None:
    times = Counter(row.cells for row in rows)
    return next((row for row in rows if times[row.cells] > 1), None)


def _about_sums(table: Table, sources: Mapping[str, Sequence[int]]) -> Iterator[Caveat]:
    for quantity, columns in sources.items():
        if incomplete := sum(0 < sum(is_missing(row.cell(n)) for n in columns) < len(columns) for row in table.rows):
            text = f"{incomplete} rows lack one of the columns summed for {quantity}, and count as gaps in it."
            yield note("incomplete_sums", text)


def _chosen_years(table: Table, by_year: ByYear, years: Years) -> ByYear:
    first, last = years
    chosen = {
        year: rows
        for year, rows in by_year.items()
        if (first is None or year >= first) and (last is None or year <= last)
    }
    if by_year and not chosen:
        raise HauloutError(
            f"{table.grid.label}: --years leaves no counts; they run from {min(by_year)} to {max(by_year)}"
        )
    return chosen


def _rows_by_colony(
    table: Table, by_year: ByYear, column: int | None, colonies: Sequence[str], caveats: list[Caveat]
) -> dict[str | None, ByYear]:
    if column is None:
        return {None: by_year}
    found: dict[str | None, ByYear] = {colony: defaultdict(list) for colony in colonies}
    strangers: dict[str, None] = {}
    for year, rows in by_year.items():
        for row in rows:
            if colony := names.find(as_text(row.cell(column)), colonies):
                found[colony][year].append(row)
            else:
                strangers[quoted(row.cell(column))] = None
    listed = f"{', '.join(list(strangers)[:25])} in column {quoted(table.header[column])}"
    if not any(found.values()):
        raise HauloutError(f"{table.grid.label}: none of {listed} is a colony of the scenario: {', '.join(colonies)}.")
    if strangers:
        text = f"The rows with {listed} were not used: the scenario has no such colony."
        # Beside a colony that has no counts, a stranger is likely to be its name misspelt.
        level = note if all(found.values()) else warning
        caveats.append(level("counts_of_unknown_colony", text))
    return found


def _in_colony(quantity: str, colony: str | None, known: Sequence[str]) -> str:
    if colony is None:
        return quantity
    terms = [f"{colony}.{term}" for term in quantity.split("+")]
    if not {*terms} <= {*known}:
        raise HauloutError(f"{quantity} names a colony, and so does a column of the table; name it in one place")
    return "+".join(terms)


def _rows_by_year(table: Table, year_column: int, used: Sequence[int], caveats: list[Caveat]) -> ByYear:
    by_year, seasons = defaultdict(list), []
    for row in table.rows:
        cell = row.cell(year_column)
        if is_summary(as_text(cell or row.filled[0])):
            text = f"{table.grid.place(row)}: the {quoted(cell or row.filled[0])} row was skipped."
            caveats.append(note("summary_row_skipped", text))
        elif not all(is_missing(row.cell(column)) for column in (year_column, *used)):
            year = read_year(table.grid, row, cell)
            by_year[year].append(row)
            seasons += [(cell, year)] if is_season(cell) else []
    if seasons:
        caveats.append(
            note("seasons_dated", "A season is dated by the year in which it begins: {} is {}.".format(*seasons[0]))
        )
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
        kinds = len(worded) + any(map(readings, values))  # a word among numbered visits may be their SD
        if (
            kinds > 1
            and len(worded) <= _FEW_VALUES
            and any(len({row.cell(column) for row in rows}) > 1 for rows in groups)
        ):
            found.append(f"{name} ({', '.join(worded)})")
    return "; ".join(found)
