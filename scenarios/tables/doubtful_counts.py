"""Rows and numbers among counts that may be no counts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from scenarios.caveats import Caveat, warning
from scenarios.tables.grid import Cell, Row, as_text, quoted
from scenarios.tables.numbers import number_in
from scenarios.tables.odd_numbers import (
    are_small_fractions,
    codes_for_gaps,
    codes_nearby,
    has_stray_zeros,
    mark_of_zeros,
    rounding_units,
)
from scenarios.tables.table import Table

_ByRow = dict[Row, bool]
_FEWEST_YEARS, _MOST_SITES = 3, 50
_NEAR = 0.1  # a total may hold sites that are not listed


def doubts_of_counts(
    table: Table, by_year: Mapping[int, Sequence[Row]], counts: Mapping[str, Mapping[Row, float]], spare: Sequence[int]
) -> Iterator[Caveat]:
    """`counts` are by series and row, before any are merged. `spare` are the columns that were not read."""
    label, years = table.grid.label, sorted(by_year)
    for name, by_row in counts.items():
        numbers = np.array(list(by_row.values()))
        for code in dict.fromkeys([*codes_for_gaps(numbers), *codes_nearby(numbers)]):
            text = f"{label}: a count of {code:,.0f} for {name} stands out, like a code for a gap."
            yield warning("code_as_number", text, "If it is one, leave its cell empty.")
        if are_small_fractions(numbers):
            text = f"{label}: the counts of {name} are small fractions, as thousands or an index would be."
            yield warning("counts_in_thousands", text, "A risk needs the numbers of animals; write those.")
        rows = [[row for row in by_year[year] if row in by_row] for year in years]
        sums = [sum(by_row[row] for row in own) for own in rows]
        if len(sums) > 2 * _FEWEST_YEARS and 2 * sums[-1] == sum(sums) > 200:
            text = f"{label}: the count of {name} in {years[-1]} is the sum of all the earlier ones."
            yield warning("summary_as_data", text, "If it is a total, remove its row.")
        if max(map(len, rows)) == 1 and has_stray_zeros(numbers):
            year = next(year for year, own in zip(years, rows, strict=True) if own and by_row[own[0]] == 0)
            text = f"{label}: the count of 0 for {name} in {year} is far from all other years, like a code for a gap."
            yield warning("code_as_number", text, "If nothing was counted then, leave its cell empty.")
        is_sum, is_near = _summing_rows(rows if spare else [], by_row)
        for column in spare:
            heading = quoted(table.header[column])
            if max(map(len, rows)) > 1:
                for site in _nearly_always(is_sum, column) or _nearly_always(is_near, column):
                    text = f"{label}: the rows with {quoted(site)} may sum up others, and are counted beside them."
                    yield warning("summary_as_data", text, "If they do, remove them.")
            elif sign := _marks_odd_rows([row for own in rows for row in own], by_row, column):
                text = f"{label}: the column {heading} is not read, but {sign}."
                yield warning("rows_may_be_no_counts", text, "If those are no counts, pick the others with --where.")


def _summing_rows(by_year: Sequence[Sequence[Row]], counts: Mapping[Row, float]) -> tuple[_ByRow, _ByRow]:
    """Whether each row is the sum of some neighbours or the mean of all; and, less telling, about the sum of all."""
    is_sum, is_near = _ByRow(), _ByRow()
    for rows in (rows for rows in by_year if 2 < len(rows) <= _MOST_SITES):
        numbers = np.array([counts[row] for row in rows])
        for place, (row, unit) in enumerate(zip(rows, rounding_units(numbers), strict=True)):
            passed = np.append(0, np.cumsum(np.delete(numbers, place)))
            gaps = np.abs(passed - passed[:, None] - numbers[place])[np.triu_indices(len(passed), 2)]
            is_mean = len(rows) > 3 and abs(passed[-1] / (len(rows) - 1) - numbers[place]) <= 0.5 < np.ptp(numbers) / 10
            gap_to_all = abs(passed[-1] - numbers[place])
            is_sum[row] = is_mean or (numbers[place] > 0 and (gaps.min() == 0 or gap_to_all <= unit / 2))
            is_near[row] = len(rows) > 3 and gap_to_all < _NEAR * passed[-1]
    return is_sum, is_near


def _nearly_always(by_row: _ByRow, column: int) -> list[Cell]:
    """The labels in this column whose rows have the sign in nearly every year."""
    by_site = defaultdict[Cell, list[bool]](list)
    for row, has_sign in by_row.items():
        by_site[row.cell(column)].append(has_sign)
    return [site for site, found in by_site.items() if sum(found) >= max(0.9 * len(found), _FEWEST_YEARS)]


def _marks_odd_rows(rows: Sequence[Row], counts: Mapping[Row, float], column: int) -> str:
    marks = [as_text(row.cell(column)) for row in rows]
    if len(rows) < 2 * _FEWEST_YEARS:
        return ""
    if (mark := mark_of_zeros(marks, [counts[row] for row in rows])) is not None:
        return f"it has {quoted(mark)} just where the count is 0, as for a year without a survey"
    if len(set(marks)) != 2:
        return ""
    last = marks.index(marks[-1])
    if set(marks[last:]) == {marks[-1]} and last >= len(marks) / 2 and marks[-1] and np.isnan(number_in(marks[-1])):
        return f"it has {quoted(marks[-1])} for the last {len(marks) - last} year(s) alone, as for a forecast"
    return ""
