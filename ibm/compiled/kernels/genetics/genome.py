"""Kernels for the simulated genome of `ibm.heredity`. They give the alleles that `ibm.agents.genetics` gives."""

from typing import Any

import numpy as np

from ibm import heredity
from ibm.compiled.arrays.herd import LETHAL_PAIR, Register
from ibm.compiled.arrays.layout import Array, kernel, onward, routine
from ibm.compiled.arrays.records import FOUNDER_KINSHIP, STOCK_WEIGHT, ColonyState, Cursor
from ibm.compiled.kernels.lanes import alike, at_least, blend, count, prefetch
from ibm.compiled.kernels.sampling import branch, draw
from ibm.draws import CERTAIN, GENES_SALT
from ibm.heredity import IDENTITY_LABELS, IDENTITY_LOCI, LETHAL, LETHAL_LOCI, MARKERS

_SALT = np.uint64(GENES_SALT)
_AT_ONCE = 32  # loci
descends_from = kernel(heredity.descends_from)
founding_kinship = kernel(heredity.founding_kinship)
record_lineage = kernel(heredity.record_lineage)
near_kinship = routine(heredity.near_kinship)


@kernel
def _first_lethal_locus(genes: Array) -> int:
    return genes.shape[1] - 2 * LETHAL_LOCI


@kernel
def fetch_ahead(register: Register, slot: int) -> None:
    """Slots lie scattered, and in a large population a birth would otherwise wait for memory."""
    prefetch(register.markers[slot], 0)
    for locus in range(0, register.genes.shape[1], _AT_ONCE):
        prefetch(register.genes[slot], locus)


@kernel
def _gamete(cursor: Cursor, register: Register, parent: int, young: int, copy: int, key: int, number: int) -> None:
    genes, bits = register.genes, branch(key, number + np.uint64(1))
    if cursor.by_genome:
        into, source, choices = onward(genes[young], copy * IDENTITY_LOCI), genes[parent], branch(key, number)
        for locus in range(0, IDENTITY_LOCI, _AT_ONCE):
            second = onward(source, IDENTITY_LOCI + locus)
            blend(onward(into, locus), onward(source, locus), second, choices >> np.uint64(locus))
    if cursor.carries_lethals:
        first = _first_lethal_locus(genes)
        source = onward(genes[parent], first)
        blend(onward(genes[young], first + copy * LETHAL_LOCI), source, onward(source, LETHAL_LOCI), bits)
    markers, inherited = onward(register.markers[young], MARKERS * copy), register.markers[parent]
    blend(markers, inherited, onward(inherited, MARKERS), bits >> np.uint64(LETHAL_LOCI))


@routine
def _from_outside(
    cursor: Cursor, genes: Array, markers: Array, colony: ColonyState, young: int, copy: int, key: int
) -> None:
    label = cursor.alleles
    cursor.alleles += 1
    for locus in range(IDENTITY_LOCI if cursor.by_genome else 0):
        genes[young, copy * IDENTITY_LOCI + locus] = label % IDENTITY_LABELS
    if cursor.carries_lethals:
        lethals = onward(genes[young], _first_lethal_locus(genes) + copy * LETHAL_LOCI)
        lethal_below = colony.lethal_alleles / (2 * cursor.lethal_loci) * CERTAIN
        for locus in range(LETHAL_LOCI):
            is_lethal = (locus < cursor.lethal_loci) & (draw(key, np.uint32(locus)) < lethal_below)
            lethals[locus] = label % LETHAL + LETHAL * is_lethal
    for marker in range(MARKERS):
        markers[young, MARKERS * copy + marker] = label


@kernel
def _fill_copy(
    cursor: Cursor, register: Register, colony: ColonyState, young: int, copy: int, parent: int, key: int, number: int
) -> None:
    if parent:
        _gamete(cursor, register, parent, young, copy, key, number)
    else:
        _from_outside(cursor, register.genes, register.markers, colony, young, copy, branch(key, number))


@kernel
def genes_key(cursor: Cursor) -> int:
    return branch(cursor.replicate_key, _SALT)


@kernel
def inherit(
    cursor: Cursor,
    register: Register,
    colony: ColonyState,
    key: int,
    animal_id: int,
    young: int,
    mother: int,
    father: int,
) -> None:
    """The last three are slots."""
    number: Any = np.uint64(4) * np.uint64(animal_id)
    _fill_copy(cursor, register, colony, young, 0, mother, key, number)
    _fill_copy(cursor, register, colony, young, 1, father, key, number + np.uint64(2))


@kernel
def add_ancestry(
    cursor: Cursor, stocks: Array, ancestries: Array, young: int, mother: int, father: int, is_of_stock: bool
) -> float:
    """Returns the part of the young's F that comes from the founders' kinship."""
    ancestry = ancestries[young]
    if is_of_stock:
        mother = father = young
        for stock in range(len(ancestry)):
            ancestry[stock] = descends_from(stocks[FOUNDER_KINSHIP], cursor.colony, stock, cursor.across_colonies != 0)
    for stock in range(len(ancestry)):
        ancestry[stock] = (ancestries[mother, stock] + ancestries[father, stock]) / 2
    return founding_kinship(stocks[STOCK_WEIGHT], ancestries[mother], ancestries[father])


@kernel
def _alike(one: Array, other: Array) -> int:
    return count(alike(one, other)) + count(alike(onward(one, _AT_ONCE), onward(other, _AT_ONCE)))


@kernel
def genome_inbreeding(genes: Array, slot: int) -> float:
    return _alike(genes[slot], onward(genes[slot], IDENTITY_LOCI)) / IDENTITY_LOCI


@kernel
def acting_inbreeding(genes: Array, key: int, animal_id: int, mother: int, father: int) -> float:
    """Of the gametes that `inherit` passed over. The last two are slots."""
    number: Any = np.uint64(4) * np.uint64(animal_id)
    hers, his = np.int64(branch(key, number)), np.int64(branch(key, number + np.uint64(2)))
    identical = 0
    for locus in range(0, IDENTITY_LOCI if mother and father else 0, _AT_ONCE):
        for copies in range(4):
            her_copy, his_copy = copies // 2, copies % 2
            both_left = ((hers ^ -her_copy) & (his ^ -his_copy)) >> locus  # a bit is 1 where the second was passed on
            one = onward(genes[mother], her_copy * IDENTITY_LOCI + locus)
            identical += count(alike(one, onward(genes[father], his_copy * IDENTITY_LOCI + locus)) & both_left)
    return identical / IDENTITY_LOCI


@kernel
def genome_kinship(register: Register, stocks: Array, one: int, other: int) -> float:
    genes, ancestries, shared = register.genes, register.ancestries, 0
    for copies in range(4):
        shared += _alike(
            onward(genes[one], copies // 2 * IDENTITY_LOCI), onward(genes[other], copies % 2 * IDENTITY_LOCI)
        )
    founding = founding_kinship(stocks[STOCK_WEIGHT], ancestries[one], ancestries[other]) if len(ancestries) else 0.0
    near = near_kinship(register.lineages[one], register.lineages[other])
    return founding + (1 - founding) * max(shared / (4 * IDENTITY_LOCI), near)


@kernel
def lethals_of(genes: Array, slot: int) -> int:
    """Their number, with LETHAL_PAIR if two at a locus are the same."""
    first = onward(genes[slot], _first_lethal_locus(genes))
    second = onward(first, LETHAL_LOCI)
    carried = count(at_least(first, LETHAL)) + count(at_least(second, LETHAL))
    return carried + LETHAL_PAIR * (alike(first, second) & at_least(first, LETHAL) != 0)


@kernel
def set_lethals(genes: Array, slot: int, alleles: Array) -> int:
    """Returns what `lethals_of` does."""
    for place in range(2 * LETHAL_LOCI):
        genes[slot, _first_lethal_locus(genes) + place] = alleles[place]
    return lethals_of(genes, slot)
