"""The standard errors that a table gives beside its counts."""

import math
from collections.abc import Mapping, Sequence

from scenarios import names
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import HauloutError
from scenarios.tables.grid import Row, quoted
from scenarios.tables.numbers import NumberReader
from scenarios.tables.table import Table

_WORDS = ("se", "sd", "standard_error", "std_error", "stderr")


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
    taken = {column for own in sources.values() for column in own}
    header = {_plain(name): column for column, name in enumerate(table.header) if column not in taken}
    found = {}
    for quantity, own in sources.items():
        name = _plain(table.header[own[0]])
        spellings = [spelling for word in _WORDS for spelling in (f"{name}_{word}", f"{word}_{name}")]
        columns = [header[each] for each in (*spellings, *(_WORDS if len(sources) == 1 else ())) if each in header]
        if columns and len(own) == 1:
            found[quantity] = columns[0]
    return found


def _plain(name: str) -> str:
    return names.fold(name.translate(str.maketrans(".()_", "    ")))
