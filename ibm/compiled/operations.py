"""The way into the kernels for each kind of operation.

Each is compiled and kept by itself, so a scenario waits only for the kinds that it has. Each returns whether some
animals may be GONE.

A scenario that needs no Register has None for it. Numba then leaves out all that stands under `register is not None`
in a kernel. The same holds for the Workspace, which only formulas of an animal's own values need.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ibm.compiled.arrays import records
from ibm.compiled.arrays.bundles import from_row
from ibm.compiled.arrays.herd import Herd, Scratch, Workspace
from ibm.compiled.arrays.layout import Array, inlined, kernel
from ibm.compiled.arrays.records import Formulas, Operations, Plan
from ibm.compiled.kernels.arrivals import admit, enrol
from ibm.compiled.kernels.band import keep_in_band
from ibm.compiled.kernels.births import breed
from ibm.compiled.kernels.census import take_census
from ibm.compiled.kernels.families import end_bonds, find_orphans
from ibm.compiled.kernels.fates import take_chances
from ibm.compiled.kernels.mate_choice import mate_by_choice, mate_by_function
from ibm.compiled.kernels.movement import move
from ibm.compiled.kernels.removals import meet_ceiling, take_quotas
from ibm.compiled.kernels.traits import assign, log_traits, reckon
from ibm.compiled.kernels.turns import AllColonies, Turn, open_year
from ibm.compiled.kernels.variables import update_variable
from ibm.logbook import Logbook
from ibm.start.roster import Roster


class Work(NamedTuple):
    """All the arrays of a block of replicates."""

    cursors: Array  # one
    addresses: Array  # by kind of operation: that of its compiled function
    operations: Operations
    plan: Plan
    formulas: Formulas
    colonies: Array
    whole: Herd
    scratch: Scratch
    register: Any  # a Register, wherever an operation needs one
    space: Any  # likewise a Workspace
    roster: Roster
    keys: Array  # by replicate
    book: Logbook


@inlined
def _everywhere(work: Work) -> AllColonies:
    cursor, book = work.cursors[0], work.book
    replicate, step = np.uint64(cursor.replicate), np.uint64(cursor.step)
    logs, events = book.counts[replicate, step], book.events[replicate, step]
    return AllColonies(cursor, work.plan, work.formulas, work.colonies, work.whole, logs, events)


@inlined
def _turn(work: Work) -> Turn:
    cursor, book = work.cursors[0], work.book
    colony = work.colonies[np.uint64(cursor.colony)]
    row = np.uint64(cursor.replicate), np.uint64(cursor.step), np.uint64(colony.place)
    herd = from_row(work.whole, colony.first)
    return Turn(cursor, work.plan, work.formulas, colony, herd, book.counts[row], book.events[row])


@kernel
def _index(work: Work) -> int:
    """Of the running operation, among the records of its kind."""
    return np.uint64(work.operations.listed[np.uint64(work.cursors[0].operation)].index)  # type: ignore[return-value]


def _open_year(work: Work) -> bool:
    cursor, plan, formulas, colonies, _, logs, _ = _everywhere(work)
    cursor.replicate_key = work.keys[np.uint64(cursor.replicate)]
    open_year(cursor, formulas, plan.stocks, colonies, logs)
    return False


def _admit(work: Work) -> bool:
    admit(_turn(work), work.operations.admissions[_index(work)], work.scratch, work.register)
    return False


def _enrol(work: Work) -> bool:
    enrol(_everywhere(work), work.roster, work.scratch, work.register)
    return False


def _take_chances(work: Work) -> bool:
    take_chances(_turn(work), work.operations.chances[_index(work)], work.scratch, work.register, work.space)
    return work.operations.listed[np.uint64(work.cursors[0].operation)].loss_field >= 0


def _mate_by_function(work: Work) -> bool:
    mate_by_function(_turn(work), work.operations.matings[_index(work)], work.scratch, work.space)
    return False


def _mate_by_choice(work: Work) -> bool:
    mate_by_choice(_turn(work), work.operations.choices[_index(work)], work.scratch, work.register, work.space)
    return False


def _breed(work: Work) -> bool:
    turn, operations = _turn(work), work.operations
    breeding, parents = operations.breedings[_index(work)], work.book.parents[np.uint64(turn.cursor.replicate)]
    breed(turn, breeding, operations.assignments, work.scratch, work.register, work.space, parents)
    return False


def _take_quotas(work: Work) -> bool:
    return take_quotas(_turn(work), work.operations.quotas[_index(work)], work.scratch, work.space)


def _meet_ceiling(work: Work) -> bool:
    return meet_ceiling(_turn(work), work.operations.ceilings[_index(work)], work.scratch, work.space)


def _move(work: Work) -> bool:
    movement = work.operations.movements[_index(work)]
    move(_everywhere(work), movement, work.scratch, work.register, work.space, work.book.moves)
    return True


def _end_bonds(work: Work) -> bool:
    end_bonds(_everywhere(work), work.operations.bonds[_index(work)], work.register)
    return False


def _find_orphans(work: Work) -> bool:
    find_orphans(_everywhere(work), work.operations.orphanings[_index(work)], work.register)
    return True


def _assign(work: Work) -> bool:
    assign(_turn(work), work.operations.assignments[_index(work)], work.space)
    return False


def _reckon(work: Work) -> bool:
    reckon(_everywhere(work), work.operations.reckonings[_index(work)], work.register)
    return False


def _update_variable(work: Work) -> bool:
    update = work.operations.updates[_index(work)]
    update_variable(work.cursors[0], update, work.plan.tables, work.formulas, work.colonies, work.book)
    return False


def _keep_in_band(work: Work) -> bool:
    return keep_in_band(work.cursors[0], work.plan.classes, work.colonies, work.whole, work.scratch, work.register)


@kernel
def _log_any_traits(work: Work, space: Workspace | None) -> None:
    if space is not None:
        cursor = work.cursors[0]
        log_traits(_everywhere(work), space, work.book.traits[np.uint64(cursor.replicate), np.uint64(cursor.step)])


def _take_census(work: Work) -> bool:
    cursor, plan, formulas, colonies, whole, _, _ = _everywhere(work)
    take_census(cursor, plan, formulas.variables, colonies, whole, work.register, work.book)
    _log_any_traits(work, work.space)
    return False


BY_KIND: dict[int, Callable[[Work], bool]] = {
    records.OPEN_YEAR: _open_year,
    records.ADMIT: _admit,
    records.ENROL: _enrol,
    records.CHANCE: _take_chances,
    records.MATE: _mate_by_function,
    records.CHOOSE: _mate_by_choice,
    records.BREED: _breed,
    records.QUOTA: _take_quotas,
    records.CEILING: _meet_ceiling,
    records.MOVE: _move,
    records.BONDS: _end_bonds,
    records.ORPHANS: _find_orphans,
    records.ASSIGN: _assign,
    records.RECKON: _reckon,
    records.UPDATE: _update_variable,
    records.BAND: _keep_in_band,
    records.CENSUS: _take_census,
}
