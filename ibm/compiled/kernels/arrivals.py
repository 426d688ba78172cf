"""Kernels that make room for newcomers, and admit founders and released animals."""

import numpy as np

from ibm.compiled.arrays.bundles import from_row
from ibm.compiled.arrays.herd import LAST_ID, Herd, Register, Scratch, set_value
from ibm.compiled.arrays.layout import PRESENT, STATES_OF_A_CLASS, kernel, onward, short_loops
from ibm.compiled.arrays.records import NEEDS_ROOM, NEEDS_SLOTS, OUT_OF_IDS, Admission, ColonyState, Cursor
from ibm.compiled.kernels.formulas import checked, fail
from ibm.compiled.kernels.genetics.genome import set_lethals
from ibm.compiled.kernels.lanes import WIDTH, count_from, repeat, store
from ibm.compiled.kernels.register import give_genes, give_slots, has_slots_for
from ibm.compiled.kernels.sampling import draw, pick_share, round_at_random, stream
from ibm.compiled.kernels.turns import AllColonies, Turn, turn_to
from ibm.draws import CERTAIN, FATE, ROUNDING
from ibm.logbook import RELEASED, RELEASED_LATE
from ibm.start.roster import Roster
from scenarios.model import DEAD


@kernel
def has_room_for(cursor: Cursor, colony: ColonyState, herd: Herd, register: Register | None, count: int) -> bool:
    """If not, the driver stops, and the turn is taken again once the arrays have grown."""
    colony.needed, lack = colony.size + count, 0
    if cursor.next_id + count > LAST_ID:
        lack = OUT_OF_IDS
    elif colony.needed > colony.room:
        lack = NEEDS_ROOM
    elif register is not None and len(herd.slot) and not has_slots_for(cursor, register, count):
        lack = NEEDS_SLOTS
    if lack:
        fail(cursor, lack, 0, 0.0)
    return not lack


@short_loops
def begin_rows(cursor: Cursor, herd: Herd, size: int, count: int) -> None:
    """Give newcomers their ids. Any second column is the year of birth, which is left to the caller."""
    for row in range(size, size + count, WIDTH):
        store(herd.ids, row, count_from(cursor.next_id + row - size))
        for column in range(2, cursor.columns):
            store(herd.words, column * cursor.stride + row, repeat(0))
        if len(herd.birth_colony):
            store(herd.birth_colony, row, repeat(cursor.colony))


@short_loops
def admit(turn: Turn, admission: Admission, scratch: Scratch, register: Register | None) -> None:
    cursor, plan, colony, herd = turn.cursor, turn.plan, turn.colony, turn.herd
    size, amount = colony.size, checked(cursor, turn.formulas, admission.number_rate, 1.0)
    count = round_at_random(stream(cursor, ROUNDING), amount, admission.ordinal)
    colony.admitted = count
    if not (count and has_room_for(cursor, colony, herd, register, count)):
        return
    begin_rows(cursor, herd, size, count)
    key, aged_in = stream(cursor, FATE), cursor.first_year + max(cursor.step, 1) - 2 + admission.mid_year
    mixture = onward(plan.tables, admission.mixtures + 2 * cursor.colony)
    for row in range(size, size + count):
        drawn = draw(key, herd.ids[row]) / CERTAIN
        share = plan.shares[pick_share(plan.shares, int(np.int64(mixture[0])), int(np.int64(mixture[1])), drawn)]
        herd.state[row] = share.state
        if len(herd.born):
            herd.born[row] = aged_in - share.age
    if register is not None and len(herd.slot):
        give_slots(cursor, register, herd, size, count)
        nobody = scratch.quadruple
        for place in range(count):
            nobody[place] = 0
        if len(register.markers):
            give_genes(cursor, plan.stocks, register, colony, herd, size, count, nobody, nobody, cursor.step == 0)
    if cursor.step:
        turn.log[RELEASED] += count
    if admission.is_late:
        turn.events[RELEASED_LATE] += count
    cursor.next_id += count
    colony.size += count


@kernel
def enrol(everywhere: AllColonies, roster: Roster, scratch: Scratch, register: Register | None) -> None:
    """The founders of the roster, for whom room has been made. Each one's slot is its id, as none is yet free."""
    cursor, colonies = everywhere.cursor, everywhere.colonies
    for place in range(roster.firsts[cursor.replicate], roster.firsts[cursor.replicate + 1]):
        founder = roster.founders[np.uint64(place)]
        colony, home = colonies[founder.colony], turn_to(cursor, colonies, int(np.int64(founder.birth_colony)))
        herd, row = from_row(everywhere.whole, colony.first), colony.size
        begin_rows(cursor, herd, row, 1)
        herd.state[row] = STATES_OF_A_CLASS * max(founder.life_class, 0) + PRESENT
        if len(herd.born):
            herd.born[row] = founder.born
        for trait in range(roster.traits.shape[1]):
            set_value(cursor, herd.words, cursor.first_trait_column + 2 * trait, row, roster.traits[place, trait])
        if len(herd.mother):
            herd.mother[row], herd.father[row] = founder.mother, founder.father
        if len(herd.mother_slot):
            herd.mother_slot[row] = (founder.mother if founder.mother else cursor.next_id) * founder.depends
        if len(herd.birth_mother_slot):
            herd.birth_mother_slot[row] = founder.mother
        if len(herd.pregnant_by):
            herd.pregnant_by[row] = founder.sire
        if len(herd.lasting_mate):
            herd.lasting_mate[row] = founder.mate
        elif cursor.remembers_partners:
            herd.partner[row] = founder.mate
        if register is not None and len(herd.slot):
            give_slots(cursor, register, herd, row, 1)
            mother, father, is_of_stock = scratch.quadruple, onward(scratch.quadruple, 1), founder.is_of_stock != 0
            mother[0], father[0] = founder.mother, founder.father
            if len(register.markers):
                give_genes(cursor, everywhere.plan.stocks, register, home, herd, row, 1, mother, father, is_of_stock)
            if founder.genes >= 0 and cursor.carries_lethals:
                herd.lethals[row] = set_lethals(register.genes, herd.slot[row], roster.lethal_genes[founder.genes])
        cursor.next_id += 1
        colony.size += founder.life_class != DEAD
