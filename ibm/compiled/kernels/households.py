"""Kernels for who travels with whom in a move, as in `ibm.agents.households`. Rows are those of the whole herd."""

from ibm.compiled.arrays.herd import Herd, Register
from ibm.compiled.arrays.layout import GONE, Array, class_of, kernel
from ibm.compiled.arrays.records import ColonyState, Movement
from ibm.compiled.kernels.families import has_mother
from ibm.compiled.kernels.turns import AllColonies


@kernel
def _find_rows(everywhere: AllColonies, register: Register) -> int:
    """Note the row of each living animal. Returns the tick at which they are `seen`."""
    cursor, whole = everywhere.cursor, everywhere.whole
    cursor.tick += 1
    for colony in everywhere.colonies:
        for row in range(colony.first, colony.first + colony.size):
            if whole.state[row] != GONE:
                register.seen[whole.slot[row]], register.where[whole.slot[row]] = cursor.tick, row
    return cursor.tick


@kernel
def _lives_in(register: Register, slot: int, colony: ColonyState, alive: int) -> bool:
    return bool(register.seen[slot] == alive and colony.first <= register.where[slot] < colony.first + colony.size)


@kernel
def _is_nursed(classes: Array, register: Register, whole: Herd, row: int, colony: ColonyState, alive: int) -> bool:
    return (
        classes[class_of(whole.state[row])].is_dependent != 0
        and has_mother(register, whole, row, alive)
        and _lives_in(register, whole.mother_slot[row], colony, alive)
    )


@kernel
def gather_families(
    everywhere: AllColonies, movement: Movement, register: Register, follows: Array, behind: Array
) -> None:
    """By row, 1 + the row of the animal that it `follows`, and of the next of its family `behind` it; or else 0."""
    whole, classes = everywhere.whole, everywhere.plan.classes
    alive, mates_follow = _find_rows(everywhere, register), movement.females_lead or movement.males_lead
    for colony in everywhere.colonies:
        for row in range(colony.first, colony.first + colony.size):
            follows[row] = behind[row] = 0
            is_free = not (mates_follow and classes[class_of(whole.state[row])].is_paired)
            if movement.young_follow and is_free and _is_nursed(classes, register, whole, row, colony, alive):
                follows[row] = register.where[whole.mother_slot[row]] + 1
        for row in range(colony.first, colony.first + colony.size if mates_follow else 0):
            male = whole.lasting_mate[row]
            if male and _lives_in(register, male, colony, alive):
                if movement.females_lead:
                    follows[register.where[male]] = row + 1
                else:
                    follows[row] = register.where[male] + 1
        for row in range(colony.first + colony.size - 1, colony.first - 1, -1):
            leader = row
            while follows[leader]:
                leader = int(follows[leader]) - 1
            if leader != row:
                behind[row], behind[leader] = behind[leader], row + 1


@kernel
def note_parting(everywhere: AllColonies, movement: Movement, register: Register, is_over: bool) -> None:
    """Called before a move and after it. A young that is with its mother before, and not after, is parted."""
    whole, alive = everywhere.whole, _find_rows(everywhere, register)
    for colony in everywhere.colonies:
        for row in range(colony.first, colony.first + colony.size):
            if whole.state[row] == GONE:
                continue
            slot, is_nursed = whole.slot[row], _is_nursed(everywhere.plan.classes, register, whole, row, colony, alive)
            if is_over and register.tally[slot] and not is_nursed and has_mother(register, whole, row, alive):
                whole.mother_slot[row] = 0 if movement.parting_weans else slot
            register.tally[slot] = is_nursed
