"""Kernels for what lasts beyond a mating: bonds and dependence. They follow `ibm.agents.families`."""

from ibm.compiled.arrays.bundles import from_row
from ibm.compiled.arrays.herd import Herd, Register
from ibm.compiled.arrays.layout import GONE, Array, class_of, kernel, onward
from ibm.compiled.arrays.records import BondsEnding, Cursor, Orphaning
from ibm.compiled.kernels.formulas import checked
from ibm.compiled.kernels.sampling import draw, stream
from ibm.compiled.kernels.turns import AllColonies, turn_to
from ibm.draws import CERTAIN, FATE
from ibm.logbook import ORPHANED, ORPHANS_DIED, SEPARATIONS, WIDOWED

_KEPT, _LEFT, _RETIRED = 1, 2, 4  # of a male, in the register's tally


@kernel
def roll_call(cursor: Cursor, register: Register, colonies: Array, whole: Herd) -> int:
    """Note the colony of each living animal. Returns the tick at which they are `seen`."""
    cursor.tick += 1
    for number in range(len(colonies)):
        for row in range(colonies[number].first, colonies[number].first + colonies[number].size):
            slot = whole.slot[row]
            register.seen[slot], register.where[slot], register.tally[slot] = cursor.tick, number, 0
    return cursor.tick


@kernel
def end_bonds(everywhere: AllColonies, bonds: BondsEnding, register: Register) -> None:
    cursor = everywhere.cursor
    plan = everywhere.plan
    colonies = everywhere.colonies
    whole = everywhere.whole
    events = everywhere.events
    alive = roll_call(cursor, register, colonies, whole)
    widowed = onward(plan.tables, bonds.widowed)
    divorced = onward(plan.tables, bonds.divorced)
    retired = onward(plan.tables, bonds.retired)
    for number in range(len(colonies)):
        colony = turn_to(cursor, colonies, number)
        herd, key, counted = from_row(whole, colony.first), stream(cursor, FATE), events[colony.place]
        for row in range(colony.size):
            register.tally[herd.slot[row]] |= _RETIRED * retired[herd.state[row]]
        for row in range(colony.size):
            mate, state = herd.lasting_mate[row], herd.state[row]
            if mate == 0:
                continue
            chance = checked(cursor, everywhere.formulas, bonds.divorce_rate, 1.0) if bonds.divorce_rate >= 0 else 0.0
            if register.seen[mate] != alive:
                herd.lasting_mate[row], herd.state[row] = 0, widowed[state]
                counted[WIDOWED] += 1
                continue
            apart = register.where[mate] != number or retired[state] != 0 or register.tally[mate] & _RETIRED != 0
            if apart or draw(key, herd.ids[row]) < chance * CERTAIN:
                herd.lasting_mate[row], herd.state[row] = 0, divorced[state]
                register.tally[mate] |= _LEFT
                counted[SEPARATIONS] += 1
            else:
                register.tally[mate] |= _KEPT
    for colony in colonies:
        for row in range(colony.first, colony.first + colony.size):
            kind, fate = plan.classes[class_of(whole.state[row])], register.tally[whole.slot[row]]
            if kind.is_paired and not kind.is_female and not fate & _KEPT:
                whole.state[row] = (divorced if fate & _LEFT else widowed)[whole.state[row]]
                events[colony.place, WIDOWED] += not fate & _LEFT


@kernel
def has_mother(register: Register, herd: Herd, row: int, alive: int) -> bool:
    slot = herd.mother_slot[row]
    return register.seen[slot] == alive and register.ids[slot] == herd.mother[row]


@kernel
def find_orphans(everywhere: AllColonies, orphaning: Orphaning, register: Register) -> None:
    cursor = everywhere.cursor
    tables = everywhere.plan.tables
    colonies = everywhere.colonies
    whole = everywhere.whole
    events = everywhere.events
    alive = roll_call(cursor, register, colonies, whole)
    for number in range(len(colonies)):
        colony = turn_to(cursor, colonies, number)
        herd, key = from_row(whole, colony.first), stream(cursor, FATE)
        for row in range(colony.size):
            state = herd.state[row]
            if (
                tables[orphaning.dependants + state]
                and herd.mother_slot[row]
                and not has_mother(register, herd, row, alive)
            ):
                lives = (
                    draw(key, herd.ids[row])
                    < checked(cursor, everywhere.formulas, orphaning.survival_rate, 1.0) * CERTAIN
                )
                herd.state[row] = tables[orphaning.orphaned + state] if lives else GONE
                events[colony.place, ORPHANED] += 1
                events[colony.place, ORPHANS_DIED] += not lives
            if tables[orphaning.weaned + state]:
                herd.mother_slot[row] = 0
