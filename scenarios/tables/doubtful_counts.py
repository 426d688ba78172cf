"""Rows and numbers among counts that may be no counts."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from scenarios.caveats import Caveat, some_of, warning
from scenarios.tables.doubtful_colonies import parts
from scenarios.tables.doubts import written
from scenarios.tables.far_values import Rows, far_places, in_rows
from scenarios.tables.grid import Cell, Row, as_text, quoted
from scenarios.tables.labels import YES_OR_NO
from scenarios.tables.numbers import POINT, NumberReader, readings
from scenarios.tables.odd_numbers import (
    are_small_fractions,
    code_in_a_run,
    codes_for_gaps,
    codes_nearby,
    has_stray_zeros,
    points_among_hundreds,
    rounding_units,
)
from scenarios.tables.split_numbers import REJOIN, split_number
from scenarios.tables.table import Table
from scenarios.tables.topics import Topic, topics_of
from scenarios.tables.unread_columns import YEARS, in_words, remedy_for, unexplained

_ByRow = dict[Row, bool]
_FEWEST_YEARS, _MOST_SITES = 3, 50
_NEAR = 0.1  # a total may hold sites that are not listed
_YEAR_AS_COUNT = 1.5  # times its neighbours
_MEND_A_COUNT = "If it is a slip, correct it. If it is incomplete or a code for a gap, empty its cell."


def doubts_of_counts(
    table: Table, by_year: Mapping[int, Sequence[Row]], counts: Mapping[str, Mapping[Row, float]], spare: Sequence[int]
) -> Iterator[Caveat]:
    """`counts` are by series and row, before any are merged. `spare` are the columns that were not read."""
    label, years = table.grid.label, sorted(by_year)
    if slip := _mistyped_year(years):
        text = f"{label}: the year {slip[0]} is far from all the others, and may be a slip for {slip[1]}."
        yield warning("year_misplaced", text, "If it is one, correct it.")
    for name, by_row in counts.items():
        numbers = np.array(list(by_row.values()))
        for code in (codes := dict.fromkeys([*codes_for_gaps(numbers), *codes_nearby(numbers)])):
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
        elif max(map(len, rows)) == 1 and has_stray_zeros(numbers):
            year = next(year for year, own in zip(years, rows, strict=True) if own and by_row[own[0]] == 0)
            text = f"{label}: the count of 0 for {name} in {year} is far from all other years, like a code for a gap."
            yield warning("code_as_number", text, "If nothing was counted then, leave its cell empty.")
        elif not codes and (places := _far_counts(years, np.where(list(map(bool, rows)), sums, np.nan))):
            shown = some_of([f"{sums[place]:,.0f} in {years[place]}" for place in places])
            text = f"{label}: the count of {name} is far from that of the other years: {shown}."
            yield warning("code_as_number", text, _MEND_A_COUNT)
        elif not codes and (far := _far_at_a_site(rows, by_row, spare)):
            shown = some_of([f"{by_row[row]:,.0f}" for row in far])
            where = in_rows([row.line for row in far])
            text = f"{label}: the count of {name} is far from the others of its site or visit: {shown}, in {where}."
            yield warning("code_as_number", text, _MEND_A_COUNT)
        elif not codes and (row := _code_among(rows, by_row, spare)):
            text = (
                f"{table.grid.place(row)}: {by_row[row]:,.0f}, for {name}, breaks the run of its neighbours, and is "
                "written like a code for a gap."
            )
            yield warning("code_as_number", text, "If it is one, leave its cell empty.")
        is_sum, is_near = _summing_rows(rows if spare else [], by_row)
        for column in spare:
            if max(map(len, rows)) > 1:
                for site in _nearly_always(is_sum, column) or _nearly_always(is_near, column):
                    text = f"{label}: the rows with {quoted(site)} may sum up others, and are counted beside them."
                    yield warning("summary_as_data", text, "If they do, remove them.")
                fullest = max(rows, key=len)
                sites = [as_text(row.cell(column)) for row in fullest]
                are_names = len(set(sites)) == len(sites) and all(sites)  # unlike remarks
                for place, part in parts(sites, [np.array([by_row[row] for row in fullest])]) if are_names else ():
                    text = f"{label}: {quoted(sites[place])} {part}."
                    yield warning("summary_as_data", text, "If it is, remove its rows.")


def _runs(by_year: Sequence[Sequence[Row]], spare: Sequence[int]) -> list[list[Row]]:
    """A sum would hide an odd count, so each site is followed on its own if a column names the sites."""
    rows = [row for of_year in by_year for row in of_year]
    runs = [rows]
    if max(map(len, by_year)) > 1:
        by_site = defaultdict[tuple[int, Cell], list[Row]](list)
        for column, row in product(spare, rows):
            by_site[column, row.cell(column)].append(row)
        runs = [run for run in by_site.values() if len(run) <= len(by_year)] or runs
    return runs


def _far_at_a_site(by_year: Sequence[Sequence[Row]], counts: Mapping[Row, float], spare: Sequence[int]) -> list[Row]:
    runs = [run for run in _runs(by_year, spare) if len(run) <= len(by_year)] if max(map(len, by_year)) > 1 else []
    for run in runs:
        numbers = np.array([counts[row] for row in run])
        # A small site may well be empty in some years.
        if places := far_places(np.where(numbers > 0, numbers, np.nan), Rows.COUNTS, among=len(runs)):
            return [run[place] for place in places]
    return []


def _code_among(by_year: Sequence[Sequence[Row]], counts: Mapping[Row, float], spare: Sequence[int]) -> Row | None:
    for run in _runs(by_year, spare):
        if (place := code_in_a_run(np.array([counts[row] for row in run]))) is not None:
            return run[place]
    return None


def about_points(table: Table, used: Sequence[int], numbers: NumberReader) -> Iterator[Caveat]:
    """In a workbook or a DataFrame, no text is left to show that 1.84 was 1.840."""
    for column in used:
        values = [readings(row.cell(column)).get(numbers.mark or POINT, np.nan) for row in table.rows]
        if (record := points_among_hundreds(np.array(values), are_animals=True)) is not None:
            row = table.rows[record]
            text = (
                f"{table.grid.place(row)}: {quoted(row.cell(column))} stands beside whole hundreds, and may be "
                "thousands read as decimals."
            )
            remedy = "If so, write such counts out in full. If it is right, give --decimal."
            yield warning("thousands_as_decimals", text, remedy)


def _mistyped_year(years: Sequence[int]) -> tuple[int, int] | None:
    """A lone first or last year, with the one that the others lack and that it is but for a digit or their order."""
    for lone, rest in ((years[0], years[1:]), (years[-1], years[:-1])) if len(years) > 2 * _FEWEST_YEARS else ():
        lacking = sorted({*range(rest[0] - 1, rest[-1] + 2)} - {*rest})
        is_far = min(abs(lone - year) for year in rest) > max(rest[-1] - rest[0], 20)
        for meant in lacking if is_far and len(lacking) <= 3 else ():
            wrong = sum(one != other for one, other in zip(f"{lone:04}", f"{meant:04}", strict=True))
            if wrong == 1 or sorted(str(lone)) == sorted(str(meant)):
                return lone, meant
    return None


def _far_counts(years: Sequence[int], counts: NDArray[np.float64]) -> list[int]:
    """A count that equals its year need break less from its neighbours."""
    nearer = far_places(counts, Rows.COUNTS, leap=_YEAR_AS_COUNT)
    return [place for place in nearer if counts[place] == years[place]] or far_places(counts, Rows.COUNTS)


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


def about_unread(
    table: Table,
    by_year: Mapping[int, Sequence[Row]],
    counts: Mapping[str, Mapping[Row, float]],
    used: Sequence[int],
    spare: Sequence[int],
) -> Iterator[Caveat]:
    """A column that names the sites or visits of every year is what --repeats merges, and is told of there."""
    counted = [[row for row in by_year[year] if any(row in one for one in counts.values())] for year in sorted(by_year)]
    rows = [row for of_year in counted for row in of_year]

    def is_merged(column: int) -> bool:
        labels = [{as_text(row.cell(column)).casefold() for row in of_year} for of_year in counted if of_year]
        years = Counter(label for of_year in labels for label in of_year)
        is_flag = years.keys() <= {"", *YES_OR_NO}
        return not is_flag and "" not in years and sum(len(of_year) > 1 for of_year in labels) > 0.9 * len(labels)

    cells = {name: [as_text(row.cell(column)) for row in rows] for column, name in enumerate(table.header) if name}
    unread = {table.header[column]: cells[table.header[column]] for column in spare if not is_merged(column)}
    lines, series = [row.line for row in rows], {table.header[column] for column in used}
    errors = {name for name in cells if Topic.ERROR in topics_of(name)}
    if split := split_number(cells, series, cells.keys() - series - unread.keys() - errors, lines):
        remedy = f"{REJOIN} If they are two numbers, {_ignoring([split[0]])}." if split[0] in unread else REJOIN
        yield warning("number_split", f"{table.grid.label}: {split[1]}", remedy)
        unread.pop(split[0], None)
    years = [str(place) for place, of_year in enumerate(counted) for _ in of_year]
    read = {name: np.array([by_row.get(row, np.nan) for row in rows]) for name, by_row in counts.items()}
    if rows and (signs := unexplained(unread, read, [years], YEARS)):
        remedy = (
            f"{remedy_for(signs, '--where')} If all are full counts, {_ignoring([sign.heading for sign in signs])}."
        )
        yield warning("column_unread", f"{table.grid.label}: {in_words(signs, unread, lines)}", remedy)


def _ignoring(headings: Sequence[str]) -> str:
    return "give " + " ".join(f"--ignore {name if name.isidentifier() else written(name)}" for name in headings)
