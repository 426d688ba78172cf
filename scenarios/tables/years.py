"""Years and seasons."""

import re

from scenarios.tables.grid import Cell, Grid, Row, Unreadable, as_text, is_missing, quoted
from scenarios.tables.numbers import narrowed

_YEAR = re.compile(r"'?([0-9]{1,4}|[12][,. \u00a0\u202f'’](?!000)[0-9]{3}|2[,. \u00a0\u202f'’]000)(?:[.,]0{1,2})?")
_SEASON = re.compile(r"([0-9]{4})\s*[-/–—_]\s*([0-9]{2}|[0-9]{4})")
_DATE = re.compile(r"[0-9]{1,4}[-/. ]\w{1,9}[-/. ][0-9]{1,4}")


def is_season(cell: Cell) -> bool:
    return bool(_SEASON.fullmatch(narrowed(as_text(cell))))


def read_year(grid: Grid, row: Row, cell: Cell) -> int:
    """A year, or the year in which a season such as 1997/98 begins."""
    text = narrowed(as_text(cell))
    if year := _YEAR.fullmatch(text):
        return int(re.sub("[^0-9]", "", year[1]))
    season = _SEASON.fullmatch(text)
    if season and str(int(season[1]) + 1).endswith(season[2]):
        return int(season[1])
    if isinstance(cell, Unreadable):
        fault = f"the year's cell {cell}"
    elif is_missing(cell):
        fault = "this row has counts but no year. Write the year in every row."
    elif _DATE.match(text):
        fault = (
            f"{quoted(cell)} is a date, which does not say to which season the count belongs. Add a column of years "
            "or seasons. (A spreadsheet turns 2001/02 into a date unless the column is formatted as text.)"
        )
    else:
        fault = f"{quoted(cell)} is neither a year, such as 1997, nor a season of two years, such as 1997/98."
    raise grid.error(row, fault)
