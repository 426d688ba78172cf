"""Kernels for a keeper's choices: mean kinship, the order of mates, and the room for young."""

import numpy as np

from ibm import quotas
from ibm.compiled.arrays.bundles import from_row
from ibm.compiled.arrays.herd import Register, Workspace
from ibm.compiled.arrays.layout import Array, kernel
from ibm.compiled.arrays.records import Mating
from ibm.compiled.kernels.formulas import checked
from ibm.compiled.kernels.genetics.kinship import add_row, enter_waiting
from ibm.compiled.kernels.strips import fill_values
from ibm.compiled.kernels.turns import AllColonies, Turn

pairs_with_room = kernel(quotas.pairs_with_room)


@kernel
def reckon_kinship(everywhere: AllColonies, register: Register) -> None:
    """Each animal's mean kinship with the living of its colony, itself among them."""
    cursor, sums = everywhere.cursor, register.kinship_sums
    if cursor.waiting:
        enter_waiting(cursor, register.kinship, register.waiting)
    for colony in everywhere.colonies:
        herd = from_row(everywhere.whole, colony.first)
        for slot in range((cursor.slots + 15) & -16):
            sums[slot] = 0
        for row in range(colony.size):
            add_row(register.kinship, cursor.slots, herd.slot[row], 1.0, sums)
        for row in range(colony.size):
            herd.mean_kinship[row] = sums[herd.slot[row]] / colony.size


@kernel
def most_pairs(turn: Turn, mating: Mating, space: Workspace) -> int:
    """Those whose young there is room for."""
    cursor, formulas, survivors = turn.cursor, turn.formulas, 0.0
    for row in space.rows[: fill_values(turn, space, mating.survival_rates, space.ranks)]:
        survivors += space.ranks[row]
    room = checked(cursor, formulas, mating.fill_to_rate, 1.0) - survivors
    return pairs_with_room(room, checked(cursor, formulas, mating.young_rate, 1.0), turn.colony.size)


@kernel
def bring_lowest_forward(rows: Array, count: int, ranks: Array) -> None:
    lowest, least = 0, np.inf
    for place in range(count):
        if ranks[rows[place]] < least:
            lowest, least = place, ranks[rows[place]]
    rows[0], rows[lowest] = rows[lowest], rows[0]


@kernel
def expect_young(
    mothers: Array, fathers: Array, share: float, slots: Array, rows: Array, count: int, ranks: Array
) -> None:
    """Raise the mean kinship of those listed by that with a pair's young. The parents are given by their kinships."""
    for place in range(count):
        slot = slots[rows[place]]
        ranks[rows[place]] += share * (np.float64(mothers[slot]) + np.float64(fathers[slot]))
