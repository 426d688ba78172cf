"""Kernels that make room for newcomers, and admit founders and released animals."""

from ibm.compiled.arrays.herd import LAST_ID, Herd, Register, Scratch
from ibm.compiled.arrays.layout import kernel, onward
from ibm.compiled.arrays.records import NEEDS_ROOM, NEEDS_SLOTS, OUT_OF_IDS, Admission, ColonyState, Cursor
from ibm.compiled.kernels.formulas import checked, fail
from ibm.compiled.kernels.lanes import WIDTH, count_from, repeat, store
from ibm.compiled.kernels.register import give_genes, give_slots, has_slots_for
from ibm.compiled.kernels.sampling import draw, pick_share, round_at_random, stream
from ibm.compiled.kernels.turns import Turn
from ibm.draws import CERTAIN, FATE, ROUNDING
from ibm.logbook import RELEASED, RELEASED_LATE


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


@kernel
def begin_rows(cursor: Cursor, herd: Herd, size: int, count: int) -> None:
    """Give newcomers their ids. Any second column is the year of birth, which is left to the caller."""
    for row in range(size, size + count, WIDTH):
        store(herd.ids, row, count_from(cursor.next_id + row - size))
        for column in range(2, cursor.columns):
            store(herd.words, column * cursor.stride + row, repeat(0))
        if len(herd.birth_colony):
            store(herd.birth_colony, row, repeat(cursor.colony))


@kernel
def admit(turn: Turn, admission: Admission, scratch: Scratch, register: Register | None) -> None:
    cursor, plan, colony, herd = turn.cursor, turn.plan, turn.colony, turn.herd
    size, amount = colony.size, checked(cursor, turn.formulas, admission.number_rate, 1.0)
    count = round_at_random(stream(cursor, ROUNDING), amount, admission.ordinal)
    if not (count and has_room_for(cursor, colony, herd, register, count)):
        return
    begin_rows(cursor, herd, size, count)
    key, aged_in = stream(cursor, FATE), cursor.first_year + max(cursor.step, 1) - 2 + admission.mid_year
    for row in range(size, size + count):
        drawn = draw(key, herd.ids[row]) / CERTAIN
        share = plan.shares[pick_share(plan.shares, admission.first_share, admission.end_share, drawn)]
        herd.state[row] = share.state
        if len(herd.born):
            herd.born[row] = aged_in - share.age
        if len(herd.mother):
            herd.mother[row], herd.father[row] = admission.mother, admission.father
        if len(herd.mother_slot) and admission.mother_lives:
            herd.mother_slot[row] = admission.mother  # a known founder's slot is its id, as none has yet been freed
    if register is not None and len(herd.slot):
        give_slots(cursor, register, herd, size, count)
        mothers, fathers = scratch.quadruple, onward(scratch.quadruple, count)
        for place in range(count):
            mothers[place], fathers[place] = admission.mother, admission.father
        if len(register.markers):
            give_genes(cursor, plan.stocks, register, colony, herd, count, mothers, fathers)
    if cursor.step:
        turn.log[RELEASED] += count
    if admission.is_late:
        turn.events[RELEASED_LATE] += count
    cursor.next_id += count
    if not admission.is_ancestor:
        colony.size += count
