"""Whether a column that a scenario reads holds what it is taken for, as far as the shape of its numbers tells."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios import names
from scenarios.caveats import some_of
from scenarios.format import schema
from scenarios.format.embedding import INLINE
from scenarios.tables.doubts import Doubts, either_way, written
from scenarios.tables.far_values import MANY_DRAWS, Rows, far_places, in_rows
from scenarios.tables.grid import as_text, is_missing, quoted
from scenarios.tables.labels import year_label
from scenarios.tables.numbers import readings
from scenarios.tables.odd_numbers import code_in_a_run, has_stray_zeros, long_repeat
from scenarios.tables.records import Records
from scenarios.tables.side_by_side import MOVE_BELOW, further_years, second_block
from scenarios.tables.unlike_draws import doubt_draws

_SECOND_HEADING = re.compile(r"(.+?)\.+[0-9]{1,3}")  # as R and pandas rename it
_FEWEST_MEMBERS, _FILLED_DOWN, _MOST_STRAYS = 4, 6, 20
_STRETCH, _MOST_LISTED = 10, 4  # rows of a chain; values in a remedy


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
    named = members or (records.labels("colony") if given.by == ["colony"] else ())

    def is_settled(record: int) -> bool:
        """A member or a colony that is far as a whole is doubted, and accepted, by its name."""
        is_named = bool(named) and (doubts.accepts(named[record]) or doubts.has_advised(either_way(named[record])))
        return is_named or doubts.accepts(numbers[record])

    far = [record for record in _far_records(numbers, labels, members, given) if not is_settled(record)]

    def say(record: int, sign: str) -> None:
        if not doubts.accepts(numbers[record]):
            place = f"row {records.rows[record].line} of the column '{records.heading(column, record)}'"
            remedy = f"Correct it. If it is right, say accept = [{written(numbers[record])}]."
            doubts.warn("code_as_number", f"{numbers[record]:g}, in {place}, {sign}.", remedy, column)

    is_typed = given.read_from == INLINE and not given.strict
    # A few far draws would pass for a warm-up, but a stretch of them, or the first alone, may well be one.
    if (
        keys == {"row"}
        and (not far or _may_start_a_chain(far))
        and doubt_draws(records, column, doubts, is_typed=is_typed)
    ):
        return
    if far:
        _say_far(records, column, numbers, far, doubts, are_draws=keys == {"row"})
    elif keys == {"row"} and len(numbers) >= MANY_DRAWS and has_stray_zeros(numbers) and not doubts.accepts(0):
        _say_far(records, column, numbers, np.flatnonzero(numbers == 0).tolist(), doubts, are_draws=True)
    elif "year" in keys and keys.isdisjoint(("age", "stage", "sex")) and has_stray_zeros(numbers):
        say(int(np.argmax(numbers == 0)), "is far from all other years, like a code for a gap")
    elif keys == {given.draw} == {"year"} and (run := long_repeat(numbers, _FILLED_DOWN)) and numbers[run[0]]:
        say(run[0], f"stands in {len(run)} rows running, as if it had been filled down")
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


def _far_records(
    numbers: NDArray[np.float64], labels: Mapping[str, Sequence[Any]], members: Sequence[str], given: schema.ValueTable
) -> list[int]:
    """Like is set against like: the draws of one age, or the years of one colony."""
    found = set[int]()
    if given.draw == "year":
        labels = {**labels, "year": [year_label(member) for member in members]}
    elif given.draw:
        labels = {**labels, "member": members or range(len(numbers))}
    if given.by == ["year"] and len(set(members)) >= _FEWEST_MEMBERS:
        found.update(far_places(numbers, Rows.MEMBERS))
    if given.draw == "row" and given.by:  # each row is spread over the records of its columns
        labels = {**labels, "member": [0] * len(numbers)}
    for axis, rows in (("age", Rows.AGES), ("year", Rows.YEARS), ("member", Rows.DRAWS)):
        if axis not in labels or (axis != "member" and given.draw == "row"):
            continue
        every = series_along(axis, labels)
        if rows is Rows.DRAWS and len(every[0]) < MANY_DRAWS:  # a few rows that are drawn are often years
            every, rows = (every if len(every) == 1 or "year" not in labels else []), Rows.YEARS
        far = [one[place] for one in every for place in far_places(numbers[one], rows, among=len(every))]
        times = Counter(labels[axis][record] for record in far)
        # An odd age or year that several series share is meant, unless it is no rate where the others are.
        are_shares = 0 <= np.median(numbers[np.isfinite(numbers)]) <= 1 if far else False
        found.update(
            record
            for record in far
            if axis == "member" or times[labels[axis][record]] == 1 or (are_shares and numbers[record] > 1)
        )
    if labels.keys().isdisjoint(("age", "year", "member")):
        found.update(far_places(numbers, Rows.GROUPS))
    if "origin" in labels:  # a very large distance is how a route is closed
        return sorted(found) if found and np.nanmedian(numbers) < 1 else []
    return sorted(found)


def _may_start_a_chain(far: Sequence[int]) -> bool:
    has_a_stretch = any(last - first == _STRETCH - 1 for first, last in zip(far, far[_STRETCH - 1 :], strict=False))
    return has_a_stretch or far[0] == 0


def _say_far(
    records: Records, column: str, numbers: NDArray[np.float64], far: Sequence[int], doubts: Doubts, *, are_draws: bool
) -> None:
    values, heading = list(dict.fromkeys(numbers[far].tolist())), records.heading(column, far[0])
    lines = [records.rows[record].line for record in far if records.heading(column, record) == heading]
    others = "" if len(lines) == len(far) else " and in other columns"
    place = f"{in_rows(lines)} of the column '{heading}'{others}"
    shown = some_of([f"{value:g}" for value in values], _MOST_LISTED)
    like = (
        "a summary of the draws, a code for a gap or a slip"
        if are_draws
        else "a code for a gap, a slip or another unit"
    )
    text = f"{shown}, in {place}, {'is' if len(values) == 1 else 'are'} far from the other values, like {like}."
    accepted = ", ".join(map(written, values)) if len(values) <= _MOST_LISTED else written(column)
    mend = "Correct or remove such rows." if are_draws else "Correct such cells."
    doubts.warn("code_as_number", text, f"{mend} If they are right, say accept = [{accepted}].", column)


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
