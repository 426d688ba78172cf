"""A table of field patterns: a name and a value in each row."""

import math
from dataclasses import dataclass

from scenarios import names
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.tables.grid import as_text, quoted
from scenarios.tables.numbers import NumberReader
from scenarios.tables.sources import TableSource, read_grid
from scenarios.tables.table import with_header

_NAME, _VALUE, _FEMALE_ONLY = "pattern", "value", "female_only"


@dataclass(frozen=True)
class FieldPattern:
    name: str
    value: float
    female_only: float  # the same measurement among females alone, for one-sex scenarios; NaN if not given
    place: str  # for messages


def read_patterns(
    source: TableSource, *, decimal: str | None = None, sheet: str | None = None
) -> tuple[list[FieldPattern], list[Caveat]]:
    """The patterns that have a value, and notes on the reading."""
    table = with_header(read_grid(source, sheet), (_NAME, _VALUE, _FEMALE_ONLY))
    name_column = table.require(_NAME)
    columns = {_VALUE: table.require(_VALUE), _FEMALE_ONLY: table.find(_FEMALE_ONLY)}
    cells = [(row, row.cell(column)) for row in table.rows for column in columns.values() if column is not None]
    numbers = NumberReader(table.grid, cells, decimal)
    patterns: dict[str, FieldPattern] = {}
    caveats = list(table.caveats)
    for row in table.rows:
        name = as_text(row.cell(name_column))
        value, female_only = (
            math.nan if column is None else numbers.read(row, row.cell(column), f"in column '{title}'")
            for title, column in columns.items()
        )
        if math.isnan(value):
            caveats.append(
                note("pattern_without_value", f"{table.grid.place(row)}: {quoted(name)} has no value and was skipped.")
            )
        elif not name:
            raise table.grid.error(row, "this value has no name in the column 'pattern'.")
        elif value < 0 or female_only < 0:
            raise table.grid.error(row, f"{quoted(name)} is negative. A growth rate is λ here: 0.98 for a 2% decline.")
        elif names.fold(name) in patterns:
            raise table.grid.error(row, f"the pattern {quoted(name)} is given twice.")
        else:
            patterns[names.fold(name)] = FieldPattern(name, value, female_only, table.grid.place(row))
    if not patterns:
        raise HauloutError(f"{table.grid.label}: no pattern has a value")
    return list(patterns.values()), caveats
