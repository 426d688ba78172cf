"""Whether a column that a scenario reads holds what it is taken for, as far as the shape of its numbers tells."""

import numpy as np
from numpy.typing import NDArray

from scenarios.format import schema
from scenarios.tables.doubts import Doubts, written
from scenarios.tables.grid import quoted
from scenarios.tables.odd_numbers import beyond_a_gap, has_stray_zeros, mark_of_zeros
from scenarios.tables.records import Records
from scenarios.tables.unlike_draws import doubt_draws


def doubt_column(
    records: Records,
    column: str,
    numbers: NDArray[np.float64],
    given: schema.ValueTable,
    doubts: Doubts,
    *,
    has_codes: bool,
) -> None:
    """One that `has_codes` for gaps is already in doubt."""
    keys, accept = {*given.by, given.draw} - {None}, f"If it is right, say accept = [{written(column)}]."
    if doubts.accepts(column) or has_codes:
        return
    if "year" in keys and (years := records.find("year")):
        _doubt_years(records, years, column, numbers, doubts)
    if keys == {"row"}:
        doubt_draws(records, column, doubts)
    elif keys == {"year"} and (odd := beyond_a_gap(numbers)) is not None and not doubts.accepts(odd):
        text = f"{odd:g} in the column '{column}' is far from most years, like a code for a gap or another unit."
        doubts.warn("code_as_number", text, accept, column)
    elif "year" in keys and keys.isdisjoint(("age", "stage", "sex")):
        if has_stray_zeros(numbers) and not doubts.accepts(0):
            line = records.rows[int(np.argmax(numbers == 0))].line
            text = f"0, in row {line} of the column '{column}', is far from all other years, like a code for a gap."
            doubts.warn(
                "code_as_number", text, "If it is one, empty its cell. If it is real, say accept = [0].", column
            )
    elif "age" in keys and len(numbers) > 3 and numbers[0] == 1:
        falling = np.diff(numbers)[numbers[1:] != 1]  # it may start again, for the other sex
        if len(falling) >= len(numbers) - 2 and (falling < 0).all() and numbers[1] < 0.95:
            text = f"the column '{column}' starts at 1 and only falls, as survivorship (lx) does."
            doubts.warn("survivorship_as_rate", text, f"A yearly survival is l(x + 1) / l(x). {accept}", column)


def _doubt_years(records: Records, years: str, column: str, numbers: NDArray[np.float64], doubts: Doubts) -> None:
    accept, labels = f"If it is right, say accept = [{written(column)}].", set(records.cells[years])
    in_calendar = sum(len(label) == 4 for label in labels - {"9999"}) > len(labels) / 2
    for label in sorted(labels & {"0", "99", "999", "9999"}) if in_calendar else ():
        doubts.warn("summary_as_data", f"the year {label} may be a code for a mean or a gap.", accept, column)
    for heading, cells in records.cells.items() if np.count_nonzero(numbers == 0) < len(numbers) / 4 else ():
        if len(set(cells)) == 2 and heading != column and (mark := mark_of_zeros(cells, numbers.tolist())) is not None:
            text = f"the column '{heading}' has {quoted(mark)} just where '{column}' is 0, as for a gap."
            doubts.warn("code_as_number", text, accept, column)
