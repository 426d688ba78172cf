"""Kernels that give animals their traits, keep their history, and sum traits up. They follow `ibm.agents.traits`."""

from ibm.compiled.arrays.bundles import from_row
from ibm.compiled.arrays.herd import Register, Workspace, joined_halves, set_value, value_at
from ibm.compiled.arrays.layout import Array, arithmetic, class_of, kernel, onward, signed
from ibm.compiled.arrays.records import ALL_BUT_YOUNG, NEWCOMERS, Assignment, Reckoning
from ibm.compiled.kernels.breeding_plans import reckon_kinship
from ibm.compiled.kernels.families import has_mother, roll_call
from ibm.compiled.kernels.passes import list_roles
from ibm.compiled.kernels.strips import ANY_YEAR, fill_column
from ibm.compiled.kernels.turns import AllColonies, Turn
from ibm.logbook import FEMALES
from ibm.traits import COUNT, MEAN, SQUARES


@kernel
def assign(turn: Turn, assignment: Assignment, space: Workspace) -> None:
    cursor, colony = turn.cursor, turn.colony
    first = colony.size - colony.admitted if assignment.whom == NEWCOMERS else 0
    before = cursor.first_year + cursor.step - 1 if assignment.whom == ALL_BUT_YOUNG else ANY_YEAR
    fill_column(turn, space, assignment.value_rates, first, colony.size, before, space.rows, assignment.column)


@kernel
def _credit(everywhere: AllColonies, columns: Array, count: int, by_slot: Array) -> None:
    """Add each parent's new young or broods to these columns."""
    cursor, whole = everywhere.cursor, everywhere.whole
    for place in range(count):
        column = signed(columns[place])
        for colony in everywhere.colonies:
            for row in range(colony.first, colony.first + colony.size):
                total = value_at(cursor, whole.words, column, row) + by_slot[whole.slot[row]]
                set_value(cursor, whole.words, column, row, total)
    for slot in range(cursor.slots):
        by_slot[slot] = 0


@kernel
def _look_up_mothers(everywhere: AllColonies, reckoning: Reckoning, register: Register) -> None:
    cursor, colonies, whole = everywhere.cursor, everywhere.colonies, everywhere.whole
    alive, columns = roll_call(cursor, register, colonies, whole), onward(everywhere.plan.tables, reckoning.mothers)
    for colony in colonies:
        for row in range(colony.first, colony.first + colony.size):
            register.where[whole.slot[row]] = row
    for colony in colonies:
        for row in range(colony.first, colony.first + colony.size):
            slot = whole.birth_mother_slot[row]
            lives = register.seen[slot] == alive and register.ids[slot] == whole.mother[row]
            for place in range(0, 2 * reckoning.mother_count, 2):
                hers = (
                    value_at(cursor, whole.words, signed(columns[place]), signed(register.where[slot]))
                    if lives
                    else 0.0
                )
                set_value(cursor, whole.words, signed(columns[place + 1]), row, hers)


@kernel
def _count_dependants(everywhere: AllColonies, column: int, register: Register) -> None:
    cursor, colonies, whole = everywhere.cursor, everywhere.colonies, everywhere.whole
    alive = roll_call(cursor, register, colonies, whole)
    for colony in colonies:
        for row in range(colony.first, colony.first + colony.size):
            if everywhere.plan.classes[class_of(whole.state[row])].is_dependent and has_mother(
                register, whole, row, alive
            ):
                register.tally[whole.mother_slot[row]] += 1
    for colony in colonies:
        for row in range(colony.first, colony.first + colony.size):
            set_value(cursor, whole.words, column, row, float(register.tally[whole.slot[row]]))


@kernel
def reckon(everywhere: AllColonies, reckoning: Reckoning, register: Register | None) -> None:
    cursor, colonies, members = everywhere.cursor, everywhere.colonies, everywhere.plan.members
    if register is not None:
        if reckoning.end_member > reckoning.first_member:
            _credit(
                everywhere,
                onward(members, reckoning.first_member),
                reckoning.end_member - reckoning.first_member,
                register.young,
            )
        if reckoning.broods_member >= 0:
            _credit(everywhere, onward(members, reckoning.broods_member), signed(1), register.broods)
        if reckoning.dependants_column >= 0:
            _count_dependants(everywhere, reckoning.dependants_column, register)
        if reckoning.mother_count:
            _look_up_mothers(everywhere, reckoning, register)
        if reckoning.kinship:
            reckon_kinship(everywhere, register)
    for mean in range(reckoning.mean_count):
        entry = onward(everywhere.plan.tables, reckoning.means + 2 * mean)
        for number in range(len(colonies)):
            colony, total = colonies[number], 0.0
            for row in range(colony.first, colony.first + colony.size):
                total += value_at(cursor, everywhere.whole.words, signed(entry[0]), row)
            everywhere.formulas.variables[number * cursor.colony_variables + entry[1]] = total / max(colony.size, 1)


@arithmetic
def _add_up(low: Array, high: Array, rows: Array, count: int, are_all: bool, moments: Array) -> None:
    """About one animal's value, so that a large mean does not swamp a small spread."""
    first = 0 if are_all else signed(rows[0])
    origin, total, squares = joined_halves(low[first], high[first]), 0.0, 0.0
    if are_all:
        for row in range(count):
            deviation = joined_halves(low[row], high[row]) - origin
            total, squares = total + deviation, squares + deviation * deviation
    else:
        for row in rows[:count]:
            deviation = joined_halves(low[row], high[row]) - origin
            total, squares = total + deviation, squares + deviation * deviation
    moments[COUNT], moments[MEAN], moments[SQUARES] = count, origin + total / count, squares - total * total / count


@kernel
def log_traits(everywhere: AllColonies, space: Workspace, log: Array) -> None:
    """After a census. `log` is by colony, trait, sex and moment."""
    cursor, plan, colonies = everywhere.cursor, everywhere.plan, everywhere.colonies
    for number in range(len(colonies) if len(plan.reported_columns) else 0):
        colony, females = colonies[number], space.rows
        herd, males = from_row(everywhere.whole, colony.first), onward(females, len(females) // 2)
        are_all_female, counts = everywhere.logs[colony.place, FEMALES] == colony.size, (colony.size, 0)
        if not are_all_female:
            counts = list_roles(
                herd.state, colony.size, onward(plan.tables, cursor.sex_of), cursor.states, females, males
            )
        for trait in range(len(plan.reported_columns)):
            low = onward(herd.words, plan.reported_columns[trait] * cursor.stride)
            for sex in range(2):
                if counts[sex]:
                    rows = males if sex else females
                    _add_up(low, onward(low, cursor.stride), rows, counts[sex], are_all_female, log[number, trait, sex])
