"""Kernels that give newcomers a slot and their genes, and take the slots of the dead back."""

import numpy as np

from ibm.compiled.arrays.herd import Herd, Register
from ibm.compiled.arrays.layout import Array, kernel, onward, routine
from ibm.compiled.arrays.records import FOUNDER_KINSHIP, ColonyState, Cursor
from ibm.compiled.kernels.genetics.genome import (
    acting_inbreeding,
    add_ancestry,
    fetch_ahead,
    genes_key,
    genome_inbreeding,
    inherit,
    lethals_of,
    record_lineage,
)
from ibm.compiled.kernels.genetics.kinship import await_entry, enter_waiting, relate_founders
from ibm.heredity import MARKERS

SIRE = -1  # in the register's tally: dead, but the father of an unborn young
_AHEAD, _BEYOND_CACHE = 4, 1500  # births; slots


@kernel
def has_slots_for(cursor: Cursor, register: Register, count: int) -> bool:
    cursor.needed = count
    labels = len(register.markers) == 0 or (cursor.alleles + 2 * count) * MARKERS <= register.allele_counts.shape[1]
    return labels and cursor.slots - cursor.free_slots + count <= len(register.ids)


@kernel
def give_slots(cursor: Cursor, register: Register, herd: Herd, size: int, count: int) -> None:
    slots, ids, born = onward(herd.slot, size), onward(herd.ids, size), onward(herd.born, size)
    free, unused, reused = cursor.free_slots, cursor.slots, min(cursor.free_slots, count)
    for newcomer in range(count):
        slot = (
            np.uint64(register.free[np.uint64(free - 1 - newcomer)])
            if newcomer < reused
            else np.uint64(unused + newcomer - reused)
        )
        slots[newcomer], register.ids[slot], register.born[slot] = slot, ids[newcomer], born[newcomer]
        register.tally[slot] = 0
    cursor.free_slots, cursor.slots = free - reused, unused + count - reused


@routine
def give_genes(
    cursor: Cursor,
    stocks: Array,
    register: Register,
    colony: ColonyState,
    herd: Herd,
    size: int,
    count: int,
    mothers: Array,
    fathers: Array,
    are_of_stock: bool,
) -> None:
    """To the `count` animals from the row `size` on, born in this colony. Their parents are given by slot."""
    key = genes_key(cursor)
    slots, ids, inbreeding = onward(herd.slot, size), onward(herd.ids, size), onward(herd.inbreeding, size)
    acting = onward(herd.acting_inbreeding, size)
    fetched = count - _AHEAD if cursor.slots > _BEYOND_CACHE else 0
    for young in range(count):
        if young < fetched:
            for coming in (slots[young + _AHEAD], mothers[young + _AHEAD], fathers[young + _AHEAD]):
                fetch_ahead(register, coming)
        slot = slots[young]
        inherit(cursor, register, colony, key, ids[young], slot, mothers[young], fathers[young])
        if cursor.by_genome:
            inbreeding[young] = genome_inbreeding(register.genes, slot)
        else:
            inbreeding[young] = await_entry(cursor, register, slot, mothers[young], fathers[young])
        if len(acting):
            acting[young] = acting_inbreeding(register.genes, key, ids[young], mothers[young], fathers[young])
        if cursor.carries_lethals:
            onward(herd.lethals, size)[young] = lethals_of(register.genes, slot)
    lineages = register.lineages
    for young in range(count if len(lineages) else 0):
        record_lineage(lineages[slots[young]], ids[young], lineages[mothers[young]], lineages[fathers[young]])
    for young in range(count if len(register.ancestries) else 0):
        herd.founding_inbreeding[size + young] = add_ancestry(
            cursor, stocks, register.ancestries, slots[young], mothers[young], fathers[young], are_of_stock
        )
        founding = np.float64(herd.founding_inbreeding[size + young])
        inbreeding[young] = founding + (1 - founding) * inbreeding[young]
        if len(acting):
            acting[young] = founding + (1 - founding) * acting[young]
    if cursor.step == 0 and not cursor.by_genome:
        enter_waiting(cursor, register.kinship, register.waiting)
        if cursor.related_founders and are_of_stock:
            relate_founders(cursor, register, stocks[FOUNDER_KINSHIP], herd, size, count)


@kernel
def find_slots_in_use(cursor: Cursor, in_use: Array, colonies: Array, whole: Herd) -> None:
    """At a census: 1 + its colony for a living animal, SIRE, or 0."""
    for slot in range(cursor.slots):
        in_use[slot] = 0
    for colony in colonies:
        sires = onward(whole.pregnant_by, colony.first)
        for row in range(colony.size if len(whole.pregnant_by) else 0):
            in_use[sires[row]] = SIRE
    for number in range(len(colonies)):
        slots = onward(whole.slot, colonies[number].first)
        for row in range(colonies[number].size):
            in_use[slots[row]] = 1 + number


@kernel
def free_unused_slots(cursor: Cursor, in_use: Array, free_list: Array) -> None:
    while cursor.slots > 1 and not in_use[cursor.slots - 1]:
        cursor.slots -= 1
    free = np.uint64(0)
    for slot in range(cursor.slots - 1, 0, -1):
        free_list[free] = slot
        free += np.uint64(in_use[np.uint64(slot)] == 0)
    cursor.free_slots = int(np.int64(free))
