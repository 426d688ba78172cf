"""Which columns of a table of counts hold the year, the colony, each thing counted and its standard error."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from scenarios import names
from scenarios.caveats import Caveat, note, some_of, warning
from scenarios.errors import HauloutError
from scenarios.tables import limits
from scenarios.tables.grid import Cell, Grid, Row, as_text, is_missing, quoted
from scenarios.tables.numbers import NumberReader, readings
from scenarios.tables.remarks import about_skipped
from scenarios.tables.table import Table

_YEAR = re.compile(r"[XY]?(([12][0-9]{3})(?:\s*[-/–—_]\s*[0-9]{2}(?:[0-9]{2})?)?)", re.IGNORECASE)  # R writes X2001
_FEWEST_YEARS = 3
_COUNT = "count"  # the name of the numbers, where no label says what they are
_WORDS = ("se", "sd", "standard_error", "std_error", "stderr")
YEAR, COLONY = "year", "colony"
YEAR_COLUMNS = (YEAR, "years", "yr", "season", "season_name")
_COLONY_COLUMNS = (COLONY, "population", "site", "location")


def sum_of(text: str, known: Sequence[str]) -> str | None:
    """The standard spelling of a known name or a sum of them, such as 'Pup + juvenile'; None for anything else."""
    terms = [names.find(term, known) or _in_other_words(term, known) for term in text.split("+")]
    return None if None in terms else "+".join(map(str, terms))


def _in_other_words(term: str, known: Sequence[str]) -> str | None:
    """Plurals, and R's dots for spaces: 'Adult.females' is adult_female."""
    folded = names.fold(term.replace(".", " "))
    undotted = {name.replace(".", " "): name for name in known}
    return undotted.get(names.find(folded, undotted) or names.find(folded.removesuffix("s"), undotted) or "")


_NAME_THEM_ALL = "To use one, give --column QUANTITY=COLUMN. Name the series already in use too, or they are dropped."


def year_column_of(table: Table, name: str | None) -> int:
    if name is not None:
        return table.require(name)
    for usual in YEAR_COLUMNS:
        if (column := table.find(usual)) is not None:
            return column
    raise HauloutError(
        f"{table.grid.label}: no column is named 'year' or 'season'. Name the one that holds it with "
        f"--column year=NAME, or add the table that does with --join FILE. Columns: {', '.join(table.names[:40])}."
    )


def assigned_columns(table: Table, known: Sequence[str], columns: Mapping[str, str]) -> dict[str, list[int]]:
    sources: dict[str, list[int]] = {}
    for given, name in columns.items():
        quantity = sum_of(given, known)
        if quantity is None:
            term = next(term for term in given.split("+") if sum_of(term, known) is None)
            raise HauloutError(
                f"--column takes QUANTITY=COLUMN, and the scenario has no {quoted(term)} to count. "
                f"{names.suggest(term, known)}"
            )
        parts = [table.require(part) for part in ([name] if table.find(name) is not None else name.split("+"))]
        taken = [column for other in sources.values() for column in other]
        if quantity in sources or len({*parts, *taken}) < len(parts) + len(taken):
            raise HauloutError(f"--column {given}={name}: each quantity and each column may be used once")
        sources[quantity] = parts
    return sources


def recognised_columns(table: Table, known: Sequence[str]) -> dict[str, list[int]]:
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


def unused_columns(table: Table, used: Sequence[int | None], where: Mapping[str, object]) -> list[Caveat]:
    """A misspelt column must not drop out unseen."""
    used = [*used, *map(table.require, where)]
    idle = [
        name
        for column, name in enumerate(table.header)
        if name and column not in used and any(readings(row.cell(column)) for row in table.rows[:200])
    ]
    text = f"These columns name nothing in the scenario and were not used: {some_of(idle, 25)}."
    return [note("unused_columns", text, _NAME_THEM_ALL)] if idle else []


def colony_column_of(table: Table, name: str | None, colonies: Sequence[str]) -> int | None:
    if name is not None and not colonies:
        raise HauloutError(
            f"--column colony={name}: the scenario has no [[colony]]. Pick one with --where {name}=NAME."
        )
    if name is not None:
        return table.require(name)
    found = (table.find(usual) for usual in _COLONY_COLUMNS if colonies)
    return next((column for column in found if column is not None), None)


class CountErrors:
    """By quantity, the column of standard errors: that `given`, or with None any that is named as one."""

    def __init__(
        self, table: Table, sources: Mapping[str, Sequence[int]], given: Mapping[str, str] | None, decimal: str | None
    ) -> None:
        self.table, self.caveats = table, list[Caveat]()
        if given is None:
            self.columns = _named_as_errors(table, sources)
        else:
            self.columns = {
                names.require(quantity, sources, "series", "--se"): table.require(name)
                for quantity, name in given.items()
            }
        try:
            cells = [(row, row.cell(column)) for row in table.rows for column in self.columns.values()]
            self.numbers = NumberReader(table.grid, cells, decimal)
            for row in table.rows:
                for quantity in self.columns:
                    self._read(row, quantity)
        except HauloutError as fault:
            if given is not None:
                raise
            self.columns = {}  # no one asked for them, so they must not stand in the way of the counts
            self.caveats.append(
                warning("count_errors_unreadable", f"The counts' standard errors were not used. {fault}")
            )
        if given is None:
            self.caveats += [
                note(
                    "count_errors_found",
                    f"The column {quoted(table.header[column])} was read as the standard error of {quantity}.",
                    "To ignore it, give --se none.",
                )
                for quantity, column in self.columns.items()
            ]

    def _read(self, row: Row, quantity: str) -> float:
        cell, place = row.cell(self.columns[quantity]), f"in column {quoted(self.table.header[self.columns[quantity]])}"
        value = self.numbers.read(row, cell, place)
        if value < 0 or "%" in str(cell):
            raise self.table.grid.error(row, f"{quoted(cell)} {place} is not a standard error, in animals.")
        return value

    def merged(self, quantity: str, rows: Sequence[Row], counts: Sequence[float], repeats: str | None) -> float:
        """The error of the one count that a year's rows make; NaN if unknown."""
        counted = [(count, row) for count, row in zip(counts, rows, strict=True) if not math.isnan(count)]
        if quantity not in self.columns or not counted:
            return math.nan
        if repeats in (None, "max"):
            return self._read(max(counted, key=lambda pair: pair[0])[1], quantity)
        of_sum = math.hypot(*(self._read(row, quantity) for _, row in counted))
        return of_sum if repeats == "sum" else of_sum / len(counted)


def _named_as_errors(table: Table, sources: Mapping[str, Sequence[int]]) -> dict[str, int]:
    """Such as 'pup_se' or 'SE pup'; or plain 'se' where there is one series."""
    taken = {column for columns in sources.values() for column in columns}
    header = {_plain(name): column for column, name in enumerate(table.header) if column not in taken}
    found = {}
    for quantity, summed in sources.items():
        name = _plain(table.header[summed[0]])
        spellings = [spelling for word in _WORDS for spelling in (f"{name}_{word}", f"{word}_{name}")]
        columns = [header[each] for each in (*spellings, *(_WORDS if len(sources) == 1 else ())) if each in header]
        if columns and len(summed) == 1:
            found[quantity] = columns[0]
    return found


def _plain(name: str) -> str:
    return names.fold(name.translate(str.maketrans(".()_", "    ")))


def years_down(grid: Grid, is_series: Callable[[str], bool]) -> Grid:
    """The grid as it is, unless its header is a row of years. `is_series` knows the names of what may be counted."""
    found = _header(grid)
    if found is None:
        return grid
    header, years = found
    below = grid.rows[grid.rows.index(header) + 1 :]
    rows = [row for row in below if len(row.filled) > 1 and row.filled != header.filled]
    for row in rows:
        if any(cell != "" for cell in row.cells[len(header.cells) :]):
            raise grid.error(row, f"there are {len(row.cells)} cells, but the row of years has {len(header.cells)}.")
    labels = list(range(min(years)))
    naming = next((column for column in labels if any(is_series(as_text(row.cell(column))) for row in rows)), None)
    others = [column for column in labels if column != naming]

    # Rows with the same other labels, such as a site, go side by side; a repeated one starts a new set.
    sets: dict[tuple[Cell, ...], dict[str, Row]] = defaultdict(dict)
    seen: Counter[tuple[Cell, ...]] = Counter()
    for row in rows:
        name, shared = _COUNT if naming is None else as_text(row.cell(naming)), tuple(map(row.cell, others))
        seen[name, *shared] += 1
        sets[*shared, seen[name, *shared]][name] = row
    series = list(dict.fromkeys(name for found in sets.values() for name in found))
    titles = [_title(header.cell(column)) for column in others]
    turned = [Row(header.line, ("year", *titles, *series))]
    for (*shared_cells, _), of_set in sets.items():
        for column, year in years.items():
            cells = [of_set[name].cell(column) if name in of_set else "" for name in series]
            turned.append(Row(_line(list(of_set.values()), column), (year, *shared_cells, *cells)))
    skipped = [*grid.rows[: grid.rows.index(header)], *(row for row in below if len(row.filled) == 1)]
    aside = [column for column in range(min(years), len(header.cells)) if column not in years]
    for row in rows:
        words = tuple(cell for cell in map(row.cell, aside) if not (is_missing(cell) or readings(cell)))
        skipped += [Row(row.line, words)] if words else []
    caveats = (*grid.caveats, *about_skipped(grid, skipped, [*series, *titles]))
    return replace(grid, rows=tuple(turned), caveats=caveats)


def _header(grid: Grid) -> tuple[Row, dict[int, str]] | None:
    """A row of labels and then years in order, below nothing wider than a title. Also the years, by column."""
    widest = 0
    for row in grid.rows[: limits.ROWS_ABOVE_HEADER + 1]:
        found = {column: year for column, cell in enumerate(row.cells) if (year := _YEAR.fullmatch(as_text(cell)))}
        steps = [int(after[2]) - int(before[2]) for before, after in pairwise(found.values())]
        in_order = all(step > 0 for step in steps) or all(step < 0 for step in steps)
        has_other_numbers = any(readings(cell) for column, cell in enumerate(row.cells) if column not in found)
        if (
            len(found) >= _FEWEST_YEARS
            and len(found) > widest
            and in_order
            and not has_other_numbers
            and 0 not in found
        ):
            return row, {column: year[1] for column, year in found.items()}
        widest = max(widest, len(row.filled))
    return None


def _title(cell: Cell) -> str:
    """A corner cell such as 'Year' names the header's own row, not the labels below it."""
    return "label" if names.fold(as_text(cell)) in ("", "year", "season") else as_text(cell)


def _line(rows: Sequence[Row], column: int) -> int:
    """The line that an error would be about."""

    def is_count(cell: Cell) -> bool:
        return is_missing(cell) or min(readings(cell).values(), default=-1) >= 0

    return next((row for row in rows if not is_count(row.cell(column))), rows[0]).line
