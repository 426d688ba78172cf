"""The passes over all living animals, where most of the time goes. None has a branch that depends on an animal.

Each has a plain form, and a wide one that gives the same rows and is used where the processor allows.
Tables hold `states` entries for each alternative.
"""

import numpy as np

from ibm.compiled import lanes
from ibm.compiled.lanes import (
    TABLE_SIZE,
    WIDTH,
    below,
    choose,
    count,
    count_from,
    load,
    look_up,
    pack,
    repeat,
    store,
    table,
)
from ibm.compiled.layout import FEMALE_ROLE, GONE, Array, kernel
from ibm.luck import CERTAIN

_MANY, _FEW_CLASSES, _STRIP = 512, 16, 8192
# An animal's links fill four lanes: for each mask of four animals, the mask of their lanes.
_FOURFOLD = np.array([sum(0xF << 4 * bit for bit in range(4) if mask >> bit & 1) for mask in range(16)])


@kernel
def _plain_meet_fates(
    state: Array, size: int, luck: Array, thresholds: Array, targets: Array, states: int, width: int
) -> None:
    """Each animal takes the first alternative whose threshold is above its draw, or else the last target."""
    stride = np.uint64(states)
    if width == 1:
        for row in range(size):
            old = np.uint64(state[row])
            # The second term is always 0. Without it LLVM makes a branch, which halves the engine's speed.
            passed = np.uint64(luck[row] >= thresholds[old]) + np.uint64(luck[row] > CERTAIN)
            state[row] = targets[old + stride * passed]
    elif width == 2:
        for row in range(size):
            old = np.uint64(state[row])
            passed = np.uint64(luck[row] >= thresholds[old]) + np.uint64(luck[row] >= thresholds[old + stride])
            state[row] = targets[old + stride * passed]
    else:
        for row in range(size):
            taken = 0
            for alternative in range(width):
                taken += luck[row] >= thresholds[alternative * states + state[row]]
            state[row] = targets[taken * states + state[row]]


@kernel
def _wide_meet_fates(
    state: Array, size: int, luck: Array, thresholds: Array, targets: Array, states: int, width: int
) -> None:
    if states > TABLE_SIZE or width > 2:
        _plain_meet_fates(state, size, luck, thresholds, targets, states, width)
        return
    first_below, second_below = table(thresholds, 0), table(thresholds, (width - 1) * states)
    first, second, last = table(targets, 0), table(targets, states), table(targets, width * states)
    for row in range(0, size, WIDTH):
        old, draws = load(state, row), load(luck, row)
        new = look_up(last, old, states)
        if width == 2:
            new = choose(below(draws, look_up(second_below, old, states)), look_up(second, old, states), new)
        store(state, row, choose(below(draws, look_up(first_below, old, states)), look_up(first, old, states), new))


@kernel
def _living(row: int, size: int) -> int:
    """The mask of the lanes from `row` that hold an animal."""
    return (1 << min(size - row, WIDTH)) - 1


@kernel
def _plain_drop_gone(state: Array, ids: Array, links: Array, packed_links: Array, size: int) -> int:
    """Close the rows of the dead, and return how many are left."""
    kept = np.uint64(0)
    for row in range(size):
        own = state[row]
        state[kept], ids[kept], packed_links[kept] = own, ids[row], packed_links[row]
        kept += np.uint64(own != GONE)
    return int(np.int64(kept))


@kernel
def _wide_drop_gone(state: Array, ids: Array, links: Array, packed_links: Array, size: int) -> int:
    kept = 0
    for row in range(0, size, WIDTH):
        own = load(state, row)
        alive = below(own, repeat(GONE)) & _living(row, size)
        store(state, kept, pack(alive, own))
        store(ids, kept, pack(alive, load(ids, row)))
        for first in range(0, WIDTH, 4):
            four = alive >> first & 0xF
            store(links, 4 * kept, pack(_FOURFOLD[four], load(links, 4 * (row + first))))
            kept += count(four)
    return kept


@kernel
def _plain_list_roles(
    state: Array, size: int, roles: Array, states: int, females: Array, males: Array
) -> tuple[int, int]:
    """List the rows of the animals with each of the two roles, and return how many there are."""
    female_count = male_count = np.uint64(0)
    for row in range(size):
        role = np.uint64(roles[state[row]])
        females[female_count] = males[male_count] = row
        female_count += role & np.uint64(1)
        male_count += role >> np.uint64(1)
    return int(np.int64(female_count)), int(np.int64(male_count))


@kernel
def _wide_list_roles(
    state: Array, size: int, roles: Array, states: int, females: Array, males: Array
) -> tuple[int, int]:
    if states > TABLE_SIZE:
        return _plain_list_roles(state, size, roles, states, females, males)
    female_count, male_count, held = 0, 0, table(roles, 0)
    for row in range(0, size, WIDTH):
        role, rows = look_up(held, load(state, row), states), count_from(row)
        either = below(repeat(0), role) & _living(row, size)
        male = below(repeat(FEMALE_ROLE), role) & either
        store(females, female_count, pack(either ^ male, rows))
        store(males, male_count, pack(male, rows))
        female_count += count(either ^ male)
        male_count += count(male)
    return female_count, male_count


@kernel
def _plain_list_parents(
    state: Array, size: int, luck: Array, thresholds: Array, states: int, twins: bool, parents: Array
) -> int:
    """List each parent's row once for each young. A threshold above CERTAIN makes one sure, and a second possible."""
    born = np.uint64(0)
    for row in range(size):
        parents[born] = parents[born + np.uint64(1)] = row
        room = np.int64(thresholds[state[row]]) - np.int64(luck[row])
        born += np.uint64(room > 0) + np.uint64(room > CERTAIN)
    return int(np.int64(born))


@kernel
def _wide_list_parents(
    state: Array, size: int, luck: Array, thresholds: Array, states: int, twins: bool, parents: Array
) -> int:
    if states > TABLE_SIZE or twins:
        return _plain_list_parents(state, size, luck, thresholds, states, twins, parents)
    born, held = 0, table(thresholds, 0)
    for row in range(0, size, WIDTH):
        breeds = below(load(luck, row), look_up(held, load(state, row), states)) & _living(row, size)
        store(parents, born, pack(breeds, count_from(row)))
        born += count(breeds)
    return born


@kernel
def count_classes(state: Array, size: int, class_sizes: Array) -> None:
    for index in range(len(class_sizes)):
        class_sizes[index] = 0
    if size < _MANY or len(class_sizes) > _FEW_CLASSES:
        for row in range(size):
            class_sizes[np.uint64(state[row]) >> np.uint64(2)] += 1
        return
    # LLVM vectorises a pass for each class, which beats one pass in which each count waits for the last.
    for first in range(0, size, _STRIP):
        strip = state[first : min(first + _STRIP, size)]
        for index in range(len(class_sizes)):
            members, wanted = np.uint16(0), np.uint16(4 * index)
            for row in range(len(strip)):
                members = np.uint16(members + np.uint16(np.uint16(strip[row] & 0xFFFC) == wanted))
            class_sizes[index] += members


meet_fates = _wide_meet_fates if lanes.AVAILABLE else _plain_meet_fates
drop_gone = _wide_drop_gone if lanes.AVAILABLE else _plain_drop_gone
list_roles = _wide_list_roles if lanes.AVAILABLE else _plain_list_roles
list_parents = _wide_list_parents if lanes.AVAILABLE else _plain_list_parents
