"""The kernel that updates a `[[variable]]`, as `ibm.agents.variables` does."""

import math

import numpy as np

from ibm.compiled.arrays.layout import Array, kernel, onward
from ibm.compiled.arrays.records import OUT_OF_RANGE, Cursor, Formulas, Update
from ibm.compiled.kernels.formulas import fail, value_of
from ibm.compiled.kernels.turns import turn_to
from ibm.logbook import Logbook


@kernel
def update_variable(
    cursor: Cursor, update: Update, tables: Array, formulas: Formulas, colonies: Array, book: Logbook
) -> None:
    if update.is_start and cursor.step > 1 and not cursor.held_size:
        return
    replicate, total = np.uint64(cursor.replicate), 0.0
    for number in range(len(colonies)):
        colony = turn_to(cursor, colonies, number)
        seen = onward(formulas.variables, cursor.here)
        for tally in range(update.tally_count):
            entry = onward(tables, update.tallies + 4 * tally)
            rows = book.events if entry[1] else book.counts
            seen[entry[0]] = rows[replicate, cursor.step - entry[3], colony.place, entry[2]]
        value = value_of(cursor, formulas, update.value_rate)
        if not math.isfinite(value):
            if colony.size:
                fail(cursor, OUT_OF_RANGE, update.value_rate, value)
                return
            value = 0.0 if update.is_start else seen[update.variable]
        seen[update.variable] = value
        book.variables[replicate, 0 if update.is_start else cursor.step, number, update.column] = value
        total += value
    for number in range(len(colonies)):
        formulas.variables[number * cursor.colony_variables + update.total_variable] = total
