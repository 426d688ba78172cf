"""Whether a table goes on in a second block of columns, as printed ones do to fill a page."""

from collections.abc import Mapping, Sequence

import numpy as np

from scenarios.tables.grid import is_missing, quoted
from scenarios.tables.labels import year_label
from scenarios.tables.numbers import number_in

MOVE_BELOW = "If it does, move those rows below the others."
_CALENDAR, _FEWEST_YEARS, _MOST_COLUMNS = range(1800, 2400), 2, 50


def _years_in(cells: Sequence[str]) -> list[int]:
    """Each once, in order; none unless all that the column says is a year of the calendar."""
    try:
        years = sorted({year_label(cell) for cell in set(cells) if not is_missing(cell)})
    except ValueError:
        return []
    return years if all(year in _CALENDAR for year in years) else []


def further_years(years: Sequence[str], others: Mapping[str, Sequence[str]]) -> str:
    """What to say of a column, under any heading, whose years take up where those that are read leave off."""
    read = _years_in([cell for cell in years if cell[:1].isdigit()])
    for heading, cells in others.items() if len(read) >= _FEWEST_YEARS else ():
        more, step = _years_in(cells), np.diff(read).max()
        is_apart = len(more) >= _FEWEST_YEARS and (more[0] > read[-1] or more[-1] < read[0])
        if is_apart and np.diff(sorted([*read, *more])).max() <= 3 * step:
            return f"the column {quoted(heading)} holds further years, from {more[0]}, so the table may go on there."
    return ""


def second_block(columns: Mapping[str, Sequence[str]], column: str, keys: Sequence[str], *, are_draws: bool) -> str:
    """The heading of the column's double, if its keys, or another column of draws, recur with the same ending."""
    for twin in (heading for heading in columns if heading.startswith(column) and heading != column):
        ending = twin.removeprefix(column)
        doubled = [name for name in list(columns)[:_MOST_COLUMNS] if name + ending in columns]
        if keys and set(keys) <= set(doubled):
            return twin
        if are_draws and len(doubled) > 1 and all(_are_alike(columns[one], columns[one + ending]) for one in doubled):
            return twin
    return ""


def _are_alike(ones: Sequence[str], others: Sequence[str]) -> bool:
    first, second = (np.array([number_in(cell) for cell in cells]) for cells in (ones, others))
    return bool(abs(first.mean() - second.mean()) < min(first.std(), second.std()) / 2)
