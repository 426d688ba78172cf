"""The passes over all living animals, where most of the time goes. None has a branch that depends on an animal.

Each has a plain form, and a wide one that gives the same rows and is used where the processor allows.
Thresholds and steps hold `kinds` entries for each alternative.
"""

import numpy as np

from ibm.compiled.arrays.layout import (
    FEMALE_ROLE,
    GONE,
    STATES_OF_A_CLASS,
    Array,
    class_of,
    kernel,
    onward,
    short_loops,
)
from ibm.compiled.kernels import lanes
from ibm.compiled.kernels.lanes import (
    WIDTH,
    add,
    below,
    bytes_that_are,
    choose,
    count,
    count_from,
    load,
    look_up,
    look_up_small,
    pack,
    repeat,
    store,
)
from ibm.draws import CERTAIN

STRIP = 4096  # animals that are counted together
_BYTES = 64  # compared at once; also the most kinds for which that beats counting one by one
_LONGEST = 640  # entries that a wide pass reads for each animal; beyond them the plain one is quicker
_NO_KIND = 255
_FEW = 128  # animals; their number fits in a byte


@kernel
def _is_short(states: int, kinds: int, tables_by_kind: int) -> bool:
    return (kinds <= _NO_KIND) & (states // STATES_OF_A_CLASS + kinds * tables_by_kind <= _LONGEST)


@kernel
def _living(row: int, size: int) -> int:
    """The mask of the lanes from `row` that hold an animal."""
    return (1 << min(size - row, WIDTH)) - 1


@kernel
def _plain_meet_fates(
    state: Array,
    size: int,
    drawn: Array,
    kind_of: Array,
    thresholds: Array,
    steps: Array,
    states: int,
    kinds: int,
    width: int,
) -> None:
    """Each animal takes the step of the first alternative whose threshold is above its draw, or else the last step."""
    stride = np.uint64(kinds)
    if width == 1:
        for row in range(size):
            kind = np.uint64(kind_of[state[row]])
            # The second term is always 0. Without it LLVM makes a branch, which halves the engine's speed.
            passed = np.uint64(drawn[row] >= thresholds[kind]) + np.uint64(drawn[row] > CERTAIN)
            state[row] += steps[kind + stride * passed]
    elif width == 2:
        for row in range(size):
            kind = np.uint64(kind_of[state[row]])
            passed = np.uint64(drawn[row] >= thresholds[kind]) + np.uint64(drawn[row] >= thresholds[kind + stride])
            state[row] += steps[kind + stride * passed]
    else:
        for row in range(size):
            kind, passed = np.uint64(kind_of[state[row]]), np.uint64(0)
            for alternative in range(width):
                passed += np.uint64(drawn[row] >= thresholds[kind + stride * np.uint64(alternative)])
            state[row] += steps[kind + stride * passed]


@short_loops
def _wide_meet_fates(
    state: Array,
    size: int,
    drawn: Array,
    kind_of: Array,
    thresholds: Array,
    steps: Array,
    states: int,
    kinds: int,
    width: int,
) -> None:
    if not _is_short(states, kinds, 2 * width + 1):
        _plain_meet_fates(state, size, drawn, kind_of, thresholds, steps, states, kinds, width)
    elif width == 1 and states <= lanes.CHUNK:  # thresholds and steps by state spare each animal a look-up
        low, high = load(kind_of, 0), load(kind_of, WIDTH)
        limits = look_up(thresholds, 0, 1, low), look_up(thresholds, 0, 1, high)
        taken = look_up(steps, 0, 1, low), look_up(steps, 0, 1, high)
        missed = look_up(steps, kinds, 1, low), look_up(steps, kinds, 1, high)
        for row in range(0, size, WIDTH):
            old = load(state, row)
            takes = below(load(drawn, row), lanes.pick(limits[0], limits[1], old))
            step = choose(takes, lanes.pick(taken[0], taken[1], old), lanes.pick(missed[0], missed[1], old))
            store(state, row, add(old, step))
    elif width == 1 and kinds <= lanes.CHUNK:
        for row in range(0, size, WIDTH):
            old = load(state, row)
            kind = look_up_small(kind_of, states, old)
            takes = below(load(drawn, row), look_up(thresholds, 0, 1, kind))
            store(state, row, add(old, choose(takes, look_up(steps, 0, 1, kind), look_up(steps, kinds, 1, kind))))
    else:
        for row in range(0, size, WIDTH):
            old, draws = load(state, row), load(drawn, row)
            kind, first = look_up_small(kind_of, states, old), width * kinds
            step = look_up(steps, first, kinds, kind)
            while first:
                first -= kinds
                takes = below(draws, look_up(thresholds, first, kinds, kind))
                step = choose(takes, look_up(steps, first, kinds, kind), step)
            store(state, row, add(old, step))


@kernel
def _plain_drop_gone(state: Array, words: Array, columns: int, stride: int, size: int, rows: Array) -> int:
    """Close the rows of the dead, and return how many are left. `rows` is scratch."""
    kept = np.uint64(0)
    for row in range(size):
        current = state[row]
        state[kept], rows[kept] = current, row
        kept += np.uint64(current < GONE)
    for row in range(np.int64(kept) if columns % 2 else 0):
        words[row] = words[rows[row]]
    for column in range(columns % 2, columns, 2):  # two at a time, which share the reading of `rows`
        values, others = onward(words, column * stride), onward(words, (column + 1) * stride)
        for row in range(np.int64(kept)):
            source = rows[row]
            values[row], others[row] = values[source], others[source]
    return int(np.int64(kept))


@short_loops
def _wide_drop_gone(state: Array, words: Array, columns: int, stride: int, size: int, rows: Array) -> int:
    kept = 0
    for row in range(0, size, WIDTH):
        current = load(state, row)
        alive = below(current, repeat(GONE)) & _living(row, size)
        store(state, kept, pack(alive, current))
        for column in range(columns):
            store(words, column * stride + kept, pack(alive, load(words, column * stride + row)))
        kept += count(alive)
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


@short_loops
def _wide_list_roles(
    state: Array, size: int, roles: Array, states: int, females: Array, males: Array
) -> tuple[int, int]:
    if not _is_short(states, 0, 0):
        return _plain_list_roles(state, size, roles, states, females, males)
    female_count = male_count = 0
    for row in range(0, size, WIDTH):
        role, rows = look_up_small(roles, states, load(state, row)), count_from(row)
        either = below(repeat(0), role) & _living(row, size)
        male = below(repeat(FEMALE_ROLE), role) & either
        store(females, female_count, pack(either ^ male, rows))
        store(males, male_count, pack(male, rows))
        female_count += count(either ^ male)
        male_count += count(male)
    return female_count, male_count


@kernel
def _plain_list_parents(
    state: Array,
    size: int,
    drawn: Array,
    kind_of: Array,
    thresholds: Array,
    states: int,
    kinds: int,
    twins: bool,
    parents: Array,
) -> int:
    """List each parent's row once for each young. A threshold above CERTAIN makes one sure, and a second possible."""
    born = np.uint64(0)
    for row in range(size):
        parents[born] = parents[born + np.uint64(1)] = row
        room = np.int64(thresholds[kind_of[state[row]]]) - np.int64(drawn[row])
        born += np.uint64(room > 0) + np.uint64(room > CERTAIN)
    return int(np.int64(born))


@short_loops
def _wide_list_parents(
    state: Array,
    size: int,
    drawn: Array,
    kind_of: Array,
    thresholds: Array,
    states: int,
    kinds: int,
    twins: bool,
    parents: Array,
) -> int:
    if twins or not _is_short(states, kinds, 1):
        return _plain_list_parents(state, size, drawn, kind_of, thresholds, states, kinds, twins, parents)
    born = 0
    for row in range(0, size, WIDTH):
        threshold = look_up(thresholds, 0, kinds, look_up_small(kind_of, states, load(state, row)))
        breeds = below(load(drawn, row), threshold) & _living(row, size)
        store(parents, born, pack(breeds, count_from(row)))
        born += count(breeds)
    return born


@kernel
def _plain_list_kinds(state: Array, size: int, kind_of: Array, states: int, into: Array) -> None:
    for row in range(size):
        into[row] = kind_of[state[row]]


@short_loops
def _wide_list_kinds(state: Array, size: int, kind_of: Array, states: int, into: Array) -> None:
    if not _is_short(states, 0, 0):
        _plain_list_kinds(state, size, kind_of, states, into)
        return
    for row in range(0, size, WIDTH):
        store(into, row, look_up_small(kind_of, states, load(state, row)))


_list_kinds = _wide_list_kinds if lanes.AVAILABLE else _plain_list_kinds


@short_loops
def _count_in_strips(
    state: Array, size: int, kind_of: Array, states: int, kinds: int, sizes: Array, strip: Array
) -> None:
    """A pass for each kind, over bytes, beats one pass in which each count waits for the last."""
    for kind in range(0, kinds, WIDTH):
        store(sizes, kind, repeat(0))
    if kinds > _BYTES:
        for row in range(size):
            sizes[kind_of[state[row]]] += 1
        return
    for first in range(0, size, STRIP):
        length = min(size - first, STRIP)
        _list_kinds(onward(state, first), length, kind_of, states, strip)
        for row in range(0, _BYTES, WIDTH):
            store(strip, length + row, repeat(_NO_KIND))
        for kind in range(kinds):
            members = row = 0
            while row < length:
                members += count(bytes_that_are(onward(strip, row), kind))
                row += _BYTES
            sizes[kind] += members


@short_loops
def _wide_count_kinds(
    state: Array, size: int, kind_of: Array, states: int, kinds: int, sizes: Array, strip: Array
) -> None:
    """A few animals are counted in the bytes of one number, since reading a strip just written would stall."""
    if size > _FEW or kinds > 8 or not _is_short(states, 0, 0):
        _count_in_strips(state, size, kind_of, states, kinds, sizes, strip)
        return
    counted = 0
    for row in range(0, size, WIDTH):
        counted += lanes.count_by_value(_living(row, size), look_up_small(kind_of, states, load(state, row)))
    for kind in range(kinds):
        sizes[kind], counted = counted & 255, counted >> 8


@kernel
def _plain_begin_anew(state: Array, size: int, by_class: Array, states: int) -> None:
    """Give each animal the state that is listed for its class."""
    for row in range(size):
        state[row] = by_class[class_of(state[row])]


@short_loops
def _wide_begin_anew(state: Array, size: int, by_class: Array, states: int) -> None:
    if not _is_short(states, 0, 0):
        _plain_begin_anew(state, size, by_class, states)
        return
    for row in range(0, size, WIDTH):
        store(state, row, look_up(by_class, 0, states // STATES_OF_A_CLASS, lanes.classes_of(load(state, row))))


count_kinds = _wide_count_kinds if lanes.AVAILABLE else _count_in_strips
begin_anew = _wide_begin_anew if lanes.AVAILABLE else _plain_begin_anew
meet_fates = _wide_meet_fates if lanes.AVAILABLE else _plain_meet_fates
drop_gone = _wide_drop_gone if lanes.AVAILABLE else _plain_drop_gone
list_roles = _wide_list_roles if lanes.AVAILABLE else _plain_list_roles
list_parents = _wide_list_parents if lanes.AVAILABLE else _plain_list_parents


@kernel
def list_by_group(
    state: Array, size: int, group_of: Array, states: int, groups: int, listed: Array, ends: Array
) -> None:
    """List the rows of the groups from 1 on: those of group g stand from `ends[g - 1]` to `ends[g]`.

    `listed` has room for twice the rows, and `ends` for two more than the groups.
    """
    ends[0] = 0
    if groups == 1:
        ends[1] = list_roles(state, size, group_of, states, listed, onward(listed, size + WIDTH))[0]
        return
    for group in range(groups + 1):
        ends[group] = 0
    for row in range(size):
        ends[group_of[state[row]]] += 1
    # Each group's count becomes its start, and grows into its end. Group 0 goes last.
    passed = 0
    for group in range(1, groups + 1):
        ends[group], passed = passed, passed + ends[group]
    ends[0] = passed
    for row in range(size):
        group = group_of[state[row]]
        listed[np.uint64(ends[group])] = row
        ends[group] += 1
    ends[0] = 0
