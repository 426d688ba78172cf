"""Kernels for the genetic fields of a census.

Counts of alleles and sums of kinship go on from the last census: only the animals that came or went change them.
An animal's *mark* is 1 + its colony, and below 1 for none. The register's `tally` holds today's, `counted` the last.
"""

import numpy as np

from ibm.compiled.arrays.herd import LETHAL_PAIR, Herd, Register
from ibm.compiled.arrays.layout import Array, kernel, onward, routine
from ibm.compiled.arrays.records import ANCESTRY, STOCK_WEIGHT, ColonyState, Cursor
from ibm.compiled.kernels.genetics.genome import founding_kinship
from ibm.compiled.kernels.genetics.kinship import add_row, drop_dead_from_waiting, enter_waiting
from ibm.compiled.kernels.lanes import prefetch
from ibm.heredity import MARKERS
from ibm.logbook import FOUNDER_ALLELES, GENE_DIVERSITY, INBREEDING, LOAD, MARKER_DIVERSITY, WHOLE

_SQUARES, _ALLELES = range(2)  # of `Register.allele_sums`
_SCRATCH = 1  # the row of the counts for a colony that has none of its own
_AHEAD = 6  # listed animals


@kernel
def _count_in(markers: Array, counts: Array, sums: Array, step: int) -> None:
    """One animal comes, with a step of 1, or goes, with −1."""
    squares = alleles = 0
    for nth in range(2 * MARKERS):
        entry = np.uint64(markers[nth]) * np.uint64(MARKERS) + np.uint64(nth % MARKERS)
        both = 2 * int(np.int64(counts[entry])) + step  # the counts before and after
        counts[entry] += step
        squares, alleles = squares + both, alleles + (both == 1)
    sums[_SQUARES] += step * squares
    sums[_ALLELES] += step * alleles


@kernel
def _is_in(place: int, colony: ColonyState) -> bool:
    return colony.place == place or (place == WHOLE and not colony.captive)


@kernel
def _forget(cursor: Cursor, register: Register) -> None:
    """What the replicate before has left."""
    for slot in range(len(register.counted)):
        register.counted[slot] = 0
    for place in range(len(register.allele_counts)):
        counts = register.allele_counts[place]
        for entry in range(cursor.counted_alleles * MARKERS):
            counts[entry] = 0
        register.allele_sums[place, _SQUARES] = register.allele_sums[place, _ALLELES] = 0
    for place in range(len(register.kinship_totals)):
        register.kinship_totals[place] = 0


@kernel
def _list_changes(cursor: Cursor, register: Register) -> tuple[int, int]:
    """The slots of those that went in `register.free`, and of those that came in `where`. A mover is in both."""
    went = came = np.uint64(0)
    for slot in range(1, cursor.slots):
        before, now = register.counted[np.uint64(slot)], register.tally[np.uint64(slot)]
        register.free[went] = register.where[came] = slot
        went += np.uint64((before != now) & (before > 0))
        came += np.uint64((before != now) & (now > 0))
    return int(np.int64(went)), int(np.int64(came))


@routine
def _count_changes(
    markers: Array, counts: Array, sums: Array, colonies: Array, slots: Array, listed: int, marks: Array, step: int
) -> None:
    has_own_rows = len(counts) == len(colonies) + 1
    for turn in range(listed):
        if turn + _AHEAD < listed:
            prefetch(markers[slots[turn + _AHEAD]], 0)
        alleles, colony = markers[slots[turn]], colonies[np.uint64(marks[slots[turn]] - 1)]
        if not colony.captive:
            _count_in(alleles, counts[WHOLE], sums[WHOLE], step)
        if has_own_rows:
            _count_in(alleles, counts[np.uint64(colony.place)], sums[np.uint64(colony.place)], step)


@kernel
def _count_afresh(register: Register, slots: Array, size: int) -> tuple[int, int]:
    counts, sums, squares, alleles = register.allele_counts[_SCRATCH], register.allele_sums[_SCRATCH], 0, 0
    for step in range(1, -2, -2):
        squares, alleles = sums[_SQUARES], sums[_ALLELES]
        for row in range(size):
            _count_in(register.markers[slots[row]], counts, sums, step)
    return squares, alleles


@kernel
def _change_in_kinship(cursor: Cursor, register: Register, colonies: Array, place: int, went: int, came: int) -> float:
    """Of the sum over all pairs: each changed animal's kinship with those before and those after."""
    sums, total = register.kinship_sums, 0.0
    for slot in range((cursor.slots + 15) & -16):
        sums[slot] = 0
    for turn in range(went + came):
        slot = register.free[turn] if turn < went else register.where[turn - went]
        mark = register.counted[slot] if turn < went else register.tally[slot]
        if _is_in(place, colonies[np.uint64(mark - 1)]):
            add_row(register.kinship, cursor.slots, slot, -1.0 if turn < went else 1.0, sums)
    for number in range(len(colonies)):
        if _is_in(place, colonies[number]):
            for slot in range(cursor.slots):
                total += sums[slot] * (
                    int(register.counted[slot] == number + 1) + int(register.tally[slot] == number + 1)
                )
    return total


@kernel
def _founding_kinship(register: Register, stocks: Array, colonies: Array, slots: Array, place: int, size: int) -> float:
    ancestry = stocks[ANCESTRY]
    for stock in range(len(ancestry)):
        ancestry[stock] = 0
    for colony in colonies:
        for row in range(colony.first, colony.first + colony.size * _is_in(place, colony)):
            for stock in range(len(ancestry)):
                ancestry[stock] += register.ancestries[slots[row], stock]
    return founding_kinship(stocks[STOCK_WEIGHT], ancestry, ancestry) / (float(size) * size)


@kernel
def measure_genes(
    cursor: Cursor, register: Register, stocks: Array, all_colonies: Array, whole: Herd, genetics: Array
) -> None:
    """Fill the census's genetic fields, by place."""
    if cursor.step == 0:
        _forget(cursor, register)
    if cursor.waiting:
        drop_dead_from_waiting(cursor, register.waiting, register.tally)
        enter_waiting(cursor, register.kinship, register.waiting)
    markers, counts, sums = register.markers, register.allele_counts, register.allele_sums
    went, came = _list_changes(cursor, register)
    _count_changes(markers, counts, sums, all_colonies, register.free, went, register.counted, -1)
    _count_changes(markers, counts, sums, all_colonies, register.where, came, register.tally, 1)
    for place in range(len(genetics)):
        if not cursor.by_genome:
            register.kinship_totals[place] += _change_in_kinship(cursor, register, all_colonies, place, went, came)
        colonies = all_colonies if place == WHOLE else all_colonies[place - 1 : place]
        size, inbreeding, load = 0, 0.0, 0.0
        for colony in colonies:
            if _is_in(place, colony):
                by_row, carried = onward(whole.inbreeding, colony.first), 0
                lethals = onward(whole.lethals, colony.first)
                for row in range(colony.size):
                    inbreeding += by_row[row]
                for row in range(colony.size if cursor.carries_lethals else 0):
                    carried += lethals[row] & (LETHAL_PAIR - 1)
                size, load = size + colony.size, load + carried + colony.size * colony.lasting_load
        if size == 0:
            continue
        log = genetics[place]
        log[INBREEDING], log[LOAD] = inbreeding / size, load / size
        if place == WHOLE or len(counts) == len(genetics):
            squares, alleles = sums[place, _SQUARES], sums[place, _ALLELES]
        else:
            squares, alleles = _count_afresh(register, onward(whole.slot, colonies[0].first), size)
        log[FOUNDER_ALLELES] = alleles / MARKERS
        log[GENE_DIVERSITY] = log[MARKER_DIVERSITY] = 1 - squares / (MARKERS * (2.0 * size) ** 2)
        if len(register.ancestries):
            log[GENE_DIVERSITY] *= 1 - _founding_kinship(register, stocks, colonies, whole.slot, place, size)
        if not cursor.by_genome:
            log[GENE_DIVERSITY] = 1 - register.kinship_totals[place] / (float(size) * size)
    for slot in range(cursor.slots):
        register.counted[slot] = register.tally[slot]
    cursor.counted_alleles = cursor.alleles
