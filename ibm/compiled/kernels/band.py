"""Kernels that keep a population within its band of sizes, without parting families."""

import numpy as np

from ibm.compiled.arrays.bundles import from_row
from ibm.compiled.arrays.herd import Herd, Register, Scratch, copy_row
from ibm.compiled.arrays.layout import GONE, Array, class_of, kernel
from ibm.compiled.arrays.records import NEEDS_ROOM, NEEDS_SLOTS, Cursor
from ibm.compiled.kernels.arrivals import has_room_for
from ibm.compiled.kernels.families import has_mother, roll_call
from ibm.compiled.kernels.formulas import fail
from ibm.compiled.kernels.register import give_slots, has_slots_for
from ibm.compiled.kernels.removals import cut_to
from ibm.compiled.kernels.sampling import draw, stream
from ibm.compiled.kernels.turns import total_size
from ibm.draws import CERTAIN, FATE


@kernel
def _copy_all(cursor: Cursor, herd: Herd, size: int) -> None:
    for row in range(size):
        copy_row(cursor, herd.state, herd.words, row, size + row)
        herd.ids[size + row] = cursor.next_id + row
        if len(herd.partner):
            herd.partner[size + row] = 0


@kernel
def _thin_families(cursor: Cursor, classes: Array, register: Register, colonies: Array, whole: Herd, size: int) -> None:
    """A female shares the draw of her lasting mate, and a dependent young that of its mother."""
    alive = roll_call(cursor, register, colonies, whole) if len(whole.slot) else 0
    key, head_of = stream(cursor, FATE), register.tally
    for colony in colonies:
        for row in range(colony.first, colony.first + colony.size if len(whole.slot) else 0):
            is_bonded = len(whole.lasting_mate) != 0 and whole.lasting_mate[row] != 0
            head_of[whole.slot[row]] = register.ids[whole.lasting_mate[row]] if is_bonded else whole.ids[row]
    for colony in colonies:
        for row in range(colony.first, colony.first + colony.size):
            head = whole.ids[row]
            if len(whole.slot):
                depends = classes[class_of(whole.state[row])].is_dependent != 0 and has_mother(
                    register, whole, row, alive
                )
                head = np.uint32(head_of[whole.mother_slot[row] if depends else whole.slot[row]])
            if draw(key, head) >= cursor.band_thinned / size * CERTAIN:
                whole.state[row] = GONE


@kernel
def _copy_families(cursor: Cursor, register: Register, colonies: Array, whole: Herd, size: int) -> None:
    """A copy's mate and mother are the copies of its original's."""
    lacking = False
    for colony in colonies:
        colony.needed = 2 * colony.size
        lacking |= colony.needed > colony.room
    if lacking or (len(whole.slot) and not has_slots_for(cursor, register, size)):
        fail(cursor, NEEDS_ROOM if lacking else NEEDS_SLOTS, 0, 0.0)
        return
    alive, copy_of = roll_call(cursor, register, colonies, whole) if len(whole.slot) else 0, register.where
    for colony in colonies:
        herd = from_row(whole, colony.first)
        _copy_all(cursor, herd, colony.size)
        cursor.next_id += colony.size
        if len(whole.slot):
            give_slots(cursor, register, herd, colony.size, colony.size)
            for row in range(colony.size):
                copy_of[herd.slot[row]] = herd.slot[colony.size + row]
    for colony in colonies:
        for row in range(colony.first + colony.size, colony.first + 2 * colony.size):
            if len(whole.lasting_mate) and whole.lasting_mate[row]:
                whole.lasting_mate[row] = copy_of[whole.lasting_mate[row]]
            if len(whole.mother_slot) and has_mother(register, whole, row, alive):
                whole.mother_slot[row] = copy_of[whole.mother_slot[row]]
                whole.mother[row] = register.ids[whole.mother_slot[row]]
        colony.size *= 2


@kernel
def keep_in_band(
    cursor: Cursor, classes: Array, colonies: Array, whole: Herd, scratch: Scratch, register: Register | None
) -> bool:
    """Returns whether animals were dropped."""
    size, colony = total_size(colonies), colonies[0]
    if not cursor.band_by_families:
        herd = from_row(whole, colony.first)
        if size > cursor.band_high:
            cut_to(cursor, herd.state, size, scratch, cursor.band_thinned)
        elif size < cursor.band_low and has_room_for(cursor, colony, herd, None, size):
            _copy_all(cursor, herd, size)
            cursor.next_id += size
            colony.size += size
    elif register is not None:
        if size > cursor.band_high:
            _thin_families(cursor, classes, register, colonies, whole, size)
        elif size < cursor.band_low:
            _copy_families(cursor, register, colonies, whole, size)
    return bool(size > cursor.band_high)
