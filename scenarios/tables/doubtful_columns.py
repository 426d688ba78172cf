"""Whether a column that a scenario reads holds what it is taken for, as far as the shape of its numbers tells."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios import names
from scenarios.format import schema
from scenarios.format.embedding import INLINE
from scenarios.tables.doubts import Doubts, either_way, written
from scenarios.tables.grid import as_text, is_missing, quoted
from scenarios.tables.labels import year_label
from scenarios.tables.numbers import readings
from scenarios.tables.odd_numbers import (
    beyond_a_gap,
    break_from_neighbours,
    code_in_a_run,
    has_stray_zeros,
    long_repeat,
)
from scenarios.tables.records import Records
from scenarios.tables.side_by_side import MOVE_BELOW, further_years, second_block
from scenarios.tables.unlike_draws import doubt_draws

_SECOND_HEADING = re.compile(r"(.+?)\.+[0-9]{1,3}")  # as R and pandas rename it
_FEWEST_MEMBERS, _FILLED_DOWN, _MOST_STRAYS = 4, 6, 20


def doubt_column(
    records: Records,
    column: str,
    numbers: NDArray[np.float64],
    labels: Mapping[str, Sequence[Any]],
    given: schema.ValueTable,
    doubts: Doubts,
    *,
    has_codes: bool,
) -> None:
    """`labels` are those of the matched keys. A column that `has_codes` for gaps is already in doubt."""
    keys, accept = {*given.by, given.draw} - {None}, f"If it is right, say accept = [{written(column)}]."
    if doubts.accepts(column) or has_codes:
        return
    if "year" in keys and (years := records.find("year")):
        _doubt_years(records, years, column, doubts)
    if ("year" in keys or keys == {"row"}) and (years := next(filter(_is_headed_year, records.cells), None)):
        others = {heading: cells for heading, cells in records.cells.items() if heading not in (years, column)}
        if further := further_years(records.cells[years], others):
            doubts.warn("heading_repeated", further, f"{MOVE_BELOW} {accept}", column)
    if given.draw == "year":
        _doubt_stray_labels(records.cells[records.require("year")], column, doubts)
    elif keys == {"row"}:
        _doubt_stray_labels([as_text(row.cell(0)) for row in records.rows], column, doubts)
    _doubt_second_headings(records, column, given, doubts)
    members = records.cells[records.require(given.draw)] if given.draw not in (None, "row") else ()
    is_ensemble = given.by == ["year"] and len(set(members)) >= _FEWEST_MEMBERS

    def say(record: int, sign: str) -> None:
        if not doubts.accepts(numbers[record]):
            place = f"row {records.rows[record].line} of the column '{records.heading(column, record)}'"
            remedy = f"Correct it. If it is right, say accept = [{written(numbers[record])}]."
            doubts.warn("code_as_number", f"{numbers[record]:g}, in {place}, {sign}.", remedy, column)

    if keys == {"row"}:
        doubt_draws(records, column, doubts, is_typed=given.read_from == INLINE and not given.strict)
    elif (keys == {"year"} or is_ensemble) and (odd := beyond_a_gap(numbers)) is not None:
        say(int(np.argmax(numbers == odd)), "is far from most years, like a code for a gap or another unit")
    elif "year" in keys and keys.isdisjoint(("age", "stage", "sex")) and has_stray_zeros(numbers):
        say(int(np.argmax(numbers == 0)), "is far from all other years, like a code for a gap")
    elif keys == {given.draw} == {"year"} and (run := long_repeat(numbers, _FILLED_DOWN)) and numbers[run[0]]:
        say(run[0], f"stands in {len(run)} rows running, as if it had been filled down")
    elif (record := _break_in(numbers, labels, members)) is not None:
        say(record, "is far from both its neighbours, like a slip or a code for a gap")
    elif (record := _code_in(numbers, labels, members, are_years_drawn=given.draw == "year")) is not None:
        say(record, "breaks the run of its neighbours, and is written like a code for a gap")
    elif "age" in keys and len(numbers) > 3 and numbers[0] == 1:
        falling = np.diff(numbers)[numbers[1:] != 1]  # it may start again, for the other sex
        if len(falling) >= len(numbers) - 2 and (falling < 0).all() and numbers[1] < 0.95:
            text = f"the column '{column}' starts at 1 and only falls, as survivorship (lx) does."
            doubts.warn("survivorship_as_rate", text, f"A yearly survival is l(x + 1) / l(x). {accept}", column)


def series_along(axis: str, labels: Mapping[str, Sequence[Any]]) -> list[list[int]]:
    """For each combination of the other keys, its records in the order of this one."""
    series = defaultdict[tuple[Any, ...], list[int]](list)
    others = [column for name, column in labels.items() if name != axis]
    for record in sorted(range(len(labels[axis])), key=labels[axis].__getitem__):
        series[tuple(column[record] for column in others)].append(record)
    return list(series.values())


def _break_in(numbers: NDArray[np.float64], labels: Mapping[str, Sequence[Any]], members: Sequence[str]) -> int | None:
    """A schedule by year has few values, and its odd years are meant. So are those that most series share."""
    for axis in (axis for axis in ("age", "year") if axis in labels):
        every = series_along(axis, {**labels, "member": members} if members else labels)
        varied = [one for one in every if axis == "age" or len(set(numbers[one])) > len(one) / 2]
        found = [one[place] for one in varied if (place := break_from_neighbours(numbers[one])) is not None]
        times = Counter(labels[axis][record] for record in found)
        if alone := [record for record in found if times[labels[axis][record]] == 1]:
            return alone[0]
    return None


def _code_in(
    numbers: NDArray[np.float64], labels: Mapping[str, Sequence[Any]], members: Sequence[str], *, are_years_drawn: bool
) -> int | None:
    if members:
        labels = {**labels, "year" if are_years_drawn else "member": members}
    for axis in (axis for axis in ("age", "year") if axis in labels):
        for series in series_along(axis, labels):
            if (place := code_in_a_run(numbers[series])) is not None:
                return series[place]
    return None


def _doubt_second_headings(records: Records, column: str, given: schema.ValueTable, doubts: Doubts) -> None:
    read = {names.fold(name) for name in (column, *given.by, given.draw or "")}
    for heading in records.cells:
        first = found[1] if (found := _SECOND_HEADING.fullmatch(heading)) else None
        if first and first in records.cells and read & {names.fold(heading), names.fold(first)}:
            text = f"{quoted(heading)} may be a second column {quoted(first)} that R or pandas has renamed."
            remedy = (
                "If the table goes on there, move those rows below the others. Else give each column its own name, "
                f"or say accept = [{written(column)}]."
            )
            doubts.warn("heading_repeated", text, remedy, column)
            return
    keys = [name for key in given.by if key != "year" and (name := records.find(key))]
    if twin := second_block(records.cells, column, keys, are_draws=given.draw == "row"):
        text = f"the table may go on in {quoted(twin)} and the columns beside it, which are not read as '{column}'."
        doubts.warn("heading_repeated", text, f"{MOVE_BELOW} If not, say accept = [{written(column)}].", column)


def _doubt_stray_labels(labels: Sequence[str], column: str, doubts: Doubts) -> None:
    """Among rows that go by a year or a number, as 2001–10 does among years."""
    distinct = [label for label in dict.fromkeys(labels) if not is_missing(label)]
    others = [label for label in distinct if not _is_year(label)]
    strays = [label for label in others if not (readings(label) or doubts.accepts(label))]
    if strays and len(others) < len(distinct) / 2:
        text = f"the row {quoted(strays[0])} is drawn, but is labelled unlike most, and may sum up others."
        doubts.warn("summary_as_data", text, either_way(*strays[:_MOST_STRAYS]), column)


def _is_headed_year(heading: str) -> bool:
    return names.fold(heading) == "year"


def _is_year(label: str) -> bool:
    try:
        year_label(label)
    except ValueError:
        return False
    return True


def _doubt_years(records: Records, years: str, column: str, doubts: Doubts) -> None:
    accept, labels = f"If it is right, say accept = [{written(column)}].", set(records.cells[years])
    in_calendar = sum(len(label) == 4 for label in labels - {"9999"}) > len(labels) / 2
    for label in sorted(labels & {"0", "99", "999", "9999"}) if in_calendar else ():
        doubts.warn("summary_as_data", f"the year {label} may be a code for a mean or a gap.", accept, column)
