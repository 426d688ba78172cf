"""The compiled loop over replicates, years, operations and colonies.

A scenario that needs no Register passes None for it. Numba then leaves out all that stands under `register is not
None`, so a plain scenario waits for neither genetics nor movement to be compiled. The same holds for the Workspace,
which only formulas of an animal's own values need.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ibm.compiled.arrays import records
from ibm.compiled.arrays.herd import Herd, Register, Scratch, Workspace, from_row
from ibm.compiled.arrays.layout import Array
from ibm.compiled.arrays.records import FINE, Formulas, Operations, Plan
from ibm.compiled.caching import compile_with_cache, source_digest
from ibm.compiled.kernels.arrivals import admit, enrol
from ibm.compiled.kernels.band import keep_in_band
from ibm.compiled.kernels.births import breed
from ibm.compiled.kernels.census import go_on_from_census, take_census
from ibm.compiled.kernels.families import end_bonds, find_orphans
from ibm.compiled.kernels.fates import take_chances
from ibm.compiled.kernels.mate_choice import mate
from ibm.compiled.kernels.movement import move
from ibm.compiled.kernels.removals import meet_ceiling, take_quotas
from ibm.compiled.kernels.traits import assign, log_traits, reckon
from ibm.compiled.kernels.turns import AllColonies, Turn, close_rows, open_year, take_counts, total_size, turn_to
from ibm.compiled.kernels.variables import update_variable
from ibm.logbook import Logbook
from ibm.start.roster import Roster

_OVERHEAD = 30  # the cost of an operation itself, counted in animals


@cache
def compiled_driver() -> Callable[..., Any]:
    digest = source_digest()

    def advance(
        cursors: Array,
        operations: Operations,
        plan: Plan,
        formulas: Formulas,
        colonies: Array,
        whole: Herd,
        scratch: Scratch,
        register: Register | None,
        space: Workspace | None,
        roster: Roster,
        keys: Array,
        book: Logbook,
    ) -> None:
        """Work until all replicates are done, an operation cannot go on, or the cursor's budget is spent."""
        _ = digest  # being in the closure puts it in the cache's key
        cursor = cursors[0]
        while cursor.replicate < len(keys) and cursor.budget > 0:
            replicate, step = np.uint64(cursor.replicate), np.uint64(cursor.step)
            operation = operations.listed[np.uint64(cursor.operation)]
            kind, index, cursor.salt = operation.kind, np.uint64(operation.index), operation.salt
            if cursor.turn == 0 and operation.end_count > operation.first_count:
                take_counts(cursor, operation, plan, formulas.variables, colonies, whole.state)
            colony = turn_to(cursor, colonies, operation.first_colony + cursor.turn)
            logs, events, place = book.counts[replicate, step], book.events[replicate, step], np.uint64(colony.place)
            turn = Turn(cursor, plan, formulas, colony, from_row(whole, colony.first), logs[place], events[place])
            size, has_losses = colony.size, False

            if kind == records.OPEN_YEAR:
                cursor.replicate_key = keys[replicate]
                open_year(cursor, formulas, plan.stocks, colonies, logs)
            elif kind == records.ADMIT:
                admit(turn, operations.admissions[index], scratch, register)
            elif kind == records.CHANCE:
                take_chances(turn, operations.chances[index], scratch, register, space)
                has_losses = operation.loss_field >= 0
            elif kind == records.MATE:
                mate(turn, operations.matings[index], scratch, register, space)
            elif kind == records.BREED:
                breed(
                    turn,
                    operations.breedings[index],
                    operations.assignments,
                    scratch,
                    register,
                    space,
                    book.parents[replicate],
                )
            elif kind == records.QUOTA:
                has_losses = take_quotas(turn, operations.quotas[index], scratch, space)
            elif kind == records.CEILING:
                has_losses = meet_ceiling(turn, operations.ceilings[index], scratch, space)
            elif kind == records.CENSUS:
                take_census(cursor, plan, formulas.variables, colonies, whole, register, book)
                if space is not None:
                    log_traits(
                        AllColonies(cursor, plan, formulas, colonies, whole, logs, events),
                        space,
                        book.traits[replicate, step],
                    )
            elif space is not None and kind == records.ASSIGN:
                assign(turn, operations.assignments[index], space)
            elif space is not None and kind == records.RECKON:
                everywhere = AllColonies(cursor, plan, formulas, colonies, whole, logs, events)
                reckon(everywhere, operations.reckonings[index], register)
            elif kind == records.UPDATE:
                update_variable(cursor, operations.updates[index], plan.tables, formulas, colonies, book)
            elif kind == records.BAND:
                has_losses = keep_in_band(cursor, plan.classes, colonies, whole, scratch, register)
            elif kind == records.ENROL:
                enrol(AllColonies(cursor, plan, formulas, colonies, whole, logs, events), roster, scratch, register)
            elif register is not None:
                everywhere = AllColonies(cursor, plan, formulas, colonies, whole, logs, events)
                has_losses = kind != records.BONDS
                if kind == records.MOVE:
                    move(everywhere, operations.movements[index], scratch, register, space, book.moves)
                elif kind == records.BONDS:
                    end_bonds(everywhere, operations.bonds[index], register)
                else:
                    find_orphans(everywhere, operations.orphanings[index], register)

            if cursor.failure != FINE:
                return
            cursor.budget -= _OVERHEAD + (total_size(colonies) if operation.on_all_at_once else size)
            if has_losses:
                close_rows(cursor, operation, colonies, whole, scratch.draws, logs)
            cursor.turn += 1
            if operation.first_colony + cursor.turn == operation.end_colony:
                cursor.turn, cursor.operation = 0, cursor.operation + 1
            if kind == records.CENSUS:
                go_on_from_census(cursor, colonies, book.counts)

    return compile_with_cache(advance, nogil=True)
