"""Kernels for exact kinship by the tabular method. Slot 0 is an unknown parent, unrelated to all."""

import numpy as np

from ibm.compiled.arrays.herd import Herd, Register
from ibm.compiled.arrays.layout import Array, kernel, onward, routine
from ibm.compiled.arrays.records import Cursor
from ibm.compiled.kernels.lanes import WIDTH, accumulate, average

_HALF = np.float32(0.5)
_SLOT, _MOTHER, _FATHER = range(3)  # the rows of `Register.waiting`
_TOGETHER = 16  # rows of the table


@kernel
def await_entry(cursor: Cursor, register: Register, slot: int, mother: int, father: int) -> float:
    """Returns the newcomer's F. Its kinship waits until it is needed, as many young die before that."""
    place, waiting = np.uint64(cursor.waiting), register.waiting
    waiting[_SLOT, place], waiting[_MOTHER, place], waiting[_FATHER, place] = slot, mother, father
    cursor.waiting += 1
    return register.kinship[mother, father]


@kernel
def drop_dead_from_waiting(cursor: Cursor, waiting: Array, in_use: Array) -> None:
    new, mothers, fathers, kept = waiting[_SLOT], waiting[_MOTHER], waiting[_FATHER], np.uint64(0)
    for place in range(cursor.waiting):
        new[kept], mothers[kept], fathers[kept] = new[place], mothers[place], fathers[place]
        kept += np.uint64(in_use[new[place]] != 0)
    cursor.waiting = int(np.int64(kept))


@routine
def enter_waiting(cursor: Cursor, kinship: Array, waiting: Array) -> None:
    """None of them is a parent of another.

    Rows come first and columns after, all newcomers at once: a column at a time would miss the cache at every entry.
    """
    new, mothers, fathers, count = waiting[_SLOT], waiting[_MOTHER], waiting[_FATHER], cursor.waiting
    used, stride, cursor.waiting = (cursor.slots + _TOGETHER - 1) & -_TOGETHER, np.uint64(kinship.shape[1]), 0
    for young in range(count):
        row, mother, father = kinship[new[young]], kinship[mothers[young]], kinship[fathers[young]]
        for first in range(0, used, WIDTH):
            average(onward(row, first), onward(mother, first), onward(father, first))
    for first in range(0, used, _TOGETHER):
        for young in range(count):
            entries = onward(kinship[new[young]], first)
            column = onward(kinship[np.uint64(first)], np.int64(new[young]))
            for other in range(_TOGETHER):
                column[np.uint64(other) * stride] = entries[other]
    for young in range(count):
        row, mother, father = kinship[new[young]], kinship[mothers[young]], kinship[fathers[young]]
        for earlier in range(young):
            other = new[earlier]
            row[other] = kinship[other, new[young]] = (mother[other] + father[other]) * _HALF
        row[new[young]] = (np.float32(1) + mother[fathers[young]]) * _HALF


@kernel
def relate_founders(cursor: Cursor, register: Register, kinships: Array, herd: Herd, size: int, count: int) -> None:
    """Make the newest `count` the kin of the other founders. The register's tally holds a founder's colony, plus 1."""
    resident = kinships[cursor.colony]
    for row in range(size, size + count):
        slot = herd.slot[row]
        for other in range(1, slot):
            colony = register.tally[other] - 1
            if colony == cursor.colony or (colony >= 0 and cursor.across_colonies):
                register.kinship[slot, other] = register.kinship[other, slot] = min(resident, kinships[colony])
        register.tally[slot], herd.inbreeding[row] = cursor.colony + 1, resident
        register.kinship[slot, slot] = (np.float32(1) + herd.inbreeding[row]) * _HALF


@kernel
def add_row(kinship: Array, used: int, slot: int, sign: float, sums: Array) -> None:
    """Add this animal's kinship with each slot to `sums`, or take it away."""
    for first in range(0, used, WIDTH):
        accumulate(onward(sums, first), onward(kinship[slot], first), sign)
